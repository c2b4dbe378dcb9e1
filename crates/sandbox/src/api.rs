//! The invoice API as its vendor documents it, and a bare block explorer.

use crate::chain::Chain;
use crate::settlement::Receivers;
use crate::web::{self, Refusal, Reply, locked};
use crate::{API_KEY, MERCHANT_ID, MERCHANT_NAME};
use alloy_primitives::{Address, B256, address, keccak256};
use axum::body::Bytes;
use axum::extract::{Path, State};
use axum::http::{HeaderMap, StatusCode};
use axum::response::IntoResponse;
use axum::routing::{get, post};
use axum::{Router, middleware};
use paypane_core::value::{hex, json::Json, money::Decimal, time::to_iso};
use serde_json::{Value, json};
use std::sync::{Arc, Mutex};

/// anvil's second test account.
pub const MERCHANT: Address = address!("70997970C51812dc3A010C7d01b50e0d17dc79C8");
const LIFETIME_SECONDS: u64 = 1800;
const SERVICE_FEE_BPS: u64 = 80;

pub struct Api {
    pub chains: Vec<Chain>,
    pub invoices: Mutex<Vec<Invoice>>,
    pub plans: Mutex<Vec<crate::plans::Plan>>,
    pub webhook_url: Receivers,
    url: String,
}

pub struct Invoice {
    pub id: String,
    pub on_chain_id: B256,
    pub amount: Decimal,
    pub payee: Address,
    pub expires_at: i64,
    pub status: &'static str,
    /// The reply to a GET, less the status.
    pub row: Value,
}

impl Api {
    pub fn new(chains: Vec<Chain>, url: &str, webhook_urls: Vec<String>) -> Api {
        Api {
            chains,
            invoices: Mutex::default(),
            plans: Mutex::default(),
            webhook_url: Receivers(webhook_urls),
            url: url.into(),
        }
    }
}

pub fn routes(api: Arc<Api>) -> Router {
    // Unlike the real API, any origin may read, so that a copy of the page anywhere can be tried against it.
    let open = async |response: axum::response::Response| {
        ([("access-control-allow-origin", "*"), ("access-control-expose-headers", "Date")], response)
    };
    Router::new()
        .route("/v1/invoices", post(create))
        .route("/v1/invoices/{id}", get(read))
        .route("/v1/config", get(config))
        .route("/explorer/{chain}/tx/{hash}", get(explore))
        .merge(crate::plans::routes())
        .layer(middleware::map_response(open))
        .with_state(api)
}

pub fn require_key(headers: &HeaderMap) -> Result<(), Refusal> {
    let keys = [web::header(headers, "x-api-key"), web::header(headers, "authorization").trim_start_matches("Bearer ")];
    if keys.contains(&API_KEY) { Ok(()) } else { Err(Refusal::unauthorized()) }
}

/// Beyond the documented fields it takes `merchantId`, `merchantAddress`, `networks`, `lifetimeSeconds`, `serviceFeeBps` and
/// `redirectUrl`, which the real service keeps on the merchant's account.
async fn create(State(api): State<Arc<Api>>, headers: HeaderMap, body: Bytes) -> Result<impl IntoResponse, Refusal> {
    require_key(&headers)?;
    let body = web::parse_body(&body)?;
    let text = |field| body.get(field).text();
    let amount = body.get("amountUsd").decimal().filter(|amount| !amount.is_zero());
    let amount = amount.ok_or(Refusal::bad("amountUsd must be positive"))?;
    for field in ["tokenAddress", "referrerAddress", "merchantAddress"] {
        text(field).map(hex::parse_address).transpose().map_err(|cause| Refusal::bad(&format!("{field} {cause}")))?;
    }
    let (fee, cut) = (body.get("serviceFeeBps").uint(), body.get("referrerFeeBps").uint());
    if text("referrerAddress").is_some() && cut.is_none_or(|cut| cut > fee.unwrap_or(SERVICE_FEE_BPS)) {
        return Err(Refusal::bad("referrerFeeBps is required with referrerAddress, and cannot exceed the service fee"));
    }

    let id = format!("inv_{}", web::random_hex(12));
    let (on_chain_id, now) = (keccak256(&id), web::now());
    let payee = body.get("merchantAddress").address().unwrap_or(MERCHANT);
    let mut networks: Vec<_> = body.get("networks").items().iter().filter_map(Json::text).collect();
    networks.extend(api.chains.first().map(|chain| chain.key.as_str()).filter(|_| networks.is_empty()));
    let lifetime = body.get("lifetimeSeconds").uint().map(|seconds| seconds.min(86_400));
    let expires_at = now + lifetime.unwrap_or(LIFETIME_SECONDS) as i64 * 1000;
    let shared = json!({
        "id": id, "onChainInvoiceId": on_chain_id.to_string(), "createdAt": to_iso(now),
        "merchantOrderId": text("merchantOrderId"), "description": text("description"),
    });
    let mut row = json!({
        "merchantId": text("merchantId").unwrap_or(MERCHANT_ID), "merchantName": MERCHANT_NAME, "amount": text("amountUsd"),
        "merchantReceivingAddresses": networks.iter().map(|key| (*key, payee.to_string())).collect::<Value>(),
        "token": "USD", "chain": "pending", "payerAddress": null, "txHash": null, "paymentMethod": null,
        "merchantNet": null, "serviceFee": null, "referrerFee": null, "confirmedAt": null, "updatedAt": to_iso(now),
        "referrerAddress": text("referrerAddress"), "referrerFeeBps": cut, "serviceFeeBps": fee,
        "tokenAddress": text("tokenAddress"), "redirectUrl": text("redirectUrl"),
        "expiresAt": lifetime.map(|_| to_iso(expires_at)),
    });
    web::extend(&mut row, shared.clone());
    let mut reply =
        json!({ "amountUsd": text("amountUsd"), "status": "PENDING", "payUrl": format!("{}/pay/{id}", api.url) });
    web::extend(&mut reply, shared);
    locked(&api.invoices).push(Invoice { id, on_chain_id, amount, payee, expires_at, status: "PENDING", row });
    Ok((StatusCode::CREATED, axum::Json(reply)))
}

async fn read(State(api): State<Arc<Api>>, Path(id): Path<String>) -> Reply {
    let (invoices, hash) = (locked(&api.invoices), Json::from(id.as_str()).hash());
    let invoice = invoices.iter().find(|invoice| invoice.id == id || Some(invoice.on_chain_id) == hash);
    let invoice = invoice.ok_or(Refusal::not_found())?;
    let mut row = invoice.row.clone();
    web::extend(&mut row, json!({ "status": invoice.status }));
    Ok(row.into())
}

async fn config(State(api): State<Arc<Api>>) -> axum::Json<Value> {
    let entry = |chain: &Chain| {
        let router = chain.router.to_string();
        let manager = chain.contract("manager").to_string();
        (
            chain.id.to_string(),
            json!({ "chainId": chain.id, "name": chain.name, "payRouter": router, "subscriptionManager": manager }),
        )
    };
    json!({ "chains": api.chains.iter().map(entry).collect::<Value>() }).into()
}

async fn explore(State(api): State<Arc<Api>>, Path((key, hash)): Path<(String, String)>) -> Result<String, Refusal> {
    let chain = api.chains.iter().find(|chain| chain.key == key).ok_or(Refusal::bad("no such chain"))?;
    let receipt = chain.rpc("eth_getTransactionReceipt", json!([hash])).await?;
    Ok(format!("{:#}", web::to_value(&receipt)))
}
