//! Tells a plan's page whether one account is subscribed, from ButterPay's list, which only the merchant's key can read.

use crate::failure::Failure;
use crate::key::Key;
use crate::wire::Scalar;
use crate::{log, reply};
use axum::Router;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::response::Response;
use axum::routing::get;
use moka::{Expiry, future::Cache};
use paypane_base::value::{Address, hex};
use serde::Deserialize;
use serde_json::json;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// All payers share one reading, so no number of them makes more calls with the key.
const KEPT: Duration = Duration::from_secs(3);

#[derive(Deserialize)]
struct List {
    data: Vec<Entry>,
    count: Option<usize>,
}

/// A plan, or a subscription.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Entry {
    id: Scalar,
    plan_id: Scalar,
    on_chain_sub_id: Scalar,
    status: Scalar,
    subscriber_address: Scalar,
    subscriber: Scalar,
}

struct Lists {
    plans: Vec<Entry>,
    subscriptions: Vec<(Address, Entry)>,
}

type Reading = Result<Arc<Lists>, Failure>;

struct UntilAskedAgain;

impl Expiry<(), Reading> for UntilAskedAgain {
    fn expire_after_create(&self, _: &(), reading: &Reading, _: Instant) -> Option<Duration> {
        Some(reading.as_ref().err().and_then(|failure| failure.wait()).unwrap_or_default().max(KEPT))
    }
}

pub(crate) fn routes(key: Arc<Key>) -> Router {
    let cache = Cache::builder().expire_after(UntilAskedAgain).build();
    Router::new().route("/v1/plans/{id}/subscribers/{account}", get(answer)).with_state((key, cache))
}

async fn answer(
    State((key, cache)): State<(Arc<Key>, Cache<(), Reading>)>,
    Path((plan, account)): Path<(String, String)>,
) -> Result<Response, Failure> {
    let account = address_in(&account).ok_or(Failure::NotFound)?;
    let lists = cache.get_with((), async { read(&key).await.inspect_err(log::failure) }).await?;
    let is_the_plan = |id: &Scalar| id.text().is_some_and(|id| id.eq_ignore_ascii_case(&plan));
    // The list says nothing of another merchant's plan, and an empty answer would say that nobody is subscribed.
    if !lists.plans.iter().any(|it| is_the_plan(&it.id)) {
        return Err(Failure::NotFound);
    }
    let own = lists.subscriptions.iter().filter(|(subscriber, it)| *subscriber == account && is_the_plan(&it.plan_id));
    let own: Vec<_> =
        own.map(|(_, it)| json!({ "onChainSubId": it.on_chain_sub_id.plain(), "status": it.status.plain() })).collect();
    Ok(reply::json(StatusCode::OK, json!({ "account": hex::checksummed(account), "subscriptions": own })))
}

async fn read(key: &Key) -> Reading {
    let (plans, all) = tokio::join!(list(key, "/v1/plans"), whole_list(key, "/v1/subscriptions"));
    let subscriptions = match all {
        // Those that have ended only add the reason.
        Err(Failure::Malformed(_)) => whole_list(key, "/v1/subscriptions?status=ACTIVE").await,
        all => all,
    };
    let with_subscriber = |entry: Entry| {
        let subscriber = entry.subscriber_address.text().or(entry.subscriber.text()).and_then(address_in);
        entry.plan_id.text().filter(|id| id.starts_with("pln_")).ok_or(Failure::Malformed("planId"))?;
        Ok((subscriber.ok_or(Failure::Malformed("subscriberAddress"))?, entry))
    };
    let subscriptions = subscriptions?.into_iter().map(with_subscriber).collect::<Result<_, Failure>>()?;
    Ok(Arc::new(Lists { plans: plans?.data, subscriptions }))
}

async fn list(key: &Key, path: &str) -> Result<List, Failure> {
    key.get(path).await.map_err(|miss| miss.failure)?.read_whole().ok_or(Failure::Malformed("list"))
}

/// No paging is documented, so a list that is cut short is no witness.
async fn whole_list(key: &Key, path: &str) -> Result<Vec<Entry>, Failure> {
    let List { data, count } = list(key, path).await?;
    if count > Some(data.len()) { Err(Failure::Malformed("count: the list is cut short")) } else { Ok(data) }
}

fn address_in(text: &str) -> Option<Address> {
    hex::parse_address(&text.to_ascii_lowercase()).ok()
}
