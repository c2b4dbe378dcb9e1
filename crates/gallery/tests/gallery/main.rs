#![cfg(test)]

mod calm;
mod layers;
mod looks;
mod screens;

use paypane_base::{config::Config, messages::Messages};

fn sample_site() -> Config {
    let mut site = Config::parse(include_bytes!("../../../base/tests/fixtures/config-v1.json")).unwrap();
    site.branding.title = None;
    site
}

fn messages(is_plan: bool) -> Messages {
    let mut messages = Messages::new(&Config::default(), "en", None);
    if is_plan {
        paypane_plan::add_texts(&mut messages, None);
    }
    messages
}
