//! A wallet that is reached through WalletConnect. Its client is another wasm, which is downloaded on first use.

use super::wallet::Injected;
use paypane_base::json::{self, Value, json};
use paypane_base::ports::{Task, Wallet};
use wasm_bindgen::prelude::*;

#[wasm_bindgen(raw_module = "./js/pairing/load.js")]
extern "C" {
    /// Whether an earlier page left a session.
    #[wasm_bindgen(js_name = hasPairing)]
    pub fn has_pairing() -> bool;
    #[wasm_bindgen(js_name = pairingProvider)]
    fn pairing_provider(settings: &str, now: JsValue, on_status: JsValue) -> JsValue;
}

pub(crate) struct Paired(Injected);

impl Paired {
    pub(crate) fn new(
        settings: &Value,
        now: impl Fn() -> i64 + 'static,
        on_status: impl Fn(Value) + 'static,
    ) -> Paired {
        let now = Closure::<dyn Fn() -> f64>::new(move || now() as f64).into_js_value();
        let on_status = Closure::<dyn Fn(String)>::new(move |text: String| {
            on_status(json::parse(text.as_bytes()).unwrap_or_default())
        });
        Paired(Injected(pairing_provider(&json::write(settings), now, on_status.into_js_value())))
    }
}

impl Wallet for Paired {
    fn request(&self, method: &str, params: Value) -> Task<'static, Result<Value, Value>> {
        self.request_as("", method, params)
    }

    fn request_as(&self, label: &str, method: &str, params: Value) -> Task<'static, Result<Value, Value>> {
        self.0.request(method, json!({ "method": method, "params": params, "label": label }))
    }

    fn earlier_answer(&self, label: &str) -> Option<Task<'static, Result<Value, Value>>> {
        Some(self.request_as(label, "paypane_earlierAnswer", Value::Null))
    }

    fn withdraw(&self, label: &str) {
        drop(self.request_as(label, "paypane_withdraw", Value::Null));
    }

    fn disconnect(&self) {
        drop(self.request("paypane_disconnect", Value::Null));
    }
}
