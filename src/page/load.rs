//! Downloads the config and the language.

use super::App;
use crate::browser::{document, frame};
use leptos::prelude::window;
use paypane_base::config::Config;
use paypane_base::json::source;
use paypane_base::messages::{Messages, choose_language};
use paypane_base::ports::backoff;
use paypane_engine::state::{Api, Problem};
use paypane_engine::{checkout::Way, rules::State, screen::Presentation};
use std::rc::Rc;
use wasm_bindgen_futures::spawn_local;

const LANGUAGE_TRIES: u32 = 20;

impl<W: Way + Presentation> App<W> {
    /// The checkout's first state, or `None` once a broken config or an insecure context has been reported.
    pub(super) async fn load(self: &Rc<Self>) -> Option<State<W>> {
        let (config, mistake) = match self.load_config().await {
            Ok(config) => (Rc::new(config), None),
            Err(cause) => (Rc::default(), Some(cause)),
        };
        let wanted = document::wanted_languages();
        let mut is_whole = self.load_language(&config, wanted.clone()).await;
        if frame::await_launch().await && (!is_whole || document::wanted_languages() != wanted) {
            is_whole = self.load_language(&config, document::wanted_languages()).await;
        }
        if !is_whole {
            spawn_local(self.clone().retry_language(config.clone(), document::wanted_languages()));
        }
        let mut state = (self.product.open)(&url(), config.clone());
        state.launch.is_secure &= window().is_secure_context();
        self.set_theme(state.launch.theme.or(config.theme));
        state.problem = state.obstacle().filter(|_| !state.launch.is_secure).or(mistake.map(Problem::Misconfigured));
        if state.problem.is_none() {
            return Some(state);
        }
        self.stand_in_with(state);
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
                    let mut state = (self.product.open)(&url(), Rc::default());
                    state.api = Api::Unreachable;
                    self.messages.replace(Some(Messages::new(&state.config, "en", None)));
                    self.stand_in_with(state);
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
            let is_whole = app.load_language(&config, tag.clone()).await;
            app.redraw();
            if !is_whole {
                app.retry_language(config, tag).await;
            }
        });
    }

    /// English stands in meanwhile. It stops once another language is asked for.
    async fn retry_language(self: Rc<Self>, config: Rc<Config>, wanted: String) {
        let language = self.wanted_language.borrow().clone();
        for failures in 0..LANGUAGE_TRIES {
            self.ports.clock.sleep(backoff(&*self.ports.clock, 1000, failures)).await;
            if *self.wanted_language.borrow() != language || self.load_language(&config, wanted.clone()).await {
                return self.redraw();
            }
        }
    }

    /// `wanted` is a comma-separated list of tags. Returns whether all of the language arrived.
    async fn load_language(&self, config: &Config, wanted: String) -> bool {
        let language = choose_language(config, &wanted.split(',').map(Into::into).collect::<Vec<_>>());
        self.wanted_language.replace(language.into());
        let download = async |folder: Option<&str>| {
            let reply = self.ports.get(&format!("{}{language}.json", folder.filter(|_| language != "en")?)).await?;
            // A busy host may answer with a page of its own.
            (reply.status == 200 && source::parse(&reply.body).is_ok()).then_some(reply.body)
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

    fn stand_in_with(self: &Rc<Self>, state: State<W>) {
        self.report(&state);
        self.stand_in.replace(Some(state));
    }
}

fn url() -> String {
    window().location().href().unwrap_or_default()
}
