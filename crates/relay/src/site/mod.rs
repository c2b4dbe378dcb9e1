//! Serves a built site from a folder, with the same rewrite and headers as the configurations in `deploy/`.

mod private;

use crate::complaints::Complaints;
use crate::pay_page::{self, PayPage};
use axum::Router;
use axum::extract::{Request, State};
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, get, get_service};
use paypane_core::config::Config;
use private::Private;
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
    routes(folder, Vec::new(), index)
}

/// The same, with each invoice that `api` answers for written into its page, and without `own_files`.
pub(crate) fn with_invoices(folder: PathBuf, own_files: Vec<PathBuf>, api: Router) -> Router {
    routes(folder.clone(), own_files, get(pay_page::serve).with_state(PayPage { folder, api }))
}

fn routes(folder: PathBuf, own_files: Vec<PathBuf>, index: MethodRouter) -> Router {
    let framing = Framing { config: folder.join("config.json"), ..Framing::default() };
    framing.policy(std::fs::read(&framing.config));
    let plan = ServeFile::new(folder.join("subscribe.html"));
    let files = Router::new()
        .fallback_service(ServeDir::new(&folder).precompressed_br().precompressed_gzip())
        .layer(middleware::from_fn_with_state(Arc::new(Private { folder, files: own_files }), hide));
    Router::new()
        .route("/pay/{id}", index.clone())
        .route("/pay/{id}/", index)
        .route_service("/subscribe/{id}", plan.clone())
        .route_service("/subscribe/{id}/", plan)
        .fallback_service(files)
        .layer(CompressionLayer::new())
        .layer(middleware::from_fn_with_state(Arc::new(framing), add_headers))
}

async fn hide(State(private): State<Arc<Private>>, request: Request, next: Next) -> Response {
    if private.covers(request.uri().path()) { StatusCode::NOT_FOUND.into_response() } else { next.run(request).await }
}

/// As the page reads it: a mistake that only changes the look stops no payment.
pub(crate) fn read_config(bytes: &[u8]) -> Result<Config, String> {
    Config::parse_leniently(bytes).map(|(config, _)| config).map_err(|error| error.0)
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
        let config = bytes.and_then(|bytes| read_config(&bytes));
        let mut origins = self.origins.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(config) = self.complaints.note(config) {
            *origins = config.allowed_origins;
        }
        origins.iter().fold("frame-ancestors 'self'".into(), |policy, origin| format!("{policy} {origin}"))
    }
}
