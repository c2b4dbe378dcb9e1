//! Small steps between Rust and JavaScript's own values.

use js_sys::{Function, JSON, Promise, Reflect};
use paypane_base::json::{self, Value};
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;

/// What a promise resolves to, or `undefined` if it rejects.
pub(crate) async fn settled(promise: Promise) -> JsValue {
    JsFuture::from(promise).await.unwrap_or_default()
}

/// `undefined` where there is no such field, or no object.
pub(crate) fn field(object: &JsValue, name: &str) -> JsValue {
    Reflect::get(object, &name.into()).unwrap_or_default()
}

/// A function that lives as long as the page.
pub(crate) fn callback(run: impl Fn(JsValue) + 'static) -> Function {
    Closure::<dyn Fn(JsValue)>::new(run).into_js_value().unchecked_into()
}

pub(crate) fn listen(target: &web_sys::EventTarget, event: &str, run: impl Fn(JsValue) + 'static) {
    target.add_event_listener_with_callback(event, &callback(run)).ok();
}

pub(crate) fn to_value(value: &Value) -> JsValue {
    JSON::parse(&json::write(value)).unwrap_or_default()
}
