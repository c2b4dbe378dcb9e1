//! Released names that the page no longer uses.

#![allow(deprecated)]

use crate::browser::frame::{HostEvent, watch_host};
use crate::browser::script::{field, listen as listen_to};
use crate::views::{OnPress, show as show_screen};
use leptos::prelude::{ArcRwSignal, Get, document};
use paypane_core::screen::model::Screen;
use std::rc::Rc;
use wasm_bindgen::JsCast;

/// The stages that the page once started in. Calling them in their order still starts it.
pub mod stages {
    macro_rules! idle_stages {
        ($($name:ident)*) => {$(
            #[deprecated = "use page::start"]
            pub fn $name() {}
        )*};
    }

    idle_stages!(mount rehearse configure poll show respond);

    #[deprecated = "use page::start"]
    pub fn link() {
        wasm_bindgen_futures::spawn_local(crate::page::start());
    }
}

/// Its presses are reported by [`on_action`].
#[deprecated = "use views::show"]
pub fn mount(screen: ArcRwSignal<Option<Screen>>) {
    show_screen(move || screen.get().map(Into::into), OnPress(|_, _| {}));
}

/// Reports the action and value of each press and each pick.
#[deprecated = "give views::show an OnPress"]
pub fn on_action(on_action: impl Fn(String, String) + 'static) {
    let Some(root) = document().get_element_by_id("app") else { return };
    let on_press = Rc::new(on_action);
    let on_pick = on_press.clone();
    listen_to(&root, "click", move |event| {
        let target = field(&event, "target").dyn_into::<web_sys::Element>().ok();
        let Some(button) = target.and_then(|target| target.closest("button[data-action]").ok()?) else { return };
        let [action, value] = ["data-action", "value"].map(|name| button.get_attribute(name).unwrap_or_default());
        // The second half of a double click was aimed at whatever stood here before.
        if field(&event, "detail").as_f64() < Some(2.0) || !action.starts_with("pay") {
            on_press(action, value);
        }
    });
    listen_to(&root, "change", move |event| {
        let text = |name| field(&field(&event, "target"), name).as_string().unwrap_or_default();
        on_pick(text("name"), text("value"));
    });
}

/// Reports each of the host's requests, each change of height, and Escape, as an action and its value.
#[deprecated = "page::start listens to the host"]
pub fn listen(origin: &str, on_request: impl Fn(String, String) + 'static) {
    let report = move |event| match event {
        HostEvent::AskedToClose => on_request("ask-to-close".into(), String::new()),
        HostEvent::Escape => on_request("escape".into(), String::new()),
        HostEvent::Theme(theme) => on_request("theme".into(), theme),
        HostEvent::Language(tag) => on_request("host-language".into(), tag),
        HostEvent::Resized(height) => on_request("resize".into(), height.to_string()),
        HostEvent::AskedForProgress => {}
    };
    watch_host(origin.into(), Rc::new(report));
}
