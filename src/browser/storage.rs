use paypane_base::ports::{Lock, Storage, Task};
use wasm_bindgen::prelude::*;

#[wasm_bindgen(raw_module = "./js/storage.js")]
extern "C" {
    fn entries(prefix: &str, text: &str) -> Vec<String>;
    fn share(key: &str, value: &str) -> bool;
    pub(super) fn set(key: &str, value: &str) -> bool;
    fn remove(key: &str);
    fn lock(name: &str) -> js_sys::Promise;
}

pub(crate) struct BrowserStorage;

struct ReleaseOnDrop(js_sys::Function);

impl Drop for ReleaseOnDrop {
    fn drop(&mut self) {
        self.0.call0(&JsValue::NULL).ok();
    }
}

impl Storage for BrowserStorage {
    fn entries(&self, prefix: &str) -> Vec<(String, String)> {
        self.mentioning(prefix, "")
    }

    fn mentioning(&self, prefix: &str, text: &str) -> Vec<(String, String)> {
        let mut found = entries(prefix, text).into_iter();
        std::iter::from_fn(|| found.next().zip(found.next())).collect()
    }

    fn share(&self, key: &str, value: &str) -> bool {
        share(key, value)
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
