//! The invoice API as its vendor documents it, and a bare block explorer.

use crate::chain::Chain;
use crate::merchant::{self, Merchant};
use crate::plans::{self, Plan};
use crate::subscriptions::{self, Subscription};
use crate::web::{self, Amount, Body, Refusal, Reply, iso, locked};
use crate::webhooks::{Delivery, Receivers, Webhook};
use crate::{API_KEY, MERCHANT_ID, MERCHANT_NAME, triggers};
use alloy_primitives::{Address, B256, address, hex, keccak256};
use alloy_sol_types::SolCall;
use axum::extract::{FromRequestParts, Path, State};
use axum::http::{StatusCode, request::Parts};
use axum::response::IntoResponse;
use axum::routing::{get, post};
use axum::{Router, middleware};
use paypane_base::value::money::Decimal;
use serde::Deserialize;
use serde_json::{Value, json};
use std::sync::{Arc, Mutex};

/// anvil's second test account.
pub(crate) const MERCHANT: Address = address!("70997970C51812dc3A010C7d01b50e0d17dc79C8");
const LIFETIME_SECONDS: u64 = 1800;
pub(crate) const SERVICE_FEE_BPS: u16 = 80;

pub(crate) struct Api {
    pub chains: Vec<Chain>,
    pub merchant: Mutex<Merchant>,
    pub invoices: Mutex<Vec<Invoice>>,
    pub plans: Mutex<Vec<Plan>>,
    pub subscriptions: Mutex<Vec<Subscription>>,
    pub receivers: Receivers,
    /// Held from a triggered payment's approval until it is mined.
    pub test_payer: tokio::sync::Mutex<()>,
    url: String,
}

#[derive(Clone)]
pub(crate) struct Invoice {
    pub id: String,
    pub on_chain_id: B256,
    pub amount: Decimal,
    pub payee: Address,
    pub networks: Vec<String>,
    pub token: Option<Address>,
    pub referrer: Option<(Address, u16)>,
    pub fee_bps: Option<u16>,
    pub expires_at: i64,
    pub status: &'static str,
    /// The reply to a GET, less the status.
    pub row: Value,
    /// The last one, and what the shops said to it once they have.
    pub webhook: Option<Webhook>,
    pub deliveries: Option<Vec<Delivery>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Wanted {
    amount_usd: Option<Amount>,
    merchant_order_id: Option<String>,
    description: Option<String>,
    token_address: Option<Address>,
    referrer_address: Option<Address>,
    referrer_fee_bps: Option<u16>,
    /// These are the sandbox's own. The real service keeps them on the merchant's account.
    merchant_id: Option<String>,
    merchant_address: Option<Address>,
    networks: Option<Vec<String>>,
    lifetime_seconds: Option<u64>,
    service_fee_bps: Option<u16>,
    redirect_url: Option<String>,
}

impl Api {
    pub(crate) fn new(chains: Vec<Chain>, url: &str, receivers: Receivers) -> Api {
        Api {
            chains,
            merchant: Mutex::new(Merchant::new()),
            invoices: Mutex::default(),
            plans: Mutex::default(),
            subscriptions: Mutex::default(),
            receivers,
            test_payer: Default::default(),
            url: url.into(),
        }
    }

    /// By either of its ids.
    pub(crate) fn invoice<T>(&self, id: &str, change: impl FnOnce(&mut Invoice) -> T) -> Result<T, Refusal> {
        let (mut invoices, hash) = (locked(&self.invoices), id.parse().ok());
        let invoice = invoices.iter_mut().find(|invoice| invoice.id == id || Some(invoice.on_chain_id) == hash);
        invoice.map(change).ok_or(Refusal::not_found())
    }

    /// `facts`, with a call to the manager for the merchant's wallet to send. Only the first chain's is watched.
    pub(crate) fn intent(&self, chain_id: u64, call: &impl SolCall, mut facts: Value) -> Result<Value, Refusal> {
        let chain = self.chains.first().filter(|chain| chain.id == chain_id);
        let to = chain.ok_or(Refusal::bad("chainId must be that of the sandbox's first chain"))?.contract("manager");
        let data = hex::encode_prefixed(call.abi_encode());
        web::extend(&mut facts, json!({ "to": to.to_string(), "chainId": chain_id, "encodedTx": data }));
        Ok(facts)
    }
}

pub(crate) fn routes(api: Arc<Api>) -> Router {
    // Unlike the real API, any origin may read, so that a copy of the page anywhere can be tried against it.
    let open = async |response: axum::response::Response| {
        ([("access-control-allow-origin", "*"), ("access-control-expose-headers", "Date")], response)
    };
    Router::new()
        .route("/v1/invoices", post(create))
        .route("/v1/invoices/{id}", get(read))
        .route("/v1/config", get(config))
        .route("/explorer/{chain}/tx/{hash}", get(explore))
        .merge(merchant::routes())
        .merge(plans::routes())
        .merge(subscriptions::routes())
        .merge(triggers::routes())
        .layer(middleware::map_response(open))
        .with_state(api)
}

/// A request that carries the merchant's key.
pub(crate) struct Keyed;

impl<S: Sync> FromRequestParts<S> for Keyed {
    type Rejection = Refusal;

    async fn from_request_parts(Parts { headers, .. }: &mut Parts, _: &S) -> Result<Keyed, Refusal> {
        let keys =
            [web::header(headers, "x-api-key"), web::header(headers, "authorization").trim_start_matches("Bearer ")];
        if keys.contains(&API_KEY) { Ok(Keyed) } else { Err(Refusal::unauthorized()) }
    }
}

async fn create(
    _: Keyed,
    State(api): State<Arc<Api>>,
    Body(wanted): Body<Wanted>,
) -> Result<impl IntoResponse, Refusal> {
    let amount = wanted.amount_usd.filter(|amount| !amount.value.is_zero());
    let amount = amount.ok_or(Refusal::bad("amountUsd must be positive"))?;
    let (fee, cut) = (wanted.service_fee_bps, wanted.referrer_fee_bps);
    if wanted.referrer_address.is_some() && cut.is_none_or(|cut| cut > fee.unwrap_or(SERVICE_FEE_BPS)) {
        return Err(Refusal::bad("referrerFeeBps is required with referrerAddress, and cannot exceed the service fee"));
    }

    let id = format!("inv_{}", web::random_hex(12));
    let (on_chain_id, now) = (keccak256(&id), web::now());
    let payee = wanted.merchant_address.unwrap_or(locked(&api.merchant).receiver);
    let networks = wanted.networks.unwrap_or(api.chains.iter().take(1).map(|chain| chain.key.clone()).collect());
    let lifetime = wanted.lifetime_seconds.map(|seconds| seconds.min(86_400));
    let expires_at = now + lifetime.unwrap_or(LIFETIME_SECONDS) as i64 * 1000;
    let shared = json!({
        "id": id, "onChainInvoiceId": on_chain_id, "createdAt": iso(now),
        "merchantOrderId": wanted.merchant_order_id, "description": wanted.description,
    });
    let mut row = json!({
        "merchantId": wanted.merchant_id.unwrap_or(MERCHANT_ID.into()), "merchantName": MERCHANT_NAME, "amount": amount.written,
        "merchantReceivingAddresses": networks.iter().map(|key| (key, payee.to_string())).collect::<Value>(),
        "token": "USD", "chain": "pending", "payerAddress": null, "txHash": null, "paymentMethod": null,
        "merchantNet": null, "serviceFee": null, "referrerFee": null, "confirmedAt": null, "updatedAt": iso(now),
        "referrerAddress": wanted.referrer_address.map(|it| it.to_string()), "referrerFeeBps": cut, "serviceFeeBps": fee,
        "tokenAddress": wanted.token_address.map(|it| it.to_string()), "redirectUrl": wanted.redirect_url,
        "expiresAt": lifetime.map(|_| iso(expires_at)),
    });
    web::extend(&mut row, shared.clone());
    let mut reply =
        json!({ "amountUsd": amount.written, "status": "PENDING", "payUrl": format!("{}/pay/{id}", api.url) });
    web::extend(&mut reply, shared);
    locked(&api.invoices).push(Invoice {
        id,
        on_chain_id,
        amount: amount.value,
        payee,
        networks,
        token: wanted.token_address,
        referrer: wanted.referrer_address.zip(cut),
        fee_bps: fee,
        expires_at,
        status: "PENDING",
        row,
        webhook: None,
        deliveries: None,
    });
    Ok((StatusCode::CREATED, axum::Json(reply)))
}

pub(crate) fn row(invoice: &Invoice) -> Value {
    let mut row = invoice.row.clone();
    web::extend(&mut row, json!({ "status": invoice.status }));
    row
}

async fn read(State(api): State<Arc<Api>>, Path(id): Path<String>) -> Reply {
    api.invoice(&id, |invoice| row(invoice).into())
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
    let receipt: Value = chain.rpc("eth_getTransactionReceipt", json!([hash])).await?;
    Ok(format!("{receipt:#}"))
}
