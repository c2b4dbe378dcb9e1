//! `paypane:act:approval:*`, and a released page's `paypane:approval:*`.

use crate::journal::{Record, Unreadable, flag};
use crate::state::approval::{Allowance, Approval, LIFETIME, Outcome, Purpose, Share};
use crate::value::json::Json;

const VERSION: u64 = 1;
const PURPOSES: [(Purpose, &str); 4] = [
    (Purpose::Subscribe, "subscribe"),
    (Purpose::TopUp, "top-up"),
    (Purpose::Release, "release"),
    (Purpose::Restore, "restore"),
];
const OUTCOMES: [(Outcome, &str); 3] =
    [(Outcome::Unknown, "unknown"), (Outcome::Failed, "failed"), (Outcome::Landed, "landed")];

impl Approval {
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
}
