//! Whether an account may subscribe, change its allowance or cancel. It is pure.

use crate::allowance::but_for_a_reset;
use crate::chain::glance::Glance;
use crate::chain::standing::{Life, Standing};
use crate::chain::trail::Trail;
use crate::facts::{Finding, Others, Plan, Survey, manager_on, runs};
use crate::listed::Listed;
use crate::notice::PlanTitle;
use crate::records::{Origin, Subscription};
use crate::shown::Shown;
use crate::terms::Terms;
use paypane_base::config::Chain;
use paypane_base::value::{Address, money::Units, text};
use paypane_engine::journal::Record;
use paypane_engine::notice::{Advice, warning};
use paypane_engine::records::Allowance;
use paypane_engine::rules::{Act, Rules, Verdict, wallet_is};
use paypane_engine::state::{Common, Manner, Pace, Problem, Risk, Stamp, require};
use std::rc::Rc;

/// What a subscriber can do afterwards. It is about what was on show when it was pressed for.
#[derive(Clone)]
pub struct Upkeep {
    pub(crate) chore: Chore,
    pub(crate) terms: Rc<Terms>,
    pub(crate) allowance: Allowance,
}

#[derive(Clone)]
pub(crate) enum Chore {
    TopUp(Rc<Standing>),
    /// Takes the whole allowance away.
    Release(Rc<Standing>),
    Restore,
    Cancel(Rc<Standing>),
}

impl Upkeep {
    pub(crate) fn of(chore: fn(Rc<Standing>) -> Chore, standing: &Rc<Standing>) -> Upkeep {
        Upkeep {
            chore: chore(standing.clone()),
            terms: standing.terms.clone(),
            allowance: standing.trail().allowance(),
        }
    }
}

impl Rules for Plan {
    type Act = Upkeep;

    fn derive(&mut self, common: &Common) -> Manner {
        self.refocus(common);
        self.is_managing &= common.step().is_some();
        Manner {
            refuses_repeats: false,
            takes_late_money: false,
            pace: Pace::Idle,
            takes_batches: true,
            takes_permits: false,
            is_transfer: false,
            has_prelude: self.reference.is_some(),
            exact_allowance: self.allowance_wanted(common),
            preferred_token: None,
        }
    }

    fn spender(&self, common: &Common, chain: &Chain) -> Result<Option<Address>, Problem> {
        manager_on(common, chain).map(Some)
    }

    fn decide(&self, common: &Common, act: &Act<Upkeep>, since: Stamp) -> Verdict {
        match act {
            Act::Connect | Act::Switch => Verdict::Clear,
            Act::StartAgain => Verdict::Held(Problem::Overtaken),
            Act::Pay(_) => Verdict::from(self.can_hand_in(common))
                .and(self.may_subscribe(common, since).unwrap_or_else(Verdict::Held)),
            Act::Own(upkeep) => {
                let Allowance { payer, chain_id, .. } = upkeep.allowance;
                Verdict::from(self.may_do(common, upkeep, since)).and(wallet_is(common, payer, chain_id, since))
            }
        }
    }
}

impl Plan {
    /// Whether a subscription made here could be told to the shop.
    fn can_hand_in(&self, common: &Common) -> Result<(), Problem> {
        let Some(reference) = &self.reference else { return Ok(()) };
        require(text::is_plain_id(reference), "reference: it must be 1 to 128 letters, digits, _ or -")?;
        let complaint = "referenceUrl: the link has a reference, and config.json names nowhere to post it";
        require(common.config.reference_url.is_some(), complaint)
    }

    fn may_subscribe(&self, common: &Common, since: Stamp) -> Result<Verdict, Problem> {
        let terms = self.terms().ok_or(Problem::Unread)?;
        let (manager, payer) = (manager_on(common, &terms.chain)?, common.payer().ok_or(Problem::Unread)?);
        let is_pinned = terms.chain.subscriptions.manager.is_some();
        let earlier = self.known().filter(|it| it.payer() == payer).map(|it| self.of_earlier(common, &it));
        let listing = if is_pinned { Ok(()) } else { common.is_listing_fresh(terms.chain.id, since) };
        let witnesses = self.of_witnesses(common, terms, Trail::of(terms, payer, manager).allowance(), since);
        let proof = self.proof.fresh(since).and_then(|at| if *at == manager { Ok(()) } else { Err(Problem::Unread) });
        Ok(earlier.collect::<Verdict>().and(witnesses).and(listing).and(proof))
    }

    /// One that no reading can settle is a risk, which the payer takes by putting it aside.
    fn of_earlier(&self, common: &Common, earlier: &Shown) -> Verdict {
        match (earlier, earlier.record()) {
            (Shown::Found(standing), _) if runs(common, standing) => Verdict::Held(Problem::Overtaken),
            (Shown::Found(standing), _) if standing.life == Life::Ended => Verdict::Clear,
            (Shown::Claimed(_, Finding::Unread | Finding::Unreachable), _) => Verdict::Held(Problem::ChainUnreachable),
            (Shown::Claimed(Subscription { origin: Origin::Link, .. }, _), _) => Verdict::Clear,
            (_, Some(record)) if self.is_dismissed(record.transaction) => Verdict::Clear,
            (_, record) => Verdict::Risky(vec![Risk::Own(record.map(Record::name).unwrap_or_default())]),
        }
    }

    /// Either witness may rule out a subscription, and either may speak against that.
    pub(crate) fn has_witness(&self, common: &Common, terms: &Terms, survey: &Survey) -> bool {
        let Some(glance) = survey.history.glance.filter(|it| !it.is_behind && survey.has_read_all) else {
            return false;
        };
        let of = Trail::of(terms, survey.payer, survey.manager).allowance();
        // A node may index this page's own approval late.
        let is_explained = survey.history.explains(glance.allowance)
            || self.unspent_approval(common, terms, of, glance.allowance).is_some();
        match &survey.listed {
            // The list may lag, and an allowance that the latest logs do not explain is a sign that it does.
            Some(listed) => {
                listed.iter().all(Listed::has_ended)
                    && (is_explained || !survey.history.is_current || survey.history.last_approval().is_none())
            }
            None => survey.history.covers_plan() && is_explained,
        }
    }

    fn of_witnesses(&self, common: &Common, terms: &Terms, of: Allowance, since: Stamp) -> Result<(), Problem> {
        let survey = self.survey_of(of.payer, of.spender).ok_or(Problem::Unread)?;
        if !self.has_witness(common, terms, survey) {
            // A running press tries again for a while. With no RPC, a press is what brings the wallet to the chain.
            let needs_a_press = terms.chain.rpc_urls.is_empty() && survey.history.glance.is_none();
            let unchecked = warning(PlanTitle::Unchecked, Advice::Connection).into();
            return Err(if common.step().is_some() || needs_a_press { Problem::ChainUnreachable } else { unchecked });
        }
        let glance = self.current_glance(of, since)?;
        // The approval is worked out from the other reading, and replaces whatever stands.
        let is_agreed =
            common.progress.is_approved || self.prospect(common).is_some_and(|(.., it)| it == glance.allowance);
        if is_agreed { Ok(()) } else { Err(Problem::ChainUnreachable) }
    }

    /// From a node that is behind neither the wallet's, nor a subscription that this browser has stored.
    pub(crate) fn current_glance(&self, of: Allowance, since: Stamp) -> Result<Glance, Problem> {
        let survey = self.survey_of(of.payer, of.spender).filter(|it| it.began >= since).ok_or(Problem::Unread)?;
        let theirs = self.stored.iter().filter(|it| (it.chain_id, it.payer) == (of.chain_id, of.payer));
        let latest = theirs.filter_map(|it| it.proof).filter(|it| it.manager == of.spender).map(|it| it.block).max();
        survey.history.glance.filter(|it| !it.is_behind && Some(it.head) >= latest).ok_or(Problem::ChainUnreachable)
    }

    fn may_do(&self, common: &Common, upkeep: &Upkeep, since: Stamp) -> Result<(), Problem> {
        let (of, survey) = (upkeep.allowance, self.survey_of(upkeep.allowance.payer, upkeep.allowance.spender));
        let is_offered = match &upkeep.chore {
            // Sent twice, it does no more than once.
            Chore::Cancel(standing) => return if standing.can_cancel { Ok(()) } else { Err(Problem::Overtaken) },
            Chore::TopUp(standing) => self.latest(standing).is_some_and(|now| may_top_up(common, now)),
            Chore::Release(standing) => {
                let is_over = self.latest(standing).is_some_and(|now| now.life == Life::Ended && now.allowance > 0);
                is_over && survey.is_some_and(|survey| survey.others == Others::None)
            }
            Chore::Restore => but_for_a_reset(common, of, 0) > 0,
        };
        if !is_offered {
            return Err(Problem::Overtaken);
        }
        // `approve` replaces whatever stands when it lands, so nothing else may be on its way.
        let glance = self.current_glance(of, since)?;
        if glance.has_queued() || *self.is_contested.fresh(since)? || common.earlier_approval(of).is_some() {
            return Err(warning(PlanTitle::NotDone, Advice::CheckWallet).into());
        }
        match (&upkeep.chore, survey) {
            (Chore::Restore, _) if glance.allowance > 0 => Err(Problem::Overtaken),
            (Chore::Restore, _) => Ok(()),
            (_, Some(survey)) if survey.has_read_all => Ok(()),
            _ => Err(Problem::ChainUnreachable),
        }
    }
}

/// More is approved only for the manager that bills. An allowance that is unlimited is left as it is.
fn may_top_up(common: &Common, standing: &Standing) -> bool {
    let is_current = manager_on(common, &standing.terms.chain).ok().is_none_or(|manager| manager == standing.manager);

    is_current && runs(common, standing) && standing.is_as_planned() && standing.allowance < Units::MAX
}
