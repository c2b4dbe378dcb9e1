//! Payment links. `GET /buy/<name>` is a page that makes nothing, since chat apps fetch it for a preview. Its script
//! posts to the same path, which makes one order and its invoice. See `docs/links.md`.

mod bill;
mod file;
mod form;
mod line;
mod maker;
mod page;
mod refusal;
mod seller;
mod texts;
mod trimmings;
mod typed;

pub(crate) use file::{Catalogue, catalogue};
pub(crate) use trimmings::dress_checkout;

use crate::chores::Chores;
use crate::failure::{Failure, Miss};
use crate::key::Key;
use crate::orders::{self, Follower, Notifier, Order, Progress, Reader, State};
use crate::site::Site;
use crate::store::Store;
use crate::{client, reply};
use axum::Router;
use axum::body::Bytes;
use axum::extract::{self, Path};
use axum::http::{StatusCode, header, request::Parts};
use axum::response::Response;
use axum::routing::get;
use file::Product;
use line::Line;
use maker::Maker;
use refusal::Refusal;
use seller::{Seller, Visit};
use serde::{Deserialize, Serialize};
use std::net::IpAddr;
use std::sync::Arc;
use uuid::Uuid;

pub(crate) struct LinkSettings {
    pub catalogue: Arc<Catalogue>,
    pub invoices_per_minute: u32,
    pub gap_limit: u32,
    pub merchant_name: Option<String>,
    pub public_origin: Option<String>,
    pub trusted_proxies: Vec<IpAddr>,
    pub orders_password: Option<String>,
    pub notifier: Option<Notifier>,
}

/// What links use of the rest of the relay.
pub(crate) struct Means {
    pub site: Option<Arc<Site>>,
    pub key: Arc<Key>,
    pub reader: Reader,
    pub store: Store,
    pub chores: Chores,
}

struct Links {
    settings: LinkSettings,
    site: Option<Arc<Site>>,
    chores: Chores,
    seller: Seller,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Wish {
    /// A version 4 UUID, which the page picks and keeps across a reload.
    attempt: String,
    /// Only asks what became of that attempt, and makes nothing.
    #[serde(default)]
    is_look: bool,
}

/// What the page needs to open an invoice. Nothing of the buyer is here.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Opening {
    id: Option<String>,
    link: String,
    attempt: Option<String>,
    session: Option<String>,
    signature: Option<String>,
    standing: Standing,
    is_at_todays_price: bool,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum Standing {
    Open,
    Paying,
    Paid,
    Closed,
}

pub(crate) async fn routes(mut settings: LinkSettings, means: Means) -> Result<Router, String> {
    let Means { site, key, reader, store, chores } = means;
    let maker = Maker::new(key, store.clone());
    check_currencies(&settings.catalogue, &maker).await?;
    let follower = Arc::new(Follower { store: store.clone(), reader, announces: settings.notifier.is_some() });
    follower.start();
    if let Some(notifier) = settings.notifier.take() {
        tokio::spawn(notifier.run(store.clone()));
    }
    let desk = settings.orders_password.take();
    let desk = desk.map(|password| orders::routes(store.clone(), &password, settings.trusted_proxies.clone()));
    let line = Line::new(settings.invoices_per_minute).into();
    let seller = Seller { store, maker, follower, gap_limit: settings.gap_limit, line };
    let routes =
        page::files().route("/buy/{name}", get(page::show).post(buy)).route("/buy/{name}/", get(page::show).post(buy));
    Ok(routes.with_state(Arc::new(Links { settings, site, chores, seller })).merge(desk.unwrap_or_default()))
}

async fn check_currencies(catalogue: &Catalogue, maker: &Maker) -> Result<(), String> {
    for product in catalogue.read().await?.values() {
        match maker.check_currency(&product.currency).await {
            Ok(()) => {}
            Err(Miss { failure: Failure::NoQuote, reason: Some(reason), .. }) => {
                return Err(format!("PAYPANE_LINKS: links.{}.currency is refused by BTPay: {reason}", product.name));
            }
            // Each sale checks again.
            Err(_) => break,
        }
    }
    Ok(())
}

async fn buy(
    links: extract::State<Arc<Links>>,
    name: Path<String>,
    request: Parts,
    body: Bytes,
) -> Result<Response, Refusal> {
    // Another site's page cannot send this type without asking first, and nothing here says that it may.
    let is_json =
        request.headers.get(header::CONTENT_TYPE).is_some_and(|it| it.as_bytes().starts_with(b"application/json"));
    let wish: Wish = serde_json::from_slice(&body).ok().filter(|_| is_json).ok_or(Refusal::NotFromThePage)?;
    let visit = Visit {
        attempt: wish
            .attempt
            .parse()
            .ok()
            .filter(|id: &Uuid| id.get_version_num() == 4)
            .ok_or(Refusal::NotFromThePage)?,
        client: client::address(&request, &links.settings.trusted_proxies),
        entries: serde_json::from_slice(&body).or(Err(Refusal::NotFromThePage))?,
    };
    let product = links.product(&name).await?;
    if wish.is_look {
        return Ok(reply::json(StatusCode::OK, links.look_back(&product, &visit).await?));
    }
    let sale = links.chores.clone().spawn(async move {
        let order = links.seller.sell(&product, &visit).await?;
        let standing = if order.state == State::Paid { Standing::Paid } else { Standing::Open };
        Ok(reply::json(StatusCode::OK, Opening::new(order, &product, standing)))
    });
    sale.await.unwrap_or(Err(Refusal::SpentEarlier))
}

impl Links {
    async fn product(&self, name: &str) -> Result<Product, Refusal> {
        let products = self.settings.catalogue.get().await.or(Err(Refusal::BrokenFile))?;
        // An e-mail leaves punctuation after a link.
        let name = name.trim_matches(|letter: char| !letter.is_ascii_alphanumeric() && !matches!(letter, '_' | '-'));
        products.get(&name.to_ascii_lowercase()).cloned().ok_or(Refusal::NoSuchLink)
    }

    /// What became of a browser's last order. An invoice that cannot be read now counts as it was last known.
    async fn look_back(&self, product: &Product, visit: &Visit) -> Result<Option<Opening>, Refusal> {
        let order = self.seller.store.order_of_attempt(&visit.attempt.to_string()).await?;
        let Some(order) = order.filter(|order| order.link == product.key() && order.given_invoice().is_some()) else {
            return Ok(None);
        };
        let standing = match (self.seller.follower.revisit(&order, visit.client).await, order.state) {
            (Ok(Progress::Paid), _) => Standing::Paid,
            (Ok(Progress::Funded | Progress::Stranded), _) | (Err(_), State::Confirming) => Standing::Paying,
            (Ok(Progress::RateLapsed | Progress::Ending | Progress::Ended) | Err(Failure::NotFound), _) => {
                Standing::Closed
            }
            (Err(_), State::Closed) => Standing::Closed,
            (Ok(Progress::Payable) | Err(_), _) => Standing::Open,
        };
        Ok(Some(Opening::new(order, product, standing)))
    }
}

impl Opening {
    fn new(order: Order, product: &Product, standing: Standing) -> Opening {
        let is_at_todays_price = seller::is_at_todays_price(&order, product);
        let (session, signature) = order.session.unzip();
        let (id, link, attempt) = (order.invoice_id, product.name.clone(), order.attempt);
        Opening { id, link, attempt, session, signature, standing, is_at_todays_price }
    }
}
