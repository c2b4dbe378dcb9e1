//! The demo shop's server. It does what a merchant's should: it creates the invoice with its key, and believes
//! a signed webhook or its own read, never the browser.

use crate::chain::Chain;
use crate::standins::Service;
use crate::web::{self, Refusal, Reply, locked};
use crate::{API_KEY, webhooks};
use alloy_primitives::{Address, hex};
use axum::Router;
use axum::body::Bytes;
use axum::extract::{Form, State};
use axum::http::HeaderMap;
use axum::response::Html;
use axum::routing::{get, post};
use hmac::Mac;
use serde::Deserialize;
use serde_json::{Value, json};
use std::collections::HashMap;
use std::sync::{Arc, Mutex};

const PRICE: &str = "49.99";
const WEBHOOK_TOLERANCE_SECONDS: i64 = 300;

pub(crate) struct Shop {
    chains: Vec<Chain>,
    checkout_url: String,
    standins_url: String,
    relays: Vec<(Service, String)>,
    orders: Mutex<Vec<Order>>,
    plan: tokio::sync::OnceCell<String>,
    /// One line for each webhook about a subscription.
    billing: Mutex<Vec<String>>,
    client: reqwest::Client,
}

#[derive(Clone)]
struct Order {
    name: String,
    invoice: String,
    relay: Option<(Service, String)>,
    is_paid: bool,
}

/// The part of an invoice or a plan that the shop reads.
#[derive(Deserialize)]
struct Row {
    id: String,
    status: Option<String>,
    session_token: Option<String>,
    signature: Option<String>,
}

#[derive(Deserialize)]
struct Webhook {
    event: String,
    data: Subject,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Subject {
    invoice_id: String,
    subscriber: Address,
}

impl Shop {
    pub(crate) fn new(
        chains: Vec<Chain>,
        checkout_url: &str,
        standins_url: &str,
        relays: Vec<(Service, String)>,
    ) -> Shop {
        let (checkout_url, standins_url) = (checkout_url.into(), standins_url.into());
        Shop {
            chains,
            checkout_url,
            standins_url,
            relays,
            orders: Mutex::default(),
            plan: Default::default(),
            billing: Mutex::default(),
            client: web::client(),
        }
    }

    fn mark_paid(&self, invoice: &str) {
        locked(&self.orders).iter_mut().filter(|order| order.invoice == invoice).for_each(|order| order.is_paid = true);
    }
}

pub(crate) fn routes(shop: Shop, pairing_url: &str, links_url: Option<&str>) -> Router {
    let page =
        include_str!("../web/shop.html").replace("{checkout}", &shop.checkout_url).replace("{pairing}", pairing_url);
    let page = match links_url {
        Some(url) => page.replace("{links}", url).replace("{password}", crate::ORDERS_PASSWORD),
        None => page.replace(r#"id="links""#, "hidden"),
    };
    Router::new()
        .route("/", get(Html(page)))
        .route("/shop.js", get(([("content-type", "text/javascript")], include_str!("../web/shop.js"))))
        .route("/orders", get(list_orders).post(create_order))
        .route("/plan", get(async |shop: State<Arc<Shop>>| axum::Json(locked(&shop.billing).clone())).post(use_plan))
        .route("/webhook", post(receive_webhook))
        .route("/faucet", post(faucet))
        .with_state(Arc::new(shop))
}

async fn create_order(State(shop): State<Arc<Shop>>, Form(form): Form<HashMap<String, String>>) -> Reply {
    let chosen = form.get("service").map(String::as_str);
    let relay = shop.relays.iter().find(|(service, _)| Some(service.name()) == chosen).cloned();
    let name = format!("order_{:03}", locked(&shop.orders).len() + 1);
    let request = match &relay {
        Some((service, _)) => {
            let url = format!("{}/control/{}", shop.standins_url, service.name());
            shop.client.post(url).json(&json!({ "amount": PRICE }))
        }
        None => shop.client.post(format!("{}/v1/invoices", shop.checkout_url)).json(&json!({
            "amountUsd": PRICE, "merchantOrderId": name, "description": "Pro plan, monthly",
            "networks": shop.chains.iter().map(|chain| &chain.key).collect::<Vec<_>>(),
        })),
    };
    let created: Row = web::fetch(request.header("x-api-key", API_KEY)).await?;
    let invoice = created.id;
    let checkout = relay.as_ref().map_or(&shop.checkout_url, |(_, url)| url);
    let mut reply = json!({ "invoice": invoice, "baseUrl": checkout });
    if chosen == Some(Service::Pepay.name()) {
        web::extend(&mut reply, json!({ "session": created.session_token, "signature": created.signature }));
    }
    locked(&shop.orders).push(Order { name, invoice, relay, is_paid: false });
    Ok(reply.into())
}

/// Gives the shop's one plan, and with `skip` charges its next month.
async fn use_plan(State(shop): State<Arc<Shop>>, Form(form): Form<HashMap<String, String>>) -> Reply {
    let post = |path: &str, body| shop.client.post(format!("{}/control/plans{path}", shop.checkout_url)).json(&body);
    let create = async || web::fetch::<Row>(post("", json!({ "amount": "9990000" }))).await.map(|plan| plan.id);
    let plan = shop.plan.get_or_try_init(create).await?;
    web::fetch::<Value>(post(&format!("/{plan}"), json!({ "skip": form.contains_key("skip") }))).await?;
    Ok(json!({ "plan": plan }).into())
}

async fn list_orders(State(shop): State<Arc<Shop>>) -> axum::Json<Value> {
    let orders = locked(&shop.orders).clone();
    for order in orders.iter().filter(|order| !order.is_paid) {
        let Some((_, relay)) = &order.relay else { continue };
        let read = web::fetch::<Row>(shop.client.get(format!("{relay}/v1/invoices/{}", order.invoice))).await;
        if read.is_ok_and(|invoice| invoice.status.as_deref() == Some("paid")) {
            shop.mark_paid(&order.invoice);
        }
    }
    let describe = |order: &Order| {
        let has_no_chain = order.relay.as_ref().is_some_and(|(service, _)| *service != Service::SwiftPay);
        json!({
            "name": order.name, "invoice": order.invoice, "isPaid": order.is_paid,
            "paidBy": if order.relay.is_some() { "server-side read" } else { "webhook" },
            "wallet": has_no_chain.then(|| format!("{}/wallet/{}", shop.standins_url, order.invoice)),
        })
    };
    locked(&shop.orders).iter().map(describe).collect::<Value>().into()
}

async fn receive_webhook(State(shop): State<Arc<Shop>>, headers: HeaderMap, body: Bytes) -> Reply {
    verify(web::header(&headers, "x-butterpay-signature"), &body).ok_or(Refusal::unauthorized())?;
    let Webhook { event, data } = web::parse_body(&body)?;
    if event == "payment.confirmed" {
        shop.mark_paid(&data.invoice_id);
    }
    if let Some(event) = event.strip_prefix("subscription.") {
        locked(&shop.billing).push(format!("{:#}: {event} (webhook)", data.subscriber));
    }
    Ok(json!({}).into())
}

fn verify(header: &str, body: &[u8]) -> Option<()> {
    let (time, signature) = header.strip_prefix("t=")?.split_once(",v1=")?;
    let is_recent = time.parse::<i64>().ok()?.abs_diff(web::now() / 1000) <= WEBHOOK_TOLERANCE_SECONDS as u64;
    webhooks::signer(time, body).filter(|_| is_recent)?.verify_slice(&hex::decode(signature).ok()?).ok()
}

async fn faucet(State(shop): State<Arc<Shop>>, Form(form): Form<HashMap<String, String>>) -> Reply {
    let address = form.get("address").and_then(|address| address.trim().parse().ok());
    let address = address.ok_or(Refusal::bad("That must be an address: 0x and 40 hex digits."))?;
    for chain in &shop.chains {
        chain.fund(address).await?;
    }
    Ok(json!({ "message": "Sent. The checkout will ask your wallet to add the local chain." }).into())
}
