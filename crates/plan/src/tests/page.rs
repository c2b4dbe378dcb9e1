//! A plan's page in a browser, on a clock that only moves when it is told to.

use super::world::Outside;
use crate::{Plan, add_texts, open};
use paypane_base::config::Config;
use paypane_base::messages::Messages;
use paypane_base::ports::{Ports, Task};
use paypane_base::shelf::Shelf;
use paypane_engine::checkout::Checkout;
use paypane_engine::rules::State;
use paypane_engine::samples::Sample;
use paypane_engine::screen::parts::{Control, Screen};
use paypane_engine::screen::{Plain, Surroundings, describe};
use paypane_evm::wallet::WalletInfo;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Wake, Waker};
use std::{rc::Rc, sync::Arc};

pub(super) const URL: &str = "https://pay.example/subscribe/pln_1";

#[derive(Default)]
struct Woken(AtomicBool);

impl Wake for Woken {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Ordering::Relaxed);
    }
}

pub(super) fn screen_of(state: &State<Plan>) -> Screen {
    let mut messages = Messages::new(&state.config, "en", None);
    add_texts(&mut messages, None);
    describe(state, &Surroundings::default(), &messages, &Plain)
}

pub(super) struct Page {
    pub checkout: Rc<Checkout<Plan>>,
    pub shelf: Shelf,
    outside: Outside,
    tasks: Vec<Task<'static, ()>>,
}

impl Page {
    pub(super) fn open(outside: &Outside, shelf: &Shelf, url: &str) -> Page {
        let mut config =
            Config::clone(&Sample::blank(&Config::default(), url, Default::default(), Plan::default()).state.config);
        config.reference_url = Some("/reference".into());
        let ports =
            Ports { http: Rc::new(outside.clone()), clock: Rc::new(outside.clone()), storage: Rc::new(shelf.clone()) };
        let checkout = Rc::new(Checkout::new(ports, open(url, config.into()), Box::new(|_| {})));
        checkout.add_wallet(WalletInfo { id: "io.example".into(), ..WalletInfo::default() }, Rc::new(outside.clone()));
        let running = checkout.clone();
        let mut page = Page {
            checkout,
            shelf: shelf.clone(),
            outside: outside.clone(),
            tasks: vec![Box::pin(async move { running.run().await })],
        };
        page.wait(2);
        page
    }

    pub(super) fn on_a_new_device(outside: &Outside) -> Page {
        let mut page = Page::open(outside, &Shelf::default(), URL);
        page.press("connect");
        page
    }

    pub(super) fn reload(&mut self) -> &mut Page {
        *self = Page::open(&self.outside, &self.shelf, URL);
        self
    }

    pub(super) fn wait(&mut self, seconds: i64) -> &mut Page {
        let (woken, Outside { elapsed, alarms, .. }) = (Arc::new(Woken::default()), &self.outside);
        let (waker, end) = (Waker::from(woken.clone()), elapsed.get() + seconds * 1000);
        while elapsed.get() < end {
            self.tasks.retain_mut(|task| task.as_mut().poll(&mut Context::from_waker(&waker)).is_pending());
            if !woken.0.swap(false, Ordering::Relaxed) {
                match alarms.borrow().range(elapsed.get() + 1..elapsed.get() / 1000 * 1000 + 1000).next() {
                    Some(alarm) => elapsed.set(*alarm),
                    None => self.outside.next_block(),
                }
            }
        }
        self
    }

    pub(super) fn screen(&self) -> Screen {
        screen_of(&self.checkout.state())
    }

    /// The enabled buttons with that `data-action`.
    pub(super) fn offers(&self, action: &str) -> Vec<Control> {
        let panel = self.screen().panel;
        panel.controls.into_iter().chain(panel.extras).filter(|it| it.action() == action && !it.is_disabled).collect()
    }

    pub(super) fn press(&mut self, action: &str) -> &mut Page {
        let offered = self.offers(action);
        self.force(offered.first().unwrap_or_else(|| panic!("no {action}: {}", self.gist())).press().unwrap().clone())
    }

    /// Whether or not it is on offer.
    pub(super) fn force(&mut self, press: paypane_engine::press::Press) -> &mut Page {
        let checkout = self.checkout.clone();
        self.tasks.push(Box::pin(async move { checkout.press(press).await }));
        self.wait(8)
    }

    /// `data-state`, and `data-notice` if there is one.
    pub(super) fn gist(&self) -> String {
        let screen = self.screen();
        screen.panel.notice.iter().fold(screen.phase.name().into(), |gist, notice| format!("{gist} {}", notice.code))
    }

    pub(super) fn notes(&self) -> String {
        self.screen().panel.notes.iter().map(|note| note.words.plain()).collect()
    }

    pub(super) fn manage_link(&self) -> String {
        self.offers("copy").iter().map(|it| it.press().unwrap().value()).find(|it| it.starts_with(URL)).unwrap()
    }
}
