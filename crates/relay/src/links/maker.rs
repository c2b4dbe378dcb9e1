//! The calls that make a link's invoice.

use super::Product;
use crate::providers::{Creation, Pricing, butterpay, unwrapped, uuid};
use crate::readiness::LastCall;
use crate::upstream::{self, Failure, Miss, Upstream, client_for};
use axum::http::HeaderValue;
use moka::future::Cache;
use paypane_core::value::{json::Json, text};
use reqwest::{Client, Method, RequestBuilder};
use std::sync::Arc;
use std::time::Duration;

/// Longer than a read, since giving up leaves the outcome unknown.
const TIMEOUT: Duration = Duration::from_secs(15);
const RATES_PATH: &str = "/api/v1/rates";
const RATES_KEPT: Duration = Duration::from_secs(600);

/// One visit to a link: a version 4 UUID, which the page picks and keeps across a reload.
#[derive(Clone, Eq, Hash, PartialEq)]
pub struct AttemptId(String);

impl AttemptId {
    pub fn parse(text: &str) -> Option<AttemptId> {
        uuid(text).filter(|id| id.get(14..15) == Some("4")).map(AttemptId)
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

/// How far an attempt has come.
pub enum Stage {
    Unmade,
    /// A call may or may not have made it.
    InDoubt,
    /// It exists under this id, and may still have to be finalized.
    Draft(String),
    /// What the page needs to open it.
    Made(Json),
}

pub struct Maker {
    creation: &'static Creation,
    client: Client,
    origin: String,
    key_header: &'static str,
    credential: HeaderValue,
    /// Where the key reads invoices too, these calls come out of the same budget.
    reader: Option<Arc<Upstream>>,
    last_call: Arc<LastCall>,
    /// The currencies that BTPay has a rate for.
    rated: Cache<(), Vec<String>>,
}

impl Maker {
    pub fn for_butterpay(origin: &str, credential: HeaderValue, last_call: Arc<LastCall>) -> Result<Maker, String> {
        let (creation, key_header) = (&butterpay::CREATION, butterpay::KEY_HEADER);
        Ok(Maker {
            creation,
            client: client_for(origin)?,
            origin: origin.into(),
            key_header,
            credential,
            reader: None,
            rated: Cache::new(0),
            last_call,
        })
    }

    /// With the account that `reader` reads invoices of.
    pub fn beside(reader: Arc<Upstream>) -> Result<Maker, String> {
        let account = &reader.account;
        Ok(Maker {
            creation: &account.provider.creation,
            client: client_for(&account.upstream)?,
            origin: account.upstream.clone(),
            key_header: account.provider.key_header,
            credential: account.credential.clone(),
            last_call: reader.last_call.clone(),
            reader: Some(reader),
            rated: Cache::builder().time_to_live(RATES_KEPT).build(),
        })
    }

    pub fn can_repeat(&self) -> bool {
        self.creation.is_idempotent
    }

    /// BTPay uses up an address before it fails on a currency that it has no rate for.
    pub async fn check_currency(&self, product: &Product) -> Result<(), Miss> {
        if self.creation.pricing != Pricing::AnyCurrency || product.currency == "USD" {
            return Ok(());
        }
        let rated = self.rated.try_get_with((), self.read_rates()).await;
        let rated = rated.map_err(|failure| Miss::before_acting(*failure))?;
        if rated.contains(&product.currency) {
            return Ok(());
        }
        let reason = format!("it has no rate for {}, only for {}", product.currency, rated.join(", "));
        Err(Miss { reason: Some(reason), ..Miss::before_acting(Failure::NoQuote) })
    }

    async fn read_rates(&self) -> Result<Vec<String>, Failure> {
        let request = self.client.get(format!("{}{RATES_PATH}", self.origin));
        let reply =
            self.send(request.header(self.key_header, self.credential.clone())).await.map_err(|miss| miss.failure)?;
        let rated: Vec<_> =
            reply.get("rates").items().iter().filter_map(|rate| rate.get("currency").label(16)).collect();
        if rated.is_empty() { Err(Failure::Malformed("rates")) } else { Ok(rated) }
    }

    /// Makes the calls that are left, and notes in `stage` what each has done.
    pub async fn advance(&self, stage: &mut Stage, product: &Product, attempt: &AttemptId) -> Result<Json, Miss> {
        self.check_currency(product).await?;
        let gap = self.reader.as_ref().map(|reader| &reader.gap).filter(|_| self.creation.is_draft);
        if !matches!(stage, Stage::Draft(_)) && gap.is_some_and(|gap| !gap.has_room()) {
            return Err(Miss::before_acting(Failure::GapLimit));
        }
        let (id, reply) = match stage {
            Stage::Draft(id) => (id.clone(), Json::Null),
            _ => self.create(product, attempt).await.inspect_err(|miss| {
                if miss.may_have_acted {
                    *stage = Stage::InDoubt;
                }
            })?,
        };
        if self.creation.is_draft {
            *stage = Stage::Draft(id.clone());
            if gap.is_some_and(|gap| !gap.admit(&id)) {
                return Err(Miss::before_acting(Failure::GapLimit));
            }
            self.finalize(&id).await?;
        }
        let invoice = Json::object([
            ("id", id.into()),
            ("link", product.name.as_str().into()),
            ("session", reply.get("session_token").text().into()),
            ("signature", reply.get("signature").text().into()),
        ]);
        *stage = Stage::Made(invoice.clone());
        Ok(invoice)
    }

    async fn create(&self, product: &Product, attempt: &AttemptId) -> Result<(String, Json), Miss> {
        let mut request = self.request(Method::POST, "").body((self.creation.body)(product, attempt).write());
        if let Some(name) = self.creation.attempt_header {
            request = request.header(name, attempt.as_str());
        }
        let reply = self.send(request).await?;
        let reply = unwrapped(&reply);
        let id = reply.get(self.creation.id_field).text().filter(|id| text::is_plain_id(id));
        Ok((id.ok_or(Miss::in_doubt(Failure::Malformed(self.creation.id_field)))?.into(), reply.clone()))
    }

    /// A second finalize is rejected, so a rejection is checked against the invoice.
    async fn finalize(&self, id: &str) -> Result<(), Miss> {
        match self.send(self.request(Method::POST, &format!("/{id}/finalize")).body("{}")).await {
            Err(miss) if miss.failure == Failure::Rejected => {
                let invoice = self.send(self.request(Method::GET, &format!("/{id}"))).await?;
                if invoice.get("status").text().is_some_and(|status| status != "draft") { Ok(()) } else { Err(miss) }
            }
            result => result.map(drop),
        }
    }

    fn request(&self, method: Method, below: &str) -> RequestBuilder {
        let request = self.client.request(method, format!("{}{}{below}", self.origin, self.creation.path));
        let request = request.header("accept", "application/json").header("content-type", "application/json");
        request.header(self.key_header, self.credential.clone()).timeout(TIMEOUT)
    }

    async fn send(&self, request: RequestBuilder) -> Result<Json, Miss> {
        let reply = match &self.reader {
            Some(reader) => reader.call_in_budget(request).await,
            None => upstream::send(request).await,
        };
        self.last_call.note(&reply);
        let key = self.credential.to_str().unwrap_or_default().rsplit(' ').next().unwrap_or_default();
        reply.map_err(|miss| Miss {
            // Here it is the route that is missing, not an invoice.
            failure: if miss.failure == Failure::NotFound { Failure::Rejected } else { miss.failure },
            reason: miss.reason.map(|reason| text::clean(&reason.replace(key, "…"), 200)),
            ..miss
        })
    }
}
