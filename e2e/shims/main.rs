//! A page written against the first release's functions, for `shims.spec.js`. It logs what they report.

#![allow(deprecated)]

use leptos::leptos_dom::logging::console_log;
use leptos::prelude::{ArcRwSignal, window};
use paypane_core::config::Config;
use paypane_core::screen::{Plain, messages::Messages, samples, screen};
use paypane_page::browser::{document, frame};
use paypane_page::{page, views};

fn main() {
    let location = window().location();
    if location.search().is_ok_and(|query| query.contains("invoice")) {
        return [page::mount, page::rehearse, page::configure, page::poll, page::show, page::respond, page::link]
            .into_iter()
            .for_each(|stage| stage());
    }
    let (config, log) = (Config::default(), |action: String, value: String| console_log(&format!("{action}={value}")));
    let sample = samples::all(&config).into_iter().find(|(name, _)| *name == "Wallet connected");
    let shown = sample.map(|(_, it)| screen(&it.state, &it.around, &Messages::new(&config, "en", None), &Plain));
    document::set_theme("light");
    views::mount(ArcRwSignal::new(shown));
    document::on_action(log);
    frame::listen(&location.origin().unwrap_or_default(), log);
}
