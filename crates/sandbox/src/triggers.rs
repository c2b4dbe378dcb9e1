//! The test mode: pays or expires an invoice, or sends its webhook again, with no browser.

use crate::api::{self, Api, Invoice, SERVICE_FEE_BPS};
use crate::chain::mintCall;
use crate::settlement;
use crate::web::{Refusal, Reply};
use alloy_primitives::{Address, U256, address};
use alloy_sol_types::sol;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::routing::post;
use serde_json::json;
use std::sync::Arc;
use std::time::Duration;

/// anvil's fourth test account.
const PAYER: Address = address!("90F79bf6EB2c4f870365E785982E1f101E93b906");

sol! {
    struct Payment {
        bytes32 invoiceId; address token; uint256 amount; address merchant;
        address referrer; uint16 serviceFeeBps; uint16 referrerFeeBps; uint256 deadline;
    }
    function pay(Payment payment);
    function approve(address spender, uint256 amount);
}

type Shared = State<Arc<Api>>;

pub(crate) fn routes() -> axum::Router<Arc<Api>> {
    axum::Router::new()
        .route("/control/invoices/{id}/pay", post(pay))
        .route("/control/invoices/{id}/expire", post(expire))
        .route("/control/invoices/{id}/resend", post(resend))
}

fn conflict(message: String) -> Refusal {
    Refusal(StatusCode::CONFLICT, message)
}

fn require_pending(invoice: &Invoice) -> Result<(), Refusal> {
    if invoice.status == "PENDING" { Ok(()) } else { Err(conflict(format!("{} is {}", invoice.id, invoice.status))) }
}

/// A real transaction, which the API then finds as it finds any other.
async fn pay(State(api): Shared, Path(id): Path<String>) -> Reply {
    let turn = api.test_payer.lock().await;
    let invoice = api.invoice(&id, |invoice| invoice.clone())?;
    require_pending(&invoice)?;
    let chain = api.chains.iter().find(|chain| invoice.networks.contains(&chain.key));
    let chain = chain.ok_or(conflict(format!("{id} names no network of the sandbox")))?;
    let dollars = ["USDC", "USDT", "DAI"].map(|symbol| chain.token(symbol));
    let (token, decimals) =
        dollars.into_iter().find(|(it, _)| Some(*it) == invoice.token).unwrap_or(chain.token("USDC"));
    let amount = U256::from(invoice.amount.to_units(decimals).ok_or(conflict(format!("{id} is too large to pay")))?);
    let payment = Payment {
        invoiceId: invoice.on_chain_id,
        token,
        amount,
        merchant: invoice.payee,
        referrer: invoice.referrer.map(|(address, _)| address).unwrap_or_default(),
        serviceFeeBps: invoice.fee_bps.unwrap_or(SERVICE_FEE_BPS),
        referrerFeeBps: invoice.referrer.map_or(0, |(_, bps)| bps),
        deadline: U256::from(invoice.expires_at / 1000),
    };
    let router = chain.contract("router");
    chain.send(token, mintCall { to: PAYER, amount }).await?;
    // The sandbox's USDT, like Ethereum's, changes an allowance only from zero.
    for amount in [U256::ZERO, amount] {
        chain.send_from(PAYER, token, approveCall { spender: router, amount }).await?;
    }
    let refusal = |error| conflict(format!("the router refused to pay {id}: {error}"));
    chain.send_from(PAYER, router, payCall { payment }).await.map_err(refusal)?;
    drop(turn);
    outcome(&api, &id).await
}

async fn expire(State(api): Shared, Path(id): Path<String>) -> Reply {
    api.invoice(&id, |invoice| require_pending(invoice).map(|()| settlement::expire(&api, invoice)))??;
    outcome(&api, &id).await
}

async fn resend(State(api): Shared, Path(id): Path<String>) -> Reply {
    api.invoice(&id, |invoice| {
        let webhook = invoice.webhook.clone().ok_or(conflict(format!("{id} is PENDING, and has had no webhook")));
        webhook.map(|webhook| settlement::announce(&api, invoice, webhook))
    })??;
    outcome(&api, &id).await
}

/// Waits until the shops have answered, so that a test can look at once.
async fn outcome(api: &Api, id: &str) -> Reply {
    for _ in 0..600 {
        let invoice = api.invoice(id, |invoice| invoice.clone())?;
        if let Some((webhook, deliveries)) = invoice.webhook.as_ref().zip(invoice.deliveries.as_ref()) {
            return Ok(
                json!({ "invoice": api::row(&invoice), "event": webhook.event, "deliveries": deliveries }).into()
            );
        }
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
    Err(Refusal(StatusCode::GATEWAY_TIMEOUT, format!("{id} did not settle")))
}
