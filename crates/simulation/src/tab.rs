//! One page load: the real checkout on the fake ports. Nothing else in the simulation knows how it is made.

use crate::browser::Page;
use crate::faults::Fault;
use crate::paired::Paired;
use crate::sight::Sight;
use paypane_base::config::Config;
use paypane_base::messages::Messages;
use paypane_base::ports::{Ports, Task};
use paypane_engine::checkout::{Checkout, Way};
use paypane_engine::press::Press;
use paypane_engine::rules::State;
use paypane_engine::screen::{Plain, Presentation, Surroundings, View, describe};
use paypane_evm::wallet::WalletInfo;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

const WALLET: &str = "wallet";

#[derive(Clone)]
pub struct Tab {
    pub page: Rc<Page>,
    pub url: String,
    checkout: Rc<dyn Running>,
    messages: Rc<Messages>,
}

/// A checkout of any way to pay.
trait Running {
    fn sight(&self, messages: &Messages) -> Sight;
    fn take(self: Rc<Self>, event: Event) -> Task<'static, ()>;
}

pub enum Event {
    Press(Press),
    Hidden(bool),
    WalletChanged,
}

impl<W: Way + Presentation> Running for Checkout<W> {
    fn sight(&self, messages: &Messages) -> Sight {
        sight_of(&self.state(), messages)
    }

    fn take(self: Rc<Self>, event: Event) -> Task<'static, ()> {
        Box::pin(async move {
            match event {
                Event::Press(press) => self.press(press).await,
                Event::Hidden(is_hidden) => self.set_hidden(is_hidden),
                Event::WalletChanged => self.wallet_changed(WALLET).await,
            }
        })
    }
}

impl Tab {
    pub fn open(page: Rc<Page>, url: &str, config: Rc<Config>, messages: Rc<Messages>) -> Tab {
        let checkout = match page.world.path {
            path if path.is_plan() => start(&page, paypane_plan::open(url, config), &messages),
            path if path.is_transfer() => start(&page, paypane_deposit::open(url, config), &messages),
            _ => start(&page, paypane_router::open(url, config), &messages),
        };
        Tab { page, url: url.into(), checkout, messages }
    }

    pub fn sight(&self) -> Sight {
        self.checkout.sight(&self.messages)
    }

    pub fn send(&self, event: Event) {
        self.page.world.executor.spawn(self.page.id, self.checkout.clone().take(event));
    }
}

fn sight_of<W: Way + Presentation>(state: &State<W>, messages: &Messages) -> Sight {
    Sight(describe(state, &Surroundings::default(), messages, &Plain))
}

fn start<W: Way + Presentation>(page: &Rc<Page>, state: State<W>, messages: &Rc<Messages>) -> Rc<dyn Running> {
    let (world, id) = (&page.world, page.id);
    let ports = Ports { http: page.clone(), clock: page.clone(), storage: page.clone() };
    let checkout = Rc::new(Checkout::new(ports, state, Box::new(watcher(page.clone(), messages.clone()))));
    let (running, adding, page) = (checkout.clone(), checkout.clone(), page.clone());
    let arrival = world.pause(0..if world.has(Fault::WalletArrivesLate) { 9000 } else { 1 });
    world.executor.spawn(id, async move { running.run().await });
    if world.has(Fault::Paired) {
        let paired = Paired::new(page);
        world.executor.spawn(id, paired.clone().tick());
        world.executor.spawn(id, async move { adding.add_pairing(paired, true).await });
    } else {
        world.executor.spawn(id, async move {
            arrival.await;
            adding.add_wallet(WalletInfo { id: WALLET.into(), ..WalletInfo::default() }, page);
        });
    }
    checkout
}

/// Tells the referee of each change of state, and a story or a log of each change that the payer would notice.
fn watcher<W: Way + Presentation>(page: Rc<Page>, messages: Rc<Messages>) -> impl Fn(&State<W>) {
    let (last, shown) = (Cell::new(None), RefCell::new(String::new()));
    move |state| {
        let (world, phase, sight) = (&page.world, View::of(state).phase, || sight_of(state, &messages));
        world.referee.sees_phase(world, page.id, last.replace(Some(phase)), phase, sight);
        if let Some(gist) = (world.story.is_some() || world.is_verbose).then(|| sight().gist())
            && shown.replace(gist.clone()) != gist
        {
            world.log(|| format!("tab {}: {gist}", page.id));
            world.tell(|| gist);
        }
    }
}
