//! All that the checkout knows. The facts that money depends on are private, and change only through methods
//! that refuse illegal moves.

pub mod attempt;
mod choice;
mod problem;

pub use choice::{Choice, Offer};
pub use problem::Problem;

use crate::chain::funds::Plan;
use crate::config::Config;
use crate::invoice::{Invoice, Status};
use crate::launch::Launch;
use crate::value::{Address, B256, hex};
use crate::wallet::{Account, INJECTED, WalletInfo};
use attempt::{Attempt, Stage};
use std::rc::Rc;

/// How long a sent payment may stay unseen before the page admits that it cannot tell.
const PATIENCE: i64 = 45_000;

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
        }
    }
}

/// What this tab is busy with. There is one at a time, and so one prompt at a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Connecting,
    Checking,
    Switching,
    Signing,
    Approving,
    AwaitingAllowance,
    Paying,
}

/// What the chain shows for this invoice. None of it means paid: only the API says that.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Trace {
    #[default]
    Unused,
    /// The id is used, and we have not found by what.
    Used,
    /// A payment that matches payee, token and amount.
    Sent(B256),
    /// The id was used by something that does not pay the invoice.
    Foreign(B256),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Api {
    #[default]
    Answering,
    NotFound,
    Unreachable,
}

/// The checklist of the running or last payment.
#[derive(Clone, Debug, Default)]
pub struct Progress {
    pub plan: Option<Plan>,
    pub approval: Option<B256>,
    pub is_approved: bool,
}

#[derive(Clone, Debug, Default)]
pub struct State {
    pub config: Rc<Config>,
    pub launch: Launch,
    invoice: Option<Rc<Invoice>>,
    attempts: Vec<Attempt>,
    step: Option<Step>,
    /// With the chain that it was read from.
    trace: (Trace, u64),
    pub(crate) api: Api,
    /// The server's time, in Unix milliseconds.
    pub(crate) now: i64,
    /// False until the server or the chain has been asked the time.
    pub(crate) knows_time: bool,
    pub(crate) is_hidden: bool,
    pub(crate) wallets: Vec<WalletInfo>,
    pub(crate) account: Option<Account>,
    /// Routers that the API named, by chain id.
    pub(crate) routers: Vec<(u64, Address)>,
    pub(crate) choice: Choice,
    pub(crate) progress: Progress,
    pub(crate) problem: Option<Problem>,
    /// The payer asked to try again while an attempt is unaccounted for, and is being warned.
    pub(crate) is_warned: bool,
}

impl State {
    pub fn new(config: Rc<Config>, launch: Launch) -> State {
        State { config, launch, ..State::default() }
    }

    /// The state of a page whose config could not be read.
    pub fn misconfigured(launch: Launch, cause: String) -> State {
        State { launch, problem: Some(Problem::Misconfigured(cause)), ..State::default() }
    }

    /// The state of a page that could not download its config, and is trying again.
    pub fn offline(launch: Launch) -> State {
        State { launch, api: Api::Unreachable, ..State::default() }
    }

    pub fn phase(&self) -> Phase {
        let status = self.invoice.as_ref().map(|invoice| invoice.status);
        let is_prompting = self.step.is_some_and(|step| !matches!(step, Step::Checking | Step::AwaitingAllowance));
        match self.trace() {
            _ if status == Some(Status::Paid) => Phase::Paid,
            Trace::Used | Trace::Sent(_) => Phase::Confirming,
            Trace::Foreign(_) => Phase::Error,
            _ if status == Some(Status::Confirming) => Phase::Confirming,
            _ if self.step == Some(Step::Paying) => Phase::Prompting,
            _ if self.in_flight().next().is_some() => {
                if is_prompting {
                    Phase::Prompting
                } else {
                    Phase::Confirming
                }
            }
            _ if self.is_closed() => Phase::Expired,
            _ if matches!(self.problem, Some(Problem::Misconfigured(_))) => Phase::Error,
            _ if status.is_none() => match self.api {
                Api::Answering if self.launch.invoice_id.is_some() => Phase::Loading,
                Api::Unreachable => Phase::Error,
                _ => Phase::NotFound,
            },
            _ if !self.is_payable() => Phase::Error,
            _ if is_prompting => Phase::Prompting,
            _ if self.step == Some(Step::AwaitingAllowance) || self.progress.is_approved && self.step.is_some() => {
                Phase::Confirming
            }
            _ => Phase::Open,
        }
    }

    pub fn invoice(&self) -> Option<&Rc<Invoice>> {
        self.invoice.as_ref()
    }

    pub fn invoice_id(&self) -> Option<&str> {
        self.invoice.as_ref().map(|invoice| invoice.id.as_str()).or(self.launch.invoice_id.as_deref())
    }

    pub fn is_paid(&self) -> bool {
        self.invoice.as_ref().is_some_and(|invoice| invoice.status == Status::Paid)
    }

    /// In milliseconds. `None` for an invoice with no expiry, and while the time is not known.
    pub fn time_left(&self) -> Option<i64> {
        Some(self.invoice.as_ref()?.expires_at.filter(|_| self.knows_time)? - self.now)
    }

    /// Closed by the API, or past its deadline while the API still calls it open.
    pub fn is_closed(&self) -> bool {
        self.invoice.as_ref().is_some_and(|invoice| invoice.status.is_closed())
            || self.time_left().is_some_and(|left| left <= 0)
    }

    /// Whether the invoice could take a payment, leaving aside this payer's own attempts.
    pub fn is_payable(&self) -> bool {
        let is_sound = |invoice: &Rc<Invoice>| invoice.status == Status::Open && invoice.flaw.is_none();
        self.invoice.as_ref().is_some_and(is_sound) && !self.is_closed() && self.trace() == Trace::Unused
    }

    pub fn attempts(&self) -> &[Attempt] {
        &self.attempts
    }

    pub fn in_flight(&self) -> impl Iterator<Item = &Attempt> {
        self.attempts.iter().filter(|attempt| attempt.in_flight())
    }

    pub fn has_submitted(&self) -> bool {
        self.attempts.iter().any(|attempt| attempt.stage == Stage::Sent)
    }

    /// Something may be in flight, and the chain has not shown it in reasonable time.
    pub fn is_uncertain(&self) -> bool {
        let is_fresh = |attempt: &Attempt| attempt.stage == Stage::Sent && self.now - attempt.started_at < PATIENCE;
        let waiting = self.trace() == Trace::Unused && self.step != Some(Step::Paying);
        waiting && self.in_flight().next().is_some() && !self.in_flight().any(is_fresh)
    }

    /// Whether the warned step to another attempt is on offer.
    pub fn may_try_again(&self) -> bool {
        self.is_uncertain() && self.is_payable() && self.step.is_none()
    }

    pub fn account(&self) -> Option<&Account> {
        self.account.as_ref()
    }

    pub fn step(&self) -> Option<Step> {
        self.step
    }

    pub fn trace(&self) -> Trace {
        self.trace.0
    }

    /// The chain that the payment, or the last attempt at it, is on.
    pub fn payment_chain(&self) -> Option<u64> {
        if self.trace() == Trace::Unused {
            self.attempts.last().map(|attempt| attempt.chain_id)
        } else {
            Some(self.trace.1)
        }
    }

    /// The best-known transaction: the API's, else the chain's, else the wallet's hint.
    pub fn transaction(&self) -> Option<String> {
        let own = match self.trace() {
            Trace::Sent(hash) | Trace::Foreign(hash) => Some(hash),
            _ => self.attempts.iter().rev().find_map(|attempt| attempt.hash),
        };
        let own = own.map(|hash| hex::encode(hash.as_slice()));
        let reported = self.invoice.as_ref().and_then(|invoice| invoice.transaction.clone());
        if self.is_paid() { reported.or(own) } else { own.or(reported) }
    }

    /// Paid is final, and a closed invoice does not reopen: a lagging replica may say otherwise.
    pub(crate) fn learn_invoice(&mut self, invoice: Invoice) {
        let was_closed = self.invoice.as_ref().is_some_and(|known| known.status.is_closed());
        if self.is_paid() || was_closed && invoice.status == Status::Open {
            return;
        }
        let names = |invoice: &Invoice| invoice.networks.iter().map(|n| n.name.clone()).collect::<Vec<_>>();
        if self.invoice.as_ref().is_some_and(|known| names(known) != names(&invoice) || known.amount != invoice.amount)
        {
            self.choice = Choice::default();
        }
        self.invoice = Some(Rc::new(invoice));
    }

    pub(crate) fn learn_trace(&mut self, trace: Trace, chain_id: u64) {
        // Knowing that the id is used adds nothing to knowing by what.
        if trace != Trace::Used || self.trace() == Trace::Unused {
            self.trace = (trace, chain_id);
        }
    }

    /// Takes in a new attempt, or news of a known one.
    pub(crate) fn learn_attempt(&mut self, attempt: &Attempt) {
        match self.attempts.iter_mut().find(|known| known.name == attempt.name) {
            Some(known) => known.merge(attempt),
            None => {
                self.attempts.push(attempt.clone());
                self.is_warned = false;
            }
        }
        if self.in_flight().next().is_none() {
            self.is_warned = false;
            // A transfer is followed only through its attempt, which another tab ends after a reorganisation.
            if attempt.routed.is_none() {
                self.trace.0 = Trace::Unused;
            }
        }
    }

    /// Starts work, unless some is running.
    pub(crate) fn begin(&mut self, step: Step) -> bool {
        let is_idle = self.step.is_none();
        if is_idle {
            (self.step, self.problem, self.progress) = (Some(step), None, Progress::default());
        }
        is_idle
    }

    pub(crate) fn advance(&mut self, step: Step) {
        self.step = self.step.and(Some(step));
    }

    pub(crate) fn finish(&mut self, result: Result<(), Problem>) {
        self.step = None;
        if let Err(problem) = result
            && !matches!(problem, Problem::Overtaken)
        {
            self.problem = Some(problem);
        }
    }

    /// One entry for each `rdns`.
    pub(crate) fn learn_wallet(&mut self, wallet: WalletInfo) -> bool {
        let is_new = self.wallets.iter().all(|known| known.id != wallet.id) && self.wallets.len() < 50;
        if is_new {
            self.wallets.push(wallet);
        }
        is_new
    }

    pub fn offered_wallets(&self) -> impl Iterator<Item = &WalletInfo> {
        self.wallets.iter().filter(|wallet| wallet.id != INJECTED || self.wallets.len() == 1)
    }

    pub(crate) fn learn_account(&mut self, account: Option<Account>) {
        if self.account.as_ref().map(|known| known.address) != account.as_ref().map(|account| account.address) {
            self.choice.funds = None;
            self.problem.take_if(|problem| matches!(problem, Problem::LowBalance(_) | Problem::NoGas(_)));
        }
        self.account = account;
    }
}
