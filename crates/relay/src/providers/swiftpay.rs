//! SwiftPay: a token amount, with a deposit address on each network.

use super::{
    Creation, MAX_LIST, MAX_NAME, Pricing, Provider, amount, label, lower, plain, price, time, unwrapped, uuid,
};
use crate::invoice::{Amount, Destination, Invoice, Status, Time, Transaction};
use crate::links::{AttemptId, Product};
use crate::upstream::Failure;
use paypane_core::value::json::Json;

pub const PROVIDER: Provider = Provider {
    name: "swiftpay",
    key_header: "x-swift-key",
    key_prefix: "",
    invoice_path: "/v1/invoices/{id}",
    table_paths: &["/v1/utils/tokens", "/v1/utils/chains"],
    quote_path: None,
    page_path: None,
    unguessable_id: uuid,
    convert,
    creation: Creation {
        path: "/v1/invoices",
        pricing: Pricing::Token,
        body: order,
        id_field: "id",
        attempt_header: None,
        is_idempotent: true,
        is_draft: false,
    },
};

/// The body that its SDKs send. Its documents show two others.
fn order(product: &Product, attempt: &AttemptId) -> Json {
    Json::object([
        ("amount", product.amount.to_string().into()),
        ("token", product.currency.as_str().into()),
        ("network", product.network.as_deref().into()),
        ("recipients", product.recipient.as_deref().map(|to| Json::object([("evm", to.into())])).into()),
        ("externalRef", format!("{}-{}", product.name, attempt.as_str()).into()),
    ])
}

fn convert(reply: &Json, tables: &[Json]) -> Result<Invoice, Failure> {
    let json = unwrapped(reply);
    let is_payment = |it: &&Json| lower(it, "type") != "forward" && lower(it, "status") != "failed";
    let payments = || json.get("transactions").items().iter().filter(is_payment);
    // `pendingAmount` is published both as unconfirmed money and as what is still to pay, so it is not used.
    let mut received = amount(json, "receivedAmount")?.0;
    for payment in payments().filter(|payment| lower(payment, "status") == "detected") {
        received = received.plus(price(payment, "amount")?.0).ok_or(Failure::Malformed("amount"))?;
    }
    let mut invoice = Invoice {
        id: label(json, "id")?,
        status: match label(json, "status")?.to_ascii_lowercase().as_str() {
            "pending" | "partial" => Status::Pending,
            // Both mean that the whole amount is confirmed. They differ in whether it has been forwarded.
            "paid" | "completed" => Status::Paid,
            _ => Status::Other,
        },
        amount: price(json, "amountExpected")?,
        currency: label(json, "tokenSymbol")?,
        received: Amount(received),
        merchant_order_id: json.get("reference").label(MAX_NAME),
        expires_at: time(json, "expiresAt")?,
        confirmed_at: json.get("paidAt").time().map(Time),
        ..Invoice::default()
    };
    let token = find_token(json, rows(tables.first()));
    // Nothing says that parts sent on different networks add up, so the rest goes where the first part went.
    // `targetNetwork` is set on unpaid invoices too, so only a transaction says where that was.
    let addresses = json.get("addresses").items();
    let entry_of = |payment: &Json| addresses.iter().find(|entry| was_sent_to(entry, payment, rows(tables.get(1))));
    let begun = payments().find_map(entry_of);
    for entry in begun.map_or(addresses, std::slice::from_ref).iter().take(MAX_LIST) {
        invoice.destinations.push(destination(entry, &invoice, token, tables.get(1))?);
    }
    for payment in payments().take(MAX_LIST) {
        let network = entry_of(payment).and_then(name);
        invoice.transactions.extend(plain(payment, "txHash").unwrap_or(None).map(|hash| Transaction { hash, network }));
    }
    Ok(invoice)
}

/// The invoice's own `tokenAddress` is right for one network at most, so it only picks the table's row.
fn find_token<'a>(invoice: &Json, tokens: &'a [Json]) -> &'a Json {
    let by_address = tokens.iter().find(|row| {
        row.get("networks").fields().iter().any(|(_, on)| is_same(on.get("address"), invoice.get("tokenAddress")))
    });
    by_address
        .or(tokens.iter().find(|row| is_same(row.get("symbol"), invoice.get("tokenSymbol"))))
        .unwrap_or(&Json::Null)
}

fn destination(entry: &Json, invoice: &Invoice, token: &Json, chains: Option<&Json>) -> Result<Destination, Failure> {
    let network_id = label(entry, "networkId")?;
    let chain = rows(chains).iter().find(|row| is_same(row.get("id"), entry.get("networkId"))).unwrap_or(&Json::Null);
    let is_evm = lower(chain, "type") == "evm";
    // The table is keyed by network id in one published form, and by chain id in another.
    let keys = [Some(network_id.as_str()), chain.get("chainId").text()];
    let rows = keys.into_iter().flatten().map(|key| token.get("networks").get(key));
    let token = rows.into_iter().find(|row| !row.is_absent()).unwrap_or(&Json::Null);
    Ok(Destination {
        kind: if is_evm { "evm" } else { "other" },
        network: name(entry).unwrap_or(network_id),
        symbol: invoice.currency.clone(),
        decimals: token.get("decimals").uint(),
        address: Some(plain(entry, "address")?.ok_or(Failure::Malformed("address"))?),
        amount: invoice.amount,
        received: invoice.received,
        rate: None,
        chain_id: chain.get("chainId").uint().filter(|_| is_evm),
        native_symbol: entry.get("networkSymbol").label(16).or(chain.get("nativeCurrency").label(16)),
        token_address: plain(token, "address").unwrap_or_default(),
        explorer_url: chain.get("explorerUrl").link().map(|link| link.href()),
    })
}

fn name(entry: &Json) -> Option<String> {
    ["networkName", "network", "networkId"].iter().find_map(|field| entry.get(field).label(MAX_NAME))
}

/// A transaction names its network in either field, by its id, its name or its chain id.
fn was_sent_to(entry: &Json, payment: &Json, chains: &[Json]) -> bool {
    let chain = chains.iter().find(|row| is_same(row.get("id"), entry.get("networkId"))).unwrap_or(&Json::Null);
    let names = [entry.get("networkId"), entry.get("networkName"), entry.get("network"), chain.get("chainId")];
    names.iter().any(|name| is_same(name, payment.get("networkId")) || is_same(name, payment.get("chain")))
}

fn is_same(one: &Json, other: &Json) -> bool {
    one.text().zip(other.text()).is_some_and(|(one, other)| one.eq_ignore_ascii_case(other))
}

fn rows(table: Option<&Json>) -> &[Json] {
    table.map_or(&[], |table| unwrapped(table).items())
}
