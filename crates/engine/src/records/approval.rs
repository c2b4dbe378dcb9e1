//! `paypane:act:approval:*`: one request to a wallet to set an allowance.

use crate::fate::Sent;
use crate::journal::Record;
use paypane_base::json::units;
use paypane_base::value::money::{Decimal, Units};
use paypane_base::value::{Address, B256, time::DAY};
use serde::{Deserialize, Serialize};

/// After this, nobody waits for it.
const LIFETIME: i64 = 7 * DAY;

/// What one owner lets one spender take of one token.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Allowance {
    pub chain_id: u64,
    pub payer: Address,
    pub token: Address,
    pub spender: Address,
}

/// Only ever moves forward.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Outcome {
    #[default]
    Unknown,
    Failed,
    Landed,
}

/// Why an allowance that several plans draw on is changed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Purpose {
    Subscribe,
    TopUp,
    Release,
    Restore,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Approval {
    #[serde(skip)]
    pub name: String,
    pub chain_id: u64,
    pub payer: Address,
    pub token: Address,
    pub spender: Address,
    #[serde(with = "units")]
    pub amount: Units,
    /// The allowance just before the prompt.
    #[serde(default, with = "units")]
    pub before: Units,
    #[serde(default)]
    pub wallet: String,
    /// What the payer had agreed to pay, so that a reloaded page goes on with that and nothing else.
    pub invoice_id: String,
    pub payee: Address,
    pub due: Decimal,
    /// Server time, in Unix milliseconds: of the prompt, then of the wallet's answer.
    pub since: i64,
    pub hash: Option<B256>,
    /// The account's next nonce while the prompt was open, then the one that a node shows for the transaction.
    #[serde(rename = "accountNonce")]
    pub nonce: Option<u64>,
    #[serde(default)]
    pub outcome: Outcome,
    /// The allowance once it had landed. A wallet may approve more than it was asked to.
    #[serde(default, with = "units::option")]
    pub landed_at: Option<Units>,
    /// Nobody waits for it, though it may yet land.
    #[serde(default, rename = "dismissed")]
    pub is_dismissed: bool,
    /// The rest is set only for an allowance that others draw on too.
    pub purpose: Option<Purpose>,
    /// How many payments it adds.
    pub payments: Option<u32>,
    /// What stood beside them, and must stand again after a reset.
    #[serde(default, with = "units::option")]
    pub kept: Option<Units>,
    /// It was a reset, and the allowance has been seen above zero since.
    #[serde(default, rename = "mended")]
    pub is_restored: bool,
}

impl Approval {
    pub fn of(Allowance { chain_id, payer, token, spender }: Allowance) -> Approval {
        Approval { chain_id, payer, token, spender, ..Approval::default() }
    }

    pub fn allowance(&self) -> Allowance {
        Allowance { chain_id: self.chain_id, payer: self.payer, token: self.token, spender: self.spender }
    }

    pub fn is_awaited(&self, now: i64) -> bool {
        self.outcome == Outcome::Unknown && !self.is_dismissed && now - self.since <= LIFETIME
    }

    /// Whether a payment was to follow it.
    pub fn leads_to_payment(&self) -> bool {
        self.purpose.is_none_or(|purpose| purpose == Purpose::Subscribe)
    }

    /// More will do, unless that is what it was to lower.
    pub fn is_met_by(&self, allowance: Units) -> bool {
        let is_lowering = self.before > self.amount;
        allowance == self.amount || self.amount > 0 && allowance > self.amount && !is_lowering
    }

    /// The label under which a paired wallet keeps its answer. A migrated record's ends at the `@`.
    pub(crate) fn label(&self) -> &str {
        self.name.split('@').next().unwrap_or_default()
    }

    /// Until the wallet has answered, the nonce is only the one that it would take.
    pub fn sent(&self) -> Sent {
        Sent { payer: self.payer, hash: self.hash, nonce: self.hash.and(self.nonce), ..Sent::default() }
    }
}

impl Record for Approval {
    const PREFIX: &str = "paypane:act:approval:";
    const VERSION: u64 = 1;

    fn name(&self) -> String {
        self.name.clone()
    }

    fn named(self, name: &str) -> Approval {
        Approval { name: name.into(), since: self.since.clamp(0, 1 << 53), ..self }
    }

    fn merge(&mut self, other: &Approval) {
        self.since = self.since.max(other.since);
        self.hash = self.hash.or(other.hash);
        self.nonce = self.nonce.max(other.nonce);
        self.outcome = self.outcome.max(other.outcome);
        self.landed_at = self.landed_at.or(other.landed_at);
        self.is_dismissed |= other.is_dismissed;
        self.is_restored |= other.is_restored;
    }

    /// A shared allowance's records say what to restore after a reset, however long the payer stays away.
    fn keep_until(&self, needs_room: bool) -> i64 {
        if self.purpose.is_some() && self.outcome != Outcome::Failed {
            i64::MAX
        } else if needs_room && self.outcome != Outcome::Unknown {
            0
        } else {
            self.since + LIFETIME
        }
    }
}
