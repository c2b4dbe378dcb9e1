//! The calls to a provider that needs a key for reading, kept inside its limits.

use crate::budget::{Asker, Budget};
use crate::call::{client_for, send};
use crate::failure::{Failure, Miss};
use crate::providers::btpay;
use crate::readiness::LastCall;
use crate::settings::Account;
use crate::wire::Body;
use crate::{limit, log};
use governor::{DefaultDirectRateLimiter, RateLimiter};
use reqwest::{Client, RequestBuilder};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// BTPay allows 30.
const QUOTE_CALLS_PER_MINUTE: u32 = 25;

pub(crate) struct Upstream {
    pub account: Account,
    last_call: Arc<LastCall>,
    client: Client,
    budget: Mutex<Budget>,
    quote_calls: DefaultDirectRateLimiter,
    making_rests_until: Mutex<Instant>,
}

impl Upstream {
    pub(crate) fn new(account: Account, last_call: Arc<LastCall>) -> Result<Upstream, String> {
        Ok(Upstream {
            client: client_for(&account.upstream)?,
            budget: Mutex::new(Budget::new(account.calls_per_minute, Instant::now())),
            quote_calls: RateLimiter::direct(limit::in_any_minute(QUOTE_CALLS_PER_MINUTE)),
            making_rests_until: Mutex::new(Instant::now()),
            account,
            last_call,
        })
    }

    pub(crate) async fn invoice(&self, id: &str, asker: Asker) -> Result<Body, Failure> {
        self.budget().spend(id, asker, Instant::now()).map_err(Failure::Busy)?;
        let provider = self.account.provider;
        let request = self.get(&provider.invoice_path.replace("{id}", id));
        let reply = self.call(request.header(provider.merchant.key_header, self.account.credential.clone())).await;
        self.last_call.note(&reply);
        if reply.is_ok() && matches!(asker, Asker::Unknown(_)) {
            self.budget().vouch(id);
        }
        reply.map_err(|miss| miss.failure)
    }

    /// Makes no call while the provider has told us to wait. Its limit may be for our address and not our key, so a
    /// wait that one route gives holds for all that come through here.
    pub(crate) async fn call(&self, request: RequestBuilder) -> Result<Body, Miss> {
        self.budget().check_rest(Instant::now()).map_err(|wait| Miss::before_acting(Failure::Busy(wait)))?;
        let reply = send(request).await;
        if let Err(Miss { failure: Failure::Busy(wait), .. }) = reply {
            self.budget().rest(Instant::now() + wait);
        }
        reply
    }

    /// For making invoices. A wait that such a call is given holds for these alone, so that it starves nobody who is paying.
    pub(crate) async fn call_in_budget(&self, request: RequestBuilder) -> Result<Body, Miss> {
        let busy = |wait| Miss::before_acting(Failure::Busy(wait));
        let rest = || self.making_rests_until.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(wait) = rest().checked_duration_since(Instant::now()) {
            return Err(busy(wait));
        }
        let wait = self.budget().book(Instant::now()).map_err(busy)?;
        tokio::time::sleep(wait).await;
        self.budget().check_rest(Instant::now()).map_err(busy)?;
        let reply = send(request).await;
        if let Err(Miss { failure: Failure::Busy(wait), .. }) = reply {
            *rest() = Instant::now() + wait;
        }
        reply
    }

    /// These routes take no key, and so none of its budget.
    pub(crate) async fn tables(&self) -> Option<Vec<Body>> {
        let mut tables = Vec::new();
        for path in self.account.provider.table_paths {
            let table = send(self.get(path)).await.ok();
            let table = table.filter(|table| table.read::<Vec<serde::de::IgnoredAny>>().is_ok());
            if table.is_none() {
                log::recurring(format!("the provider's {path} cannot be read"));
            }
            tables.push(table?);
        }
        Some(tables)
    }

    /// How long the locked rate still holds. The route takes no key, and has a limit of its own.
    pub(crate) async fn quote_lifetime(&self, id: &str) -> Option<Duration> {
        let path = self.account.provider.quote_path?.replace("{id}", id);
        self.quote_calls.check().ok()?;
        let lifetime = send(self.get(&path)).await.ok().and_then(|reply| btpay::quote_lifetime(&reply));
        if lifetime.is_none() {
            log::recurring("the end of BTPay's rate cannot be read, so an address is withheld".into());
        }
        lifetime
    }

    pub(crate) fn post(&self, path: &str) -> RequestBuilder {
        self.client.post(format!("{}{path}", self.account.upstream))
    }

    pub(crate) fn get(&self, path: &str) -> RequestBuilder {
        self.client.get(format!("{}{path}", self.account.upstream))
    }

    fn budget(&self) -> MutexGuard<'_, Budget> {
        self.budget.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
