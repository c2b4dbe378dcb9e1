//! Whether a token can be worth a dollar. A `peg` that was copied onto ETH would take 2 ETH for a $2 invoice.

use super::{Chain, Pricing, Token};
use crate::value::Address;
use alloy_primitives::address;

/// By chain id, since a symbol is anyone's to choose.
const KNOWN_DOLLARS: &[(u64, Address)] = &[
    // USDC
    (1, address!("A0b86991c6218b36c1d19D4a2e9Eb0cE3606eB48")),
    (10, address!("0b2C639c533813f4Aa9D7837CAf62653d097Ff85")),
    (137, address!("3c499c542cEF5E3811e1192ce70d8cC03d5c3359")),
    (8453, address!("833589fCD6eDb6E08f4c7C32D4f71b54bdA02913")),
    (42161, address!("af88d065e77c8cC2239327C5EDb3A432268e5831")),
    (43114, address!("B97EF9Ef8734C71904D8002F8b6Bc66Dd9c48a6E")),
    // USDC.e
    (42161, address!("FF970A61A04b1cA14834A43f5dE4533eBDDB5CC8")),
    // USDT
    (1, address!("dAC17F958D2ee523a2206206994597C13D831ec7")),
    (10, address!("94b008aA00579c1307B0EF2c499aD98a8ce58e58")),
    (137, address!("c2132D05D31c914a87C6611C10748AEb04B58e8F")),
    (42161, address!("Fd086bC7CD5C481DCC9C85ebE478A1C0b69FCbb9")),
    (43114, address!("9702230A8Ea53601f5cD2dc00fDBc13d4dF4A8c7")),
    // DAI
    (1, address!("6B175474E89094C44Da98b954EedeAC495271d0F")),
    (42161, address!("DA10009cBd5D07dd0CeCc66161FC93D7c9000da1")),
];

/// Wrapped and staked forms end in these.
const OTHER_MONEY_ENDINGS: &[&str] = &["ETH", "BTC", "BNB", "AVAX", "MATIC", "SOL"];
const OTHER_MONEY: &[&str] = &["ARB", "OP", "POL", "WPOL", "LINK", "UNI", "AAVE", "GMX", "MKR", "PAXG", "XAUT"];

/// For a token that is known to follow something other than the dollar.
pub(crate) fn is_other_money(symbol: &str) -> bool {
    let symbol = symbol.split('.').next().unwrap_or_default().to_ascii_uppercase();
    let is_known =
        OTHER_MONEY.contains(&symbol.as_str()) || OTHER_MONEY_ENDINGS.iter().any(|end| symbol.ends_with(end));
    is_known || symbol.contains("EUR")
}

pub(crate) fn is_dollar(symbol: &str) -> bool {
    ["USD", "DAI"].iter().any(|mark| symbol.to_ascii_uppercase().contains(mark))
}

impl Chain {
    /// Why the peg of a token does not hold, as a sentence for the operator.
    pub(crate) fn mispeg(&self, token: &Token) -> Option<String> {
        let symbol = &token.symbol;
        let is_other = if token.is_native() { !is_dollar(&self.native_symbol) } else { is_other_money(symbol) };
        match token.pricing {
            Pricing::Feed { .. } | Pricing::Swapped => None,
            // A feed or an `isDollar` beside the peg may have been copied with it.
            _ if is_other => Some(format!("peg: {symbol} is no dollar")),
            Pricing::Pegged if !token.is_dollar && !KNOWN_DOLLARS.contains(&(self.id, token.address)) => Some(format!(
                r#"peg: {symbol} is not known to be a dollar. Give it a priceFeed, or "isDollar": true if it is one"#
            )),
            Pricing::Pegged | Pricing::Guarded { .. } => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Feed;
    use crate::value::hex::NATIVE;

    #[test]
    fn a_peg_needs_a_known_token_a_feed_or_the_owners_word() {
        let holds = |id, token: &Token| Chain { id, ..Chain::default() }.mispeg(token).is_none();
        let address = address!("af88d065e77c8cC2239327C5EDb3A432268e5831");
        let usdc = Token { symbol: "USDC".into(), address, ..Token::default() };
        assert!(holds(42161, &usdc) && !holds(1, &usdc));
        let unknown = Token { address: Address::with_last_byte(1), ..usdc };
        assert!(!holds(42161, &unknown));
        assert!(holds(42161, &Token { is_dollar: true, ..unknown.clone() }));
        let pricing = Pricing::Guarded { feed: Feed { address, max_age_seconds: 60 }, max_deviation_bps: 200 };
        assert!(holds(42161, &Token { pricing, ..unknown }));
    }

    #[test]
    fn the_owners_word_does_not_peg_what_is_plainly_other_money() {
        let vouched = |symbol: &str| Token { symbol: symbol.into(), is_dollar: true, ..Token::default() };
        let is_mispegged = |symbol: &str| Chain::default().mispeg(&vouched(symbol)).is_some();
        assert!(["WETH", "wstETH", "cbBTC", "BTC.b", "ARB", "EURC"].into_iter().all(is_mispegged));
        assert!(!["USDC.e", "USD₮0", "Tether", "GHO", "FRAX"].into_iter().any(is_mispegged));
        let coin = &Token { address: NATIVE, ..vouched("USDC") };
        let on_chain_of = |symbol: &str| Chain { native_symbol: symbol.into(), ..Chain::default() }.mispeg(coin);
        assert_eq!(["ETH", "CELO", "xDAI"].map(|symbol| on_chain_of(symbol).is_some()), [true, true, false]);
    }
}
