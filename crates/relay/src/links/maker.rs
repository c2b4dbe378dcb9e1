//! The calls that make a link's invoice.

use super::Product;
use crate::failure::{Failure, Miss};
use crate::key::Key;
use crate::providers::{Created, Pricing, Sale, btpay};
use moka::future::Cache;
use serde_json::{Value, json};
use std::sync::Arc;
use std::time::Duration;
use uuid::Uuid;

const RATES_KEPT: Duration = Duration::from_secs(600);

/// How far an attempt has come.
pub enum Stage {
    Unmade,
    /// A call may or may not have made it.
    InDoubt,
    /// It exists under this id, and may still have to be finalized.
    Draft(String),
    /// What the page needs to open it.
    Made(Value),
}

pub struct Maker {
    key: Arc<Key>,
    /// The currencies that BTPay has a rate for.
    rated: Cache<(), Vec<String>>,
}

impl Maker {
    pub fn new(key: Arc<Key>) -> Maker {
        Maker { key, rated: Cache::builder().time_to_live(RATES_KEPT).build() }
    }

    pub fn can_repeat(&self) -> bool {
        self.key.api.is_idempotent
    }

    /// BTPay uses up an address before it fails on a currency that it has no rate for.
    pub async fn check_currency(&self, currency: &str) -> Result<(), Miss> {
        if self.key.api.pricing != Pricing::AnyCurrency {
            return Ok(());
        }
        let read =
            async { btpay::rated_currencies(&self.key.get(btpay::RATES_PATH).await.map_err(|miss| miss.failure)?) };
        let rated = self.rated.try_get_with((), read).await.map_err(|failure| Miss::before_acting(*failure))?;
        if rated.iter().any(|it| it.eq_ignore_ascii_case(currency)) {
            return Ok(());
        }
        let reason = format!("it has no rate for {currency}, only for {}", rated.join(", "));
        Err(Miss { reason: Some(reason), ..Miss::before_acting(Failure::NoQuote) })
    }

    /// Makes the calls that are left, and notes in `stage` what each has done.
    pub async fn advance(&self, stage: &mut Stage, product: &Product, attempt: Uuid) -> Result<Value, Miss> {
        self.check_currency(&product.currency).await?;
        let gap = self.key.reader.as_ref().map(|reader| &reader.gap).filter(|_| self.key.api.is_draft);
        if !matches!(stage, Stage::Draft(_)) && gap.is_some_and(|gap| !gap.has_room()) {
            return Err(Miss::before_acting(Failure::GapLimit));
        }
        let order_id = format!("{}-{attempt}", product.name);
        let sale = Sale {
            order_id: &order_id,
            description: &product.description,
            amount: product.amount,
            currency: &product.currency,
            network: product.network.as_deref(),
            recipient: product.recipient.as_deref(),
        };
        let (id, reply) = match stage {
            Stage::Draft(id) => (id.clone(), Created::default()),
            _ => self.create(&sale, attempt).await.inspect_err(|miss| {
                if miss.may_have_acted {
                    *stage = Stage::InDoubt;
                }
            })?,
        };
        if self.key.api.is_draft {
            *stage = Stage::Draft(id.clone());
            if gap.is_some_and(|gap| !gap.admit(&id)) {
                return Err(Miss::before_acting(Failure::GapLimit));
            }
            self.finalize(&id).await?;
        }
        tracing::info!("the link {} made the invoice {id}, for {} {}", product.name, product.amount, product.currency);
        let invoice = json!({
            "id": id, "link": product.name, "session": reply.session_token.text(), "signature": reply.signature.text(),
        });
        *stage = Stage::Made(invoice.clone());
        Ok(invoice)
    }

    async fn create(&self, sale: &Sale<'_>, attempt: Uuid) -> Result<(String, Created), Miss> {
        let api = self.key.api;
        let mut request = self.key.post(api.creation_path, &(api.body)(sale));
        if let Some(name) = api.attempt_header {
            request = request.header(name, attempt.to_string());
        }
        let reply: Created = self.key.send(request).await?.read().map_err(Miss::in_doubt)?;
        Ok(((api.id_in)(&reply).plain().ok_or(Miss::in_doubt(Failure::Malformed("id")))?, reply))
    }

    /// A second finalize is rejected, so a rejection is checked against the invoice.
    async fn finalize(&self, id: &str) -> Result<(), Miss> {
        let path = format!("{}/{id}", self.key.api.creation_path);
        match self.key.send(self.key.post(&format!("{path}/finalize"), &json!({}))).await {
            Err(miss) if miss.failure == Failure::Rejected => {
                let invoice: Created = self.key.get(&path).await?.read().map_err(Miss::in_doubt)?;
                if invoice.status.text().is_some_and(|status| status != "draft") { Ok(()) } else { Err(miss) }
            }
            result => result.map(drop),
        }
    }
}
