//! The calls that take the payer's session and never the key. They are made only for an invoice that the key can read,
//! and count only once the session is proved to belong to it.

use super::replies::{ADDRESS_PATH, DETAILS_PATH, Details, Offer, Quote, TOKENS_PATH, Token};
use crate::failure::{Failure, Miss};
use crate::invoice::Amount;
use crate::invoices::{Id, Invoices};
use crate::time::Time;
use crate::upstream::Upstream;
use crate::wire::Body;
use crate::{call, log};
use axum::http::{HeaderMap, request::Parts};
use reqwest::RequestBuilder;
use serde::Deserialize;
use sha2::{Digest, Sha256};
use std::sync::Arc;

const HEADERS: [&str; 2] = ["x-session-token", "x-signature"];

pub(crate) struct Session {
    pub invoice_id: String,
    pub received: Amount,
    pub has_ended: bool,
    upstream: Arc<Upstream>,
    headers: HeaderMap,
}

/// The part of the relay's own reply that matters here.
#[derive(Deserialize)]
struct Published {
    id: String,
    status: String,
    received: Amount,
}

impl Session {
    pub(crate) async fn open(invoices: &Arc<Invoices>, id: Id, request: &Parts) -> Result<Session, Failure> {
        let mut headers = HeaderMap::new();
        for name in HEADERS {
            let value = request.headers.get(name).filter(|value| value.len() <= 1024);
            let mut value = value.ok_or(Failure::SessionRefused)?.clone();
            value.set_sensitive(true);
            headers.insert(name, value);
        }
        let invoice: Published = Body::new(&invoices.answer_request(id, request).await?).read()?;
        Ok(Session {
            invoice_id: invoice.id.to_ascii_lowercase(),
            received: invoice.received,
            has_ended: invoice.status != "pending",
            upstream: invoices.upstream.clone(),
            headers,
        })
    }

    /// Lets the session be recognised later, without storing it.
    pub(crate) fn fingerprint(&self) -> String {
        let values = HEADERS.iter().filter_map(|name| self.headers.get(*name));
        format!(
            "{:x}",
            values.fold(Sha256::new(), |hash, value| hash.chain_update(value).chain_update("\n")).finalize()
        )
    }

    pub(crate) async fn details(&self) -> Result<Details, Failure> {
        let details: Details = self.read(DETAILS_PATH).await?.read()?;
        if details.invoice_id.lower() == self.invoice_id { Ok(details) } else { Err(Failure::SessionRefused) }
    }

    pub(crate) async fn offer(&self, details: &Details) -> Result<Offer, Failure> {
        details.offer(&self.read(TOKENS_PATH).await?)
    }

    pub(crate) async fn replace_address(&self, details: &Details, token: Token) -> Result<Quote, Miss> {
        let request = self.upstream.post(ADDRESS_PATH).json(&token.address_request()).timeout(call::PATIENCE);
        let asked_at = Time::now();
        let reply = self.send(request).await.map_err(|miss| match miss.failure {
            Failure::NotFound | Failure::Rejected => Miss { failure: Failure::NoQuote, ..miss },
            _ => miss,
        })?;
        details.quote(&reply, token, asked_at).inspect_err(log::failure).map_err(Miss::in_doubt)
    }

    async fn read(&self, path: &str) -> Result<Body, Failure> {
        self.send(self.upstream.get(path)).await.map_err(|miss| match miss.failure {
            Failure::NotFound => Failure::SessionRefused,
            failure => failure,
        })
    }

    async fn send(&self, request: RequestBuilder) -> Result<Body, Miss> {
        let reply = self.upstream.call(request.headers(self.headers.clone())).await;
        let reply = reply.map_err(|miss| match miss.failure {
            Failure::KeyRefused => Miss { failure: Failure::SessionRefused, ..miss },
            _ => miss,
        });
        reply.inspect_err(|miss| log::failure(&miss.failure))
    }
}
