//! Rules 1 to 5 of `docs/guarantees.md`, judged against the world's truth and the screen, and never the page's beliefs.

mod deposits;
mod plans;
mod prompts;
mod requests;
mod screens;

use crate::api::Bill;
use crate::chain::{Chain, Fate, Transaction, block_at, time_of, timestamp};
use crate::faults::Fault;
use crate::json::{Fields, Value};
use crate::sight::Sight;
use crate::world::World;
use alloy_primitives::Address;
use paypane_engine::{press::Press, state::Risk};
use std::cell::{Cell, RefCell, RefMut};

/// Tabs hear of each other's records once a second.
const TAB_TICK: i64 = 1100;
/// The most that a node lags.
const NODE_LAG: i64 = 7000;
/// A reading that a prompt rests on is no older than this, however long ago the press was.
const FRESH: i64 = 45_000;
/// An open page has this long to see money that has arrived, or to say that it cannot look.
pub const TIME_TO_NOTICE: i64 = 60_000;

#[derive(Default)]
pub struct Referee {
    /// Each rule's number, and what happened.
    pub breaches: RefCell<Vec<(u8, String)>>,
    pub is_verbose: Cell<bool>,
    prompts: RefCell<Vec<Prompt>>,
    pages: RefCell<Vec<Page>>,
    /// Every press on pay. A reloaded page may go on with one.
    orders: RefCell<Vec<Order>>,
    has_given_up_an_approval: Cell<bool>,
    deposits: deposits::Deposits,
    requests: requests::Requests,
}

/// A prompt that can move money.
struct Prompt {
    page: usize,
    on: usize,
    opened_at: i64,
    deadline: Option<u64>,
    is_open: bool,
    /// It has been asked of a paired wallet, and has not reached it.
    is_on_its_way: bool,
    /// The payer was told that only its own tab would remember it.
    may_be_forgotten: bool,
    /// The devices on which the payer was warned of it, and went on.
    waived_on: Vec<usize>,
}

/// What one page load has been told.
#[derive(Clone, Copy, Default)]
struct Page {
    device: usize,
    tab: usize,
    loaded_at: i64,
    /// Its last press, if that was a subscriber's and not on pay.
    upkeep: Option<&'static str>,
    order: Option<Order>,
    /// Since then it has been sent a press that it did not offer, which agrees to nothing and waives nothing.
    has_stray_press: bool,
    /// The bill from its latest request that was answered, and when it asked.
    bill: Option<(Bill, i64)>,
    /// Its checks must have begun after this: the press, or the wallet's last answer.
    checks_from: i64,
    /// When a node last ran a simulation for it.
    proved_at: Option<i64>,
    /// When it last stored a payment's record.
    stored_at: Option<i64>,
    /// How many prompts there had been when it put up its warning. No later one is waived by it.
    warned_of: Option<usize>,
    may_be_forgotten: bool,
    has_listing: bool,
    has_refused_permit: bool,
}

/// What the screen showed when the payer pressed pay, as far as it showed it.
#[derive(Clone, Copy, Default)]
struct Order {
    on: Option<usize>,
    quote: Option<(Address, u128)>,
    payee: Option<Address>,
    account: Option<Address>,
}

impl Referee {
    pub fn require(&self, holds: bool, rule: u8, complaint: &str) {
        if !holds && self.breaches.borrow().iter().all(|(_, known)| known != complaint) {
            if self.is_verbose.get() {
                println!("        BREACH of rule {rule}: {complaint}");
            }
            self.breaches.borrow_mut().push((rule, complaint.into()));
        }
    }

    fn page(&self, id: usize) -> Page {
        self.pages.borrow()[id]
    }

    fn page_mut(&self, id: usize) -> RefMut<'_, Page> {
        RefMut::map(self.pages.borrow_mut(), |pages| &mut pages[id])
    }

    /// Whether `page` can find what `other` has stored.
    fn shares_storage(&self, world: &World, page: usize, other: usize) -> bool {
        let [own, theirs] = [page, other].map(|id| self.page(id));
        let is_unshared = world.has(Fault::StorageThrows) || world.has(Fault::StorageFull) && own.tab != theirs.tab;
        page == other || own.device == theirs.device && !is_unshared
    }

    /// Whatever was on chain by then, a prompt that opens now must have taken into account.
    fn known_by(&self, world: &World, page: usize) -> i64 {
        self.page(page).checks_from.max(world.now() - FRESH) - NODE_LAG
    }

    pub fn sees_page(&self, world: &World, page: &crate::browser::Page) {
        let (loaded_at, checks_from) = (world.now(), world.now());
        self.pages.borrow_mut().push(Page {
            device: page.device,
            tab: page.tab,
            loaded_at,
            checks_from,
            ..Page::default()
        });
    }

    pub fn sees_prompt_set_out(&self, index: usize) {
        let prompt = &mut self.prompts.borrow_mut()[index];
        (prompt.is_open, prompt.is_on_its_way) = (false, true);
    }

    pub fn sees_prompt_arrive(&self, index: usize) {
        let (mut prompts, device_of) = (self.prompts.borrow_mut(), |prompt: &Prompt| self.page(prompt.page).device);
        let is_last = prompts[index + 1..].iter().all(|later| device_of(later) != device_of(&prompts[index]));
        self.require(is_last, 2, "a request that was given up on reached the wallet");
        (prompts[index].is_open, prompts[index].is_on_its_way) = (true, false);
    }

    pub fn prompt_closed(&self, prompt: Option<usize>) {
        if let Some(index) = prompt {
            self.prompts.borrow_mut()[index].is_open = false;
        }
    }

    pub fn has_seen_payment(&self) -> bool {
        !self.prompts.borrow().is_empty() || self.deposits.has_seen_payment()
    }

    /// No prompt is open, and nothing waits to be mined.
    pub fn is_wallet_idle(&self, world: &World) -> bool {
        let is_pending = |chain: &RefCell<Chain>| chain.borrow().transactions.iter().any(|it| it.fate == Fate::Pending);
        let is_asking = world.path.is_plan() && world.wallet.borrow().open_prompts > 0;
        self.prompts.borrow().iter().all(|prompt| !prompt.is_open) && !is_asking && !world.chains.iter().any(is_pending)
    }

    pub fn sees_bill(&self, page: usize, asked_at: i64, bill: Bill) {
        let mut page = self.page_mut(page);
        page.bill = page.bill.filter(|(_, known_at)| *known_at > asked_at).or(Some((bill, asked_at)));
    }

    pub fn sees_listing(&self, page: usize) {
        self.page_mut(page).has_listing = true;
    }

    pub fn sees_proof(&self, world: &World, page: usize) {
        self.page_mut(page).proved_at = Some(world.now());
    }

    pub fn sees_attempt_stored(&self, world: &World, page: usize) {
        self.page_mut(page).stored_at = Some(world.now());
    }

    pub fn sees_answer(&self, world: &World, page: usize) {
        // An approval may land, and the page go on, before the wallet has answered.
        if !world.has_any(&[
            Fault::PromptIgnored,
            Fault::AccountChanges,
            Fault::Reload,
            Fault::Reopen,
            Fault::RecordDamaged,
            Fault::SecondDevice,
            Fault::BothDevices,
            Fault::OpensManageLink,
            Fault::PaysAgainAfterWarning,
            Fault::PressesAnything,
            Fault::SecondTab,
            Fault::ErrorAfterSend,
            Fault::RpcLags,
            Fault::Reorganised,
            Fault::AmountChanges,
            Fault::PayeeChanges,
        ]) {
            self.page_mut(page).checks_from = world.now();
        }
    }

    pub fn sees_permit_fail(&self, page: usize, error: &Value) {
        self.page_mut(page).has_refused_permit = error.text().is_some() || error["code"].uint() == Some(4001);
    }

    pub fn sees_press(&self, world: &World, id: usize, press: &Press, sight: &Sight) {
        self.requests.excuse_burst();
        let (action, page) = (press.name(), self.page(id));
        let pays = ["pay", "pay-anyway", "pay-again"].contains(&action);
        let keeps_up = ["top-up", "unsubscribe", "release", "restore"].contains(&action);
        if sight.presses().all(|offered| offered != press) {
            let may_prompt = pays || keeps_up || action == "network";
            let mut page = self.page_mut(id);
            page.has_stray_press |= may_prompt;
            // It can only have come from a screen that warned of this.
            page.may_be_forgotten |=
                matches!(press, Press::PayAnyway(risks) | Press::PayAgain(risks) if risks.contains(&Risk::ThisTabOnly));
            page.has_refused_permit &= !may_prompt;
            return;
        }
        self.has_given_up_an_approval.update(|earlier| earlier || action == "no-approval");
        if pays || action == "get-address" {
            let mut prompts = self.prompts.borrow_mut();
            prompts[..page.warned_of.unwrap_or(0)].iter_mut().for_each(|prompt| prompt.waived_on.push(page.device));
        }
        self.sees_waiver_of_deposits(world, id, action, sight);
        let fresh = Page { checks_from: world.now(), has_stray_press: false, has_refused_permit: false, ..page };
        if keeps_up {
            *self.page_mut(id) = Page { upkeep: Some(action), ..fresh };
        } else if pays {
            let listed = page.bill.map(|(bill, _)| bill.payee).filter(|_| !world.path.is_transfer());
            let payee = sight.place(world).map(|place| place.address).or(listed);
            let order = Order { on: sight.network(), quote: sight.quote(), payee, account: sight.account() };
            self.orders.borrow_mut().push(order);
            let may_be_forgotten = page.may_be_forgotten || sight.says("keep this tab open");
            *self.page_mut(id) = Page { order: Some(order), upkeep: None, may_be_forgotten, ..fresh };
        }
    }

    /// Whether a prompt that `page` can be expected to know of has paid, or still may. For a plan, only as `account`.
    fn any_alive(
        &self,
        world: &World,
        page: usize,
        account: Option<Address>,
        counts: impl Fn(&Prompt) -> bool,
    ) -> bool {
        self.any_prompt(world, page, account, |prompt, _| counts(prompt))
    }

    /// The same. `counts` is also told when its money landed, if it has.
    fn any_prompt(
        &self,
        world: &World,
        page: usize,
        account: Option<Address>,
        counts: impl Fn(&Prompt, Option<i64>) -> bool,
    ) -> bool {
        let is_over = |it: &Transaction, landed_at: i64| match () {
            // A transfer that the provider has counted is over, though more may be due.
            _ if world.path.is_transfer() => world.api.borrow().credited.iter().any(|arrival| arrival.hash == it.hash),
            // A subscription that is on chain is judged by whether it still runs.
            _ if world.path.is_plan() => {
                let runs = world.chains[0].borrow().latest().is_subscribed(it.payer);
                landed_at + 10_000 < world.now() || Some(it.payer) != account || !runs
            }
            _ => false,
        };
        let is_alive = |(index, prompt): (usize, &Prompt)| {
            let chain = world.chains[prompt.on].borrow();
            let can_land = prompt
                .deadline
                .is_none_or(|deadline| deadline > timestamp(block_at(world.now())) && !chain.latest().is_id_used);
            // With no storage, nothing can tell one page of another's prompt. The router alone stops a second payment.
            let [own, theirs] = [page, prompt.page].map(|id| self.page(id).device);
            let had_to_be_shared = own == theirs && prompt.deadline.is_none() && !prompt.may_be_forgotten;
            let may_arrive = prompt.is_on_its_way && world.now() - prompt.opened_at < 300_000;
            let may_pay = |it: &Transaction| match it.fate {
                Fate::Mined { block, logs: Some(_) } => {
                    !is_over(it, time_of(block)) && counts(prompt, Some(time_of(block)))
                }
                Fate::Pending => can_land && counts(prompt, None),
                _ => false,
            };
            let mut sent = chain.transactions.iter().filter(|transaction| transaction.prompt == Some(index));
            (had_to_be_shared || self.shares_storage(world, page, prompt.page))
                && ((prompt.is_open || may_arrive) && can_land && counts(prompt, None) || sent.any(may_pay))
        };
        self.prompts.borrow().iter().enumerate().any(is_alive)
    }

    /// A waiver is for a payment that nobody can find. One that is in a block has only to be read.
    fn any_unwaived(&self, world: &World, page: usize, account: Option<Address>) -> bool {
        let (device, known_by) = (self.page(page).device, self.known_by(world, page));
        self.any_prompt(world, page, account, |prompt, landed_at| {
            !prompt.waived_on.contains(&device) || landed_at.is_some_and(|at| at < known_by)
        })
    }
}
