//! Downloads the config and the language, and makes the checkout from them.

use super::{Page, spawn};
use crate::browser::{self, document};
use leptos::prelude::window;
use paypane_core::checkout::Checkout;
use paypane_core::config::{Config, Theme};
use paypane_core::launch::Launch;
use paypane_core::ports::backoff;
use paypane_core::screen::messages::{Messages, choose_language};
use paypane_core::state::State;
use std::rc::Rc;

impl Page {
    /// `None` when the config is broken, which the screen then says.
    pub(super) async fn open_checkout(&'static self) -> Option<&'static Checkout> {
        let url = window().location().href().unwrap_or_default();
        let (config, mistake) = match self.load_config(&url).await {
            Ok(config) => (Rc::new(config), None),
            Err(cause) => (Rc::default(), Some(cause)),
        };
        let launch = Launch::parse(&url, &config);
        self.load_language(&config, document::wanted_languages()).await;
        document::set_theme(launch.theme.or(config.theme).unwrap_or(Theme::Auto).name());
        if let Some(cause) = mistake {
            self.stand_in_with(State::misconfigured(launch, cause));
            return None;
        }
        let (state, on_change) = (State::new(config, launch), Box::new(|state: &State| self.report(state)));
        let checkout = self.checkout.get_or_init(|| Checkout::unlinked(self.ports.clone(), state, on_change));
        self.on_checkout.get().inspect(|link| link(checkout));
        browser::wallet::watch(
            |info, wallet| checkout.add_wallet(info, Rc::new(wallet)),
            move |id| spawn(Box::pin(async move { checkout.wallet_changed(&id).await })),
        );
        document::on_presence(|is_hidden| checkout.set_hidden(is_hidden));
        Some(checkout)
    }

    async fn load_config(&'static self, url: &str) -> Result<Config, String> {
        let mut failures = 0;
        loop {
            match self.ports.get("config.json").await {
                Some(reply) if reply.status == 200 => return Config::parse(&reply.body).map_err(|error| error.0),
                Some(reply) if matches!(reply.status, 401..=404) => {
                    return Err("config.json: it is not beside index.html".into());
                }
                _ if failures == 0 => {}
                _ => {
                    let config = Config::default();
                    self.messages.replace(Some(Messages::new(&config, "en", None)));
                    self.stand_in_with(State::offline(Launch::parse(url, &config)));
                }
            }
            self.ports.clock.sleep(backoff(&*self.ports.clock, 500, failures)).await;
            failures += 1;
        }
    }

    /// `wanted` is a comma-separated list of tags.
    pub(super) async fn load_language(&self, config: &Config, wanted: String) {
        let language = choose_language(config, &wanted.split(',').map(Into::into).collect::<Vec<_>>());
        self.wanted_language.replace(language.into());
        let reply =
            if language == "en" { None } else { self.ports.get(&["locales/", language, ".json"].concat()).await };
        if *self.wanted_language.borrow() == language {
            let file = reply.filter(|reply| reply.status == 200).map(|reply| reply.body);
            let messages = Messages::new(config, language, file.as_deref());
            document::show_language(&messages);
            self.messages.replace(Some(messages));
        }
    }

    fn stand_in_with(&'static self, state: State) {
        self.report(&state);
        self.stand_in.replace(Some(Box::new(state)));
    }
}
