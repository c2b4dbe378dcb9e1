//! One page load: the real checkout on the fake ports. Nothing else in the simulation knows how it is made.

use crate::browser::Page;
use crate::faults::Fault;
use crate::paired::Paired;
use crate::sight::Sight;
use paypane_core::checkout::{Action, Checkout, Manage};
use paypane_base::config::Config;
use paypane_core::launch::Launch;
use paypane_base::ports::Ports;
use paypane_core::screen::parts::Press;
use paypane_core::screen::{Plain, Surroundings, describe, messages::Messages};
use paypane_core::state::State;
use paypane_core::wallet::WalletInfo;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

const WALLET: &str = "wallet";

#[derive(Clone)]
pub struct Tab {
    pub page: Rc<Page>,
    pub url: String,
    checkout: Rc<Checkout>,
    messages: Rc<Messages>,
}

/// What could do harm if the page took it when it is not on offer.
pub fn any_press() -> Vec<Press> {
    let manage = [Manage::TopUp, Manage::Unsubscribe, Manage::Release, Manage::Restore, Manage::SubscribeAgain];
    let others = [
        Press::Pay,
        Press::PayAnyway,
        Press::PayAgain,
        Press::NotSent,
        Press::NoApproval,
        Press::GetAddress,
        Press::PickOffered(0),
        Press::PickOffered(1),
        Press::PickNetwork(0),
        Press::PickNetwork(1),
        Press::CheckAgain,
    ];
    others.into_iter().chain(manage.map(Press::Manage)).collect()
}

impl Tab {
    pub fn open(page: Rc<Page>, url: &str, config: Rc<Config>, messages: Rc<Messages>) -> Tab {
        let (world, id) = (page.world.clone(), page.id);
        let ports = Ports { http: page.clone(), clock: page.clone(), storage: page.clone() };
        let state = if world.path.is_plan() {
            paypane_core::plans::open(url, config)
        } else {
            State::new(config.clone(), Launch::parse(url, &config))
        };
        let (watched, last, words, shown) =
            (world.clone(), Cell::new(None), messages.clone(), RefCell::new(String::new()));
        let on_change = move |state: &State| {
            let (phase, sight) = (state.phase(), || Sight(describe(state, &Surroundings::default(), &words, &Plain)));
            watched.referee.sees_phase(&watched, id, last.replace(Some(phase)), phase, sight);
            if let Some(gist) = (watched.story.is_some() || watched.is_verbose).then(|| sight().gist())
                && shown.replace(gist.clone()) != gist
            {
                watched.log(|| format!("tab {id}: {gist}"));
                watched.tell(|| gist);
            }
        };
        let tab = Tab {
            page: page.clone(),
            url: url.into(),
            checkout: Rc::new(Checkout::new(ports, state, Box::new(on_change))),
            messages,
        };
        let arrival = world.pause(0..if world.has(Fault::WalletArrivesLate) { 9000 } else { 1 });
        tab.spawn(async |checkout| checkout.run().await);
        if world.has(Fault::Paired) {
            let paired = Paired::new(page);
            world.executor.spawn(id, paired.clone().tick());
            tab.spawn(async |checkout| checkout.add_pairing(paired, true).await);
        } else {
            tab.spawn(async |checkout| {
                arrival.await;
                checkout.add_wallet(WalletInfo { id: WALLET.into(), ..WalletInfo::default() }, page);
            });
        }
        tab
    }

    fn spawn(&self, task: impl AsyncFnOnce(&Checkout) + 'static) {
        let checkout = self.checkout.clone();
        self.page.world.executor.spawn(self.page.id, async move { task(&checkout).await });
    }

    pub fn sight(&self) -> Sight {
        Sight(describe(&self.checkout.state(), &Surroundings::default(), &self.messages, &Plain))
    }

    pub fn press(&self, press: Press) {
        let action = match press {
            Press::Connect(wallet) => Action::Connect(wallet),
            Press::PayAnyway => Action::PayAnyway,
            Press::PickNetwork(network) => Action::PickNetwork(network),
            Press::PickToken(symbol) => Action::PickToken(symbol),
            Press::PickOffered(index) => Action::PickOffered(index),
            Press::GetAddress => Action::GetAddress,
            Press::Manage(request) => Action::Manage(request),
            Press::Pay => Action::Pay,
            Press::CheckAgain => Action::CheckAgain,
            Press::NotSent => Action::Warn(true),
            Press::KeepWaiting => Action::Warn(false),
            Press::PayAgain => Action::PayAgain,
            Press::NoApproval => Action::ForgetApproval,
            _ => return,
        };
        self.spawn(async |checkout| checkout.act(action).await);
    }

    pub fn set_hidden(&self, is_hidden: bool) {
        self.spawn(async move |checkout| checkout.set_hidden(is_hidden));
    }

    pub fn tell_of_wallet_change(&self) {
        self.spawn(async |checkout| checkout.wallet_changed(WALLET).await);
    }
}
