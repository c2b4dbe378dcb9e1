//! The one form that the page reads. These structs are the list of public fields: nothing else can be in a reply.

use crate::time::Time;
use paypane_base::value::money::Decimal;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};

const VERSION: u32 = 1;

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Invoice {
    pub id: String,
    pub status: Status,
    pub amount: Amount,
    pub currency: String,
    /// Unconfirmed amounts included.
    pub received: Amount,
    pub merchant_order_id: Option<String>,
    pub created_at: Option<Time>,
    pub expires_at: Option<Time>,
    pub confirmed_at: Option<Time>,
    /// When the locked rate ends.
    pub quote_expires_at: Option<Time>,
    pub tax: Shown,
    pub discount: Shown,
    pub lines: Vec<Line>,
    pub payment_url: Option<String>,
    /// The payer gets an address by a session of their own.
    pub takes_session: bool,
    pub test: bool,
    pub destinations: Vec<Destination>,
    pub transactions: Vec<Transaction>,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Status {
    Pending,
    Confirming,
    Paid,
    Expired,
    Cancelled,
    Draft,
    #[default]
    Other,
}

#[derive(Serialize)]
pub(crate) struct Line {
    pub description: String,
    pub quantity: Shown,
    pub amount: Shown,
}

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Destination {
    #[serde(rename = "type")]
    pub kind: &'static str,
    pub network: String,
    pub symbol: String,
    pub decimals: Option<u64>,
    pub address: Option<String>,
    pub amount: Amount,
    pub received: Amount,
    pub rate: Option<Amount>,
    pub chain_id: Option<u64>,
    pub native_symbol: Option<String>,
    pub token_address: Option<String>,
    pub explorer_url: Option<String>,
}

#[derive(Serialize)]
pub(crate) struct Transaction {
    pub hash: String,
    pub network: Option<String>,
}

/// Written as a plain decimal string.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Amount(pub Decimal);

/// An amount that is only shown, and may be negative.
#[derive(Clone, Copy, Default)]
pub(crate) struct Shown {
    pub size: Decimal,
    pub is_negative: bool,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Reply<'a> {
    /// First, where [`marked_stale`] finds it.
    stale: bool,
    kind: &'static str,
    version: u32,
    merchant_name: Option<&'a str>,
    #[serde(flatten)]
    invoice: Invoice,
}

impl Invoice {
    pub(crate) fn withhold_addresses(&mut self) {
        self.destinations.iter_mut().for_each(|destination| destination.address = None);
    }

    /// Applies the rules that hold for every provider, and writes the reply.
    pub(crate) fn publish(mut self, merchant_name: Option<&str>, now: Time) -> Vec<u8> {
        let is_covered = self.amount.0.less(self.received.0) == Some(Decimal::ZERO);
        self.status = match self.status {
            Status::Pending if is_covered => Status::Confirming,
            Status::Pending if self.expires_at.is_some_and(|expiry| expiry <= now) => Status::Expired,
            status => status,
        };
        if self.status != Status::Pending {
            self.payment_url = None;
        }
        if self.status != Status::Pending || self.quote_expires_at.is_some_and(|end| end <= now) {
            self.withhold_addresses();
        }
        let reply = Reply { stale: false, kind: "deposit", version: VERSION, merchant_name, invoice: self };
        serde_json::to_vec(&reply).unwrap_or_default()
    }
}

/// With at least two decimals.
pub(crate) fn in_english(amount: Decimal) -> String {
    let text = amount.to_string();
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    format!("{whole}.{fraction:0<2}")
}

pub(crate) fn price_in_english(amount: Decimal, currency: &str) -> String {
    if currency == "USD" { format!("${}", in_english(amount)) } else { format!("{} {currency}", in_english(amount)) }
}

pub(crate) fn marked_stale(reply: &[u8]) -> Vec<u8> {
    [br#"{"stale":true"#, reply.strip_prefix(br#"{"stale":false"#).unwrap_or(b"}")].concat()
}

impl Serialize for Amount {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_str(&self.0)
    }
}

impl Serialize for Shown {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_str(&format_args!("{}{}", if self.is_negative { "-" } else { "" }, self.size))
    }
}

impl<'de> Deserialize<'de> for Amount {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Amount, D::Error> {
        Decimal::parse(&String::deserialize(input)?).map(Amount).ok_or_else(|| D::Error::custom("not an amount"))
    }
}
