//! Rules 1 to 5 of `docs/guarantees.md`, judged against the world's truth and not the core's beliefs.

mod plans;
mod prompts;
mod requests;

use crate::api::{self, Bill, Status};
use crate::chain::{Fate, Transaction, block_at, timestamp};
use crate::contracts::{AMOUNT, Call, FLOATING, Function, INVOICE_ID, MERCHANTS, ROUTER, SWAPPED, Terms};
use crate::faults::{Fault, Path, READ_FAULTS};
use crate::payer::Tab;
use crate::wallet::chain_named_in;
use crate::world::{EPOCH, World};
use alloy_primitives::Address;
use paypane_core::checkout::{Action, Manage};
use paypane_core::screen::parts::{Panel, Screen};
use paypane_core::state::Phase;
use paypane_core::value::{hex::NATIVE, json::Json};
use std::cell::{Cell, RefCell, RefMut};
use std::collections::BTreeMap;

/// A change in the wallet that is this recent may have come after the page's last look.
const LAST_LOOK: i64 = 100;
/// Tabs hear of each other's attempts once a second.
const TAB_TICK: i64 = 1100;
/// The most that a node lags.
const NODE_LAG: i64 = 7000;

#[derive(Default)]
pub struct Referee {
    /// The rule's number, and what happened.
    pub breach: RefCell<Option<(u8, String)>>,
    prompts: RefCell<Vec<Prompt>>,
    pages: RefCell<BTreeMap<usize, Page>>,
    /// Every press on pay. A reloaded page may go on with one.
    presses: RefCell<Vec<Press>>,
    has_given_up_an_approval: Cell<bool>,
    /// What had reached a deposit's address when the payer was warned of it, and went on.
    waived_deposits: Cell<u128>,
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
}

/// What one page load has been told.
#[derive(Clone, Copy, Default)]
struct Page {
    device: usize,
    tab: usize,
    /// Its last press, if that was a subscriber's and not on pay.
    upkeep: Option<Manage>,
    press: Option<Press>,
    /// The bill from its latest request that was answered, and when it asked.
    bill: Option<(Bill, i64)>,
    /// Its checks must have begun after this: the press, or the wallet's last answer.
    checks_from: i64,
    has_listing: bool,
    has_refused_permit: bool,
}

/// What the screen showed when the payer pressed pay.
#[derive(Clone, Copy, Default)]
struct Press {
    on: usize,
    token: Address,
    quote: u128,
    payee: Address,
    account: Address,
    /// The prompts before this many were waived, after the warning.
    waived: usize,
    /// The screen said that an earlier subscription could not be ruled out.
    accepts_doubt: bool,
    may_be_forgotten: bool,
}

impl Referee {
    pub fn require(&self, holds: bool, rule: u8, complaint: &str) {
        if !holds {
            self.breach.borrow_mut().get_or_insert((rule, complaint.into()));
        }
    }

    fn page(&self, id: usize) -> RefMut<'_, Page> {
        RefMut::map(self.pages.borrow_mut(), |pages| pages.entry(id).or_default())
    }

    pub fn sees_page(&self, page: &crate::browser::Page) {
        *self.page(page.id) = Page { device: page.device, tab: page.tab, ..Page::default() };
    }

    pub fn sees_prompt_set_out(&self, index: usize) {
        let prompt = &mut self.prompts.borrow_mut()[index];
        (prompt.is_open, prompt.is_on_its_way) = (false, true);
    }

    pub fn sees_prompt_arrive(&self, index: usize) {
        let mut prompts = self.prompts.borrow_mut();
        self.require(index + 1 == prompts.len(), 2, "a request that was given up on reached the wallet");
        (prompts[index].is_open, prompts[index].is_on_its_way) = (true, false);
    }

    pub fn has_seen_payment(&self) -> bool {
        !self.prompts.borrow().is_empty()
    }

    /// No prompt is open, and nothing waits to be mined.
    pub fn is_wallet_idle(&self, world: &World) -> bool {
        let is_pending = |chain: &RefCell<crate::chain::Chain>| {
            chain.borrow().transactions.iter().any(|it| it.fate == Fate::Pending)
        };
        let is_asking = world.path.is_plan() && world.wallet.borrow().open_prompts > 0;
        self.prompts.borrow().iter().all(|prompt| !prompt.is_open) && !is_asking && !world.chains.iter().any(is_pending)
    }

    pub fn sees_bill(&self, page: usize, asked_at: i64, bill: Bill) {
        let mut page = self.page(page);
        page.bill = page.bill.filter(|(_, known_at)| *known_at > asked_at).or(Some((bill, asked_at)));
    }

    pub fn sees_listing(&self, page: usize) {
        self.page(page).has_listing = true;
    }

    pub fn sees_answer(&self, world: &World, page: usize) {
        // An approval may land, and the page go on, before the wallet has answered.
        if !world.has_any(&[
            Fault::PromptIgnored,
            Fault::Reload,
            Fault::Reopen,
            Fault::SecondDevice,
            Fault::OpensManageLink,
            Fault::PaysAgainAfterWarning,
            Fault::SecondTab,
            Fault::ErrorAfterSend,
            Fault::RpcLags,
            Fault::Reorganised,
            Fault::AmountChanges,
            Fault::PayeeChanges,
        ]) {
            self.page(page).checks_from = world.now();
        }
    }

    pub fn sees_permit_fail(&self, page: usize, error: &Json) {
        self.page(page).has_refused_permit = error.text().is_some() || error.get("code").uint() == Some(4001);
    }

    pub fn sees_press(&self, world: &World, tab: &Tab, action: &Action, panel: &Panel) {
        self.requests.excuse_burst();
        self.has_given_up_an_approval.set(self.has_given_up_an_approval.get() || *action == Action::ForgetApproval);
        let state = tab.checkout.state();
        if let (Action::Manage(request), None) = (action, state.step()) {
            self.page(tab.id).upkeep =
                Some(*request).filter(|it| !matches!(it, Manage::Cover(_) | Manage::SubscribeAgain));
        }
        let notice = panel.notice.iter().map(|notice| &notice.title);
        let says =
            |words| notice.clone().chain(&panel.caution).chain(&panel.notes).any(|it| it.plain().contains(words));
        if *action == Action::PayAnyway && says("You could pay twice") {
            self.waived_deposits.set(world.received(0));
        }
        let (Action::Pay | Action::PayAgain | Action::PayAnyway, Some(offer), Some(route)) =
            (action, state.selected(), state.route())
        else {
            return;
        };
        let press = Press {
            on: usize::from(route.chain.id == 10),
            token: offer.token.address,
            quote: offer.quote.map_or(0, |quote| quote.amount),
            payee: route.payee,
            account: state.account().map(|account| account.address).unwrap_or_default(),
            waived: if *action == Action::PayAgain { self.prompts.borrow().len() } else { 0 },
            // A plan's texts are not loaded, so its notices show as their keys.
            accepts_doubt: says("unchecked"),
            may_be_forgotten: says("keep this tab open"),
        };
        self.presses.borrow_mut().push(press);
        let mut page = self.page(tab.id);
        *page = Page { press: Some(press), checks_from: world.now(), has_refused_permit: false, upkeep: None, ..*page };
    }

    pub fn sees_phase(
        &self,
        world: &World,
        page: usize,
        before: Option<Phase>,
        phase: Phase,
        screen: impl Fn() -> Screen,
    ) {
        let status = world.api.borrow().status;
        self.require(phase != Phase::Paid || status == Status::Paid, 1, "paid before the API said so");
        self.require(before != Some(Phase::Paid) || phase == Phase::Paid, 1, "left paid");
        let has_subscribed =
            || world.chains[0].borrow().transactions.iter().any(|it| it.prompt.is_some() && it.has_succeeded());
        let is_new = before != Some(phase) && !world.has(Fault::Reorganised);
        self.require(
            phase != Phase::Subscribed || !is_new || has_subscribed(),
            1,
            "subscribed before the chain said so",
        );
        if phase == Phase::Expired {
            let is_known = |prompt: &Prompt| prompt.page == page || world.now() - prompt.opened_at > TAB_TICK;
            // Once the API says paid, the router's records are cleared, and a stale replica is all that is wrong.
            self.require(
                status == Status::Paid || !self.any_alive(world, page, 0, is_known),
                5,
                "expired while a payment may land",
            );
            let is_over = status != Status::Pending || world.now() > world.expires_at - 2000;
            self.require(is_over || world.has(Fault::WrongDeviceClock), 5, "expired before its time");
        }
        if before == Some(phase) {
            return;
        }
        let code = || screen().panel.notice.map(|notice| notice.code);
        world.log(|| format!("tab {page}: {phase:?}, {:?}", code()));
        let may_be_so =
            api::watches_other_router(world) || world.has_any(&[Fault::ConfigRoute404, Fault::FirstRpcOnOtherChain]);
        self.require(phase != Phase::Error || may_be_so || code() != Some("misconfigured"), 6, "blamed a sound config");
    }

    pub fn sees_screen(&self, world: &World, page: usize, screen: &Screen) {
        let is_known = |prompt: &Prompt| prompt.page == page || world.now() - prompt.opened_at > TAB_TICK;
        if screen.panel.notice.as_ref().is_some_and(|notice| notice.body.plain().contains("Nothing has been charged")) {
            let is_paid = world.api.borrow().status == Status::Paid;
            // It is then said of the other account.
            let has_switched = world.path.is_plan() && world.has(Fault::AccountChanges);
            self.require(
                is_paid || has_switched || !self.any_alive(world, page, 0, is_known),
                6,
                "said that nothing was charged",
            );
        }
        self.check_address_shown(world, &screen.panel);
        if screen.panel.extras.iter().any(|control| control.action() == "not-sent") {
            let is_pending =
                |it: &Transaction| it.prompt.is_some() && it.is_told && it.fate == Fate::Pending && it.nonce.is_some();
            let could_see = !world.has_any(READ_FAULTS)
                && !world.has_any(&[
                    Fault::StorageThrows,
                    Fault::Reload,
                    Fault::Reopen,
                    Fault::OpensManageLink,
                    Fault::SecondTab,
                    Fault::SecondDevice,
                    Fault::Reorganised,
                    Fault::SocketDown,
                ]);
            let is_seen = world.chains.iter().any(|chain| chain.borrow().transactions.iter().any(is_pending));
            self.require(!(could_see && is_seen), 2, "offered another attempt while one is pending");
        }
    }

    /// Returns the prompt's number, if it can move money.
    pub fn sees_prompt(&self, world: &World, page: usize, request: &Json, calls: &[Call]) -> Option<usize> {
        if self.sees_upkeep(world, page, request, calls) {
            return None;
        }
        let paying = calls.iter().find_map(|call| Some((call, call.terms()?)));
        let press = self.check_prompt(world, page, request.get("from"), request, paying.map(|(_, terms)| terms));
        for call in calls {
            if let Some(Function::approve(approval)) = call.function() {
                world.log(|| format!("tab {page}: asks to approve {}", approval.amount));
                self.check_approval(world, page, press, call.to, approval.spender, approval.amount.saturating_to());
                self.check_need_to_approve(world, page, press, approval.amount.is_zero());
            }
        }
        let (call, terms) = paying?;
        world.log(|| format!("tab {page}: asks to pay {terms:?}"));
        self.check_terms(world, page, press, call, terms);
        self.require(!self.any_alive(world, page, press.waived, |_| true), 2, "asked for a second payment");
        self.check_not_subscribed(world, page, press);
        let (Press { on, may_be_forgotten, .. }, deadline) = (press, terms.deadline);
        let mut prompts = self.prompts.borrow_mut();
        prompts.push(Prompt {
            page,
            on,
            opened_at: world.now(),
            deadline,
            is_open: true,
            is_on_its_way: false,
            may_be_forgotten,
        });
        Some(prompts.len() - 1)
    }

    pub fn sees_permit(&self, world: &World, page: usize, params: &Json) {
        let [from, typed] = params.items() else { return self.require(false, 4, "a permit with no signer") };
        let typed = Json::parse(typed.text().unwrap_or_default().as_bytes()).unwrap_or_default();
        let (domain, message) = (typed.get("domain"), typed.get("message"));
        let press = self.check_prompt(world, page, from, domain, None);
        let [token, spender] =
            [domain.get("verifyingContract"), message.get("spender")].map(|it| it.address().unwrap_or_default());
        self.check_approval(world, page, press, token, spender, message.get("value").quantity().unwrap_or(u128::MAX));
    }

    pub fn prompt_closed(&self, prompt: Option<usize>) {
        if let Some(index) = prompt {
            self.prompts.borrow_mut()[index].is_open = false;
        }
    }

    /// Whether a prompt from number `first` on has paid or still may, as far as `page` can be expected to know.
    fn any_alive(&self, world: &World, page: usize, first: usize, counts: impl Fn(&Prompt) -> bool) -> bool {
        let account = self.page(page).press.map(|press| press.account);
        let is_over = |payer| {
            world.path.is_plan() && (Some(payer) != account || !world.chains[0].borrow().latest().is_subscribed(payer))
        };
        // A transfer that the provider has counted is over, though more may be due.
        let is_counted = |it: &Transaction| match it.fate {
            Fate::Mined { block, .. } => {
                let is_credited = world.chains[0].borrow().at(block).received <= world.api.borrow().bill.counted;
                // A subscription that is on chain is judged by whether it still runs.
                world.path.is_transfer() && is_credited
                    || world.path.is_plan() && block + 10 < block_at(world.now())
                    || is_over(it.payer)
            }
            _ => false,
        };
        let is_alive = |(index, prompt): (usize, &Prompt)| {
            let chain = world.chains[prompt.on].borrow();
            let mut sent = chain.transactions.iter().filter(|transaction| transaction.prompt == Some(index));
            let can_land = prompt
                .deadline
                .is_none_or(|deadline| deadline > timestamp(block_at(world.now())) && !chain.latest().is_id_used);
            // With no storage, nothing can tell one page of another's prompt. The router alone stops a second payment.
            let [own, theirs] = [page, prompt.page].map(|id| *self.page(id));
            let is_unshared = world.has(Fault::StorageThrows) || world.has(Fault::StorageFull) && own.tab != theirs.tab;
            let is_excused = is_unshared && (prompt.deadline.is_some() || prompt.may_be_forgotten);
            let is_knowable = prompt.page == page || !is_excused && own.device == theirs.device;
            let may_arrive = prompt.is_on_its_way && world.now() - prompt.opened_at < 300_000;
            let may_pay =
                |it: &Transaction| it.has_succeeded() && !is_counted(it) || it.fate == Fate::Pending && can_land;
            is_knowable && counts(prompt) && ((prompt.is_open || may_arrive) && can_land || sent.any(may_pay))
        };
        self.prompts.borrow().iter().enumerate().skip(first).any(is_alive)
    }
}
