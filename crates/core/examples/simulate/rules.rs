//! The six rules of `docs/guarantees.md`, judged against the world's truth and not the core's beliefs.

use crate::api::Status;
use crate::chain::{FINALITY, Fate, block_at, timestamp};
use crate::contracts::{AMOUNT, Call, Function, INVOICE_ID, MERCHANT, ROUTER, Terms};
use crate::faults::{Fault, Path};
use crate::payer::{Payer, Tab};
use crate::world::{CHAIN_ID, EPOCH, World};
use alloy_primitives::Address;
use paypane_core::checkout::Action;
use paypane_core::state::{Phase, State};
use paypane_core::value::json::Json;
use std::cell::RefCell;

/// How long the page has to reach the truth once nothing more can happen. Its longest timeout is three minutes.
const SETTLING_TIME: i64 = 200_000;
/// A change in the wallet that is this recent may have come after the page's last look.
const LAST_LOOK: i64 = 100;
/// Tabs hear of each other's attempts once a second.
const TAB_TICK: i64 = 1100;

#[derive(Default)]
pub struct Referee {
    /// The rule's number, and what happened.
    pub breach: RefCell<Option<(u8, String)>>,
    prompts: RefCell<Vec<Prompt>>,
    presses: RefCell<Vec<Press>>,
}

/// A prompt that can move money.
struct Prompt {
    page: usize,
    opened_at: i64,
    deadline: Option<u64>,
    is_open: bool,
}

/// What the screen showed when the payer pressed pay.
#[derive(Clone, Copy, Default)]
struct Press {
    page: usize,
    quote: u128,
    account: Address,
    /// The prompts before this many were waived, after the warning.
    waived: usize,
}

impl Referee {
    pub fn require(&self, holds: bool, rule: u8, complaint: &str) {
        if !holds {
            self.breach.borrow_mut().get_or_insert((rule, complaint.into()));
        }
    }

    pub fn sees_press(&self, tab: &Tab, action: &Action) {
        let state = tab.checkout.state();
        self.presses.borrow_mut().push(Press {
            page: tab.id,
            quote: state.selected().and_then(|offer| offer.quote.ok()).map_or(0, |quote| quote.amount),
            account: state.account().map(|account| account.address).unwrap_or_default(),
            waived: if *action == Action::PayAgain { self.prompts.borrow().len() } else { 0 },
        });
    }

    pub fn sees_state(&self, world: &World, page: usize, before: Option<Phase>, state: &State) {
        let phase = state.phase();
        if before != Some(phase) {
            world.log(|| {
                format!("tab {page}: {phase:?}, {:?}", paypane_core::screen::notice::current(state).map(|n| n.code))
            });
        }
        self.require(
            phase != Phase::Paid || world.api.borrow().status == Status::Paid,
            1,
            "paid before the API said so",
        );
        self.require(before != Some(Phase::Paid) || phase == Phase::Paid, 1, "left paid");
        if phase == Phase::Expired {
            let is_known = |prompt: &Prompt| prompt.page == page || world.now() - prompt.opened_at > TAB_TICK;
            // Once the API says paid, the router's records are cleared, and a stale replica is all that is wrong.
            let is_open = world.api.borrow().status != Status::Paid;
            self.require(!is_open || !self.any_alive(world, page, 0, is_known), 5, "expired while a payment may land");
        }
    }

    /// Returns the prompt's number, if it can move money.
    pub fn sees_prompt(&self, world: &World, page: usize, request: &Json, calls: &[Call]) -> Option<usize> {
        let press = self.check_wallet(world, page, request.get("from"), request.get("chainId"));
        for call in calls {
            if let Some(Function::approve(approval)) = call.function() {
                world.log(|| format!("tab {page}: asks to approve {}", approval.amount));
                self.check_approval(world, press, approval.spender, approval.amount.saturating_to());
            }
        }
        let (call, terms) = calls.iter().find_map(|call| Some((call, call.terms()?)))?;
        world.log(|| format!("tab {page}: asks to pay {terms:?}"));
        self.check_terms(world, press, call, terms);
        self.require(!self.any_alive(world, page, press.waived, |_| true), 2, "asked for a second payment");
        let mut prompts = self.prompts.borrow_mut();
        prompts.push(Prompt { page, opened_at: world.now(), deadline: terms.deadline, is_open: true });
        Some(prompts.len() - 1)
    }

    pub fn sees_permit(&self, world: &World, page: usize, params: &Json) {
        let [from, typed] = params.items() else { return self.require(false, 4, "a permit with no signer") };
        let typed = Json::parse(typed.text().unwrap_or_default().as_bytes()).unwrap_or_default();
        let (message, press) =
            (typed.get("message"), self.check_wallet(world, page, from, typed.get("domain").get("chainId")));
        let spender = message.get("spender").address().unwrap_or_default();
        self.check_approval(world, press, spender, message.get("value").quantity().unwrap_or(u128::MAX));
    }

    pub fn prompt_closed(&self, prompt: Option<usize>) {
        prompt.into_iter().for_each(|index| self.prompts.borrow_mut()[index].is_open = false);
    }

    fn check_wallet(&self, world: &World, page: usize, from: &Json, chain_id: &Json) -> Press {
        let press = self.presses.borrow().iter().rev().find(|press| press.page == page).copied().unwrap_or_default();
        let wallet = world.wallet.borrow();
        let has_just_changed = world.now() - wallet.changed_at < LAST_LOOK;
        self.require(
            chain_id.uint() == Some(CHAIN_ID) && (wallet.is_on_chain || has_just_changed),
            4,
            "on another chain",
        );
        self.require(from.address() == Some(press.account), 4, "from another account than the one shown");
        self.require(wallet.account() == press.account || has_just_changed, 4, "the wallet is on another account");
        self.require(world.now() < world.expires_at, 4, "after the invoice's deadline");
        press
    }

    fn check_approval(&self, world: &World, press: Press, spender: Address, amount: u128) {
        let quote = if world.path == Path::Swap { press.quote } else { AMOUNT };
        self.require(amount <= quote, 3, "approved more than the quote");
        self.require(spender == ROUTER, 3, "approved another spender");
    }

    fn check_terms(&self, world: &World, press: Press, call: &Call, terms: Terms) {
        let due = AMOUNT - world.chain.borrow().latest().prepaid;
        let latest = (EPOCH + world.expires_at) as u64 / 1000;
        let is_routed =
            call.to == ROUTER && terms.id == INVOICE_ID && terms.deadline.is_some_and(|time| time <= latest);
        self.require(is_routed != (world.path == Path::Deposit), 4, "the wrong contract, id or deadline");
        self.require(terms.payee == MERCHANT, 4, "to another payee");
        self.require(
            terms.most == press.quote && (world.path == Path::Native || terms.amount == due),
            4,
            "another amount",
        );
    }

    /// Whether a prompt from number `first` on has paid or still may, as far as `page` can be expected to know.
    fn any_alive(&self, world: &World, page: usize, first: usize, counts: impl Fn(&Prompt) -> bool) -> bool {
        let chain = world.chain.borrow();
        let is_alive = |(index, prompt): (usize, &Prompt)| {
            let mut sent = chain.transactions.iter().filter(|transaction| transaction.prompt == Some(index));
            let can_land = prompt
                .deadline
                .is_none_or(|deadline| deadline > timestamp(block_at(world.now())) && !chain.latest().is_id_used);
            // With no storage, nothing can tell one page of another's prompt. The router alone stops a second payment.
            let is_knowable = prompt.page == page || !world.has(Fault::StorageThrows) || prompt.deadline.is_none();
            is_knowable
                && counts(prompt)
                && (prompt.is_open && can_land
                    || sent.any(|sent| sent.has_succeeded() || sent.fate == Fate::Pending && can_land))
        };
        self.prompts.borrow().iter().enumerate().skip(first).any(is_alive)
    }

    /// Waits until nothing more can happen, then for every tab to show the truth. Returns the first tab's outcome.
    pub async fn judge_ending(&self, payer: &Payer) -> &'static str {
        let world = &payer.world;
        let mut quiet_since = None;
        loop {
            world.executor.sleep(2500).await;
            let is_quiet = self.is_quiet(world);
            quiet_since = quiet_since.or(Some(world.now())).filter(|_| is_quiet);
            let Some(quiet_for) = quiet_since.map(|since| world.now() - since) else { continue };
            let outcomes: Option<Vec<_>> = payer.tabs.borrow().iter().map(|tab| outcome(payer, tab)).collect();
            match outcomes {
                Some(outcomes) if quiet_for > FINALITY => return outcomes[0],
                _ if quiet_for < SETTLING_TIME => {}
                _ => {
                    let show =
                        |tab: &Tab| (payer.screen(tab).phase, payer.screen(tab).panel.notice.map(|notice| notice.code));
                    let shown = payer.tabs.borrow().iter().find(|tab| outcome(payer, tab).is_none()).map(show);
                    self.require(false, 6, &format!("a tab stayed at {shown:?}"));
                }
            }
        }
    }

    fn is_quiet(&self, world: &World) -> bool {
        let (api, chain) = (world.api.borrow(), world.chain.borrow());
        let is_api_done = api.notices_at.map_or(chain.latest().received == 0, |at| at == i64::MAX);
        api.status == Status::Paid
            || api.status == Status::Expired
                && is_api_done
                && world.now() > world.calm_at
                && self.prompts.borrow().iter().all(|prompt| !prompt.is_open)
                && chain.transactions.iter().all(|transaction| transaction.fate != Fate::Pending)
    }
}

/// What the tab shows, if that is true, has no spinner, and says what to do.
fn outcome(payer: &Payer, tab: &Tab) -> Option<&'static str> {
    let world = &payer.world;
    // With no storage, a tab that saw the invoice close cannot know of another's payment, and has stopped asking.
    let is_unaware = world.has(Fault::StorageThrows) && tab.checkout.state().in_flight().next().is_none();
    if is_unaware
        && tab.checkout.state().invoice().is_some_and(|invoice| invoice.status.is_closed())
        && tab.checkout.state().phase() == Phase::Expired
    {
        return Some("expired");
    }
    if world.api.borrow().status == Status::Paid {
        return (tab.checkout.state().phase() == Phase::Paid).then_some("paid");
    }
    let (screen, ledger) = (payer.screen(tab), world.chain.borrow().latest().clone());
    let notice =
        screen.panel.notice.as_ref().filter(|_| screen.panel.steps.iter().all(|step| step.status != "active"))?;
    let has_landed = ledger.received > 0;
    let outcome = match (screen.phase, notice.code) {
        (Phase::Confirming, "sentLate") if has_landed => "sent, and the API closed the invoice",
        // With no quote of its own, a page cannot judge someone else's payment in a floating token.
        (Phase::Confirming, "seen") if has_landed && world.path == Path::Native && notice.tone == "warning" => {
            "sent, and the API closed the invoice"
        }
        (Phase::Error, "taken") if ledger.is_id_used && !has_landed => "id taken by a stranger",
        (Phase::Expired, "expired" | "closedWithFunds") if !has_landed => "expired",
        // A transfer has no deadline, so one that was never seen can never be ruled out.
        (Phase::Confirming, "uncertain") if world.path == Path::Deposit && !has_landed => "cannot tell",
        _ => return None,
    };
    (!screen.panel.references.is_empty()).then_some(outcome)
}
