//! ButterPay: its invoices are public, so its key is needed only to make them for links, and to list subscribers.

use super::{MerchantApi, Pricing, Sale};
use crate::failure::Failure;
use crate::orders::Progress;
use crate::time::Time;
use crate::wire::{Body, Scalar};
use serde::Deserialize;
use serde_json::{Value, json};
use std::time::Duration;

const LIFETIME: Duration = Duration::from_secs(1800);

pub(crate) static MERCHANT_API: MerchantApi = MerchantApi {
    name: "butterpay",
    key_header: "x-api-key",
    trial_path: "/v1/merchants/me",
    creation_path: "/v1/invoices",
    pricing: Pricing::Dollars,
    body: order,
    id_in: |created| &created.id,
    attempt_header: None,
    is_idempotent: false,
    is_draft: false,
};

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Reply {
    id: Scalar,
    status: Scalar,
    tx_hash: Scalar,
    created_at: Scalar,
    expires_at: Scalar,
}

fn order(sale: &Sale) -> Value {
    json!({ "amountUsd": sale.amount.to_string(), "description": sale.description, "merchantOrderId": sale.order_id })
}

/// Its job that expires invoices runs late, and a payment may be on its way until then. So only its word ends one.
pub(crate) fn progress(body: &Body, id: &str, now: Time) -> Result<Progress, Failure> {
    let reply: Reply = body.read()?;
    if reply.id.text() != Some(id) {
        return Err(Failure::Malformed("id"));
    }
    let deadline = reply.expires_at.time().or(reply.created_at.time().map(|time| time + LIFETIME));
    Ok(match reply.status.lower().as_str() {
        "paid" => Progress::Paid,
        "expired" | "failed" if reply.tx_hash != Scalar::Absent => Progress::Stranded,
        _ if reply.tx_hash != Scalar::Absent => Progress::Funded,
        "expired" | "failed" => Progress::Ended,
        "pending" if deadline.is_none_or(|deadline| deadline > now) => Progress::Payable,
        _ => Progress::Ending,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_its_own_word_ends_an_invoice() {
        for (status, hash, expected) in [
            ("PENDING", None, Progress::Ending),
            ("REFUNDING", None, Progress::Ending),
            ("EXPIRED", None, Progress::Ended),
            ("PENDING", Some("0x01"), Progress::Funded),
            ("FAILED", Some("0x01"), Progress::Stranded),
            ("paid", Some("0x01"), Progress::Paid),
        ] {
            let reply = json!({ "id": "inv_1", "status": status, "txHash": hash, "createdAt": "2020-01-01T00:00:00Z" });
            let body = Body::new(reply.to_string().as_bytes());
            assert_eq!(progress(&body, "inv_1", Time::now()), Ok(expected));
            assert!(progress(&body, "inv_2", Time::now()).is_err());
        }
    }
}
