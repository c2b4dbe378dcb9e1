//! A stand-in for the vendor's own checkout, which knows how to pay the unknown router.

use crate::MERCHANT_ID;
use crate::api::{Api, Invoice, MERCHANT};
use crate::chain::{Chain, mintCall};
use crate::web::Refusal;
use alloy_primitives::{Address, U256, aliases::U40, hex};
use alloy_sol_types::{SolCall, sol};
use anyhow::{Context, Result, bail};
use axum::extract::{Form, Path, State};
use axum::response::{Html, Redirect};
use axum::routing::get;
use serde::Deserialize;
use serde_json::{Value, json};
use std::sync::Arc;
use std::time::Duration;

sol! {
    struct Order { uint256 seller; address asset; uint256 gross; }
    function register(uint256 seller, address payee, uint16 feeBps);
    function closeOrder(uint8 version, uint16 partnerBps, Order order, uint40 validUntil, bytes32 id, address partner);
    function closeOrderInCoin(bytes32 id, uint40 validUntil, uint256 seller);
    function approve(address spender, uint256 amount);
}

pub(crate) struct Seller {
    pub id: &'static str,
    number: u64,
    pub payee: Address,
    fee_bps: u16,
}

pub(crate) const SHOP: Seller = Seller { id: MERCHANT_ID, number: 7, payee: MERCHANT, fee_bps: 80 };
pub(crate) const NEIGHBOUR: Seller =
    Seller { id: "mer_neighbour", number: 12, payee: Address::repeat_byte(0x12), fee_bps: 120 };

#[derive(Deserialize)]
struct Choice {
    symbol: String,
}

pub(crate) fn routes(api: Arc<Api>) -> axum::Router {
    axum::Router::new().route("/pay/{id}", get(show).post(take_payment)).with_state(api)
}

pub(crate) async fn register_sellers(chain: &Chain) -> Result<()> {
    for seller in [SHOP, NEIGHBOUR] {
        let call = registerCall::new((U256::from(seller.number), seller.payee, seller.fee_bps));
        chain.send(chain.contract("unknownRouter"), call).await?;
    }
    Ok(())
}

/// Each invoice has a customer of its own.
pub(crate) async fn pay(chain: &Chain, invoice: &Invoice, symbol: &str) -> Result<()> {
    let seller = [SHOP, NEIGHBOUR].into_iter().find(|seller| seller.payee == invoice.payee);
    let seller = U256::from(seller.context("the invoice's payee is not registered with the router")?.number);
    let (router, id, valid_until) =
        (chain.contract("unknownRouter"), invoice.on_chain_id, U40::from(invoice.expires_at / 1000));
    let (payer, units) =
        (Address::from_word(!id), |decimals| invoice.amount.to_units(decimals).context("it is too large"));
    chain.rpc::<Value>("anvil_setBalance", json!([payer, U256::from(u128::MAX)])).await?;
    chain.rpc::<Value>("anvil_impersonateAccount", json!([payer])).await?;
    if symbol == "ETH" {
        let data = hex::encode_prefixed(closeOrderInCoinCall::new((id, valid_until, seller)).abi_encode());
        return chain
            .mine(json!({ "from": payer, "to": router, "data": data, "value": U256::from(units(18)? / 3000) }))
            .await;
    }
    let (asset, decimals) = chain.token(symbol);
    let (gross, (partner, partner_bps)) = (U256::from(units(decimals)?), invoice.referrer.unwrap_or_default());
    chain.send(asset, mintCall { to: payer, amount: gross }).await?;
    chain.send_from(payer, asset, approveCall::new((router, gross))).await?;
    let call = closeOrderCall::new((2, partner_bps, Order { seller, asset, gross }, valid_until, id, partner));
    chain.send_from(payer, router, call).await
}

pub(crate) async fn until_paid(api: &Api, id: &str) -> Result<()> {
    for _ in 0..300 {
        if api.invoice(id, |invoice| invoice.status == "PAID").is_ok_and(|is_paid| is_paid) {
            return Ok(());
        }
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
    bail!("{id} did not settle")
}

async fn show(State(api): State<Arc<Api>>, Path(id): Path<String>) -> Result<Html<String>, Refusal> {
    api.invoice(&id, |invoice| {
        let page = include_str!("../web/vendor.html").replace("{id}", &invoice.id);
        let page =
            page.replace("{amount}", &invoice.amount.to_string()).replace("{status}", &invoice.status.to_lowercase());
        Html(page.replace("{hidden}", if invoice.status == "PENDING" { "" } else { "hidden" }))
    })
}

async fn take_payment(
    State(api): State<Arc<Api>>,
    Path(id): Path<String>,
    Form(choice): Form<Choice>,
) -> Result<Redirect, Refusal> {
    let _turn = api.test_payer.lock().await;
    let invoice = api.invoice(&id, |invoice| invoice.clone())?;
    if !["USDC", "USDT"].contains(&choice.symbol.as_str()) {
        return Err(Refusal::bad("symbol must be USDC or USDT"));
    }
    if let Some(chain) = api.chains.first().filter(|_| invoice.status == "PENDING") {
        pay(chain, &invoice, &choice.symbol).await?;
        until_paid(&api, &id).await?;
    }
    Ok(Redirect::to(&invoice.id))
}
