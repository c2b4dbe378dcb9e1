//! The four things that the engine needs from outside. They sit at the wire, so tests run the real parsing.

use crate::json::Value;
use futures_lite::future;
use std::{pin::Pin, rc::Rc};

pub type Task<'a, T> = Pin<Box<dyn Future<Output = T> + 'a>>;

/// An EIP-1193 provider. The error is whatever the wallet threw.
pub trait Wallet {
    fn request(&self, method: &str, params: Value) -> Task<'static, Result<Value, Value>>;

    /// The same, with a name by which a later page can ask for the answer.
    fn request_as(&self, label: &str, method: &str, params: Value) -> Task<'static, Result<Value, Value>>;

    /// The answer to an earlier page's request, from a wallet whose answers outlive the page.
    fn earlier_answer(&self, label: &str) -> Option<Task<'static, Result<Value, Value>>>;

    /// Takes back a request that has not left for the wallet yet. One that has cannot be.
    fn withdraw(&self, label: &str);

    /// Ends its session, if it has one.
    fn disconnect(&self);
}

pub trait Http {
    /// `None` means that no reply came. Dropping the task cancels it.
    fn send(&self, request: Request) -> Task<'static, Option<Reply>>;
}

#[derive(Clone, Debug, PartialEq)]
pub struct Request {
    pub url: String,
    pub headers: Vec<(&'static str, String)>,
    /// JSON, which makes it a POST.
    pub body: Option<String>,
    /// A redirect can turn a POST into a GET whose answer looks like success.
    pub follows_redirects: bool,
}

impl Request {
    pub fn get(url: impl Into<String>) -> Request {
        Request { url: url.into(), headers: Vec::new(), body: None, follows_redirects: true }
    }

    pub fn post(url: impl Into<String>, body: String) -> Request {
        Request { body: Some(body), ..Request::get(url) }
    }
}

/// Ports may stop reading a body once it is longer than this.
pub const MAX_REPLY_BYTES: usize = crate::json::MAX_BYTES;

#[derive(Clone, Debug, Default)]
pub struct Reply {
    pub status: u16,
    pub body: Vec<u8>,
    pub date: Option<String>,
    pub age: Option<String>,
    pub retry_after: Option<String>,
}

pub trait Clock {
    /// Milliseconds that never jump. They start at the device's Unix time, which may be wrong.
    fn now(&self) -> i64;
    fn sleep(&self, millis: i64) -> Task<'static, ()>;
    /// For jitter and record names; nothing secret depends on it.
    fn random(&self) -> u32;
}

/// Shared by the tabs of one browser. A store that fails acts as an empty one.
pub trait Storage {
    fn entries(&self, prefix: &str) -> Vec<(String, String)>;

    /// The entries whose value holds `text`, in any letter case.
    fn mentioning(&self, prefix: &str, text: &str) -> Vec<(String, String)>;

    /// Whether the value will still be there after a reload.
    fn set(&self, key: &str, value: &str) -> bool;

    /// The same, but only where every tab will find it.
    fn share(&self, key: &str, value: &str) -> bool;

    fn remove(&self, key: &str);
    /// Takes a lock that no other tab can have until it is dropped. `None` if another tab has it.
    fn lock(&self, name: &str) -> Task<'static, Option<Lock>>;
}

pub type Lock = Box<dyn std::any::Any>;

#[derive(Clone)]
pub struct Ports {
    pub http: Rc<dyn Http>,
    pub clock: Rc<dyn Clock>,
    pub storage: Rc<dyn Storage>,
}

impl Ports {
    /// A GET with a timeout.
    pub fn get<'a>(&'a self, url: &str) -> Task<'a, Option<Reply>> {
        let reply = self.http.send(Request::get(url));
        Box::pin(async { within(&*self.clock, GET_TIMEOUT, reply).await? })
    }
}

const GET_TIMEOUT: i64 = 8000;
const FRESH_SECONDS: u64 = 2;

/// The task's result, or `None` if it takes longer than `millis`.
pub async fn within<T>(clock: &dyn Clock, millis: i64, task: Task<'_, T>) -> Option<T> {
    let timer = clock.sleep(millis);
    future::or(async { Some(task.await) }, async {
        timer.await;
        None
    })
    .await
}

/// Runs the tasks side by side and keeps their order.
pub async fn all<T>(tasks: Vec<Task<'_, T>>) -> Vec<T> {
    let mut slots: Vec<_> = tasks.into_iter().map(|task| (task, None)).collect();
    future::poll_fn(|context| {
        for (task, result) in slots.iter_mut().filter(|(_, result)| result.is_none()) {
            if let std::task::Poll::Ready(value) = task.as_mut().poll(context) {
                *result = Some(value);
            }
        }
        if slots.iter().any(|(_, result)| result.is_none()) { std::task::Poll::Pending } else { ().into() }
    })
    .await;
    slots.into_iter().filter_map(|(_, result)| result).collect()
}

/// The wait before another try: `base` doubled for each failure up to 30 s, less up to a quarter at random.
pub fn backoff(clock: &dyn Clock, base: i64, failures: u32) -> i64 {
    let wait = (base << failures.min(6)).min(30_000);
    wait - i64::from(clock.random()) % (wait / 4 + 1)
}

impl Reply {
    /// The server's time in Unix milliseconds, rounded down to a second. A reply that has waited in a cache does
    /// not tell it: some caches keep the origin's `Date`, and others write their own beside the same `Age`.
    pub fn server_time(&self) -> Option<i64> {
        let age = self.age.as_deref().and_then(|age| age.trim().parse::<u64>().ok()).unwrap_or(0);
        self.dated().filter(|_| age <= FRESH_SECONDS)
    }

    fn dated(&self) -> Option<i64> {
        crate::value::time::parse_http_date(self.date.as_deref()?)
    }

    /// How long the server asked us to stay away, capped so that a stray header cannot freeze the page.
    pub fn retry_after_millis(&self) -> Option<i64> {
        self.retry_after_at_most(300_000)
    }

    pub fn retry_after_at_most(&self, longest: i64) -> Option<i64> {
        let header = self.retry_after.as_deref()?.trim();
        let millis = match header.parse::<u32>() {
            Ok(seconds) => i64::from(seconds) * 1000,
            Err(_) => crate::value::time::parse_http_date(header)? - self.dated()?,
        };
        Some(millis.clamp(0, longest))
    }
}
