//! Pepay, by its pages for merchants and for payers.

use super::ledger::{Form, Invoice};
use super::{Shared, StandIns};
use crate::web::{self, Refusal, Reply, locked};
use axum::{body::Bytes, http::HeaderMap};
use paypane_core::value::{money::Decimal, time::to_iso};
use serde_json::{Value, json};

pub fn reply(invoice: &Invoice) -> Value {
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
    if invoice.form == Form::Documented { json!(to_iso(millis)) } else { json!(millis / 1000) }
}

fn in_session(state: &StandIns, headers: &HeaderMap, answer: impl FnOnce(&mut Invoice) -> Value) -> Reply {
    let (session, signature) = (web::header(headers, "x-session-token"), web::header(headers, "x-signature"));
    let mut invoices = locked(&state.invoices);
    let invoice = invoices.iter_mut().find(|invoice| invoice.session == session && invoice.signature == signature);
    Ok(answer(invoice.ok_or(Refusal::unauthorized())?).into())
}

pub async fn session_details(state: Shared, headers: HeaderMap) -> Reply {
    in_session(&state, &headers, |invoice| {
        let locked = invoice.quoted_token.as_ref().filter(|_| !invoice.payments.is_empty());
        let details = json!({
            "invoice_id": invoice.id, "amount_usd": invoice.amount.to_string(), "description": "Pro plan, monthly",
            "merchant_name": crate::MERCHANT_NAME, "merchant_email": "private@merchant.example",
            "invoice_status": status(invoice), "expires_at": time(invoice, invoice.expires_at),
            "locked_network": locked.map(|token| token.get("network").text()),
            "locked_token_id": locked.map(|token| token.get("tokenId").text()),
            "locked_payment_address": locked.map(|_| &invoice.address),
        });
        if invoice.form == Form::Documented { details } else { json!({ "data": details }) }
    })
}

pub async fn available_tokens(state: Shared, headers: HeaderMap) -> Reply {
    let token = |symbol: &str, kind: &str, network: &str, address: Option<String>, status: &str| {
        json!({
            "id": format!("{}-{network}", symbol.to_lowercase()), "token_symbol": symbol, "token_type": kind, "network": network,
            "token_decimals": 6, "token_address": address, "requires_memo": kind == "ton", "availability_status": status,
        })
    };
    let usdc = state.chains.first().map(|chain| chain.token("USDC").0.to_string());
    in_session(&state, &headers, |_| {
        json!([
            token("USDC", "erc20", "local", usdc, "DEVNET"),
            token("USDT", "spl", "solana", Some("SandboxMint0NotARealAddress0000000000000000".into()), "AVAILABLE"),
            token("TON", "ton", "ton", None, "AVAILABLE"),
            token("SUI", "sui", "sui", None, "MAINTENANCE"),
        ])
    })
}

/// Each call rotates the address, and money sent to an earlier one is not seen.
pub async fn payment_addresses(state: Shared, headers: HeaderMap, body: Bytes) -> Reply {
    let wanted = web::parse_body(&body)?;
    in_session(&state, &headers, |invoice| {
        if invoice.fault == "no-quote" {
            return json!({ "quote_status": "unavailable" });
        }
        if invoice.payments.is_empty() {
            let start = if wanted.get("network").text() == Some("local") { "0x" } else { "SandboxDeposit0" };
            invoice.address = [start, &web::random_hex(20)].concat();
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
    })
}
