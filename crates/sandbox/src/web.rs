//! What the sandbox's servers share.

use alloy_primitives::hex;
use anyhow::{Context, Result};
use axum::Router;
use axum::body::Bytes;
use axum::extract::{FromRequest, Request};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use paypane_base::value::money::Decimal;
use serde::de::{DeserializeOwned, Error};
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::{Map, Value, json};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;
use tokio::net::TcpListener;

pub(crate) struct Server {
    pub url: String,
    listener: TcpListener,
}

impl Server {
    pub(crate) async fn bind(port: u16) -> Result<Server> {
        let listener = TcpListener::bind(("127.0.0.1", port)).await;
        let listener = listener.with_context(|| format!("cannot listen on port {port}"))?;
        Ok(Server { url: format!("http://{}", listener.local_addr()?), listener })
    }

    pub(crate) fn serve(self, routes: Router) {
        tokio::spawn(axum::serve(self.listener, routes).into_future());
    }
}

/// An error reply: `{"error": …}`.
pub(crate) struct Refusal(pub StatusCode, pub String);

pub(crate) type Reply = Result<axum::Json<Value>, Refusal>;

impl Refusal {
    pub(crate) fn bad(message: &str) -> Refusal {
        Refusal(StatusCode::BAD_REQUEST, message.into())
    }

    pub(crate) fn not_found() -> Refusal {
        Refusal(StatusCode::NOT_FOUND, "invoice not found".into())
    }

    pub(crate) fn unauthorized() -> Refusal {
        Refusal(StatusCode::UNAUTHORIZED, "Unauthorized".into())
    }
}

impl From<anyhow::Error> for Refusal {
    fn from(error: anyhow::Error) -> Refusal {
        Refusal(StatusCode::BAD_GATEWAY, error.to_string())
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        (self.0, axum::Json(json!({ "error": self.1 }))).into_response()
    }
}

/// A request's JSON, whatever its `Content-Type` says, as `curl -d` sends it.
pub(crate) struct Body<T>(pub T);

impl<T: DeserializeOwned, S: Sync + Send> FromRequest<S> for Body<T> {
    type Rejection = Refusal;

    async fn from_request(request: Request, state: &S) -> Result<Body<T>, Refusal> {
        let bytes = Bytes::from_request(request, state).await.map_err(|it| Refusal(it.status(), it.body_text()))?;
        parse_body(&bytes).map(Body)
    }
}

pub(crate) fn parse_body<T: DeserializeOwned>(body: &[u8]) -> Result<T, Refusal> {
    serde_json::from_slice(body).map_err(|cause| Refusal::bad(&format!("the body is not valid: {cause}")))
}

/// A decimal in a request, as a string or a number.
#[derive(Clone)]
pub(crate) struct Amount {
    pub value: Decimal,
    pub written: String,
    pub is_number: bool,
}

impl<'de> Deserialize<'de> for Amount {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Amount, D::Error> {
        let given = Value::deserialize(deserializer)?;
        let written = given.as_str().map_or(given.to_string(), Into::into);
        let value = Decimal::parse(&written).ok_or_else(|| D::Error::custom(format!("{given} is no amount")))?;
        Ok(Amount { value, written, is_number: given.is_number() })
    }
}

/// The API's form of a list.
pub(crate) fn list(rows: impl Iterator<Item = impl Serialize>) -> axum::Json<Value> {
    let rows: Vec<_> = rows.collect();
    json!({ "count": rows.len(), "data": rows }).into()
}

/// With its keys in order, as the API hashes it.
pub(crate) fn canonical(metadata: Map<String, Value>) -> String {
    let mut metadata = Value::Object(metadata);
    metadata.sort_all_objects();
    metadata.to_string()
}

pub(crate) fn header<'a>(headers: &'a HeaderMap, name: &str) -> &'a str {
    headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default()
}

/// For loopback, so never through a proxy.
pub(crate) fn client() -> reqwest::Client {
    reqwest::Client::builder().no_proxy().build().unwrap_or_default()
}

pub(crate) async fn fetch<T: DeserializeOwned>(request: reqwest::RequestBuilder) -> Result<T> {
    Ok(request.send().await?.error_for_status()?.json().await?)
}

pub(crate) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Unix milliseconds.
pub(crate) fn now() -> i64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as i64
}

/// Unix milliseconds as ISO 8601.
pub(crate) fn iso(millis: i64) -> String {
    format!("{:.3}", jiff::Timestamp::from_millisecond(millis).unwrap_or_default())
}

/// With no `0x`.
pub(crate) fn random_hex(bytes: usize) -> String {
    hex::encode((0..bytes).map(|_| fastrand::u8(..)).collect::<Vec<_>>())
}

/// Adds the fields of `extra` to `object`.
pub(crate) fn extend(object: &mut Value, extra: Value) {
    if let (Value::Object(fields), Value::Object(extra)) = (object, extra) {
        fields.extend(extra);
    }
}
