//! The wasm behind `gallery.html` and `check.html`. It is a binary of its own so that a payer downloads none of it.

pub mod check;

use leptos::prelude::{ArcRwSignal, Get, Set};
use paypane_core::config::Config;
use paypane_core::plans;
use paypane_core::screen::samples::{self, Sample};
use paypane_core::screen::{Surroundings, describe, messages::Messages, parts::Screen};
use paypane_core::value::json::Json;
use paypane_page::browser::{Intl, document};
use paypane_page::views::{self, OnPress};
use wasm_bindgen::prelude::*;

fn main() {}

/// The real views with no checkout behind them: a click goes nowhere.
#[wasm_bindgen]
pub struct Gallery {
    config: Config,
    /// Why the site's config is not the one in use.
    mistake: Option<String>,
    of_invoices: Vec<(&'static str, Sample)>,
    of_plans: Vec<(&'static str, Sample)>,
    screen: ArcRwSignal<Option<Screen>>,
}

#[wasm_bindgen]
impl Gallery {
    #[wasm_bindgen(constructor)]
    pub fn open(config: Option<Vec<u8>>) -> Gallery {
        let (config, mistake) = match config.map(|bytes| Config::parse(&bytes)).transpose() {
            Ok(config) => (config.unwrap_or_default(), None),
            Err(mistake) => (Config::default(), Some(mistake.0)),
        };
        let screen = ArcRwSignal::new(None);
        let shown = screen.clone();
        views::show(move || shown.get(), OnPress(|_, _| {}));
        Gallery { of_invoices: samples::all(&config), of_plans: plans::samples(&config), config, mistake, screen }
    }

    pub fn contents(&self) -> String {
        let names = self.of_invoices.iter().chain(&self.of_plans).map(|(name, _)| (*name).into());
        let languages =
            self.config.languages().into_iter().map(|(tag, name)| Json::List(vec![tag.into(), name.into()]));
        Json::object([
            ("samples", Json::List(names.collect())),
            ("languages", Json::List(languages.collect())),
            ("error", self.mistake.clone().into()),
        ])
        .write()
    }

    pub fn show(&self, index: usize, language: &str, locale: Option<Vec<u8>>, plan_locale: Option<Vec<u8>>) {
        let Some((_, sample)) = self.of_invoices.iter().chain(&self.of_plans).nth(index) else { return };
        let mut messages = Messages::new(&self.config, language, locale.as_deref());
        if index >= self.of_invoices.len() {
            plans::add_texts(&mut messages, plan_locale.as_deref());
        }
        document::show_language(&messages);
        let around =
            Surroundings { is_narrow: sample.around.is_narrow || document::is_narrow(), ..sample.around.clone() };
        self.screen.set(Some(describe(&sample.state, &around, &messages, &Intl(&messages.language))));
    }
}
