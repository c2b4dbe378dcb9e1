//! A subscription's stored record and its manage link. They hold the same fields, and the record also has the plan.

use crate::checkout::Checkout;
use crate::ports::Storage;
use crate::state::plan::{Claim, Finding};
use crate::state::{State, attempt::Unreadable};
use crate::value::{json::Json, link::Link};

/// Followed by the plan's id.
const RECORD_PREFIX: &str = "paypane:subscription:";
const VERSION: u64 = 1;
const IN_LINK: [&str; 8] = ["chain", "tx", "payer", "terms", "in", "amount", "sub", "covers"];

fn read(json: &Json) -> Option<Claim> {
    let count = |field| json.get(field).uint()?.try_into().ok();
    Some(Claim {
        chain_id: json.get("chain").uint()?,
        transaction: json.get("tx").hash()?,
        payer: json.get("payer").address()?,
        on_chain_id: json.get("terms").hash()?,
        token: json.get("in").address()?,
        amount: json.get("amount").quantity().filter(|units| *units > 0)?,
        id: json.get("sub").quantity(),
        payments: count("covers"),
        unused: count("unused"),
        wallet: json.get("wallet").text().map(Into::into),
        reply: json.get("plan").clone(),
        is_stored: false,
    })
}

fn write(claim: &Claim) -> Json {
    Json::object([
        ("version", VERSION.into()),
        ("chain", claim.chain_id.into()),
        ("tx", claim.transaction.into()),
        ("payer", claim.payer.into()),
        ("terms", claim.on_chain_id.into()),
        ("in", claim.token.into()),
        ("amount", claim.amount.to_string().into()),
        ("sub", claim.id.map(|id| id.to_string()).into()),
        ("covers", claim.payments.map(u64::from).into()),
        ("unused", claim.unused.map(u64::from).into()),
        ("wallet", claim.wallet.as_deref().into()),
        ("plan", claim.reply.clone()),
    ])
}

/// A link that is cut short still claims something, so that it never opens as an offer to subscribe again.
pub(super) fn in_link(url: &str) -> Option<Box<Claim>> {
    let url = Link::parse(url).filter(|url| url.query("tx").is_some())?;
    let fields = IN_LINK.map(|name| (name.into(), url.query(name).map(|value| crate::launch::bare_id(&value)).into()));
    Some(Box::new(read(&Json::Object(fields.into())).unwrap_or_default()))
}

pub(super) fn link(state: &State, claim: &Claim) -> Option<String> {
    let fields = write(claim);
    let add = |url: Link, name: &str| fields.get(name).text().map_or(url.clone(), |value| url.with_query(name, value));
    Some(IN_LINK.into_iter().fold(Link::parse(&state.launch.share_url)?, add).href())
}

/// A link's claim stands, unless it is of the subscription that is stored.
pub(super) fn read_stored(storage: &dyn Storage, state: &mut State) {
    let id = state.invoice_id().unwrap_or_default();
    let is_this_plans = |(key, _): &(String, String)| key.strip_prefix(RECORD_PREFIX) == Some(id);
    let record = storage.entries(RECORD_PREFIX).into_iter().find(is_this_plans);
    let stored = record.and_then(|(_, stored)| read(&Unreadable::check(&stored, VERSION).ok()?));
    let stored = stored.map(|claim| Box::new(Claim { is_stored: true, ..claim }));
    let transaction = |claim: &Option<Box<Claim>>| claim.as_ref().map(|claim| claim.transaction);
    if transaction(&stored) == transaction(&state.plan.claim) {
        state.plan.claim = stored;
    } else if state.plan.claim.as_ref().is_none_or(|claim| claim.is_stored) {
        state.plan.claim = stored;
        state.plan.finding = Finding::Unread;
    }
}

/// Changes the claim, and its record if it has one.
pub(super) fn keep(checkout: &Checkout, mut claim: Claim) {
    claim.is_stored = claim.is_stored && checkout.ports.storage.set(&key(&checkout.state()), &write(&claim).write());
    checkout.update(|state| state.plan.claim = Some(Box::new(claim)));
}

pub(super) fn forget(checkout: &Checkout) {
    checkout.update_with_journal(|state| {
        if state.plan.claim.take().is_some_and(|claim| claim.is_stored) {
            checkout.ports.storage.remove(&key(state));
        }
        state.plan.finding = Finding::Unread;
    });
}

fn key(state: &State) -> String {
    [RECORD_PREFIX, state.invoice_id().unwrap_or_default()].concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn version_1_opens_whole() {
        let stored = include_str!("subscription-v1.json").trim();
        let claim = read(&Unreadable::check(stored, VERSION).unwrap()).unwrap();
        assert_eq!((claim.amount, claim.id, claim.payments), (9_990_000, Some(7), Some(13)));
        assert_eq!(write(&claim).write(), stored);
    }
}
