//! Pepay's three routes for a payer. They take the payer's session and never the key, and are passed on only once
//! the session is proved to belong to an invoice that the key can read.

use crate::address::{Addresses, Terms};
use crate::allowance::Allowance;
use crate::invoice::{Amount, Time};
use crate::providers::pepay;
use crate::store::Store;
use crate::upstream::{Failure, Miss};
use axum::http::HeaderMap;
use moka::future::Cache;
use paypane_core::value::{json::Json, money::Decimal};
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

#[derive(Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Token {
    pub id: String,
    /// The id as Pepay wrote it, and wants it back: a number stays a number.
    #[serde(skip)]
    pub given_id: Json,
    pub symbol: String,
    pub network: String,
    pub decimals: u64,
    pub is_erc20: bool,
    pub token_address: Option<String>,
}

#[derive(Clone, Serialize)]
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
    addresses: Addresses,
}

/// A session that belongs to its invoice.
pub struct Session {
    store: Arc<Store>,
    addresses: Addresses,
    headers: HeaderMap,
    invoice_id: String,
    received: Option<Decimal>,
    details: Json,
}

impl Sessions {
    pub fn new() -> Sessions {
        let visits = Cache::builder().max_capacity(10_000).time_to_idle(Duration::from_secs(60)).build();
        Sessions { visits, addresses: Addresses::new() }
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
        let mut session = Session {
            store: store.clone(),
            addresses: self.addresses.clone(),
            headers,
            invoice_id: id.to_ascii_lowercase(),
            received: invoice.get("received").decimal(),
            details: Json::Null,
        };
        session.details = session.read(pepay::DETAILS_PATH).await?;
        if pepay::is_session_of(&session.details, &session.invoice_id) {
            Ok(session)
        } else {
            Err(Failure::SessionRefused)
        }
    }
}

impl Session {
    pub async fn offer(&self) -> Result<Offer, Failure> {
        Ok(pepay::offer(&self.details, &self.read(pepay::TOKENS_PATH).await?))
    }

    /// The invoice's live quote if it is for this token, and otherwise a new one.
    pub async fn quote(self, wanted: &Json) -> Result<Quote, Failure> {
        let is_wanted = |token: &Token| {
            wanted.get("tokenId").text() == Some(&token.id) && wanted.get("network").text() == Some(&token.network)
        };
        let token = self.offer().await?.tokens.into_iter().find(is_wanted).ok_or(Failure::NoQuote)?;
        let terms = Terms {
            token_id: token.id.clone(),
            network: token.network.clone(),
            received: self.received,
            locked_address: pepay::locked_address(&self.details)?,
        };
        let (addresses, invoice_id) = (self.addresses.clone(), self.invoice_id.clone());
        addresses.get(&invoice_id, terms, self.replace_address(token)).await
    }

    async fn replace_address(self, token: Token) -> Result<Quote, Miss> {
        let body = Json::object([("network", token.network.as_str().into()), ("tokenId", token.given_id.clone())]);
        let request = self.store.upstream.post(pepay::ADDRESS_PATH).timeout(Addresses::PATIENCE);
        let asked_at = Time::now();
        let reply = self.send(request.header("content-type", "application/json").body(body.write())).await;
        let reply = reply.map_err(|miss| match miss.failure {
            Failure::NotFound | Failure::Rejected => Miss { failure: Failure::NoQuote, ..miss },
            _ => miss,
        })?;
        pepay::quote(&self.details, &reply, token, asked_at).map_err(Miss::in_doubt)
    }

    async fn read(&self, path: &str) -> Result<Json, Failure> {
        self.send(self.store.upstream.get(path)).await.map_err(|miss| match miss.failure {
            Failure::NotFound => Failure::SessionRefused,
            failure => failure,
        })
    }

    async fn send(&self, request: RequestBuilder) -> Result<Json, Miss> {
        self.store.upstream.call(request.headers(self.headers.clone())).await.map_err(|miss| match miss.failure {
            Failure::KeyRefused => Miss { failure: Failure::SessionRefused, ..miss },
            _ => miss,
        })
    }
}
