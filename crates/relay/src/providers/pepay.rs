//! Pepay: a dollar amount. The payer picks a token and gets an address through a session of their own.

use super::{MerchantApi, Pricing, Provider, Sale, uuid};
use crate::failure::Failure;
use crate::invoice::{Amount, Invoice, Status};
use crate::wire::{Body, MAX_NAME, Scalar};
use paypane_base::value::{money::Decimal, text};
use serde::Deserialize;
use serde_json::{Number, Value, json};

pub(crate) const PROVIDER: Provider = Provider {
    key_prefix: "",
    invoice_path: "/api/v1/invoices/{id}",
    table_paths: &[],
    quote_path: None,
    page_path: None,
    takes_session: true,
    unguessable_id,
    convert,
    merchant: MerchantApi {
        name: "pepay",
        key_header: "x-api-key",
        trial_path: "/api/v1/invoices/00000000-0000-4000-8000-000000000000",
        creation_path: "/api/v1/invoices",
        pricing: Pricing::Dollars,
        body: order,
        id_in: |created| &created.invoice_id,
        attempt_header: Some("idempotency-key"),
        is_idempotent: true,
        is_draft: false,
    },
};

#[derive(Default, Deserialize)]
#[serde(default)]
struct Reply {
    id: Scalar,
    status: Scalar,
    amount_unit: Scalar,
    amount: Scalar,
    amount_paid: Scalar,
    amount_remaining: Scalar,
    commerce_order_id: Scalar,
    expires_at: Scalar,
    created_at: Scalar,
    paid_at: Scalar,
    payment_url: Scalar,
    environment: Scalar,
}

/// Older invoices have ids such as `inv_abc123`. Digits alone could be counted through.
fn unguessable_id(id: &str) -> Option<String> {
    let is_random = |rest: &str| rest.len() >= 6 && !rest.bytes().all(|byte| byte.is_ascii_digit());
    uuid(id).or_else(|| (text::is_plain_id(id) && id.strip_prefix("inv_").is_some_and(is_random)).then(|| id.into()))
}

fn order(sale: &Sale) -> Value {
    json!({ "amount_usd": sale.amount.to_string().parse::<Number>().ok(), "description": sale.description })
}

fn convert(body: &Body, _: &[Body]) -> Result<Invoice, Failure> {
    let reply: Reply = body.read()?;
    if !matches!(reply.amount_unit.lower().as_str(), "" | "usd_millis") {
        return Err(Failure::Malformed("amount_unit"));
    }
    let total = reply.amount.uint().filter(|total| *total > 0).ok_or(Failure::Malformed("amount"))?;
    let by_remainder =
        reply.amount_remaining.optional("amount_remaining", Scalar::uint)?.map(|left| total.saturating_sub(left));
    let paid = reply.amount_paid.optional("amount_paid", Scalar::uint)?.or(by_remainder).unwrap_or(0);
    Ok(Invoice {
        id: reply.id.name("id")?,
        // No other word is ever taken to mean paid.
        status: match reply.status.name("status")?.to_ascii_lowercase().as_str() {
            "paid" => Status::Paid,
            "unpaid" | "partial" | "partially_paid" | "underpaid" => Status::Pending,
            "expired" => Status::Expired,
            "cancelled" | "canceled" => Status::Cancelled,
            _ if paid >= total => Status::Confirming,
            _ => Status::Other,
        },
        amount: dollars(total),
        currency: "USD".into(),
        received: dollars(paid),
        merchant_order_id: reply.commerce_order_id.label(MAX_NAME),
        expires_at: reply.expires_at.optional("expires_at", Scalar::time)?,
        created_at: reply.created_at.time(),
        confirmed_at: reply.paid_at.time(),
        payment_url: reply.payment_url.link(),
        takes_session: PROVIDER.takes_session,
        test: reply.environment.lower() == "devnet",
        ..Invoice::default()
    })
}

fn dollars(thousandths: u64) -> Amount {
    Amount(Decimal::from_units(thousandths.into(), 3))
}
