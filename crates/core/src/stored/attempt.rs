//! `paypane:attempt:*`

use crate::journal::{Record, Unreadable};
use crate::state::attempt::{Attempt, Stage};
use crate::value::{json::Json, money::Decimal, time::DAY};

/// Of the stored form. Fields may be added; a change of meaning needs a new version and a migration.
const VERSION: u64 = 1;
const KEEP_IN_FLIGHT: i64 = 30 * DAY;
/// An ended attempt stays for a while, to tell other tabs that it has ended.
const KEEP_ENDED: i64 = DAY;
const STAGES: [(Stage, &str); 4] =
    [(Stage::Prompted, "prompted"), (Stage::Unknown, "unknown"), (Stage::Sent, "sent"), (Stage::Ended, "ended")];

impl Attempt {
    pub fn write(&self) -> String {
        let time = |millis: i64| millis.unsigned_abs();
        let stage = STAGES.iter().find(|(stage, _)| *stage == self.stage).map(|(_, name)| *name);
        let record = Json::object([
            ("version", VERSION.into()),
            ("stage", stage.into()),
            ("invoiceId", self.invoice_id.as_str().into()),
            ("router", self.router_entry().map(|entry| entry.router).into()),
            ("onChainInvoiceId", self.router_entry().map(|entry| entry.id).into()),
            ("chainId", self.chain_id.into()),
            ("wallet", self.wallet.as_str().into()),
            ("payer", self.payer.into()),
            ("payee", self.payee.into()),
            ("token", self.token.into()),
            ("amount", self.amount.to_string().into()),
            ("shownAmount", self.shown_amount().number.to_string().into()),
            ("shownSymbol", self.shown_amount().unit.into()),
            ("startedAt", time(self.started_at).into()),
            ("deadline", self.deadline.map(time).into()),
            ("fromBlock", self.from_block.into()),
            ("hash", self.hash.into()),
            ("batchId", self.batch_id.as_deref().into()),
            ("nonce", self.nonce.into()),
            ("answeredAt", self.answered_at.map(time).into()),
            ("batch", self.is_batch.then_some(Json::Bool(true)).into()),
            ("receivedBefore", self.received_before.map(|amount| amount.to_string()).into()),
            ("counted", self.counted.into()),
            ("paidWith", self.paid_with.into()),
            ("payments", self.payments.map(u64::from).into()),
        ]);
        record.write()
    }

    pub fn read(name: &str, stored: &str) -> Result<Attempt, Unreadable> {
        Attempt::read_version_1(name, &Unreadable::check(stored, VERSION)?).ok_or(Unreadable::Rubbish)
    }

    fn read_version_1(name: &str, json: &Json) -> Option<Attempt> {
        Some(Attempt {
            name: name.into(),
            stage: STAGES.iter().find(|(_, name)| Some(*name) == json.get("stage").text())?.0,
            invoice_id: json.get("invoiceId").text()?.into(),
            routed: json.get("router").address().zip(json.get("onChainInvoiceId").hash()),
            chain_id: json.get("chainId").uint()?,
            wallet: json.get("wallet").text().unwrap_or_default().into(),
            payer: json.get("payer").address()?,
            payee: json.get("payee").address()?,
            token: json.get("token").address()?,
            amount: json.get("amount").quantity()?,
            shown: (json.get("shownAmount").decimal()?, json.get("shownSymbol").label(32)?),
            started_at: json.get("startedAt").time()?,
            deadline: json.get("deadline").time(),
            from_block: json.get("fromBlock").uint().filter(|block| *block < 1 << 53)?,
            hash: json.get("hash").hash(),
            batch_id: json.get("batchId").text().map(Into::into),
            nonce: json.get("nonce").uint(),
            answered_at: json.get("answeredAt").time(),
            is_batch: json.get("batch").is_true(),
            received_before: json.get("receivedBefore").decimal(),
            counted: json.get("counted").hash(),
            paid_with: json.get("paidWith").address(),
            payments: json.get("payments").uint().and_then(|count| count.try_into().ok()),
        })
    }
}

impl Record for Attempt {
    const PREFIX: &str = "paypane:attempt:";

    fn name(&self) -> String {
        self.name.clone()
    }

    fn write(&self) -> String {
        Attempt::write(self)
    }

    fn read(name: &str, stored: &str) -> Result<Attempt, Unreadable> {
        Attempt::read(name, stored)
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

    fn keep_until(&self) -> i64 {
        self.started_at + if self.in_flight() { KEEP_IN_FLIGHT } else { KEEP_ENDED }
    }

    fn is_spare(&self) -> bool {
        !self.in_flight()
    }
}
