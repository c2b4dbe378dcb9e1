//! One file for each provider. A new one is such a file, and its name in [`ALL`].

pub(crate) mod btpay;
pub(crate) mod butterpay;
pub(crate) mod pepay;
mod swiftpay;

use crate::failure::Failure;
use crate::invoice::Invoice;
use crate::wire::{Body, Scalar};
use paypane_base::value::money::Decimal;
use serde::Deserialize;

pub(crate) static ALL: &[Provider] = &[btpay::PROVIDER, swiftpay::PROVIDER, pepay::PROVIDER];

/// One whose invoices are read with the key.
pub(crate) struct Provider {
    pub key_prefix: &'static str,
    /// With `{id}` where the id goes.
    pub invoice_path: &'static str,
    /// Public routes whose replies change rarely. `convert` gets them in this order, or none if they are down.
    pub table_paths: &'static [&'static str],
    /// A public route whose `quote_expires_in` says how long the locked rate holds.
    pub quote_path: Option<&'static str>,
    /// The provider's own page for the payer.
    pub page_path: Option<&'static str>,
    /// Whether the payer asks for an address, with a session of their own.
    pub takes_session: bool,
    /// The id as the provider writes it, or `None` if it could have been guessed.
    pub unguessable_id: fn(&str) -> Option<String>,
    pub convert: fn(reply: &Body, tables: &[Body]) -> Result<Invoice, Failure>,
    pub merchant: MerchantApi,
}

/// How the key is tried, and how a link's invoice is made.
pub(crate) struct MerchantApi {
    pub name: &'static str,
    pub key_header: &'static str,
    /// A read that needs the key.
    pub trial_path: &'static str,
    pub creation_path: &'static str,
    pub pricing: Pricing,
    pub body: fn(&Sale) -> serde_json::Value,
    /// The id that the page opens.
    pub id_in: fn(&Created) -> &Scalar,
    /// The header that carries the attempt's id, if the body has no such field.
    pub attempt_header: Option<&'static str>,
    /// Whether the same attempt, sent again, gives the same invoice.
    pub is_idempotent: bool,
    /// Whether it cannot be paid until `<creation_path>/<id>/finalize` gives it the wallet's next address.
    pub is_draft: bool,
}

/// All that a provider is told of an order. An invoice may be public, so nothing of the buyer is here.
pub(crate) struct Sale<'a> {
    pub order_id: &'a str,
    pub description: &'a str,
    pub amount: Decimal,
    pub currency: &'a str,
    pub network: Option<&'a str>,
    pub recipient: Option<&'a str>,
}

/// The reply to making an invoice, at any provider.
#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct Created {
    id: Scalar,
    invoice_id: Scalar,
    r#ref: Scalar,
    pub status: Scalar,
    pub session_token: Scalar,
    pub signature: Scalar,
}

/// What an amount may be in.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Pricing {
    Dollars,
    AnyCurrency,
    Token,
}

fn hex_groups(id: &str) -> Option<Vec<usize>> {
    id.split('-').map(|group| group.bytes().all(|byte| byte.is_ascii_hexdigit()).then_some(group.len())).collect()
}

fn uuid(id: &str) -> Option<String> {
    id.parse::<uuid::fmt::Hyphenated>().ok().map(|id| id.to_string())
}
