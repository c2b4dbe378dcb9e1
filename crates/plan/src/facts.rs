//! What is known of a plan, and of the subscriptions to it.

use crate::chain::history::History;
use crate::chain::standing::{Life, Standing};
use crate::listed::Listed;
use crate::records::{Cancellation, Handover, Origin, Subscription};
use crate::terms::{Terms, listed_token, manager_given};
use paypane_base::config::Chain;
use paypane_base::value::{Address, B256};
use paypane_engine::fate::Fate;
use paypane_engine::journal::Record;
use paypane_engine::state::{Common, Known, PATIENCE, Problem, Stamp};
use std::rc::Rc;

/// The way to pay by subscribing.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    /// What the API offers, and whether it takes new subscribers.
    pub(crate) offer: Option<(Rc<Terms>, bool)>,
    /// The shop's name for whoever subscribes. As given, so possibly not valid.
    pub(crate) reference: Option<String>,
    /// The account that has signed it, and the signature, so that another try needs no new prompt.
    pub(crate) signature: Option<(Address, String)>,
    pub(crate) handovers: Vec<Handover>,
    /// How many payments the payer chose to approve.
    pub(crate) payments: Option<u32>,
    /// From this browser's records, the manage link and the chain.
    pub(crate) subscriptions: Vec<Subscription>,
    /// What the chain says of each, by its transaction.
    pub(crate) findings: Vec<(B256, Finding)>,
    /// The transactions of records that cannot be read.
    pub(crate) damaged: Vec<B256>,
    /// The stored subscriptions to every plan, since they share allowances.
    pub(crate) stored: Vec<Subscription>,
    pub(crate) cancellations: Vec<Cancellation>,
    /// By a cancellation's name.
    pub(crate) fates: Vec<(String, Fate)>,
    pub(crate) surveys: Vec<Rc<Survey>>,
    /// The manager whose first charge was simulated, and found right.
    pub(crate) proof: Known<Address>,
    /// Whether a `subscribe` of this browser's, for any plan, may yet draw on the allowance that is to be changed.
    pub(crate) is_contested: Known<bool>,
    /// Whose subscription is shown, in place of the connected account's.
    pub(crate) focus: Option<Focus>,
    /// The running or last step was one of upkeep, which no payment follows.
    pub(crate) is_managing: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Focus {
    /// The manage link's. Its transaction is zero if the link is cut short.
    Link { payer: Address, transaction: B256 },
    /// It has just been made here, and is shown until the wallet moves on from `account`.
    Made { payer: Address, account: Option<Address> },
}

#[derive(Clone, Debug)]
pub(crate) enum Finding {
    Unread,
    Unreachable,
    /// Since this time.
    Missing(i64),
    Found(Rc<Standing>),
}

/// What both witnesses say of one account at one manager.
#[derive(Clone, Debug, Default)]
pub(crate) struct Survey {
    pub payer: Address,
    pub manager: Address,
    pub began: Stamp,
    pub history: History,
    /// `None` if the relay gave no list.
    pub listed: Option<Vec<Listed>>,
    /// Subscriptions that only the list has named.
    pub unlogged: Vec<Rc<Standing>>,
    /// Each of the account's subscriptions that is known of was read with it.
    pub has_read_all: bool,
    pub others: Others,
}

/// Whether any subscription, to any plan, runs on the allowance.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Others {
    #[default]
    Unasked,
    Unknown,
    Run,
    None,
}

/// The manager that takes new subscriptions. One that the config pins stands while the API is silent.
pub(crate) fn manager_on(common: &Common, chain: &Chain) -> Result<Address, Problem> {
    match (common.listed_contract(chain.id), chain.subscriptions.manager) {
        (Err(Problem::ApiUnreachable), Some(pinned)) => Ok(pinned),
        (named, _) => manager_given(chain, named?).map_err(Problem::Misconfigured),
    }
}

/// A link can name any contract, and any contract can log a subscription.
pub(crate) fn knows_manager(common: &Common, standing: &Standing) -> bool {
    let chain = &standing.terms.chain;
    let named = [chain.subscriptions.manager, common.listed_contract(chain.id).ok().flatten()];
    standing.is_made_here() || named.contains(&Some(standing.manager))
}

/// Whether it is taken to be billing. One that this browser made does, until the chain shows its end.
pub(crate) fn runs(common: &Common, standing: &Standing) -> bool {
    let is_own = standing.life == Life::Unknown && standing.is_made_here();
    (standing.life == Life::Running || is_own) && knows_manager(common, standing)
}

impl Plan {
    pub(crate) fn terms(&self) -> Option<&Rc<Terms>> {
        Some(&self.offer.as_ref()?.0)
    }

    pub(crate) fn finding_of(&self, transaction: B256) -> &Finding {
        self.findings.iter().find(|(of, _)| *of == transaction).map_or(&Finding::Unread, |(_, finding)| finding)
    }

    pub(crate) fn survey_of(&self, payer: Address, manager: Address) -> Option<&Rc<Survey>> {
        self.surveys.iter().find(|survey| (survey.payer, survey.manager) == (payer, manager))
    }

    /// Each subscription once, by its latest transaction, the newest first.
    pub(crate) fn standings(&self) -> Vec<&Rc<Standing>> {
        let found =
            self.findings.iter().filter_map(|(_, it)| if let Finding::Found(found) = it { Some(found) } else { None });
        let mut all: Vec<_> = found.chain(self.surveys.iter().flat_map(|survey| &survey.unlogged)).collect();
        all.sort_by_key(|it| std::cmp::Reverse(it.proof().map(|proof| proof.block)));
        let is_first = |(at, it): &(usize, &&Rc<Standing>)| !all.iter().take(*at).any(|newer| newer.is_same(it));
        all.iter().enumerate().filter(is_first).map(|(_, it)| *it).collect()
    }

    /// The latest reading of the same subscription.
    pub(crate) fn latest(&self, standing: &Standing) -> Option<&Rc<Standing>> {
        self.standings().into_iter().find(|it| it.is_same(standing))
    }

    /// A subscription keeps the terms that it was made on. A link gives no name and no period, since the chain cannot
    /// vouch for those, and counts for nothing if the API says that it is another plan's or another merchant's.
    pub(crate) fn terms_of(&self, common: &Common, subscription: &Subscription) -> Option<Rc<Terms>> {
        let (chain, token) = listed_token(&common.config, subscription.chain_id, subscription.token).ok()?;
        let Subscription { on_chain_id, amount, .. } = *subscription;
        let same = self.terms().filter(|terms| terms.on_chain_id == on_chain_id && terms.chain.id == chain.id);
        let is_described = self.offer.is_some() || common.bill().is_some_and(|bill| bill.is_refused());
        if subscription.origin == Origin::Link && is_described && same.is_none() {
            return None;
        }
        let label = Some(subscription.label()).filter(|it| it.months.is_some()).or(same.map(|it| it.label.clone()));
        Some(Rc::new(Terms {
            id: same.map_or(&subscription.plan_id, |terms| &terms.id).clone(),
            label: label.unwrap_or_default(),
            created_at: same.and_then(|terms| terms.created_at),
            on_chain_id,
            chain,
            token,
            amount,
        }))
    }

    /// Whether whoever has the page open may be taken to own the account. With a reference, the shop has said who that is.
    pub(crate) fn may_be_visitors(&self, account: Address) -> bool {
        let is_theirs = |it: &Handover| it.account == account && Some(&it.reference) == self.reference.as_ref();
        self.reference.is_none() || self.handovers.iter().any(is_theirs)
    }

    /// The requests to cancel it that may still land.
    pub(crate) fn cancellations_of<'a>(
        &'a self,
        standing: &'a Standing,
        now: i64,
    ) -> impl Iterator<Item = &'a Cancellation> {
        self.cancellations.iter().filter(move |it| {
            let is_its =
                Some(it.subscription) == standing.transaction() || it.subscription.is_zero() && it.id == standing.id;
            is_its && !it.is_over && now <= it.keep_until(false)
        })
    }

    /// Whether one is expected to land: it is new, a node shows it waiting, or it has not been looked for yet.
    pub(crate) fn is_being_cancelled(&self, standing: &Standing, now: i64) -> bool {
        let is_unseen =
            |it: &Cancellation| self.fates.contains(&(it.name.clone(), Fate::Unseen)) && now - it.since >= PATIENCE;
        standing.life != Life::Ended && self.cancellations_of(standing, now).any(|it| !is_unseen(it))
    }
}
