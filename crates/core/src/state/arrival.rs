//! What has reached a deposit's addresses. A lower balance takes nothing back, since a provider may sweep an address
//! before it counts. Only a reorganisation does.

use super::flight::PATIENCE;
use super::{State, Trace};
use crate::invoice::Status;
use crate::value::{
    Address,
    money::{Decimal, Units},
};

/// A provider has nearly always counted money by then.
const LONGEST_COUNT: i64 = 600_000;

/// One token at one address. It describes itself, since the invoice may stop listing the address.
#[derive(Clone, Debug, Default)]
pub(crate) struct AtAddress {
    pub invoice_id: String,
    pub chain_id: u64,
    pub token: Address,
    pub address: Address,
    pub network: String,
    pub symbol: String,
    pub decimals: u8,
    /// What the whole invoice came to in this token, when its amount was `billed`.
    pub whole: Units,
    pub billed: Decimal,
    /// How far the provider's rate may be from the one behind `whole`.
    pub drift_bps: u16,
    pub balance: Units,
    /// No older reading replaces `balance`.
    pub block: u64,
    /// The sum of the balance's rises.
    pub arrived: Units,
    /// When it last rose, in server time.
    pub arrived_at: i64,
    /// The part of `arrived` that has left the chain's history.
    pub undone: Units,
    /// How much had arrived when the payer, warned, chose to pay in spite of it.
    pub waived: Units,
}

impl AtAddress {
    pub fn is_same(&self, other: &AtAddress) -> bool {
        (self.chain_id, self.token, self.address) == (other.chain_id, other.token, other.address)
    }

    pub fn money(&self) -> Units {
        self.arrived.saturating_sub(self.undone)
    }

    /// Takes in a latest balance, which a node that lags may have given.
    pub fn learn_balance(&mut self, balance: Units, block: u64, now: i64) {
        let before = self.arrived;
        if block >= self.block && balance >= self.balance {
            self.arrived = self.arrived.saturating_add(balance - self.balance);
            (self.balance, self.block) = (balance, block);
        }
        self.arrived = self.arrived.max(balance);
        if self.arrived > before {
            self.arrived_at = now;
        }
    }

    /// Takes in the balance at exactly that block. A fall that was only lag would count the same money twice.
    /// `earlier` is what the chain now says of the block at which the higher balance was read, if it can say.
    pub fn learn_fall(&mut self, balance: Units, block: u64, earlier: Option<Units>, now: i64) {
        if block > self.block && balance < self.balance {
            let undone = earlier.map_or(0, |earlier| self.balance.saturating_sub(earlier.max(balance)));
            self.undone = self.undone.saturating_add(undone);
            // A sweep takes everything, so what is there has come since.
            let was_swept = earlier.is_none_or(|earlier| earlier > balance);
            self.balance = if was_swept { 0 } else { balance };
            self.learn_balance(balance, block, now);
        }
    }
}

impl State {
    /// Money that is not known to be this browser's own has arrived, and the provider has not said so.
    pub(crate) fn awaits_count(&self) -> bool {
        let is_unreported = self.invoice().is_some_and(|it| !matches!(it.status, Status::Confirming | Status::Paid));
        let is_own_expected =
            self.trace() != Trace::Unused || self.in_flight().next().is_some() && !self.is_uncertain();
        is_unreported && !is_own_expected && self.has_uncounted_money()
    }

    pub(crate) fn is_count_overdue(&self) -> bool {
        self.is_closed() || self.since_last_arrival() >= LONGEST_COUNT
    }

    /// The money may be a stranger's, or older than the invoice, and then nobody will ever count it.
    pub(crate) fn may_waive_arrivals(&self) -> bool {
        self.awaits_count() && self.is_payable() && self.step().is_none() && self.since_last_arrival() >= PATIENCE
    }

    /// Whether the payer is at the warned step past it. More money takes the warning down.
    pub(crate) fn is_warned_of_arrivals(&self) -> bool {
        let is_current = |warned_at| self.now - warned_at < self.since_last_arrival();
        self.warned_of_arrivals_at.is_some_and(is_current) && self.may_waive_arrivals()
    }

    fn since_last_arrival(&self) -> i64 {
        self.now - self.at_addresses.iter().map(|held| held.arrived_at).max().unwrap_or(0)
    }
}
