//! The channel to the page that embeds this one.

use paypane_core::value::json::Json;
use wasm_bindgen::prelude::*;

#[wasm_bindgen(raw_module = "./js/frame.js")]
extern "C" {
    #[wasm_bindgen(js_name = isFramed)]
    pub fn is_framed() -> bool;
    #[wasm_bindgen(js_name = postToHost)]
    fn post_to_host(origin: &str, message: &str);
    #[wasm_bindgen(js_name = listenToHost)]
    fn listen_to_host(origin: &str, on_request: &Closure<dyn Fn(String, String)>);
}

pub fn post(origin: &str, message: &Json) {
    post_to_host(origin, &message.write());
}

/// Reports each of the host's requests, each change of height, and Escape, as an action and its value.
pub fn listen(origin: &str, on_request: impl Fn(String, String) + 'static) {
    let on_request = Closure::new(on_request);
    listen_to_host(origin, &on_request);
    on_request.forget();
}
