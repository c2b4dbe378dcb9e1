//! Rules 2 to 4: when a prompt may open, and what it may ask for.

use super::{NODE_LAG, Order, Page, Prompt, Referee};
use crate::api;
use crate::chain::{Fate, Transaction};
use crate::contracts::{Call, FLOATING, Function, INVOICE_ID, MERCHANTS, ROUTER, SWAPPED, Terms};
use crate::faults::{Fault, Path, READ_FAULTS};
use crate::json::{Fields, Value, parse};
use crate::ledger::Ledger;
use crate::wallet::chain_named_in;
use crate::world::{EPOCH, World};
use alloy_primitives::Address;
use paypane_base::value::hex::NATIVE;

/// A change in the wallet that is this recent may have come after the page's last look.
const LAST_LOOK: i64 = 100;

/// Who is asked, where, and for which token.
#[derive(Clone, Copy)]
pub(super) struct Asked {
    pub page: usize,
    pub on: usize,
    pub account: Address,
    pub token: Address,
}

impl Referee {
    /// Returns the prompt's number, if it can move money.
    pub fn sees_prompt(&self, world: &World, page: usize, request: &Value, calls: &[Call]) -> Option<usize> {
        let paying = calls.iter().find_map(|call| Some((call, call.terms()?)));
        let token = match paying {
            Some((call, _)) if matches!(call.function(), Some(Function::swapAndPay(_))) => SWAPPED,
            Some((_, terms)) => terms.token,
            None => calls.first()?.to,
        };
        let asked = self.check_wallet(world, page, &request["from"], request, token);
        if paying.is_none() && self.sees_upkeep(world, asked, calls) {
            return None;
        }
        let order = self.check_prompt(world, asked, paying.map(|(_, terms)| terms));
        for call in calls {
            if let Some(Function::approve(approval)) = call.function() {
                world.log(|| format!("tab {page}: asks to approve {}", approval.amount));
                self.check_approval(
                    world,
                    Asked { token: call.to, ..asked },
                    order,
                    approval.spender,
                    approval.amount.saturating_to(),
                );
                self.check_need_to_approve(world, asked, approval.amount.is_zero());
            }
        }
        let (call, terms) = paying?;
        world.log(|| format!("tab {page}: asks to pay {terms:?}"));
        self.check_terms(world, asked, order, call, terms);
        self.require(!self.any_unwaived(world, page, Some(asked.account)), 2, "asked for a second payment");
        let may_be_forgotten = self.page(page).may_be_forgotten;
        let mut prompts = self.prompts.borrow_mut();
        prompts.push(Prompt {
            page,
            may_be_forgotten,
            on: asked.on,
            opened_at: world.now(),
            deadline: terms.deadline,
            is_open: true,
            is_on_its_way: false,
            waived_on: Vec::new(),
        });
        Some(prompts.len() - 1)
    }

    pub fn sees_permit(&self, world: &World, page: usize, params: &Value) {
        let typed = parse(params[1].text().unwrap_or_default());
        let (domain, message) = (&typed["domain"], &typed["message"]);
        let [token, spender] =
            [&domain["verifyingContract"], &message["spender"]].map(|it| it.address().unwrap_or_default());
        let asked = self.check_wallet(world, page, &params[0], domain, token);
        let order = self.check_prompt(world, asked, None);
        self.check_approval(world, asked, order, spender, message["value"].quantity().unwrap_or(u128::MAX));
    }

    /// What holds for every prompt of any kind.
    fn check_wallet(&self, world: &World, page: usize, from: &Value, request: &Value, token: Address) -> Asked {
        let (wallet, on, account) =
            (world.wallet.borrow(), chain_named_in(request), from.address().unwrap_or_default());
        let has_just_changed = world.now() - wallet.changed_at < LAST_LOOK;
        self.require(on.is_some() && (wallet.on == on || has_just_changed), 4, "the wallet is on another chain");
        self.require(wallet.account() == account || has_just_changed, 4, "the wallet is on another account");
        Asked { page, on: on.unwrap_or(0), account, token }
    }

    /// What holds for every prompt of a payment. Returns the order that it comes from.
    fn check_prompt(&self, world: &World, asked: Asked, terms: Option<Terms>) -> Order {
        let (page, known_by) = (self.page(asked.page), self.known_by(world, asked.page));
        // With no press of its own, a page may only pay what an earlier one approved, and no more than it.
        let resumed =
            terms.and_then(|terms| self.orders.borrow().iter().rev().find(|order| order.allows(asked, terms)).copied());
        let order = if page.has_stray_press { Some(Order::default()) } else { page.order.or(resumed) };
        self.require(order.is_some(), 4, "with no press");
        self.require(!page.has_refused_permit, 4, "after a refusal");
        let order = order.unwrap_or_default();
        self.require(order.on.is_none_or(|on| on == asked.on), 4, "on another chain than the one shown");
        self.require(order.account.is_none_or(|it| it == asked.account), 4, "from another account than the one shown");
        self.require(world.now() < world.expires_at || world.path.is_plan(), 4, "after the invoice's deadline");
        let bill = page.bill.filter(|(_, asked_at)| *asked_at >= known_by + NODE_LAG).map(|(bill, _)| bill);
        self.require(bill.is_some(), 4, "without reading the invoice again");
        let payee = bill.map_or(MERCHANTS[0], |bill| bill.payee);
        self.require(
            order.payee.is_none_or(|it| it == payee) || world.path.is_unguarded(),
            4,
            "after the payee changed",
        );
        let is_ours = (MERCHANTS.contains(&payee) || world.path.is_plan()) && !api::is_other_merchants(world);
        self.require(is_ours, 4, "for a stranger's invoice");
        let is_unwatched = api::watches_other_router(world) && page.has_listing;
        self.require(!is_unwatched, 4, "to a router that the API does not watch");
        // A swap pays out another token, whose silence says nothing.
        let payee = if asked.token == SWAPPED && world.has(Fault::TokenGivesNoReasons) { asked.account } else { payee };
        let payee = terms.filter(|_| world.path.is_transfer()).map_or(payee, |terms| terms.payee);
        let could_move =
            world.chains[asked.on].borrow().since(known_by).any(|it| it.refusal(&[asked.account, payee]).is_ok());
        self.require(could_move || asked.token == NATIVE, 4, "in a token that will not move");
        if world.path.is_transfer() {
            self.check_nothing_waits(world, asked.page);
            return order;
        }
        self.require(page.proved_at.is_some_and(|at| at >= known_by + NODE_LAG), 4, "with no proof");
        self.require(!world.has(Fault::RouterTakesAFifth), 4, "to a router that takes a fifth");
        self.require(!world.has(Fault::FirstChargeIsLarger), 4, "for a first charge that is more than was shown");
        if world.path.is_plan() {
            let runs = world.chains[0].borrow().since(known_by).all(|ledger| ledger.is_subscribed(asked.account));
            self.require(!runs, 2, "asked a subscriber to subscribe again");
        } else {
            let is_paid = world.chains.iter().any(|chain| chain.borrow().since(known_by).all(|it| it.received > 0));
            self.require(!is_paid, 2, "for an invoice that a chain shows paid");
        }
        order
    }

    fn check_approval(&self, world: &World, asked: Asked, order: Order, spender: Address, amount: u128) {
        self.require(spender == ROUTER, 3, "approved another spender");
        if world.path.is_plan() {
            return self.check_plans_approval(world, asked, amount);
        }
        self.require(order.covers(asked.token, amount), 3, "approved more than the quote");
    }

    fn check_need_to_approve(&self, world: &World, asked: Asked, is_reset: bool) {
        let (chain, Page { bill, checks_from, .. }) = (world.chains[asked.on].borrow(), self.page(asked.page));
        let is_waiting = |it: &Transaction| {
            it.prompt.is_none()
                && it.is_told
                && it.fate == Fate::Pending
                && it.payer == asked.account
                && it.calls[0].to == asked.token
                && it.calls[0].data.last_chunk() != Some(&[0; 32])
        };
        // An approval that the wallet denied having sent can land in the place of the next one.
        let is_excused = self.has_given_up_an_approval.get()
            || world.has(Fault::ErrorAfterSend) && world.has(Fault::RpcLags)
            || world.has_any(&[
                Fault::StorageThrows,
                Fault::StorageFull,
                Fault::SecondDevice,
                Fault::BothDevices,
                Fault::Reorganised,
                Fault::NoTabLocks,
                Fault::RecordDamaged,
            ]);
        self.require(is_excused || !chain.transactions.iter().any(is_waiting), 3, "queued a second approval");
        let due = bill.map_or(0, |(bill, _)| bill.amount);
        let is_enough = |ledger: &Ledger| ledger.allowance(FLOATING, asked.account) * ledger.price >= due * 100;
        // The screen's balances may be half a minute old.
        let was_enough = asked.token == FLOATING && chain.since(checks_from - 40_000).all(is_enough);
        self.require(is_reset || !was_enough || world.has_any(READ_FAULTS), 3, "approved again inside the margin");
    }

    fn check_terms(&self, world: &World, asked: Asked, order: Order, call: &Call, terms: Terms) {
        let (page, known_by) = (self.page(asked.page), self.known_by(world, asked.page));
        let latest = (EPOCH + world.expires_at) as u64 / 1000;
        let is_routed = call.to == ROUTER
            && terms.id == INVOICE_ID
            && terms.deadline.map_or(world.path.is_plan(), |time| time <= latest);
        self.require(is_routed != world.path.is_transfer(), 4, "the wrong contract, id or deadline");
        let is_stored = page.stored_at.is_some_and(|at| at >= known_by + NODE_LAG);
        self.require(is_stored || world.has(Fault::StorageThrows), 2, "before the attempt was stored");
        self.require(order.payee.is_none_or(|it| it == terms.payee), 4, "to another payee than the one shown");
        self.require(order.covers(asked.token, terms.most), 4, "for more than was shown");
        let Some((bill, _)) = page.bill else { return };
        let (due, chain) = (bill.amount.saturating_sub(bill.counted), world.chains[asked.on].borrow());
        let is_worth = |scale: u128| chain.since(known_by).any(|ledger| terms.amount * ledger.price >= due * scale);
        match terms.token {
            NATIVE => self.require(is_worth(10u128.pow(14)), 4, "at an old price"),
            FLOATING => self.require(is_worth(100), 4, "at an old price"),
            _ => self.require(terms.amount == due, 4, "another amount than is due"),
        }
        // The page may ask a moment before another device does.
        let is_payee = match world.session.borrow().given.last().filter(|_| world.path == Path::Session) {
            Some(live) => live.place.address == terms.payee || live.made_at > known_by + NODE_LAG,
            None => bill.payee == terms.payee,
        };
        self.require(is_payee, 4, "to another payee, or an address that has been replaced");
    }
}

impl Order {
    /// A swap's quote is what it is expected to take, and it may take a little more.
    fn covers(self, token: Address, amount: u128) -> bool {
        let most = |quote: u128| if token == SWAPPED { quote + quote / 50 } else { quote };
        self.quote.is_none_or(|(shown, quote)| shown == token && amount <= most(quote))
    }

    fn allows(self, asked: Asked, terms: Terms) -> bool {
        self.on.is_none_or(|on| on == asked.on)
            && self.account.is_none_or(|account| account == asked.account)
            && self.payee.is_none_or(|payee| payee == terms.payee)
            && self.covers(asked.token, terms.most)
    }
}
