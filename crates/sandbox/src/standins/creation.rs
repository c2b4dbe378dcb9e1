//! Each service's own route for making an invoice, with the checks and the rules on repeats that it publishes.

use super::ledger::Invoice;
use super::{Service, Shared, StandIns, btpay, swiftpay};
use crate::API_KEY;
use crate::web::{self, Refusal, Reply, locked};
use axum::body::Bytes;
use axum::extract::Path;
use axum::http::{HeaderMap, StatusCode};
use paypane_core::value::{json::Json, money::Decimal};
use serde_json::{Value, json};

type Created = Result<(StatusCode, axum::Json<Value>), Refusal>;

/// The two share a path, and differ in the header that carries the key.
pub async fn btpay_or_pepay(state: Shared, headers: HeaderMap, body: Bytes) -> Created {
    match web::header(&headers, "authorization").strip_prefix("Bearer ") {
        Some(key) => draft_btpay(&state, &authorized(key, &headers, &body)?),
        None => pepay(&state, &authorized(web::header(&headers, "x-api-key"), &headers, &body)?, &headers),
    }
}

fn draft_btpay(state: &StandIns, body: &Json) -> Created {
    let line_total = |line: &Json| {
        line.get("description").text()?;
        line.get("unit_price").decimal()?.times(line.get("quantity").decimal()?, 2)
    };
    let total = body.get("lines").items().iter().try_fold(Decimal::ZERO, |sum, line| sum.plus(line_total(line)?));
    let (status, invoice) = add(state, Service::BtPay, total, None, |invoice| {
        invoice.currency = body.get("currency").text().unwrap_or("USD").into();
        invoice.description = body.get("lines").items().first().and_then(description).unwrap_or_default();
        invoice.closed_as = Some("draft".into());
    })?;
    Ok((status, btpay::reply(&invoice, false).into()))
}

pub async fn finalize_btpay(state: Shared, id: Path<String>, headers: HeaderMap) -> Reply {
    if web::header(&headers, "authorization").strip_prefix("Bearer ") != Some(API_KEY) {
        return Err(Refusal::unauthorized());
    }
    state.change(&id, |invoice| match invoice.closed_as.take_if(|status| status == "draft") {
        Some(_) => Ok(btpay::reply(invoice, false).into()),
        None => Err(Refusal::bad("Only a draft can be finalized")),
    })?
}

fn pepay(state: &StandIns, body: &Json, headers: &HeaderMap) -> Created {
    let key = web::header(headers, "idempotency-key");
    if key.len() != 36 || key.get(14..15) != Some("4") {
        return Err(Refusal::bad("Idempotency-Key must be a version 4 UUID"));
    }
    let is_in_range = |amount: &Decimal| amount.to_units(3).is_some_and(|mills| (10..=1_000_000_000).contains(&mills));
    let amount = body.get("amount_usd");
    let amount = amount.decimal().filter(|_| matches!(amount, Json::Number(_))).filter(is_in_range);
    let (status, invoice) = add(state, Service::Pepay, amount, Some(key), |invoice| {
        invoice.description = description(body).unwrap_or_default();
    })?;
    let reply = json!({ "invoice_id": invoice.id, "session_token": invoice.session, "signature": invoice.signature });
    Ok((status, reply.into()))
}

pub async fn swiftpay(state: Shared, headers: HeaderMap, body: Bytes) -> Created {
    let body = authorized(web::header(&headers, "x-swift-key"), &headers, &body)?;
    if body.get("token").text() != Some("USDC") {
        return Err(Refusal::bad("no supported chains for token"));
    }
    if body.get("network").text().is_some_and(|network| state.chains.iter().all(|chain| chain.key != network)) {
        return Err(Refusal::bad("unknown chain"));
    }
    let amount = body.get("amount").decimal().filter(|_| matches!(body.get("amount"), Json::Text(_)));
    let (status, invoice) = add(&state, Service::SwiftPay, amount, body.get("externalRef").text(), |_| {})?;
    Ok((status, swiftpay::reply(&invoice, &state.chains).into()))
}

fn authorized(key: &str, headers: &HeaderMap, body: &[u8]) -> Result<Json, Refusal> {
    match (key, web::header(headers, "content-type")) {
        (API_KEY, "application/json") => web::parse_body(body),
        (API_KEY, _) => Err(Refusal::bad("the body must be JSON")),
        _ => Err(Refusal::unauthorized()),
    }
}

fn description(json: &Json) -> Option<String> {
    json.get("description").text().map(Into::into)
}

/// A key that was seen before gives its invoice again, or a conflict if the amount differs.
fn add(
    state: &StandIns,
    service: Service,
    amount: Option<Decimal>,
    key: Option<&str>,
    fill: impl FnOnce(&mut Invoice),
) -> Result<(StatusCode, Invoice), Refusal> {
    let mut invoices = locked(&state.invoices);
    let fields = Json::object([("amount", amount.map(|amount| amount.to_string()).into())]);
    let mut invoice = Invoice::new(service, invoices.len() + 1, &fields).ok_or(Refusal::bad("invalid amount"))?;
    match invoices.iter().find(|it| it.service == service && key.is_some() && it.idempotency_key.as_deref() == key) {
        Some(earlier) if earlier.amount == invoice.amount => Ok((StatusCode::OK, earlier.clone())),
        Some(_) => Err(Refusal(StatusCode::CONFLICT, "the key was used with other parameters".into())),
        None => {
            invoice.idempotency_key = key.map(Into::into);
            fill(&mut invoice);
            invoices.push(invoice.clone());
            Ok((StatusCode::CREATED, invoice))
        }
    }
}
