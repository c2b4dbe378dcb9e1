//! The invoice whose money is looked for.

use super::movement::{Kind, Movement};
use paypane_base::value::{Address, B256};
use paypane_engine::bill::Bill;

/// How far the API's clock may be from the chain's.
const CLOCK_SKEW: i64 = 60_000;

pub(crate) struct Sought<'a> {
    pub bill: &'a Bill,
    /// What a router calls it. `None` for a deposit.
    pub id: Option<B256>,
    /// By chain id, where the config has that chain.
    pub payees: Vec<(Option<u64>, Address)>,
    /// Its networks that the config cannot read, or on which it has no address.
    pub unlisted: Vec<String>,
    /// The transactions that the API names.
    pub counted: Vec<B256>,
    /// The one that the payer says is theirs.
    pub given: Option<B256>,
}

impl Sought<'_> {
    /// No money from before this can be the invoice's.
    pub(super) fn since(&self) -> Option<i64> {
        self.bill.created_at.map(|made| made - CLOCK_SKEW)
    }

    pub(crate) fn is_payable_on(&self, chain_id: u64) -> bool {
        self.payees.iter().any(|(id, _)| *id == Some(chain_id))
    }

    /// On any chain, since a payer may pick the wrong one.
    pub(super) fn is_payee(&self, address: Address) -> bool {
        self.payees.iter().any(|(_, payee)| *payee == address)
    }

    pub(super) fn is_counted(&self, movement: &Movement) -> bool {
        self.counted.contains(&movement.hash)
    }

    /// An amount, a payee and a time name no invoice, since another customer's payment has the same.
    pub(super) fn is_named_by(&self, movement: &Movement) -> bool {
        match &movement.kind {
            Kind::Routed { ids, .. } => self.id.is_some_and(|id| ids.contains(&id)),
            Kind::Transfer => self.is_counted(movement) && movement.payee.is_some_and(|to| self.is_payee(to)),
            _ => false,
        }
    }
}
