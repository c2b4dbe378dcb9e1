//! This plan's share of an allowance that all of the payer's plans in a token draw on. `approve` replaces it, so the
//! share is added to what stands. The records of approvals say what stood, so that a second press adds nothing twice.

use super::shares;
use crate::state::plan::{History, Life, PlanFacts, Standing, Subscription, Terms};
use crate::state::{Allowance, Approval, Outcome, Purpose, State};
use crate::value::{Address, money::Units};
use std::rc::Rc;

const MONTHS_BY_DEFAULT: u32 = 12;
const MONTHS_ON_OFFER: [u32; 3] = [3, MONTHS_BY_DEFAULT, 36];
const RECENT: i64 = 600_000;
/// The API's clock is cut to a second, and may differ a little from the chain's.
const CLOCK_SLACK: i64 = 5000;

impl Terms {
    /// Where it is unknown, the one that approves least.
    pub(super) fn period(&self) -> u32 {
        self.label.months.unwrap_or(MONTHS_BY_DEFAULT)
    }

    pub(super) fn worth(&self, payments: u32) -> Units {
        self.amount.saturating_mul(payments.into())
    }

    pub(super) fn allowance(&self, payer: Address, manager: Address) -> Allowance {
        Allowance { chain_id: self.chain.id, payer, token: self.token.address, spender: manager }
    }
}

/// Today's payment, and each up to the months on offer ahead.
pub(super) fn choices(period: u32) -> Vec<u32> {
    let mut choices = MONTHS_ON_OFFER.map(|months| 1 + months.div_ceil(period)).to_vec();
    choices.dedup();
    choices
}

/// A year's payments.
pub(super) fn top_up_payments(period: u32) -> u32 {
    MONTHS_BY_DEFAULT.div_ceil(period)
}

impl Approval {
    fn is_to(&self, purpose: Purpose, terms: &Terms) -> bool {
        self.invoice_id == terms.id && self.share.is_some_and(|share| share.purpose == purpose)
    }
}

impl PlanFacts {
    /// The oldest first. A released page's names no manager.
    fn approvals_of(&self, allowance: Allowance) -> impl DoubleEndedIterator<Item = &Approval> {
        let unnamed = Allowance { spender: Address::ZERO, ..allowance };
        self.approvals.iter().filter(move |approval| [allowance, unnamed].contains(&approval.allowance))
    }

    pub(super) fn history_of(&self, payer: Address, manager: Address) -> Option<&Rc<History>> {
        self.histories.iter().find(|history| history.payer == payer && history.manager == manager)
    }

    /// The last reset of this allowance, if nothing is known to have raised it since.
    pub(super) fn open_reset(&self, allowance: Allowance) -> Option<&Approval> {
        let is_reset = |it: &Approval| it.amount == 0 && it.outcome != Outcome::Failed;
        let last = self.approvals_of(allowance).rfind(|it| is_reset(it) || it.outcome == Outcome::Landed)?;
        (is_reset(last) && !last.is_mended && last.share?.kept > 0).then_some(last)
    }
}

/// The payer's pick on this page, or before a reload.
pub(super) fn payments(state: &State, terms: &Terms) -> u32 {
    let attempted = state.attempts().last().and_then(|attempt| Some((attempt.started_at, attempt.payments?)));
    let approval = state.plan.approvals.iter().rfind(|approval| approval.is_to(Purpose::Subscribe, terms));
    let approved = approval.and_then(|approval| Some((approval.since, approval.share?.payments)));
    let picked = state.plan.payments.or(attempted.max(approved).map(|(_, payments)| payments));
    picked.filter(|count| choices(terms.period()).contains(count)).unwrap_or(1 + top_up_payments(terms.period()))
}

/// What the allowance would be, had no reset left it at zero on the way.
pub(super) fn but_for_a_reset(state: &State, allowance: Allowance, current: Units) -> Units {
    let reset = state.plan.open_reset(allowance).filter(|_| current == 0);
    reset.and_then(|reset| reset.share).map_or(current, |share| share.kept)
}

/// The allowance that the connected account's next subscription would draw on.
pub(super) fn of_account(state: &State, terms: &Terms) -> Option<Allowance> {
    Some(terms.allowance(state.account.as_ref()?.address, state.route()?.payee))
}

/// What other subscriptions rely on: all of it, less what was approved for a `subscribe` that has not followed.
pub(super) fn relied_on(state: &State, terms: &Terms, current: Units) -> Units {
    let Some(allowance) = of_account(state, terms) else { return current };
    let set_to = |approval: &Approval| approval.landed_at.unwrap_or(approval.amount);
    let history = state.plan.history_of(allowance.payer, allowance.spender).filter(|history| history.is_current);
    let unspent = unspent_approvals(state, terms, allowance);
    let own = || unspent.iter().copied();
    // Other plans' charges lower the allowance, and leave ours as it is.
    let is_last_change = |approval: &&Approval| {
        let entries = history.map_or(&[][..], |history| &history.entries);
        let Some(at) = entries.iter().rposition(|entry| !entry.approved.is_empty()) else { return false };
        let dealings = || entries.iter().skip(at).filter_map(|entry| Some((entry.spent, entry.dealings.as_ref()?)));
        let charges = dealings().filter(|(_, dealings)| !dealings.ids.is_empty());
        let before_charges = charges.fold(current, |sum, (spent, _)| sum.saturating_add(spent));
        entries.get(at).is_some_and(|entry| entry.approved == [set_to(approval)])
            && before_charges == set_to(approval)
            && dealings().all(|(_, dealings)| dealings.proof.is_none())
    };
    let untouched = own().find(|approval| set_to(approval) == current || approval.amount == current);
    let untouched = untouched.filter(|_| history.is_none_or(|history| !history.is_left_by_charge(current)));
    let approval = untouched.or_else(|| own().find(is_last_change)).filter(|_| (1..Units::MAX).contains(&current));
    match approval.and_then(|approval| approval.amount.checked_sub(approval.share?.kept)) {
        Some(added) => current.saturating_sub(added),
        None if current == 0 => {
            kept_by_recent_reset(state, terms, allowance).unwrap_or_else(|| but_for_a_reset(state, allowance, 0))
        }
        None => current,
    }
}

/// This plan's approvals that may be the allowance's latest and that no subscription has followed, the newest first.
fn unspent_approvals<'a>(state: &'a State, terms: &Terms, allowance: Allowance) -> Vec<&'a Approval> {
    let history = state.plan.history_of(allowance.payer, allowance.spender);
    let is_followed = |approval: &Approval| {
        let entries = history.iter().flat_map(|history| &history.entries);
        let mut since = entries.skip_while(|entry| Some(entry.transaction) != approval.hash);
        let mut made = state.attempts().iter().filter(|it| it.payer == allowance.payer && it.counted.is_some());
        since.any(|entry| entry.dealings.as_ref().is_some_and(|dealings| dealings.proof.is_some()))
            || made.any(|attempt| attempt.started_at >= approval.since)
    };
    let mut unspent = Vec::new();
    for approval in state.plan.approvals_of(allowance).rev() {
        let is_own = approval.is_to(Purpose::Subscribe, terms);
        unspent.extend((is_own && approval.amount > 0 && !is_followed(approval)).then_some(approval));
        // A node that lags may still show what stood before our own reset.
        if approval.outcome == Outcome::Landed && (approval.amount > 0 || !is_own) {
            break;
        }
    }
    unspent
}

/// The approval after a reset can seem to be gone again, through a node that lags or a reorganisation.
fn kept_by_recent_reset(state: &State, terms: &Terms, allowance: Allowance) -> Option<Units> {
    let reset = state.plan.approvals_of(allowance).rfind(|it| it.amount == 0 && it.outcome != Outcome::Failed)?;
    let is_followed = state.plan.subscriptions.iter().any(|subscription| {
        let standing =
            state.plan.standing_of(subscription.transaction).filter(|_| subscription.payer == allowance.payer);
        standing.is_some_and(|standing| standing.proof.time >= Some(reset.since - CLOCK_SLACK))
    });
    // After a top-up's, it is charges that bring an allowance to zero.
    let is_ours = reset.invoice_id == terms.id && !reset.is_to(Purpose::TopUp, terms);
    let is_recent = is_ours && state.now - reset.since < RECENT && !is_followed;
    is_recent.then_some(reset.share?.kept)
}

/// An allowance that is already unlimited is left as it is.
pub(super) fn with_share(state: &State, terms: &Terms, current: Units) -> Units {
    relied_on(state, terms, current).checked_add(terms.worth(payments(state, terms))).unwrap_or(current)
}

pub(super) fn is_one_charge_down(state: &State, terms: &Terms, current: Units) -> bool {
    let own = of_account(state, terms).and_then(|it| state.plan.approvals_of(it).next_back());
    own.is_some_and(|it| it.is_to(Purpose::Subscribe, terms) && Some(it.amount) == current.checked_add(terms.amount))
}

/// What this browser's records say is left of the share. `None` unless that and what stood before it add up to the
/// allowance: another device may have released the share, and the rest is other plans'.
pub(super) fn unused_by_records(state: &State, subscription: &Subscription, standing: &Standing) -> Option<Units> {
    let terms = &standing.terms;
    let mut own = state.plan.approvals_of(terms.allowance(subscription.payer, standing.proof.manager));
    let first = own.rfind(|it| it.is_to(Purpose::Subscribe, terms) && it.outcome != Outcome::Failed)?.share?;
    let approvals = landed_since(state, subscription, standing, Purpose::TopUp).filter(|it| it.amount > 0);
    let added = approvals.filter_map(|it| it.share).fold(0u32, |sum, share| sum.saturating_add(share.payments));
    let unused = terms.worth(first.payments.saturating_add(added).saturating_sub(standing.charges?));
    (first.kept.checked_add(unused) == Some(standing.allowance)).then_some(unused)
}

fn landed_since<'a>(
    state: &'a State,
    subscription: &Subscription,
    standing: &'a Standing,
    purpose: Purpose,
) -> impl Iterator<Item = &'a Approval> {
    let began_at = standing.proof.time.unwrap_or(0) - CLOCK_SLACK;
    let approvals = state.plan.approvals_of(standing.terms.allowance(subscription.payer, standing.proof.manager));
    approvals
        .filter(move |it| it.is_to(purpose, &standing.terms) && it.outcome == Outcome::Landed && it.since >= began_at)
}

/// What can be taken off for an ended subscription. Another device may have done so already, so it goes by the
/// chain's history, or else by this browser's own cancellation while the allowance is just as that found it.
pub(super) fn releasable(state: &State, subscription: &Subscription, standing: &Standing) -> Units {
    let (plan, terms, manager) = (&state.plan, &standing.terms, standing.proof.manager);
    let is_needed = plan.running().any(|(it, other)| it.payer == subscription.payer && other.proof.manager == manager);
    // An unlimited allowance is not this page's, and has no share to take off.
    if standing.life != Life::Ended || is_needed || standing.allowance == Units::MAX {
        return 0;
    }
    // A reload during the prompt leaves an approval with no hash.
    let made = |hash, amount| {
        let mut approvals = plan.approvals_of(terms.allowance(subscription.payer, manager));
        let is_it = |it: &&Approval| it.hash == Some(hash) || it.amount == amount && it.outcome != Outcome::Failed;
        approvals.rfind(is_it).map(|it| it.invoice_id == terms.id)
    };
    let history = plan.history_of(subscription.payer, manager).filter(|history| history.is_complete());
    let ours = shares::Ours { months: terms.label.months, made: &made };
    let by_history = history.and_then(|history| shares::unused(&history.entries, ours, standing.allowance));
    let by_records = || {
        let is_released =
            subscription.is_released || landed_since(state, subscription, standing, Purpose::Release).next().is_some();
        let mut cancellations = plan.cancellations.iter().filter(|it| it.subscription == subscription.transaction);
        cancellations.rfind(|it| it.allowance == standing.allowance && !is_released).map(|it| it.unused)
    };
    by_history.or_else(by_records).filter(|unused| *unused <= standing.allowance).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::screen::samples::named;
    use crate::state::Share;

    /// After an approval that was to take the allowance from 30 to 100.
    fn relied_on_at(current: Units, plan: Option<&str>, resets: bool) -> Units {
        let mut state = named("Plan");
        let terms = state.plan.terms.clone().unwrap();
        let approval = |amount| Approval {
            allowance: of_account(&state, &terms).unwrap(),
            invoice_id: plan.unwrap_or(&terms.id).into(),
            amount,
            share: Some(Share { purpose: Purpose::Subscribe, payments: 7, kept: 30 }),
            ..Approval::default()
        };
        state.plan.approvals = [0, 100].into_iter().skip((!resets).into()).map(approval).collect();
        relied_on(&state, &terms, current)
    }

    fn landed(state: &State, plan: &str, amount: Units, payments: u32, kept: Units) -> Approval {
        Approval {
            allowance: of_account(state, state.plan.terms.as_ref().unwrap()).unwrap(),
            invoice_id: plan.into(),
            amount,
            outcome: Outcome::Landed,
            share: Some(Share { purpose: Purpose::Subscribe, payments, kept }),
            ..Approval::default()
        }
    }

    #[test]
    fn an_old_approval_of_the_same_amount_is_not_taken_for_what_stands() {
        let mut state = named("Plan");
        let terms = state.plan.terms.clone().unwrap();
        state.plan.approvals = vec![landed(&state, &terms.id, 156, 13, 0)];
        assert_eq!(relied_on(&state, &terms, 156), 0);

        let mut here = state.clone();
        here.plan.approvals.push(landed(&state, "pln_other", 169, 13, 0));
        assert_eq!(relied_on(&here, &terms, 156), 156);

        let Allowance { payer, spender: manager, .. } = of_account(&state, &terms).unwrap();
        let entries = shares::tests::entries("=156 =0 =169 B13");
        state.plan.histories.push(History { payer, manager, is_current: true, entries, ..History::default() }.into());
        assert_eq!(relied_on(&state, &terms, 156), 156);
    }

    #[test]
    fn records_that_do_not_add_up_to_the_allowance_release_nothing() {
        let mut state = named("Plan: cancelled");
        let claim = state.plan.claim.clone().unwrap();
        let standing = state.plan.standing_of(claim.transaction).unwrap().clone();
        let (terms, other) = (&standing.terms, 84_000_000);
        let unused = |state: &State, left| {
            let standing = Standing { allowance: other + terms.worth(left), ..Standing::clone(&standing) };
            unused_by_records(state, &claim, &standing)
        };
        assert_eq!(unused(&state, 12), None);
        state.plan.approvals = vec![landed(&state, &terms.id, other + terms.worth(13), 13, other)];
        assert_eq!([12, 3, 11].map(|left| unused(&state, left)), [Some(terms.worth(12)), None, None]);

        assert_eq!(releasable(&state, &claim, &standing), standing.allowance);
        state.plan.cancellations[0].unused += 1;
        assert_eq!(releasable(&state, &claim, &standing), 0);
    }

    #[test]
    fn what_stood_is_remembered_only_while_the_allowance_is_as_the_approval_left_it() {
        assert_eq!([100, 70, 0].map(|current| relied_on_at(current, None, false)), [30, 70, 0]);
        assert_eq!([100, 70, 0].map(|current| relied_on_at(current, None, true)), [30, 70, 30]);
        assert_eq!([100, 70, 0].map(|current| relied_on_at(current, Some("pln_other"), true)), [100, 70, 30]);
    }
}
