use paypane_core::ports::{Task, Wallet};
use paypane_core::value::json::Json;
use paypane_core::wallet::WalletInfo;
use wasm_bindgen::prelude::*;

type OnFound = dyn Fn(String, String, Option<String>, JsValue);

#[wasm_bindgen(raw_module = "./js/wallet.js")]
extern "C" {
    #[wasm_bindgen(js_name = watchWallets)]
    fn watch_wallets(on_found: &Closure<OnFound>, on_event: &Closure<dyn Fn(String)>);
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

impl Wallet for Injected {
    fn request(&self, method: &str, params: Json) -> Task<'static, Result<Json, Json>> {
        let reply = request(&self.0, method, &params.write());
        Box::pin(async {
            let text = super::script::settled(reply).await.as_string().unwrap_or_default();
            let reply = paypane_core::value::reply::parse(text.as_bytes()).unwrap_or_default();
            if reply.get("ok").is_true() { Ok(reply.get("value").clone()) } else { Err(reply.get("value").clone()) }
        })
    }
}
