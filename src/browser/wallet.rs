use paypane_base::json::{self, Fields, Value};
use paypane_base::ports::{Task, Wallet};
use paypane_evm::wallet::WalletInfo;
use wasm_bindgen::prelude::*;

type OnFound = dyn Fn(String, String, Option<String>, JsValue);

#[wasm_bindgen(raw_module = "./js/wallet.js")]
extern "C" {
    #[wasm_bindgen(js_name = watchWallets)]
    fn watch_wallets(on_found: &Closure<OnFound>, on_event: &Closure<dyn Fn(String)>);
    #[wasm_bindgen(js_name = takeOverPress)]
    fn take_over(on_press: &Closure<dyn Fn(String, f64)>);
    fn request(provider: &JsValue, method: &str, params: &str) -> js_sys::Promise;
}

pub struct Injected(pub(super) JsValue);

/// Reports each wallet as it appears, and the id of one that fires any event.
pub fn watch(on_found: impl Fn(WalletInfo, Injected) + 'static, on_event: impl Fn(String) + 'static) {
    let on_found = Closure::<OnFound>::new(move |id, name, icon, provider| {
        on_found(WalletInfo { id, name, icon }, Injected(provider))
    });
    let on_event = Closure::<dyn Fn(String)>::new(on_event);
    watch_wallets(&on_found, &on_event);
    on_found.forget();
    on_event.forget();
}

/// Reports a press on one of the skeleton's connect buttons: the wallet's id, and the milliseconds since a hand made it.
/// That wallet's next request for accounts gets the answer to the skeleton's. Call it after [`watch`].
pub fn take_over_press(on_press: impl Fn(String, f64) + 'static) {
    let on_press = Closure::<dyn Fn(String, f64)>::new(on_press);
    take_over(&on_press);
    on_press.forget();
}

impl Wallet for Injected {
    fn request(&self, method: &str, params: Value) -> Task<'static, Result<Value, Value>> {
        let reply = request(&self.0, method, &json::write(&params));
        Box::pin(async {
            let text = super::script::settled(reply).await.as_string().unwrap_or_default();
            let reply = json::parse(text.as_bytes()).unwrap_or_default();
            if reply.at("ok").is_true() { Ok(reply.at("value").clone()) } else { Err(reply.at("value").clone()) }
        })
    }

    /// Its prompts end with the page, so there is nothing to name, take back or ask for later.
    fn request_as(&self, _label: &str, method: &str, params: Value) -> Task<'static, Result<Value, Value>> {
        self.request(method, params)
    }

    fn earlier_answer(&self, _label: &str) -> Option<Task<'static, Result<Value, Value>>> {
        None
    }

    fn withdraw(&self, _label: &str) {}

    fn disconnect(&self) {}
}
