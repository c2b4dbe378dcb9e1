//! Pepay: a dollar amount. The payer picks a token and gets an address through a session of their own.

use super::{
    Creation, MAX_LIST, MAX_NAME, Pricing, Provider, label, lower, optional, plain, price, time, unwrapped, uuid,
};
use crate::invoice::{Amount, Invoice, Status, Time};
use crate::links::{AttemptId, Product};
use crate::session::{Offer, Quote, Token};
use crate::upstream::Failure;
use paypane_core::value::{json::Json, money::Decimal, text};

pub const PROVIDER: Provider = Provider {
    name: "pepay",
    key_header: "x-api-key",
    key_prefix: "",
    invoice_path: "/api/v1/invoices/{id}",
    table_paths: &[],
    quote_path: None,
    page_path: None,
    unguessable_id,
    convert,
    creation: Creation {
        path: "/api/v1/invoices",
        pricing: Pricing::Dollars,
        body: order,
        id_field: "invoice_id",
        attempt_header: Some("idempotency-key"),
        is_idempotent: true,
        is_draft: false,
    },
};

pub const DETAILS_PATH: &str = "/api/v1/payments/session-details";
pub const TOKENS_PATH: &str = "/api/v1/payments/available-tokens";
pub const ADDRESS_PATH: &str = "/api/v1/payments/payment-addresses";

/// Older invoices have ids such as `inv_abc123`. Digits alone could be counted through.
fn unguessable_id(id: &str) -> Option<String> {
    let is_random = |rest: &str| rest.len() >= 6 && !rest.bytes().all(|byte| byte.is_ascii_digit());
    uuid(id).or_else(|| (text::is_plain_id(id) && id.strip_prefix("inv_").is_some_and(is_random)).then(|| id.into()))
}

fn order(product: &Product, _: &AttemptId) -> Json {
    let amount = Json::Number(product.amount.to_string());
    Json::object([("amount_usd", amount), ("description", product.description.as_str().into())])
}

fn convert(json: &Json, _: &[Json]) -> Result<Invoice, Failure> {
    if !matches!(lower(json, "amount_unit").as_str(), "" | "usd_millis") {
        return Err(Failure::Malformed("amount_unit"));
    }
    let total = optional(json, "amount", Json::uint)?.filter(|total| *total > 0);
    let total = total.ok_or(Failure::Malformed("amount"))?;
    let by_remainder = optional(json, "amount_remaining", Json::uint)?.map(|left| total.saturating_sub(left));
    let paid = optional(json, "amount_paid", Json::uint)?.or(by_remainder).unwrap_or(0);
    Ok(Invoice {
        id: label(json, "id")?,
        // No other word is ever taken to mean paid.
        status: match label(json, "status")?.to_ascii_lowercase().as_str() {
            "paid" => Status::Paid,
            "unpaid" | "partial" | "partially_paid" | "underpaid" => Status::Pending,
            "expired" => Status::Expired,
            "cancelled" | "canceled" => Status::Cancelled,
            _ if paid >= total => Status::Confirming,
            _ => Status::Other,
        },
        amount: dollars(total),
        currency: "USD".into(),
        received: dollars(paid),
        merchant_order_id: json.get("commerce_order_id").label(MAX_NAME),
        expires_at: time(json, "expires_at")?,
        confirmed_at: json.get("paid_at").time().map(Time),
        payment_url: json.get("payment_url").link().map(|link| link.href()),
        takes_session: true,
        test: lower(json, "environment") == "devnet",
        ..Invoice::default()
    })
}

pub fn is_session_of(details: &Json, id: &str) -> bool {
    lower(unwrapped(details), "invoice_id") == id
}

/// Set once a part has arrived.
pub fn locked_address(details: &Json) -> Result<Option<String>, Failure> {
    plain(unwrapped(details), "locked_payment_address")
}

/// After a part payment, the rest must be in the same token.
pub fn offer(details: &Json, tokens: &Json) -> Offer {
    let details = unwrapped(details);
    let is_allowed =
        |row: &Json, locked, field| details.get(locked).is_absent() || lower(details, locked) == lower(row, field);
    // No route gives a memo, and money sent without one is lost.
    let is_usable = |row: &&Json| {
        matches!(lower(row, "availability_status").as_str(), "available" | "devnet")
            && matches!(row.get("requires_memo"), Json::Null | Json::Bool(false))
            && is_allowed(row, "locked_token_id", "id")
            && is_allowed(row, "locked_network", "network")
    };
    let token = |row: &Json| {
        Some(Token {
            id: row.get("id").label(MAX_NAME)?,
            given_id: row.get("id").clone(),
            symbol: row.get("token_symbol").label(16)?,
            network: row.get("network").label(MAX_NAME)?,
            decimals: row.get("token_decimals").uint().filter(|decimals| *decimals <= 24)?,
            is_erc20: lower(row, "token_type") == "erc20",
            token_address: plain(row, "token_address").unwrap_or(None).filter(|_| lower(row, "token_type") != "native"),
        })
    };
    Offer {
        merchant_name: details.get("merchant_name").label(MAX_NAME),
        description: details.get("description").label(1000),
        tokens: unwrapped(tokens).items().iter().filter(is_usable).filter_map(token).take(MAX_LIST).collect(),
    }
}

pub fn quote(details: &Json, reply: &Json, token: Token, asked_at: Time) -> Result<Quote, Failure> {
    let reply = unwrapped(reply);
    if !matches!(lower(reply, "quote_status").as_str(), "" | "available") {
        return Err(Failure::NoQuote);
    }
    let by_lifetime =
        reply.get("quote_expires_in_seconds").uint().map(|left| asked_at.0 + left.min(86_400) as i64 * 1000);
    let end = reply.get("quote_valid_until").time().into_iter().chain(by_lifetime).min();
    let address = locked_address(details)?.or(plain(reply, "temp_address")?);
    Ok(Quote {
        token,
        address: address.ok_or(Failure::Malformed("temp_address"))?,
        amount: price(reply, "estimated_token_amount")?,
        rate: price(reply, "exchange_rate").ok(),
        expires_at: Time(end.ok_or(Failure::Malformed("quote_valid_until"))?),
    })
}

fn dollars(thousandths: u64) -> Amount {
    Amount(Decimal::from_units(thousandths.into(), 3))
}
