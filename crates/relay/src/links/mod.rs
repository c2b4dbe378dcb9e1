//! Payment links. `GET /buy/<name>` is a page that makes nothing, since chat apps fetch it for a preview. Its script
//! posts to the same path, which makes one invoice at the file's price. See `docs/links.md`.

mod file;
mod gap;
mod json;
mod limits;
mod maker;
mod page;

pub use file::{Catalogue, Product, catalogue};
pub use gap::Gap;

use crate::chores::Chores;
use crate::failure::{Failure, Miss};
use crate::key::Key;
use crate::site::Site;
use crate::{client, log, reply};
use axum::Router;
use axum::body::Bytes;
use axum::extract::{Path, State};
use axum::http::{StatusCode, header, request::Parts};
use axum::response::Response;
use axum::routing::get;
use limits::Limits;
use maker::{Maker, Stage};
use moka::future::Cache;
use serde::Deserialize;
use serde_json::Value;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::Mutex;
use uuid::Uuid;

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Wish {
    attempt: String,
    is_repeat: bool,
}

const ATTEMPT_KEPT: Duration = Duration::from_secs(3600);

pub struct LinkSettings {
    pub catalogue: Arc<Catalogue>,
    pub invoices_per_minute: u32,
    pub merchant_name: Option<String>,
    pub trusted_proxies: Vec<IpAddr>,
}

struct Links {
    settings: LinkSettings,
    site: Option<Arc<Site>>,
    chores: Chores,
    maker: Maker,
    limits: Limits,
    /// By link and attempt. Only what the limits admit gets an entry, so they bound its size.
    attempts: Cache<(String, Uuid), Arc<Mutex<Stage>>>,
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

pub async fn routes(
    settings: LinkSettings,
    site: Option<Arc<Site>>,
    key: Arc<Key>,
    chores: Chores,
) -> Result<Router, String> {
    let maker = Maker::new(key);
    for product in settings.catalogue.read().await?.values() {
        match maker.check_currency(&product.currency).await {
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
        .with_state(Arc::new(Links { settings, site, chores, maker, limits, attempts })))
}

async fn show(State(links): State<Arc<Links>>, Path(name): Path<String>, request: Parts) -> Response {
    let product = links.product(&name).await;
    page::show(&links, product.as_ref().map_err(Refusal::status), &request).await
}

async fn buy(State(links): State<Arc<Links>>, Path(name): Path<String>, request: Parts, body: Bytes) -> Response {
    // Another site's page cannot send this type without asking first, and nothing here says that it may.
    let is_json =
        request.headers.get(header::CONTENT_TYPE).is_some_and(|it| it.as_bytes().starts_with(b"application/json"));
    let wish: Wish = serde_json::from_slice(&body).unwrap_or_default();
    let Some(attempt) = wish.attempt.parse().ok().filter(|id: &Uuid| is_json && id.get_version_num() == 4) else {
        return Refusal::NotFromThePage.reply(false);
    };
    let (client, can_repeat) = (client::address(&request, &links.settings.trusted_proxies), links.maker.can_repeat());
    // A task of its own, so that the outcome is noted even if the payer reloads.
    let task = links.chores.clone().spawn(async move { links.invoice(&name, attempt, wish.is_repeat, client).await });
    match task.await.unwrap_or(Err(Refusal::Unrepeatable)) {
        Ok(invoice) => reply::json(StatusCode::OK, invoice),
        Err(refusal) => {
            if let Refusal::Limited(_) = refusal {
                log::recurring("a visitor got no invoice, since PAYPANE_LINK_BUDGET is used up".into());
            }
            refusal.reply(can_repeat)
        }
    }
}

impl Links {
    async fn product(&self, name: &str) -> Result<Product, Refusal> {
        let products = self.settings.catalogue.get().await.or(Err(Refusal::BrokenFile))?;
        // An e-mail leaves punctuation after a link.
        let name = name.trim_matches(|letter: char| !letter.is_ascii_alphanumeric() && !matches!(letter, '_' | '-'));
        products.get(&name.to_ascii_lowercase()).cloned().ok_or(Refusal::NoSuchLink)
    }

    /// The same attempt always gets the same invoice. `is_repeat` is the page's word that it has asked before and heard
    /// nothing, which is all that is left of that call after a restart.
    async fn invoice(&self, name: &str, attempt: Uuid, is_repeat: bool, client: IpAddr) -> Result<Value, Refusal> {
        let product = self.product(name).await?;
        let key = (product.name.clone(), attempt);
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
        self.maker.advance(&mut stage, &product, attempt).await.map_err(|miss| {
            tracing::warn!("the link {} made no invoice: {miss}", product.name);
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
        let wait = match self {
            Refusal::Limited(wait) => Some(*wait),
            Refusal::Provider(miss) => miss.failure.wait(),
            _ => None,
        };
        reply::with_wait(reply::json(self.status(), serde_json::json!({ "error": cause, "isSpent": is_spent })), wait)
    }
}
