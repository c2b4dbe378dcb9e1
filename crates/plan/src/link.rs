//! What a plan's URL can carry: a subscription, which is only a claim until the chain agrees, and the shop's reference.

use crate::records::Subscription;
use paypane_base::json::{self, Value};
use paypane_base::value::hex;
use paypane_base::value::link::{Link, percent_encode};
use paypane_engine::launch::{Launch, bare_id};

const FIELDS: [&str; 7] = ["chain", "tx", "payer", "terms", "in", "amount", "sub"];
/// Between the plan's id and the reference, in a path.
const SEPARATOR: char = '~';

/// A link that is cut short still claims something, so that it never opens as an offer to subscribe again.
pub(crate) fn subscription_in(url: &Link, plan_id: &str) -> Option<Subscription> {
    url.query("tx")?;
    let fields = FIELDS.iter().filter_map(|name| Some(((*name).into(), bare_id(&url.query(name)?).into())));
    let read = json::read::<Subscription>(&Value::Object(fields.collect())).filter(|it| it.amount > 0);
    Some(Subscription { plan_id: plan_id.into(), ..read.unwrap_or_default() })
}

pub(crate) fn to_manage(launch: &Launch, it: &Subscription) -> Option<String> {
    let [transaction, payer, terms, token] =
        [it.transaction.as_slice(), it.payer.as_slice(), it.on_chain_id.as_slice(), it.token.as_slice()]
            .map(hex::encode);
    let values = [it.chain_id.to_string(), transaction, payer, terms, token, it.amount.to_string()];
    let fields = FIELDS.into_iter().zip(values.into_iter().chain(it.id.map(|id| id.to_string())));
    Some(fields.fold(Link::parse(&launch.share_url)?, |url, (name, value)| url.with_query(name, &value)).href())
}

/// Some wallets drop a link's query, so in the link that is shared it goes wherever the plan's id is: a link never opens
/// the plan and leaves the reference behind.
pub(crate) fn take_reference(url: &Link, launch: &mut Launch) -> Option<String> {
    let (id, shared) = (launch.id.clone()?, Link::parse(&launch.share_url)?);
    if let Some((id, reference)) = id.split_once(SEPARATOR) {
        launch.id = Some(id.into());
        return Some(reference.into());
    }
    let reference = url.query("reference")?;
    launch.share_url = match shared.query("plan") {
        Some(_) => shared.with_query("reference", &reference).href(),
        None => format!("{}{SEPARATOR}{}", shared.without_query().href(), percent_encode(&reference)),
    };
    Some(reference)
}
