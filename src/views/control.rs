use super::{badge, group, maybe};
use leptos::prelude::*;
use paypane_core::screen::model::Control;

pub fn control(control: Control) -> AnyView {
    let Control { action, value, label, spoken, look, href, opens_new_tab, icon, is_disabled } = control;
    let icon = maybe(icon.map(|icon| badge("wallet-icon", Some(icon), "")));
    match href {
        Some(href) => view! {
            <a class=look data-action=action href=href target=opens_new_tab.then_some("_blank") rel="noopener noreferrer" aria-label=spoken>
                {label}
            </a>
        }
        .into_any(),
        None => view! {
            <button class=look data-action=action type="button" value=value disabled=is_disabled aria-label=spoken>{icon} {label}</button>
        }
        .into_any(),
    }
}

pub fn controls(part: &'static str, controls: Vec<Control>) -> AnyView {
    group("div", part, controls.into_iter().map(control).collect())
}
