//! Starts the checkout, and carries its screen to the views and the payer's presses back.

mod host;
mod load;
mod presses;

#[allow(deprecated)]
pub use crate::compat::stages::*;

use crate::browser::pairing::{Paired, has_pairing};
use crate::browser::{self, Intl, document, frame};
use crate::views::{self, OnPress};
use leptos::prelude::{ArcRwSignal, Get, Set, WithUntracked};
use paypane_core::checkout::Checkout;
use paypane_core::config::Config;
use paypane_core::frame::Announcer;
use paypane_core::launch::Launch;
use paypane_core::ports::{Ports, Task};
use paypane_core::screen::{Surroundings, describe, is_mid_payment, messages::Messages, parts::Screen};
use paypane_core::state::{Phase, State};
use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

/// Lives as long as the document, so it is leaked and shared as `&'static`.
struct Page {
    ports: Ports,
    screen: ArcRwSignal<Option<Screen>>,
    checkout: OnceCell<Checkout>,
    /// What there is to show while the config is out of reach or broken.
    stand_in: RefCell<Option<State>>,
    /// Set once the config has been read, or has failed to be.
    messages: RefCell<Option<Messages>>,
    texts: Cell<Option<Texts>>,
    around: RefCell<Surroundings>,
    announcer: RefCell<Announcer>,
    is_drawing_due: Cell<bool>,
    has_begun_returning: Cell<bool>,
    /// The language asked for last, which a slower download must not overwrite.
    wanted_language: RefCell<String>,
}

thread_local! {
    static PAGE: &'static Page = Box::leak(Box::new(Page {
        ports: browser::ports(),
        screen: ArcRwSignal::new(None),
        checkout: OnceCell::new(),
        stand_in: RefCell::default(),
        messages: RefCell::default(),
        texts: Cell::new(None),
        around: RefCell::new(Surroundings {
            is_phone: document::is_phone(),
            is_framed: frame::is_framed(),
            ..Surroundings::default()
        }),
        announcer: RefCell::default(),
        is_drawing_due: Cell::new(false),
        has_begun_returning: Cell::new(false),
        wanted_language: RefCell::default(),
    }));
}

/// What the page sells. Its code is linked only where it is named.
#[derive(Clone, Copy)]
pub struct Product {
    /// The first state, from the URL.
    pub open: fn(&str, Rc<Config>) -> State,
    pub texts: Option<Texts>,
}

/// Texts besides those of `locales/`.
#[derive(Clone, Copy)]
pub struct Texts {
    pub folder: &'static str,
    pub add: fn(&mut Messages, Option<&[u8]>),
}

/// Runs the page until its invoice is paid.
pub async fn start() {
    sell(Product { open: |url, config| State::new(config.clone(), Launch::parse(url, &config)), texts: None }).await;
}

/// The same for any product.
pub async fn sell(product: Product) {
    let page = PAGE.with(|page| *page);
    page.texts.set(product.texts);
    let screen = page.screen.clone();
    views::show(move || screen.get(), OnPress(|press, event| PAGE.with(|page| page.press(press, event.is_trusted()))));
    let Some(state) = page.load(product.open).await else { return };
    page.watch_host(&state);
    let checkout = Checkout::new(page.ports.clone(), state, Box::new(move |state| page.report(state)));
    let checkout = page.checkout.get_or_init(|| checkout);
    browser::wallet::watch(
        |info, wallet| checkout.add_wallet(info, Rc::new(wallet)),
        move |id| spawn(Box::pin(async move { checkout.wallet_changed(&id).await })),
    );
    let settings = checkout.state().config.pairing_settings();
    if let Some(settings) = settings {
        let on_status = move |status| spawn(Box::pin(checkout.pairing_changed(status)));
        let wallet = Rc::new(Paired::new(&settings, || checkout.now(), on_status));
        spawn(Box::pin(checkout.add_pairing(wallet, has_pairing())));
    }
    document::on_presence(|is_hidden| checkout.set_hidden(is_hidden));
    checkout.run().await;
}

fn spawn(task: Task<'static, ()>) {
    wasm_bindgen_futures::spawn_local(task);
}

impl Page {
    /// Tells the payer, and the page that embeds this one, of a change of state.
    fn report(&'static self, state: &State) {
        self.tell_host_news(state);
        if let Some(url) = state.success_url().filter(|_| !self.around.borrow().is_framed)
            && !self.has_begun_returning.replace(true)
        {
            self.return_to_shop(url);
        }
        // A warning against closing is about one payment, and does not come back with the next.
        let is_mid_payment = is_mid_payment(state);
        self.change(&|around| around.is_closing &= is_mid_payment);
    }

    /// Changes come many in a row, and the screen is drawn once for them all.
    fn change(&'static self, change: &dyn Fn(&mut Surroundings)) {
        change(&mut self.around.borrow_mut());
        if !self.is_drawing_due.replace(true) {
            spawn(Box::pin(async {
                // A request to the wallet or the chain that came with the change goes out first.
                futures_lite::future::yield_now().await;
                self.is_drawing_due.set(false);
                match (self.checkout.get(), &*self.stand_in.borrow()) {
                    (Some(checkout), _) => self.draw(&checkout.state()),
                    (None, Some(state)) => self.draw(state),
                    (None, None) => {}
                }
            }));
        }
    }

    fn draw(&self, state: &State) {
        let Some(messages) = &*self.messages.borrow() else { return };
        // What `early.js` painted stays until there is something better than "loading".
        if state.phase() == Phase::Loading && self.screen.with_untracked(Option::is_none) {
            return;
        }
        let screen = describe(state, &self.around.borrow(), messages, &Intl(&messages.language));
        if self.screen.with_untracked(|shown| shown.as_ref().is_none_or(|shown| shown.title != screen.title)) {
            document::set_head(&screen.title.plain(), state.config.branding.favicon.as_deref());
        }
        self.screen.set(Some(screen));
    }
}
