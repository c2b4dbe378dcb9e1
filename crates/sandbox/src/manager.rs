//! The subscription manager's calls, and the listener that turns its events into the API's rows and webhooks.

use crate::MERCHANT_ID;
use crate::api::Api;
use crate::chain::{Chain, Log};
use crate::subscriptions::Subscription;
use crate::web::{self, locked};
use crate::webhooks::Webhook;
use Manager::ManagerEvents as Event;
use alloy_primitives::U256;
use alloy_sol_types::{SolEventInterface, sol};
use serde_json::json;
use std::{sync::Arc, time::Duration};

sol! {
    interface Manager {
        function registerMerchant(address receiver, bytes32 metadataHash);
        function createPlan(bytes32 planId, address token, uint256 amount, address payee, uint256 months);
        function merchantCancel(uint256 id);
        function nextDueAt(uint256 id) returns (uint256);
        function skipAhead(bytes32 planId);
        event MerchantRegistered(uint256 indexed id, address indexed admin, address receiver, bytes32 metadataHash);
        event PlanCreated(bytes32 indexed plan);
        event Subscribed(uint256 indexed id, bytes32 indexed plan, address indexed payer, uint64 time, uint8 day, uint16 fee);
        event Resubscribed(uint256 indexed id, uint64 time);
        event Charged(uint256 indexed id, uint256 cycles, uint256 amount);
        event Cancelled(uint256 indexed id);
        event ExpiredByFailure(uint256 indexed id);
    }
}

pub(crate) async fn watch(api: Arc<Api>) {
    let Some(chain) = api.chains.first() else { return };
    let mut next = 0;
    loop {
        for log in chain.new_logs(&[chain.contract("manager")], &mut next).await.unwrap_or_default() {
            if let Some(webhook) = apply(&api, chain, &log).await {
                tokio::spawn(api.receivers.clone().send(webhook));
            }
        }
        tokio::time::sleep(Duration::from_millis(400)).await;
    }
}

async fn apply(api: &Api, chain: &Chain, log: &Log) -> Option<Webhook> {
    match Event::decode_raw_log(log.data.topics(), &log.data.data).ok()? {
        Event::MerchantRegistered(it) => {
            locked(&api.merchant).register(&it).then_some(())?;
            let data = json!({
                "merchantId": MERCHANT_ID, "onChainMerchantId": it.id.to_string(),
                "txHash": log.transaction, "chainId": chain.id,
            });
            Some(Webhook { event: "merchant.registered", data })
        }
        Event::PlanCreated(it) => {
            let mut plans = locked(&api.plans);
            let plan =
                plans.iter_mut().find(|plan| plan.on_chain_plan_id == it.plan && !plan.active && !plan.is_closed)?;
            plan.active = true;
            let data = json!({
                "planId": it.plan, "externalPlanCode": plan.external_plan_code,
                "txHash": log.transaction, "chainId": chain.id,
            });
            Some(Webhook { event: "plan.created", data })
        }
        Event::Subscribed(it) => {
            let plan = locked(&api.plans).iter().find(|plan| plan.on_chain_plan_id == it.plan)?.clone();
            locked(&api.subscriptions).push(Subscription::new(&plan, &it));
            change(api, chain, it.id, |_| Webhook { event: "subscription.created", data: json!({}) }).await
        }
        Event::Resubscribed(it) => {
            let restart = |row: &mut Subscription| {
                (row.status, row.cycles_charged, row.anchor_time) = ("ACTIVE", 0, web::iso(it.time as i64 * 1000));
                Webhook { event: "subscription.resubscribed", data: json!({ "newAnchorTime": row.anchor_time }) }
            };
            change(api, chain, it.id, restart).await
        }
        Event::Charged(it) => {
            let charge = |row: &mut Subscription| {
                row.cycles_charged = it.cycles.saturating_to();
                let data = json!({ "cyclesCharged": row.cycles_charged, "amount": it.amount.to_string() });
                Webhook { event: "subscription.charged", data }
            };
            change(api, chain, it.id, charge).await
        }
        Event::Cancelled(it) => {
            let cancelled_by = if chain.is_call::<Manager::merchantCancelCall>(log.transaction).await {
                "merchant"
            } else {
                "subscriber"
            };
            let cancel = |row: &mut Subscription| {
                row.status = "CANCELLED";
                Webhook { event: "subscription.cancelled", data: json!({ "cancelledBy": cancelled_by }) }
            };
            change(api, chain, it.id, cancel).await
        }
        Event::ExpiredByFailure(it) => {
            let expire = |row: &mut Subscription| {
                row.status = "EXPIRED_BY_FAILURE";
                Webhook { event: "subscription.expired", data: json!({ "lastCyclesCharged": row.cycles_charged }) }
            };
            change(api, chain, it.id, expire).await
        }
    }
}

/// Changes a subscription, and adds to the webhook what names it.
async fn change(
    api: &Api,
    chain: &Chain,
    id: U256,
    edit: impl FnOnce(&mut Subscription) -> Webhook,
) -> Option<Webhook> {
    let due = chain.call(chain.contract("manager"), Manager::nextDueAtCall { id }).await.ok();
    let mut subscriptions = locked(&api.subscriptions);
    let row = subscriptions.iter_mut().find(|row| row.number == id)?;
    let mut webhook = edit(row);
    row.next_due_at =
        due.filter(|_| row.status == "ACTIVE").map(|due| web::iso(due.saturating_to::<i64>().saturating_mul(1000)));
    let names =
        json!({ "subscriptionId": row.id, "planId": row.on_chain_plan_id, "subscriber": row.subscriber_address });
    web::extend(&mut webhook.data, names);
    Some(webhook)
}
