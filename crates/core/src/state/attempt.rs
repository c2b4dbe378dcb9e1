//! One request to a wallet that could move the payer's money, and its stored form.

use crate::chain::trace::Target;
use crate::value::{Address, B256, json::Json, money::Decimal, money::Units};

/// Of the stored form. Fields may be added; a change of meaning needs a new version and a migration.
const VERSION: u64 = 1;

/// Only ever moves forward, so two tabs' copies merge by taking the later.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    #[default]
    Prompted,
    /// The wallet failed or fell silent, which does not prove that nothing was sent.
    Unknown,
    Sent,
    /// It paid nothing, and never will.
    Ended,
}

const STAGES: [(Stage, &str); 4] =
    [(Stage::Prompted, "prompted"), (Stage::Unknown, "unknown"), (Stage::Sent, "sent"), (Stage::Ended, "ended")];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Attempt {
    pub name: String,
    pub stage: Stage,
    pub invoice_id: String,
    /// The router and the invoice's id there. `None` for a plain transfer.
    pub routed: Option<(Address, B256)>,
    pub chain_id: u64,
    pub wallet: String,
    pub payer: Address,
    pub payee: Address,
    /// What the payee's side gets.
    pub token: Address,
    pub amount: Units,
    /// The same for people: for the receipt.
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
}

#[derive(Debug, PartialEq)]
pub enum Unreadable {
    Rubbish,
    /// A later release wrote it, and it is left alone.
    Newer,
}

impl Attempt {
    pub fn in_flight(&self) -> bool {
        self.stage != Stage::Ended
    }

    pub fn is_for(&self, id: &str) -> bool {
        self.invoice_id.eq_ignore_ascii_case(id)
            || self.routed.is_some_and(|(_, own)| Json::from(id).hash() == Some(own))
    }

    pub(crate) fn target(&self) -> Target {
        match self.routed {
            Some((router, id)) => Target::Invoice { router, id, merchant: self.payee },
            None => Target::Transfer { token: self.token, from: self.payer, to: self.payee },
        }
    }

    pub(super) fn merge(&mut self, other: &Attempt) {
        self.stage = self.stage.max(other.stage);
        self.hash = self.hash.or(other.hash);
        self.batch_id = self.batch_id.take().or_else(|| other.batch_id.clone());
        self.nonce = self.nonce.or(other.nonce);
    }

    pub fn write(&self) -> String {
        let time = |millis: i64| millis.unsigned_abs();
        let stage = STAGES.iter().find(|(stage, _)| *stage == self.stage).map(|(_, name)| *name);
        let record = Json::object([
            ("version", VERSION.into()),
            ("stage", stage.into()),
            ("invoiceId", self.invoice_id.as_str().into()),
            ("router", self.routed.map(|(router, _)| router).into()),
            ("onChainInvoiceId", self.routed.map(|(_, id)| id).into()),
            ("chainId", self.chain_id.into()),
            ("wallet", self.wallet.as_str().into()),
            ("payer", self.payer.into()),
            ("payee", self.payee.into()),
            ("token", self.token.into()),
            ("amount", self.amount.to_string().into()),
            ("shownAmount", self.shown.0.to_string().into()),
            ("shownSymbol", self.shown.1.as_str().into()),
            ("startedAt", time(self.started_at).into()),
            ("deadline", self.deadline.map(time).into()),
            ("fromBlock", self.from_block.into()),
            ("hash", self.hash.into()),
            ("batchId", self.batch_id.as_deref().into()),
            ("nonce", self.nonce.into()),
        ]);
        record.write()
    }

    pub fn read(name: &str, stored: &str) -> Result<Attempt, Unreadable> {
        let json = Json::parse(stored.as_bytes()).or(Err(Unreadable::Rubbish))?;
        match json.get("version").uint() {
            Some(VERSION) => Attempt::read_version_1(name, &json).ok_or(Unreadable::Rubbish),
            Some(2..) => Err(Unreadable::Newer),
            _ => Err(Unreadable::Rubbish),
        }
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
        })
    }
}
