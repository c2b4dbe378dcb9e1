//! This plan's share of an allowance that all of the payer's plans in a token draw on. `approve` replaces it, so the
//! share is added to what stands. A stored grant says what stood, so that a second press does not add it twice.

use crate::checkout::Checkout;
use crate::ports::Storage;
use crate::state::attempt::Unreadable;
use crate::state::{State, plan::Terms};
use crate::value::{Address, hex, json::Json, money::Units};

/// Followed by the chain, the payer and the token.
const GRANT_PREFIX: &str = "paypane:grant:";
const VERSION: u64 = 1;
const MONTHS_BY_DEFAULT: u32 = 12;
const MONTHS_ON_OFFER: [u32; 3] = [3, MONTHS_BY_DEFAULT, 36];

/// Today's, and each up to `months` ahead.
fn payments_in(terms: &Terms, months: u32) -> u32 {
    1 + months.div_ceil(terms.months.unwrap_or(MONTHS_BY_DEFAULT))
}

pub(super) fn choices(terms: &Terms) -> Vec<u32> {
    let mut choices = MONTHS_ON_OFFER.map(|months| payments_in(terms, months)).to_vec();
    choices.dedup();
    choices
}

pub(super) fn default_payments(terms: &Terms) -> u32 {
    payments_in(terms, MONTHS_BY_DEFAULT)
}

/// The payer's pick on this page, or before a reload.
pub(super) fn payments(state: &State, terms: &Terms) -> u32 {
    let earlier = state.plan.grants.iter().find(|grant| grant.get("plan").text() == Some(&terms.id));
    let picked = state.plan.payments.or(earlier.and_then(|grant| grant.get("payments").uint()?.try_into().ok()));
    picked.filter(|count| choices(terms).contains(count)).unwrap_or(default_payments(terms))
}

pub(super) fn worth(terms: &Terms, payments: u32) -> Units {
    terms.amount.saturating_mul(payments.into())
}

/// What other plans rely on. A token that must be reset first may have been left at zero on the way.
pub(super) fn standing(state: &State, terms: &Terms, current: Units) -> Units {
    let own_key = state.account.as_ref().map(|account| key(terms, account.address));
    let grant = state.plan.grants.iter().find(|grant| grant.get("key").text() == own_key.as_deref());
    let has_changed_it = |grant: &&Json| {
        grant.get("plan").text() == Some(&terms.id) && grant.get("target").quantity() == Some(current)
            || grant.get("resets").is_true() && current == 0
    };
    grant.filter(has_changed_it).and_then(|grant| grant.get("base").quantity()).unwrap_or(current)
}

pub(super) fn is_one_charge_down(state: &State, terms: &Terms, current: Units) -> bool {
    let mut own = state.plan.grants.iter().filter(|grant| grant.get("plan").text() == Some(&terms.id));
    own.any(|grant| grant.get("target").quantity() == current.checked_add(terms.amount))
}

/// An allowance that is already unlimited is left as it is.
pub(super) fn with_share(state: &State, terms: &Terms, current: Units) -> Units {
    standing(state, terms, current).checked_add(worth(terms, payments(state, terms))).unwrap_or(current)
}

pub(super) fn note(checkout: &Checkout, terms: &Terms, payer: Address, base: Units, target: Units, resets: bool) {
    let grant = Json::object([
        ("version", VERSION.into()),
        ("plan", terms.id.as_str().into()),
        ("payments", u64::from(payments(&checkout.state(), terms)).into()),
        ("base", base.to_string().into()),
        ("target", target.to_string().into()),
        ("resets", Json::Bool(resets)),
    ]);
    checkout.ports.storage.set(&key(terms, payer), &grant.write());
    checkout.read_journal();
}

pub(super) fn forget(checkout: &Checkout, terms: &Terms, payer: Address) {
    checkout.ports.storage.remove(&key(terms, payer));
    checkout.read_journal();
}

pub(super) fn read_grants(storage: &dyn Storage, state: &mut State) {
    let read = |(key, stored): (String, String)| {
        Some(Json::object([("key", key.into())]).over(&Unreadable::check(&stored, VERSION).ok()?))
    };
    state.plan.grants = storage.entries(GRANT_PREFIX).into_iter().filter_map(read).collect();
}

fn key(terms: &Terms, payer: Address) -> String {
    let [payer, token] = [payer, terms.token.address].map(|address| hex::encode(address.as_slice()));
    format!("{GRANT_PREFIX}{}:{payer}:{token}", terms.chain.id)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::screen::samples::named;

    /// After a grant that was to take the allowance from 30 to 100.
    fn standing_at(current: Units, plan: Option<&str>, resets: bool) -> Units {
        let mut state = named("Plan");
        let terms = state.plan.terms.clone().unwrap();
        state.plan.grants = vec![Json::object([
            ("key", key(&terms, state.account.as_ref().unwrap().address).into()),
            ("plan", plan.unwrap_or(&terms.id).into()),
            ("base", "30".into()),
            ("target", "100".into()),
            ("resets", Json::Bool(resets)),
        ])];
        standing(&state, &terms, current)
    }

    #[test]
    fn what_stood_is_remembered_only_while_the_allowance_is_as_the_grant_left_it() {
        assert_eq!([100, 70, 0].map(|current| standing_at(current, None, false)), [30, 70, 0]);
        assert_eq!([100, 70, 0].map(|current| standing_at(current, None, true)), [30, 70, 30]);
        assert_eq!([100, 70, 0].map(|current| standing_at(current, Some("pln_other"), true)), [100, 70, 30]);
    }
}
