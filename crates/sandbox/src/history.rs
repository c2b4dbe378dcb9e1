//! Past payments through the unknown router, for the set-up check to learn it from.

use crate::api::{Api, MERCHANT};
use crate::chain::Chain;
use crate::{API_KEY, MERCHANT_ID, web};
use alloy_primitives::{Address, B256, U256, aliases::U40, hex};
use alloy_sol_types::{SolCall, sol};
use anyhow::{Result, bail};
use serde::Deserialize;
use serde_json::{Value, json};
use std::time::Duration;

sol! {
    struct Order { uint256 seller; address asset; uint256 gross; }
    function register(uint256 seller, address payee, uint16 feeBps);
    function closeOrder(uint8 version, uint16 partnerBps, Order order, uint40 validUntil, bytes32 id, address partner);
    function closeOrderInCoin(bytes32 id, uint40 validUntil, uint256 seller);
    function approve(address spender, uint256 amount);
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Created {
    id: String,
    on_chain_invoice_id: B256,
}

struct Seller {
    id: &'static str,
    number: u64,
    payee: Address,
    fee_bps: u16,
}

const SHOP: Seller = Seller { id: MERCHANT_ID, number: 7, payee: MERCHANT, fee_bps: 80 };
const NEIGHBOUR: Seller = Seller { id: "mer_neighbour", number: 12, payee: Address::repeat_byte(0x12), fee_bps: 120 };
const PARTNER: Address = Address::repeat_byte(0x34);

/// The seller, the token, the dollars, and the partner's rate.
const SALES: [(&Seller, &str, u128, u16); 5] = [
    (&NEIGHBOUR, "USDC", 25, 0),
    (&SHOP, "USDT", 18, 0),
    (&SHOP, "ETH", 30, 0),
    (&SHOP, "DAI", 64, 25),
    (&SHOP, "USDC", 9, 0),
];

/// Returns the invoices' ids, once the API calls them paid.
pub(crate) async fn make(api: &Api, chain: &Chain, checkout_url: &str) -> Result<Vec<String>> {
    let (router, mut ids) = (chain.contract("unknownRouter"), Vec::new());
    for seller in [SHOP, NEIGHBOUR] {
        chain.send(router, registerCall::new((U256::from(seller.number), seller.payee, seller.fee_bps))).await?;
    }
    for (index, (seller, symbol, dollars, partner_bps)) in (1..).zip(SALES) {
        let partner = if partner_bps > 0 { PARTNER } else { Address::ZERO };
        let body = json!({
            "amountUsd": dollars.to_string(), "merchantId": seller.id, "merchantAddress": seller.payee.to_string(),
            "referrerAddress": (partner_bps > 0).then(|| partner.to_string()), "referrerFeeBps": (partner_bps > 0).then_some(partner_bps),
        });
        let request =
            web::client().post(format!("{checkout_url}/v1/invoices")).header("x-api-key", API_KEY).json(&body);
        let invoice: Created = web::fetch(request).await?;
        let id = invoice.on_chain_invoice_id;
        ids.push(invoice.id);

        let payer = Address::repeat_byte(0xC0 + index);
        chain.fund(payer).await?;
        chain.rpc::<Value>("anvil_impersonateAccount", json!([payer.to_string()])).await?;
        let send = async |to: Address, data: Vec<u8>, value: u128| {
            chain
                .mine(
                    json!({ "from": payer, "to": to, "data": hex::encode_prefixed(data), "value": U256::from(value) }),
                )
                .await
        };
        let (seller, valid_until) = (U256::from(seller.number), U40::from(web::now() / 1000 + 900));
        if symbol == "ETH" {
            let call = closeOrderInCoinCall::new((id, valid_until, seller));
            send(router, call.abi_encode(), dollars * 10u128.pow(18) / 3000).await?;
        } else {
            let (asset, decimals) = chain.token(symbol);
            let gross = U256::from(dollars * 10u128.pow(decimals.into()));
            send(asset, approveCall::new((router, gross)).abi_encode(), 0).await?;
            let call = closeOrderCall::new((2, partner_bps, Order { seller, asset, gross }, valid_until, id, partner));
            send(router, call.abi_encode(), 0).await?;
        }
    }
    for _ in 0..300 {
        if web::locked(&api.invoices).iter().filter(|it| ids.contains(&it.id)).all(|it| it.status == "PAID") {
            return Ok(ids);
        }
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
    bail!("the past payments did not settle")
}
