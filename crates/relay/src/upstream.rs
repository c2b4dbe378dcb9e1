//! Calls to the provider: no redirects, and a cap on size and time.

use crate::allowance::Allowance;
use crate::budget::{Asker, Budget};
use crate::settings::Account;
use paypane_core::ports::{MAX_REPLY_BYTES, Reply};
use paypane_core::value::{json::Json, reply};
use reqwest::{Client, RequestBuilder, Response, StatusCode, redirect};
use std::fmt;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// Shorter than the page's own timeout, so that the page hears why.
const TIMEOUT: Duration = Duration::from_secs(5);
const REST_WITHOUT_ADVICE: Duration = Duration::from_secs(15);
/// BTPay allows 30.
const QUOTE_CALLS_PER_MINUTE: u32 = 25;

/// Carries nothing that the provider wrote, so it is safe in a reply and in a log.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Failure {
    NotFound,
    /// Out of budget, or told to wait, for this long.
    Busy(Duration),
    KeyRefused,
    SessionRefused,
    /// The token is not on offer, or has no price now.
    NoQuote,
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
            Failure::KeyRefused => write!(out, "the provider refused the relay's key"),
            Failure::SessionRefused => write!(out, "the session is wrong, old, or for another invoice"),
            Failure::NoQuote => write!(out, "the provider has no quote for this token"),
            Failure::TimedOut => write!(out, "the provider did not answer in time"),
            Failure::Down => write!(out, "the provider is down or cannot be reached"),
            Failure::Malformed(field) => write!(out, "the provider's reply has no valid {field}"),
        }
    }
}

impl From<reqwest::Error> for Failure {
    fn from(error: reqwest::Error) -> Failure {
        if error.is_timeout() { Failure::TimedOut } else { Failure::Down }
    }
}

pub struct Upstream {
    pub account: Account,
    client: Client,
    budget: Mutex<Budget>,
    quote_calls: Mutex<Allowance>,
}

impl Upstream {
    pub fn new(account: Account) -> Result<Upstream, String> {
        Ok(Upstream {
            client: client_for(&account.upstream)?,
            budget: Mutex::new(Budget::new(account.calls_per_minute, Instant::now())),
            quote_calls: Mutex::new(Allowance::new(QUOTE_CALLS_PER_MINUTE, Instant::now())),
            account,
        })
    }

    pub async fn invoice(&self, id: &str, asker: Asker) -> Result<Json, Failure> {
        self.budget().spend(id, asker, Instant::now()).map_err(Failure::Busy)?;
        let provider = self.account.provider;
        let request = self.get(&provider.invoice_path.replace("{id}", id));
        let result = read(request.header(provider.key_header, self.account.credential.clone())).await;
        match result {
            Ok(_) if matches!(asker, Asker::Unknown(_)) => self.budget().vouch(id),
            Err(Failure::Busy(wait)) => self.budget().rest(Instant::now() + wait),
            _ => {}
        }
        result
    }

    /// These routes take no key, and so none of its budget.
    pub async fn tables(&self) -> Option<Vec<Json>> {
        let mut tables = Vec::new();
        for path in self.account.provider.table_paths {
            let table = read(self.get(path)).await;
            tables.push(table.inspect_err(|_| eprintln!("paypane-relay: the provider's {path} cannot be read")).ok()?);
        }
        Some(tables)
    }

    /// How long the locked rate still holds. The route takes no key, and has a limit of its own.
    pub async fn quote_lifetime(&self, id: &str) -> Option<Duration> {
        let path = self.account.provider.quote_path?.replace("{id}", id);
        self.quote_calls.lock().ok()?.take(Instant::now()).then_some(())?;
        let seconds = read(self.get(&path)).await.ok()?.get("quote_expires_in").uint()?;
        Some(Duration::from_secs(seconds.min(u32::MAX.into())))
    }

    pub fn post(&self, path: &str) -> RequestBuilder {
        self.client.post([&self.account.upstream, path].concat()).header("accept", "application/json")
    }

    pub fn get(&self, path: &str) -> RequestBuilder {
        self.client.get([&self.account.upstream, path].concat()).header("accept", "application/json")
    }

    fn budget(&self) -> MutexGuard<'_, Budget> {
        self.budget.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub async fn read(request: RequestBuilder) -> Result<Json, Failure> {
    let response = request.send().await?;
    let header = |name| Some(response.headers().get(name)?.to_str().ok()?.to_owned());
    let advice = Reply { date: header("date"), retry_after: header("retry-after"), ..Reply::default() };
    let wait = advice.retry_after_millis().map(|millis| Duration::from_millis(millis.unsigned_abs()));
    match (response.status(), wait) {
        (StatusCode::OK | StatusCode::CREATED, _) => {}
        (StatusCode::NOT_FOUND | StatusCode::BAD_REQUEST, _) => return Err(Failure::NotFound),
        (StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN, _) => return Err(Failure::KeyRefused),
        (StatusCode::TOO_MANY_REQUESTS, _) | (StatusCode::SERVICE_UNAVAILABLE, Some(_)) => {
            return Err(Failure::Busy(wait.unwrap_or(REST_WITHOUT_ADVICE)));
        }
        _ => return Err(Failure::Down),
    }
    reply::parse(&bounded_body(response).await?).or(Err(Failure::Malformed("JSON")))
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
