//! Pepay's routes for a payer: the tokens on offer, and an address.

mod address;
mod replies;
mod session;

use crate::chores::Chores;
use crate::failure::Failure;
use crate::invoices::{Id, Invoices};
use crate::limit::{self, ForEach};
use crate::reply;
use crate::store::Store;
use crate::wire::{Body, Scalar};
use address::{Addresses, Answer};
use axum::Router;
use axum::body::Bytes;
use axum::extract::State;
use axum::http::{StatusCode, header, request::Parts};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use replies::{Offer, Quote};
use serde::{Deserialize, Serialize};
use session::Session;
use std::sync::Arc;
use std::time::Duration;

/// For each invoice.
const VISITS_PER_MINUTE: u32 = 50;

struct Pepay {
    invoices: Arc<Invoices>,
    addresses: Addresses,
    visits: ForEach<String>,
}

#[derive(Serialize)]
struct Tokens {
    #[serde(flatten)]
    offer: Offer,
    addresses: Vec<Quote>,
    unanswered: bool,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Wanted {
    token_id: Scalar,
    network: Scalar,
    /// The addresses that the page has proved empty, or that the payer has disowned.
    replaces: Option<Vec<String>>,
}

pub(crate) fn routes(invoices: Arc<Invoices>, store: Store, chores: Chores) -> Router {
    let visits = ForEach::new(limit::in_any_minute(VISITS_PER_MINUTE));
    Router::new()
        .route("/v1/invoices/{id}/tokens", get(read_tokens).options(allow_session))
        .route("/v1/invoices/{id}/address", post(make_address).options(allow_session))
        .with_state(Arc::new(Pepay { invoices, addresses: Addresses { store, chores }, visits }))
}

async fn read_tokens(State(pepay): State<Arc<Pepay>>, id: Id, request: Parts) -> Result<Response, Failure> {
    let session = pepay.session(id, &request).await?;
    let offer = async { session.offer(&session.details().await?).await }.await;
    let given = pepay.addresses.given(&session.invoice_id).await?;
    // Pepay's session ends with its invoice, and money may still be on its way to an address.
    let was_proved = given.session.as_ref() == Some(&session.fingerprint());
    let offer =
        offer.or_else(|failure| if was_proved && session.has_ended { Ok(Offer::default()) } else { Err(failure) })?;
    Ok(reply::json(StatusCode::OK, Tokens { offer, addresses: given.quotes, unanswered: given.is_unanswered }))
}

async fn make_address(
    State(pepay): State<Arc<Pepay>>,
    id: Id,
    request: Parts,
    body: Bytes,
) -> Result<Response, Failure> {
    let wanted: Wanted = Body::new(&body).read_whole().unwrap_or_default();
    let session = pepay.session(id, &request).await?;
    let details = session.details().await?;
    let mut tokens = session.offer(&details).await?.tokens.into_iter();
    let token = tokens.find(|it| wanted.token_id.text() == Some(&it.id) && wanted.network.text() == Some(&it.network));
    let replaces = wanted.replaces.unwrap_or_default();
    Ok(match pepay.addresses.get(session, details, token.ok_or(Failure::NoQuote)?, &replaces).await? {
        Answer::Quote(quote) => reply::json(StatusCode::OK, quote),
        Answer::NotCleared(addresses) => {
            let error = "an earlier address may hold money: name each in replaces once it is known to be empty";
            reply::json(
                StatusCode::PRECONDITION_REQUIRED,
                serde_json::json!({ "error": error, "addresses": addresses }),
            )
        }
    })
}

/// For a page on another origin. The session is no cookie, so a stranger's page gains nothing by this.
async fn allow_session() -> impl IntoResponse {
    (
        [(header::ACCESS_CONTROL_ALLOW_HEADERS, "content-type, x-session-token, x-signature")],
        reply::written(StatusCode::OK, "{}"),
    )
}

impl Pepay {
    async fn session(&self, id: Id, request: &Parts) -> Result<Session, Failure> {
        let session = Session::open(&self.invoices, id, request).await?;
        if self.visits.admits(&session.invoice_id) { Ok(session) } else { Err(Failure::Busy(Duration::from_secs(2))) }
    }
}
