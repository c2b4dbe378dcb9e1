//! Each service's own route for making an invoice, with the checks and the rules on repeats that it publishes.

use super::ledger::{Invoice, Quirks};
use super::{Service, Shared, StandIns, btpay, swiftpay};
use crate::API_KEY;
use crate::web::{self, Amount, Refusal, Reply, locked};
use axum::body::Bytes;
use axum::extract::Path;
use axum::http::{HeaderMap, StatusCode};
use paypane_base::value::money::Decimal;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

type Created = Result<(StatusCode, axum::Json<Value>), Refusal>;

const RATED: [&str; 4] = ["USD", "EUR", "GBP", "CAD"];

#[derive(Deserialize)]
struct ForBtPay {
    lines: Vec<Line>,
    currency: Option<String>,
}

#[derive(Deserialize)]
struct Line {
    description: String,
    unit_price: Amount,
    quantity: Amount,
}

#[derive(Deserialize)]
struct ForPepay {
    amount_usd: Amount,
    description: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct ForSwiftPay {
    amount: Amount,
    token: String,
    network: Option<String>,
    external_ref: Option<String>,
}

/// The two share a path, and differ in the header that carries the key.
pub(crate) async fn btpay_or_pepay(state: Shared, headers: HeaderMap, body: Bytes) -> Created {
    match web::header(&headers, "authorization").strip_prefix("Bearer ") {
        Some(key) => draft_btpay(&state, authorized(key, &headers, &body)?),
        None => pepay(&state, authorized(web::header(&headers, "x-api-key"), &headers, &body)?, &headers),
    }
}

fn draft_btpay(state: &StandIns, body: ForBtPay) -> Created {
    let line_total = |line: &Line| line.unit_price.value.times(line.quantity.value, 2);
    let total = body.lines.iter().try_fold(Decimal::ZERO, |sum, line| sum.plus(line_total(line)?));
    let (status, invoice) = add(state, Service::BtPay, total, None, |invoice| {
        invoice.currency = body.currency.unwrap_or("USD".into());
        invoice.description = body.lines.first().map(|line| line.description.clone()).unwrap_or_default();
        invoice.closed_as = Some("draft".into());
    })?;
    Ok((status, btpay::reply(&invoice, false).into()))
}

fn require_bearer(headers: &HeaderMap) -> Result<(), Refusal> {
    let key = web::header(headers, "authorization").strip_prefix("Bearer ");
    if key == Some(API_KEY) { Ok(()) } else { Err(Refusal::unauthorized()) }
}

pub(crate) async fn btpay_rates(headers: HeaderMap) -> Reply {
    require_bearer(&headers)?;
    Ok(json!({ "rates": RATED.map(|currency| json!({ "currency": currency, "rate": btpay::rate().to_string() })) })
        .into())
}

pub(crate) async fn finalize_btpay(state: Shared, id: Path<String>, headers: HeaderMap) -> Reply {
    require_bearer(&headers)?;
    state.change(&id, |invoice| match invoice.closed_as.take_if(|status| status == "draft") {
        Some(_) if !RATED.contains(&invoice.currency.as_str()) => Err(Refusal::bad("No exchange rate available")),
        Some(_) => Ok(btpay::reply(invoice, false).into()),
        None => Err(Refusal::bad("Only a draft can be finalized")),
    })?
}

fn pepay(state: &StandIns, body: ForPepay, headers: &HeaderMap) -> Created {
    let key = web::header(headers, "idempotency-key");
    if key.len() != 36 || key.get(14..15) != Some("4") {
        return Err(Refusal::bad("Idempotency-Key must be a version 4 UUID"));
    }
    let is_in_range = |amount: &Decimal| amount.to_units(3).is_some_and(|mills| (10..=1_000_000_000).contains(&mills));
    let amount = body.amount_usd.is_number.then_some(body.amount_usd.value).filter(is_in_range);
    let (status, invoice) = add(state, Service::Pepay, amount, Some(key), |invoice| {
        invoice.description = body.description.unwrap_or_default();
    })?;
    let reply = json!({ "invoice_id": invoice.id, "session_token": invoice.session, "signature": invoice.signature });
    Ok((status, reply.into()))
}

pub(crate) async fn swiftpay(state: Shared, headers: HeaderMap, body: Bytes) -> Created {
    let body: ForSwiftPay = authorized(web::header(&headers, "x-swift-key"), &headers, &body)?;
    if body.token != "USDC" {
        return Err(Refusal::bad("no supported chains for token"));
    }
    if body.network.is_none_or(|network| state.chains.iter().all(|chain| chain.key != network)) {
        return Err(Refusal::bad("unknown chain"));
    }
    let amount = (!body.amount.is_number).then_some(body.amount.value);
    let (status, invoice) = add(&state, Service::SwiftPay, amount, body.external_ref.as_deref(), |_| {})?;
    Ok((status, swiftpay::reply(&invoice, &state.chains).into()))
}

fn authorized<T: DeserializeOwned>(key: &str, headers: &HeaderMap, body: &[u8]) -> Result<T, Refusal> {
    match (key, web::header(headers, "content-type")) {
        (API_KEY, "application/json") => web::parse_body(body),
        (API_KEY, _) => Err(Refusal::bad("the body must be JSON")),
        _ => Err(Refusal::unauthorized()),
    }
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
    let mut invoice =
        Invoice::new(service, invoices.len() + 1, amount, Quirks::default()).ok_or(Refusal::bad("invalid amount"))?;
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
