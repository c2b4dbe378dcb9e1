//! Starts the checkout, and carries its screen to the views and the payer's clicks back.

mod actions;

use crate::browser::{self, Intl, document, frame};
use crate::views;
use leptos::prelude::{ArcRwSignal, Set, WithUntracked, window};
use paypane_core::checkout::Checkout;
use paypane_core::config::{Config, Theme};
use paypane_core::frame::Announcer;
use paypane_core::launch::Launch;
use paypane_core::ports::{Ports, Task, backoff};
use paypane_core::screen::messages::{Messages, choose_language};
use paypane_core::screen::model::Screen;
use paypane_core::screen::{Surroundings, screen};
use paypane_core::state::{Phase, State};
use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

/// Lives as long as the document, so it is leaked and shared as `&'static`.
struct Page {
    ports: Ports,
    checkout: OnceCell<Checkout>,
    messages: RefCell<Messages>,
    around: RefCell<Surroundings>,
    announcer: RefCell<Announcer>,
    screen: ArcRwSignal<Option<Screen>>,
    is_drawing_due: Cell<bool>,
    has_begun_returning: Cell<bool>,
    /// The language asked for last, which a slower download must not overwrite.
    wanted_language: RefCell<String>,
}

pub async fn start() {
    let url = window().location().href().unwrap_or_default();
    let around =
        Surroundings { is_phone: document::is_phone(), is_framed: frame::is_framed(), ..Surroundings::default() };
    let page: &'static Page = Box::leak(Box::new(Page {
        ports: browser::ports(),
        checkout: OnceCell::new(),
        messages: RefCell::new(Messages::new(&Config::default(), "en", None)),
        around: RefCell::new(around),
        announcer: RefCell::default(),
        screen: ArcRwSignal::new(None),
        is_drawing_due: Cell::new(false),
        has_begun_returning: Cell::new(false),
        wanted_language: RefCell::default(),
    }));
    views::mount(page.screen.clone());
    document::on_action(move |action, value| page.act(&action, value));

    let config = page.load_config(&url).await;
    let known = Rc::new(config.clone().unwrap_or_default());
    let launch = Launch::parse(&url, &known);
    page.load_language(&known, document::wanted_languages()).await;
    document::set_theme(launch.theme.or(known.theme).unwrap_or(Theme::Auto).name());
    match config {
        Ok(_) => page.run(State::new(known, launch)).await,
        Err(cause) => page.show_without_checkout(&State::misconfigured(launch, cause)),
    }
}

fn spawn(task: Task<'static, ()>) {
    wasm_bindgen_futures::spawn_local(task);
}

impl Page {
    async fn load_config(&'static self, url: &str) -> Result<Config, String> {
        let mut failures = 0;
        loop {
            match self.ports.get("config.json").await {
                Some(reply) if reply.status == 200 => return Config::parse(&reply.body).map_err(|error| error.0),
                Some(reply) if matches!(reply.status, 401..=404) => {
                    return Err("config.json: it is not beside index.html".into());
                }
                _ if failures == 0 => {}
                _ => self.show_without_checkout(&State::offline(Launch::parse(url, &Config::default()))),
            }
            self.ports.clock.sleep(backoff(&*self.ports.clock, 500, failures)).await;
            failures += 1;
        }
    }

    /// `wanted` is a comma-separated list of tags.
    async fn load_language(&self, config: &Config, wanted: String) {
        let language = choose_language(config, &wanted.split(',').map(Into::into).collect::<Vec<_>>());
        self.wanted_language.replace(language.into());
        let reply =
            if language == "en" { None } else { self.ports.get(&["locales/", language, ".json"].concat()).await };
        if *self.wanted_language.borrow() == language {
            let file = reply.filter(|reply| reply.status == 200).map(|reply| reply.body);
            self.messages.replace(Messages::new(config, language, file.as_deref()));
            document::show_language(&self.messages.borrow());
        }
    }

    async fn run(&'static self, state: State) {
        let host = self.host_origin(&state).map(String::from);
        let checkout = self
            .checkout
            .get_or_init(|| Checkout::new(self.ports.clone(), state, Box::new(|state| self.on_change(state))));
        browser::wallet::watch(
            |info, wallet| checkout.add_wallet(info, Rc::new(wallet)),
            move |id| spawn(Box::pin(async move { checkout.wallet_changed(&id).await })),
        );
        document::on_presence(|is_hidden| checkout.set_hidden(is_hidden));
        if let Some(origin) = host {
            frame::listen(&origin, move |action, value| self.act(&action, value));
        }
        checkout.run().await;
    }

    /// The core changes its state many times in a row, and the screen is drawn once for them all.
    fn on_change(&'static self, state: &State) {
        if let Some(url) = state.success_url().filter(|_| !self.around.borrow().is_framed)
            && !self.has_begun_returning.replace(true)
        {
            self.return_to_shop(url);
        }
        self.tell_host(state);
        self.change(&|_| {});
    }

    fn show_without_checkout(&self, state: &State) {
        self.tell_host(state);
        self.draw(state);
    }

    fn tell_host(&self, state: &State) {
        if let Some(origin) = self.host_origin(state) {
            self.announcer.borrow_mut().news(state).iter().for_each(|message| frame::post(origin, message));
        }
    }

    fn draw(&self, state: &State) {
        // What `early.js` painted stays until there is something better than "loading".
        if state.phase() == Phase::Loading && self.screen.with_untracked(Option::is_none) {
            return;
        }
        let messages = self.messages.borrow();
        let screen = screen(state, &self.around.borrow(), &messages, &Intl(&messages.language));
        document::set_head(&screen.title, state.config.branding.favicon.as_deref());
        self.screen.set(Some(screen));
    }

    /// The embedding page's origin, if there is one and it may hear from us.
    fn host_origin<'a>(&self, state: &'a State) -> Option<&'a str> {
        state.launch.host_origin.as_deref().filter(|_| self.around.borrow().is_framed)
    }

    fn change(&'static self, change: &dyn Fn(&mut Surroundings)) {
        change(&mut self.around.borrow_mut());
        if !self.is_drawing_due.replace(true) {
            spawn(Box::pin(async {
                self.is_drawing_due.set(false);
                self.checkout.get().inspect(|checkout| self.draw(&checkout.state()));
            }));
        }
    }
}
