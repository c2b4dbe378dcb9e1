//! BTPay: a fiat invoice that is paid in Bitcoin at a locked rate.

use super::{Creation, MAX_LIST, MAX_NAME, Pricing, Provider, amount, hex_groups, label, lower, plain, price, shown};
use crate::invoice::{Amount, Destination, Invoice, Line, Shown, Status, Time, Transaction};
use crate::links::{AttemptId, Product};
use crate::upstream::Failure;
use paypane_core::value::{json::Json, money::Decimal};

pub const PROVIDER: Provider = Provider {
    name: "btpay",
    key_header: "authorization",
    key_prefix: "Bearer ",
    invoice_path: "/api/v1/invoices/{id}?include_payments=true",
    table_paths: &[],
    quote_path: Some("/checkout/{id}/status.json"),
    page_path: Some("/checkout/{id}"),
    unguessable_id,
    convert,
    creation: Creation {
        path: "/api/v1/invoices",
        pricing: Pricing::AnyCurrency,
        body: order,
        id_field: "ref",
        attempt_header: None,
        is_idempotent: false,
        is_draft: true,
    },
};

const NETWORK: &str = "Bitcoin";
const DECIMALS: u8 = 8;

/// The same route takes invoice numbers and numeric ids, which anyone can count through.
fn unguessable_id(id: &str) -> Option<String> {
    matches!(hex_groups(id)?.as_slice(), [8, 8] | [24, 26..=100]).then(|| id.to_ascii_uppercase())
}

fn order(product: &Product, _: &AttemptId) -> Json {
    let line = Json::object([
        ("description", product.description.as_str().into()),
        ("quantity", 1.into()),
        ("unit_price", product.amount.to_string().into()),
    ]);
    Json::object([("currency", product.currency.as_str().into()), ("lines", Json::List(vec![line]))])
}

fn convert(json: &Json, _: &[Json]) -> Result<Invoice, Failure> {
    let mut invoice = Invoice {
        id: plain(json, "ref")?.ok_or(Failure::Malformed("ref"))?,
        status: match label(json, "status")?.to_ascii_lowercase().as_str() {
            "pending" | "partial" => Status::Pending,
            // Seen, with no confirmation yet.
            "paid" => Status::Confirming,
            "confirmed" => Status::Paid,
            "expired" => Status::Expired,
            "cancelled" => Status::Cancelled,
            "draft" => Status::Draft,
            _ => Status::Other,
        },
        amount: Amount(json.get("total").decimal().unwrap_or_default()),
        currency: label(json, "currency")?.to_ascii_uppercase(),
        received: amount(json, "amount_paid")?,
        merchant_order_id: json.get("invoice_number").label(MAX_NAME),
        confirmed_at: json.get("paid_at").time().map(Time),
        tax: shown(json, "tax_amount"),
        discount: shown(json, "discount_amount"),
        ..Invoice::default()
    };
    for line in json.get("lines").items().iter().take(MAX_LIST) {
        invoice.lines.push(Line {
            description: line.get("description").label(MAX_NAME).unwrap_or_default(),
            quantity: Shown(line.get("quantity").signed().unwrap_or(Decimal::ONE.into())),
            amount: shown(line, "amount"),
        });
    }
    if invoice.status == Status::Pending {
        invoice.amount = price(json, "total")?;
    }
    let methods = json.get("payment_methods").items();
    let takes_bitcoin = methods.is_empty() || methods.contains(&"onchain_btc".into());
    if let Some(address) = plain(json, "payment_address")?.filter(|_| takes_bitcoin && !invoice.amount.0.is_zero()) {
        add_bitcoin(json, address, &mut invoice)?;
    }
    Ok(invoice)
}

fn add_bitcoin(json: &Json, address: String, invoice: &mut Invoice) -> Result<(), Failure> {
    let (Amount(total), Amount(coins)) = (invoice.amount, price(json, "btc_amount")?);
    let too_large = Failure::Malformed("amount_btc");
    let mut received = Decimal::ZERO;
    for payment in json.get("payments").items().iter().filter(|payment| lower(payment, "status") != "failed") {
        received = received.plus(amount(payment, "amount_btc")?.0).ok_or(too_large)?;
        let hash = plain(payment, "txid").unwrap_or(None).filter(|_| invoice.transactions.len() < MAX_LIST);
        invoice.transactions.extend(hash.map(|hash| Transaction { hash, network: Some(NETWORK.into()) }));
    }
    // The payments are exact and count unconfirmed coins. Without them, the fiat share has to do.
    if received.is_zero() {
        received = coins.covered(invoice.received.0, total, DECIMALS).ok_or(too_large)?;
    } else if received == coins {
        invoice.received = invoice.amount;
    } else {
        invoice.received = Amount(total.covered(received, coins, 2).ok_or(too_large)?);
    }
    invoice.destinations.push(Destination {
        kind: "bitcoin",
        network: NETWORK.into(),
        symbol: "BTC".into(),
        decimals: Some(DECIMALS.into()),
        address: Some(address),
        amount: Amount(coins),
        received: Amount(received),
        rate: price(json, "btc_rate").ok(),
        ..Destination::default()
    });
    Ok(())
}
