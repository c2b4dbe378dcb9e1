//! Reads the API: the bill, and the list of contracts.

use super::{Checkout, Way};
use crate::bill::Status;
use crate::rules::State;
use crate::state::{Api, ApiFault, Common, Pace, Problem, Trace};
use paypane_base::config::Chain;
use paypane_base::json::{self, Value};
use paypane_base::ports::{Reply, Task, backoff};
use paypane_base::value::{Address, text};

const INTERVAL: i64 = 3000;
const SLOW_INTERVAL: i64 = 20_000;
/// A new invoice may not have reached every replica, so a first 404 is checked this many times.
const NOT_FOUND_TRIES: u32 = 10;
const LISTING_TRIES: u32 = 3;

/// How far a payment has come. Each step forward starts one run of 30 quick polls.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum News {
    None,
    Submitted,
    OnChain,
}

impl<W: Way> Checkout<W> {
    pub(super) async fn poll_bill(&self) {
        if !self.state().launch.id.as_deref().is_some_and(text::is_plain_id) {
            return self.update(|state| state.api = Api::NotFound);
        }
        let (mut failures, mut misses) = (0, 0);
        let (mut best_news, mut polls_since_news) = (News::None, u32::MAX);
        while !self.state().is_paid() {
            let seen = self.nudges();
            if is_worth_polling(&self.state(), misses) {
                let answer = self.read_bill().await;
                failures = if answer == Api::Answering { 0 } else { failures + 1 };
                misses += u32::from(answer == Api::NotFound);
                self.update(|state| {
                    // With a bill on screen, one lost reply or stray 404 is not worth a word.
                    state.api = match state.bill() {
                        None => answer,
                        Some(_) if failures < 3 => Api::Answering,
                        Some(_) => Api::Unreachable,
                    };
                });
                self.read_time_from_chain().await;
            }
            let news = news_of(&self.state());
            polls_since_news = if news > best_news { 0 } else { polls_since_news.saturating_add(1) };
            best_news = best_news.max(news);
            let told_to_rest = self.api_resting_until.get() - self.ports.clock.now();
            let wait = match failures {
                _ if is_slow(&self.state()) => SLOW_INTERVAL,
                0 if polls_since_news < 20 => 150,
                0 if polls_since_news < 30 => 1000,
                0 => INTERVAL,
                // A server that has said when to come back may be keeping our place.
                _ if told_to_rest > 0 => INTERVAL,
                _ => backoff(&*self.ports.clock, 750, failures),
            };
            self.rest(wait.max(told_to_rest), seen).await;
        }
    }

    /// Asks the API once, and notes what it says.
    pub fn read_bill(&self) -> Task<'_, Api> {
        Box::pin(async {
            let (began, asked_at) = (self.stamp(), self.ports.clock.now());
            let path = format!("{}{}", W::ROUTE, self.state().launch.id.as_deref().unwrap_or_default());
            let reply = self.get(&path).await;
            if let Some(date) = reply.as_ref().filter(|reply| reply.status == 200).and_then(Reply::server_time) {
                self.learn_api_time(date, asked_at);
            }
            let was_unread = self.state().bill().is_none();
            let learn = |reply: Option<&Value>| {
                let State { common, own } = &mut *self.state_mut();
                // A later reading has been answered already.
                if common.is_bill_fresh(began).is_ok() {
                    return Ok(());
                }
                own.learn_reply(common, reply)?;
                reply.inspect(|_| common.learn_api_answer(began));
                Ok(())
            };
            let result = reply.map(|reply| match (reply.status, json::parse(&reply.body)) {
                // A 404 that is not JSON comes from a web server with no API behind it.
                (400 | 404, Ok(_)) => learn(None).map(|()| Api::NotFound),
                (200, Ok(body)) => learn(Some(&body)).map(|()| Api::Answering),
                (200, Err(fault)) => Err(ApiFault::Body(fault)),
                (status, _) => Err(ApiFault::Status(status)),
            });
            let api = result.and_then(Result::ok).unwrap_or(Api::Unreachable);
            self.state_mut().api_fault = result.and_then(Result::err);
            // Stored attempts may go by the bill's other id, and must be known before anything is shown.
            if was_unread {
                self.read_journal()
            } else {
                self.publish()
            }
            api
        })
    }

    /// The way's contract on that chain, with the API's list read if that is needed.
    pub async fn find_spender(&self, chain: &Chain) -> Result<Option<Address>, Problem> {
        let known = || self.state().own.spender(&self.state(), chain);
        if known().is_err() {
            self.read_listing(chain).await;
        }
        known()
    }

    /// Asks `GET /v1/config` for the way's contract. "None" is believed only when it is said twice.
    pub fn read_listing<'a>(&'a self, chain: &'a Chain) -> Task<'a, ()> {
        Box::pin(async move {
            let Some(field) = W::LISTED_AS else { return };
            let (began, mut answer) = (self.stamp(), None);
            let mut has_named_none = self.state().listed_contract(chain.id) == Ok(None);
            for tries in 0..LISTING_TRIES {
                if tries > 0 {
                    self.ports.clock.sleep(250).await;
                }
                let named = self.get("/v1/config").await.and_then(|reply| match reply.status {
                    200 => Some(chain.contract_named_in(&json::parse(&reply.body).ok()?, field)),
                    400..=405 => Some(None),
                    _ => None,
                });
                if named.is_some_and(|named| named.is_some() || std::mem::replace(&mut has_named_none, true)) {
                    answer = named;
                    break;
                }
            }
            self.update(|state| state.learn_listing(chain.id, began, answer));
        })
    }

    /// A GET of one of the API's paths, unless it has asked to be left alone.
    pub fn get(&self, path: &str) -> Task<'_, Option<Reply>> {
        let url = format!("{}{path}", self.state().config.api_base_url);
        Box::pin(async move {
            let clock = &*self.ports.clock;
            if clock.now() < self.api_resting_until.get() {
                return None;
            }
            let reply = self.ports.get(&url).await?;
            if let Some(wait) = reply.retry_after_millis().filter(|_| reply.status >= 400) {
                self.api_resting_until.set(clock.now() + wait);
            }
            Some(reply)
        })
    }
}

fn news_of(state: &Common) -> News {
    match state.trace() {
        _ if state.manner.pace != Pace::Quick => News::None,
        Trace::Used | Trace::Sent(_) => News::OnChain,
        _ if state.has_submitted() => News::Submitted,
        _ => News::None,
    }
}

fn may_still_land(state: &Common) -> bool {
    let is_seen = matches!(state.trace(), Trace::Used | Trace::Sent(_)) || state.status() == Some(Status::Confirming);
    is_seen || state.in_flight().next().is_some()
}

fn is_worth_polling(state: &Common, misses: u32) -> bool {
    match state.status() {
        None => misses < NOT_FOUND_TRIES || may_still_land(state),
        Some(_) if state.manner.pace == Pace::Idle && state.is_hidden => false,
        Some(status) => !status.is_closed() || may_still_land(state) || state.manner.takes_late_money,
    }
}

/// The API's expiry job runs every five minutes. Well after that, or once it has run, news is unlikely.
fn is_slow(state: &Common) -> bool {
    (state.is_hidden || state.status().is_some_and(Status::is_closed)) && !may_still_land(state)
        || state.time_left().is_some_and(|left| left < -600_000)
        || state.manner.pace == Pace::Idle && state.bill().is_some()
}
