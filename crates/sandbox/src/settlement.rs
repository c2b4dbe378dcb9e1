//! The invoice API's background jobs: it marks an invoice paid on a matching event alone, expires old ones, and
//! sends signed webhooks. Events are decoded here with none of the page's code, so that each checks the other.

use crate::api::Api;
use crate::chain::{Chain, Log};
use crate::web::{self, locked};
use alloy_primitives::{Address, B256, U256};
use alloy_sol_types::{SolCall, SolEvent, sol};
use hmac::{Hmac, Mac};
use paypane_core::value::{hex, money::Decimal, time::to_iso};
use serde_json::{Value, json};
use std::sync::Arc;
use std::time::Duration;

pub const WEBHOOK_SECRET: &str = "sandbox-webhook-secret";
/// The real job runs every five minutes. Here too, an invoice stays pending for a while past its expiry.
const EXPIRY_LAG: i64 = 5000;

sol! {
    event PaymentProcessed(
        bytes32 indexed id, address indexed payer, address indexed payee,
        address token, uint256 amount, uint256 net, uint256 fee, uint256 cut
    );
    event SwapPaymentProcessed(
        bytes32 indexed id, address indexed payer, address indexed payee,
        address input, uint256 spent, address token, uint256 amount, uint256 net, uint256 fee
    );
    event Settled(address indexed payee, bytes32 indexed id, address token, uint256 amount, uint256 fee);
    event OrderClosed(uint256 indexed seller, address indexed payer, uint256 fee, uint256 cut, bytes32 id, address token, uint256 amount);
    function sellers(uint256 seller) returns (address payee, uint16 feeBps);
    function latestRoundData() returns (uint80 round, uint256 answer, uint256 started, uint256 updated, uint80 last);
}

#[derive(Default)]
struct Payment {
    id: B256,
    payer: Option<Address>,
    payee: Address,
    token: Address,
    amount: U256,
    fee: U256,
    cut: U256,
    is_swap: bool,
    /// The cut is taken beside the fee, not out of it.
    is_cut_beside: bool,
}

pub async fn watch(api: Arc<Api>) {
    let mut cursors = vec![0; api.chains.len()];
    loop {
        for (chain, next) in api.chains.iter().zip(&mut cursors) {
            let routers = ["router", "otherRouter", "unknownRouter"].map(|name| chain.contract(name));
            for log in chain.new_logs(&routers, next).await.unwrap_or_default() {
                if let Some(event) = settle(&api, chain, &log).await {
                    tokio::spawn(deliver(api.webhook_url.clone(), event.to_string()));
                }
            }
        }
        for invoice in locked(&api.invoices).iter_mut() {
            if invoice.status == "PENDING" && web::now() > invoice.expires_at + EXPIRY_LAG {
                invoice.status = "EXPIRED";
            }
        }
        tokio::time::sleep(Duration::from_millis(400)).await;
    }
}

async fn decode(chain: &Chain, log: &Log) -> Option<Payment> {
    if let Ok(OrderClosed { seller, payer, fee, cut, id, token, amount }) = SolEvent::decode_log_data(&log.data) {
        let data = hex::encode(&sellersCall { seller }.abi_encode());
        let call = json!({ "to": chain.contract("unknownRouter").to_string(), "data": data });
        let entry = chain.rpc("eth_call", json!([call, "latest"])).await.ok()?.bytes()?;
        let payee = sellersCall::abi_decode_returns(&entry).ok()?.payee;
        return Some(Payment {
            id,
            payer: Some(payer),
            payee,
            token,
            amount,
            fee,
            cut,
            is_cut_beside: true,
            ..Payment::default()
        });
    }
    if let Ok(PaymentProcessed { id, payer, payee, token, amount, fee, cut, .. }) = SolEvent::decode_log_data(&log.data)
    {
        return Some(Payment { id, payer: Some(payer), payee, token, amount, fee, cut, ..Payment::default() });
    }
    if let Ok(SwapPaymentProcessed { id, payer, payee, token, amount, fee, .. }) = SolEvent::decode_log_data(&log.data)
    {
        return Some(Payment {
            id,
            payer: Some(payer),
            payee,
            token,
            amount,
            fee,
            is_swap: true,
            ..Payment::default()
        });
    }
    let Settled { payee, id, token, amount, fee } = SolEvent::decode_log_data(&log.data).ok()?;
    Some(Payment { id, payee, token, amount, fee, ..Payment::default() })
}

/// Returns the webhook to send, if the log pays an invoice.
async fn settle(api: &Api, chain: &Chain, log: &Log) -> Option<Value> {
    let payment = decode(chain, log).await?;
    let (price, decimals) = price_of(chain, payment.token).await?;
    let mut invoices = locked(&api.invoices);
    let invoice = invoices.iter_mut().find(|invoice| invoice.on_chain_id == payment.id)?;
    let is_enough = payment.amount >= U256::from(invoice.amount.units_at(price, decimals)?);
    if invoice.status != "PENDING" || payment.payee != invoice.payee || !is_enough {
        return None;
    }
    let method = match payment.token {
        hex::NATIVE => "NATIVE",
        _ if payment.is_swap => "SWAP",
        _ => "APPROVE",
    };
    let taken = payment.fee + if payment.is_cut_beside { payment.cut } else { U256::ZERO };
    let (hash, net) = (log.transaction.to_string(), (payment.amount - taken).to_string());
    let settled = json!({
        "token": payment.token.to_string(), "chain": chain.key, "paymentMethod": method, "txHash": hash,
        "payerAddress": payment.payer.map(|payer| payer.to_string()), "merchantNet": net,
        "serviceFee": payment.fee.to_string(), "referrerFee": payment.cut.to_string(),
        "confirmedAt": to_iso(web::now()), "updatedAt": to_iso(web::now()),
    });
    invoice.status = "PAID";
    web::extend(&mut invoice.row, settled);
    let data = json!({ "invoiceId": invoice.id, "txHash": hash, "amountPaid": payment.amount.to_string(), "merchantNet": net });
    Some(json!({ "event": "payment.confirmed", "data": data }))
}

/// The dollar price and decimals of a token that the merchant takes.
async fn price_of(chain: &Chain, token: Address) -> Option<(Decimal, u8)> {
    if token != hex::NATIVE {
        let mut taken = ["USDC", "USDT", "DAI"].into_iter().map(|symbol| chain.token(symbol));
        return Some((Decimal::ONE, taken.find(|(address, _)| *address == token)?.1));
    }
    let call =
        json!({ "to": chain.contract("ethFeed").to_string(), "data": hex::encode(&latestRoundDataCall::SELECTOR) });
    let round = chain.rpc("eth_call", json!([call, "latest"])).await.ok()?.bytes()?;
    let answer = u128::try_from(latestRoundDataCall::abi_decode_returns(&round).ok()?.answer).ok()?;
    // One per cent of grace, for a price that moved after the quote.
    Some((Decimal::from_units(answer.checked_mul(101)?, 10), 18))
}

/// Where webhooks go: the demo shop, and any shop of the user's own.
#[derive(Clone)]
pub struct Receivers(pub Vec<String>);

pub async fn deliver(receivers: Receivers, body: String) {
    for url in receivers.0 {
        tokio::spawn(deliver_to(url, body.clone()));
    }
}

async fn deliver_to(url: String, body: String) {
    for wait in [0, 1, 5, 30] {
        tokio::time::sleep(Duration::from_secs(wait)).await;
        let time = (web::now() / 1000).to_string();
        let Some(signer) = signer(&time, body.as_bytes()) else { return };
        let signature = format!("t={time},v1={}", hex::encode(&signer.finalize().into_bytes()).split_off(2));
        let request = web::client().post(&url).header("x-butterpay-signature", signature);
        let reply = request.header("content-type", "application/json").body(body.clone()).send().await;
        if reply.is_ok_and(|reply| reply.status().is_success()) {
            return;
        }
    }
}

/// The HMAC-SHA256 of `<time>.<body>`.
pub fn signer(time: &str, body: &[u8]) -> Option<Hmac<sha2::Sha256>> {
    Some(Hmac::new_from_slice(WEBHOOK_SECRET.as_bytes()).ok()?.chain_update([time.as_bytes(), b".", body].concat()))
}
