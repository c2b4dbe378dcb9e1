//! SwiftPay: a token amount, with a deposit address on each network.

use super::{MAX_LIST, MAX_NAME, Provider, amount, label, lower, plain, price, time, uuid};
use crate::invoice::{Amount, Destination, Invoice, Status, Transaction};
use crate::upstream::Failure;
use paypane_core::value::json::Json;

pub const PROVIDER: Provider = Provider {
    name: "swiftpay",
    key_header: "x-swift-key",
    key_prefix: "",
    invoice_path: "/v1/invoices/{id}",
    table_paths: &["/v1/utils/tokens", "/v1/utils/chains"],
    unguessable_id: uuid,
    convert,
};

fn convert(reply: &Json, tables: &[Json]) -> Result<Invoice, Failure> {
    let json = unwrapped(reply);
    let received = amount(json, "receivedAmount")?.0.plus(amount(json, "pendingAmount")?.0);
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
        received: Amount(received.ok_or(Failure::Malformed("receivedAmount"))?),
        merchant_order_id: json.get("reference").label(MAX_NAME),
        expires_at: time(json, "expiresAt")?,
        confirmed_at: time(json, "paidAt")?,
        ..Invoice::default()
    };
    let token = find_token(json, rows(tables.first()));
    // Nothing says that parts sent on different networks add up, so the rest goes where the first part went.
    let addresses = json.get("addresses").items();
    let begun = addresses.iter().find(|entry| is_on(entry, json.get("targetNetwork")));
    for entry in begun.map_or(addresses, std::slice::from_ref).iter().take(MAX_LIST) {
        invoice.destinations.push(destination(entry, &invoice, token, tables.get(1))?);
    }
    for transaction in json.get("transactions").items().iter().take(MAX_LIST) {
        if lower(transaction, "type") != "forward" && lower(transaction, "status") != "failed" {
            let network = addresses.iter().find(|entry| is_on(entry, transaction.get("networkId"))).and_then(name);
            invoice.transactions.extend(plain(transaction, "txHash")?.map(|hash| Transaction { hash, network }));
        }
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
    let token = token.get("networks").get(&network_id);
    let chain = rows(chains).iter().find(|row| is_same(row.get("id"), entry.get("networkId"))).unwrap_or(&Json::Null);
    let is_evm = lower(chain, "type") == "evm";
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
        native_symbol: entry.get("networkSymbol").label(16),
        token_address: plain(token, "address").unwrap_or_default(),
        explorer_url: chain.get("explorerUrl").link().map(|link| link.href()),
    })
}

fn name(entry: &Json) -> Option<String> {
    ["networkName", "network", "networkId"].iter().find_map(|field| entry.get(field).label(MAX_NAME))
}

fn is_on(entry: &Json, network: &Json) -> bool {
    ["networkId", "networkName", "network"].iter().any(|field| is_same(entry.get(field), network))
}

fn is_same(one: &Json, other: &Json) -> bool {
    one.text().zip(other.text()).is_some_and(|(one, other)| one.eq_ignore_ascii_case(other))
}

fn rows(table: Option<&Json>) -> &[Json] {
    table.map_or(&[], |table| unwrapped(table).items())
}

/// Real replies come as `{"data": …}`, and the documented ones bare.
fn unwrapped(reply: &Json) -> &Json {
    if reply.get("data").is_absent() { reply } else { reply.get("data") }
}
