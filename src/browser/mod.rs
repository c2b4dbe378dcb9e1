//! The browser's side of the core's ports. Where the browser's API is awkward from Rust, `src/js/` wraps it.

mod clock;
pub mod document;
pub mod frame;
mod http;
mod intl;
mod storage;
pub mod wallet;

pub use intl::Intl;

use paypane_core::ports::Ports;
use std::rc::Rc;

pub fn ports() -> Ports {
    Ports { http: Rc::new(http::Fetch), clock: Rc::new(clock::DeviceClock), storage: Rc::new(storage::BrowserStorage) }
}

/// What a promise resolves to, or `undefined` if it rejects.
async fn settled(promise: js_sys::Promise) -> wasm_bindgen::JsValue {
    wasm_bindgen_futures::JsFuture::from(promise).await.unwrap_or_default()
}
