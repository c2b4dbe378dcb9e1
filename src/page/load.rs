//! Downloads the config and the language.

use super::App;
use crate::browser::{document, frame};
use leptos::prelude::window;
use paypane_core::config::{Config, Theme};
use paypane_core::launch::Launch;
use paypane_core::ports::backoff;
use paypane_core::screen::messages::{Messages, choose_language};
use paypane_core::state::State;
use std::rc::Rc;
use wasm_bindgen_futures::spawn_local;

impl App {
    /// The checkout's first state, or `None` once a broken config or an insecure context has been reported.
    pub(super) async fn load(self: &Rc<Self>) -> Option<State> {
        let (config, mistake) = match self.load_config().await {
            Ok(config) => (Rc::new(config), None),
            Err(cause) => (Rc::default(), Some(cause)),
        };
        let wanted = document::wanted_languages();
        let is_whole = self.load_language(&config, wanted.clone()).await;
        if frame::await_launch().await && (!is_whole || document::wanted_languages() != wanted) {
            self.load_language(&config, document::wanted_languages()).await;
        }
        let state = (self.product.open)(&url(), config.clone());
        document::set_theme(state.launch.theme.or(config.theme).unwrap_or(Theme::Auto).name());
        match state.launch.insecurity(window().is_secure_context()).or(mistake) {
            Some(cause) => self.stand_in_with(State::misconfigured(state.launch, cause)),
            None => return Some(state),
        }
        None
    }

    async fn load_config(self: &Rc<Self>) -> Result<Config, String> {
        let mut failures = 0;
        loop {
            match self.ports.get("config.json").await {
                Some(reply) if reply.status == 200 => {
                    return Config::parse_leniently(&reply.body).map(|(config, _)| config).map_err(|error| error.0);
                }
                Some(reply) if matches!(reply.status, 401..=404) => {
                    return Err("config.json: it is not beside index.html".into());
                }
                _ if failures == 0 => {}
                _ => {
                    let config = Config::default();
                    self.messages.replace(Some(Messages::new(&config, "en", None)));
                    self.stand_in_with(State::offline(Launch::parse(&url(), &config)));
                }
            }
            self.ports.clock.sleep(backoff(&*self.ports.clock, 500, failures)).await;
            failures += 1;
        }
    }

    pub(super) fn change_language(self: &Rc<Self>, tag: String) {
        let Some(config) = self.checkout.get().map(|checkout| checkout.state().config.clone()) else { return };
        let app = self.clone();
        spawn_local(async move {
            app.load_language(&config, tag).await;
            app.redraw();
        });
    }

    /// `wanted` is a comma-separated list of tags. Returns whether all of the language arrived.
    async fn load_language(&self, config: &Config, wanted: String) -> bool {
        let language = choose_language(config, &wanted.split(',').map(Into::into).collect::<Vec<_>>());
        self.wanted_language.replace(language.into());
        let download = async |folder: Option<&str>| {
            let reply = self.ports.get(&format!("{}{language}.json", folder.filter(|_| language != "en")?)).await?;
            (reply.status == 200).then_some(reply.body)
        };
        let texts = self.product.texts;
        let (file, extra) = (download(Some("locales/")).await, download(texts.map(|texts| texts.folder)).await);
        if *self.wanted_language.borrow() == language {
            let mut messages = Messages::new(config, language, file.as_deref());
            if let Some(texts) = texts {
                (texts.add)(&mut messages, extra.as_deref());
            }
            document::show_language(&messages);
            self.messages.replace(Some(messages));
        }
        language == "en" || file.is_some() && extra.is_some() == texts.is_some()
    }

    fn stand_in_with(self: &Rc<Self>, state: State) {
        self.report(&state);
        self.stand_in.replace(Some(state));
    }
}

fn url() -> String {
    window().location().href().unwrap_or_default()
}
