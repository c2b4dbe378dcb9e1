//! What a link adds to the checkout without any code there: its picture, its due date, and the way to its `successUrl`.

use super::file::{Catalogue, Product};
use super::texts::Texts;
use crate::reply;
use askama::Template;
use axum::extract::Query;
use axum::http::{Uri, header};
use axum::response::{Html, IntoResponse, Response};
use lol_html::html_content::ContentType;
use lol_html::{RewriteStrSettings, element, rewrite_str};
use paypane_base::value::text;
use std::collections::HashMap;
use url::{Url, form_urlencoded};

#[derive(Template)]
#[template(
    ext = "html",
    source = r#"<!doctype html><meta charset="utf-8"><meta http-equiv="refresh" content="0; url={{ url }}"><title>{{ url }}</title>
<link rel="icon" href="data:,"><a href="{{ url }}">{{ url }}</a>"#
)]
struct Onward {
    url: String,
}

/// `/buy/<name>.done`. The checkout returns to its own origin without being told to allow it, and a host passes on a
/// page where it would refuse a redirect.
pub(crate) fn onward(product: &Product, invoice_id: Option<&str>) -> Option<Response> {
    let success_url = product.success_url.as_deref()?;
    let (page, fragment) = success_url.split_at(success_url.find('#').unwrap_or(success_url.len()));
    let url = match invoice_id.filter(|id| text::is_plain_id(id)) {
        Some(id) => format!("{page}{}invoice_id={id}{fragment}", if page.contains('?') { '&' } else { '?' }),
        None => success_url.into(),
    };
    Some(([(header::CACHE_CONTROL, "no-cache")], Html(Onward { url }.render().ok()?)).into_response())
}

/// `/buy/<name>.look`, a stylesheet for the checkout.
pub(crate) fn look(product: &Product, texts: Texts) -> Response {
    let mut css = String::new();
    if let Some(image) = &product.image {
        css += &include_str!("../../web/picture.css").replace("PICTURE", &in_css_string(image));
    }
    if let Some(due) = product.due {
        let text = in_css_string(&texts.fill("due", "date", &due.to_string()));
        css += &format!(r#"[data-part="summary"]::after {{ content: "{text}"; color: var(--pp-text-muted); }}"#);
    }
    reply::style(css)
}

/// Adds that stylesheet to the checkout of an invoice from a link that has one.
pub(crate) async fn dress_checkout(page: &str, catalogue: &Catalogue, uri: &Uri) -> Option<String> {
    let Query(query) = Query::<HashMap<String, String>>::try_from_uri(uri).ok()?;
    let (name, products) = (query.get("link")?.to_ascii_lowercase(), catalogue.get().await.ok()?);
    let product = products.get(&name).filter(|product| product.image.is_some() || product.due.is_some())?;
    let language = form_urlencoded::Serializer::new(String::new()).extend_pairs(query.get_key_value("lang")).finish();
    let sheet = format!(r#"<link rel="stylesheet" href="/buy/{name}.look?{language}">"#);
    let settings = RewriteStrSettings::new()
        .append_element_content_handler(element!("head", |head| {
            head.append(&sheet, ContentType::Html);
            Ok(())
        }))
        .append_element_content_handler(element!(r#"meta[http-equiv="Content-Security-Policy"]"#, |meta| {
            Ok(meta.set_attribute(
                "content",
                &allow_picture(&meta.get_attribute("content").unwrap_or_default(), product),
            )?)
        }));
    rewrite_str(page, settings).ok()
}

/// Adds the origin of a picture that is on another host.
pub(crate) fn allow_picture(policy: &str, product: &Product) -> String {
    match product.image.as_deref().and_then(|image| Url::parse(image).ok()) {
        Some(url) => policy.replacen("img-src ", &format!("img-src {} ", url.origin().ascii_serialization()), 1),
        None => policy.into(),
    }
}

fn in_css_string(text: &str) -> String {
    let escaped = |letter: char| {
        if letter.is_ascii_alphanumeric() || " /.-:".contains(letter) {
            letter.into()
        } else {
            format!("\\{:x} ", u32::from(letter))
        }
    };
    text.chars().map(escaped).collect()
}
