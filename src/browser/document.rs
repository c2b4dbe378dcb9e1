//! The parts of the document that lie outside the views.

use paypane_core::screen::messages::Messages;
use wasm_bindgen::prelude::*;

#[wasm_bindgen(raw_module = "./js/theme.js")]
extern "C" {
    #[wasm_bindgen(js_name = setTheme)]
    pub fn set_theme(theme: &str);
}

#[wasm_bindgen(raw_module = "./js/language.js")]
extern "C" {
    /// Comma-separated, in order of preference.
    #[wasm_bindgen(js_name = wantedLanguages)]
    pub fn wanted_languages() -> String;
    #[wasm_bindgen(js_name = rememberLanguage)]
    pub fn remember_language(tag: &str);
}

#[wasm_bindgen(raw_module = "./js/document.js")]
extern "C" {
    #[wasm_bindgen(js_name = setLanguage)]
    fn set_language(tag: &str, is_right_to_left: bool, broken_message: &str);
    #[wasm_bindgen(js_name = setHead)]
    pub fn set_head(title: &str, favicon: Option<&str>);
    #[wasm_bindgen(js_name = isPhone)]
    pub fn is_phone() -> bool;
    #[wasm_bindgen(js_name = copyText)]
    fn copy_text(text: &str) -> js_sys::Promise;
    #[wasm_bindgen(js_name = openWindow)]
    pub fn open_window(url: &str) -> bool;
    #[wasm_bindgen(js_name = watchActions)]
    fn watch_actions(on_action: &Closure<dyn Fn(String, String)>);
    #[wasm_bindgen(js_name = watchPresence)]
    fn watch_presence(on_change: &Closure<dyn Fn(bool)>);
}

pub fn show_language(messages: &Messages) {
    set_language(&messages.language, messages.is_right_to_left(), &messages.say("page.broken", &[]));
}

pub async fn copy(text: &str) -> bool {
    super::settled(copy_text(text)).await.is_truthy()
}

/// Reports the action and value of each press and each pick.
pub fn on_action(on_action: impl Fn(String, String) + 'static) {
    let on_action = Closure::new(on_action);
    watch_actions(&on_action);
    on_action.forget();
}

/// Reports whether the page is hidden, whenever that changes or the device comes back online.
pub fn on_presence(on_change: impl Fn(bool) + 'static) {
    let on_change = Closure::new(on_change);
    watch_presence(&on_change);
    on_change.forget();
}
