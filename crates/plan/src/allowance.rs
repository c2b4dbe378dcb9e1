//! One allowance serves all of a payer's plans in a token, and `approve` replaces it. The chain does not say which part
//! is whose, so it is never divided: a plan adds to what stands, and only the whole is ever taken away.

use crate::chain::trail::Trail;
use crate::facts::{Plan, manager_on};
use crate::terms::Terms;
use paypane_base::value::{Address, money::Units};
use paypane_engine::records::{Allowance, Approval, Outcome, Purpose};
use paypane_engine::state::Common;

/// For this long after a reset, a node that lags or a reorganisation may show it again.
const RESET_MAY_RETURN: i64 = 600_000;
/// The API's clock is cut to a second, and may differ a little from the chain's.
const CLOCK_SLACK: i64 = 5000;

/// Those that may have landed, the newest first. A migrated one names no manager.
pub(crate) fn approvals_of(common: &Common, allowance: Allowance) -> impl Iterator<Item = &Approval> {
    let names = [allowance, Allowance { spender: Address::ZERO, ..allowance }];
    common.approvals.iter().rev().filter(move |it| names.contains(&it.allowance()) && it.outcome != Outcome::Failed)
}

/// The last reset of this allowance, if nothing is known to have raised it since.
pub(crate) fn open_reset(common: &Common, allowance: Allowance) -> Option<&Approval> {
    let last = approvals_of(common, allowance).find(|it| it.amount == 0 || it.outcome == Outcome::Landed)?;
    (last.amount == 0 && !last.is_restored && last.kept > Some(0)).then_some(last)
}

/// What the allowance would be, had no reset left it at zero on the way.
pub(crate) fn but_for_a_reset(common: &Common, allowance: Allowance, current: Units) -> Units {
    open_reset(common, allowance).filter(|_| current == 0).and_then(|reset| reset.kept).unwrap_or(current)
}

fn is_to_subscribe(approval: &Approval, terms: &Terms) -> bool {
    approval.invoice_id == terms.id && approval.purpose == Some(Purpose::Subscribe)
}

impl Plan {
    /// The payer's pick on this page, or before a reload.
    pub(crate) fn payments(&self, common: &Common, terms: &Terms) -> u32 {
        let attempted = common.attempts().last().and_then(|attempt| Some((attempt.started_at, attempt.payments?)));
        let approval = common.approvals.iter().rfind(|approval| is_to_subscribe(approval, terms));
        let approved = approval.and_then(|approval| Some((approval.since, approval.payments?)));
        let picked = self.payments.or(attempted.max(approved).map(|(_, payments)| payments));
        picked.filter(|count| terms.covers().contains(count)).unwrap_or(1 + terms.payments_in_a_year())
    }

    /// Where the connected account would subscribe, and its allowance there.
    pub(crate) fn prospect(&self, common: &Common) -> Option<(&Terms, Allowance, Units)> {
        let terms = self.terms()?;
        let trail = Trail::of(terms, common.payer()?, manager_on(common, &terms.chain).ok()?);
        Some((terms, trail.allowance(), common.choice.funds.as_ref()?.holding(&terms.token).allowance?))
    }

    /// Whether a subscription, to any plan, is known to have drawn on the allowance since this approval.
    fn is_followed(&self, approval: &Approval) -> bool {
        let theirs = self
            .stored
            .iter()
            .chain(&self.subscriptions)
            .filter(|it| (it.payer, it.token) == (approval.payer, approval.token));
        theirs.filter_map(|it| it.proof?.time).any(|time| time >= approval.since - CLOCK_SLACK)
    }

    /// This browser's approval for a `subscribe` that has not followed, while the allowance is just as that left it.
    pub(crate) fn unspent_approval<'a>(
        &self,
        common: &'a Common,
        terms: &Terms,
        of: Allowance,
        current: Units,
    ) -> Option<&'a Approval> {
        let has_set_it = |it: &Approval| it.amount == current || it.landed_at == Some(current);
        let last =
            approvals_of(common, of).find(|it| it.amount > 0 && (has_set_it(it) || it.outcome == Outcome::Landed))?;
        let is_charged = self.survey_of(of.payer, of.spender).is_some_and(|it| it.history.is_left_by_charge(current));
        (has_set_it(last) && is_to_subscribe(last, terms) && !is_charged && !self.is_followed(last)).then_some(last)
    }

    /// What a new subscription's payments are added to. A second press adds nothing twice.
    pub(crate) fn kept(&self, common: &Common, terms: &Terms, of: Allowance, current: Units) -> Units {
        if current == 0 {
            let reset = approvals_of(common, of).find(|it| it.amount == 0).filter(|it| is_to_subscribe(it, terms));
            let recent = reset.filter(|it| common.now - it.since < RESET_MAY_RETURN && !self.is_followed(it));
            return recent.and_then(|reset| reset.kept).unwrap_or(but_for_a_reset(common, of, 0));
        }
        let unspent = self.unspent_approval(common, terms, of, current).filter(|_| current < Units::MAX);
        current.saturating_sub(unspent.and_then(|it| it.amount.checked_sub(it.kept?)).unwrap_or(0))
    }

    /// What the allowance must be for the connected account to subscribe. One that is unlimited is left as it is.
    pub(crate) fn allowance_wanted(&self, common: &Common) -> Option<Units> {
        let (terms, of, current) = self.prospect(common)?;
        Some(self.kept(common, terms, of, current).saturating_add(terms.worth(self.payments(common, terms))))
    }

    /// The allowance that a reset has left at zero, and what it was.
    pub(crate) fn zeroed(&self, common: &Common, terms: &Terms) -> Option<(Allowance, Units)> {
        let payer = self.payer(common);
        self.surveys.iter().filter(|it| payer.is_none_or(|payer| payer == it.payer)).find_map(|survey| {
            let allowance = Trail::of(terms, survey.payer, survey.manager).allowance();
            let reset =
                open_reset(common, allowance).filter(|_| survey.history.glance.is_some_and(|it| it.allowance == 0))?;
            Some((allowance, reset.kept?))
        })
    }
}
