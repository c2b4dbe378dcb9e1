//! Pepay, by its pages for merchants and for payers.

use super::ledger::{Form, Invoice};
use super::{Shared, StandIns};
use crate::web::{self, Body, Refusal, locked};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use paypane_base::value::money::Decimal;
use serde::Deserialize;
use serde_json::{Value, json};
use std::time::Duration;

/// The id, symbol, type, network and availability of each token. An id of digits is written as a number.
const TOKENS: [(&str, &str, &str, &str, &str); 4] = [
    ("123", "USDC", "erc20", "local", "DEVNET"),
    ("usdt-solana", "USDT", "spl", "solana", "AVAILABLE"),
    ("ton-ton", "TON", "ton", "ton", "AVAILABLE"),
    ("sui-sui", "SUI", "sui", "sui", "MAINTENANCE"),
];
/// Longer than the relay keeps a payer waiting.
const SLOW_CALL: Duration = Duration::from_secs(6);

/// The token that a payer asks for an address in.
#[derive(Clone, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Choice {
    token_id: Value,
    network: String,
}

pub(crate) fn reply(invoice: &Invoice) -> Value {
    let thousandths = |amount: Decimal| amount.to_units(3).unwrap_or_default() as u64;
    let (total, paid) = (thousandths(invoice.amount), thousandths(invoice.seen()));
    json!({
        "object": "invoice", "id": invoice.id, "merchant_id": 123, "invoice_type": "standard",
        "status": status(invoice), "currency": "usd", "amount_unit": "usd_millis",
        "amount": total, "amount_paid": paid, "amount_remaining": total.saturating_sub(paid),
        "customer_id": "private customer id", "metadata": { "order_id": "private metadata" }, "environment": "devnet",
        "created_at": invoice.created_at / 1000, "expires_at": invoice.expires_at / 1000,
        "paid_at": invoice.paid_at().map(|time| time / 1000),
    })
}

fn status(invoice: &Invoice) -> &str {
    match &invoice.closed_as {
        Some(status) => status,
        None if invoice.paid_at().is_some() => "paid",
        None if invoice.payments.is_empty() || invoice.is_covered_by(invoice.seen()) => "unpaid",
        None => "underpaid",
    }
}

/// Its pages differ in how they write times, and in whether they wrap a reply.
fn time(invoice: &Invoice, millis: i64) -> Value {
    if invoice.form == Form::Documented { json!(web::iso(millis)) } else { json!(millis / 1000) }
}

fn token_id(id: &str) -> Value {
    id.parse::<u64>().map_or(id.into(), Value::from)
}

/// The wait is in the body alone.
pub(crate) fn rate_limited(invoice: &Invoice) -> Response {
    let body = json!({ "error": "Too many requests", "retry_after": invoice.retry_after });
    (StatusCode::TOO_MANY_REQUESTS, axum::Json(body)).into_response()
}

fn in_session<T>(state: &StandIns, headers: &HeaderMap, act: impl FnOnce(&mut Invoice) -> T) -> Result<T, Refusal> {
    let (session, signature) = (web::header(headers, "x-session-token"), web::header(headers, "x-signature"));
    let mut invoices = locked(&state.invoices);
    let invoice = invoices.iter_mut().find(|invoice| invoice.session == session && invoice.signature == signature);
    invoice.filter(|invoice| invoice.fault != "old-session").map(act).ok_or(Refusal::unauthorized())
}

fn read_in_session(state: &StandIns, headers: &HeaderMap, answer: impl FnOnce(&Invoice) -> Value) -> Response {
    let respond = |invoice: &mut Invoice| {
        invoice.session_calls += 1;
        if invoice.fault == "429" { rate_limited(invoice) } else { axum::Json(answer(invoice)).into_response() }
    };
    in_session(state, headers, respond).into_response()
}

pub(crate) async fn session_details(state: Shared, headers: HeaderMap) -> Response {
    read_in_session(&state, &headers, |invoice| {
        let locked = invoice.quoted_token.as_ref().filter(|_| !invoice.payments.is_empty());
        let details = json!({
            "invoice_id": invoice.id, "amount_usd": invoice.amount.to_string(), "description": invoice.description,
            "merchant_name": crate::MERCHANT_NAME, "merchant_email": "private@merchant.example",
            "invoice_status": status(invoice), "expires_at": time(invoice, invoice.expires_at),
            "locked_network": locked.map(|token| &token.network),
            "locked_token_id": locked.map(|token| &token.token_id),
            "locked_payment_address": locked.map(|_| &invoice.address),
        });
        if invoice.form == Form::Documented { details } else { json!({ "data": details }) }
    })
}

pub(crate) async fn available_tokens(state: Shared, headers: HeaderMap) -> Response {
    let token = |(id, symbol, kind, network, status)| {
        let address = match kind {
            "erc20" => state.chains.first().map(|chain| chain.token(symbol).0.to_string()),
            "spl" => Some("SandboxMint0NotARealAddress0000000000000000".into()),
            _ => None,
        };
        json!({
            "id": token_id(id), "token_symbol": symbol, "token_type": kind, "network": network, "token_decimals": 6,
            "token_address": address, "requires_memo": kind == "ton", "availability_status": status,
        })
    };
    read_in_session(&state, &headers, |_| TOKENS.into_iter().map(token).collect())
}

/// A fault that ends in `-address` spoils one call. A slow or a lost one still rotates the address.
pub(crate) async fn payment_addresses(
    state: Shared,
    headers: HeaderMap,
    Body(wanted): Body<Choice>,
) -> Result<Response, Refusal> {
    let is_listed =
        |(id, _, _, network, _): &(&str, _, _, &str, _)| wanted.token_id == token_id(id) && wanted.network == *network;
    if !TOKENS.iter().any(is_listed) {
        return Err(Refusal::bad("tokenId must be a token's id on that network, as it was given"));
    }
    let fault = in_session(&state, &headers, |invoice| {
        invoice.session_calls += 1;
        if invoice.fault.ends_with("-address") { std::mem::take(&mut invoice.fault) } else { invoice.fault.clone() }
    })?;
    // A task of its own, since a real server carries on when its caller hangs up.
    let call = tokio::spawn(async move {
        if fault == "slow-address" {
            tokio::time::sleep(SLOW_CALL).await;
        }
        in_session(&state, &headers, |invoice| match fault.as_str() {
            "429" | "limited-address" => rate_limited(invoice),
            "no-quote" => axum::Json(json!({ "quote_status": "unavailable" })).into_response(),
            "lost-address" => {
                rotate(invoice, wanted);
                StatusCode::GATEWAY_TIMEOUT.into_response()
            }
            _ => axum::Json(rotate(invoice, wanted)).into_response(),
        })
    });
    call.await.map_err(anyhow::Error::from)?
}

/// Each call rotates the address, and money sent to an earlier one is not seen.
fn rotate(invoice: &mut Invoice, wanted: Choice) -> Value {
    if invoice.payments.is_empty() {
        let start = if wanted.network == "local" { "0x" } else { "SandboxDeposit0" };
        invoice.address = format!("{start}{}", web::random_hex(20));
        invoice.quoted_token = Some(wanted);
    }
    invoice.quote_calls += 1;
    invoice.quote_expires_at = web::now() + invoice.quote_time;
    let buffered = invoice.amount.less(invoice.seen()).and_then(|due| due.times(Decimal::from_units(1001, 3), 6));
    json!({
        "temp_address": invoice.address, "estimated_token_amount": buffered.unwrap_or_default().to_string(),
        "exchange_rate": 1, "quote_status": "available", "quote_valid_until": time(invoice, invoice.quote_expires_at),
        "quote_expires_in_seconds": invoice.quote_time / 1000,
    })
}
