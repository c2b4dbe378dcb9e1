//! Whether a token can be worth a dollar. A `peg` that was copied onto ETH would take 2 ETH for a $2 invoice.

use super::{Chain, Token};

/// Wrapped and staked forms end in these.
const OTHER_MONEY_ENDINGS: &[&str] = &["ETH", "BTC", "BNB", "AVAX", "MATIC", "SOL"];
const OTHER_MONEY: &[&str] = &["ARB", "OP", "POL", "WPOL", "LINK", "UNI", "AAVE", "GMX", "MKR", "PAXG", "XAUT"];

/// For a token that is known to follow something other than the dollar. An unknown one gets the benefit of the doubt.
pub fn is_other_money(symbol: &str) -> bool {
    let symbol = symbol.split('.').next().unwrap_or_default().to_ascii_uppercase();
    let is_known =
        OTHER_MONEY.contains(&symbol.as_str()) || OTHER_MONEY_ENDINGS.iter().any(|end| symbol.ends_with(end));
    is_known || symbol.contains("EUR")
}

pub fn is_dollar(symbol: &str) -> bool {
    ["USD", "DAI"].iter().any(|mark| symbol.to_ascii_uppercase().contains(mark))
}

impl Chain {
    /// Whether the config prices a token at a dollar that is plainly not one. A feed beside the peg may be a copy too.
    pub fn mispegs(&self, token: &Token) -> bool {
        let is_other = if token.is_native() { !is_dollar(&self.native_symbol) } else { is_other_money(&token.symbol) };
        is_other && !token.floats()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::value::hex::NATIVE;

    #[test]
    fn only_what_is_known_to_be_other_money_is_mispegged() {
        let is_mispegged =
            |symbol: &str| Chain::default().mispegs(&Token { symbol: symbol.into(), ..Token::default() });
        assert!(["WETH", "wstETH", "cbBTC", "BTC.b", "ARB", "EURC"].into_iter().all(is_mispegged));
        assert!(!["USDC.e", "USD₮0", "Tether", "GHO", "FRAX"].into_iter().any(is_mispegged));
        let coin = &Token { symbol: "USDC".into(), address: NATIVE, ..Token::default() };
        let on_chain_of = |symbol: &str| Chain { native_symbol: symbol.into(), ..Chain::default() }.mispegs(coin);
        assert_eq!(["ETH", "CELO", "xDAI"].map(on_chain_of), [true, true, false]);
    }
}
