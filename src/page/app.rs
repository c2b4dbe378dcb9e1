//! The page's one owner: of the checkout, its surroundings, the messages, and the screen that they make.

use crate::browser::pairing::{Paired, has_pairing};
use crate::browser::{self, Intl, document, frame};
use crate::views::{self, Presses};
use leptos::prelude::{ArcMemo, ArcTrigger, Get, Notify, Track};
use paypane_base::{config::Config, config::Theme, messages::Messages, ports::Ports};
use paypane_engine::checkout::{Checkout, Way};
use paypane_engine::frame::Announcer;
use paypane_engine::rules::State;
use paypane_engine::screen::{Phase, Presentation, Surroundings, View, describe, parts::Screen};
use paypane_engine::state::ApiFault;
use send_wrapper::SendWrapper;
use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;
use wasm_bindgen_futures::spawn_local;

/// What the page sells.
pub struct Product<W> {
    /// The first state, from the URL.
    pub open: fn(&str, Rc<Config>) -> State<W>,
    pub texts: Option<Texts>,
}

/// Texts besides those of `locales/`.
#[derive(Clone, Copy)]
pub struct Texts {
    pub folder: &'static str,
    pub add: fn(&mut Messages, Option<&[u8]>),
}

/// The mounted views hold it, so it lives as long as the document.
pub(super) struct App<W> {
    pub product: Product<W>,
    pub ports: Ports,
    pub checkout: OnceCell<Rc<Checkout<W>>>,
    /// What there is to show while the config is out of reach or broken.
    pub stand_in: RefCell<Option<State<W>>>,
    /// Set once the config has been read, or has failed to be.
    pub messages: RefCell<Option<Messages>>,
    /// The language asked for last, which a slower download must not overwrite.
    pub wanted_language: RefCell<String>,
    pub around: RefCell<Surroundings>,
    pub announcer: RefCell<Announcer>,
    /// The engine's state is no signal, so this tells the screen that it has changed.
    changes: ArcTrigger,
    is_redraw_due: Cell<bool>,
    pub has_begun_returning: Cell<bool>,
}

impl<W: Way + Presentation> App<W> {
    pub(super) fn new(product: Product<W>) -> Rc<App<W>> {
        let around =
            Surroundings { is_phone: document::is_phone(), is_framed: frame::is_framed(), ..Default::default() };
        Rc::new(App {
            product,
            ports: browser::ports(),
            checkout: OnceCell::new(),
            stand_in: RefCell::default(),
            messages: RefCell::default(),
            wanted_language: RefCell::default(),
            around: RefCell::new(around),
            announcer: RefCell::default(),
            changes: ArcTrigger::new(),
            is_redraw_due: Cell::new(false),
            has_begun_returning: Cell::new(false),
        })
    }

    pub(super) fn mount(self: &Rc<Self>) {
        let resized = self.clone();
        self.measure();
        document::on_resize(move || resized.measure());
        let (drawn, pressed) = (SendWrapper::new(self.clone()), self.clone());
        let screen = ArcMemo::new(move |shown: Option<&Option<Screen>>| {
            drawn.changes.track();
            drawn.with_state(|state| drawn.screen_of(state, shown.and_then(Option::as_ref))).flatten()
        });
        views::show(move || screen.get(), Presses::new(move |press, event| pressed.press(press, event.is_trusted())));
    }

    pub(super) fn set_theme(self: &Rc<Self>, theme: Option<Theme>) {
        document::set_theme(theme.unwrap_or(Theme::Auto).name());
        self.measure();
    }

    /// Not for each screen, since it makes the browser lay the page out.
    fn measure(self: &Rc<Self>) {
        self.change(|around| {
            (around.is_narrow, around.has_wide_theme) = (document::is_narrow(), document::has_wide_theme())
        });
    }

    /// Runs the checkout until its invoice is paid.
    pub(super) async fn run(self: &Rc<Self>, state: State<W>) {
        self.watch_host(&state);
        let app = Rc::downgrade(self);
        let on_change = move |state: &State<W>| {
            if let Some(app) = app.upgrade() {
                app.report(state);
            }
        };
        let checkout =
            self.checkout.get_or_init(|| Rc::new(Checkout::new(self.ports.clone(), state, Box::new(on_change))));
        if checkout.state().launch.is_counter {
            browser::wake::keep_awake();
        } else {
            watch_wallets(checkout);
            self.take_over_from_skeleton();
            offer_pairing(checkout);
        }
        let present = checkout.clone();
        document::on_presence(move |is_hidden| present.set_hidden(is_hidden));
        checkout.run().await;
    }

    /// The checkout's state, else the stand-in. `None` while there is neither.
    pub(super) fn with_state<T>(&self, read: impl FnOnce(&State<W>) -> T) -> Option<T> {
        match self.checkout.get() {
            Some(checkout) => Some(read(&checkout.state())),
            None => self.stand_in.borrow().as_ref().map(read),
        }
    }

    /// Tells the payer, and the page that embeds this one, of a change of state.
    pub(super) fn report(self: &Rc<Self>, state: &State<W>) {
        // The page is about to be replaced by the one that takes this invoice.
        if state.api_fault == Some(ApiFault::OtherWay) && document::start_other_way() {
            return;
        }
        let view = View::of(state);
        self.tell_host_news(&view);
        self.follow_receipt(view.returns_by_itself_to());
        // A warning against closing is about one payment, and does not come back with the next.
        self.change(|around| around.is_closing &= view.is_mid_payment());
    }

    pub(super) fn change(self: &Rc<Self>, change: impl FnOnce(&mut Surroundings)) {
        change(&mut self.around.borrow_mut());
        self.redraw();
    }

    /// Changes come many in a row, and the screen is drawn once for them all.
    pub(super) fn redraw(self: &Rc<Self>) {
        if !self.is_redraw_due.replace(true) {
            let app = self.clone();
            spawn_local(async move {
                // A request to the wallet or the chain that came with the change goes out first.
                futures_lite::future::yield_now().await;
                app.is_redraw_due.set(false);
                app.changes.notify();
            });
        }
    }

    fn screen_of(&self, state: &State<W>, shown: Option<&Screen>) -> Option<Screen> {
        let messages = self.messages.borrow();
        let messages = messages.as_ref()?;
        let screen = describe(state, &self.around.borrow(), messages, &Intl(&messages.language));
        // What `early.js` painted stays until there is something better than "loading".
        if screen.phase == Phase::Loading && shown.is_none() {
            return None;
        }
        if shown.is_none_or(|shown| shown.title != screen.title) {
            document::set_head(&screen.title.plain(), state.config.branding.favicon.as_deref());
        }
        self.tell_host_progress(state, &screen);
        Some(screen)
    }
}

fn watch_wallets<W: Way>(checkout: &Rc<Checkout<W>>) {
    let (finder, listener) = (checkout.clone(), checkout.clone());
    let on_event = move |id: String| {
        let checkout = listener.clone();
        spawn_local(async move { checkout.wallet_changed(&id).await });
    };
    browser::wallet::watch(move |info, wallet| finder.add_wallet(info, Rc::new(wallet)), on_event);
}

fn offer_pairing<W: Way>(checkout: &Rc<Checkout<W>>) {
    let Some(settings) = checkout.state().config.pairing_settings() else { return };
    let (clock, listener, checkout) = (checkout.clone(), checkout.clone(), checkout.clone());
    let on_status = move |status| {
        let checkout = listener.clone();
        spawn_local(async move { checkout.pairing_changed(status).await });
    };
    let wallet = Rc::new(Paired::new(&settings, move || clock.now(), on_status));
    spawn_local(async move { checkout.add_pairing(wallet, has_pairing()).await });
}
