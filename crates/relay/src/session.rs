//! Pepay's three routes for a payer. They take the payer's session and never the key, and are passed on only once
//! the session is proved to belong to an invoice that the key can read.

use crate::allowance::Allowance;
use crate::invoice::{Amount, Time};
use crate::providers::pepay;
use crate::store::Store;
use crate::upstream::{self, Failure};
use axum::http::HeaderMap;
use moka::future::Cache;
use paypane_core::value::json::Json;
use reqwest::RequestBuilder;
use serde::Serialize;
use std::net::IpAddr;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

const HEADERS: [&str; 2] = ["x-session-token", "x-signature"];
/// For each invoice.
const VISITS_PER_MINUTE: u32 = 50;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Offer {
    pub merchant_name: Option<String>,
    pub description: Option<String>,
    pub tokens: Vec<Token>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Token {
    pub id: String,
    pub symbol: String,
    pub network: String,
    pub decimals: u64,
    pub is_erc20: bool,
    pub token_address: Option<String>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Quote {
    #[serde(flatten)]
    pub token: Token,
    pub address: String,
    pub amount: Amount,
    pub rate: Option<Amount>,
    pub expires_at: Time,
}

pub struct Sessions {
    visits: Cache<String, Arc<Mutex<Allowance>>>,
}

/// A session that belongs to its invoice.
pub struct Session {
    store: Arc<Store>,
    headers: HeaderMap,
    details: Json,
}

impl Sessions {
    pub fn new() -> Sessions {
        Sessions { visits: Cache::builder().max_capacity(10_000).time_to_idle(Duration::from_secs(60)).build() }
    }

    pub async fn open(
        &self,
        store: &Arc<Store>,
        id: &str,
        client: IpAddr,
        sent: &HeaderMap,
    ) -> Result<Session, Failure> {
        let mut headers = HeaderMap::new();
        for name in HEADERS {
            let mut value = sent.get(name).filter(|value| value.len() <= 1024).ok_or(Failure::SessionRefused)?.clone();
            value.set_sensitive(true);
            headers.insert(name, value);
        }
        let invoice = Json::parse(&store.clone().answer(id, client).await?).unwrap_or_default();
        let id = invoice.get("id").text().filter(|_| invoice.get("takesSession").is_true()).ok_or(Failure::NotFound)?;
        let fresh = async { Arc::new(Mutex::new(Allowance::new(VISITS_PER_MINUTE, Instant::now()))) };
        if !self.visits.get_with_by_ref(id, fresh).await.lock().is_ok_and(|mut visits| visits.take(Instant::now())) {
            return Err(Failure::Busy(Duration::from_secs(2)));
        }
        let mut session = Session { store: store.clone(), headers, details: Json::Null };
        session.details = session.send(store.upstream.get(pepay::DETAILS_PATH), Failure::SessionRefused).await?;
        if pepay::is_session_of(&session.details, &id.to_ascii_lowercase()) {
            Ok(session)
        } else {
            Err(Failure::SessionRefused)
        }
    }
}

impl Session {
    pub async fn offer(&self) -> Result<Offer, Failure> {
        let tokens = self.send(self.store.upstream.get(pepay::TOKENS_PATH), Failure::SessionRefused).await?;
        Ok(pepay::offer(&self.details, &tokens))
    }

    /// Each call may make a new address.
    pub async fn quote(&self, wanted: &Json) -> Result<Quote, Failure> {
        let is_wanted = |token: &Token| {
            wanted.get("tokenId").text() == Some(&token.id) && wanted.get("network").text() == Some(&token.network)
        };
        let token = self.offer().await?.tokens.into_iter().find(is_wanted).ok_or(Failure::NoQuote)?;
        let body = serde_json::json!({ "network": token.network, "tokenId": token.id });
        let asked_at = Time::now();
        let reply = self.send(self.store.upstream.post(pepay::ADDRESS_PATH).json(&body), Failure::NoQuote).await?;
        pepay::quote(&self.details, &reply, token, asked_at)
    }

    async fn send(&self, request: RequestBuilder, if_not_found: Failure) -> Result<Json, Failure> {
        upstream::read(request.headers(self.headers.clone())).await.map_err(|failure| match failure {
            Failure::KeyRefused => Failure::SessionRefused,
            Failure::NotFound => if_not_found,
            failure => failure,
        })
    }
}
