//! Calls to the provider: no redirects, and a cap on size and time.

use crate::allowance::Allowance;
use crate::budget::{Asker, Budget};
use crate::links::Gap;
use crate::readiness::LastCall;
use crate::settings::Account;
use crate::wait;
use paypane_core::ports::MAX_REPLY_BYTES;
use paypane_core::value::{json::Json, reply};
use reqwest::{Client, RequestBuilder, Response, StatusCode, redirect};
use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use tokio::sync::{Semaphore, SemaphorePermit};

/// Shorter than the page's own timeout, so that the page hears why.
pub const TIMEOUT: Duration = Duration::from_secs(5);
const REST_WITHOUT_ADVICE: Duration = Duration::from_secs(15);
/// BTPay allows 30.
const QUOTE_CALLS_PER_MINUTE: u32 = 25;

/// Each call may hold a descriptor and a megabyte for as long as the provider stalls.
static CALLS_AT_ONCE: Semaphore = Semaphore::const_new(64);
const LONGEST_QUEUING: Duration = Duration::from_secs(2);

/// Carries nothing that the provider wrote, so it is safe in a reply and in a log.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Failure {
    NotFound,
    /// Out of budget, or told to wait, for this long.
    Busy(Duration),
    /// Too many calls are waiting for the provider already.
    Crowded,
    KeyRefused,
    /// The provider understood the request, and will not carry it out.
    Rejected,
    SessionRefused,
    /// The token is not on offer, or has no price now.
    NoQuote,
    /// Another address would be past what the merchant's wallet looks at.
    GapLimit,
    TimedOut,
    Down,
    /// Names the field.
    Malformed(&'static str),
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Failure::NotFound => write!(out, "invoice not found"),
            Failure::Busy(_) => write!(out, "the provider's request limit is used up for now"),
            Failure::Crowded => write!(out, "too many calls are waiting for the provider"),
            Failure::KeyRefused => write!(out, "the provider refused the relay's key"),
            Failure::Rejected => write!(out, "the provider rejected the relay's request"),
            Failure::SessionRefused => write!(out, "the session is wrong, old, or for another invoice"),
            Failure::NoQuote => write!(out, "the provider has no quote for this token"),
            Failure::GapLimit => write!(out, "too many invoices in a row are unpaid: see PAYPANE_GAP_LIMIT"),
            Failure::TimedOut => write!(out, "the provider did not answer in time"),
            Failure::Down => write!(out, "the provider is down or cannot be reached"),
            Failure::Malformed(field) => write!(out, "the provider's reply has no valid {field}"),
        }
    }
}

impl std::error::Error for Failure {}

impl Failure {
    /// For `Retry-After`, if waiting is what mends it.
    pub fn wait(self) -> Option<Duration> {
        match self {
            Failure::Busy(wait) => Some(wait),
            Failure::Crowded => Some(LONGEST_QUEUING),
            _ => None,
        }
    }
}

impl From<reqwest::Error> for Failure {
    fn from(error: reqwest::Error) -> Failure {
        if error.is_timeout() { Failure::TimedOut } else { Failure::Down }
    }
}

/// A call that gave no usable answer.
pub struct Miss {
    pub failure: Failure,
    /// Only a refusal, or a connection that never opened, proves that the provider did nothing.
    pub may_have_acted: bool,
    /// The provider's own words for a rejection, which are not yet safe to show.
    pub reason: Option<String>,
}

impl Miss {
    pub fn before_acting(failure: Failure) -> Miss {
        Miss { failure, may_have_acted: false, reason: None }
    }

    pub fn in_doubt(failure: Failure) -> Miss {
        Miss { failure, may_have_acted: true, reason: None }
    }
}

impl fmt::Display for Miss {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.reason {
            Some(reason) => write!(out, "{}: {reason}", self.failure),
            None => self.failure.fmt(out),
        }
    }
}

pub struct Upstream {
    pub account: Account,
    pub last_call: Arc<LastCall>,
    pub gap: Gap,
    client: Client,
    budget: Mutex<Budget>,
    quote_calls: Mutex<Allowance>,
    making_rests_until: Mutex<Instant>,
}

impl Upstream {
    pub fn new(account: Account, last_call: Arc<LastCall>) -> Result<Upstream, String> {
        Ok(Upstream {
            client: client_for(&account.upstream)?,
            gap: Gap::new(account.gap_limit),
            budget: Mutex::new(Budget::new(account.calls_per_minute, Instant::now())),
            quote_calls: Mutex::new(Allowance::new(QUOTE_CALLS_PER_MINUTE, Instant::now())),
            making_rests_until: Mutex::new(Instant::now()),
            account,
            last_call,
        })
    }

    pub async fn invoice(&self, id: &str, asker: Asker) -> Result<Json, Failure> {
        self.budget().spend(id, asker, Instant::now()).map_err(Failure::Busy)?;
        let provider = self.account.provider;
        let request = self.get(&provider.invoice_path.replace("{id}", id));
        let reply = self.call(request.header(provider.key_header, self.account.credential.clone())).await;
        self.last_call.note(&reply);
        if reply.is_ok() && matches!(asker, Asker::Unknown(_)) {
            self.budget().vouch(id);
        }
        reply.map_err(|miss| miss.failure)
    }

    /// Makes no call while the provider has told us to wait. Its limit may be for our address and not our key, so a
    /// wait that one route gives holds for all that come through here.
    pub async fn call(&self, request: RequestBuilder) -> Result<Json, Miss> {
        self.budget().check_rest(Instant::now()).map_err(|wait| Miss::before_acting(Failure::Busy(wait)))?;
        let reply = send(request).await;
        if let Err(Miss { failure: Failure::Busy(wait), .. }) = reply {
            self.budget().rest(Instant::now() + wait);
        }
        reply
    }

    /// For making invoices. A wait that such a call is given holds for these alone, so that it starves nobody who is paying.
    pub async fn call_in_budget(&self, request: RequestBuilder) -> Result<Json, Miss> {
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
    pub async fn tables(&self) -> Option<Vec<Json>> {
        let mut tables = Vec::new();
        for path in self.account.provider.table_paths {
            let table = send(self.get(path)).await;
            tables.push(table.inspect_err(|_| eprintln!("paypane-relay: the provider's {path} cannot be read")).ok()?);
        }
        Some(tables)
    }

    /// How long the locked rate still holds. The route takes no key, and has a limit of its own.
    pub async fn quote_lifetime(&self, id: &str) -> Option<Duration> {
        let path = self.account.provider.quote_path?.replace("{id}", id);
        self.quote_calls.lock().ok()?.take(Instant::now()).then_some(())?;
        let seconds = send(self.get(&path)).await.ok()?.get("quote_expires_in").uint()?;
        Some(Duration::from_secs(seconds.min(u32::MAX.into())))
    }

    pub fn post(&self, path: &str) -> RequestBuilder {
        self.client.post(format!("{}{path}", self.account.upstream)).header("accept", "application/json")
    }

    pub fn get(&self, path: &str) -> RequestBuilder {
        self.client.get(format!("{}{path}", self.account.upstream)).header("accept", "application/json")
    }

    fn budget(&self) -> MutexGuard<'_, Budget> {
        self.budget.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// To be held until the call's body has been read.
pub async fn place_for_a_call() -> Result<SemaphorePermit<'static>, Failure> {
    tokio::time::timeout(LONGEST_QUEUING, CALLS_AT_ONCE.acquire())
        .await
        .ok()
        .and_then(Result::ok)
        .ok_or(Failure::Crowded)
}

pub async fn send(request: RequestBuilder) -> Result<Json, Miss> {
    let _place = place_for_a_call().await.map_err(Miss::before_acting)?;
    let response = request.send().await.map_err(|error| match error.is_connect() {
        true => Miss::before_acting(error.into()),
        false => Miss::in_doubt(error.into()),
    })?;
    let (status, header_wait) = (response.status(), wait::in_headers(response.headers()));
    let body = bounded_body(response).await.and_then(|body| reply::parse(&body).or(Err(Failure::Malformed("JSON"))));
    if matches!(status, StatusCode::OK | StatusCode::CREATED) {
        return body.map_err(Miss::in_doubt);
    }
    let body = body.unwrap_or_default();
    let failure = match (status, header_wait.max(wait::in_body(&body))) {
        (StatusCode::NOT_FOUND, _) => Failure::NotFound,
        // The one 400 that SwiftPay documents as being about the id.
        (StatusCode::BAD_REQUEST, _) if body.get("error").text() == Some("invalid invoice id") => Failure::NotFound,
        (StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN, _) => Failure::KeyRefused,
        (StatusCode::TOO_MANY_REQUESTS, wait) | (StatusCode::SERVICE_UNAVAILABLE, wait @ Some(_)) => {
            Failure::Busy(wait.unwrap_or(REST_WITHOUT_ADVICE))
        }
        (StatusCode::BAD_REQUEST | StatusCode::CONFLICT | StatusCode::UNPROCESSABLE_ENTITY, _) => Failure::Rejected,
        _ => Failure::Down,
    };
    let words = [body.get("error").get("message"), body.get("message"), body.get("error")];
    let reason = words.into_iter().find_map(Json::text).filter(|_| failure == Failure::Rejected).map(Into::into);
    Err(Miss { failure, may_have_acted: !status.is_client_error(), reason })
}

pub async fn bounded_body(mut response: Response) -> Result<Vec<u8>, Failure> {
    let mut body = Vec::new();
    while let Some(chunk) = response.chunk().await? {
        body.extend_from_slice(&chunk);
        if body.len() > MAX_REPLY_BYTES {
            return Err(Failure::Malformed("size: it is over 1 MB"));
        }
    }
    Ok(body)
}

pub fn client_for(origin: &str) -> Result<Client, String> {
    let mut client = Client::builder().redirect(redirect::Policy::none()).timeout(TIMEOUT);
    // Plain http is loopback, and a proxy would read the key.
    if origin.starts_with("http://") {
        client = client.no_proxy();
    }
    let client = client.user_agent(concat!("paypane-relay/", env!("CARGO_PKG_VERSION"))).build();
    client.map_err(|error| format!("cannot set up HTTPS: {error}"))
}
