//! Reads invoices from a provider that needs a secret key, and serves their public part. See `docs/relay.md`.

mod budget;
mod invoice;
mod providers;
mod settings;
mod site;
mod store;
mod tables;
mod upstream;

pub use settings::{HELP, Settings};
pub use site::site;

use axum::Router;
use axum::extract::{Path, State, rejection::PathRejection};
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{any, get};
use std::sync::Arc;
use store::{Answer, Store};
use upstream::Failure;

/// The relay's routes, and the site's if the settings name one.
pub fn app(settings: Settings) -> Result<Router, String> {
    let pages = settings.site.clone().map(site).unwrap_or_default();
    let api = Router::new()
        .route("/v1/invoices/{id}", get(read_invoice))
        .route("/v1/{*other}", any(async || refusal(Failure::NotFound)))
        .route("/healthz", get(async || json(StatusCode::OK, r#"{"status":"ok"}"#)))
        .with_state(Arc::new(Store::new(settings)?));
    Ok(api.merge(pages))
}

/// Resolves at Ctrl-C or SIGTERM.
pub async fn stop_signal() {
    #[cfg(unix)]
    if let Ok(mut terminate) = tokio::signal::unix::signal(tokio::signal::unix::SignalKind::terminate()) {
        return tokio::select! {
            _ = terminate.recv() => {}
            _ = tokio::signal::ctrl_c() => {}
        };
    }
    tokio::signal::ctrl_c().await.ok();
}

async fn read_invoice(State(store): State<Arc<Store>>, id: Result<Path<String>, PathRejection>) -> Response {
    let Ok(Path(id)) = id else { return refusal(Failure::NotFound) };
    match store.answer(&id).await {
        Answer::Ok(body) => json(StatusCode::OK, body),
        Answer::Err(failure) => refusal(failure),
    }
}

fn refusal(failure: Failure) -> Response {
    let status = match failure {
        Failure::NotFound => StatusCode::NOT_FOUND,
        Failure::Busy(_) => StatusCode::SERVICE_UNAVAILABLE,
        Failure::TimedOut => StatusCode::GATEWAY_TIMEOUT,
        Failure::KeyRefused | Failure::Down | Failure::Malformed(_) => StatusCode::BAD_GATEWAY,
    };
    let mut response = json(status, serde_json::json!({ "error": failure.to_string() }).to_string());
    if let Failure::Busy(wait) = failure {
        response.headers_mut().insert(header::RETRY_AFTER, (wait.as_secs() + 1).into());
    }
    response
}

/// Any origin may read a reply: it holds public fields only, and takes no cookie.
fn json(status: StatusCode, body: impl Into<axum::body::Body>) -> Response {
    let headers = [
        (header::CONTENT_TYPE, HeaderValue::from_static("application/json")),
        (header::CACHE_CONTROL, HeaderValue::from_static("no-store")),
        (header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff")),
        (header::ACCESS_CONTROL_ALLOW_ORIGIN, HeaderValue::from_static("*")),
        (header::ACCESS_CONTROL_EXPOSE_HEADERS, HeaderValue::from_static("Date, Retry-After")),
    ];
    (status, headers, body.into()).into_response()
}
