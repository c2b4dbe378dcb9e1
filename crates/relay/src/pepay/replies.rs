//! Pepay's replies to a payer's session, and the forms in which the page gets them.

use crate::failure::Failure;
use crate::invoice::Amount;
use crate::time::Time;
use crate::wire::{Body, MAX_LIST, MAX_NAME, Scalar};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::time::Duration;

pub(crate) const DETAILS_PATH: &str = "/api/v1/payments/session-details";
pub(crate) const TOKENS_PATH: &str = "/api/v1/payments/available-tokens";
pub(crate) const ADDRESS_PATH: &str = "/api/v1/payments/payment-addresses";

#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct Details {
    pub invoice_id: Scalar,
    merchant_name: Scalar,
    description: Scalar,
    /// These are set once a part has arrived.
    locked_network: Scalar,
    locked_token_id: Scalar,
    locked_payment_address: Scalar,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct TokenRow {
    id: Scalar,
    token_symbol: Scalar,
    token_type: Scalar,
    token_decimals: Scalar,
    token_address: Scalar,
    network: Scalar,
    requires_memo: Scalar,
    availability_status: Scalar,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct AddressReply {
    temp_address: Scalar,
    estimated_token_amount: Scalar,
    exchange_rate: Scalar,
    quote_status: Scalar,
    quote_valid_until: Scalar,
    quote_expires_in_seconds: Scalar,
}

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Offer {
    merchant_name: Option<String>,
    description: Option<String>,
    pub tokens: Vec<Token>,
}

#[derive(Clone, Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Token {
    pub id: String,
    /// Pepay wants the id back as it wrote it.
    #[serde(skip)]
    is_id_a_number: bool,
    symbol: String,
    pub network: String,
    decimals: u8,
    is_erc20: bool,
    token_address: Option<String>,
}

/// Also its stored form.
#[derive(Clone, Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Quote {
    #[serde(flatten)]
    pub token: Token,
    pub address: String,
    amount: Amount,
    rate: Option<Amount>,
    pub expires_at: Time,
}

impl Details {
    pub(crate) fn locked_address(&self) -> Result<Option<String>, Failure> {
        self.locked_payment_address.optional("locked_payment_address", Scalar::plain)
    }

    /// After a part payment, the rest must be in the same token.
    pub(crate) fn offer(&self, tokens: &Body) -> Result<Offer, Failure> {
        let is_allowed = |locked: &Scalar, value| *locked == Scalar::Absent || locked.is_same(value);
        let rows: Vec<TokenRow> = tokens.read()?;
        // No route gives a memo, and money sent without one is lost.
        let usable = rows.iter().filter(|row| {
            matches!(row.availability_status.lower().as_str(), "available" | "devnet")
                && matches!(row.requires_memo, Scalar::Absent | Scalar::Flag(false))
                && is_allowed(&self.locked_token_id, &row.id)
                && is_allowed(&self.locked_network, &row.network)
        });
        Ok(Offer {
            merchant_name: self.merchant_name.label(MAX_NAME),
            description: self.description.label(1000),
            tokens: usable.filter_map(TokenRow::token).take(MAX_LIST).collect(),
        })
    }

    pub(crate) fn quote(&self, body: &Body, token: Token, asked_at: Time) -> Result<Quote, Failure> {
        let reply: AddressReply = body.read()?;
        if !matches!(reply.quote_status.lower().as_str(), "" | "available") {
            return Err(Failure::NoQuote);
        }
        let by_lifetime =
            reply.quote_expires_in_seconds.uint().map(|left| asked_at + Duration::from_secs(left.min(86_400)));
        let end = reply.quote_valid_until.time().into_iter().chain(by_lifetime).min();
        Ok(Quote {
            token,
            address: self.locked_address()?.or(reply.temp_address.plain()).ok_or(Failure::Malformed("temp_address"))?,
            amount: reply.estimated_token_amount.price("estimated_token_amount")?,
            rate: reply.exchange_rate.price("exchange_rate").ok(),
            expires_at: end.ok_or(Failure::Malformed("quote_valid_until"))?,
        })
    }
}

impl TokenRow {
    fn token(&self) -> Option<Token> {
        Some(Token {
            id: self.id.label(MAX_NAME)?,
            is_id_a_number: matches!(self.id, Scalar::Number(_)),
            symbol: self.token_symbol.label(16)?,
            network: self.network.label(MAX_NAME)?,
            decimals: self.token_decimals.uint().filter(|decimals| *decimals <= 24)?.try_into().ok()?,
            is_erc20: self.token_type.lower() == "erc20",
            token_address: self.token_address.plain().filter(|_| self.token_type.lower() != "native"),
        })
    }
}

impl Token {
    pub(crate) fn address_request(&self) -> Value {
        let number = self.id.parse().ok().filter(|_| self.is_id_a_number).map(Value::Number);
        json!({ "network": self.network, "tokenId": number.unwrap_or_else(|| self.id.as_str().into()) })
    }
}
