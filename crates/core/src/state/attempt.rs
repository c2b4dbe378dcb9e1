//! One request to a wallet that could move the payer's money.

pub use crate::journal::Unreadable;

use crate::value::money::{Amount, Decimal, Units};
use crate::value::{Address, B256, hex};

/// Only ever moves forward, so two tabs' copies merge by taking the later.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    #[default]
    Prompted,
    /// The wallet failed or fell silent, which does not prove that nothing was sent.
    Unknown,
    Sent,
    /// Nothing more will come of it: it paid nothing, or the provider has counted what it paid.
    Ended,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Attempt {
    pub name: String,
    pub stage: Stage,
    pub invoice_id: String,
    /// A `RouterEntry`, in the shape that was released.
    pub routed: Option<(Address, B256)>,
    pub chain_id: u64,
    pub wallet: String,
    pub payer: Address,
    pub payee: Address,
    /// What the payee's side gets.
    pub token: Address,
    pub amount: Units,
    /// The receipt's `Amount`, in the shape that was released.
    pub shown: (Decimal, String),
    /// Server time, in Unix milliseconds.
    pub started_at: i64,
    /// After this the router refuses the call.
    pub deadline: Option<i64>,
    /// The chain's head just before the prompt.
    pub from_block: u64,
    pub hash: Option<B256>,
    pub batch_id: Option<String>,
    /// Known only once a node has shown us the transaction itself.
    pub nonce: Option<u64>,
    /// When the wallet said that it was sent.
    pub answered_at: Option<i64>,
    pub is_batch: bool,
    /// The least that the provider has counted without it, in the invoice's currency.
    pub received_before: Option<Decimal>,
    /// Its transaction, once the provider has counted it and still asks for more.
    pub counted: Option<B256>,
    /// The payer's pick, where it is swapped for `token`.
    pub paid_with: Option<Address>,
    /// How many of a plan's payments the payer chose to approve.
    pub payments: Option<u32>,
}

/// Where a router keeps its record of an invoice.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct RouterEntry {
    pub router: Address,
    pub id: B256,
}

impl Attempt {
    pub fn in_flight(&self) -> bool {
        self.stage != Stage::Ended
    }

    pub fn is_for(&self, id: &str) -> bool {
        self.invoice_id.eq_ignore_ascii_case(id)
            || self
                .router_entry()
                .is_some_and(|entry| hex::decode(id.trim()).is_some_and(|bytes| entry.id.as_slice() == bytes))
    }

    pub(crate) fn router_entry(&self) -> Option<RouterEntry> {
        self.routed.map(|(router, id)| RouterEntry { router, id })
    }

    pub(crate) fn set_router_entry(&mut self, entry: RouterEntry) {
        self.routed = Some((entry.router, entry.id));
    }

    pub(crate) fn shown_amount(&self) -> Amount {
        self.shown.0.of(&self.shown.1)
    }

    pub(crate) fn set_shown_amount(&mut self, amount: Amount) {
        self.shown = (amount.number, amount.unit);
    }

    pub(crate) fn was_batched(&self) -> bool {
        self.is_batch || self.batch_id.is_some()
    }
}
