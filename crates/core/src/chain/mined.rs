//! What a node says of a transaction. Nodes leave out and reword fields, so each is read on its own.

use super::calls::{Transfer, word_value, words};
use crate::value::{Address, B256, json::Json, money::Units};
use alloy_sol_types::SolEvent;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Log {
    pub address: Address,
    pub topics: Vec<B256>,
    pub data: Vec<B256>,
    pub transaction: B256,
    pub block: Option<u64>,
    /// Its place in the block.
    pub index: u64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Receipt {
    pub block: Option<u64>,
    pub has_succeeded: Option<bool>,
    pub logs: Vec<Log>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Transaction {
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
pub(crate) struct Calldata(pub Vec<u8>);

/// An ERC-20 transfer.
pub(crate) struct Moved {
    pub from: Address,
    pub to: Address,
    pub amount: Units,
}

impl Log {
    /// Without those that a reorganisation has removed.
    pub fn read_all(list: &Json) -> Vec<Log> {
        list.items().iter().filter(|log| !log.get("removed").is_true()).filter_map(Log::read).collect()
    }

    fn read(json: &Json) -> Option<Log> {
        Some(Log {
            address: json.get("address").address()?,
            topics: json.get("topics").items().iter().map(Json::hash).collect::<Option<_>>()?,
            data: words(&json.get("data").bytes().unwrap_or_default()),
            transaction: json.get("transactionHash").hash()?,
            block: json.get("blockNumber").uint(),
            index: json.get("logIndex").uint().unwrap_or(0),
        })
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
    pub fn read(json: &Json) -> Option<Receipt> {
        (!json.fields().is_empty()).then(|| Receipt {
            block: json.get("blockNumber").uint(),
            has_succeeded: json.get("status").uint().map(|status| status > 0),
            logs: Log::read_all(json.get("logs")),
        })
    }
}

impl Transaction {
    pub fn read(json: &Json) -> Option<Transaction> {
        (!json.fields().is_empty()).then(|| Transaction {
            from: json.get("from").address(),
            to: json.get("to").address(),
            input: json.get("input").bytes().map(Calldata),
            value: json.get("value").quantity().unwrap_or(0),
            nonce: json.get("nonce").uint(),
            block: json.get("blockNumber").uint(),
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
