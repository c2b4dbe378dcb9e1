//! A state as the screen and the embedding page see it: the gate's verdicts, and the one word for where it stands.

use super::notice;
use crate::bill::Status;
use crate::notice::Report;
use crate::rules::{Act, Rules, State, Verdict};
use crate::state::Stamp;
use crate::state::{Api, Common, Problem, Risk, Step, Trace};
use paypane_base::json::Value;
use paypane_base::value::{B256, hex, money::Amount};

/// The page's `data-state`. It chooses a layout and a message to the shop, and never what is allowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Loading,
    Open,
    Prompting,
    Confirming,
    Paid,
    Expired,
    NotFound,
    Error,
    Subscribed,
    Unsubscribed,
}

impl Phase {
    pub fn name(self) -> &'static str {
        match self {
            Phase::Loading => "loading",
            Phase::Open => "open",
            Phase::Prompting => "prompting",
            Phase::Confirming => "confirming",
            Phase::Paid => "paid",
            Phase::Expired => "expired",
            Phase::NotFound => "not-found",
            Phase::Error => "error",
            Phase::Subscribed => "subscribed",
            Phase::Unsubscribed => "unsubscribed",
        }
    }
}

/// What a way to pay has to say of its own facts, before any words are chosen.
#[derive(Clone, Debug, Default)]
pub struct Outline {
    /// A screen of its own, such as a subscription or money that nobody has counted. The way fills all of its panel,
    /// and the shop hears of no payment from it. A paid bill's receipt comes first.
    pub scene: Option<Scene>,
    /// What is known to have arrived before the bill was paid in full.
    pub received: Option<Amount>,
    /// What the payer should know when nothing is wrong, on an open bill or on its receipt.
    pub heads_up: Option<Report>,
    /// When what is on offer ends, if that has a time of its own. The countdown is to the earlier end.
    pub ends_at: Option<i64>,
    /// The payer can send to an address by hand.
    pub has_address: bool,
    /// Transactions that are over and done with, and say nothing of the next payment.
    pub past: Vec<B256>,
    pub is_test: bool,
    /// The service has admitted that its reply is old.
    pub is_stale: bool,
}

#[derive(Clone, Debug)]
pub struct Scene {
    pub phase: Phase,
    pub report: Option<Report>,
    /// The one that it is about.
    pub transaction: Option<B256>,
    /// Where the button that returns to the shop leads.
    pub return_url: Option<String>,
    /// For the embedding page: a `type` and its fields. It is posted once for each `type` and transaction in a row.
    pub message: Option<(&'static str, Value)>,
}

/// The part of a way's `Presentation` that needs no words.
pub trait Outlined {
    fn outline(&self, common: &Common) -> Outline;
}

pub struct View<'a> {
    pub state: &'a Common,
    pub outline: Outline,
    /// On the pay button.
    pub verdict: Verdict,
    /// What stops any payment on the chosen network.
    pub obstacle: Option<Problem>,
    pub may_start_again: bool,
    pub phase: Phase,
}

impl<'a> View<'a> {
    pub fn of<W: Rules + Outlined>(state: &'a State<W>) -> View<'a> {
        let may_start_again =
            state.may_start_again && state.decide(&Act::StartAgain, Stamp::NEXT_PRESS).invites_a_press();
        let (outline, verdict, obstacle) = (state.own.outline(state), state.pay_verdict(), state.obstacle());
        let mut view = View { state, outline, verdict, obstacle, may_start_again, phase: Phase::Loading };
        view.phase = view.work_out_phase();
        view
    }

    fn work_out_phase(&self) -> Phase {
        let (state, status) = (self.state, self.state.status());
        let is_prompting = state.step().is_some_and(|step| !matches!(step, Step::Checking | Step::AwaitingAllowance));
        let is_in_flight = state.in_flight().next().is_some();
        match (state.trace(), self.scene()) {
            _ if state.is_paid() => Phase::Paid,
            (_, Some(scene)) => scene.phase,
            (Trace::Used | Trace::Sent(_), _) => Phase::Confirming,
            (Trace::Foreign(_), _) => Phase::Error,
            _ if status == Some(Status::Confirming) => Phase::Confirming,
            _ if state.step() == Some(Step::Paying) || is_in_flight && is_prompting => Phase::Prompting,
            _ if is_in_flight => Phase::Confirming,
            _ if state.is_closed() => Phase::Expired,
            _ if status.is_some() && !state.is_payable() => Phase::Error,
            _ if matches!(self.problem(), Some(Problem::Misconfigured(_))) => Phase::Error,
            _ if status.is_none() => match state.api {
                Api::Answering if state.launch.id.is_some() => Phase::Loading,
                Api::Unreachable => Phase::Error,
                _ => Phase::NotFound,
            },
            _ if is_prompting => Phase::Prompting,
            _ if state.step().is_some() && state.progress.approach.is_some() => Phase::Confirming,
            _ => Phase::Open,
        }
    }

    pub fn scene(&self) -> Option<&Scene> {
        self.outline.scene.as_ref().filter(|_| !self.state.is_paid())
    }

    /// The one to tell the payer of.
    pub fn problem(&self) -> Option<Problem> {
        self.obstacle.clone().or_else(|| self.state.problem.clone()).or_else(|| self.state.shortfall())
    }

    /// Whether the warned step to another attempt is on offer.
    pub fn may_try_again(&self) -> bool {
        self.state.unaccounted().is_some() && self.state.is_payable() && self.state.step().is_none()
    }

    /// Whether the payer is at that step. Another attempt is another risk, and takes the warning down.
    pub fn is_at_warning(&self) -> bool {
        self.may_try_again() && self.state.warned == self.state.unaccounted()
    }

    pub(super) fn has_risk(&self, is_it: fn(&Risk) -> bool) -> bool {
        self.state.step().is_none() && self.verdict.risks().iter().any(is_it)
    }

    /// The best-known transaction: the API's, else the chain's, else the wallet's hint.
    pub fn transaction(&self) -> Option<String> {
        let own = self.state.own_transaction().filter(|hash| !self.outline.past.contains(hash));
        let own = self.scene().and_then(|scene| scene.transaction).or(own).map(|hash| hex::encode(hash.as_slice()));
        let reported = self.state.bill().and_then(|bill| bill.transaction.clone());
        if self.state.is_paid() { reported.or(own) } else { own.or(reported) }
    }

    /// Money has come while a prompt of this page's could still send more.
    pub(super) fn has_prompt_to_reject(&self) -> bool {
        self.state.open_prompts > 0 && self.has_money_arrived()
    }

    /// The same of an earlier page's or another tab's, of which only the record tells. The chain gets a moment first,
    /// since it was most likely confirmed.
    pub(super) fn may_have_prompt_to_reject(&self) -> bool {
        !self.state.is_catching_up && self.state.may_have_open_prompt() && self.has_money_arrived()
    }

    fn has_money_arrived(&self) -> bool {
        let state = self.state;
        // A router refuses a call whose time is up, and the payer then needs to hear whom to ask.
        let is_void = state.manner.refuses_repeats && state.time_left().is_some_and(|left| left <= 0);
        let has_arrived = matches!(state.trace(), Trace::Used | Trace::Sent(_)) && !is_void
            || matches!(state.status(), Some(Status::Paid | Status::Confirming));
        let is_settled = |scene: &Scene| matches!(scene.phase, Phase::Confirming | Phase::Subscribed);
        has_arrived || self.scene().is_some_and(is_settled)
    }

    /// Whether closing the page now could leave the payer not knowing what happened.
    pub fn is_mid_payment(&self) -> bool {
        matches!(self.phase, Phase::Prompting | Phase::Confirming)
            || self.phase == Phase::Open && self.state.step().is_some()
    }

    /// Where a paid bill's page returns to, with what the shop needs to look it up.
    pub fn success_url(&self) -> Option<String> {
        let url = self.state.launch.success_url.as_ref().filter(|_| self.state.is_paid())?;
        Some(url.with_query("invoice_id", &self.state.bill()?.id).href())
    }

    /// The same, unless the receipt has something to say that the payer must not miss.
    pub fn returns_by_itself_to(&self) -> Option<String> {
        self.success_url().filter(|_| notice::choose(self).is_none() && !self.state.may_have_open_prompt())
    }
}
