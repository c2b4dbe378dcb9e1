//! One request to a wallet to set an allowance.

use crate::value::money::{Decimal, Units};
use crate::value::{Address, B256, hex, time::DAY};

/// After this, nobody waits for it.
pub(crate) const LIFETIME: i64 = 7 * DAY;

/// What one owner lets one spender take of one token.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Allowance {
    pub chain_id: u64,
    pub payer: Address,
    pub token: Address,
    pub spender: Address,
}

/// Only ever moves forward.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Outcome {
    #[default]
    Unknown,
    Failed,
    Landed,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Purpose {
    Subscribe,
    TopUp,
    Release,
    Restore,
}

/// What an approval does to a plan's part of an allowance that other plans draw on too.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Share {
    pub purpose: Purpose,
    /// How many it adds.
    pub payments: u32,
    /// What stood beside them, and must stand again after a reset.
    pub kept: Units,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Approval {
    pub name: String,
    pub allowance: Allowance,
    pub amount: Units,
    /// The allowance just before the prompt.
    pub before: Units,
    pub wallet: String,
    /// What the payer had agreed to pay, so that a reloaded page goes on with that and nothing else.
    pub invoice_id: String,
    pub payee: Address,
    pub due: Decimal,
    /// Server time, in Unix milliseconds: of the prompt, then of the wallet's answer.
    pub since: i64,
    pub hash: Option<B256>,
    /// The account's next nonce while the prompt was open, then the one that a node shows for the transaction.
    pub nonce: Option<u64>,
    pub outcome: Outcome,
    /// The allowance once it had landed. A wallet may approve more than it was asked to.
    pub landed_at: Option<Units>,
    /// Nobody waits for it, though it may yet land.
    pub is_dismissed: bool,
    pub share: Option<Share>,
    /// It was a reset, and the allowance has been seen above zero since.
    pub is_mended: bool,
}

impl Approval {
    pub fn is_awaited(&self, now: i64) -> bool {
        self.outcome == Outcome::Unknown && !self.is_dismissed && now - self.since <= LIFETIME
    }

    /// Whether a payment was to follow it.
    pub fn leads_to_payment(&self) -> bool {
        self.share.is_none_or(|share| share.purpose == Purpose::Subscribe)
    }

    /// More will do, unless that is what it was to lower.
    pub fn is_met_by(&self, allowance: Units) -> bool {
        let is_lowering = self.before > self.amount;
        allowance == self.amount || self.amount > 0 && allowance > self.amount && !is_lowering
    }

    /// The label under which a paired wallet keeps its answer. A released page's was the allowance's own name.
    pub fn label(&self) -> &str {
        self.name.split('@').next().unwrap_or_default()
    }
}

impl Allowance {
    /// What tabs lock before they change it.
    pub fn lock_name(chain_id: u64, payer: Address, token: Address) -> String {
        format!("paypane:allowance:{chain_id}:{}:{}", hex::encode(payer.as_slice()), hex::encode(token.as_slice()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn more_than_was_asked_for_meets_an_approval_but_not_a_reset_or_a_lowering() {
        let is_met = |before, amount, now| Approval { before, amount, ..Approval::default() }.is_met_by(now);
        assert_eq!([4, 5, 6].map(|allowance| is_met(0, 5, allowance)), [false, true, true]);
        assert_eq!([0, 1].map(|allowance| is_met(0, 0, allowance)), [true, false]);
        assert_eq!([5, 9].map(|allowance| is_met(9, 5, allowance)), [true, false]);
    }
}
