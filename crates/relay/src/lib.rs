//! Reads invoices from a provider that needs a secret key, and serves their public part; or passes on the routes of
//! an API that needs none. See `docs/relay.md`.

mod address;
mod allowance;
mod budget;
mod client;
mod complaints;
mod invoice;
mod links;
mod pay_page;
mod providers;
mod public;
mod readiness;
mod session;
mod settings;
mod site;
mod store;
mod tables;
mod upstream;
mod wait;

pub use settings::{HELP, Settings};
pub use site::site;

use axum::Router;
use axum::body::Bytes;
use axum::extract::{DefaultBodyLimit, Path, State, rejection::PathRejection};
use axum::http::{HeaderValue, StatusCode, header, request::Parts};
use axum::response::{IntoResponse, Response};
use axum::routing::{any, get, post};
use links::Maker;
use paypane_core::value::json::Json;
use readiness::{LastCall, Needs};
use session::{Session, Sessions};
use settings::Service;
use std::sync::Arc;
use store::Store;
use upstream::{Failure, Upstream};

struct Relay {
    store: Arc<Store>,
    sessions: Sessions,
}

type Id = Result<Path<String>, PathRejection>;

/// The relay's routes, and the site's if the settings name one.
pub async fn app(settings: Settings) -> Result<Router, String> {
    let last_call = Arc::new(LastCall::default());
    let readiness = readiness::routes(Needs {
        site: settings.site.clone(),
        links: settings.links.as_ref().map(|links| links.catalogue.clone()),
        last_call: last_call.clone(),
        probe_url: match &settings.service {
            Service::Public { origin, .. } => format!("{origin}/v1/config"),
            Service::Keyed(account) => account.upstream.clone(),
        },
    })?;
    let (api, maker) = match settings.service {
        Service::Public { origin, credential } => {
            let maker =
                credential.map(|credential| Maker::for_butterpay(&origin, credential, last_call)).transpose()?;
            (public::routes(origin)?, maker)
        }
        Service::Keyed(account) => {
            let store = Arc::new(Store::new(Upstream::new(account, last_call)?));
            let maker = Maker::beside(store.upstream.clone())?;
            let routes = Router::new()
                .route("/v1/invoices/{id}", get(read_invoice))
                .route("/v1/invoices/{id}/tokens", get(read_offer).options(allow_session))
                .route("/v1/invoices/{id}/address", post(make_address).options(allow_session))
                .layer(DefaultBodyLimit::max(1024))
                .with_state(Arc::new(Relay { store, sessions: Sessions::new() }));
            (routes, Some(maker))
        }
    };
    let site = settings.site.map(|folder| site::with_invoices(folder, settings.own_files, api.clone()));
    let links = match settings.links.zip(maker) {
        Some((links, maker)) => links::routes(links, maker).await?,
        None => Router::new(),
    };
    Ok(api
        .merge(links)
        .route("/v1/{*other}", any(async || refusal(Failure::NotFound)))
        .route("/healthz", get(async || json(StatusCode::OK, r#"{"status":"ok"}"#)))
        .merge(readiness)
        .merge(site.unwrap_or_default()))
}

/// Resolves at Ctrl-C or SIGTERM.
pub async fn stop_signal() {
    #[cfg(unix)]
    if let Ok(mut terminate) = tokio::signal::unix::signal(tokio::signal::unix::SignalKind::terminate()) {
        return tokio::select! {
            _ = terminate.recv() => {}
            _ = tokio::signal::ctrl_c() => {}
        };
    }
    tokio::signal::ctrl_c().await.ok();
}

async fn read_invoice(State(relay): State<Arc<Relay>>, id: Id, request: Parts) -> Response {
    let Ok(Path(id)) = id else { return refusal(Failure::NotFound) };
    relay
        .store
        .clone()
        .answer(&id, relay.client(&request))
        .await
        .map_or_else(refusal, |body| json(StatusCode::OK, body))
}

async fn read_offer(State(relay): State<Arc<Relay>>, id: Id, request: Parts) -> Response {
    publish(async { relay.session(id, &request).await?.offer().await }.await)
}

async fn make_address(State(relay): State<Arc<Relay>>, id: Id, request: Parts, body: Bytes) -> Response {
    publish(async { relay.session(id, &request).await?.quote(&Json::parse(&body).unwrap_or_default()).await }.await)
}

/// For a page on another origin. The session is no cookie, so a stranger's page gains nothing by this.
async fn allow_session() -> impl IntoResponse {
    ([(header::ACCESS_CONTROL_ALLOW_HEADERS, "content-type, x-session-token, x-signature")], json(StatusCode::OK, "{}"))
}

impl Relay {
    fn client(&self, request: &Parts) -> std::net::IpAddr {
        client::address(request, &self.store.upstream.account.trusted_proxies)
    }

    async fn session(&self, id: Id, request: &Parts) -> Result<Session, Failure> {
        self.sessions.open(&self.store, &id.or(Err(Failure::NotFound))?, self.client(request), &request.headers).await
    }
}

fn publish(result: Result<impl serde::Serialize, Failure>) -> Response {
    result.map_or_else(refusal, |value| json(StatusCode::OK, serde_json::to_vec(&value).unwrap_or_default()))
}

fn refusal(failure: Failure) -> Response {
    let status = match failure {
        Failure::NotFound => StatusCode::NOT_FOUND,
        Failure::SessionRefused => StatusCode::FORBIDDEN,
        Failure::NoQuote => StatusCode::CONFLICT,
        Failure::Busy(_) | Failure::Crowded | Failure::GapLimit => StatusCode::SERVICE_UNAVAILABLE,
        Failure::TimedOut => StatusCode::GATEWAY_TIMEOUT,
        Failure::KeyRefused | Failure::Rejected | Failure::Down | Failure::Malformed(_) => StatusCode::BAD_GATEWAY,
    };
    let mut response = json(status, serde_json::json!({ "error": failure.to_string() }).to_string());
    if let Some(wait) = failure.wait() {
        response.headers_mut().insert(header::RETRY_AFTER, (wait.as_secs() + 1).into());
    }
    response
}

/// Any origin may read a reply: it holds public fields only, and takes no cookie.
fn json(status: StatusCode, body: impl Into<axum::body::Body>) -> Response {
    let headers = [
        (header::CONTENT_TYPE, HeaderValue::from_static("application/json")),
        (header::CACHE_CONTROL, HeaderValue::from_static("no-store")),
        (header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff")),
        (header::ACCESS_CONTROL_ALLOW_ORIGIN, HeaderValue::from_static("*")),
        (header::ACCESS_CONTROL_EXPOSE_HEADERS, HeaderValue::from_static("Date, Age, Retry-After")),
    ];
    (status, headers, body.into()).into_response()
}
