//! One call to the provider: no redirects, and a cap on size and time.

use crate::failure::{Failure, Miss};
use crate::wire::{Body, Scalar, or_default};
use crate::{log, wait};
use reqwest::{Client, RequestBuilder, Response, StatusCode, redirect};
use serde::Deserialize;
use serde_json::value::RawValue;
use std::time::Duration;
use tokio::sync::{Semaphore, SemaphorePermit};

/// Shorter than the page's own timeout, so that the page hears why.
pub(crate) const TIMEOUT: Duration = Duration::from_secs(5);
/// For a call that makes something, since giving up leaves its outcome unknown.
pub(crate) const PATIENCE: Duration = Duration::from_secs(15);
pub(crate) const LONGEST_QUEUING: Duration = Duration::from_secs(2);
const REST_WITHOUT_ADVICE: Duration = Duration::from_secs(15);
const LARGEST_REPLY: usize = 1 << 20;

/// Each call may hold a descriptor and a megabyte for as long as the provider stalls.
static CALLS_AT_ONCE: Semaphore = Semaphore::const_new(64);

/// The body of a refusal. Its `error` is a sentence, or another of these.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Complaint {
    error: Option<Box<RawValue>>,
    message: Scalar,
    retry_after: Scalar,
    #[serde(deserialize_with = "or_default")]
    data: Option<Box<Complaint>>,
}

impl Complaint {
    fn error<T: Default + serde::de::DeserializeOwned>(&self) -> T {
        self.error.as_ref().and_then(|raw| serde_json::from_str(raw.get()).ok()).unwrap_or_default()
    }

    fn words(&self) -> Option<String> {
        [&self.error::<Complaint>().message, &self.message, &self.error()]
            .into_iter()
            .find_map(Scalar::text)
            .map(Into::into)
    }

    /// Pepay writes `"retry_after": "15 minutes"`.
    fn wait(&self) -> Option<Duration> {
        let inner = self.error();
        [Some(self), Some(&inner), self.data.as_deref()].into_iter().find_map(|it| wait::parse(it?.retry_after.text()?))
    }
}

/// To be held until the call's body has been read.
pub(crate) async fn place_for_a_call() -> Result<SemaphorePermit<'static>, Failure> {
    let place = tokio::time::timeout(LONGEST_QUEUING, CALLS_AT_ONCE.acquire()).await;
    place.ok().and_then(Result::ok).ok_or(Failure::Crowded)
}

pub(crate) async fn send(request: RequestBuilder) -> Result<Body, Miss> {
    let _place = place_for_a_call().await.map_err(Miss::before_acting)?;
    let response =
        request.header("accept", "application/json").send().await.map_err(|error| match error.is_connect() {
            true => Miss::before_acting(error.into()),
            false => Miss::in_doubt(error.into()),
        })?;
    let (status, header_wait) = (response.status(), wait::in_headers(response.headers()));
    let body = bounded_body(response).await.map(|bytes| Body::new(&bytes));
    if matches!(status, StatusCode::OK | StatusCode::CREATED) {
        return body.map_err(Miss::in_doubt);
    }
    let complaint: Complaint = body.ok().and_then(|body| body.read_whole()).unwrap_or_default();
    let words = complaint.words();
    let failure = match (status, header_wait.max(complaint.wait())) {
        (StatusCode::NOT_FOUND, _) => Failure::NotFound,
        // The one 400 that SwiftPay documents as being about the id.
        (StatusCode::BAD_REQUEST, _) if words.as_deref() == Some("invalid invoice id") => Failure::NotFound,
        (StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN, _) => Failure::KeyRefused,
        (StatusCode::TOO_MANY_REQUESTS, wait) | (StatusCode::SERVICE_UNAVAILABLE, wait @ Some(_)) => {
            log::recurring(format!("the provider answered {status}, and asks the relay to wait"));
            Failure::Busy(wait.unwrap_or(REST_WITHOUT_ADVICE))
        }
        (StatusCode::BAD_REQUEST | StatusCode::CONFLICT | StatusCode::UNPROCESSABLE_ENTITY, _) => Failure::Rejected,
        _ => Failure::Down,
    };
    let reason = words.filter(|_| failure == Failure::Rejected);
    Err(Miss { failure, may_have_acted: !status.is_client_error(), reason })
}

pub(crate) async fn bounded_body(mut response: Response) -> Result<Vec<u8>, Failure> {
    let mut body = Vec::new();
    while let Some(chunk) = response.chunk().await? {
        body.extend_from_slice(&chunk);
        if body.len() > LARGEST_REPLY {
            return Err(Failure::Malformed("size: it is over 1 MB"));
        }
    }
    Ok(body)
}

pub(crate) fn client_for(origin: &str) -> Result<Client, String> {
    let mut client = Client::builder().redirect(redirect::Policy::none()).timeout(TIMEOUT);
    // Plain http is loopback, and a proxy would read the key.
    if origin.starts_with("http://") {
        client = client.no_proxy();
    }
    let client = client.user_agent(concat!("paypane-relay/", env!("CARGO_PKG_VERSION"))).build();
    client.map_err(|error| format!("cannot set up HTTPS: {error}"))
}
