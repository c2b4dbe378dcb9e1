//! BTPay: a fiat invoice that is paid in Bitcoin at a locked rate.

use super::{MerchantApi, Pricing, Provider, Sale, hex_groups};
use crate::failure::Failure;
use crate::invoice::{Amount, Destination, Invoice, Line, Shown, Status, Transaction};
use crate::wire::{Body, MAX_LIST, MAX_NAME, Scalar, list, or_default};
use paypane_base::value::money::Decimal;
use serde::Deserialize;
use serde_json::{Value, json};
use std::time::Duration;

pub(crate) const PROVIDER: Provider = Provider {
    key_prefix: "Bearer ",
    invoice_path: "/api/v1/invoices/{id}?include_payments=true",
    table_paths: &[],
    quote_path: Some("/checkout/{id}/status.json"),
    page_path: Some("/checkout/{id}"),
    takes_session: false,
    unguessable_id,
    convert,
    merchant: MerchantApi {
        name: "btpay",
        key_header: "authorization",
        trial_path: RATES_PATH,
        creation_path: "/api/v1/invoices",
        pricing: Pricing::AnyCurrency,
        body: order,
        id_in: |created| &created.r#ref,
        attempt_header: None,
        is_idempotent: false,
        is_draft: true,
    },
};

pub(crate) const RATES_PATH: &str = "/api/v1/rates";
const NETWORK: &str = "Bitcoin";
const DECIMALS: u8 = 8;

#[derive(Default, Deserialize)]
#[serde(default)]
struct Reply {
    r#ref: Scalar,
    invoice_number: Scalar,
    status: Scalar,
    currency: Scalar,
    total: Scalar,
    amount_paid: Scalar,
    tax_amount: Scalar,
    discount_amount: Scalar,
    created_at: Scalar,
    paid_at: Scalar,
    btc_amount: Scalar,
    btc_rate: Scalar,
    payment_address: Scalar,
    #[serde(deserialize_with = "or_default")]
    payment_methods: Vec<Scalar>,
    #[serde(deserialize_with = "or_default")]
    lines: Vec<ReplyLine>,
    #[serde(deserialize_with = "list")]
    payments: Vec<Payment>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct ReplyLine {
    description: Scalar,
    quantity: Scalar,
    amount: Scalar,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Payment {
    txid: Scalar,
    amount_btc: Scalar,
    status: Scalar,
}

/// The same route takes invoice numbers and numeric ids, which anyone can count through.
fn unguessable_id(id: &str) -> Option<String> {
    matches!(hex_groups(id)?.as_slice(), [8, 8] | [24, 26..=100]).then(|| id.to_ascii_uppercase())
}

fn order(sale: &Sale) -> Value {
    let line = json!({ "description": sale.description, "quantity": 1, "unit_price": sale.amount.to_string() });
    json!({ "currency": sale.currency, "lines": [line] })
}

pub(crate) fn quote_lifetime(body: &Body) -> Option<Duration> {
    #[derive(Deserialize)]
    struct Checkout {
        quote_expires_in: Scalar,
    }
    let seconds = body.read::<Checkout>().ok()?.quote_expires_in.uint()?;
    Some(Duration::from_secs(seconds.min(u32::MAX.into())))
}

/// The currencies that it has a rate for.
pub(crate) fn rated_currencies(body: &Body) -> Result<Vec<String>, Failure> {
    #[derive(Deserialize)]
    struct Rates {
        rates: Vec<Rate>,
    }
    #[derive(Deserialize)]
    struct Rate {
        currency: Scalar,
    }
    let currencies: Vec<_> = body.read::<Rates>()?.rates.iter().filter_map(|rate| rate.currency.label(16)).collect();
    if currencies.is_empty() { Err(Failure::Malformed("rates")) } else { Ok(currencies) }
}

fn convert(body: &Body, _: &[Body]) -> Result<Invoice, Failure> {
    let reply: Reply = body.read()?;
    let line = |line: &ReplyLine| Line {
        description: line.description.label(MAX_NAME).unwrap_or_default(),
        quantity: line.quantity.shown().unwrap_or(Shown { size: Decimal::ONE, is_negative: false }),
        amount: line.amount.shown().unwrap_or_default(),
    };
    let mut invoice = Invoice {
        id: reply.r#ref.plain().ok_or(Failure::Malformed("ref"))?,
        status: match reply.status.name("status")?.to_ascii_lowercase().as_str() {
            "pending" | "partial" => Status::Pending,
            // Seen, with no confirmation yet.
            "paid" => Status::Confirming,
            "confirmed" => Status::Paid,
            "expired" => Status::Expired,
            "cancelled" => Status::Cancelled,
            "draft" => Status::Draft,
            _ => Status::Other,
        },
        amount: Amount(reply.total.decimal().unwrap_or_default()),
        currency: reply.currency.name("currency")?.to_ascii_uppercase(),
        received: reply.amount_paid.amount("amount_paid")?,
        merchant_order_id: reply.invoice_number.label(MAX_NAME),
        created_at: reply.created_at.time(),
        confirmed_at: reply.paid_at.time(),
        tax: reply.tax_amount.shown().unwrap_or_default(),
        discount: reply.discount_amount.shown().unwrap_or_default(),
        lines: reply.lines.iter().take(MAX_LIST).map(line).collect(),
        ..Invoice::default()
    };
    if invoice.status == Status::Pending {
        invoice.amount = reply.total.price("total")?;
    }
    let methods = &reply.payment_methods;
    let takes_bitcoin = methods.is_empty() || methods.iter().any(|method| method.text() == Some("onchain_btc"));
    let address = reply.payment_address.optional("payment_address", Scalar::plain)?;
    if let Some(address) = address.filter(|_| takes_bitcoin && !invoice.amount.0.is_zero()) {
        add_bitcoin(&reply, address, &mut invoice)?;
    }
    Ok(invoice)
}

fn add_bitcoin(reply: &Reply, address: String, invoice: &mut Invoice) -> Result<(), Failure> {
    let (Amount(total), Amount(coins)) = (invoice.amount, reply.btc_amount.price("btc_amount")?);
    let too_large = Failure::Malformed("amount_btc");
    let mut received = Decimal::ZERO;
    for payment in reply.payments.iter().filter(|payment| payment.status.lower() != "failed") {
        received = received.plus(payment.amount_btc.amount("amount_btc")?.0).ok_or(too_large)?;
        let hash = payment.txid.plain().filter(|_| invoice.transactions.len() < MAX_LIST);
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
        rate: reply.btc_rate.price("btc_rate").ok(),
        ..Destination::default()
    });
    Ok(())
}
