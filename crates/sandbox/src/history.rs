//! Past payments through the unknown router, for the set-up check to learn it from.

use crate::api::Api;
use crate::chain::Chain;
use crate::vendor::{self, NEIGHBOUR, SHOP, Seller};
use crate::{API_KEY, web};
use alloy_primitives::Address;
use anyhow::{Result, anyhow};
use serde::Deserialize;
use serde_json::json;

#[derive(Deserialize)]
struct Created {
    id: String,
}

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
    vendor::register_sellers(chain).await?;
    let mut ids = Vec::new();
    for (number, (seller, symbol, dollars, partner_bps)) in (1..).zip(SALES) {
        let partner = if partner_bps > 0 { PARTNER } else { Address::ZERO };
        let body = json!({
            "amountUsd": dollars.to_string(), "merchantId": seller.id, "merchantAddress": seller.payee.to_string(),
            "merchantOrderId": format!("past_{number}"), "description": format!("Past sale {number}"),
            "referrerAddress": (partner_bps > 0).then(|| partner.to_string()), "referrerFeeBps": (partner_bps > 0).then_some(partner_bps),
        });
        let request =
            web::client().post(format!("{checkout_url}/v1/invoices")).header("x-api-key", API_KEY).json(&body);
        let Created { id } = web::fetch(request).await?;
        vendor::pay(chain, &api.invoice(&id, |invoice| invoice.clone()).map_err(|it| anyhow!(it.1))?, symbol).await?;
        ids.push(id);
    }
    for id in &ids {
        vendor::until_paid(api, id).await?;
    }
    Ok(ids)
}
