//! Questions for a node, to be asked in one round trip. Each gives a typed handle to its own answer.

use super::answer::{Answer, Answers, Head, ReadError};
use super::mined::{Log, Receipt, Transaction};
use paypane_base::abi::calls::{Call, text_in, word_value, words};
use paypane_base::abi::revert::Revert;
use paypane_base::json::{self, Fields, Value, json};
use paypane_base::value::{Address, B256, hex};

pub struct Questions(pub Vec<Question>);

pub struct Question {
    pub method: &'static str,
    pub params: Vec<Value>,
    pub expects: Expects,
}

/// What a healthy node answers if the config is right. Anything else is odd, and is put to another source.
#[derive(Clone, Copy, PartialEq)]
pub enum Expects {
    /// It may fail for the payer's own reasons, which another source would only repeat.
    Nothing,
    AnyAnswer,
    /// Not null.
    Something,
    Word,
    WordOrRevert,
    RevertWithReason,
    Code,
    Block,
}

pub struct Handle<T> {
    index: usize,
    read: fn(&Answer) -> T,
}

/// A call's result, or `None` inside when it reverted or returned nothing.
pub type Returned<T> = Result<Option<T>, ReadError>;
/// `None` inside when the call would succeed.
pub type DryRun = Result<Option<Revert>, ReadError>;

impl Answers {
    pub fn to<T>(&self, handle: &Handle<T>) -> T {
        (handle.read)(self.list.get(handle.index).unwrap_or(&Answer::Failed))
    }
}

/// Every set begins by asking which chain it has reached.
impl Default for Questions {
    fn default() -> Questions {
        Questions(vec![Question { method: "eth_chainId", params: Vec::new(), expects: Expects::AnyAnswer }])
    }
}

impl Questions {
    pub fn number(&mut self, call: &Call) -> Handle<Returned<u128>> {
        self.number_at(call, None)
    }

    pub fn number_at(&mut self, call: &Call, block: Option<u64>) -> Handle<Returned<u128>> {
        self.call(call, None, block, Expects::Word).read_as(number)
    }

    /// For a call that a healthy contract may refuse.
    pub fn number_or_revert(&mut self, call: &Call) -> Handle<Returned<u128>> {
        self.call(call, None, None, Expects::WordOrRevert).read_as(number)
    }

    pub fn numbers(&mut self, call: &Call) -> Handle<Result<Vec<u128>, ReadError>> {
        self.call(call, None, None, Expects::Word).read_as(|answer| {
            answer.outcome()?;
            Ok(words(&answer.json().bytes().unwrap_or_default()).into_iter().map(word_value).collect())
        })
    }

    /// For a view that the contract need not have.
    pub fn optional_word(&mut self, call: &Call) -> Handle<Option<B256>> {
        self.call(call, None, None, Expects::Nothing).read_as(|answer| answer.word(0))
    }

    pub fn optional_text(&mut self, call: &Call) -> Handle<Option<String>> {
        let asked = self.call(call, None, None, Expects::Nothing);
        asked.read_as(|answer| text_in(&answer.json().bytes()?).filter(|text| !text.is_empty()))
    }

    pub fn dry_run(&mut self, call: &Call, from: &Address, expects: Expects) -> Handle<DryRun> {
        self.call(call, Some(from), None, expects).read_as(|answer| Ok(answer.outcome()?.cloned()))
    }

    /// Most nodes cannot say for an old block.
    pub fn dry_run_at(&mut self, call: &Call, from: &Address, block: u64) -> Handle<DryRun> {
        self.call(call, Some(from), Some(block), Expects::Nothing).read_as(|answer| Ok(answer.outcome()?.cloned()))
    }

    pub fn gas(&mut self, call: &Call, from: &Address) -> Handle<Option<u128>> {
        self.add("eth_estimateGas", vec![sent_by(call, Some(from))], Expects::Nothing).read_as(quantity)
    }

    pub fn gas_price(&mut self) -> Handle<Option<u128>> {
        self.add("eth_gasPrice", Vec::new(), Expects::AnyAnswer).read_as(quantity)
    }

    pub fn coin_balance(&mut self, account: &Address) -> Handle<Option<u128>> {
        self.add("eth_getBalance", vec![json!(account), at(None)], Expects::AnyAnswer).read_as(quantity)
    }

    pub fn transaction_count(&mut self, account: &Address, block: u64) -> Handle<Option<u128>> {
        self.add("eth_getTransactionCount", vec![json!(account), at(Some(block))], Expects::AnyAnswer).read_as(quantity)
    }

    pub fn mined_count(&mut self, account: &Address) -> Handle<Option<u128>> {
        self.add("eth_getTransactionCount", vec![json!(account), at(None)], Expects::Nothing).read_as(quantity)
    }

    /// With those that wait to be mined.
    pub fn pending_count(&mut self, account: &Address) -> Handle<Option<u128>> {
        self.add("eth_getTransactionCount", vec![json!(account), "pending".into()], Expects::Nothing).read_as(quantity)
    }

    pub fn has_code(&mut self, address: &Address, expects: Expects) -> Handle<Result<bool, ReadError>> {
        let asked = self.add("eth_getCode", vec![json!(address), at(None)], expects);
        asked.read_as(|answer| answer.has_code().ok_or(ReadError::Unreachable))
    }

    pub fn block(&mut self, number: Option<u64>) -> Handle<Result<Head, ReadError>> {
        let asked = self.add("eth_getBlockByNumber", vec![at(number), Value::Bool(false)], Expects::Block);
        asked.read_as(|answer| answer.head().ok_or(ReadError::Unreachable))
    }

    /// `None` while it is not mined.
    pub fn receipt(&mut self, hash: &B256) -> Handle<Option<Receipt>> {
        self.add("eth_getTransactionReceipt", vec![json!(hash)], Expects::AnyAnswer).read_as(receipt)
    }

    /// `None` if the node does not know it.
    pub fn transaction(&mut self, hash: &B256) -> Handle<Option<Transaction>> {
        self.add("eth_getTransactionByHash", vec![json!(hash)], Expects::AnyAnswer).read_as(transaction)
    }

    /// For one that was mined. A node may have dropped it from its index, so every source is asked.
    pub fn mined_receipt(&mut self, hash: &B256) -> Handle<Option<Receipt>> {
        self.add("eth_getTransactionReceipt", vec![json!(hash)], Expects::Something).read_as(receipt)
    }

    pub fn mined_transaction(&mut self, hash: &B256) -> Handle<Option<Transaction>> {
        self.add("eth_getTransactionByHash", vec![json!(hash)], Expects::Something).read_as(transaction)
    }

    /// `filter` has the `address` and the `topics`. `None` if the node refused.
    pub fn logs(&mut self, filter: Value, first: u64, last: u64) -> Handle<Option<Vec<Log>>> {
        let filter = json::with(json::with(filter, "fromBlock", at(Some(first))), "toBlock", at(Some(last)));
        let asked = self.add("eth_getLogs", vec![filter], Expects::AnyAnswer);
        asked.read_as(|answer| Log::read_all(answer.json()))
    }

    fn call(&mut self, call: &Call, from: Option<&Address>, block: Option<u64>, expects: Expects) -> Handle<Value> {
        self.add("eth_call", vec![sent_by(call, from), at(block)], expects)
    }

    pub fn add(&mut self, method: &'static str, params: Vec<Value>, expects: Expects) -> Handle<Value> {
        self.0.push(Question { method, params, expects });
        Handle { index: self.0.len() - 1, read: |answer| answer.json().clone() }
    }
}

impl Handle<Value> {
    fn read_as<T>(self, read: fn(&Answer) -> T) -> Handle<T> {
        Handle { index: self.index, read }
    }
}

impl Question {
    pub fn is_satisfied_by(&self, answer: &Answer) -> bool {
        match (self.expects, answer) {
            (Expects::Nothing, _) => true,
            (_, Answer::Refused | Answer::Failed) => false,
            (Expects::AnyAnswer, _) | (Expects::WordOrRevert, Answer::Reverted(_)) => true,
            (Expects::Something, _) => !answer.json().is_absent(),
            (Expects::Word | Expects::WordOrRevert, _) => answer.word(0).is_some(),
            (Expects::RevertWithReason, _) => matches!(answer, Answer::Reverted(revert) if *revert != Revert::Silent),
            (Expects::Code, _) => answer.has_code() == Some(true),
            (Expects::Block, _) => answer.head().is_some(),
        }
    }

    pub(super) fn is_chain_id(&self) -> bool {
        self.method == "eth_chainId"
    }

    pub(super) fn envelope(&self, id: usize) -> Value {
        json!({ "jsonrpc": "2.0", "id": id, "method": self.method, "params": self.params })
    }
}

/// A block, or with none the latest.
pub fn at(block: Option<u64>) -> Value {
    block.map_or_else(|| "latest".into(), |number| hex::quantity(number.into()).into())
}

/// The call as a node is asked about it.
pub fn sent_by(call: &Call, from: Option<&Address>) -> Value {
    call.to_json(from.map(|from| hex::encode(from.as_slice())).as_deref())
}

fn number(answer: &Answer) -> Returned<u128> {
    answer.outcome().map(|_| answer.number(0))
}

fn quantity(answer: &Answer) -> Option<u128> {
    answer.json().quantity()
}

fn receipt(answer: &Answer) -> Option<Receipt> {
    Receipt::read(answer.json())
}

fn transaction(answer: &Answer) -> Option<Transaction> {
    Transaction::read(answer.json())
}
