//! Signs and sends the API's webhooks.

use crate::web;
use alloy_primitives::hex;
use hmac::{Hmac, Mac};
use serde::Serialize;
use serde_json::{Value, json};
use std::time::Duration;

pub(crate) const SECRET: &str = "sandbox-webhook-secret";
const PATIENCE: Duration = Duration::from_secs(10);
/// As many as the real API's, and sooner.
const RETRY_SECONDS: [u64; 3] = [1, 5, 30];

/// Where webhooks go.
#[derive(Clone)]
pub(crate) struct Receivers {
    pub demo_shop: String,
    pub own_shops: Vec<String>,
}

#[derive(Clone)]
pub(crate) struct Webhook {
    pub event: &'static str,
    pub data: Value,
}

/// What a shop said to the first try.
#[derive(Clone, Serialize)]
pub(crate) struct Delivery {
    url: String,
    status: Option<u16>,
}

impl Receivers {
    /// Returns once each of the user's own shops has been tried. The later tries go on by themselves.
    pub(crate) async fn send(self, webhook: Webhook) -> Vec<Delivery> {
        let start = |url| tokio::spawn(deliver(url, webhook.clone()));
        start(self.demo_shop);
        let mut deliveries = Vec::new();
        for task in self.own_shops.into_iter().map(start).collect::<Vec<_>>() {
            deliveries.extend(task.await);
        }
        deliveries
    }
}

async fn deliver(url: String, webhook: Webhook) -> Delivery {
    let delivery = Delivery { status: post(&url, &webhook).await, url: url.clone() };
    let mut status = delivery.status;
    tokio::spawn(async move {
        for wait in RETRY_SECONDS {
            if matches!(status, Some(200..300)) {
                return;
            }
            tokio::time::sleep(Duration::from_secs(wait)).await;
            status = post(&url, &webhook).await;
        }
    });
    delivery
}

async fn post(url: &str, Webhook { event, data }: &Webhook) -> Option<u16> {
    let (time, body) = ((web::now() / 1000).to_string(), json!({ "event": event, "data": data }).to_string());
    let signature = format!("t={time},v1={}", hex::encode(signer(&time, body.as_bytes())?.finalize().into_bytes()));
    let request =
        web::client().post(url).header("x-butterpay-signature", signature).header("x-butterpay-event", *event);
    let reply = request.header("content-type", "application/json").timeout(PATIENCE).body(body).send().await;
    Some(reply.ok()?.status().as_u16())
}

/// The HMAC-SHA256 of `<time>.<body>`.
pub(crate) fn signer(time: &str, body: &[u8]) -> Option<Hmac<sha2::Sha256>> {
    Some(Hmac::new_from_slice(SECRET.as_bytes()).ok()?.chain_update([time.as_bytes(), b".", body].concat()))
}
