//! The API's plan routes, and the sandbox's own: a plan in one call, and a way to skip to the next charge.

use crate::MERCHANT_ID;
use crate::api::{Api, Keyed};
use crate::manager::Manager;
use crate::web::{self, Body, Refusal, Reply, locked};
use alloy_primitives::{Address, B256, U256, keccak256};
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::routing::{get, post};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};
use std::sync::Arc;

const MONTH_SECONDS: u64 = 30 * 86_400;

#[derive(Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Plan {
    pub id: String,
    pub merchant_id: String,
    pub external_plan_code: String,
    pub on_chain_plan_id: B256,
    metadata_hash: B256,
    token_address: String,
    amount: String,
    months_per_cycle: u64,
    buffer_time_seconds: u64,
    /// From when its transaction is seen, until it is closed.
    pub active: bool,
    pub chain_id: u64,
    created_at: String,
    #[serde(skip)]
    pub is_closed: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Terms {
    external_plan_code: String,
    token_address: Address,
    amount: String,
    months_per_cycle: u64,
    buffer_time_seconds: u64,
    #[serde(default)]
    metadata: Map<String, Value>,
    chain_id: u64,
    /// These two are the sandbox's own. The real service keeps them on the merchant's account.
    merchant_id: Option<String>,
    merchant_address: Option<Address>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Control {
    /// Charges each subscriber's next cycle now.
    skip: bool,
    close: bool,
}

pub(crate) fn routes() -> axum::Router<Arc<Api>> {
    axum::Router::new()
        .route("/v1/plans", get(list).post(create))
        .route("/v1/plans/{id}", get(read))
        .route("/control/plans", post(create_on_chain))
        .route("/control/plans/{id}", post(control))
}

/// The row, and the call that opens it.
fn draft(api: &Api, terms: Terms) -> Result<(Plan, Manager::createPlanCall), Refusal> {
    let (code, months) = (terms.external_plan_code, terms.months_per_cycle);
    let is_plain = |byte: u8| byte.is_ascii_lowercase() || byte.is_ascii_digit() || b"_-".contains(&byte);
    if !(3..=64).contains(&code.len()) || !code.bytes().all(is_plain) {
        return Err(Refusal::bad("externalPlanCode must be 3 to 64 of a-z, 0-9, _ and -"));
    }
    if !(1..=12).contains(&months) || terms.buffer_time_seconds >= months * MONTH_SECONDS {
        return Err(Refusal::bad("monthsPerCycle must be 1 to 12, and bufferTimeSeconds less than a cycle"));
    }
    let amount = terms.amount.parse::<u128>().ok().filter(|amount| *amount > 0);
    let amount = amount.ok_or(Refusal::bad("amount must be in the token's smallest unit"))?;
    let id = format!("pln_{}", web::random_hex(12));
    let call = Manager::createPlanCall {
        planId: keccak256(&id),
        token: terms.token_address,
        amount: U256::from(amount),
        payee: terms.merchant_address.unwrap_or(locked(&api.merchant).receiver),
        months: U256::from(months),
    };
    let plan = Plan {
        id,
        merchant_id: terms.merchant_id.unwrap_or(MERCHANT_ID.into()),
        external_plan_code: code,
        on_chain_plan_id: call.planId,
        metadata_hash: keccak256(web::canonical(terms.metadata)),
        token_address: terms.token_address.to_string(),
        amount: amount.to_string(),
        months_per_cycle: months,
        buffer_time_seconds: terms.buffer_time_seconds,
        active: false,
        chain_id: terms.chain_id,
        created_at: web::iso(web::now()),
        is_closed: false,
    };
    Ok((plan, call))
}

async fn create(
    _: Keyed,
    State(api): State<Arc<Api>>,
    Body(terms): Body<Terms>,
) -> Result<(StatusCode, axum::Json<Value>), Refusal> {
    let (plan, call) = draft(&api, terms)?;
    let facts = json!({ "planId": call.planId, "salt": keccak256(&plan.external_plan_code), "metadataHash": plan.metadata_hash });
    let intent = api.intent(plan.chain_id, &call, facts)?;
    let mut plans = locked(&api.plans);
    if plans.iter().any(|it| it.merchant_id == plan.merchant_id && it.external_plan_code == plan.external_plan_code) {
        return Err(Refusal(StatusCode::CONFLICT, "externalPlanCode is in use".into()));
    }
    plans.push(plan);
    Ok((StatusCode::CREATED, intent.into()))
}

/// Needs only `amount`, takes a code that is in use, and sends the transaction itself.
async fn create_on_chain(State(api): State<Arc<Api>>, Body(given): Body<Value>) -> Reply {
    let chain = api.chains.first().ok_or(Refusal::not_found())?;
    let mut terms = json!({
        "externalPlanCode": "pro-monthly", "tokenAddress": chain.token("USDC").0,
        "monthsPerCycle": 1, "bufferTimeSeconds": 259_200, "chainId": chain.id,
    });
    web::extend(&mut terms, given);
    let (plan, call) = draft(&api, web::parse_body(terms.to_string().as_bytes())?)?;
    chain.send(chain.contract("manager"), call).await?;
    let plan = Plan { active: true, ..plan };
    locked(&api.plans).push(plan.clone());
    Ok(json!(plan).into())
}

fn change<T>(api: &Api, id: &str, change: impl FnOnce(&mut Plan) -> T) -> Result<T, Refusal> {
    let (mut plans, hash) = (locked(&api.plans), id.parse().ok());
    let plan = plans.iter_mut().find(|plan| plan.active && (plan.id == id || Some(plan.on_chain_plan_id) == hash));
    plan.map(change).ok_or(Refusal(StatusCode::NOT_FOUND, "plan not found".into()))
}

async fn list(_: Keyed, State(api): State<Arc<Api>>) -> Reply {
    Ok(web::list(locked(&api.plans).iter().filter(|plan| plan.merchant_id == MERCHANT_ID)))
}

async fn read(State(api): State<Arc<Api>>, Path(id): Path<String>) -> Reply {
    change(&api, &id, |plan| json!(plan).into())
}

async fn control(State(api): State<Arc<Api>>, Path(id): Path<String>, Body(wanted): Body<Control>) -> Reply {
    let chain = api.chains.first().ok_or(Refusal::not_found())?;
    let plan = change(&api, &id, |plan| {
        (plan.is_closed, plan.active) = (wanted.close, !wanted.close);
        plan.on_chain_plan_id
    })?;
    if wanted.skip {
        chain.send(chain.contract("manager"), Manager::skipAheadCall { planId: plan }).await?;
    }
    Ok(json!({}).into())
}
