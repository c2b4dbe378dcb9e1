//! The one word for where the checkout stands, derived from the rest of the state.

use super::{Api, Problem, State, Step, Trace};
use crate::invoice::Status;

/// The page's `data-state`.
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

impl State {
    pub fn phase(&self) -> Phase {
        if let Some(phase) = self.claimed_phase() {
            return phase;
        }
        let status = self.invoice.as_ref().map(|invoice| invoice.status);
        let is_prompting = self.step.is_some_and(|step| !matches!(step, Step::Checking | Step::AwaitingAllowance));
        let is_in_flight = self.in_flight().next().is_some();
        match self.trace() {
            _ if status == Some(Status::Paid) => Phase::Paid,
            Trace::Used | Trace::Sent(_) => Phase::Confirming,
            Trace::Foreign(_) => Phase::Error,
            _ if status == Some(Status::Confirming) => Phase::Confirming,
            _ if self.step == Some(Step::Paying) || is_in_flight && is_prompting => Phase::Prompting,
            _ if is_in_flight => Phase::Confirming,
            _ if self.is_closed() && self.has_uncounted_money() => Phase::Confirming,
            _ if self.is_closed() => Phase::Expired,
            _ if status.is_some() && !self.is_payable() => Phase::Error,
            _ if matches!(self.current_problem(), Some(Problem::Misconfigured(_))) => Phase::Error,
            _ if status.is_none() => match self.api {
                Api::Answering if self.launch.invoice_id.is_some() => Phase::Loading,
                Api::Unreachable => Phase::Error,
                _ => Phase::NotFound,
            },
            _ if is_prompting => Phase::Prompting,
            _ if self.step.is_some() && self.progress.plan.is_some() => Phase::Confirming,
            _ => Phase::Open,
        }
    }
}
