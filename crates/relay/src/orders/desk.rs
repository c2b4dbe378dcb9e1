//! `/orders`: the owner's list.

use super::guard::{Guard, require_password};
use super::{Order, export};
use crate::failure::Failure;
use crate::store::{Cursor, Store};
use crate::time::Time;
use crate::{invoice, reply};
use askama::Template;
use axum::extract::{Path, Query, State};
use axum::response::{Html, Redirect};
use axum::routing::{get, post};
use axum::{Router, middleware};
use paypane_base::value::text;
use serde::Deserialize;
use std::net::IpAddr;
use std::sync::Arc;

const PAGE_SIZE: usize = 50;

#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct Search {
    q: String,
    /// A cursor, as `<time>.<id>`.
    after: String,
}

#[derive(Deserialize)]
struct Closing {
    /// The order as the owner saw it, as `<state>.<trouble>`.
    shown: String,
}

#[derive(Template)]
#[template(path = "orders.html")]
struct Page {
    search: String,
    orders: Vec<Order>,
    older: Option<String>,
    troubled: i64,
}

pub(crate) fn routes(store: Store, password: &str, trusted_proxies: Vec<IpAddr>) -> Router {
    let guard = Arc::new(Guard::new(password, trusted_proxies));
    Router::new()
        .route("/orders", get(list))
        .route("/orders/", get(list))
        .route("/orders.csv", get(export::download))
        .route("/orders/style.css", get(async || reply::style(include_str!("../../web/orders.css"))))
        .route("/orders/{id}/erase", post(erase))
        .route("/orders/{id}/close", post(close))
        .route_layer(middleware::from_fn_with_state(guard, require_password))
        .with_state(store)
}

async fn list(State(store): State<Store>, Query(search): Query<Search>) -> Result<Html<String>, Failure> {
    let mut orders =
        store.list_orders(&search.words(), &search.cursor().unwrap_or(Cursor::START), PAGE_SIZE as i64 + 1).await?;
    let has_older = orders.len() > PAGE_SIZE;
    orders.truncate(PAGE_SIZE);
    let older = orders.last().filter(|_| has_older).map(|last| format!("{}.{}", last.created_at.0, last.id));
    let troubled = store.count_troubled().await?;
    Ok(Html(Page { search: search.words(), orders, older, troubled }.render().unwrap_or_default()))
}

async fn erase(State(store): State<Store>, Path(id): Path<String>) -> Result<Redirect, Failure> {
    if !text::is_plain_id(&id) || !store.erase_buyer(&id).await? {
        return Err(Failure::NotFound);
    }
    tracing::info!("the buyer's details of the order {id} are erased");
    Ok(Redirect::to(&format!("/orders?q={id}")))
}

async fn close(
    State(store): State<Store>,
    Path(id): Path<String>,
    Query(Closing { shown }): Query<Closing>,
) -> Result<Redirect, Failure> {
    if !text::is_plain_id(&id) {
        return Err(Failure::NotFound);
    }
    // If it has changed since the page was drawn, it stays open, and the list shows how.
    if store.dismiss_order(&id, &shown).await? {
        tracing::info!("the owner has closed the order {id}");
    }
    Ok(Redirect::to(&format!("/orders?q={id}")))
}

impl Search {
    pub(crate) fn words(&self) -> String {
        text::clean(&self.q, 200)
    }

    fn cursor(&self) -> Option<Cursor> {
        let (time, id) = self.after.split_once('.').filter(|(_, id)| text::is_plain_id(id))?;
        Some(Cursor { created_at: Time(time.parse().ok()?), id: id.into() })
    }
}

impl Page {
    fn total(&self, order: &Order) -> String {
        invoice::price_in_english(order.amount.0, &order.currency)
    }
}
