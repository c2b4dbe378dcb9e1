//! Tells `PAYPANE_NOTIFY_URL` of each paid order, at least once. The duty is stored in the same statement as the payment.

use super::Order;
use crate::call::client_for;
use crate::failure::Failure;
use crate::store::Store;
use crate::time::Time;
use hmac::{Hmac, Mac};
use reqwest::Client;
use sha2::Sha256;
use std::time::Duration;
use tokio::time::sleep;
use url::Url;

const ROUND: Duration = Duration::from_secs(1);
const PATIENCE: Duration = Duration::from_secs(10);
const LONGEST_PAUSE: Duration = Duration::from_secs(3600);

pub(crate) struct Notifier {
    url: Url,
    signer: Hmac<Sha256>,
    client: Client,
}

impl Notifier {
    pub(crate) fn new(url: Url, secret: &str) -> Result<Notifier, String> {
        let signer = Hmac::new_from_slice(secret.as_bytes()).or(Err("PAYPANE_NOTIFY_SECRET cannot be used"))?;
        Ok(Notifier { client: client_for(url.as_str())?, url, signer })
    }

    pub(crate) async fn run(self, store: Store) {
        loop {
            self.send_what_is_due(&store).await.ok();
            sleep(ROUND).await;
        }
    }

    async fn send_what_is_due(&self, store: &Store) -> Result<(), Failure> {
        for order in store.orders_to_announce(Time::now(), 50).await? {
            let (tries, held) = (order.schedule.notify_tries.saturating_add(1), Some(Time::now() + PATIENCE + ROUND));
            if !store.move_notification(&order.id, order.schedule.notify_at, held, tries).await? {
                continue;
            }
            let next = self.send(&order).await.err().map(|cause| {
                let pause = Duration::from_secs(2u64.saturating_pow(tries)).min(LONGEST_PAUSE);
                tracing::warn!("PAYPANE_NOTIFY_URL {cause} for the order {}; trying again in {pause:?}", order.id);
                Time::now() + pause
            });
            store.move_notification(&order.id, held, next, tries).await?;
        }
        Ok(())
    }

    /// The error leaves out the URL, which may hold a secret.
    async fn send(&self, order: &Order) -> Result<(), String> {
        let body = serde_json::json!({ "version": 1, "event": "order.paid", "data": order }).to_string();
        let time = Time::now().timestamp().as_second();
        let signature = self.signer.clone().chain_update(format!("{time}.{body}")).finalize().into_bytes();
        let request = self.client.post(self.url.clone()).timeout(PATIENCE).header("content-type", "application/json");
        let reply = request.header("x-paypane-signature", format!("t={time},v1={signature:x}")).body(body).send().await;
        let status = reply.or(Err("gave no answer"))?.status();
        if status.is_success() { Ok(()) } else { Err(format!("answered {status}")) }
    }
}
