//! A link's own page: its preview tags, and what the payer sees until the invoice opens.

use super::{Links, Product};
use askama::Template;
use axum::extract::Query;
use axum::http::{HeaderMap, StatusCode, header, request::Parts};
use axum::response::{IntoResponse, Response};
use paypane_base::config::Theme;
use paypane_base::messages::{Messages, choose_language};
use std::collections::HashMap;

/// Never in a frame, where another site could have each of its visitors make an invoice.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; \
    font-src 'self' data:; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

#[derive(Template)]
#[template(path = "link.html")]
struct Page<'a> {
    language: &'a str,
    direction: &'a str,
    theme: &'a str,
    status: u16,
    has_site: bool,
    title: &'a str,
    merchant: &'a str,
    initial: String,
    description: &'a str,
    price: &'a str,
    amount: &'a str,
    currency: &'a str,
}

pub async fn script() -> Response {
    file("text/javascript; charset=utf-8", include_str!("../../web/link.js"))
}

pub async fn style() -> Response {
    file("text/css; charset=utf-8", include_str!("../../web/link.css"))
}

pub async fn show(links: &Links, product: Result<&Product, StatusCode>, request: &Parts) -> Response {
    let config = match &links.site {
        Some(site) => site.config.get().await.ok(),
        None => None,
    };
    let config = config.map(|config| config.whole()).unwrap_or_default();
    let Query(query) = Query::<HashMap<String, String>>::try_from_uri(&request.uri).unwrap_or_default();
    let wanted: Vec<_> = query.get("lang").cloned().into_iter().chain(accepted_languages(&request.headers)).collect();
    let language = choose_language(&config, &wanted);
    let theme = query.get("theme").and_then(|theme| Theme::parse(theme)).or(config.theme).unwrap_or(Theme::Auto);

    let merchant = links.settings.merchant_name.as_deref().or(config.branding.title.as_deref()).unwrap_or("Checkout");
    let [description, price, amount, currency] = product.map_or_else(
        |_| Default::default(),
        |product| [product.description.clone(), price(product), amount(product), product.currency.clone()],
    );
    let status = product.err().unwrap_or(StatusCode::OK);
    let page = Page {
        language,
        direction: if Messages::new(&config, language, Some(br#"{"":""}"#)).is_right_to_left() { "rtl" } else { "ltr" },
        theme: theme.name(),
        status: status.as_u16(),
        has_site: links.site.is_some(),
        title: if product.is_ok() { &description } else { merchant },
        merchant,
        initial: merchant.chars().take(1).collect(),
        description: &description,
        price: &price,
        amount: &amount,
        currency: &currency,
    };
    let html = page.render().unwrap_or_default();
    (status, [(header::CONTENT_SECURITY_POLICY, POLICY)], file("text/html; charset=utf-8", html)).into_response()
}

fn accepted_languages(headers: &HeaderMap) -> impl Iterator<Item = String> {
    let list = headers.get(header::ACCEPT_LANGUAGE).and_then(|value| value.to_str().ok()).unwrap_or_default();
    list.split(',').take(20).filter_map(|entry| Some(entry.split(';').next()?.trim().into()))
}

/// With at least two decimals.
fn amount(product: &Product) -> String {
    let text = product.amount.to_string();
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    format!("{whole}.{fraction:0<2}")
}

fn price(product: &Product) -> String {
    match product.currency.as_str() {
        "USD" => format!("${}", amount(product)),
        currency => format!("{} {currency}", amount(product)),
    }
}

fn file(kind: &'static str, body: impl IntoResponse) -> Response {
    let headers = [
        (header::CONTENT_TYPE, kind),
        (header::CACHE_CONTROL, "no-cache"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ];
    (headers, body).into_response()
}
