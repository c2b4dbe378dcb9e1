//! Starts the checkout, and carries its screen to the views and the payer's clicks back.
//!
//! The page starts in stages, in the order of this file. The release's wasm is cut so that each runs as soon as its
//! own code has arrived. Code goes with the first stage that can reach it, so a stage calls a later one's only through
//! a pointer that the later one sets. A slip costs time, never correctness.

mod actions;
mod display;
mod latch;
mod load;

use crate::browser::{self, Intl, document, frame};
use crate::views;
use display::Display;
use latch::Latch;
use leptos::prelude::{ArcRwSignal, Set};
use paypane_core::checkout::Checkout;
use paypane_core::config::Config;
use paypane_core::frame::Announcer;
use paypane_core::launch::Launch;
use paypane_core::ports::{Ports, Task};
use paypane_core::screen::messages::Messages;
use paypane_core::screen::{Format, Surroundings, model::Screen};
use paypane_core::state::State;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

/// Lives as long as the document, so it is leaked and shared as `&'static`.
struct Page {
    ports: Ports,
    settings: Latch<(Rc<Config>, Launch)>,
    checkout: Latch<Checkout>,
    /// What there is to show while the config is out of reach or broken.
    stand_in: RefCell<Option<Box<State>>>,
    /// Set by [`show`], and again by [`link`].
    display: Cell<Option<&'static Display>>,
    /// Set by [`respond`].
    act: Latch<fn(&'static Page, &str, String)>,
    /// Set once the config has been read, or has failed to be.
    messages: RefCell<Option<Messages>>,
    around: RefCell<Surroundings>,
    announcer: RefCell<Announcer>,
    is_drawing_due: Cell<bool>,
    is_listening_to_host: Cell<bool>,
    has_begun_returning: Cell<bool>,
    /// The language asked for last, which a slower download must not overwrite.
    wanted_language: RefCell<String>,
}

thread_local! {
    static SCREEN: ArcRwSignal<Option<Screen>> = ArcRwSignal::new(None);
    static PAGE: &'static Page = Box::leak(Box::new(Page {
        ports: browser::ports(),
        settings: Latch::new(),
        checkout: Latch::new(),
        stand_in: RefCell::default(),
        display: Cell::new(None),
        act: Latch::new(),
        messages: RefCell::default(),
        around: RefCell::new(Surroundings {
            is_phone: document::is_phone(),
            is_framed: frame::is_framed(),
            ..Surroundings::default()
        }),
        announcer: RefCell::default(),
        is_drawing_due: Cell::new(false),
        is_listening_to_host: Cell::new(false),
        has_begun_returning: Cell::new(false),
        wanted_language: RefCell::default(),
    }));
}

/// Every stage at once.
pub async fn start() {
    mount();
    configure();
    poll();
    show();
    respond();
    link();
}

/// Mounts the views, which show nothing yet.
pub fn mount() {
    views::mount_without_codes(SCREEN.with(Clone::clone));
}

/// Puts the wait for the next stage to use.
pub fn rehearse() {
    views::rehearse(&Intl("en").amount("1", ""));
    SCREEN.with(|screen| screen.set(None));
}

/// Reads the config, the URL and the language.
pub fn configure() {
    spawn(Box::pin(page().configure()));
}

/// Polls the invoice until it is paid, and looks for wallets.
pub fn poll() {
    let page = page();
    spawn(Box::pin(async move {
        let (config, launch) = page.settings.wait().await.clone();
        let on_change = Box::new(move |state: &State| page.report(state));
        let checkout = page.checkout.set(Checkout::unlinked(page.ports.clone(), State::new(config, launch), on_change));
        browser::wallet::watch(
            |info, wallet| checkout.add_wallet(info, Rc::new(wallet)),
            move |id| page.request("wallet-changed".into(), id),
        );
        document::on_presence(|is_hidden| checkout.set_hidden(is_hidden));
        checkout.run().await;
    }));
}

/// Draws an open invoice.
pub fn show() {
    let page = page();
    document::on_action(move |action, value| page.request(action, value));
    page.display_with(&display::OPENING);
}

/// Acts on the payer's clicks. A wallet can connect from here on.
pub fn respond() {
    page().act.set(Page::act);
}

/// Brings in the rest: the chain, the payment, every other screen and QR codes.
pub fn link() {
    let page = page();
    views::draw_codes();
    spawn(Box::pin(async { page.checkout.wait().await.link() }));
    page.display_with(&display::FULL);
}

fn page() -> &'static Page {
    PAGE.with(|page| *page)
}

fn spawn(task: Task<'static, ()>) {
    wasm_bindgen_futures::spawn_local(task);
}

impl Page {
    /// A press that comes before [`respond`] waits for it. No button that pays is shown that early.
    fn request(&'static self, action: String, value: String) {
        match self.act.get() {
            // Within the click, where the browser allows a new window.
            Some(act) => act(self, &action, value),
            None => spawn(Box::pin(async move { self.act.wait().await(self, &action, value) })),
        }
    }

    fn display_with(&'static self, display: &'static Display) {
        self.display.set(Some(display));
        self.with_state(&|state| self.report(state));
    }

    fn report(&'static self, state: &State) {
        self.display.get().inspect(|display| (display.follow)(self, state));
    }

    fn with_state(&self, read: &dyn Fn(&State)) {
        match (self.checkout.get(), &*self.stand_in.borrow()) {
            (Some(checkout), _) => read(&checkout.state()),
            (None, Some(state)) => read(state),
            (None, None) => {}
        }
    }
}
