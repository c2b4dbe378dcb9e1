//! The merchant's routes for subscriptions. Only the chain makes or ends one.

use crate::MERCHANT_ID;
use crate::api::{Api, Keyed};
use crate::manager::Manager;
use crate::plans::Plan;
use crate::web::{self, Refusal, Reply, locked};
use alloy_primitives::{B256, U256};
use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use axum::routing::{get, post};
use serde::{Deserialize, Serialize};
use serde_json::json;
use std::sync::Arc;

#[derive(Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Subscription {
    pub id: String,
    plan_id: String,
    on_chain_sub_id: String,
    pub subscriber_address: String,
    pub status: &'static str,
    pub anchor_time: String,
    anchor_day: u8,
    pub cycles_charged: u64,
    service_fee_bps_snapshot: u16,
    pub next_due_at: Option<String>,
    chain_id: u64,
    created_at: String,
    #[serde(skip)]
    pub number: U256,
    #[serde(skip)]
    pub on_chain_plan_id: B256,
    #[serde(skip)]
    is_own: bool,
}

impl Subscription {
    pub(crate) fn new(plan: &Plan, event: &Manager::Subscribed) -> Subscription {
        Subscription {
            id: format!("sub_{}", web::random_hex(12)),
            plan_id: plan.id.clone(),
            on_chain_sub_id: event.id.to_string(),
            subscriber_address: event.payer.to_string(),
            status: "ACTIVE",
            anchor_time: web::iso(event.time as i64 * 1000),
            anchor_day: event.day,
            cycles_charged: 0,
            service_fee_bps_snapshot: event.fee,
            next_due_at: None,
            chain_id: plan.chain_id,
            created_at: web::iso(web::now()),
            number: event.id,
            on_chain_plan_id: event.plan,
            is_own: plan.merchant_id == MERCHANT_ID,
        }
    }
}

#[derive(Deserialize)]
struct Filter {
    status: Option<String>,
}

pub(crate) fn routes() -> axum::Router<Arc<Api>> {
    axum::Router::new()
        .route("/v1/subscriptions", get(list))
        .route("/v1/subscriptions/{id}", get(read))
        .route("/v1/subscriptions/{id}/cancel", post(cancel))
}

async fn list(_: Keyed, State(api): State<Arc<Api>>, Query(filter): Query<Filter>) -> Reply {
    let subscriptions = locked(&api.subscriptions);
    let is_wanted =
        |row: &&Subscription| row.is_own && filter.status.as_ref().is_none_or(|status| status == row.status);
    Ok(web::list(subscriptions.iter().filter(is_wanted)))
}

fn find(api: &Api, id: &str) -> Result<Subscription, Refusal> {
    let found = locked(&api.subscriptions).iter().find(|row| row.is_own && row.id == id).cloned();
    found.ok_or(Refusal(StatusCode::NOT_FOUND, "subscription not found".into()))
}

async fn read(_: Keyed, State(api): State<Arc<Api>>, Path(id): Path<String>) -> Reply {
    Ok(json!(find(&api, &id)?).into())
}

async fn cancel(_: Keyed, State(api): State<Arc<Api>>, Path(id): Path<String>) -> Reply {
    let row = find(&api, &id)?;
    let call = Manager::merchantCancelCall { id: row.number };
    Ok(api.intent(row.chain_id, &call, json!({ "onChainSubId": row.on_chain_sub_id }))?.into())
}
