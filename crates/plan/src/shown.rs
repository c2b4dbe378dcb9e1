//! Which of the known subscriptions is on show.

use crate::chain::standing::{Life, Standing};
use crate::facts::{Finding, Focus, Plan, runs};
use crate::records::{Origin, Subscription};
use paypane_base::value::{Address, B256};
use paypane_engine::state::{Common, PATIENCE};
use std::rc::Rc;

pub(crate) enum Shown<'a> {
    Found(&'a Rc<Standing>),
    /// The chain has not borne it out.
    Claimed(&'a Subscription, &'a Finding),
}

/// How much a subscription has to be shown, from the least to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Weight {
    Ended,
    Missing,
    Unread,
    Unconfirmed,
    Running,
}

impl Shown<'_> {
    pub(crate) fn payer(&self) -> Address {
        match self {
            Shown::Found(standing) => standing.payer,
            Shown::Claimed(claim, _) => claim.payer,
        }
    }

    pub(crate) fn record(&self) -> Option<&Subscription> {
        match self {
            Shown::Found(standing) => standing.record.as_ref(),
            Shown::Claimed(claim, _) => Some(claim),
        }
    }

    fn weight(&self, common: &Common) -> Weight {
        match self {
            Shown::Found(standing) if runs(common, standing) => Weight::Running,
            Shown::Found(standing) if standing.life == Life::Ended => Weight::Ended,
            Shown::Found(_) => Weight::Unconfirmed,
            Shown::Claimed(_, Finding::Missing(_)) => Weight::Missing,
            Shown::Claimed(..) => Weight::Unread,
        }
    }

    /// Whether the payer may put it aside. One of this browser's that has vanished may be back in a moment.
    pub(crate) fn may_be_put_aside(&self, common: &Common) -> bool {
        match self {
            Shown::Found(standing) => !runs(common, standing),
            Shown::Claimed(claim, Finding::Missing(since)) => {
                claim.origin == Origin::Link || common.now - since >= PATIENCE
            }
            Shown::Claimed(..) => false,
        }
    }
}

impl Plan {
    /// The account whose subscriptions count. With none, any does that may be the visitor's.
    pub(crate) fn payer(&self, common: &Common) -> Option<Address> {
        match self.focus {
            Some(Focus::Link { payer, .. } | Focus::Made { payer, .. }) if !payer.is_zero() => Some(payer),
            _ => common.payer(),
        }
    }

    pub(crate) fn is_dismissed(&self, transaction: B256) -> bool {
        self.subscriptions.iter().any(|it| it.transaction == transaction && it.is_dismissed)
    }

    /// All that are known of, whoever's they are.
    pub(crate) fn known(&self) -> impl Iterator<Item = Shown<'_>> {
        let claims = self.subscriptions.iter().map(|claim| (claim, self.finding_of(claim.transaction)));
        let claims = claims.filter(|(_, finding)| !matches!(finding, Finding::Found(_)));
        self.standings()
            .into_iter()
            .map(Shown::Found)
            .chain(claims.map(|(claim, finding)| Shown::Claimed(claim, finding)))
    }

    pub(crate) fn shown(&self, common: &Common) -> Option<Shown<'_>> {
        let payer = self.payer(common);
        let weighed = self.known().filter_map(|it| {
            let (weight, record) = (it.weight(common), it.record());
            let (transaction, block) =
                (record.map(|it| it.transaction), record.and_then(|it| it.proof).map_or(0, |it| it.block));
            let is_linked =
                matches!(self.focus, Some(Focus::Link { transaction: linked, .. }) if Some(linked) == transaction);
            let is_theirs = payer.map_or(self.may_be_visitors(it.payer()), |payer| payer == it.payer());
            let is_aside = transaction.is_some_and(|it| self.is_dismissed(it)) && !is_linked
                || common.in_flight().any(|attempt| attempt.from_block >= block);
            // Nothing hides one that bills.
            ((is_theirs || is_linked) && (weight == Weight::Running || !is_aside)).then_some(((weight, block), it))
        });
        weighed.max_by_key(|(rank, _)| *rank).map(|(_, it)| it)
    }

    pub(crate) fn standing_on_show(&self, common: &Common) -> Option<&Rc<Standing>> {
        if let Shown::Found(standing) = self.shown(common)? { Some(standing) } else { None }
    }

    /// Whether the subscription on show has ended, and left an allowance that other plans may or may not need.
    pub(crate) fn has_leftover(&self, common: &Common) -> bool {
        self.standing_on_show(common).is_some_and(|it| it.life == Life::Ended && it.allowance > 0)
    }

    /// Lets go of a focus that would hide the connected account's own.
    pub(crate) fn refocus(&mut self, common: &Common) {
        let is_over = match &mut self.focus {
            Some(Focus::Made { account, .. }) => {
                *account = account.or(common.payer());
                *account != common.payer()
            }
            Some(Focus::Link { .. }) => self.shown(common).is_none(),
            None => false,
        };
        self.focus.take_if(|_| is_over);
    }
}
