//! The real views with no checkout behind them: a click goes nowhere.

use leptos::prelude::{ArcRwSignal, Get, Set};
use paypane_base::json::{self, json};
use paypane_base::{config::Config, messages::Messages};
use paypane_engine::screen::parts::Screen;
use paypane_gallery::{Entry, Room};
use paypane_page::browser::{Intl, document};
use paypane_page::views::{self, Presses};
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
pub struct Gallery {
    config: Config,
    /// Why the site's config is not the one in use.
    mistake: Option<String>,
    entries: Vec<Entry>,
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
        views::show(move || shown.get(), Presses::new(|_, _| {}));
        Gallery { entries: paypane_gallery::entries(&config), config, mistake, screen }
    }

    pub fn contents(&self) -> String {
        let names: Vec<_> = self.entries.iter().map(|entry| entry.name).collect();
        json::write(&json::without_nulls(
            json!({ "samples": names, "languages": self.config.languages(), "error": self.mistake }),
        ))
    }

    pub fn show(&self, index: usize, language: &str, locale: Option<Vec<u8>>, plan_locale: Option<Vec<u8>>) {
        let Some(entry) = self.entries.get(index) else { return };
        let mut messages = Messages::new(&self.config, language, locale.as_deref());
        if entry.is_plan {
            paypane_plan::add_texts(&mut messages, plan_locale.as_deref());
        }
        document::show_language(&messages);
        let large = if document::has_wide_theme() { Room::WideTheme } else { Room::Large };
        let room = if document::is_narrow() { Room::Small } else { large };
        self.screen.set(Some(entry.draw(room, &messages, &Intl(&messages.language))));
    }
}
