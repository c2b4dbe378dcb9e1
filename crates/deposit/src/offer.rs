//! What the relay gives in a payer's session at their provider: the tokens on offer, and an address with its quote.

use crate::place::{Place, usable_decimals};
use crate::watch::Watch;
use paypane_base::config::Config;
use paypane_base::json::{self, Fields, List, Loose, Time, Value, json};
use paypane_base::value::money::Decimal;
use paypane_engine::bill::{MAX_LIST, MAX_NAME, logo_of_network, logo_of_token};
use paypane_engine::screen::parts::{Icon, Words};
use serde::Deserialize;

/// No address is older than its first quote, which lasts five minutes.
const OLDEST_AT_END: i64 = 360_000;
/// The provider counts in dollars, at a later rate than the quote's. A token within a twentieth of par moves less.
const DRIFT_BPS: u16 = 1000;
const STABLE_DRIFT_BPS: u16 = 100;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(crate) struct Offer {
    pub merchant_name: Loose<String>,
    pub description: Loose<String>,
    pub tokens: List<Token>,
    /// All that any device has been given, oldest first.
    pub addresses: List<Quote>,
    /// The last call got no answer, and may have replaced the last address.
    pub unanswered: Loose<bool>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "Value")]
pub(crate) struct Token {
    /// It goes back as it came: a number stays a number.
    id: Value,
    pub network: String,
    pub symbol: String,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "Value")]
pub(crate) struct Quote {
    pub token: Token,
    pub address: String,
    pub expires_at: i64,
    amount: Decimal,
    reply: QuoteReply,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct QuoteReply {
    address: Loose<String>,
    amount: Loose<Decimal>,
    rate: Loose<Decimal>,
    decimals: Loose<u64>,
    token_address: Loose<String>,
    is_erc20: Loose<bool>,
    expires_at: Loose<Time>,
}

impl Offer {
    pub(crate) fn read(reply: &Value) -> Option<Offer> {
        let mut offer: Offer = json::read(reply)?;
        offer.tokens.0.truncate(MAX_LIST);
        Some(offer)
    }
}

impl TryFrom<Value> for Token {
    type Error = &'static str;

    fn try_from(reply: Value) -> Result<Token, Self::Error> {
        let (network, symbol) =
            reply.at("network").label(MAX_NAME).zip(reply.at("symbol").label(16)).ok_or("no names")?;
        reply.at("id").text().ok_or("no id")?;
        Ok(Token { id: reply.at("id").clone(), network, symbol })
    }
}

impl Token {
    pub(crate) fn is(&self, other: &Token) -> bool {
        self.id.text() == other.id.text() && self.network == other.network
    }

    /// The provider writes it in lower case.
    pub(crate) fn network_name(&self, config: &Config) -> String {
        let mut name = config.chain_called(&self.network).map_or(&self.network, |chain| &chain.name).clone();
        name.get_mut(..1).into_iter().for_each(str::make_ascii_uppercase);
        name
    }

    /// The provider names no contract yet. So it is the logo of the config's token of that symbol, else the network's.
    pub(crate) fn icon(&self, config: &Config) -> Icon {
        let chain = config.chain_called(&self.network);
        let listed =
            chain.and_then(|it| it.tokens.iter().find(|token| token.symbol.eq_ignore_ascii_case(&self.symbol)));
        let logo = match (chain, listed) {
            (Some(chain), Some(token)) => logo_of_token(chain, token),
            (Some(chain), None) => chain.id.to_string(),
            (None, _) => logo_of_network(&self.network),
        };
        Icon { symbol: Words::verbatim(&self.symbol), image: listed.and_then(|it| it.icon.clone()), logo: Some(logo) }
    }

    /// The body of a call for its address.
    pub(crate) fn request(&self, replaces: &[String]) -> Value {
        json!({ "tokenId": self.id, "network": self.network, "replaces": replaces })
    }
}

impl TryFrom<Value> for Quote {
    type Error = &'static str;

    fn try_from(value: Value) -> Result<Quote, Self::Error> {
        let reply: QuoteReply = json::read(&value).unwrap_or_default();
        let (address, amount) = reply.address.label(200).zip(reply.amount.get()).ok_or("nowhere or nothing to send")?;
        let Time(expires_at) = reply.expires_at.get().ok_or("no end")?;
        Ok(Quote { token: value.try_into()?, address, expires_at, amount, reply })
    }
}

impl Quote {
    pub(crate) fn place(&self, config: &Config) -> Place {
        let chain = config.chain_called(&self.token.network);
        let token_address = self.reply.token_address.label(200);
        Place {
            network: chain.map_or(&self.token.network, |chain| &chain.name).clone(),
            symbol: self.token.symbol.clone(),
            decimals: usable_decimals(self.reply.decimals.get()),
            amount: self.amount,
            address: Some(self.address.clone()),
            explorer_url: chain.and_then(|chain| chain.explorer_url.clone()),
            chain_id: chain.filter(|_| self.reply.is_erc20.is_true() || token_address.is_none()).map(|chain| chain.id),
            native_symbol: chain.map(|chain| chain.native_symbol.clone()),
            rate: self.reply.rate.get(),
            token_address,
            ..Place::default()
        }
    }

    /// In the invoice's currency.
    pub(crate) fn worth(&self) -> Option<Decimal> {
        self.amount.times(self.reply.rate.get()?.truncated(18), 8)
    }

    /// With no rate, it is taken to be for all that was `due`.
    pub(crate) fn watch(&self, config: &Config, due: Decimal, now: i64) -> Option<Watch> {
        let is_stable =
            self.reply.rate.get().and_then(|rate| rate.to_units(2)).is_some_and(|it| (95..=105).contains(&it));
        let drift_bps = if is_stable { STABLE_DRIFT_BPS } else { DRIFT_BPS };
        let watch = self.place(config).watch(self.worth().unwrap_or(due), drift_bps)?;
        Some(Watch { known_at: now.min(self.expires_at - OLDEST_AT_END), quoted_until: self.expires_at, ..watch })
    }
}
