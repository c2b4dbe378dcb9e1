//! What is known whatever the way to pay. The facts that money depends on change only through methods that refuse
//! illegal moves.

mod checks;
mod choice;
mod flight;
mod known;
mod manner;
mod problem;
mod shortfall;

pub use checks::{Checks, Draft, PermitBasis};
pub use choice::{Choice, Elsewhere, Offer, PayGas, Queue};
pub use flight::{PATIENCE, Seen, Trace};
pub use known::{Known, Stamp};
pub use manner::{Manner, Pace};
pub(crate) use problem::Cure;
pub use problem::{Contest, Problem, Risk, TokenBlock, require};

use crate::bill::{Bill, Status};
use crate::launch::Launch;
use crate::records::{Approval, Attempt};
use paypane_base::abi::calls::SignedPermit;
use paypane_base::config::Config;
use paypane_base::json::{BadReply, Value};
use paypane_base::value::{Address, B256, money::Amount, money::Units};
use paypane_evm::chain::funds::Approach;
use paypane_evm::wallet::{Account, INJECTED, WalletInfo};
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

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Api {
    Answering,
    NotFound,
    Unreachable,
}

/// Why a reply from the API was of no use.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ApiFault {
    Status(u16),
    Body(BadReply),
    OtherInvoice,
    /// It is this invoice, but another wasm takes it.
    OtherWay,
}

/// What `GET /v1/config` says of one chain's contract.
#[derive(Clone, Debug)]
struct Listing {
    chain_id: u64,
    /// The last answer, which is `None` inside when the API names none or has no such route.
    named: Option<Option<Address>>,
    reading: Known<()>,
}

/// What the WalletConnect client has to show.
#[derive(Clone, Debug, Default)]
pub struct Pairing {
    /// The payer has asked to pair, and no wallet has yet.
    pub is_open: bool,
    /// A secret: it is shown, and goes nowhere else.
    pub uri: Option<String>,
    /// The link that brings the wallet forward for its open prompt.
    pub wake: Option<String>,
    pub is_offline: bool,
}

/// How far the running or last press has come.
#[derive(Clone, Debug, Default)]
pub struct Progress {
    pub approach: Option<Approach>,
    pub approval: Option<B256>,
    /// What the approval sets.
    pub allowance: Option<Units>,
    pub has_had_prelude: bool,
    pub has_reset: bool,
    /// The spender may take the amount: an approval has landed, or a permit is signed.
    pub is_approved: bool,
    pub permit: Option<SignedPermit>,
    pub has_tried_permit: bool,
    /// What the wallet threw, where that left the outcome unknown. For support.
    pub wallet_error: Option<String>,
    /// The wallet was asked for something that takes gas.
    pub has_asked_to_send: bool,
}

/// What paying cost the payer, as the chain shows it. The network's fee is not in it.
#[derive(Clone, Debug)]
pub struct Outlay {
    pub payer: Address,
    /// One for each token that left the wallet.
    pub amounts: Vec<Amount>,
}

#[derive(Clone, Debug)]
pub struct Common {
    pub config: Rc<Config>,
    pub launch: Launch,
    pub manner: Manner,
    /// The server's time, in Unix milliseconds.
    pub now: i64,
    /// False until the server or the chain has been asked the time.
    pub knows_time: bool,
    pub is_hidden: bool,

    bill: Option<Rc<Bill>>,
    pub api: Api,
    pub api_fault: Option<ApiFault>,
    /// When the latest reading began that gave the bill.
    bill_began: Option<Stamp>,
    listings: Vec<Listing>,

    pub wallets: Vec<WalletInfo>,
    account: Option<Account>,
    /// The account and the chain that the wallet gave when it was last asked for a prompt.
    pub wallet_reading: Known<(Address, u64)>,
    pub pairing: Pairing,
    pub choice: Choice,
    pub checks: Known<Rc<Checks>>,

    attempts: Vec<Attempt>,
    waits: Vec<flight::Wait>,
    picks: flight::Picks,
    seen: Option<Seen>,
    seen_at: i64,
    /// The bill's payment, once the chain shows that an attempt's account made it after its prompt.
    pub(crate) own_payment: Option<B256>,
    /// The page has just loaded, and may not have heard yet what became of an earlier page's prompt.
    pub(crate) is_catching_up: bool,
    /// Those of the connected account and of this bill, the latest last.
    pub approvals: Vec<Approval>,
    /// The approval that this tab is waiting for.
    pub approval: Option<Approval>,
    /// Another page asked for it.
    pub is_approval_inherited: bool,
    /// This page's paying prompts that the wallet has not answered.
    pub open_prompts: u32,
    /// A record could not be put where every tab would find it, and the payer has been told.
    pub is_storage_short: bool,

    step: Option<Step>,
    pub progress: Progress,
    /// What stopped the last press, until its cure.
    pub problem: Option<Problem>,
    /// The risk that the payer has asked to go on in spite of, and is being warned of.
    pub warned: Option<Risk>,
    /// The risks that were on screen when the running step was pressed for.
    waived: Vec<Risk>,
    /// The gate has found that no money is on this bill, so that another may be made.
    pub may_start_again: bool,
    pub outlay: Option<Outlay>,
}

impl Common {
    pub fn new(config: Rc<Config>, launch: Launch) -> Common {
        Common {
            config,
            launch,
            manner: Manner::STRICTEST,
            now: 0,
            knows_time: false,
            is_hidden: false,
            bill: None,
            api: Api::Answering,
            api_fault: None,
            bill_began: None,
            listings: Vec::new(),
            wallets: Vec::new(),
            account: None,
            wallet_reading: Known::Unread,
            pairing: Pairing::default(),
            choice: Choice::default(),
            checks: Known::Unread,
            attempts: Vec::new(),
            waits: Vec::new(),
            picks: flight::Picks::default(),
            seen: None,
            seen_at: 0,
            own_payment: None,
            is_catching_up: true,
            approvals: Vec::new(),
            approval: None,
            is_approval_inherited: false,
            open_prompts: 0,
            is_storage_short: false,
            step: None,
            progress: Progress::default(),
            problem: None,
            warned: None,
            waived: Vec::new(),
            may_start_again: false,
            outlay: None,
        }
    }

    pub fn bill(&self) -> Option<&Rc<Bill>> {
        self.bill.as_ref()
    }

    /// The API's, else the URL's.
    pub fn id(&self) -> Option<&str> {
        self.bill.as_ref().map(|bill| bill.id.as_str()).or(self.launch.id.as_deref())
    }

    pub fn status(&self) -> Option<Status> {
        self.bill.as_ref().map(|bill| bill.status)
    }

    pub fn is_paid(&self) -> bool {
        self.status() == Some(Status::Paid)
    }

    /// In milliseconds. `None` for a bill with no expiry, and while the time is not known.
    pub fn time_left(&self) -> Option<i64> {
        Some(self.bill.as_ref()?.expires_at.filter(|_| self.knows_time)? - self.now)
    }

    /// Closed by the API, or past its deadline while the API still calls it open.
    pub fn is_closed(&self) -> bool {
        self.status().is_some_and(Status::is_closed) || self.time_left().is_some_and(|left| left <= 0)
    }

    /// Whether the bill could take a payment, leaving aside this payer's own attempts.
    pub fn is_payable(&self) -> bool {
        let is_sound = |bill: &Rc<Bill>| bill.status == Status::Open && bill.fault.is_none();
        self.bill.as_ref().is_some_and(is_sound) && !self.is_closed() && self.trace() == Trace::Unused
    }

    /// Paid is final, and a closed bill does not reopen: a lagging replica may say otherwise.
    pub fn learn_bill(&mut self, mut bill: Bill) {
        if self.is_paid() {
            return;
        }
        if let Some(known) = self.status().filter(|known| known.is_closed() && bill.status == Status::Open) {
            bill.status = known;
        }
        let names = |bill: &Bill| bill.networks.iter().map(|network| network.name.clone()).collect::<Vec<_>>();
        if self.bill.as_ref().is_some_and(|known| names(known) != names(&bill) || known.amount != bill.amount) {
            self.choice = Choice::default();
        }
        self.bill = Some(Rc::new(bill));
        self.hold_picks();
    }

    pub fn learn_api_answer(&mut self, began: Stamp) {
        self.bill_began = self.bill_began.max(Some(began));
    }

    pub fn is_bill_fresh(&self, since: Stamp) -> Result<(), Problem> {
        if self.bill_began >= Some(since) { Ok(()) } else { Err(Problem::ApiUnreachable) }
    }

    pub fn step(&self) -> Option<Step> {
        self.step
    }

    /// Starts work, unless some is running. `waived` holds for that work alone.
    pub fn begin(&mut self, step: Step, waived: Vec<Risk>) -> bool {
        let is_idle = self.step.is_none();
        if is_idle {
            (self.step, self.waived, self.problem, self.progress) = (Some(step), waived, None, Progress::default());
        }
        is_idle
    }

    pub fn advance(&mut self, step: Step) {
        self.step = self.step.and(Some(step));
        self.progress.has_asked_to_send |= matches!(self.step, Some(Step::Approving | Step::Paying));
    }

    pub(crate) fn end_step(&mut self) {
        (self.step, self.waived, self.progress.permit) = (None, Vec::new(), None);
    }

    pub(crate) fn has_waived(&self, risk: &Risk) -> bool {
        self.waived.contains(risk)
    }

    pub(crate) fn cure(&mut self, cure: Cure) {
        self.problem.take_if(|problem| problem.cure() == cure);
    }

    /// A pick starts afresh, but does not stop another tab.
    pub(crate) fn cure_by_picking(&mut self) {
        self.problem.take_if(|problem| problem.cure() != Cure::FreeLock);
    }

    pub fn is_in_other_tab(&self) -> bool {
        self.problem == Some(Problem::OtherTab)
    }

    fn listing(&self, chain_id: u64) -> Option<&Listing> {
        self.listings.iter().find(|listing| listing.chain_id == chain_id)
    }

    /// The contract that the API last named for the chain, if it named one. An error says why it has never answered.
    pub fn listed_contract(&self, chain_id: u64) -> Result<Option<Address>, Problem> {
        let listing = self.listing(chain_id).ok_or(Problem::Unread)?;
        listing.named.ok_or(Problem::ApiUnreachable)
    }

    pub fn is_listing_fresh(&self, chain_id: u64, since: Stamp) -> Result<(), Problem> {
        self.listing(chain_id).ok_or(Problem::Unread)?.reading.fresh(since).copied()
    }

    /// Neither silence nor naming none takes back a name.
    pub fn learn_listing(&mut self, chain_id: u64, began: Stamp, answer: Option<Option<Address>>) {
        let index = self.listings.iter().position(|listing| listing.chain_id == chain_id);
        let unread = Listing { chain_id, named: None, reading: Known::Unread };
        let mut listing = index.map_or(unread, |index| self.listings.swap_remove(index));
        listing.named = answer.map(|named| named.or(listing.named.flatten())).or(listing.named);
        listing.reading.learn(began, answer.map(drop).ok_or(Problem::ApiUnreachable));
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

    pub fn account(&self) -> Option<&Account> {
        self.account.as_ref()
    }

    pub fn payer(&self) -> Option<Address> {
        self.account.as_ref().map(|account| account.address)
    }

    pub fn learn_account(&mut self, account: Option<Account>) {
        if self.payer() != account.as_ref().map(|account| account.address) {
            self.choice.forget_account();
            self.cure(Cure::AnotherAccount);
        }
        self.account = account;
    }

    /// If the connected account is still that one.
    pub(crate) fn learn_capabilities(&mut self, of: &Account, capabilities: Value) {
        if let Some(known) =
            self.account.as_mut().filter(|known| known.address == of.address && known.wallet == of.wallet)
        {
            known.capabilities = capabilities;
        }
    }
}
