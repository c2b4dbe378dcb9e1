//! Which of the known subscriptions is on show. It is worked out anew whenever a fact changes.

use crate::state::State;
use crate::state::plan::{Finding, Focus, Life, PlanFacts, Standing, Subscription};
use crate::value::{Address, B256};
use std::rc::Rc;

/// How much a subscription has to be shown, from the least to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Weight {
    Ended,
    Missing,
    Unread,
    Unconfirmed,
    Running,
}

impl PlanFacts {
    pub(super) fn finding_of(&self, transaction: B256) -> &Finding {
        self.findings.iter().find(|(of, _)| *of == transaction).map_or(&Finding::Unread, |(_, finding)| finding)
    }

    pub(super) fn standing_of(&self, transaction: B256) -> Option<&Rc<Standing>> {
        if let Finding::Found(standing) = self.finding_of(transaction) { Some(standing) } else { None }
    }

    /// Those that the chain shows to be billing.
    pub(super) fn running(&self) -> impl Iterator<Item = (&Subscription, &Rc<Standing>)> {
        let found = self.subscriptions.iter().filter_map(|it| Some((it, self.standing_of(it.transaction)?)));
        found.filter(|(_, standing)| standing.life == Life::Running)
    }

    fn is_linked(&self, subscription: &Subscription) -> bool {
        matches!(self.focus, Some(Focus::Link { transaction, .. }) if transaction == subscription.transaction)
    }

    /// `None` for one that has been put aside. Nothing puts aside one that bills.
    fn weight_of(&self, subscription: &Subscription) -> Option<Weight> {
        let weight = match self.finding_of(subscription.transaction) {
            Finding::Found(standing) if standing.life == Life::Running => return Some(Weight::Running),
            Finding::Found(standing) if standing.life == Life::Ended => Weight::Ended,
            Finding::Found(_) => Weight::Unconfirmed,
            Finding::Missing(_) => Weight::Missing,
            Finding::Unread | Finding::Unreachable => Weight::Unread,
        };
        (!subscription.is_dismissed || self.is_linked(subscription)).then_some(weight)
    }
}

/// The account whose subscriptions count. With none, any does.
pub(super) fn payer(state: &State) -> Option<Address> {
    match state.plan.focus {
        Some(Focus::Link { payer, .. } | Focus::Made { payer, .. }) if !payer.is_zero() => Some(payer),
        _ => state.account.as_ref().map(|account| account.address),
    }
}

pub(super) fn derive(state: &mut State) {
    let connected = state.account.as_ref().map(|account| account.address);
    if let Some(Focus::Made { account: account @ None, .. }) = &mut state.plan.focus {
        *account = connected;
    }
    state.plan.focus.take_if(|focus| matches!(focus, Focus::Made { account, .. } if *account != connected));
    let (payer, plan) = (payer(state), &state.plan);
    let is_making_another = state.in_flight().next().is_some();
    let weighed = plan.subscriptions.iter().filter_map(|subscription| {
        let is_theirs = payer.is_none_or(|payer| payer == subscription.payer) || plan.is_linked(subscription);
        let weight = plan.weight_of(subscription).filter(|_| is_theirs)?;
        let block = subscription.proof.map_or(0, |proof| proof.block);
        // An attempt that came before it is watched in the background.
        let is_overtaken = is_making_another && state.in_flight().any(|attempt| attempt.from_block >= block);
        (weight == Weight::Running || !is_overtaken).then_some(((weight, block), subscription))
    });
    let claim = weighed.max_by_key(|(rank, _)| *rank).map(|(_, subscription)| Box::new(subscription.clone()));
    if let (None, Some(Focus::Link { transaction, .. })) = (&claim, plan.focus)
        && matches!(plan.finding_of(transaction), Finding::Found(_) | Finding::Missing(_))
    {
        // The link has nothing left to show, and must not hide the connected account's own.
        state.plan.focus = None;
        return derive(state);
    }
    state.plan.finding = claim.as_ref().map_or(Finding::Unread, |it| plan.finding_of(it.transaction).clone());
    state.plan.claim = claim;
}
