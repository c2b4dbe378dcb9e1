//! What a node says of a transaction. Nodes leave out and reword fields, so each is read on its own.

use alloy_sol_types::SolEvent;
use paypane_base::abi::calls::{Transfer, word_value, words};
use paypane_base::json::{self, Fields, List, Loose, Value};
use paypane_base::value::{Address, B256, money::Units};
use serde::Deserialize;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Log {
    pub address: Address,
    pub topics: Vec<B256>,
    pub data: Vec<B256>,
    pub transaction: B256,
    pub block: Option<u64>,
    pub block_hash: Option<B256>,
    /// Its place in the block.
    pub index: u64,
}

#[derive(Clone, Debug, Default)]
pub struct Receipt {
    pub block: Option<u64>,
    pub block_hash: Option<B256>,
    pub has_succeeded: Option<bool>,
    pub logs: Vec<Log>,
}

#[derive(Clone, Debug, Default)]
pub struct Transaction {
    pub from: Option<Address>,
    pub to: Option<Address>,
    pub input: Option<Calldata>,
    pub value: Units,
    pub nonce: Option<u64>,
    /// `None` while it waits to be mined.
    pub block: Option<u64>,
}

/// A transaction's input. A smart wallet wraps our call, so only what it holds can be told.
#[derive(Clone, Debug, Default)]
pub struct Calldata(pub Vec<u8>);

/// An ERC-20 transfer.
pub struct Moved {
    pub from: Address,
    pub to: Address,
    pub amount: Units,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct LogReply {
    address: Loose<Address>,
    topics: List<Loose<B256>>,
    data: Loose<Vec<u8>>,
    transaction_hash: Loose<B256>,
    block_number: Loose<u64>,
    block_hash: Loose<B256>,
    log_index: Loose<u64>,
    removed: Loose<bool>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct ReceiptReply {
    block_number: Loose<u64>,
    block_hash: Loose<B256>,
    status: Loose<u64>,
    logs: List<LogReply>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct TransactionReply {
    from: Loose<Address>,
    to: Loose<Address>,
    input: Loose<Vec<u8>>,
    value: Loose<u128>,
    nonce: Loose<u64>,
    block_number: Loose<u64>,
}

impl LogReply {
    fn mined(&self) -> Option<Log> {
        self.of_transaction(self.transaction_hash.get()?)
    }

    pub(super) fn of_transaction(&self, transaction: B256) -> Option<Log> {
        Some(Log {
            address: self.address.get()?,
            topics: self.topics.0.iter().map(Loose::get).collect::<Option<_>>()?,
            data: words(&self.data.get().unwrap_or_default()),
            transaction,
            block: self.block_number.get(),
            block_hash: self.block_hash.get(),
            index: self.log_index.get().unwrap_or(0),
        })
    }
}

impl Log {
    /// Without those that a reorganisation has removed. `None` unless all can be read, since the one that cannot may
    /// be the one that is looked for.
    pub fn read_all(list: &Value) -> Option<Vec<Log>> {
        let logs: Vec<LogReply> = json::read(list)?;
        logs.iter().filter(|log| !log.removed.is_true()).map(LogReply::mined).collect()
    }

    /// Anyone can make a token log a transfer of nothing from any account, so that is none.
    pub fn transfer_from(&self, token: Address, from: Address) -> Option<Moved> {
        self.transfer_of(token).filter(|moved| moved.from == from && moved.amount > 0)
    }

    pub fn transfer_of(&self, token: Address) -> Option<Moved> {
        let [name, sender, to] = self.topics[..] else { return None };
        let amount = word_value(*self.data.first()?);
        let is_it = self.address == token && name == Transfer::SIGNATURE_HASH;
        is_it.then(|| Moved { from: Address::from_word(sender), to: Address::from_word(to), amount })
    }
}

impl Receipt {
    pub fn read(json: &Value) -> Option<Receipt> {
        let reply: ReceiptReply = json::read(json)?;
        (!json.entries().is_empty()).then(|| Receipt {
            block: reply.block_number.get(),
            block_hash: reply.block_hash.get(),
            has_succeeded: reply.status.get().map(|status| status > 0),
            logs: reply.logs.0.iter().filter(|log| !log.removed.is_true()).filter_map(LogReply::mined).collect(),
        })
    }
}

impl Transaction {
    pub fn read(json: &Value) -> Option<Transaction> {
        let reply: TransactionReply = json::read(json)?;
        (!json.entries().is_empty()).then(|| Transaction {
            from: reply.from.get(),
            to: reply.to.get(),
            input: reply.input.get().map(Calldata),
            value: reply.value.get().unwrap_or(0),
            nonce: reply.nonce.get(),
            block: reply.block_number.get(),
        })
    }

    /// A smart account's call comes from someone else, but names the account.
    pub fn involves(&self, account: Address) -> bool {
        [self.from, self.to].contains(&Some(account))
            || self.input.as_ref().is_some_and(|input| input.holds(account.as_slice()))
    }

    /// The nonce of whoever carries a smart account's call says nothing of the account.
    pub fn nonce_of(&self, account: Address) -> Option<u64> {
        self.nonce.filter(|_| self.from == Some(account))
    }
}

impl Calldata {
    pub fn holds(&self, bytes: &[u8]) -> bool {
        self.0.windows(bytes.len()).any(|window| window == bytes)
    }
}
