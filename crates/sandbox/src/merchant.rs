//! The key's own merchant. It is registered from the start, and may register again with another receiver.

use crate::api::{Api, Keyed, MERCHANT, SERVICE_FEE_BPS};
use crate::manager::Manager;
use crate::web::{self, Body, Refusal, Reply, locked};
use crate::{MERCHANT_ID, MERCHANT_NAME};
use alloy_primitives::{Address, B256, U256, keccak256};
use axum::extract::State;
use axum::routing::{get, post};
use serde::Deserialize;
use serde_json::{Map, Value, json};
use std::sync::Arc;

pub(crate) struct Merchant {
    number: U256,
    pub receiver: Address,
    admin: Address,
    /// The hash in the last intent, by which its event is known.
    awaited: Option<B256>,
}

impl Merchant {
    pub(crate) fn new() -> Merchant {
        Merchant { number: U256::from(1), receiver: MERCHANT, admin: MERCHANT, awaited: None }
    }

    /// Whether the event is this merchant's.
    pub(crate) fn register(&mut self, event: &Manager::MerchantRegistered) -> bool {
        let is_own = self.awaited == Some(event.metadataHash);
        if is_own {
            *self = Merchant { number: event.id, receiver: event.receiver, admin: event.admin, awaited: None };
        }
        is_own
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Registration {
    receiver_address: Address,
    metadata: Map<String, Value>,
    chain_id: u64,
}

pub(crate) fn routes() -> axum::Router<Arc<Api>> {
    axum::Router::new().route("/v1/merchants/me", get(read)).route("/v1/merchants/register-intent", post(register))
}

async fn read(_: Keyed, State(api): State<Arc<Api>>) -> Reply {
    let (merchant, chain) = (locked(&api.merchant), api.chains.first().ok_or(Refusal::not_found())?);
    let row = json!({
        "id": MERCHANT_ID, "name": MERCHANT_NAME, "serviceFeeBps": SERVICE_FEE_BPS, "chainId": chain.id,
        "webhookUrl": api.receivers.own_shops.first(), "onChainMerchantId": merchant.number.to_string(),
        "receiverAddress": merchant.receiver.to_string(), "adminAddress": merchant.admin.to_string(),
        "receivingAddresses": { &chain.key: merchant.receiver.to_string() },
    });
    Ok(row.into())
}

async fn register(_: Keyed, State(api): State<Arc<Api>>, Body(wanted): Body<Registration>) -> Reply {
    let metadata = web::canonical(wanted.metadata);
    let hash = keccak256(&metadata);
    let call = Manager::registerMerchantCall { receiver: wanted.receiver_address, metadataHash: hash };
    let intent = api.intent(wanted.chain_id, &call, json!({ "metadataHash": hash, "metadataJson": metadata }))?;
    locked(&api.merchant).awaited = Some(hash);
    Ok(intent.into())
}
