//! What the relay gives in a payer's session at their provider: the tokens on offer, and an address with its quote.

use super::deposit::Place;
use super::{Invoice, Kind, MAX_DESCRIPTION, MAX_LIST, MAX_NAME, Network};
use crate::config::Config;
use crate::value::{json::Json, money::Decimal};

#[derive(Clone, Debug, Default)]
pub(crate) struct Offer {
    pub merchant: Option<String>,
    pub description: Option<String>,
    pub tokens: Vec<OfferedToken>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct OfferedToken {
    pub id: String,
    /// It goes back as it came.
    is_id_a_number: bool,
    pub network: String,
    pub symbol: String,
}

#[derive(Clone, Debug)]
pub(crate) struct AddressQuote {
    pub token: OfferedToken,
    pub address: String,
    amount: Decimal,
    rate: Option<Decimal>,
    decimals: Option<u64>,
    token_address: Option<String>,
    is_erc20: bool,
    /// Unix milliseconds.
    pub expires_at: i64,
}

impl Offer {
    pub fn read(json: &Json) -> Offer {
        Offer {
            merchant: json.get("merchantName").label(MAX_NAME),
            description: json.get("description").label(MAX_DESCRIPTION),
            tokens: json.get("tokens").items().iter().filter_map(OfferedToken::read).take(MAX_LIST).collect(),
        }
    }
}

impl OfferedToken {
    fn read(json: &Json) -> Option<OfferedToken> {
        Some(OfferedToken {
            id: json.get("id").label(MAX_NAME)?,
            is_id_a_number: matches!(json.get("id"), Json::Number(_)),
            network: json.get("network").label(MAX_NAME)?,
            symbol: json.get("symbol").label(16)?,
        })
    }

    pub fn is(&self, other: &OfferedToken) -> bool {
        self.id == other.id && self.network == other.network
    }

    /// The body of a call for its address.
    pub fn request(&self) -> Json {
        Json::object([("tokenId", self.given_id()), ("network", self.network.as_str().into())])
    }

    fn given_id(&self) -> Json {
        if self.is_id_a_number { Json::Number(self.id.clone()) } else { self.id.as_str().into() }
    }
}

impl AddressQuote {
    pub fn read(json: &Json) -> Option<AddressQuote> {
        Some(AddressQuote {
            token: OfferedToken::read(json)?,
            address: json.get("address").label(200)?,
            amount: json.get("amount").decimal()?,
            rate: json.get("rate").decimal(),
            decimals: json.get("decimals").uint(),
            token_address: json.get("tokenAddress").label(200),
            is_erc20: json.get("isErc20").is_true(),
            expires_at: json.get("expiresAt").time()?,
        })
    }

    /// `None` if it cannot be used.
    pub fn network(&self, config: &Config) -> Option<Network> {
        let chain = config.chain_called(&self.token.network);
        let place = Place {
            network: chain.map_or(&self.token.network, |chain| &chain.name).clone(),
            symbol: self.token.symbol.clone(),
            decimals: self.decimals,
            amount: self.amount,
            address: Some(self.address.clone()),
            token_address: self.token_address.clone(),
            explorer_url: chain.and_then(|chain| chain.explorer_url.clone()),
            chain_id: chain.filter(|_| self.is_erc20).map(|chain| chain.id),
            rate: self.rate,
            ..Place::default()
        };
        place.into_network(config)
    }

    /// In the invoice's currency.
    pub fn worth(&self) -> Option<Decimal> {
        self.amount.times(self.rate?, 8)
    }

    /// In the form that `read` takes.
    pub fn write(&self) -> Json {
        Json::object([
            ("id", self.token.given_id()),
            ("network", self.token.network.as_str().into()),
            ("symbol", self.token.symbol.as_str().into()),
            ("address", self.address.as_str().into()),
            ("amount", self.amount.to_string().into()),
            ("rate", self.rate.map(|rate| rate.to_string()).into()),
            ("decimals", self.decimals.into()),
            ("tokenAddress", self.token_address.as_deref().into()),
            ("isErc20", Json::Bool(self.is_erc20)),
            ("expiresAt", self.expires_at.unsigned_abs().into()),
        ])
    }
}

impl Invoice {
    /// Makes the quote its one destination, until `ends_at`.
    pub(crate) fn pay_at(&mut self, quote: &AddressQuote, ends_at: i64, config: &Config) {
        self.networks = Vec::from_iter(quote.network(config));
        self.check(!self.networks.is_empty(), "destinations");
        if let Kind::Deposit(deposit) = &mut self.kind {
            deposit.quote_expires_at = Some(ends_at);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tokens_id_goes_back_as_it_came() {
        const PLACE: &str = r#""address": "a", "amount": "1", "expiresAt": 1777961800000"#;
        for id in ["123", "\"123\""] {
            let offer = format!(r#"{{"tokens": [{{"id": {id}, "network": "base", "symbol": "USDC"}}]}}"#);
            let offer = Offer::read(&Json::parse(offer.as_bytes()).unwrap());
            let quote = format!(r#"{{"id": {id}, "network": "base", "symbol": "USDC", {PLACE}}}"#);
            let quote = AddressQuote::read(&Json::parse(quote.as_bytes()).unwrap()).unwrap();
            let stored = AddressQuote::read(&quote.write()).unwrap();
            for token in [&offer.tokens[0], &stored.token] {
                assert_eq!(token.request().write(), format!(r#"{{"tokenId":{id},"network":"base"}}"#));
            }
        }
    }
}
