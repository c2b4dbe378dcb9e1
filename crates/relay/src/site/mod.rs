//! Serves a built site from a folder, with the same rewrite and headers as the configurations in `deploy/`.

mod private;

use crate::page_name;
use crate::pay_page::{self, PayPage};
use crate::setting::{self, Setting};
use crate::watched::Watched;
use axum::Router;
use axum::extract::{Request, State};
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, get, get_service};
use paypane_base::config::Config;
use private::Private;
pub(crate) use private::is_public;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use tower_http::compression::CompressionLayer;
use tower_http::services::{ServeDir, ServeFile};

pub(crate) struct Site {
    pub folder: PathBuf,
    pub config: Watched<SiteConfig>,
    /// Who may frame the page. Kept through a mistake in the config, so that a shop's frame still loads, and can say
    /// what is wrong.
    framers: Mutex<Vec<String>>,
}

/// `config.json`, read as the page reads it: a mistake that only changes the look stops no payment.
pub(crate) struct SiteConfig {
    pub text: String,
    pub has_other_api: bool,
    /// If it lists one merchant, and names it.
    pub merchant_name: Option<String>,
    allowed_origins: Vec<String>,
}

impl SiteConfig {
    fn parse(bytes: &[u8]) -> Result<SiteConfig, String> {
        let (config, _) = Config::parse_leniently(bytes).map_err(|error| error.0)?;
        let text = setting::decode(bytes)?;
        Ok(SiteConfig {
            merchant_name: sole_merchant(&text),
            text,
            has_other_api: !config.api_base_url.is_empty(),
            allowed_origins: config.allowed_origins,
        })
    }

    /// A `Config` cannot pass between threads, so it is not kept.
    pub(crate) fn whole(&self) -> Config {
        Config::parse_leniently(self.text.as_bytes()).map(|(config, _)| config).unwrap_or_default()
    }
}

fn sole_merchant(config: &str) -> Option<String> {
    let config = setting::parse(config).ok()?;
    let merchants = Setting::root(&config).get("merchants").items().ok()?;
    let [merchant] = merchants.as_slice() else { return None };
    merchant.get("name").text().map(Into::into)
}

impl Site {
    pub(crate) fn new(folder: PathBuf) -> Arc<Site> {
        let config = Watched::new("config.json", folder.join("config.json"), SiteConfig::parse);
        Arc::new(Site { folder, config, framers: Mutex::default() })
    }

    /// The page carries the rest of its policy itself.
    pub(crate) async fn framing_policy(&self) -> String {
        let config = self.config.get().await;
        let mut framers = self.framers.lock().unwrap_or_else(PoisonError::into_inner);
        if let Ok(config) = config {
            framers.clone_from(&config.allowed_origins);
        }
        framers.iter().fold("frame-ancestors 'self'".into(), |policy, origin| format!("{policy} {origin}"))
    }
}

pub fn site(folder: PathBuf) -> Router {
    let index = get_service(ServeFile::new(folder.join("index.html")));
    page_name::in_any_case(routes(Site::new(folder), Vec::new(), index))
}

/// The same, with each invoice written into its page, and without `own_files`.
pub(crate) async fn with_invoices(pay_page: PayPage, own_files: Vec<PathBuf>) -> Router {
    pay_page.site.framing_policy().await;
    routes(pay_page.site.clone(), own_files, get(pay_page::serve).with_state(pay_page))
}

fn routes(site: Arc<Site>, own_files: Vec<PathBuf>, index: MethodRouter) -> Router {
    let plan = ServeFile::new(site.folder.join("subscribe.html"));
    let private = Arc::new(Private { folder: site.folder.clone(), files: own_files });
    let files = Router::new()
        .fallback_service(ServeDir::new(&site.folder).precompressed_br().precompressed_gzip())
        .layer(middleware::from_fn_with_state(private, hide));
    let pages = ["/pay", "/pay/", "/pay/{id}", "/pay/{id}/"]
        .into_iter()
        .fold(Router::new(), |pages, path| pages.route(path, index.clone()));
    pages
        .route_service("/subscribe/{id}", plan.clone())
        .route_service("/subscribe/{id}/", plan)
        .fallback_service(files)
        .layer(CompressionLayer::new())
        .layer(middleware::from_fn_with_state(site, add_headers))
}

async fn hide(State(private): State<Arc<Private>>, request: Request, next: Next) -> Response {
    if private.covers(request.uri().path()) { StatusCode::NOT_FOUND.into_response() } else { next.run(request).await }
}

async fn add_headers(State(site): State<Arc<Site>>, request: Request, next: Next) -> Response {
    let is_asset = request.uri().path().starts_with("/assets/");
    let mut response = next.run(request).await;
    let is_lasting = is_asset && response.status().as_u16() < 400;
    let headers = response.headers_mut();
    let caching = if is_lasting { "public, max-age=31536000, immutable" } else { "no-cache" };
    headers.entry(header::CACHE_CONTROL).or_insert(HeaderValue::from_static(caching));
    headers.insert(header::VARY, HeaderValue::from_static("Accept-Encoding"));
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    if !is_asset && let Ok(policy) = site.framing_policy().await.parse() {
        headers.insert(header::CONTENT_SECURITY_POLICY, policy);
    }
    response
}
