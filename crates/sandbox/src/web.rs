//! What the sandbox's servers share.

use anyhow::{Context, Result};
use axum::Router;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use paypane_core::value::{hex, json::Json};
use serde_json::{Value, json};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;
use tokio::net::TcpListener;

pub struct Server {
    pub url: String,
    listener: TcpListener,
}

impl Server {
    pub async fn bind(port: u16) -> Result<Server> {
        let listener = TcpListener::bind(("127.0.0.1", port)).await;
        let listener = listener.with_context(|| format!("cannot listen on port {port}"))?;
        Ok(Server { url: format!("http://{}", listener.local_addr()?), listener })
    }

    pub fn serve(self, routes: Router) {
        tokio::spawn(axum::serve(self.listener, routes).into_future());
    }
}

/// An error reply: `{"error": …}`.
pub struct Refusal(pub StatusCode, pub String);

pub type Reply = Result<axum::Json<Value>, Refusal>;

impl Refusal {
    pub fn bad(message: &str) -> Refusal {
        Refusal(StatusCode::BAD_REQUEST, message.into())
    }

    pub fn not_found() -> Refusal {
        Refusal(StatusCode::NOT_FOUND, "invoice not found".into())
    }

    pub fn unauthorized() -> Refusal {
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

pub fn parse_body(body: &[u8]) -> Result<Json, Refusal> {
    Json::parse(body).or(Err(Refusal::bad("the body must be JSON")))
}

pub fn header<'a>(headers: &'a HeaderMap, name: &str) -> &'a str {
    headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default()
}

/// For loopback, so never through a proxy.
pub fn client() -> reqwest::Client {
    reqwest::Client::builder().no_proxy().build().unwrap_or_default()
}

pub async fn fetch(request: reqwest::RequestBuilder) -> Result<Json> {
    Json::parse(&request.send().await?.bytes().await?).ok().context("the reply is not JSON")
}

pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Unix milliseconds.
pub fn now() -> i64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as i64
}

/// With no `0x`.
pub fn random_hex(bytes: usize) -> String {
    hex::encode(&(0..bytes).map(|_| fastrand::u8(..)).collect::<Vec<_>>()).split_off(2)
}

pub fn to_value(json: &Json) -> Value {
    serde_json::from_str(&json.write()).unwrap_or_default()
}

/// Adds the fields of `extra` to `object`.
pub fn extend(object: &mut Value, extra: Value) {
    if let (Value::Object(fields), Value::Object(extra)) = (object, extra) {
        fields.extend(extra);
    }
}
