//! The parts of the document that lie outside the views.

use super::script::{listen, settled};
use leptos::prelude::{document, window};
use paypane_base::json::{self, json};
use paypane_base::messages::Messages;
use paypane_base::value::link::Link;
use wasm_bindgen::prelude::*;

// These two are JavaScript because the page needs them before the wasm arrives.
#[wasm_bindgen(raw_module = "./js/theme.js")]
extern "C" {
    #[wasm_bindgen(js_name = setTheme)]
    pub fn set_theme(theme: &str);
    /// A variable's value, by its name without `--pp-`.
    #[wasm_bindgen(js_name = themeValue)]
    pub(crate) fn theme_value(name: &str) -> String;
}

#[wasm_bindgen(raw_module = "./js/language.js")]
extern "C" {
    /// Comma-separated, in order of preference.
    #[wasm_bindgen(js_name = wantedLanguages)]
    pub fn wanted_languages() -> String;
    #[wasm_bindgen(js_name = overruleLink)]
    fn overrule_link(tag: &str);
}

#[wasm_bindgen(raw_module = "./js/way.js")]
extern "C" {
    #[wasm_bindgen(js_name = startOtherWay)]
    pub(crate) fn start_other_way() -> bool;
}

#[wasm_bindgen(raw_module = "./js/clipboard.js")]
extern "C" {
    #[wasm_bindgen(js_name = copyText)]
    fn copy_text(text: &str) -> js_sys::Promise;
}

#[wasm_bindgen(raw_module = "./js/focus.js")]
extern "C" {
    #[wasm_bindgen(js_name = guideFocus)]
    pub(crate) fn guide_focus(root: &web_sys::Element);
}

#[wasm_bindgen(raw_module = "./js/logos.js")]
extern "C" {
    #[wasm_bindgen(js_name = loadLogosLater)]
    pub(crate) fn load_logos_later(root: &web_sys::Element);
}

/// Where storage is blocked, the pick lasts for this page only.
pub fn remember_language(tag: &str) {
    let record = json!({ "version": 1, "language": tag });
    super::storage::set("paypane:language", &json::write(&record));
    overrule_link(tag);
}

pub fn show_language(messages: &Messages) {
    if let Some(root) = document().document_element() {
        root.set_attribute("lang", &messages.language).ok();
        root.set_attribute("dir", if messages.is_right_to_left() { "rtl" } else { "ltr" }).ok();
    }
    // Kept ready, since after a crash the wasm can say nothing.
    if let Some(notice) = document().get_element_by_id("broken") {
        notice.set_text_content(Some(&messages.say("page.broken", &[])));
    }
}

/// The HTML names no icon, since loading a picture would hold up the first screen.
pub fn set_head(title: &str, favicon: Option<&str>) {
    document().set_title(title);
    if let Ok(Some(icon)) = document().query_selector("link[rel=icon]") {
        icon.set_attribute("href", favicon.unwrap_or("icons/favicon.svg")).ok();
    }
}

pub fn is_phone() -> bool {
    let agent = window().navigator().user_agent().unwrap_or_default();
    window().match_media("(pointer: coarse)").ok().flatten().is_some_and(|query| query.matches())
        || ["Android", "iPhone", "Mobile"].iter().any(|mark| agent.contains(mark))
}

pub fn has_wide_theme() -> bool {
    !theme_value("width").is_empty()
}

/// Below the width at which the stylesheet can give the card two columns.
pub fn is_narrow() -> bool {
    document().get_element_by_id("app").is_some_and(|root| root.client_width() < 736)
}

pub(crate) fn on_resize(on_change: impl Fn() + 'static) {
    listen(&window(), "resize", move |_| on_change());
}

pub async fn copy(text: &str) -> bool {
    settled(copy_text(text)).await.is_truthy()
}

/// Returns whether the browser let it open. The window keeps this page's language and theme.
pub fn open_window(url: &str) -> bool {
    let of_root = |name| document().document_element().and_then(|root| root.get_attribute(name)).unwrap_or_default();
    let Some(url) = Link::parse(url) else { return false };
    let url = url.with_query("lang", &of_root("lang")).with_query("theme", &of_root("data-theme"));
    let opened = window().open_with_url_and_target(&url.href(), "_blank").ok().flatten();
    opened.map(|opened| opened.set_opener(&JsValue::NULL)).is_some()
}

/// Reports whether the page is hidden, whenever that changes or the device comes back online.
pub fn on_presence(on_change: impl Fn(bool) + Clone + 'static) {
    if document().hidden() {
        on_change(true);
    }
    let report = move |_| on_change(document().hidden());
    listen(&document(), "visibilitychange", report.clone());
    listen(&window(), "online", report);
}
