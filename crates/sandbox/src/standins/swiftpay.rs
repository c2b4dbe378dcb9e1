use super::ledger::{Invoice, Payment};
use super::{Service, StandIns};
use crate::chain::Chain;
use crate::web::locked;
use alloy_sol_types::{SolEvent, sol};
use paypane_core::value::{money::Decimal, time::to_iso};
use serde_json::{Value, json};
use std::sync::Arc;
use std::time::Duration;

/// A network that is not EVM, and has no chain behind it here.
const OTHER_NETWORK: (&str, &str) = ("solana", "Solana");

sol! {
    event Transfer(address indexed from, address indexed to, uint256 amount);
}

/// The token that plays USDC on a chain. It has another address and other decimals on the second.
fn usdc(chain: &Chain) -> (alloy_primitives::Address, u8) {
    chain.token(if chain.key == "local" { "USDC" } else { "DAI" })
}

pub async fn watch_transfers(standins: Arc<StandIns>) {
    let mut cursors = vec![0; standins.chains.len()];
    loop {
        for (chain, next) in standins.chains.iter().zip(&mut cursors) {
            let (token, decimals) = usdc(chain);
            for log in chain.new_logs(&[token], next).await.unwrap_or_default() {
                let Ok(Transfer { to, amount, .. }) = Transfer::decode_log_data(&log.data) else { continue };
                let mut invoices = locked(&standins.invoices);
                let is_payee = |invoice: &&mut Invoice| {
                    invoice.service == Service::SwiftPay && invoice.address.eq_ignore_ascii_case(&to.to_string())
                };
                if let Some(invoice) = invoices.iter_mut().find(is_payee) {
                    let amount = Decimal::from_units(amount.saturating_to(), decimals);
                    invoice.receive(amount, log.transaction.to_string(), &chain.key);
                }
            }
        }
        tokio::time::sleep(Duration::from_millis(400)).await;
    }
}

pub fn tokens(chains: &[Chain]) -> Value {
    let entry = |chain: &Chain| {
        let (address, decimals) = usdc(chain);
        (chain.key.clone(), json!({ "address": address.to_string(), "decimals": decimals }))
    };
    let other =
        (OTHER_NETWORK.0.into(), json!({ "address": "SandboxMint0NotARealAddress0000000000000000", "decimals": 6 }));
    json!({ "data": [{ "symbol": "USDC", "networks": chains.iter().map(entry).chain([other]).collect::<Value>() }] })
}

pub fn chains(chains: &[Chain]) -> Value {
    let entry = |chain: &Chain| json!({ "id": chain.key, "chainId": chain.id, "type": "evm", "explorerUrl": "" });
    let other = json!({ "id": OTHER_NETWORK.0, "chainId": 101, "type": "solana", "explorerUrl": "" });
    json!({ "data": chains.iter().map(entry).chain([other]).collect::<Value>() })
}

pub fn reply(invoice: &Invoice, chains: &[Chain]) -> Value {
    let is_real = !invoice.is_documented_form;
    let or_none = |value: Option<String>| value.or(is_real.then(String::new));
    let address = |id: &str, name: &str, address: &str| match is_real {
        true => json!({ "networkId": id, "networkName": name, "networkSymbol": "ETH", "address": address }),
        false => json!({ "networkId": id, "network": name, "address": address }),
    };
    let mut addresses: Vec<_> = chains.iter().map(|chain| address(&chain.key, &chain.name, &invoice.address)).collect();
    addresses.extend(
        is_real.then(|| address(OTHER_NETWORK.0, OTHER_NETWORK.1, "SandboxDeposit0NotARealAddress0000000000000")),
    );
    let transaction = |payment: &Payment| {
        json!({
            "txHash": payment.hash, "networkId": payment.network, "amount": payment.amount.to_string(), "type": "payment",
            "status": if payment.is_confirmed() { "confirmed" } else { "detected" },
        })
    };
    let pending = invoice.seen().less(invoice.confirmed()).filter(|pending| !pending.is_zero());
    let status = match () {
        _ if invoice.paid_at().is_some() => "completed",
        _ if invoice.confirmed().is_zero() => "pending",
        _ => "partial",
    };
    let treasury = "0x00000000000000000000000000000000000000aa";
    let reply = json!({
        "id": invoice.id, "merchantId": "private merchant id", "externalRef": "private reference",
        "reference": invoice.number, "status": status, "addresses": addresses,
        "recipient": if is_real { json!({ "chainType": "evm", "address": treasury }) } else { json!(treasury) },
        "tokenSymbol": "USDC", "tokenAddress": chains.first().map(|chain| usdc(chain).0.to_string()),
        "targetNetwork": or_none(invoice.payments.first().map(|payment| payment.network.clone())),
        "amountExpected": invoice.amount.to_string(), "receivedAmount": invoice.confirmed().to_string(),
        "pendingAmount": or_none(pending.map(|pending| pending.to_string())),
        "overpaidAmount": invoice.confirmed().less(invoice.amount).unwrap_or_default().to_string(),
        "createdAt": to_iso(invoice.created_at), "expiresAt": to_iso(invoice.expires_at),
        "paidAt": or_none(invoice.paid_at().map(to_iso)), "metadata": { "crm": "private metadata" },
        "transactions": invoice.payments.iter().map(transaction).collect::<Value>(),
    });
    if is_real { json!({ "data": reply }) } else { reply }
}
