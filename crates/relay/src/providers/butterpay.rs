//! ButterPay: its invoices are public, so its key is needed only to make them for links.

use super::{Creation, Pricing};
use crate::links::{AttemptId, Product};
use paypane_core::value::json::Json;

pub const KEY_HEADER: &str = "x-api-key";

pub static CREATION: Creation = Creation {
    path: "/v1/invoices",
    pricing: Pricing::Dollars,
    body: order,
    id_field: "id",
    attempt_header: None,
    is_idempotent: false,
    is_draft: false,
};

fn order(product: &Product, attempt: &AttemptId) -> Json {
    Json::object([
        ("amountUsd", product.amount.to_string().into()),
        ("description", product.description.as_str().into()),
        ("merchantOrderId", format!("{}-{:.8}", product.name, attempt.as_str()).into()),
    ])
}
