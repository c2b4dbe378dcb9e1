use paypane_core::ports::{Lock, Storage, Task};
use paypane_core::value::json::Json;
use wasm_bindgen::prelude::*;

#[wasm_bindgen(raw_module = "./js/storage.js")]
extern "C" {
    fn entries(prefix: &str) -> String;
    pub(super) fn set(key: &str, value: &str) -> bool;
    fn remove(key: &str);
    fn lock(name: &str) -> js_sys::Promise;
}

pub struct BrowserStorage;

struct ReleaseOnDrop(js_sys::Function);

impl Drop for ReleaseOnDrop {
    fn drop(&mut self) {
        self.0.call0(&JsValue::NULL).ok();
    }
}

impl Storage for BrowserStorage {
    fn entries(&self, prefix: &str) -> Vec<(String, String)> {
        let all = Json::parse(entries(prefix).as_bytes()).unwrap_or_default();
        all.fields().iter().map(|(key, value)| (key.clone(), value.text().unwrap_or_default().into())).collect()
    }

    fn set(&self, key: &str, value: &str) -> bool {
        set(key, value)
    }

    fn remove(&self, key: &str) {
        remove(key);
    }

    fn lock(&self, name: &str) -> Task<'static, Option<Lock>> {
        let request = lock(name);
        Box::pin(async {
            Some(Box::new(ReleaseOnDrop(super::script::settled(request).await.dyn_into().ok()?)) as Lock)
        })
    }
}
