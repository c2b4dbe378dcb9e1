//! The manage link: a subscription's record in a URL. It is only a claim until the chain agrees.

use super::records;
use crate::state::{State, plan::Subscription};
use crate::value::{json::Json, link::Link};

const FIELDS: [&str; 8] = ["chain", "tx", "payer", "terms", "in", "amount", "sub", "covers"];

/// A link that is cut short still claims something, so that it never opens as an offer to subscribe again.
pub(super) fn read(url: &str, plan_id: &str) -> Option<Subscription> {
    let url = Link::parse(url).filter(|url| url.query("tx").is_some())?;
    let fields = FIELDS.map(|name| (name.into(), url.query(name).map(|value| crate::launch::bare_id(&value)).into()));
    let subscription = records::read_shared(&Json::Object(fields.into())).unwrap_or_default();
    Some(Subscription { plan_id: plan_id.into(), ..subscription })
}

pub(super) fn write(state: &State, subscription: &Subscription) -> Option<String> {
    let fields = records::to_json(subscription);
    let add = |url: Link, name: &str| fields.get(name).text().map_or(url.clone(), |value| url.with_query(name, value));
    Some(FIELDS.into_iter().fold(Link::parse(&state.launch.share_url)?, add).href())
}
