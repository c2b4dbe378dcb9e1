//! All that the checkout knows. The facts that money depends on are private, and change only through methods
//! that refuse illegal moves.

pub(crate) mod approval;
mod arrival;
pub mod attempt;
mod choice;
mod flight;
mod phase;
pub(crate) mod plan;
mod problem;
mod session;

pub(crate) use approval::{Allowance, Approval, Outcome, Purpose, Share};
pub(crate) use arrival::AtAddress;
pub use choice::{Choice, Offer};
pub(crate) use choice::{Elsewhere, LogsRead, PayGas};
pub(crate) use flight::Seen;
pub use flight::Trace;
pub use phase::Phase;
pub(crate) use problem::Cure;
pub use problem::{Problem, TokenBlock};
pub(crate) use session::{AddressRequest, SessionFacts};

use crate::chain::funds::Approach;
use crate::config::Config;
use crate::invoice::{Invoice, Status};
use crate::launch::Launch;
use crate::value::{Address, B256, money::Amount, reply::BadReply};
use crate::wallet::{Account, INJECTED, WalletInfo};
use crate::way::{Source, Way};
use attempt::Attempt;
use std::rc::Rc;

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

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Api {
    #[default]
    Answering,
    NotFound,
    Unreachable,
}

/// Why a reply from the API was of no use.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ApiFault {
    Status(u16),
    Body(BadReply),
    OtherInvoice,
}

/// What `GET /v1/config` says of one chain's contract.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Listing {
    pub chain_id: u64,
    /// `None` when the API names none, or has no such route.
    pub contract: Option<Address>,
}

/// What the WalletConnect client has to show.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pairing {
    /// The payer has asked to pair, and no wallet has yet.
    pub is_open: bool,
    /// A secret: it is shown, and goes nowhere else.
    pub uri: Option<String>,
    /// The link that brings the wallet forward for its open prompt.
    pub wake: Option<String>,
    pub is_offline: bool,
}

/// The checklist of the running or last payment.
#[derive(Clone, Debug, Default)]
pub struct Progress {
    pub plan: Option<Approach>,
    pub approval: Option<B256>,
    pub is_approved: bool,
    /// What the approval sets.
    pub(crate) allowance: Option<u128>,
    /// What the wallet threw, where that left the outcome unknown. For support.
    pub(crate) wallet_error: Option<String>,
    /// The wallet was asked for something that takes gas.
    pub(crate) has_asked_to_send: bool,
}

/// What paying cost the payer, as the chain shows it. The network's fee is not in it.
#[derive(Clone, Debug)]
pub(crate) struct Outlay {
    pub payer: Address,
    /// One for each token that left the wallet.
    pub amounts: Vec<Amount>,
}

#[derive(Clone, Debug, Default)]
pub struct State {
    pub config: Rc<Config>,
    pub launch: Launch,
    invoice: Option<Rc<Invoice>>,
    /// The way to pay it.
    way: Option<Rc<dyn Way>>,
    attempts: Vec<Attempt>,
    step: Option<Step>,
    seen: Option<Seen>,
    seen_at: i64,
    waits: Vec<flight::Wait>,
    /// The approval that this tab is waiting for.
    pub(crate) approval: Option<Approval>,
    /// Another page asked for it.
    is_approval_inherited: bool,
    /// A record could not be put where every tab would find it, and the payer has been told.
    pub(crate) is_storage_short: bool,
    pub(crate) api: Api,
    pub(crate) api_fault: Option<ApiFault>,
    /// The server's time, in Unix milliseconds.
    pub(crate) now: i64,
    /// False until the server or the chain has been asked the time.
    pub(crate) knows_time: bool,
    pub(crate) is_hidden: bool,
    pub(crate) wallets: Vec<WalletInfo>,
    pub(crate) account: Option<Account>,
    pub(crate) pairing: Pairing,
    listings: Vec<Listing>,
    /// What simulations have seen a router do wrong, by its chain.
    pub(crate) misdirections: Vec<(u64, String)>,
    pub(crate) choice: Choice,
    pub(crate) at_addresses: Vec<AtAddress>,
    /// When the payer asked to pay in spite of money at an address.
    pub(crate) warned_of_arrivals_at: Option<i64>,
    pub(crate) session: SessionFacts,
    pub(crate) source: &'static dyn Source,
    pub(crate) plan: plan::PlanFacts,
    pub(crate) progress: Progress,
    pub(crate) outlay: Option<Outlay>,
    /// What stopped the last press, until its [`Cure`].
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

    pub fn invoice(&self) -> Option<&Rc<Invoice>> {
        self.invoice.as_ref()
    }

    pub(crate) fn way(&self) -> Option<&Rc<dyn Way>> {
        self.way.as_ref()
    }

    pub fn invoice_id(&self) -> Option<&str> {
        self.invoice.as_ref().map(|invoice| invoice.id.as_str()).or(self.launch.invoice_id.as_deref())
    }

    pub fn is_paid(&self) -> bool {
        self.invoice.as_ref().is_some_and(|invoice| invoice.status == Status::Paid)
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.invoice.as_ref().is_some_and(|invoice| invoice.status == Status::Cancelled)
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
        let is_untouched = self.trace() == Trace::Unused && self.plan.claim.is_none();
        self.invoice.as_ref().is_some_and(is_sound) && !self.is_closed() && is_untouched
    }

    pub fn account(&self) -> Option<&Account> {
        self.account.as_ref()
    }

    pub fn step(&self) -> Option<Step> {
        self.step
    }

    /// Paid is final, and a closed invoice does not reopen: a lagging replica may say otherwise.
    pub(crate) fn learn_invoice(&mut self, mut invoice: Invoice) {
        if self.is_paid() {
            return;
        }
        if let Some(known) = self.invoice.as_ref().filter(|known| known.status.is_closed())
            && invoice.status == Status::Open
        {
            invoice.status = known.status;
        }
        let names = |invoice: &Invoice| invoice.networks.iter().map(|n| n.name.clone()).collect::<Vec<_>>();
        if self.invoice.as_ref().is_some_and(|known| names(known) != names(&invoice) || known.amount != invoice.amount)
        {
            self.choice = Choice::default();
        }
        self.way = self.source.way_of(&invoice);
        self.invoice = Some(Rc::new(invoice));
        self.hold_picks();
    }

    /// Reads the invoice anew from what the payer's session has given.
    pub(crate) fn learn_session(&mut self) {
        if let Some(invoice) = self.session.whole_invoice(&self.config) {
            self.learn_invoice(invoice);
        }
    }

    /// Starts work, unless some is running.
    pub(crate) fn begin(&mut self, step: Step) -> bool {
        let is_idle = self.step.is_none();
        if is_idle {
            self.step = Some(step);
            self.problem = None;
            self.progress = Progress::default();
        }
        is_idle
    }

    pub(crate) fn advance(&mut self, step: Step) {
        self.step = self.step.and(Some(step));
        self.progress.has_asked_to_send |= matches!(self.step, Some(Step::Approving | Step::Paying));
    }

    pub(crate) fn finish(&mut self, result: Result<(), Problem>) {
        self.step = None;
        if let Err(problem) = result {
            self.report(problem);
        }
    }

    pub(crate) fn listing(&self, chain_id: u64) -> Option<Listing> {
        self.listings.iter().find(|listing| listing.chain_id == chain_id).copied()
    }

    /// Naming none does not take back a name.
    pub(crate) fn learn_listing(&mut self, mut listing: Listing) {
        listing.contract = listing.contract.or(self.listing(listing.chain_id).and_then(|known| known.contract));
        self.listings.retain(|known| known.chain_id != listing.chain_id);
        self.listings.push(listing);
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
            self.choice.forget_account();
            self.cure(Cure::AnotherAccount);
        }
        self.account = account;
    }
}
