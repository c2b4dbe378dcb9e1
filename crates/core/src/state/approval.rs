//! One request to a wallet to set an allowance, and its stored form.

use crate::journal::{Record, Unreadable, flag};
use crate::value::money::{Decimal, Units};
use crate::value::{Address, B256, hex, json::Json, time::DAY};

const VERSION: u64 = 1;
/// After this, nobody waits for it.
const LIFETIME: i64 = 7 * DAY;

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

const OUTCOMES: [(Outcome, &str); 3] =
    [(Outcome::Unknown, "unknown"), (Outcome::Failed, "failed"), (Outcome::Landed, "landed")];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Purpose {
    Subscribe,
    TopUp,
    Release,
    Restore,
}

const PURPOSES: [(Purpose, &str); 4] = [
    (Purpose::Subscribe, "subscribe"),
    (Purpose::TopUp, "top-up"),
    (Purpose::Release, "release"),
    (Purpose::Restore, "restore"),
];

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

    fn from_json(name: &str, json: &Json) -> Option<Approval> {
        let purpose = PURPOSES.iter().find(|(_, word)| Some(*word) == json.get("purpose").text());
        let share = |(purpose, _): &(Purpose, &str)| {
            let payments = json.get("payments").uint()?.try_into().ok()?;
            Some(Share { purpose: *purpose, payments, kept: json.get("kept").quantity()? })
        };
        let outcome = OUTCOMES.iter().find(|(_, word)| Some(*word) == json.get("outcome").text());
        Some(Approval {
            name: name.into(),
            allowance: Allowance {
                chain_id: json.get("chainId").uint()?,
                payer: json.get("payer").address()?,
                token: json.get("token").address()?,
                spender: json.get("spender").address()?,
            },
            amount: json.get("amount").quantity()?,
            before: json.get("before").quantity().unwrap_or(0),
            wallet: json.get("wallet").text().unwrap_or_default().into(),
            invoice_id: json.get("invoiceId").text()?.into(),
            payee: json.get("payee").address()?,
            due: json.get("due").decimal()?,
            since: json.get("since").time()?,
            hash: json.get("hash").hash(),
            nonce: json.get("accountNonce").uint(),
            outcome: outcome.map_or(Outcome::Unknown, |(outcome, _)| *outcome),
            landed_at: json.get("landedAt").quantity(),
            is_dismissed: json.get("dismissed").is_true(),
            share: purpose.and_then(share),
            is_mended: json.get("mended").is_true(),
        })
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

impl Record for Approval {
    const PREFIX: &str = "paypane:act:approval:";
    const RELEASED_PREFIX: Option<&str> = Some("paypane:approval:");

    fn name(&self) -> String {
        self.name.clone()
    }

    fn write(&self) -> String {
        let outcome = OUTCOMES.iter().find(|(outcome, _)| *outcome == self.outcome).map(|(_, word)| *word);
        let purpose = PURPOSES.iter().find(|(purpose, _)| Some(*purpose) == self.share.map(|share| share.purpose));
        let record = Json::object([
            ("version", VERSION.into()),
            ("chainId", self.allowance.chain_id.into()),
            ("payer", self.allowance.payer.into()),
            ("token", self.allowance.token.into()),
            ("spender", self.allowance.spender.into()),
            ("amount", self.amount.to_string().into()),
            ("before", self.before.to_string().into()),
            ("wallet", self.wallet.as_str().into()),
            ("invoiceId", self.invoice_id.as_str().into()),
            ("payee", self.payee.into()),
            ("due", self.due.to_string().into()),
            ("since", self.since.unsigned_abs().into()),
            ("hash", self.hash.into()),
            ("accountNonce", self.nonce.into()),
            ("outcome", outcome.into()),
            ("landedAt", self.landed_at.map(|units| units.to_string()).into()),
            ("dismissed", flag(self.is_dismissed)),
            ("purpose", purpose.map(|(_, word)| *word).into()),
            ("payments", self.share.map(|share| u64::from(share.payments)).into()),
            ("kept", self.share.map(|share| share.kept.to_string()).into()),
            ("mended", flag(self.is_mended)),
        ]);
        record.write()
    }

    fn read(name: &str, stored: &str) -> Result<Approval, Unreadable> {
        Approval::from_json(name, &Unreadable::check(stored, VERSION)?).ok_or(Unreadable::Rubbish)
    }

    /// That page had one cell for each allowance, so its time tells one approval from the next.
    fn import(name: &str, stored: &str) -> Result<Approval, Unreadable> {
        let approval = Approval::read(name, stored)?;
        Ok(Approval { name: format!("{name}@{}", approval.since), ..approval })
    }

    fn merge(&mut self, other: &Approval) {
        self.since = self.since.max(other.since);
        self.hash = self.hash.or(other.hash);
        self.nonce = self.nonce.max(other.nonce);
        self.outcome = self.outcome.max(other.outcome);
        self.landed_at = self.landed_at.or(other.landed_at);
        self.is_dismissed |= other.is_dismissed;
        self.is_mended |= other.is_mended;
    }

    /// A plan's share is worked out from its approvals for as long as it runs.
    fn keep_until(&self) -> i64 {
        if self.share.is_some() && self.outcome != Outcome::Failed { i64::MAX } else { self.since + LIFETIME }
    }

    fn is_spare(&self) -> bool {
        self.share.is_none() && self.outcome != Outcome::Unknown
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_released_pages_cell_is_imported_whole() {
        let cell = include_str!("approval-v1.json").trim();
        let approval = Approval::import("42161:a:b:c", cell).unwrap();
        assert_eq!((approval.label(), approval.is_awaited(approval.since)), ("42161:a:b:c", true));
        let written = Json::parse(approval.write().as_bytes()).unwrap();
        for (field, value) in Json::parse(cell.as_bytes()).unwrap().fields() {
            assert_eq!(written.get(field), value, "{field}");
        }
        assert_eq!(Approval::import("", r#"{"version": 2}"#), Err(Unreadable::Newer));
    }

    #[test]
    fn version_1_opens_whole() {
        let stored = include_str!("act-approval-v1.json").trim();
        assert_eq!(Approval::read("a", stored).unwrap().write(), stored);
    }

    #[test]
    fn more_than_was_asked_for_meets_an_approval_but_not_a_reset_or_a_lowering() {
        let is_met = |before, amount, now| Approval { before, amount, ..Approval::default() }.is_met_by(now);
        assert_eq!([4, 5, 6].map(|allowance| is_met(0, 5, allowance)), [false, true, true]);
        assert_eq!([0, 1].map(|allowance| is_met(0, 0, allowance)), [true, false]);
        assert_eq!([5, 9].map(|allowance| is_met(9, 5, allowance)), [true, false]);
    }
}
