//! A phone's keyboard writes `/Pay/`, and a QR code is smaller in capitals.

use axum::extract::Request;
use axum::{Router, middleware};

const PAGES: [&str; 3] = ["pay", "subscribe", "buy"];

/// `routes`, with the first part of a page's path taken in any letter case.
pub(crate) fn in_any_case(routes: Router) -> Router {
    Router::new().fallback_service(routes).layer(middleware::map_request(lower))
}

async fn lower(mut request: Request) -> Request {
    let target = request.uri().path_and_query().and_then(|it| it.as_str().strip_prefix('/')).unwrap_or_default();
    let (name, rest) = target.split_at(target.find(['/', '?']).unwrap_or(target.len()));
    if let Some(page) = PAGES.iter().find(|page| page.eq_ignore_ascii_case(name))
        && let Ok(uri) = format!("/{page}{rest}").parse()
    {
        *request.uri_mut() = uri;
    }
    request
}
