//! One file for each provider. A new one is such a file, and its name in [`ALL`].

mod btpay;
pub mod butterpay;
pub mod pepay;
mod swiftpay;

use crate::invoice::{Amount, Invoice, Shown, Time};
use crate::links::{AttemptId, Product};
use crate::upstream::Failure;
use paypane_core::invoice::{MAX_LIST, MAX_NAME};
use paypane_core::value::{json::Json, text};

pub static ALL: &[Provider] = &[btpay::PROVIDER, swiftpay::PROVIDER, pepay::PROVIDER];

pub struct Provider {
    pub name: &'static str,
    pub key_header: &'static str,
    pub key_prefix: &'static str,
    /// With `{id}` where the id goes.
    pub invoice_path: &'static str,
    /// Public routes whose replies change rarely. `convert` gets them in this order, or none if they are down.
    pub table_paths: &'static [&'static str],
    /// A public route whose `quote_expires_in` says how long the locked rate holds.
    pub quote_path: Option<&'static str>,
    /// The provider's own page for the payer.
    pub page_path: Option<&'static str>,
    /// The id as the provider writes it, or `None` if it could have been guessed.
    pub unguessable_id: fn(&str) -> Option<String>,
    pub convert: fn(reply: &Json, tables: &[Json]) -> Result<Invoice, Failure>,
    pub creation: Creation,
}

/// How a link's invoice is made.
pub struct Creation {
    pub path: &'static str,
    pub pricing: Pricing,
    pub body: fn(&Product, &AttemptId) -> Json,
    /// Where the reply has the id that the page opens.
    pub id_field: &'static str,
    /// The header that carries the attempt's id, if the body does not.
    pub attempt_header: Option<&'static str>,
    /// Whether the same attempt, sent again, gives the same invoice.
    pub is_idempotent: bool,
    /// Whether it cannot be paid until `<path>/<id>/finalize` is called.
    pub is_draft: bool,
}

/// What an amount may be in.
#[derive(Clone, Copy, PartialEq)]
pub enum Pricing {
    Dollars,
    AnyCurrency,
    Token,
}

fn hex_groups(id: &str) -> Option<Vec<usize>> {
    id.split('-').map(|group| group.bytes().all(|byte| byte.is_ascii_hexdigit()).then_some(group.len())).collect()
}

pub fn uuid(id: &str) -> Option<String> {
    (hex_groups(id)? == [8, 4, 4, 4, 12]).then(|| id.to_ascii_lowercase())
}

fn label(json: &Json, field: &'static str) -> Result<String, Failure> {
    json.get(field).label(MAX_NAME).ok_or(Failure::Malformed(field))
}

/// An address or a hash. It is never cleaned up: a changed one would be another.
fn plain(json: &Json, field: &'static str) -> Result<Option<String>, Failure> {
    optional(json, field, |value| value.text().filter(|text| text::is_plain_id(text)).map(Into::into))
}

fn price(json: &Json, field: &'static str) -> Result<Amount, Failure> {
    json.get(field).decimal().filter(|amount| !amount.is_zero()).map(Amount).ok_or(Failure::Malformed(field))
}

/// Zero when absent. A bad amount is never read as zero, or the payer would be asked for it again.
fn amount(json: &Json, field: &'static str) -> Result<Amount, Failure> {
    Ok(Amount(optional(json, field, Json::decimal)?.unwrap_or_default()))
}

/// What is only shown never makes an invoice unpayable.
fn shown(json: &Json, field: &str) -> Shown {
    Shown(json.get(field).signed().unwrap_or_default())
}

/// Real replies may come as `{"data": …}`, where the documented ones are bare.
pub fn unwrapped(reply: &Json) -> &Json {
    if reply.get("data").is_absent() { reply } else { reply.get("data") }
}

fn time(json: &Json, field: &'static str) -> Result<Option<Time>, Failure> {
    optional(json, field, |value| value.time().map(Time))
}

fn optional<T>(json: &Json, field: &'static str, read: fn(&Json) -> Option<T>) -> Result<Option<T>, Failure> {
    let value = json.get(field);
    if value.is_absent() { Ok(None) } else { read(value).map(Some).ok_or(Failure::Malformed(field)) }
}

fn lower(json: &Json, field: &str) -> String {
    json.get(field).text().unwrap_or_default().to_ascii_lowercase()
}
