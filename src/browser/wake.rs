//! The screen's wake lock.

use wasm_bindgen::prelude::*;

#[wasm_bindgen(raw_module = "./js/wake.js")]
extern "C" {
    #[wasm_bindgen(js_name = keepAwake)]
    pub fn keep_awake();
}
