//! Pepay: a dollar amount. It documents no address to pay to, so none is given.

use super::{MAX_NAME, Provider, label, lower, optional, time, uuid};
use crate::invoice::{Amount, Invoice, Status};
use crate::upstream::Failure;
use paypane_core::value::{json::Json, money::Decimal};

pub const PROVIDER: Provider = Provider {
    name: "pepay",
    key_header: "x-api-key",
    key_prefix: "",
    invoice_path: "/api/v1/invoices/{id}",
    table_paths: &[],
    unguessable_id: uuid,
    convert,
};

fn convert(json: &Json, _: &[Json]) -> Result<Invoice, Failure> {
    if !matches!(lower(json, "amount_unit").as_str(), "" | "usd_millis") {
        return Err(Failure::Malformed("amount_unit"));
    }
    let total = optional(json, "amount", Json::uint)?.filter(|total| *total > 0);
    let total = total.ok_or(Failure::Malformed("amount"))?;
    let by_remainder = optional(json, "amount_remaining", Json::uint)?.map(|left| total.saturating_sub(left));
    let paid = optional(json, "amount_paid", Json::uint)?.or(by_remainder).unwrap_or(0);
    Ok(Invoice {
        id: label(json, "id")?,
        // Only `unpaid` and `paid` are documented. No other word is ever taken to mean paid.
        status: match label(json, "status")?.to_ascii_lowercase().as_str() {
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
        merchant_order_id: json.get("commerce_order_id").label(MAX_NAME),
        expires_at: time(json, "expires_at")?,
        confirmed_at: time(json, "paid_at")?,
        payment_url: json.get("payment_url").link().map(|link| link.href()),
        test: lower(json, "environment") == "devnet",
        ..Invoice::default()
    })
}

fn dollars(thousandths: u64) -> Amount {
    Amount(Decimal::from_units(thousandths.into(), 3))
}
