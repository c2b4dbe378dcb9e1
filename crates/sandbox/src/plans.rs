//! The API's side of subscriptions: its plan routes, its webhooks, and a way to skip to the next charge.

use crate::api::{self, Api};
use crate::web::{self, Refusal, Reply, locked};
use crate::{MERCHANT_ID, settlement};
use alloy_primitives::{B256, U256, keccak256};
use alloy_sol_types::{SolEventInterface, sol};
use axum::body::Bytes;
use axum::extract::{Path, State};
use axum::http::{HeaderMap, StatusCode};
use axum::routing::{get, post};
use paypane_core::value::time::to_iso;
use serde_json::{Value, json};
use std::{collections::HashMap, sync::Arc, time::Duration};

sol! {
    interface Manager {
        function createPlan(bytes32 planId, address token, uint256 amount, address payee, uint256 months);
        function skipAhead(bytes32 planId);
        event Subscribed(uint256 indexed id, bytes32 indexed plan, address indexed payer, uint64 time, uint8 day, uint16 fee);
        event Resubscribed(uint256 indexed id, uint64 time);
        event Charged(uint256 indexed id, uint256 cycles, uint256 amount);
        event Cancelled(uint256 indexed id);
        event ExpiredByFailure(uint256 indexed id);
    }
}

pub struct Plan {
    id: String,
    on_chain_id: B256,
    is_closed: bool,
    row: Value,
}

pub fn routes() -> axum::Router<Arc<Api>> {
    axum::Router::new()
        .route("/v1/plans", post(create))
        .route("/v1/plans/{id}", get(read))
        .route("/control/plans/{id}", post(control))
}

/// Beyond the documented fields it takes `merchantId` and `merchantAddress`, and it puts the plan on chain itself.
async fn create(State(api): State<Arc<Api>>, headers: HeaderMap, body: Bytes) -> Reply {
    api::require_key(&headers)?;
    let (body, chain) = (web::parse_body(&body)?, api.chains.first().ok_or(Refusal::not_found())?);
    let amount = body.get("amount").quantity().ok_or(Refusal::bad("amount must be in the token's smallest unit"))?;
    let (id, months) = (format!("pln_{}", web::random_hex(12)), body.get("monthsPerCycle").uint().unwrap_or(1));
    let (on_chain_id, token) = (keccak256(&id), body.get("tokenAddress").address().unwrap_or(chain.token("USDC").0));
    let payee = body.get("merchantAddress").address().unwrap_or(api::MERCHANT);
    let call = Manager::createPlanCall {
        planId: on_chain_id,
        token,
        amount: U256::from(amount),
        payee,
        months: U256::from(months),
    };
    chain.send(chain.contract("manager"), call).await?;
    let row = json!({
        "id": id, "merchantId": body.get("merchantId").text().unwrap_or(MERCHANT_ID),
        "externalPlanCode": body.get("externalPlanCode").text().unwrap_or("pro-monthly"),
        "onChainPlanId": on_chain_id.to_string(), "metadataHash": keccak256(on_chain_id).to_string(),
        "tokenAddress": token.to_string(), "amount": amount.to_string(), "monthsPerCycle": months,
        "bufferTimeSeconds": 259_200, "active": true, "chainId": chain.id, "createdAt": to_iso(web::now()),
    });
    locked(&api.plans).push(Plan { id, on_chain_id, is_closed: false, row: row.clone() });
    Ok(row.into())
}

fn change<T>(api: &Api, id: &str, change: impl FnOnce(&mut Plan) -> T) -> Result<T, Refusal> {
    let mut plans = locked(&api.plans);
    let plan = plans.iter_mut().find(|plan| !plan.is_closed && (plan.id == id || plan.on_chain_id.to_string() == id));
    plan.map(change).ok_or(Refusal(StatusCode::NOT_FOUND, "plan not found".into()))
}

async fn read(State(api): State<Arc<Api>>, Path(id): Path<String>) -> Reply {
    change(&api, &id, |plan| plan.row.clone().into())
}

/// Takes `skip`, which charges each subscriber's next cycle now, and `close`.
async fn control(State(api): State<Arc<Api>>, Path(id): Path<String>, body: Bytes) -> Reply {
    let (body, chain) = (web::parse_body(&body)?, api.chains.first().ok_or(Refusal::not_found())?);
    let plan = change(&api, &id, |plan| {
        plan.is_closed = body.get("close").is_true();
        plan.on_chain_id
    })?;
    if body.get("skip").is_true() {
        chain.send(chain.contract("manager"), Manager::skipAheadCall { planId: plan }).await?;
    }
    Ok(json!({}).into())
}

/// Sends a signed webhook for each of the manager's events, in their order.
pub async fn watch(api: Arc<Api>) {
    let Some(chain) = api.chains.first() else { return };
    let (mut next, mut owners) = (0, HashMap::new());
    loop {
        for log in chain.new_logs(&[chain.contract("manager")], &mut next).await.unwrap_or_default() {
            use Manager::ManagerEvents as Event;
            let (name, id, mut data) = match Event::decode_raw_log(log.data.topics(), &log.data.data) {
                Ok(Event::Subscribed(it)) => {
                    let plan =
                        locked(&api.plans).iter().find(|plan| plan.on_chain_id == it.plan).map(|plan| plan.id.clone());
                    owners.insert(it.id, json!({ "planId": plan, "subscriber": it.payer.to_string() }));
                    ("created", it.id, json!({}))
                }
                Ok(Event::Resubscribed(it)) => ("created", it.id, json!({})),
                Ok(Event::Charged(it)) => (
                    "charged",
                    it.id,
                    json!({ "cyclesCharged": it.cycles.saturating_to::<u64>(), "amount": it.amount.to_string() }),
                ),
                Ok(Event::Cancelled(it)) => ("cancelled", it.id, json!({ "cancelledBy": "subscriber" })),
                Ok(Event::ExpiredByFailure(it)) => ("expired", it.id, json!({})),
                Err(_) => continue,
            };
            web::extend(&mut data, owners.get(&id).cloned().unwrap_or_default());
            web::extend(&mut data, json!({ "subscriptionId": format!("sub_{id}") }));
            let webhook = json!({ "event": format!("subscription.{name}"), "data": data });
            settlement::deliver(api.webhook_url.clone(), webhook.to_string()).await;
        }
        tokio::time::sleep(Duration::from_millis(400)).await;
    }
}
