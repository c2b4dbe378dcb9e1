//! A person with a tab or two, who presses only what the screen offers.

use crate::browser::Page;
use crate::chain::{Fate, Transaction};
use crate::contracts::{Any, Call, INVOICE_ID, Payment, ROUTER, STRANGER, TOKEN};
use crate::faults::{Fault, Path};
use crate::world::World;
use alloy_primitives::{Address, B256, U256};
use alloy_sol_types::SolCall;
use paypane_core::checkout::{Action, Checkout};
use paypane_core::config::Config;
use paypane_core::launch::Launch;
use paypane_core::ports::Ports;
use paypane_core::screen::{Plain, Surroundings, messages::Messages, model::Screen, screen};
use paypane_core::state::State;
use paypane_core::wallet::WalletInfo;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

const WALLET: &str = "wallet";

pub struct Payer {
    pub world: Rc<World>,
    pub tabs: RefCell<Vec<Tab>>,
    config: Rc<Config>,
    messages: Rc<Messages>,
    loads: Cell<usize>,
}

#[derive(Clone)]
pub struct Tab {
    pub id: usize,
    pub checkout: Rc<Checkout>,
}

impl Payer {
    pub fn new(world: Rc<World>, config: Rc<Config>, messages: Rc<Messages>) -> Payer {
        let mut wallet = world.wallet.borrow_mut();
        wallet.has_chain = !world.has(Fault::WalletLacksChain);
        wallet.is_on_chain = wallet.has_chain && !world.has(Fault::WalletOnOtherChain);
        drop(wallet);
        Payer { world, tabs: RefCell::default(), config, messages, loads: Cell::new(0) }
    }

    /// Ends a little after the faults do, so that what follows happens by itself.
    pub async fn live(&self) {
        let world = &self.world;
        self.open_tab();
        let gives_up_at = world.calm_at + world.between(0..30_000);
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
        screen(&tab.checkout.state(), &Surroundings::default(), &self.messages, &Plain)
    }

    fn open_tab(&self) {
        let (world, id) = (self.world.clone(), self.loads.replace(self.loads.get() + 1));
        let page = Rc::new(Page { world: world.clone(), id });
        let ports = Ports { http: page.clone(), clock: page.clone(), storage: page.clone() };
        let state = State::new(self.config.clone(), Launch::parse("https://pay.example/pay/inv_1", &self.config));
        let (watched, last) = (world.clone(), Cell::new(None));
        let on_change =
            move |state: &State| watched.referee.sees_state(&watched, id, last.replace(Some(state.phase())), state);
        let make = if world.is_linked_late { Checkout::unlinked } else { Checkout::new };
        let checkout = Rc::new(make(ports, state, Box::new(on_change)));
        if world.is_linked_late {
            let (checkout, download) = (checkout.clone(), world.pause(0..9000));
            world.executor.spawn(id, async move {
                download.await;
                checkout.link();
            });
        }
        self.tabs.borrow_mut().push(Tab { id, checkout: checkout.clone() });
        let (running, arrival) =
            (checkout.clone(), world.pause(0..if world.has(Fault::WalletArrivesLate) { 9000 } else { 1 }));
        world.executor.spawn(id, async move { running.run().await });
        world.executor.spawn(id, async move {
            arrival.await;
            checkout.add_wallet(WalletInfo { id: WALLET.into(), ..WalletInfo::default() }, page);
        });
    }

    fn press_something(&self, tab: &Tab) {
        let world = &self.world;
        // Every other state offers nothing to press, and drawing it would only cost time.
        if !tab.checkout.state().is_payable() || tab.checkout.state().step().is_some() {
            return;
        }
        let panel = self.screen(tab).panel;
        let offers =
            |action| panel.controls.iter().chain(&panel.links).any(|it| it.action == action && !it.is_disabled);
        let action = match () {
            _ if offers("connect") => Action::Connect(WALLET.into()),
            _ if offers("pay") => Action::Pay,
            _ if offers("check-again") => Action::CheckAgain,
            _ if offers("pay-again") => Action::PayAgain,
            _ if offers("not-sent") && world.strikes(Fault::PaysAgainAfterWarning) => Action::Warn(true),
            // A click that was aimed at a button which has just gone.
            _ if world.strikes(Fault::DoubleClick) => Action::Pay,
            _ => return,
        };
        world.log(|| format!("tab {}: presses {action:?}", tab.id));
        world.referee.sees_press(tab, &action);
        for _ in 0..1 + u8::from(world.strikes(Fault::DoubleClick)) {
            let (checkout, action) = (tab.checkout.clone(), action.clone());
            world.executor.spawn(tab.id, async move { checkout.act(action).await });
        }
    }

    fn disturb(&self) {
        let world = &self.world;
        if world.strikes(Fault::Reload) {
            let closed = self.tabs.borrow_mut().remove(0);
            world.executor.close(closed.id);
            world.browser.lock.set(world.browser.lock.get().filter(|holder| *holder != closed.id));
            self.open_tab();
        }
        if self.tabs.borrow().len() < 2 && world.strikes(Fault::SecondTab) {
            self.open_tab();
        }
        if world.strikes(Fault::Offline) {
            world.offline_until.set(world.now() + world.between(1000..25_000));
        }
        if world.strikes(Fault::HiddenTab) {
            let (Tab { id, checkout }, pause) = (self.tabs.borrow()[0].clone(), world.pause(1000..30_000));
            world.executor.spawn(id, async move {
                checkout.set_hidden(true);
                pause.await;
                checkout.set_hidden(false);
            });
        }
        if world.strikes(Fault::PriceMoves) {
            world.chain.borrow_mut().change_price(world.now(), world.between(96..105) as u128);
        }
        if world.path != Path::Deposit && world.strikes(Fault::IdTakenByStranger) {
            take_the_id(world);
        }
        let (account_changes, chain_changes) =
            (world.strikes(Fault::AccountChanges), world.strikes(Fault::ChainChanges));
        if account_changes || chain_changes {
            let mut wallet = world.wallet.borrow_mut();
            wallet.is_second_account ^= account_changes;
            wallet.is_on_chain &= !chain_changes;
            wallet.changed_at = world.now();
            for Tab { id, checkout } in
                self.tabs.borrow().iter().filter(|_| !world.strikes(Fault::NoChangeEvent)).cloned()
            {
                world.executor.spawn(id, async move { checkout.wallet_changed(WALLET).await });
            }
        }
    }
}

/// Someone pays themselves one unit under the invoice's id.
fn take_the_id(world: &World) {
    let (amount, referrer, deadline) = (U256::ONE, Address::ZERO, U256::from(u64::MAX));
    let payment =
        Payment { id: INVOICE_ID, token: TOKEN, amount, merchant: STRANGER, referrer, fee: 0, cut: 0, deadline };
    let calls = vec![Call { to: ROUTER, data: Any::payCall { payment }.abi_encode(), value: 0 }];
    let (hash, fate) = (B256::ZERO, Fate::Pending);
    world.chain.borrow_mut().add(Transaction {
        hash,
        payer: STRANGER,
        nonce: None,
        calls,
        fate,
        mine_at: 0,
        prompt: None,
    });
}
