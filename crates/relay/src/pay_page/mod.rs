//! Serves `/pay/<id>` with the invoice and the config inside, so that the first paint has the merchant and the amount.
//! The page only paints them: it still reads the invoice for itself.

mod styles;

use axum::Router;
use axum::body::{Body, to_bytes};
use axum::extract::{ConnectInfo, State};
use axum::http::{Request, StatusCode, header, request::Parts};
use axum::response::{Html, IntoResponse, Response};
use html_escape::encode_double_quoted_attribute;
use paypane_core::value::text;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;
use tokio::{fs, time::timeout};
use tower_service::Service;

/// About what the page's own read would cost the payer. A slower provider is not waited for.
const PATIENCE: Duration = Duration::from_millis(200);
/// Anything longer would slow the page down more than it helps.
const LARGEST_PART: usize = 64 << 10;

#[derive(Clone)]
pub struct PayPage {
    pub folder: PathBuf,
    pub api: Router,
}

pub async fn serve(State(site): State<PayPage>, request: Parts) -> Response {
    let Ok(page) = fs::read(site.folder.join("index.html")).await else { return StatusCode::NOT_FOUND.into_response() };
    let filled = site.fill(&page, request).await;
    ([(header::CACHE_CONTROL, "no-store")], Html(filled.map_or(page, String::into_bytes))).into_response()
}

impl PayPage {
    async fn fill(&self, page: &[u8], request: Parts) -> Option<String> {
        let (before, after) = str::from_utf8(page).ok()?.split_once("<title>")?;
        let config = fs::read_to_string(self.folder.join("config.json")).await.ok()?;
        // With another API, this relay's invoice is not the one that the page will show.
        if config.len() > LARGEST_PART || !crate::site::read_config(config.as_bytes()).ok()?.api_base_url.is_empty() {
            return None;
        }
        let invoice = timeout(PATIENCE, self.invoice(request)).await.ok()??;
        let (config, invoice) = (meta("config", config.trim_start_matches('\u{feff}')), meta("invoice", &invoice));
        let after = styles::inline(after, &self.folder).await.unwrap_or_else(|| after.into());
        Some(format!("{before}{config}{invoice}<title>{after}"))
    }

    /// Asks as this payer would, so that the read has the same limits and gives the same public fields.
    async fn invoice(&self, payer: Parts) -> Option<String> {
        let id = payer.uri.path().trim_end_matches('/').rsplit('/').next().filter(|id| text::is_plain_id(id))?;
        let mut request = Request::get(format!("/v1/invoices/{id}")).body(Body::empty()).ok()?;
        if let Some(peer) = payer.extensions.get::<ConnectInfo<SocketAddr>>() {
            request.extensions_mut().insert(*peer);
        }
        *request.headers_mut() = payer.headers;
        let reply = self.api.clone().call(request).await.ok()?;
        if reply.status() != StatusCode::OK {
            return None;
        }
        String::from_utf8(to_bytes(reply.into_body(), LARGEST_PART).await.ok()?.into()).ok()
    }
}

fn meta(name: &str, content: &str) -> String {
    format!(r#"<meta name="paypane-{name}" content="{}">"#, encode_double_quoted_attribute(content))
}
