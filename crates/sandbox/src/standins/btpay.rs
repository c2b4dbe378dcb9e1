//! BTPay, by its API page and by its server's source.

use super::Shared;
use super::ledger::{Form, Invoice, Payment};
use crate::web::{self, Reply, extend, iso};
use axum::extract::Path;
use paypane_base::value::money::Decimal;
use serde_json::{Value, json};

pub(crate) fn rate() -> Decimal {
    Decimal::from_units(7_086_271, 2)
}

/// On regtest, so that no wallet with real coins will send to it.
pub(crate) fn new_address() -> Option<String> {
    bech32::segwit::encode_v0(bech32::hrp::BCRT, &[(); 20].map(|()| fastrand::u8(..))).ok()
}

pub(crate) fn reply(invoice: &Invoice, with_payments: bool) -> Value {
    let status = if invoice.paid_at().is_some() {
        "confirmed"
    } else if invoice.is_covered_by(invoice.seen()) {
        "paid"
    } else if invoice.payments.is_empty() {
        "pending"
    } else {
        "partial"
    };
    let status = invoice.closed_as.as_deref().unwrap_or(status);
    let paid = invoice.amount.covered(invoice.seen(), invoice.asset_amount, 2).unwrap_or_default();
    // A tenth is tax, and the line is one more than the rest, which the discount takes off again.
    let tax = invoice.amount.times(Decimal::from_units(1, 1), 2).unwrap_or_default();
    let line = invoice.amount.less(tax).and_then(|net| net.plus(Decimal::ONE)).unwrap_or_default().to_string();
    let mut reply = json!({
        "ref": invoice.id, "invoice_number": invoice.number, "status": status, "currency": invoice.currency,
        "customer_email": "private@customer.example", "customer_name": "private name", "customer_company": "private company",
        "subtotal": line, "tax_amount": tax.to_string(), "discount_amount": "1", "total": invoice.amount.to_string(),
        "amount_paid": paid.to_string(), "btc_rate": rate().to_string(), "btc_amount": invoice.asset_amount.to_string(),
        "notes": "private note", "metadata": { "crm": "private metadata" }, "created_at": invoice.created_at / 1000,
        "lines": [{ "description": invoice.description, "quantity": "1", "unit_price": line, "amount": line }],
        "payment_address": (status != "draft").then_some(&invoice.address),
    });
    if invoice.form == Form::Documented {
        return reply;
    }
    let payment = |payment: &Payment| {
        let (confirmations, status) = if payment.is_confirmed() { (3, "confirmed") } else { (0, "pending") };
        let amount = format!("{}E-8", payment.amount.to_units(8).unwrap_or_default());
        json!({ "txid": payment.hash, "amount_btc": amount, "confirmations": confirmations, "status": status })
    };
    let real = json!({
        "amount_paid": if paid.is_zero() { "0E-8".into() } else { paid.to_string() },
        "amount_due": invoice.amount.less(paid).unwrap_or_default().to_string(),
        // An average of several exchanges.
        "btc_rate": format!("{}333333333333333333333", rate()),
        "payment_methods": ["onchain_btc"], "due_date": null,
        "created_at": iso(invoice.created_at), "paid_at": invoice.paid_at().map(iso),
        "payments": with_payments.then(|| invoice.payments.iter().map(payment).collect::<Value>()),
    });
    extend(&mut reply, real);
    reply
}

/// Takes no key.
pub(crate) async fn status(state: Shared, id: Path<String>) -> Reply {
    state.change(&id, |invoice| {
        invoice.quote_calls += 1;
        let mut status =
            json!({ "status": reply(invoice, false).get("status"), "btc_amount": invoice.asset_amount.to_string() });
        if invoice.fault != "no-rate-end" {
            extend(&mut status, json!({ "quote_expires_in": (invoice.quote_expires_at - web::now()).max(0) / 1000 }));
        }
        status.into()
    })
}
