//! A link's own page: its preview tags, its form or its till, and what the payer sees until the invoice opens.

use super::file::{Price, Product};
use super::refusal::Refusal;
use super::texts::Texts;
use super::{Links, trimmings, typed};
use crate::invoice::{in_english, price_in_english};
use crate::reply;
use crate::settings::secure_url;
use crate::site::SiteConfig;
use askama::Template;
use axum::Router;
use axum::extract::{Path, Query, State};
use axum::http::{HeaderMap, StatusCode, header, request::Parts};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use paypane_base::config::{Config, Theme};
use paypane_base::messages::{Messages, choose_language};
use paypane_base::value::money::Decimal;
use std::collections::HashMap;
use std::sync::Arc;

/// Never in a frame, where another site could have each of its visitors make an invoice.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; font-src 'self' data:; \
    connect-src 'self'; frame-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

const SCRIPTS: [(&str, &str); 5] = [
    ("/buy/page.js", include_str!("../../web/page.js")),
    ("/buy/order.js", include_str!("../../web/order.js")),
    ("/buy/link.js", include_str!("../../web/link.js")),
    ("/buy/form.js", include_str!("../../web/form.js")),
    ("/buy/till.js", include_str!("../../web/till.js")),
];

type Options = HashMap<String, String>;

#[derive(Template)]
#[template(path = "link.html")]
struct Page<'a> {
    product: Option<&'a Product>,
    /// `link`, `form` or `till`, which is also its script's name.
    kind: &'static str,
    status: u16,
    has_site: bool,
    /// For a preview, which needs a whole URL.
    origin: String,
    merchant: &'a str,
    logo: Option<String>,
    theme: &'static str,
    language: &'a str,
    languages: Vec<(&'a str, &'a str)>,
    is_right_to_left: bool,
    texts: Texts,
}

pub(super) fn files() -> Router<Arc<Links>> {
    let style = Router::new().route("/buy/link.css", get(async || reply::style(include_str!("../../web/link.css"))));
    let script = |text: &'static str| get(move || async move { reply::file("text/javascript; charset=utf-8", text) });
    SCRIPTS.into_iter().fold(style, |routes, (path, text)| routes.route(path, script(text)))
}

pub(super) async fn show(State(links): State<Arc<Links>>, Path(name): Path<String>, request: Parts) -> Response {
    let (name, part) =
        name.rsplit_once('.').filter(|(_, part)| matches!(*part, "look" | "done")).unwrap_or((&name, ""));
    let product = links.product(name).await;
    let site = match &links.site {
        Some(site) => site.config.get().await.ok(),
        None => None,
    };
    let config = site.as_deref().map(SiteConfig::whole).unwrap_or_default();
    let Query(options) = Query::<Options>::try_from_uri(&request.uri).unwrap_or_default();
    let wanted: Vec<_> = options.get("lang").cloned().into_iter().chain(accepted_languages(&request.headers)).collect();
    let language = choose_language(&config, &wanted);
    let part = match (part, &product) {
        ("look", Ok(product)) => Some(trimmings::look(product, Texts::of(language))),
        ("done", Ok(product)) => trimmings::onward(product, options.get("invoice_id").map(String::as_str)),
        ("", _) => return whole_page(&links, &product, site.as_deref(), &config, language, &options, &request.headers),
        _ => None,
    };
    part.unwrap_or_else(|| StatusCode::NOT_FOUND.into_response())
}

fn whole_page(
    links: &Links,
    product: &Result<Product, Refusal>,
    site: Option<&SiteConfig>,
    config: &Config,
    language: &str,
    options: &Options,
    headers: &HeaderMap,
) -> Response {
    let (status, product) = (product.as_ref().map_or_else(Refusal::status, |_| StatusCode::OK), product.as_ref().ok());
    let listed_name = site.and_then(|site| site.merchant_name.as_deref());
    let page =
        Page {
            product,
            kind: match product {
                Some(it) if it.can_be_till() && options.get("display").is_some_and(|display| display == "counter") => {
                    "till"
                }
                Some(it) if it.has_form() => "form",
                _ => "link",
            },
            status: status.as_u16(),
            has_site: links.site.is_some(),
            origin: links.settings.public_origin.clone().or_else(|| origin_in(headers)).unwrap_or_default(),
            merchant: links
                .settings
                .merchant_name
                .as_deref()
                .or(config.branding.title.as_deref())
                .or(listed_name)
                .unwrap_or("Checkout"),
            logo: config.branding.logo.as_ref().map(|it| {
                if it.starts_with("data:") { it.clone() } else { format!("/{}", it.trim_start_matches('/')) }
            }),
            theme: options
                .get("theme")
                .and_then(|theme| Theme::parse(theme))
                .or(config.theme)
                .unwrap_or(Theme::Auto)
                .name(),
            language,
            languages: config.languages(),
            // A language counts only if it has a file with some text.
            is_right_to_left: Messages::new(config, language, Some(br#"{"":""}"#)).is_right_to_left(),
            texts: Texts::of(language),
        };
    let policy = product.map_or(POLICY.into(), |product| trimmings::allow_picture(POLICY, product));
    let html = reply::file("text/html; charset=utf-8", page.render().unwrap_or_default());
    (status, [(header::CONTENT_SECURITY_POLICY, policy)], html).into_response()
}

impl Page<'_> {
    fn title(&self) -> &str {
        self.product.map_or(self.merchant, |product| &product.description)
    }

    fn initial(&self) -> String {
        self.merchant.chars().take(1).collect()
    }

    fn fixed_amount(&self) -> Option<String> {
        self.product?.total(1).map(in_english)
    }

    fn price(&self) -> String {
        self.product.and_then(|it| Some(price_in_english(it.total(1)?, &it.currency))).unwrap_or_default()
    }

    fn due(&self) -> Option<String> {
        Some(self.texts.fill("due", "date", &self.product?.due?.to_string()))
    }

    fn preview(&self) -> String {
        [self.price()].into_iter().filter(|price| !price.is_empty()).chain(self.due()).collect::<Vec<_>>().join(" · ")
    }

    fn whole_url(&self, image: &str) -> String {
        if image.starts_with('/') { format!("{}{image}", self.origin) } else { image.into() }
    }

    fn entry(&self, amount: &Decimal) -> String {
        typed::unambiguous(*amount)
    }
}

fn accepted_languages(headers: &HeaderMap) -> impl Iterator<Item = String> {
    let list = headers.get(header::ACCEPT_LANGUAGE).and_then(|value| value.to_str().ok()).unwrap_or_default();
    list.split(',').take(20).filter_map(|entry| Some(entry.split(';').next()?.trim().into()))
}

/// Only loopback is taken to be without TLS.
fn origin_in(headers: &HeaderMap) -> Option<String> {
    let host = headers.get("x-forwarded-host").or(headers.get(header::HOST))?.to_str().ok()?;
    let url = ["http", "https"].iter().find_map(|scheme| secure_url(&format!("{scheme}://{host}")))?;
    Some(url.origin().ascii_serialization())
}
