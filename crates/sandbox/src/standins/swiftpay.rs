//! SwiftPay, by its API page, its client library and its SDK's fixtures.

use super::ledger::{Form, Invoice, Payment};
use crate::chain::Chain;
use crate::web::{extend, iso};
use serde_json::{Value, json};

/// A network that is not EVM, and has no chain behind it here.
const OTHER_NETWORK: (&str, &str) = ("solana", "Solana");

/// The token that plays USDC on a chain. It has another address and other decimals on the second.
pub(crate) fn usdc(chain: &Chain) -> (alloy_primitives::Address, u8) {
    chain.token(if chain.key == "local" { "USDC" } else { "DAI" })
}

pub(crate) fn tokens(chains: &[Chain]) -> Value {
    let entry = |chain: &Chain| {
        let (address, decimals) = usdc(chain);
        // Each of the two published ways to key the table.
        let key = if chain.key == "local" { chain.id.to_string() } else { chain.key.clone() };
        (key, json!({ "address": address.to_string(), "decimals": decimals }))
    };
    let other =
        (OTHER_NETWORK.0.into(), json!({ "address": "SandboxMint0NotARealAddress0000000000000000", "decimals": 6 }));
    json!({ "data": [{ "symbol": "USDC", "networks": chains.iter().map(entry).chain([other]).collect::<Value>() }] })
}

pub(crate) fn chains(chains: &[Chain]) -> Value {
    let entry = |chain: &Chain| json!({ "id": chain.key, "chainId": chain.id, "type": "evm", "explorerUrl": "" });
    let other = json!({ "id": OTHER_NETWORK.0, "chainId": 101, "type": "solana", "explorerUrl": "" });
    json!({ "data": chains.iter().map(entry).chain([other]).collect::<Value>() })
}

pub(crate) fn reply(invoice: &Invoice, chains: &[Chain]) -> Value {
    let is_real = invoice.form != Form::Documented;
    let is_fixture = invoice.form == Form::Fixture;
    let or_none = |value: Option<String>| value.or((invoice.form == Form::Real).then(String::new));
    let address = |id: &str, name: &str, address: &str| match is_real {
        true => json!({ "networkId": id, "networkName": name, "networkSymbol": "ETH", "address": address }),
        false => json!({ "networkId": id, "network": name, "address": address }),
    };
    let mut addresses: Vec<_> = chains.iter().map(|chain| address(&chain.key, &chain.name, &invoice.address)).collect();
    addresses.extend(
        is_real.then(|| address(OTHER_NETWORK.0, OTHER_NETWORK.1, "SandboxDeposit0NotARealAddress0000000000000")),
    );
    let transaction = |payment: &Payment| {
        let network = if is_fixture { "chain" } else { "networkId" };
        json!({
            "txHash": payment.hash, network: payment.network, "amount": payment.amount.to_string(), "type": "payment",
            "status": if payment.is_confirmed() { "confirmed" } else { "detected" },
        })
    };
    let pending = invoice.seen().less(invoice.confirmed()).filter(|pending| !pending.is_zero());
    let status = if invoice.paid_at().is_some() {
        "completed"
    } else if invoice.confirmed().is_zero() {
        "pending"
    } else {
        "partial"
    };
    let treasury = "0x00000000000000000000000000000000000000aa";
    let mut reply = json!({
        "id": invoice.id, "merchantId": "private merchant id", "externalRef": "private reference",
        "reference": invoice.number, "status": status, "addresses": addresses,
        "recipient": if is_real { json!({ "chainType": "evm", "address": treasury }) } else { json!(treasury) },
        "tokenSymbol": "USDC", "tokenAddress": chains.first().map(|chain| usdc(chain).0.to_string()),
        "targetNetwork": or_none(invoice.payments.first().map(|payment| payment.network.clone())),
        "amountExpected": invoice.amount.to_string(), "receivedAmount": invoice.confirmed().to_string(),
        "pendingAmount": or_none(pending.map(|pending| pending.to_string())),
        "overpaidAmount": invoice.confirmed().less(invoice.amount).unwrap_or_default().to_string(),
        "createdAt": iso(invoice.created_at), "expiresAt": iso(invoice.expires_at),
        "paidAt": or_none(invoice.paid_at().map(iso)), "metadata": { "crm": "private metadata" },
        "transactions": invoice.payments.iter().map(transaction).collect::<Value>(),
    });
    if is_fixture {
        // There it is what is still to pay, and the target is set at creation, wherever money then arrives.
        let due = invoice.amount.less(invoice.confirmed()).unwrap_or_default().to_string();
        extend(&mut reply, json!({ "pendingAmount": due, "targetNetwork": "local", "recipient": null }));
    }
    if is_real { json!({ "success": true, "data": reply }) } else { reply }
}
