//! Serves a built site from a folder, with the same rewrite and headers as the configurations in `deploy/`.

use crate::complaints::Complaints;
use crate::pay_page::{self, PayPage};
use axum::Router;
use axum::extract::{Request, State};
use axum::http::{HeaderValue, header};
use axum::middleware::{self, Next};
use axum::response::Response;
use axum::routing::{MethodRouter, get, get_service};
use paypane_core::config::Config;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use tower_http::compression::CompressionLayer;
use tower_http::services::{ServeDir, ServeFile};

/// Who may frame the page. The page carries the rest of its policy itself.
#[derive(Default)]
struct Framing {
    config: PathBuf,
    /// Kept through a slip in the config, so that a shop's frame still loads, and can say what is wrong.
    origins: Mutex<Vec<String>>,
    complaints: Complaints,
}

pub fn site(folder: PathBuf) -> Router {
    let index = get_service(ServeFile::new(folder.join("index.html")));
    routes(folder, index)
}

/// The same, with each invoice that `api` answers for written into its page.
pub(crate) fn with_invoices(folder: PathBuf, api: Router) -> Router {
    routes(folder.clone(), get(pay_page::serve).with_state(PayPage { folder, api }))
}

fn routes(folder: PathBuf, index: MethodRouter) -> Router {
    let framing = Framing { config: folder.join("config.json"), ..Framing::default() };
    framing.policy(std::fs::read(&framing.config));
    let plan = ServeFile::new(folder.join("subscribe.html"));
    Router::new()
        .route("/pay/{id}", index.clone())
        .route("/pay/{id}/", index)
        .route_service("/subscribe/{id}", plan.clone())
        .route_service("/subscribe/{id}/", plan)
        .fallback_service(ServeDir::new(&folder).precompressed_br().precompressed_gzip())
        .layer(CompressionLayer::new())
        .layer(middleware::from_fn_with_state(Arc::new(framing), add_headers))
}

async fn add_headers(State(framing): State<Arc<Framing>>, request: Request, next: Next) -> Response {
    let is_asset = request.uri().path().starts_with("/assets/");
    let mut response = next.run(request).await;
    let is_lasting = is_asset && response.status().as_u16() < 400;
    let headers = response.headers_mut();
    let caching = if is_lasting { "public, max-age=31536000, immutable" } else { "no-cache" };
    headers.entry(header::CACHE_CONTROL).or_insert(HeaderValue::from_static(caching));
    headers.insert(header::VARY, HeaderValue::from_static("Accept-Encoding"));
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    // The config is read each time, so an edit needs no restart.
    if !is_asset && let Ok(policy) = framing.policy(tokio::fs::read(&framing.config).await).parse() {
        headers.insert(header::CONTENT_SECURITY_POLICY, policy);
    }
    response
}

impl Framing {
    fn policy(&self, file: std::io::Result<Vec<u8>>) -> String {
        let bytes = file.map_err(|error| format!("config.json cannot be read: {error}"));
        let config = bytes.and_then(|bytes| Config::parse(&bytes).map_err(|error| error.0));
        let mut origins = self.origins.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(config) = self.complaints.note(config) {
            *origins = config.allowed_origins;
        }
        origins.iter().fold("frame-ancestors 'self'".into(), |policy, origin| format!("{policy} {origin}"))
    }
}
