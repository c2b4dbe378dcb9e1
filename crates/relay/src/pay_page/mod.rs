//! Serves `/pay/<id>` with the invoice and the config inside, so that the first paint has the merchant and the amount.
//! The page only paints them: it still reads the invoice for itself.

mod styles;

use crate::links::{self, Catalogue};
use crate::site::Site;
use askama::Template;
use axum::Router;
use axum::body::{Body, to_bytes};
use axum::extract::{ConnectInfo, State};
use axum::http::{Request, StatusCode, header, request::Parts};
use axum::response::{Html, IntoResponse, Response};
use lol_html::html_content::ContentType;
use lol_html::{RewriteStrSettings, element, rewrite_str};
use paypane_base::value::text;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;
use tokio::{fs, time::timeout};
use tower_service::Service;

/// About what the page's own read would cost the payer. A slower provider is not waited for.
const PATIENCE: Duration = Duration::from_millis(200);
/// Anything longer would slow the page down more than it helps.
const LARGEST_PART: usize = 64 << 10;

#[derive(Clone)]
pub(crate) struct PayPage {
    pub site: Arc<Site>,
    pub api: Router,
    pub links: Option<Arc<Catalogue>>,
}

#[derive(Template)]
#[template(
    ext = "html",
    source = r#"<meta name="paypane-config" content="{{ config }}"><meta name="paypane-invoice" content="{{ invoice }}">"#
)]
struct Facts<'a> {
    config: &'a str,
    invoice: &'a str,
}

pub(crate) async fn serve(State(pay): State<PayPage>, request: Parts) -> Response {
    let Ok(file) = fs::read(pay.site.folder.join("index.html")).await else {
        return StatusCode::NOT_FOUND.into_response();
    };
    let (page, uri) = (encoding_rs::UTF_8.decode(&file).0, request.uri.clone());
    let mut page = pay.fill(&page, request).await.unwrap_or_else(|| page.into_owned());
    if let Some(catalogue) = &pay.links {
        page = links::dress_checkout(&page, catalogue, &uri).await.unwrap_or(page);
    }
    ([(header::CACHE_CONTROL, "no-store")], Html(page)).into_response()
}

impl PayPage {
    async fn fill(&self, page: &str, request: Parts) -> Option<String> {
        // With another API, this relay's invoice is not the one that the page will show.
        let config =
            self.site.config.get().await.ok().filter(|it| it.text.len() <= LARGEST_PART && !it.has_other_api)?;
        let invoice = timeout(PATIENCE, self.invoice(request)).await.ok()??;
        let facts = Facts { config: &config.text, invoice: &invoice }.render().ok()?;
        let styled = styles::inline(page, &self.site.folder).await;
        let add_facts = element!("head > title", |title| {
            title.before(&facts, ContentType::Html);
            Ok(())
        });
        rewrite_str(
            styled.as_deref().unwrap_or(page),
            RewriteStrSettings::new().append_element_content_handler(add_facts),
        )
        .ok()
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
