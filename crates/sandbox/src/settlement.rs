//! The invoice API's background jobs: it marks an invoice paid on a matching event alone, expires old ones, and
//! sends signed webhooks. Events are decoded here with none of the page's code, so that each checks the other.

use crate::api::{Api, Invoice};
use crate::chain::{Chain, Log, NATIVE};
use crate::web::{self, iso, locked};
use crate::webhooks::Webhook;
use alloy_primitives::{Address, B256, U256};
use alloy_sol_types::{SolEvent, sol};
use paypane_base::value::money::Decimal;
use serde_json::json;
use std::sync::Arc;
use std::time::Duration;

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

pub(crate) async fn watch(api: Arc<Api>) {
    let mut cursors = vec![0; api.chains.len()];
    loop {
        for (chain, next) in api.chains.iter().zip(&mut cursors) {
            let routers = ["router", "otherRouter", "unknownRouter"].map(|name| chain.contract(name));
            for log in chain.new_logs(&routers, next).await.unwrap_or_default() {
                settle(&api, chain, &log).await;
            }
        }
        for invoice in locked(&api.invoices).iter_mut() {
            if invoice.status == "PENDING" && web::now() > invoice.expires_at + EXPIRY_LAG {
                expire(&api, invoice);
            }
        }
        tokio::time::sleep(Duration::from_millis(400)).await;
    }
}

pub(crate) fn expire(api: &Arc<Api>, invoice: &mut Invoice) {
    invoice.status = "EXPIRED";
    announce(api, invoice, Webhook { event: "payment.expired", data: json!({ "invoiceId": invoice.id }) });
}

/// Sends the webhook, and notes on the invoice what the shops said.
pub(crate) fn announce(api: &Arc<Api>, invoice: &mut Invoice, webhook: Webhook) {
    (invoice.webhook, invoice.deliveries) = (Some(webhook.clone()), None);
    let (api, id) = (api.clone(), invoice.id.clone());
    tokio::spawn(async move {
        let deliveries = api.receivers.clone().send(webhook).await;
        api.invoice(&id, |invoice| invoice.deliveries = Some(deliveries)).ok()
    });
}

async fn decode(chain: &Chain, log: &Log) -> Option<Payment> {
    if let Ok(OrderClosed { seller, payer, fee, cut, id, token, amount }) = SolEvent::decode_log_data(&log.data) {
        let payee = chain.call(chain.contract("unknownRouter"), sellersCall { seller }).await.ok()?.payee;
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

/// `None` if the log pays no invoice.
async fn settle(api: &Arc<Api>, chain: &Chain, log: &Log) -> Option<()> {
    let payment = decode(chain, log).await?;
    let (price, decimals) = price_of(chain, payment.token).await?;
    let mut invoices = locked(&api.invoices);
    let invoice = invoices.iter_mut().find(|invoice| invoice.on_chain_id == payment.id)?;
    let is_enough = payment.amount >= U256::from(invoice.amount.units_at(price, decimals)?);
    if invoice.status != "PENDING" || payment.payee != invoice.payee || !is_enough {
        return None;
    }
    let method = match payment.token {
        NATIVE => "NATIVE",
        _ if payment.is_swap => "SWAP",
        _ => "APPROVE",
    };
    let taken = payment.fee + if payment.is_cut_beside { payment.cut } else { U256::ZERO };
    let (hash, net) = (log.transaction.to_string(), (payment.amount - taken).to_string());
    let settled = json!({
        "token": payment.token.to_string(), "chain": chain.key, "paymentMethod": method, "txHash": hash,
        "payerAddress": payment.payer.map(|payer| payer.to_string()), "merchantNet": net,
        "serviceFee": payment.fee.to_string(), "referrerFee": payment.cut.to_string(),
        "confirmedAt": iso(web::now()), "updatedAt": iso(web::now()),
    });
    invoice.status = "PAID";
    web::extend(&mut invoice.row, settled);
    let data = json!({ "invoiceId": invoice.id, "txHash": hash, "amountPaid": payment.amount.to_string(), "merchantNet": net });
    announce(api, invoice, Webhook { event: "payment.confirmed", data });
    Some(())
}

/// The dollar price and decimals of a token that the merchant takes.
async fn price_of(chain: &Chain, token: Address) -> Option<(Decimal, u8)> {
    if token != NATIVE {
        let mut taken = ["USDC", "USDT", "DAI"].into_iter().map(|symbol| chain.token(symbol));
        return Some((Decimal::ONE, taken.find(|(address, _)| *address == token)?.1));
    }
    let round = chain.call(chain.contract("ethFeed"), latestRoundDataCall {}).await.ok()?;
    let answer = u128::try_from(round.answer).ok()?;
    // One per cent of grace, for a price that moved after the quote.
    Some((Decimal::from_units(answer.checked_mul(101)?, 10), 18))
}
