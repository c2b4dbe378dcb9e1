//! Starts the checkout, and carries its screen to the views and the payer's clicks back.
//!
//! The page starts in three stages: [`read`], [`show`] and [`link`]. The release's wasm is cut so that each stage runs
//! as soon as its own code has arrived, so a stage must not name a later one's code: it calls a hook that the later
//! one sets. A slip costs time, never correctness.

mod actions;
mod display;
mod load;

use crate::browser::{self, document, frame};
use crate::views;
use display::Display;
use leptos::prelude::ArcRwSignal;
use paypane_core::checkout::Checkout;
use paypane_core::frame::Announcer;
use paypane_core::ports::{Ports, Task};
use paypane_core::screen::messages::Messages;
use paypane_core::screen::{Surroundings, model::Screen};
use paypane_core::state::State;
use std::cell::{Cell, OnceCell, RefCell};

/// Lives as long as the document, so it is leaked and shared as `&'static`.
struct Page {
    ports: Ports,
    checkout: OnceCell<Checkout>,
    /// What there is to show while the config is out of reach or broken.
    stand_in: RefCell<Option<Box<State>>>,
    /// Set by [`show`], and again by [`link`].
    display: Cell<Option<&'static Display>>,
    /// Set by [`link`].
    on_checkout: OnceCell<fn(&Checkout)>,
    /// Set once the config has been read, or has failed to be.
    messages: RefCell<Option<Messages>>,
    around: RefCell<Surroundings>,
    announcer: RefCell<Announcer>,
    screen: ArcRwSignal<Option<Screen>>,
    is_drawing_due: Cell<bool>,
    is_listening_to_host: Cell<bool>,
    has_begun_returning: Cell<bool>,
    /// The language asked for last, which a slower download must not overwrite.
    wanted_language: RefCell<String>,
}

thread_local! {
    static PAGE: &'static Page = Box::leak(Box::new(Page {
        ports: browser::ports(),
        checkout: OnceCell::new(),
        stand_in: RefCell::default(),
        display: Cell::new(None),
        on_checkout: OnceCell::new(),
        messages: RefCell::default(),
        around: RefCell::new(Surroundings {
            is_phone: document::is_phone(),
            is_framed: frame::is_framed(),
            ..Surroundings::default()
        }),
        announcer: RefCell::default(),
        screen: ArcRwSignal::new(None),
        is_drawing_due: Cell::new(false),
        is_listening_to_host: Cell::new(false),
        has_begun_returning: Cell::new(false),
        wanted_language: RefCell::default(),
    }));
}

/// All three stages at once.
pub async fn start() {
    show();
    link();
    read().await;
}

/// Reads the config, and polls the invoice until it is paid.
pub async fn read() {
    if let Some(checkout) = page().open_checkout().await {
        checkout.run().await;
    }
}

/// Draws an open invoice and takes the payer's clicks. A wallet can connect from here on.
pub fn show() {
    let page = page();
    views::mount_without_codes(page.screen.clone());
    document::on_action(move |action, value| page.act(&action, value));
    page.display_with(&display::OPENING);
}

/// Brings in the rest: the chain, the payment, every other screen and QR codes.
pub fn link() {
    let page = page();
    views::draw_codes();
    page.on_checkout.get_or_init(|| Checkout::link);
    page.checkout.get().inspect(|checkout| checkout.link());
    page.display_with(&display::FULL);
}

fn page() -> &'static Page {
    PAGE.with(|page| *page)
}

fn spawn(task: Task<'static, ()>) {
    wasm_bindgen_futures::spawn_local(task);
}

impl Page {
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
