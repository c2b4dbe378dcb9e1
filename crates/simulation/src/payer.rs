//! A person with a tab or two, who presses only what the screen offers.

use crate::browser::Page;
use crate::chain::{Fate, Transaction};
use crate::contracts::{Any, Call, INVOICE_ID, Ledger, MERCHANTS, PAYERS, Payment, ROUTER, STRANGER, TOKEN};
use crate::faults::{Fault, Path};
use crate::paired::Paired;
use crate::session;
use crate::world::World;
use alloy_primitives::{Address, B256, U256};
use alloy_sol_types::SolCall;
use paypane_core::checkout::{Action, Checkout, Manage};
use paypane_core::config::Config;
use paypane_core::launch::Launch;
use paypane_core::ports::Ports;
use paypane_core::screen::parts::{Control, Effect, Panel, Picker, Press, Screen};
use paypane_core::screen::{Plain, Surroundings, describe, messages::Messages};
use paypane_core::state::{Phase, State, Step};
use paypane_core::wallet::WalletInfo;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

pub const WALLET: &str = "wallet";

pub struct Payer {
    pub world: Rc<World>,
    pub tabs: RefCell<Vec<Tab>>,
    config: Rc<Config>,
    messages: Rc<Messages>,
    loads: Cell<usize>,
    /// The first that the payer was shown.
    manage_link: RefCell<Option<String>>,
}

#[derive(Clone)]
pub struct Tab {
    pub id: usize,
    pub checkout: Rc<Checkout>,
    page: Rc<Page>,
    url: String,
}

impl Payer {
    pub fn new(world: Rc<World>, config: Rc<Config>, messages: Rc<Messages>) -> Payer {
        let mut wallet = world.wallet.borrow_mut();
        wallet.has_chain = !world.has(Fault::WalletLacksChain);
        wallet.on =
            (wallet.has_chain && !world.has(Fault::WalletOnOtherChain) || world.has(Fault::Paired)).then_some(0);
        drop(wallet);
        Payer {
            world,
            tabs: RefCell::default(),
            config,
            messages,
            loads: Cell::new(0),
            manage_link: RefCell::default(),
        }
    }

    /// An impatient payer stops a little after the faults do, so that what follows happens by itself.
    pub async fn live(&self) {
        let world = &self.world;
        self.open_tab(0, None, &self.first_url());
        let gives_up_at = if world.is_patient { world.expires_at } else { world.calm_at + world.between(0..30_000) };
        if world.path == Path::Deposit && !world.is_patient && world.strikes(Fault::DepositAfterExpiry) {
            world.api.borrow_mut().awaits_late_deposit = true;
            world.later(world.expires_at + 20_000..world.expires_at + 90_000, |world| {
                world.api.borrow_mut().awaits_late_deposit = false;
                deposit_from_elsewhere(world);
            });
        }
        while world.now() < gives_up_at {
            world.pause(200..3000).await;
            self.disturb();
            let tabs = self.tabs.borrow().clone();
            for tab in tabs {
                self.press_something(&tab);
            }
        }
    }

    pub fn screen(&self, tab: &Tab) -> Screen {
        describe(&tab.checkout.state(), &Surroundings::default(), &self.messages, &Plain)
    }

    fn first_url(&self) -> String {
        match self.world.path {
            Path::Session => "https://pay.example/pay/inv_1#session=a&signature=b",
            path if path.is_plan() => "https://pay.example/subscribe/pln_1",
            _ => "https://pay.example/pay/inv_1",
        }
        .into()
    }

    fn close_tab(&self) -> Tab {
        let closed = self.tabs.borrow_mut().remove(0);
        self.world.executor.close(closed.id);
        self.world.browser.release_locks(closed.id);
        closed
    }

    /// With no `tab`, in a new one.
    fn open_tab(&self, device: usize, tab: Option<usize>, url: &str) {
        let (world, id) = (self.world.clone(), self.loads.replace(self.loads.get() + 1));
        let page = Rc::new(Page { world: world.clone(), id, device, tab: tab.unwrap_or(id) });
        world.referee.sees_page(&page);
        let ports = Ports { http: page.clone(), clock: page.clone(), storage: page.clone() };
        let state = if world.path.is_plan() {
            paypane_core::plans::open(url, self.config.clone())
        } else {
            State::new(self.config.clone(), Launch::parse(url, &self.config))
        };
        let (watched, last, messages) = (world.clone(), Cell::new(None), self.messages.clone());
        let shown = RefCell::new(String::new());
        let on_change = move |state: &State| {
            let (phase, screen) = (state.phase(), || describe(state, &Surroundings::default(), &messages, &Plain));
            watched.referee.sees_phase(&watched, id, last.replace(Some(phase)), phase, screen);
            if let Some(gist) = watched.story.as_ref().map(|_| gist(&screen()))
                && shown.replace(gist.clone()) != gist
            {
                watched.tell(|| gist);
            }
        };
        let checkout = Rc::new(Checkout::new(ports, state, Box::new(on_change)));
        self.tabs.borrow_mut().push(Tab { id, checkout: checkout.clone(), page: page.clone(), url: url.into() });
        let (running, arrival) =
            (checkout.clone(), world.pause(0..if world.has(Fault::WalletArrivesLate) { 9000 } else { 1 }));
        world.executor.spawn(id, async move { running.run().await });
        if world.has(Fault::Paired) {
            let paired = Paired::new(page);
            world.executor.spawn(id, paired.clone().tick());
            return world.executor.spawn(id, async move { checkout.add_pairing(paired, true).await });
        }
        world.executor.spawn(id, async move {
            arrival.await;
            checkout.add_wallet(WalletInfo { id: WALLET.into(), ..WalletInfo::default() }, page);
        });
    }

    fn press_something(&self, tab: &Tab) {
        let world = &self.world;
        // Every other state offers nothing to press, and drawing it would only cost time.
        let is_busy = !matches!(tab.checkout.state().step(), None | Some(Step::Approving | Step::AwaitingAllowance));
        if !tab.checkout.state().is_payable() && !world.path.is_plan() || is_busy {
            return;
        }
        let screen = self.screen(tab);
        world.referee.sees_screen(world, tab.id, &screen);
        let panel = screen.panel;
        let offers =
            |action| panel.controls.iter().chain(&panel.extras).any(|it| it.action() == action && !it.is_disabled);
        let pick = |picker: &Option<Picker>, fault| {
            let options = &picker.as_ref().filter(|_| world.strikes(fault))?.options;
            match options[world.between(0..options.len() as i64) as usize].press.clone() {
                Press::PickNetwork(network) => Some(Action::PickNetwork(network)),
                Press::PickToken(symbol) => Some(Action::PickToken(symbol)),
                Press::PickOffered(index) => Some(Action::PickOffered(index)),
                Press::Manage(request) => Some(Action::Manage(request)),
                _ => None,
            }
        };
        // A willing payer looks in their wallet, and says so if it shows nothing.
        let says_none =
            || world.strikes(Fault::PaysAgainAfterWarning) || world.is_patient && world.referee.is_wallet_idle(world);
        let picked = pick(&panel.networks, Fault::PicksNetwork).or_else(|| pick(&panel.tokens, Fault::PicksToken));
        let picked = picked.or_else(|| match world.path {
            Path::Subscriber => pick(&panel.cover, Fault::PicksToken).or_else(|| self.upkeep(&panel)),
            Path::Session => self.other_token(&panel),
            _ => None,
        });
        let is_ended = screen.phase == Phase::Unsubscribed && world.path == Path::Subscriber;
        let action = match picked {
            Some(pick) => pick,
            _ if offers("connect") && world.path == Path::Subscriber => Action::Connect(WALLET.into()),
            _ if offers("no-approval") && says_none() => Action::ForgetApproval,
            _ if screen.phase == Phase::Subscribed || is_ended => return,
            _ if offers("subscribe-again") && says_none() => Action::Manage(Manage::SubscribeAgain),
            _ if offers("connect") => Action::Connect(WALLET.into()),
            _ if offers("pay") => Action::Pay,
            _ if offers("pay-anyway") && !offers("check-again") && says_none() => Action::PayAnyway,
            _ if offers("get-address") => Action::GetAddress,
            _ if offers("check-again") && world.now() < world.calm_at => Action::CheckAgain,
            _ if offers("pay-again") => Action::PayAgain,
            _ if offers("not-sent") && says_none() => Action::Warn(true),
            // A click that was aimed at a button which has just gone.
            _ if tab.checkout.state().step().is_none() && world.strikes(Fault::DoubleClick) => Action::Pay,
            _ => return,
        };
        world.log(|| format!("tab {}: presses {action:?}", tab.id));
        world.tell(|| {
            let name = format!("{action:?}").replace("Manage(", "");
            format!("[{}]", name.split(['(', ')']).next().unwrap_or_default())
        });
        world.referee.sees_press(world, tab, &action, &panel);
        for _ in 0..1 + u8::from(world.strikes(Fault::DoubleClick)) {
            let (checkout, action) = (tab.checkout.clone(), action.clone());
            world.executor.spawn(tab.id, async move { checkout.act(action).await });
        }
    }

    /// What a subscriber feels like doing.
    fn upkeep(&self, panel: &Panel) -> Option<Action> {
        let whims = [
            ("restore", Fault::Restores),
            ("top-up", Fault::TopsUp),
            ("unsubscribe", Fault::Cancels),
            ("release", Fault::Releases),
            ("subscribe-again", Fault::SubscribesAgain),
        ];
        let controls = || panel.controls.iter().chain(&panel.extras).filter(|control| !control.is_disabled);
        let copied = controls().filter_map(press_of).map(Press::value).find(|value| value.contains("&payer="));
        self.manage_link.replace_with(|first| first.take().or(copied));
        let wanted =
            |(name, whim): (&str, Fault)| controls().find(|it| it.action() == name && self.world.strikes(whim));
        match whims.into_iter().find_map(wanted).and_then(press_of)? {
            Press::Manage(request) => Some(Action::Manage(*request)),
            _ => None,
        }
    }

    /// A willing payer comes back to the token that their wallet holds.
    fn other_token(&self, panel: &Panel) -> Option<Action> {
        let is_calm = self.world.now() >= self.world.calm_at;
        let shows = |name| panel.rows.iter().any(|row| row.part == "network" && row.value.plain() == name);
        let is_listed = panel.tokens.as_ref().is_some_and(|it| it.options.get(1).is_some_and(|it| it.is_selected));
        let may_change = panel.extras.iter().any(|control| control.action() == "token");
        let changes =
            if is_calm { shows("solana") || is_listed } else { may_change && self.world.strikes(Fault::PicksNetwork) };
        changes.then_some(Action::PickOffered(usize::from(!is_calm && !shows("solana"))))
    }

    fn disturb(&self) {
        let world = &self.world;
        if world.strikes(Fault::Reload) {
            world.tell(|| "[Reload]".into());
            let closed = self.close_tab();
            self.open_tab(closed.page.device, Some(closed.page.tab), &closed.url);
        }
        if world.strikes(Fault::Reopen) {
            world.tell(|| "[Reopen]".into());
            self.open_tab(self.close_tab().page.device, None, &self.first_url());
        }
        let link = self.manage_link.borrow().clone();
        if let Some(link) = link.filter(|_| world.strikes(Fault::OpensManageLink)) {
            world.tell(|| "[Link]".into());
            self.open_tab(self.close_tab().page.device, None, &link);
        }
        if self.tabs.borrow().len() < 2 && world.strikes(Fault::SecondTab) {
            self.open_tab(0, None, &self.first_url());
        }
        if world.strikes(Fault::SecondDevice) {
            world.tell(|| "[OtherDevice]".into());
            if world.path == Path::Session {
                session::ask(world, world.between(0..3).min(1) as usize, true);
            } else {
                self.open_tab(1 - self.close_tab().page.device, None, &self.first_url());
            }
        }
        if world.has(Fault::Paired) && world.strikes(Fault::SocketDown) {
            world.relay.outages.update(|count| count + 1);
            world.relay.down_until.set(world.now() + world.between(1000..60_000));
        }
        if world.path.is_plan() && world.strikes(Fault::MonthPasses) {
            for payer in PAYERS.into_iter().filter(|payer| world.chains[0].borrow().latest().is_subscribed(*payer)) {
                send_as_stranger(world, Call { to: ROUTER, data: Any::chargeCall { payer }.abi_encode(), value: 0 });
            }
        }
        if world.strikes(Fault::Offline) {
            let time = world.between(1000..25_000);
            world.offline_until.set(world.now() + time);
            if world.story.is_some() {
                world.later(time..time + 1, |world| world.tell(|| format!("({} lost)", world.browser.lost.take())));
            }
        }
        if world.strikes(Fault::SpendsTokens) {
            world.chains[0].borrow_mut().change(world.now(), Ledger::spend_tokens);
        }
        if world.strikes(Fault::SpendsGas) {
            world.chains[0].borrow_mut().change(world.now(), |ledger| ledger.coins = 0);
        }
        if world.strikes(Fault::HiddenTab) {
            let (Tab { id, checkout, .. }, pause) = (self.tabs.borrow()[0].clone(), world.pause(1000..30_000));
            world.executor.spawn(id, async move {
                checkout.set_hidden(true);
                pause.await;
                checkout.set_hidden(false);
            });
        }
        for (fault, most_bps) in [(Fault::PriceMoves, 400), (Fault::PriceDrifts, 5)] {
            for chain in world.chains.iter().filter(|_| world.strikes(fault)) {
                let bps = world.between(10_000 - most_bps..10_001 + most_bps) as u128;
                chain.borrow_mut().change(world.now(), |ledger| ledger.price = ledger.price * bps / 10_000);
            }
        }
        if world.path == Path::Deposit && world.strikes(Fault::DepositFromElsewhere) {
            deposit_from_elsewhere(world);
        }
        if !world.path.is_unguarded() && world.strikes(Fault::IdTakenByStranger) {
            take_the_id(world);
        }
        let (account_changes, chain_changes) =
            (world.strikes(Fault::AccountChanges), world.strikes(Fault::ChainChanges));
        if (account_changes || chain_changes) && !world.has(Fault::Paired) {
            let mut wallet = world.wallet.borrow_mut();
            wallet.is_second_account ^= account_changes;
            wallet.on = wallet.on.filter(|_| !chain_changes);
            wallet.changed_at = world.now();
            for Tab { id, checkout, .. } in
                self.tabs.borrow().iter().filter(|_| !world.strikes(Fault::NoChangeEvent)).cloned()
            {
                world.executor.spawn(id, async move { checkout.wallet_changed(WALLET).await });
            }
        }
    }
}

fn press_of(control: &Control) -> Option<&Press> {
    if let Effect::Press(press) = &control.effect { Some(press) } else { None }
}

/// Such as `confirming:uncertain`.
fn gist(screen: &Screen) -> String {
    let notice = screen.panel.notice.as_ref().map(|notice| format!(":{}", notice.code));
    screen.phase.name().to_owned() + &notice.unwrap_or_default()
}

/// Someone pays themselves one unit under the invoice's id.
fn take_the_id(world: &World) {
    let (amount, referrer, deadline) = (U256::ONE, Address::ZERO, U256::from(u64::MAX));
    let payment =
        Payment { id: INVOICE_ID, token: TOKEN, amount, merchant: STRANGER, referrer, fee: 0, cut: 0, deadline };
    send_as_stranger(world, Call { to: ROUTER, data: Any::payCall { payment }.abi_encode(), value: 0 });
}

/// A part of the invoice or all of it, as from an exchange.
fn deposit_from_elsewhere(world: &World) {
    let amount = U256::from([10_000_000, 70_000_000][world.between(0..2) as usize]);
    send_as_stranger(
        world,
        Call { to: TOKEN, data: Any::transferCall { to: MERCHANTS[0], amount }.abi_encode(), value: 0 },
    );
}

fn send_as_stranger(world: &World, call: Call) {
    let (hash, calls, fate) = (B256::ZERO, vec![call], Fate::Pending);
    let transaction =
        Transaction { hash, payer: STRANGER, nonce: None, calls, fate, mine_at: 0, prompt: None, is_told: false };
    world.chains[0].borrow_mut().add(transaction);
}
