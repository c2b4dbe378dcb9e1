//! Reads the invoice API, and keeps the server's time.

use super::Checkout;
use crate::chain::answer::Head;
use crate::config::Chain;
use crate::invoice::Invoice;
use crate::ports::{Reply, Task, backoff};
use crate::state::{Api, Phase, Problem, State, Trace};
use crate::value::{Address, json::Json, text};
use std::cell::Cell;

const INTERVAL: i64 = 3000;
const SLOW_INTERVAL: i64 = 20_000;
/// A new invoice may not have reached every replica, so a first 404 is checked this many times.
const NOT_FOUND_TRIES: u32 = 10;
const CHAIN_TIME_INTERVAL: i64 = 60_000;

#[derive(Default)]
pub(super) struct ServerTime {
    /// Added to the clock.
    offset: Cell<i64>,
    has_date_header: Cell<bool>,
    chain_read_at: Cell<Option<i64>>,
}

#[derive(Default)]
pub(super) struct ApiPace {
    resting_until: Cell<i64>,
    asked: Cell<u64>,
    /// The latest question whose answer was used. Answers to earlier ones are stale.
    answered: Cell<u64>,
}

impl Checkout {
    pub(super) fn now(&self) -> i64 {
        self.ports.clock.now() + self.time.offset.get()
    }

    pub(super) async fn poll_invoice(&self) {
        let has_valid_id = self.state().launch.invoice_id.as_deref().is_some_and(text::is_plain_id);
        if !has_valid_id {
            return self.update(|state| state.api = Api::NotFound);
        }
        let (mut failures, mut misses) = (0, 0);
        while !self.state().is_paid() {
            let seen = self.nudges.get();
            if is_worth_polling(&self.state(), misses) {
                let answer = self.read_invoice().await;
                failures = if answer == Api::Answering { 0 } else { failures + 1 };
                misses += u32::from(answer == Api::NotFound);
                self.update(|state| {
                    // With an invoice on screen, one lost reply or stray 404 is not worth a word.
                    state.api = match state.invoice() {
                        None => answer,
                        Some(_) if failures < 3 => Api::Answering,
                        Some(_) => Api::Unreachable,
                    };
                });
                if let Some(code) = self.chain_code.get() {
                    (code.read_time)(self).await;
                }
            }
            let wait = match failures {
                _ if is_slow(&self.state()) => SLOW_INTERVAL,
                0 => INTERVAL,
                _ => backoff(&*self.ports.clock, 750, failures),
            };
            self.rest(wait.max(self.api.resting_until.get() - self.ports.clock.now()), seen).await;
        }
    }

    pub(super) fn read_invoice(&self) -> Task<'_, Api> {
        Box::pin(async {
            let id = self.state().launch.invoice_id.clone().unwrap_or_default();
            let question = self.api.asked.get() + 1;
            self.api.asked.set(question);
            let Some(reply) = self.get(&["/v1/invoices/", &id].concat()).await else { return Api::Unreachable };
            let json = Json::parse(&reply.body).ok();
            // A 404 that is not JSON comes from a web server with no API behind it.
            if matches!(reply.status, 400 | 404) && json.is_some() {
                return Api::NotFound;
            }
            let invoice =
                json.filter(|_| reply.status == 200).and_then(|json| Invoice::parse(&json, &self.state().config));
            let Some(invoice) = invoice.filter(|invoice| invoice.answers_to(&id)) else { return Api::Unreachable };
            let is_first = self.state().invoice().is_none();
            if question > self.api.answered.get() {
                self.api.answered.set(question);
                self.update(|state| {
                    state.knows_time |= self.time.has_date_header.get();
                    state.learn_invoice(invoice);
                });
            }
            if is_first {
                self.read_journal();
            }
            Api::Answering
        })
    }

    /// The router's address: pinned in the config, or else from the API.
    pub(super) fn find_router<'a>(&'a self, chain: &'a Chain) -> Task<'a, Result<Address, Problem>> {
        Box::pin(async {
            if let Some(router) = self.state().router_on(chain) {
                return Ok(router);
            }
            let reply = self.get("/v1/config").await.filter(|reply| reply.status < 500 && reply.status != 429);
            let json = Json::parse(&reply.ok_or(Problem::ApiUnreachable)?.body).or(Err(Problem::ApiUnreachable))?;
            let missing = || ["GET /v1/config names no router for ", &chain.name, "; set router.address"].concat();
            let router = chain.router_named_in(&json).ok_or_else(|| Problem::Misconfigured(missing()))?;
            self.update(|state| state.routers.push((chain.id, router)));
            Ok(self.state().router_on(chain).unwrap_or(router))
        })
    }

    fn get(&self, path: &str) -> Task<'_, Option<Reply>> {
        let url = [&self.state().config.api_base_url, path].concat();
        Box::pin(async move {
            let clock = &*self.ports.clock;
            let asked_at = clock.now();
            if asked_at < self.api.resting_until.get() {
                return None;
            }
            let reply = self.ports.get(&url).await?;
            if let Some(wait) = reply.retry_after_millis().filter(|_| reply.status >= 400) {
                self.api.resting_until.set(clock.now() + wait);
            }
            if let Some(date) = reply.server_time().filter(|_| reply.status == 200) {
                // The header is cut to a second and was written some time after we asked. Within that span our
                // estimate stands, so that the countdown does not jitter.
                let latest = date + 1000 + (clock.now() - asked_at);
                let estimate =
                    if self.time.has_date_header.replace(true) { self.now().clamp(date, latest) } else { date + 500 };
                self.time.offset.set(estimate - clock.now());
            }
            Some(reply)
        })
    }

    /// For an API whose `Date` header the browser hides from us. Failing that too, the device's clock has to do.
    pub(super) fn read_time_from_chain(&self) -> Task<'_, ()> {
        Box::pin(async {
            let is_recent =
                self.time.chain_read_at.get().is_some_and(|at| self.ports.clock.now() - at < CHAIN_TIME_INTERVAL);
            if self.time.has_date_header.get() || is_recent || self.state().invoice().is_none() {
                return;
            }
            let chain = self.state().route().map(|route| route.chain.clone());
            if let Some(chain) = chain
                && let Ok(head) = self.reader(&chain).head().await
            {
                self.learn_chain_time(head);
            }
            self.update(|state| state.knows_time = true);
        })
    }

    pub(super) fn learn_chain_time(&self, head: Head) {
        let now = self.ports.clock.now();
        if !self.time.has_date_header.get() {
            // A head can be old but never early, so after the first it only moves the time forward.
            let is_first = self.time.chain_read_at.replace(Some(now)).is_none();
            self.time.offset.set(if is_first { head.time } else { head.time.max(self.now()) } - now);
            self.update(|state| state.knows_time = true);
        }
    }
}

fn is_worth_polling(state: &State, misses: u32) -> bool {
    let may_still_land = state.in_flight().next().is_some() || matches!(state.trace(), Trace::Used | Trace::Sent(_));
    match state.invoice() {
        None => misses < NOT_FOUND_TRIES || may_still_land,
        Some(invoice) => {
            let holds_money = invoice.deposit().is_some_and(|deposit| !deposit.received.is_zero());
            !invoice.status.is_closed() || may_still_land || holds_money
        }
    }
}

/// The API's expiry job runs every five minutes. Well after that, news is unlikely.
fn is_slow(state: &State) -> bool {
    state.is_hidden && state.phase() != Phase::Confirming || state.time_left().is_some_and(|left| left < -600_000)
}
