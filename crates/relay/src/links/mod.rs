//! Payment links. `GET /buy/<name>` is a page that makes nothing, since chat apps fetch it for a preview. Its script
//! posts to the same path, which makes one invoice at the file's price. See `docs/links.md`.

mod file;
mod gap;
mod limits;
mod maker;
mod page;

pub use file::{Catalogue, Product};
pub use gap::Gap;
pub use maker::{AttemptId, Maker};

use crate::upstream::{Failure, Miss};
use crate::{client, json};
use axum::Router;
use axum::body::Bytes;
use axum::extract::{DefaultBodyLimit, Path, State};
use axum::http::{StatusCode, header, request::Parts};
use axum::response::Response;
use axum::routing::get;
use limits::Limits;
use maker::Stage;
use moka::future::Cache;
use paypane_core::value::json::Json;
use std::net::IpAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::Mutex;

const ATTEMPT_KEPT: Duration = Duration::from_secs(3600);

pub struct LinkSettings {
    pub catalogue: Arc<Catalogue>,
    pub invoices_per_minute: u32,
    pub merchant_name: Option<String>,
    pub trusted_proxies: Vec<IpAddr>,
    pub site: Option<PathBuf>,
}

struct Links {
    settings: LinkSettings,
    maker: Maker,
    limits: Limits,
    /// By link and attempt. Only what the limits admit gets an entry, so they bound its size.
    attempts: Cache<(String, AttemptId), Arc<Mutex<Stage>>>,
}

/// Why a payer got no invoice.
enum Refusal {
    NoSuchLink,
    BrokenFile,
    NotFromThePage,
    Limited(Duration),
    Provider(Miss),
    /// The provider turns down what is left of this attempt, and would each time.
    Spent(Miss),
    /// An earlier call may have made the invoice, and this provider would make another.
    Unrepeatable,
}

pub async fn routes(settings: LinkSettings, maker: Maker) -> Result<Router, String> {
    for product in settings.catalogue.products().await.unwrap_or_default() {
        match maker.check_currency(&product).await {
            Ok(()) => {}
            Err(Miss { failure: Failure::NoQuote, reason: Some(reason), .. }) => {
                return Err(format!("PAYPANE_LINKS: links.{}.currency is refused by BTPay: {reason}", product.name));
            }
            // Each sale checks again.
            Err(_) => break,
        }
    }
    let limits = Limits::new(settings.invoices_per_minute);
    let attempts = Cache::builder().time_to_idle(ATTEMPT_KEPT).build();
    Ok(Router::new()
        .route("/buy/link.js", get(page::script))
        .route("/buy/link.css", get(page::style))
        .route("/buy/{name}", get(show).post(buy))
        .route("/buy/{name}/", get(show).post(buy))
        .layer(DefaultBodyLimit::max(1024))
        .with_state(Arc::new(Links { settings, maker, limits, attempts })))
}

async fn show(State(links): State<Arc<Links>>, Path(name): Path<String>, request: Parts) -> Response {
    let product = links.product(&name).await;
    page::show(&links.settings, product.as_ref().map_err(Refusal::status), &request).await
}

async fn buy(State(links): State<Arc<Links>>, Path(name): Path<String>, request: Parts, body: Bytes) -> Response {
    // Another site's page cannot send this type without asking first, and nothing here says that it may.
    let is_json =
        request.headers.get(header::CONTENT_TYPE).is_some_and(|it| it.as_bytes().starts_with(b"application/json"));
    let body = Json::parse(&body).unwrap_or_default();
    let Some(attempt) = body.get("attempt").text().and_then(AttemptId::parse).filter(|_| is_json) else {
        return Refusal::NotFromThePage.reply(false);
    };
    let (client, can_repeat) = (client::address(&request, &links.settings.trusted_proxies), links.maker.can_repeat());
    // A task of its own, so that the outcome is noted even if the payer reloads.
    let task = tokio::spawn(async move { links.invoice(&name, attempt, body.get("isRepeat").is_true(), client).await });
    match task.await.unwrap_or(Err(Refusal::Unrepeatable)) {
        Ok(invoice) => json(StatusCode::OK, invoice.write()),
        Err(refusal) => refusal.reply(can_repeat),
    }
}

impl Links {
    async fn product(&self, name: &str) -> Result<Product, Refusal> {
        let products = self.settings.catalogue.products().await.ok_or(Refusal::BrokenFile)?;
        // An e-mail leaves punctuation after a link.
        let name = name.trim_matches(|letter: char| !letter.is_ascii_alphanumeric() && !matches!(letter, '_' | '-'));
        products.into_iter().find(|product| product.name.eq_ignore_ascii_case(name)).ok_or(Refusal::NoSuchLink)
    }

    /// The same attempt always gets the same invoice. `is_repeat` is the page's word that it has asked before and heard
    /// nothing, which is all that is left of that call after a restart.
    async fn invoice(&self, name: &str, attempt: AttemptId, is_repeat: bool, client: IpAddr) -> Result<Json, Refusal> {
        let product = self.product(name).await?;
        let key = (product.name.clone(), attempt.clone());
        let is_new = !self.attempts.contains_key(&key);
        if is_new {
            self.limits.take(client).await.map_err(Refusal::Limited)?;
        }
        let first = if is_repeat { Stage::InDoubt } else { Stage::Unmade };
        let slot = self.attempts.get_with(key, async { Arc::new(Mutex::new(first)) }).await;
        let mut stage = slot.lock().await;
        match &*stage {
            Stage::Made(invoice) => return Ok(invoice.clone()),
            Stage::InDoubt if !self.maker.can_repeat() => return Err(Refusal::Unrepeatable),
            _ if is_new => {}
            _ => self.limits.take(client).await.map_err(Refusal::Limited)?,
        }
        self.maker.advance(&mut stage, &product, &attempt).await.map_err(|miss| {
            eprintln!("paypane-relay: the link {} made no invoice: {miss}", product.name);
            match *stage {
                Stage::InDoubt | Stage::Draft(_) if miss.failure == Failure::Rejected => Refusal::Spent(miss),
                Stage::Draft(_) => Refusal::Provider(Miss { may_have_acted: false, ..miss }),
                _ => Refusal::Provider(miss),
            }
        })
    }
}

impl Refusal {
    fn status(&self) -> StatusCode {
        match self {
            Refusal::NoSuchLink => StatusCode::NOT_FOUND,
            Refusal::BrokenFile => StatusCode::INTERNAL_SERVER_ERROR,
            Refusal::NotFromThePage => StatusCode::BAD_REQUEST,
            Refusal::Limited(_) => StatusCode::TOO_MANY_REQUESTS,
            Refusal::Provider(miss) if miss.failure.wait().is_some() => StatusCode::SERVICE_UNAVAILABLE,
            Refusal::Provider(_) => StatusCode::BAD_GATEWAY,
            Refusal::Spent(_) | Refusal::Unrepeatable => StatusCode::CONFLICT,
        }
    }

    /// `isSpent` tells the page that only a new attempt, which takes a press, can go on.
    fn reply(&self, can_repeat: bool) -> Response {
        let (cause, is_spent) = match self {
            Refusal::NoSuchLink => ("there is no such link".into(), false),
            Refusal::BrokenFile => ("the links file has a mistake, which the relay's log names".into(), false),
            Refusal::NotFromThePage => ("send JSON whose attempt is a version 4 UUID".into(), false),
            Refusal::Limited(_) => ("too many invoices were asked for just now".into(), false),
            Refusal::Provider(miss) => (miss.to_string(), miss.may_have_acted && !can_repeat),
            Refusal::Spent(miss) => (miss.to_string(), true),
            Refusal::Unrepeatable => ("an earlier request got no answer".into(), true),
        };
        let mut response = json(self.status(), serde_json::json!({ "error": cause, "isSpent": is_spent }).to_string());
        let wait = match self {
            Refusal::Limited(wait) => Some(*wait),
            Refusal::Provider(miss) => miss.failure.wait(),
            _ => None,
        };
        if let Some(wait) = wait {
            response.headers_mut().insert(header::RETRY_AFTER, (wait.as_secs() + 1).into());
        }
        response
    }
}
