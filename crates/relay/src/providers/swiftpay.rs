//! SwiftPay: a token amount, with a deposit address on each network.

use super::{MerchantApi, Pricing, Provider, Sale, uuid};
use crate::failure::Failure;
use crate::invoice::{Amount, Destination, Invoice, Status, Transaction};
use crate::wire::{Body, MAX_LIST, MAX_NAME, Scalar, list, or_default};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use std::collections::HashMap;

pub(crate) const PROVIDER: Provider = Provider {
    key_prefix: "",
    invoice_path: "/v1/invoices/{id}",
    table_paths: &["/v1/utils/tokens", "/v1/utils/chains"],
    quote_path: None,
    page_path: None,
    takes_session: false,
    unguessable_id: uuid,
    convert,
    merchant: MerchantApi {
        name: "swiftpay",
        key_header: "x-swift-key",
        trial_path: "/v1/invoices/00000000-0000-4000-8000-000000000000",
        creation_path: "/v1/invoices",
        pricing: Pricing::Token,
        body: order,
        id_in: |created| &created.id,
        attempt_header: None,
        is_idempotent: true,
        is_draft: false,
    },
};

/// `pendingAmount` is published both as unconfirmed money and as what is still to pay, so it is not used.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Reply {
    id: Scalar,
    reference: Scalar,
    status: Scalar,
    amount_expected: Scalar,
    received_amount: Scalar,
    token_symbol: Scalar,
    token_address: Scalar,
    expires_at: Scalar,
    created_at: Scalar,
    paid_at: Scalar,
    #[serde(deserialize_with = "list")]
    addresses: Vec<Deposit>,
    #[serde(deserialize_with = "list")]
    transactions: Vec<Payment>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Deposit {
    address: Scalar,
    network: Scalar,
    network_id: Scalar,
    network_name: Scalar,
    network_symbol: Scalar,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Payment {
    r#type: Scalar,
    status: Scalar,
    amount: Scalar,
    tx_hash: Scalar,
    network_id: Scalar,
    chain: Scalar,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Token {
    symbol: Scalar,
    #[serde(deserialize_with = "or_default")]
    networks: HashMap<String, Contract>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Contract {
    address: Scalar,
    decimals: Scalar,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Chain {
    id: Scalar,
    chain_id: Scalar,
    r#type: Scalar,
    native_currency: Scalar,
    explorer_url: Scalar,
}

/// The body that its SDKs send. Its documents show two others.
fn order(sale: &Sale) -> Value {
    let mut body = json!({
        "amount": sale.amount.to_string(), "token": sale.currency, "network": sale.network, "externalRef": sale.order_id,
    });
    if let Some((fields, recipient)) = body.as_object_mut().zip(sale.recipient) {
        fields.insert("recipients".into(), json!({ "evm": recipient }));
    }
    body
}

fn convert(body: &Body, tables: &[Body]) -> Result<Invoice, Failure> {
    let (reply, tokens, chains): (Reply, _, _) = (body.read()?, rows(tables.first()), rows(tables.get(1)));
    let payments =
        || reply.transactions.iter().filter(|it| it.r#type.lower() != "forward" && it.status.lower() != "failed");
    let mut received = reply.received_amount.amount("receivedAmount")?.0;
    for payment in payments().filter(|payment| payment.status.lower() == "detected") {
        received = received.plus(payment.amount.price("amount")?.0).ok_or(Failure::Malformed("amount"))?;
    }
    let mut invoice = Invoice {
        id: reply.id.name("id")?,
        status: match reply.status.name("status")?.to_ascii_lowercase().as_str() {
            "pending" | "partial" => Status::Pending,
            // Both mean that the whole amount is confirmed. They differ in whether it has been forwarded.
            "paid" | "completed" => Status::Paid,
            _ => Status::Other,
        },
        amount: reply.amount_expected.price("amountExpected")?,
        currency: reply.token_symbol.name("tokenSymbol")?,
        received: Amount(received),
        merchant_order_id: reply.reference.label(MAX_NAME),
        expires_at: reply.expires_at.optional("expiresAt", Scalar::time)?,
        created_at: reply.created_at.time(),
        confirmed_at: reply.paid_at.time(),
        ..Invoice::default()
    };
    let token = find_token(&reply, &tokens);
    // Nothing says that parts sent on different networks add up, so the rest goes where the first part went.
    // `targetNetwork` is set on unpaid invoices too, so only a transaction says where that was.
    let deposit_of = |payment: &Payment| reply.addresses.iter().find(|deposit| deposit.received(payment, &chains));
    let begun = payments().find_map(deposit_of);
    for deposit in begun.map_or(reply.addresses.as_slice(), std::slice::from_ref).iter().take(MAX_LIST) {
        invoice.destinations.push(deposit.destination(&invoice, token, &chains)?);
    }
    for payment in payments().take(MAX_LIST) {
        let network = deposit_of(payment).and_then(Deposit::name);
        invoice.transactions.extend(payment.tx_hash.plain().map(|hash| Transaction { hash, network }));
    }
    Ok(invoice)
}

/// The invoice's own `tokenAddress` is right for one network at most, so it only picks the table's row.
fn find_token<'a>(invoice: &Reply, tokens: &'a [Token]) -> Option<&'a Token> {
    let by_address =
        tokens.iter().find(|row| row.networks.values().any(|on| on.address.is_same(&invoice.token_address)));
    by_address.or(tokens.iter().find(|row| row.symbol.is_same(&invoice.token_symbol)))
}

impl Deposit {
    fn destination(&self, invoice: &Invoice, token: Option<&Token>, chains: &[Chain]) -> Result<Destination, Failure> {
        let (network_id, unlisted) = (self.network_id.name("networkId")?, Chain::default());
        let chain = self.chain(chains).unwrap_or(&unlisted);
        let is_evm = chain.r#type.lower() == "evm";
        // The table is keyed by network id in one published form, and by chain id in another.
        let keys = [Some(network_id.as_str()), chain.chain_id.text()];
        let contract = keys.into_iter().find_map(|key| token?.networks.get(key?));
        Ok(Destination {
            kind: if is_evm { "evm" } else { "other" },
            network: self.name().unwrap_or(network_id),
            symbol: invoice.currency.clone(),
            decimals: contract.and_then(|contract| contract.decimals.uint()),
            address: Some(self.address.plain().ok_or(Failure::Malformed("address"))?),
            amount: invoice.amount,
            received: invoice.received,
            rate: None,
            chain_id: chain.chain_id.uint().filter(|_| is_evm),
            native_symbol: self.network_symbol.label(16).or(chain.native_currency.label(16)),
            token_address: contract.and_then(|contract| contract.address.plain()),
            explorer_url: chain.explorer_url.link(),
        })
    }

    fn name(&self) -> Option<String> {
        [&self.network_name, &self.network, &self.network_id].iter().find_map(|name| name.label(MAX_NAME))
    }

    fn chain<'a>(&self, chains: &'a [Chain]) -> Option<&'a Chain> {
        chains.iter().find(|chain| chain.id.is_same(&self.network_id))
    }

    /// A transaction names its network in either field, by its id, its name or its chain id.
    fn received(&self, payment: &Payment, chains: &[Chain]) -> bool {
        let chain_id = self.chain(chains).map(|chain| &chain.chain_id);
        let mut names = [&self.network_id, &self.network_name, &self.network].into_iter().chain(chain_id);
        names.any(|name| name.is_same(&payment.network_id) || name.is_same(&payment.chain))
    }
}

fn rows<T: DeserializeOwned>(table: Option<&Body>) -> Vec<T> {
    table.and_then(|table| table.read().ok()).unwrap_or_default()
}
