//! One request to a wallet that could move the payer's money, and its stored form.

pub use crate::journal::Unreadable;

use crate::journal::Record;
use crate::value::money::{Amount, Decimal, Units};
use crate::value::{Address, B256, json::Json, time::DAY};

/// Of the stored form. Fields may be added; a change of meaning needs a new version and a migration.
const VERSION: u64 = 1;
const KEEP_IN_FLIGHT: i64 = 30 * DAY;
/// An ended attempt stays for a while, to tell other tabs that it has ended.
const KEEP_ENDED: i64 = DAY;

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

const STAGES: [(Stage, &str); 4] =
    [(Stage::Prompted, "prompted"), (Stage::Unknown, "unknown"), (Stage::Sent, "sent"), (Stage::Ended, "ended")];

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
            || self.router_entry().is_some_and(|entry| Json::from(id).hash() == Some(entry.id))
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
