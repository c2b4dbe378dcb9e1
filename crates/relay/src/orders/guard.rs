//! The password in front of the orders.

use crate::limit::{self, ForEach};
use crate::{client, log};
use axum::extract::{Request, State};
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use base64ct::{Base64, Encoding};
use governor::{DefaultDirectRateLimiter, RateLimiter};
use sha2::{Digest, Sha256};
use std::collections::HashSet;
use std::net::IpAddr;
use std::sync::{Arc, Mutex, PoisonError};

const GUESSES_PER_CLIENT: u32 = 25;
const GUESSES_IN_ALL: u32 = 150;
const POLICY: &str =
    "default-src 'none'; style-src 'self'; img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

pub(crate) struct Guard {
    /// Digests are compared, so that the time taken says nothing of the password.
    digest: [u8; 32],
    trusted_proxies: Vec<IpAddr>,
    /// Clients whose last password was right. Others' guesses do not lock them out.
    admitted: Mutex<HashSet<IpAddr>>,
    by_client: ForEach<IpAddr>,
    in_all: DefaultDirectRateLimiter,
}

impl Guard {
    pub(crate) fn new(password: &str, trusted_proxies: Vec<IpAddr>) -> Guard {
        Guard {
            digest: Sha256::digest(password).into(),
            trusted_proxies,
            admitted: Mutex::default(),
            by_client: ForEach::new(limit::in_any_minute(GUESSES_PER_CLIENT)),
            in_all: RateLimiter::direct(limit::in_any_minute(GUESSES_IN_ALL)),
        }
    }

    /// Past the limit even the right password is turned away, or the answer would still tell a guesser.
    fn check(&self, headers: &HeaderMap, client: IpAddr) -> Result<(), StatusCode> {
        let password = password_in(headers).ok_or(StatusCode::UNAUTHORIZED)?;
        let mut admitted = self.admitted.lock().unwrap_or_else(PoisonError::into_inner);
        let may_try = admitted.remove(&client) || self.by_client.admits(&client) && self.in_all.check().is_ok();
        if !may_try {
            return Err(StatusCode::TOO_MANY_REQUESTS);
        }
        if Sha256::digest(password)[..] != self.digest {
            log::recurring(format!("a wrong password for the orders came from {client}"));
            return Err(StatusCode::UNAUTHORIZED);
        }
        admitted.insert(client);
        Ok(())
    }
}

pub(crate) async fn require_password(State(guard): State<Arc<Guard>>, request: Request, next: Next) -> Response {
    let (head, body) = request.into_parts();
    let mut response = match guard.check(&head.headers, client::address(&head, &guard.trusted_proxies)) {
        Ok(()) if head.method.is_safe() || is_from_own_page(&head.headers) => {
            next.run(Request::from_parts(head, body)).await
        }
        Ok(()) => (StatusCode::FORBIDDEN, "Another site's page cannot change an order.").into_response(),
        Err(status @ StatusCode::UNAUTHORIZED) => {
            let challenge = [(header::WWW_AUTHENTICATE, r#"Basic realm="Orders", charset="UTF-8""#)];
            (status, challenge, "Sign in with any name, and the password for the orders.").into_response()
        }
        Err(status) => {
            (status, [(header::RETRY_AFTER, "3")], "Too many wrong passwords. Wait, and try again.").into_response()
        }
    };
    for (name, value) in [
        (header::CACHE_CONTROL, "no-store"),
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::REFERRER_POLICY, "same-origin"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ] {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

/// The user's name is ignored.
fn password_in(headers: &HeaderMap) -> Option<Vec<u8>> {
    let (scheme, encoded) = headers.get(header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    let pair = Base64::decode_vec(encoded.trim()).ok().filter(|_| scheme.eq_ignore_ascii_case("basic"))?;
    pair.splitn(2, |byte| *byte == b':').nth(1).map(Vec::from)
}

/// A browser sends the password along with a form on any site. A program sends neither header.
fn is_from_own_page(headers: &HeaderMap) -> bool {
    let text = |name| headers.get(name).map(|value| value.to_str().unwrap_or_default());
    match (text("sec-fetch-site"), text("origin")) {
        (Some(site), _) => site == "same-origin",
        (None, Some(origin)) => origin.split_once("://").is_some_and(|(_, host)| Some(host) == text("host")),
        (None, None) => true,
    }
}
