//! Reads the invoice API.

use super::Checkout;
use crate::config::Chain;
use crate::invoice::Invoice;
use crate::ports::{Reply, Task, backoff};
use crate::state::{Api, ApiFault, Listing, Phase, State, Trace};
use crate::value::{json::Json, reply, text};
use std::cell::Cell;

const INTERVAL: i64 = 3000;
const SLOW_INTERVAL: i64 = 20_000;
/// A new invoice may not have reached every replica, so a first 404 is checked this many times.
const NOT_FOUND_TRIES: u32 = 10;
const LISTING_TRIES: u32 = 3;

#[derive(Default)]
pub(super) struct ApiPace {
    resting_until: Cell<i64>,
    asked: Cell<u64>,
    /// The latest question whose answer was used. Answers to earlier ones are stale.
    answered: Cell<u64>,
}

/// How far a payment has come. Each step forward starts one run of 30 quick polls.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum News {
    None,
    Submitted,
    OnChain,
}

impl Checkout {
    pub(super) async fn poll_invoice(&self) {
        let has_valid_id = self.state().launch.invoice_id.as_deref().is_some_and(text::is_plain_id);
        if !has_valid_id {
            return self.update(|state| state.api = Api::NotFound);
        }
        let (mut failures, mut misses) = (0, 0);
        let (mut best_news, mut polls_since_news) = (News::None, u32::MAX);
        while !self.state().is_paid() {
            let seen = self.nudges.get();
            if is_worth_polling(&self.state(), misses) {
                let answer = self.read_source().await;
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
                self.read_time_from_chain().await;
                self.read_offer().await;
            }
            let news = news_of(&self.state());
            polls_since_news = if news > best_news { 0 } else { polls_since_news.saturating_add(1) };
            best_news = if news > best_news { news } else { best_news };
            let wait = match failures {
                _ if is_slow(&self.state()) => SLOW_INTERVAL,
                0 if polls_since_news < 20 => 150,
                0 if polls_since_news < 30 => 1000,
                0 => INTERVAL,
                // A server that has said when to come back may be keeping our place.
                _ if self.api.resting_until.get() > self.ports.clock.now() => INTERVAL,
                _ => backoff(&*self.ports.clock, 750, failures),
            };
            self.rest(wait.max(self.api.resting_until.get() - self.ports.clock.now()), seen).await;
        }
    }

    pub(crate) fn read_invoice(&self) -> Task<'_, Api> {
        Box::pin(async {
            let question = self.api.asked.get() + 1;
            self.api.asked.set(question);
            let json = match self.read_record("/v1/invoices/").await {
                Ok(json) => json,
                Err(api) => return api,
            };
            let id = self.state().launch.invoice_id.clone().unwrap_or_default();
            // An invoice does not change how it is paid.
            let was_routed =
                self.state().invoice().is_some_and(|known| known.flaw.is_none() && known.terms().is_some());
            let is_it = |invoice: &Invoice| invoice.answers_to(&id) && !(was_routed && invoice.deposit().is_some());
            let invoice = Invoice::parse(&json, &self.state().config).filter(is_it);
            let Some(invoice) = invoice else {
                self.state.borrow_mut().api_fault = Some(ApiFault::OtherInvoice);
                return Api::Unreachable;
            };
            let is_first = self.state().invoice().is_none();
            if question > self.api.answered.get() {
                self.api.answered.set(question);
                if self.source().way_of(&invoice).is_some_and(|way| way.takes_session())
                    && self.state().launch.session.is_some()
                {
                    self.learn_session_invoice(invoice);
                } else {
                    self.state.borrow_mut().learn_invoice(invoice);
                }
            }
            // Stored attempts may go by the invoice's other id, and must be known before anything is shown.
            if is_first {
                self.read_journal()
            } else {
                self.publish()
            }
            Api::Answering
        })
    }

    /// What the API has under `route` for the URL's id.
    pub(crate) async fn read_record(&self, route: &str) -> Result<Json, Api> {
        let (id, asked_at) = (self.state().launch.invoice_id.clone().unwrap_or_default(), self.ports.clock.now());
        let reply = self.get(&format!("{route}{id}")).await;
        self.state.borrow_mut().api_fault = None;
        let reply = reply.ok_or(Api::Unreachable)?;
        let fault = match (reply.status, reply::parse(&reply.body)) {
            // A 404 that is not JSON comes from a web server with no API behind it.
            (400 | 404, Ok(_)) => return Err(Api::NotFound),
            (200, Ok(json)) => {
                if let Some(date) = reply.server_time() {
                    self.learn_api_time(date, asked_at);
                }
                return Ok(json);
            }
            (200, Err(fault)) => ApiFault::Body(fault),
            (status, _) => ApiFault::Status(status),
        };
        self.state.borrow_mut().api_fault = Some(fault);
        Err(Api::Unreachable)
    }

    /// Asks `GET /v1/config` for one of a chain's contracts. "None" is believed only when it is said twice.
    pub(crate) fn read_listing<'a>(&'a self, chain: &'a Chain, field: &'a str) -> Task<'a, ()> {
        Box::pin(async move {
            let mut has_named_none = false;
            for _ in 0..LISTING_TRIES {
                let reply = self.get("/v1/config").await;
                let named = reply.and_then(|reply| match reply.status {
                    200 => Some(chain.contract_named_in(&reply::parse(&reply.body).ok()?, field)),
                    400..=405 => Some(None),
                    _ => None,
                });
                match named {
                    Some(None) if !has_named_none => has_named_none = true,
                    Some(contract) => {
                        return self.update(|state| state.learn_listing(Listing { chain_id: chain.id, contract }));
                    }
                    None => {}
                }
                self.ports.clock.sleep(250).await;
            }
        })
    }

    fn get(&self, path: &str) -> Task<'_, Option<Reply>> {
        let url = format!("{}{path}", self.state().config.api_base_url);
        Box::pin(async move {
            let clock = &*self.ports.clock;
            if clock.now() < self.api.resting_until.get() {
                return None;
            }
            let reply = self.ports.get(&url).await?;
            if let Some(wait) = reply.retry_after_millis().filter(|_| reply.status >= 400) {
                self.api.resting_until.set(clock.now() + wait);
            }
            Some(reply)
        })
    }
}

fn news_of(state: &State) -> News {
    match state.trace() {
        _ if !state.way().is_some_and(|way| way.settles_quickly()) => News::None,
        Trace::Used | Trace::Sent(_) => News::OnChain,
        _ if state.has_submitted() => News::Submitted,
        _ => News::None,
    }
}

fn may_still_land(state: &State) -> bool {
    state.in_flight().next().is_some() || matches!(state.trace(), Trace::Used | Trace::Sent(_))
}

fn is_worth_polling(state: &State, misses: u32) -> bool {
    match state.invoice() {
        None => misses < NOT_FOUND_TRIES || may_still_land(state),
        Some(invoice) => {
            !invoice.status.is_closed()
                || may_still_land(state)
                || state.way().is_some_and(|way| way.takes_late_money())
        }
    }
}

/// The API's expiry job runs every five minutes. Well after that, or once it has run, news is unlikely.
fn is_slow(state: &State) -> bool {
    let is_closed = state.invoice().is_some_and(|invoice| invoice.status.is_closed());
    state.is_hidden && state.phase() != Phase::Confirming
        || is_closed && !may_still_land(state)
        || state.time_left().is_some_and(|left| left < -600_000)
        || state.plan.terms.is_some()
}
