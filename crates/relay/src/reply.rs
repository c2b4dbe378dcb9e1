//! The relay's replies.

use crate::failure::Failure;
use axum::body::Body;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use std::time::Duration;

/// Any origin may read a reply: it holds public fields only, and takes no cookie.
pub(crate) fn written(status: StatusCode, body: impl Into<Body>) -> Response {
    let headers = [
        (header::CONTENT_TYPE, HeaderValue::from_static("application/json")),
        (header::CACHE_CONTROL, HeaderValue::from_static("no-store")),
        (header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff")),
        (header::ACCESS_CONTROL_ALLOW_ORIGIN, HeaderValue::from_static("*")),
        (header::ACCESS_CONTROL_EXPOSE_HEADERS, HeaderValue::from_static("Date, Age, Retry-After")),
    ];
    (status, headers, body.into()).into_response()
}

pub(crate) fn json(status: StatusCode, value: impl Serialize) -> Response {
    written(status, serde_json::to_vec(&value).unwrap_or_default())
}

pub(crate) fn healthy() -> Response {
    written(StatusCode::OK, r#"{"status":"ok"}"#)
}

pub(crate) fn file(kind: &'static str, body: impl IntoResponse) -> Response {
    let headers = [
        (header::CONTENT_TYPE, kind),
        (header::CACHE_CONTROL, "no-cache"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ];
    (headers, body).into_response()
}

pub(crate) fn style(css: impl IntoResponse) -> Response {
    file("text/css; charset=utf-8", css)
}

pub(crate) fn with_wait(mut response: Response, wait: Option<Duration>) -> Response {
    response.headers_mut().extend(wait.map(|wait| (header::RETRY_AFTER, (wait.as_secs() + 1).into())));
    response
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        with_wait(json(self.status(), serde_json::json!({ "error": self.to_string() })), self.wait())
    }
}
