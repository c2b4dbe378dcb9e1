//! Stand-ins for BTPay, SwiftPay and Pepay on one server. Each checks its key, and answers in each form that
//! its service has published. `/control/` creates invoices, pays them and injects faults.

mod btpay;
mod creation;
mod ledger;
mod pepay;
mod swiftpay;
mod transfers;

pub(crate) use transfers::watch_transfers;

use crate::API_KEY;
use crate::chain::Chain;
use crate::web::{self, Amount, Body, Refusal, Reply, locked};
use axum::Router;
use axum::extract::{Form, Path, RawQuery, State};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{Html, IntoResponse, Redirect, Response};
use axum::routing::{get, post};
use ledger::{Invoice, Quirks};
use paypane_base::value::money::Decimal;
use serde::Deserialize;
use serde_json::json;
use std::collections::HashMap;
use std::sync::{Arc, Mutex};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Service {
    BtPay,
    SwiftPay,
    Pepay,
}

impl Service {
    pub(crate) const ALL: [Service; 3] = [Service::BtPay, Service::SwiftPay, Service::Pepay];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Service::BtPay => "btpay",
            Service::SwiftPay => "swiftpay",
            Service::Pepay => "pepay",
        }
    }
}

pub(crate) struct StandIns {
    chains: Vec<Chain>,
    invoices: Mutex<Vec<Invoice>>,
}

type Shared = State<Arc<StandIns>>;

impl StandIns {
    pub(crate) fn new(chains: Vec<Chain>) -> StandIns {
        StandIns { chains, invoices: Mutex::default() }
    }

    fn change<T>(&self, id: &str, change: impl FnOnce(&mut Invoice) -> T) -> Result<T, Refusal> {
        let mut invoices = locked(&self.invoices);
        invoices.iter_mut().find(|invoice| invoice.answers_to(id)).map(change).ok_or(Refusal::not_found())
    }
}

pub(crate) fn routes(standins: Arc<StandIns>) -> Router {
    Router::new()
        .route("/api/v1/invoices", post(creation::btpay_or_pepay))
        .route("/api/v1/invoices/{id}/finalize", post(creation::finalize_btpay))
        .route("/api/v1/rates", get(creation::btpay_rates))
        .route("/v1/invoices", post(creation::swiftpay))
        .route("/api/v1/invoices/{id}", get(read_btpay_or_pepay))
        .route("/v1/invoices/{id}", get(read_swiftpay))
        .route("/v1/utils/tokens", get(axum::Json(swiftpay::tokens(&standins.chains))))
        .route("/v1/utils/chains", get(axum::Json(swiftpay::chains(&standins.chains))))
        .route("/checkout/{id}", get(show_wallet).post(send_from_wallet))
        .route("/checkout/{id}/status.json", get(btpay::status))
        .route("/api/v1/payments/session-details", get(pepay::session_details))
        .route("/api/v1/payments/available-tokens", get(pepay::available_tokens))
        .route("/api/v1/payments/payment-addresses", post(pepay::payment_addresses))
        .route("/control/{service}", post(create))
        .route("/control/invoices/{id}", post(control))
        .route("/wallet/{id}", get(show_wallet).post(send_from_wallet))
        .with_state(standins)
}

/// The two share a path, and differ in the header that carries the key.
async fn read_btpay_or_pepay(state: Shared, id: Path<String>, query: RawQuery, headers: HeaderMap) -> Response {
    let (service, key) = match web::header(&headers, "authorization").strip_prefix("Bearer ") {
        Some(key) => (Service::BtPay, key),
        None => (Service::Pepay, web::header(&headers, "x-api-key")),
    };
    read(&state, service, key, &id, query.0.as_deref()).await.into_response()
}

async fn read_swiftpay(state: Shared, id: Path<String>, headers: HeaderMap) -> Response {
    read(&state, Service::SwiftPay, web::header(&headers, "x-swift-key"), &id, None).await.into_response()
}

async fn read(
    state: &StandIns,
    service: Service,
    key: &str,
    id: &str,
    query: Option<&str>,
) -> Result<Response, Refusal> {
    if key != API_KEY {
        return Err(Refusal::unauthorized());
    }
    let invoice = state.change(id, |invoice| {
        invoice.reads += 1;
        invoice.clone()
    })?;
    match invoice.fault.as_str() {
        _ if invoice.service != service => return Err(Refusal::not_found()),
        "401" => return Err(Refusal::unauthorized()),
        "400" => return Err(Refusal::bad("invalid parameters")),
        "429" if service == Service::Pepay => return Ok(pepay::rate_limited(&invoice)),
        "429" => return Ok((StatusCode::TOO_MANY_REQUESTS, [("retry-after", "3")], "{}").into_response()),
        "malformed" => return Ok(Html("<h1>Down for maintenance</h1>").into_response()),
        "timeout" => std::future::pending().await,
        _ => {}
    }
    let mut reply = match service {
        Service::BtPay => btpay::reply(&invoice, query == Some("include_payments=true")),
        Service::SwiftPay => swiftpay::reply(&invoice, &state.chains),
        Service::Pepay => pepay::reply(&invoice),
    };
    web::extend(&mut reply, invoice.patch);
    Ok(axum::Json(reply).into_response())
}

async fn create(State(standins): Shared, Path(name): Path<String>, Body(quirks): Body<Quirks>) -> Reply {
    let service =
        Service::ALL.into_iter().find(|service| service.name() == name).ok_or(Refusal::bad("no such service"))?;
    let mut invoices = locked(&standins.invoices);
    let invoice = Invoice::new(service, invoices.len() + 1, quirks.amount.as_ref().map(|it| it.value), quirks);
    let invoice = invoice.ok_or(Refusal::bad("amount must be positive"))?;
    let reply = json!({
        "id": invoice.id, "number": invoice.number, "address": invoice.address,
        "session_token": invoice.session, "signature": invoice.signature,
    });
    invoices.push(invoice);
    Ok(reply.into())
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Control {
    /// An amount of the asset.
    receive: Option<Amount>,
    network: String,
    confirm: bool,
    requote: bool,
    status: Option<String>,
    fault: String,
}

/// Answers with the invoice's counts.
async fn control(State(standins): Shared, Path(id): Path<String>, Body(wanted): Body<Control>) -> Reply {
    standins.change(&id, |invoice| {
        if let Some(amount) = wanted.receive {
            invoice.receive(amount.value, web::random_hex(32), &wanted.network);
        }
        if wanted.confirm {
            invoice.payments.iter_mut().for_each(|payment| payment.confirms_at = 0);
        }
        if wanted.requote {
            invoice.asset_amount = invoice.asset_amount.plus(Decimal::from_units(100, 8)).unwrap_or_default();
            invoice.quote_expires_at = web::now() + 1_800_000;
        }
        invoice.closed_as = wanted.status.or(invoice.closed_as.take());
        invoice.fault = wanted.fault;
        json!({
            "reads": invoice.reads, "quoteCalls": invoice.quote_calls, "sessionCalls": invoice.session_calls,
            "address": invoice.address,
        })
        .into()
    })
}

async fn show_wallet(State(standins): Shared, Path(id): Path<String>) -> Result<Html<String>, Refusal> {
    standins.change(&id, |invoice| {
        let page = include_str!("../../web/pretend-wallet.html").replace("{received}", &invoice.seen().to_string());
        Html(page.replace("{amount}", &invoice.asset_amount.to_string()))
    })
}

async fn send_from_wallet(
    state: Shared,
    id: Path<String>,
    form: Form<HashMap<String, String>>,
) -> Result<Redirect, Refusal> {
    state.change(&id, |invoice| {
        let due = invoice.asset_amount.less(invoice.seen()).unwrap_or_default();
        let half = due.times(Decimal::from_units(5, 1), if invoice.service == Service::BtPay { 8 } else { 2 });
        let amount = half.filter(|_| form.get("part").is_some_and(|part| part == "half")).unwrap_or(due);
        invoice.receive(amount, web::random_hex(32), "");
        Redirect::to(&format!("/wallet/{}", invoice.id))
    })
}
