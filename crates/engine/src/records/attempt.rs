//! `paypane:attempt:*`: one request to a wallet that could move the payer's money.

use crate::fate::Sent;
use crate::journal::Record;
use paypane_base::json::units;
use paypane_base::value::money::{Amount, Decimal, Units};
use paypane_base::value::{Address, B256, hex, time::DAY};
use serde::{Deserialize, Serialize};

const KEEP_IF_IT_MAY_HAVE_PAID: i64 = 30 * DAY;
/// An attempt that paid nothing stays for a while, to tell other tabs that it has ended.
const KEEP_OTHERWISE: i64 = DAY;

/// Only ever moves forward, so two tabs' copies merge by taking the later.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Stage {
    #[default]
    Prompted,
    /// The wallet failed or fell silent, which does not prove that nothing was sent.
    Unknown,
    Sent,
    /// Nothing more will come of it: it paid nothing, or what it paid has been counted.
    Ended,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Attempt {
    #[serde(skip)]
    pub name: String,
    pub stage: Stage,
    pub invoice_id: String,
    /// The contract that was called, and the id that it knows the invoice or the plan by.
    #[serde(rename = "router")]
    pub contract: Option<Address>,
    #[serde(rename = "onChainInvoiceId")]
    pub on_chain_id: Option<B256>,
    pub chain_id: u64,
    #[serde(default)]
    pub wallet: String,
    pub payer: Address,
    pub payee: Address,
    /// What the payee's side gets.
    pub token: Address,
    #[serde(with = "units")]
    pub amount: Units,
    pub shown_amount: Decimal,
    pub shown_symbol: String,
    /// Server time, in Unix milliseconds.
    pub started_at: i64,
    /// After this the contract refuses the call.
    pub deadline: Option<i64>,
    /// The chain's head just before the prompt.
    pub from_block: u64,
    pub hash: Option<B256>,
    pub batch_id: Option<String>,
    /// Known only once a node has shown us the transaction itself.
    pub nonce: Option<u64>,
    /// When the wallet said that it was sent, or failed in a way that leaves that open.
    pub answered_at: Option<i64>,
    #[serde(default, rename = "batch")]
    pub is_batch: bool,
    /// The least that a deposit's provider has counted without it, in the invoice's currency.
    pub received_before: Option<Decimal>,
    /// The transaction by which it paid, once nothing more is to come of that.
    pub counted: Option<B256>,
    /// The payer's pick, where it is swapped for `token`.
    pub paid_with: Option<Address>,
    /// How many of a plan's payments the payer chose to approve.
    pub payments: Option<u32>,
}

impl Attempt {
    /// Stands for a record that cannot be read.
    pub(crate) fn unknown(name: String, invoice_id: &str) -> Attempt {
        Attempt { name, stage: Stage::Unknown, invoice_id: invoice_id.into(), ..Attempt::default() }
    }

    pub fn in_flight(&self) -> bool {
        self.stage != Stage::Ended
    }

    /// The wallet or the chain has given some sign that it was confirmed.
    pub fn was_answered(&self) -> bool {
        self.stage == Stage::Sent || self.answered_at.is_some() || self.hash.is_some()
    }

    pub fn is_for(&self, id: &str) -> bool {
        self.invoice_id.eq_ignore_ascii_case(id)
            || self.on_chain_id.is_some_and(|own| hex::decode(id.trim()).is_some_and(|bytes| own.as_slice() == bytes))
    }

    pub fn shown(&self) -> Amount {
        self.shown_amount.of(&self.shown_symbol)
    }

    pub fn was_batched(&self) -> bool {
        self.is_batch || self.batch_id.is_some()
    }

    pub fn sent(&self) -> Sent {
        let Attempt { payer, hash, nonce, from_block, deadline, .. } = *self;
        Sent {
            payer,
            hash,
            nonce,
            from_block,
            deadline,
            batch: self.batch_id.clone().map(|id| (self.wallet.clone(), id)),
        }
    }
}

impl Record for Attempt {
    const PREFIX: &str = "paypane:attempt:";
    const VERSION: u64 = 1;

    fn name(&self) -> String {
        self.name.clone()
    }

    fn named(self, name: &str) -> Attempt {
        // Times and blocks are added to, and storage can hold anything.
        let time = |millis: i64| millis.clamp(0, 1 << 53);
        let (started_at, answered_at) = (time(self.started_at), self.answered_at.map(time));
        Attempt { name: name.into(), started_at, answered_at, from_block: self.from_block.min(1 << 53), ..self }
    }

    fn merge(&mut self, other: &Attempt) {
        self.stage = self.stage.max(other.stage);
        self.hash = self.hash.or(other.hash);
        self.batch_id = self.batch_id.take().or_else(|| other.batch_id.clone());
        self.nonce = self.nonce.or(other.nonce);
        self.answered_at = self.answered_at.or(other.answered_at);
        self.counted = self.counted.or(other.counted);
        if let (Some(own), Some(theirs)) = (self.received_before, other.received_before)
            && theirs.less(own) == Some(Decimal::ZERO)
        {
            self.received_before = Some(theirs);
        }
    }

    fn keep_until(&self, needs_room: bool) -> i64 {
        if self.in_flight() {
            self.started_at + KEEP_IF_IT_MAY_HAVE_PAID
        } else if needs_room {
            0
        } else {
            self.started_at + if self.counted.is_some() { KEEP_IF_IT_MAY_HAVE_PAID } else { KEEP_OTHERWISE }
        }
    }
}
