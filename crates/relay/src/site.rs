//! Serves a built site from a folder, with the same rewrite and headers as the configurations in `deploy/`.

use axum::Router;
use axum::extract::{Request, State};
use axum::http::{HeaderValue, header};
use axum::middleware::{self, Next};
use axum::response::Response;
use paypane_core::config::Config;
use std::path::PathBuf;
use tower_http::compression::CompressionLayer;
use tower_http::services::{ServeDir, ServeFile};

pub fn site(folder: PathBuf) -> Router {
    let [index, plan] = ["index.html", "subscribe.html"].map(|page| ServeFile::new(folder.join(page)));
    Router::new()
        .route_service("/pay/{id}", index.clone())
        .route_service("/pay/{id}/", index)
        .route_service("/subscribe/{id}", plan.clone())
        .route_service("/subscribe/{id}/", plan)
        .fallback_service(ServeDir::new(&folder).precompressed_br().precompressed_gzip())
        .layer(CompressionLayer::new())
        .layer(middleware::from_fn_with_state(folder, add_headers))
}

async fn add_headers(State(folder): State<PathBuf>, request: Request, next: Next) -> Response {
    let is_asset = request.uri().path().starts_with("/assets/");
    let mut response = next.run(request).await;
    let is_lasting = is_asset && response.status().as_u16() < 400;
    let headers = response.headers_mut();
    let caching = if is_lasting { "public, max-age=31536000, immutable" } else { "no-cache" };
    headers.insert(header::CACHE_CONTROL, HeaderValue::from_static(caching));
    headers.insert(header::VARY, HeaderValue::from_static("Accept-Encoding"));
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    if !is_asset && let Ok(policy) = framing_policy(&folder).await.parse() {
        headers.insert(header::CONTENT_SECURITY_POLICY, policy);
    }
    response
}

/// The page carries the rest of its policy itself. The config is read each time, so an edit needs no restart.
async fn framing_policy(folder: &std::path::Path) -> String {
    let bytes = tokio::fs::read(folder.join("config.json")).await.unwrap_or_default();
    let origins = Config::parse(&bytes).map(|config| config.allowed_origins).unwrap_or_default();
    origins.iter().fold("frame-ancestors 'self'".into(), |policy, origin| policy + " " + origin)
}
