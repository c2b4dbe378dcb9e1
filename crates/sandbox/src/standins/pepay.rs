use super::ledger::Invoice;
use paypane_core::value::money::Decimal;
use serde_json::{Value, json};

pub fn reply(invoice: &Invoice, standins_url: &str) -> Value {
    let thousandths = |amount: Decimal| amount.to_units(3).unwrap_or_default() as u64;
    let (total, paid) = (thousandths(invoice.amount), thousandths(invoice.seen()));
    let status = if invoice.paid_at().is_some() { "paid" } else { "unpaid" };
    json!({
        "object": "invoice", "id": invoice.id, "merchant_id": 123, "invoice_type": "standard",
        "status": invoice.closed_as.as_deref().unwrap_or(status), "currency": "usd", "amount_unit": "usd_millis",
        "amount": total, "amount_paid": paid, "amount_remaining": total.saturating_sub(paid),
        "customer_id": "private customer id", "metadata": { "order_id": "private metadata" }, "environment": "devnet",
        "created_at": invoice.created_at / 1000, "expires_at": invoice.expires_at / 1000,
        "paid_at": invoice.paid_at().map(|time| time / 1000),
        "payment_url": (!invoice.is_documented_form).then(|| format!("{standins_url}/wallet/{}", invoice.id)),
    })
}
