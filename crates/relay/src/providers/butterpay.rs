//! ButterPay: its invoices are public, so its key is needed only to make them for links, and to list subscribers.

use super::{MerchantApi, Pricing, Sale};
use serde_json::{Value, json};

pub static MERCHANT_API: MerchantApi = MerchantApi {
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

fn order(sale: &Sale) -> Value {
    json!({ "amountUsd": sale.amount.to_string(), "description": sale.description, "merchantOrderId": sale.order_id })
}
