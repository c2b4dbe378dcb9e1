use paypane_page::page;
use wasm_bindgen::prelude::wasm_bindgen;

/// A fifth of the size of the default allocator.
#[cfg(target_arch = "wasm32")]
#[global_allocator]
static ALLOCATOR: rlsf::SmallGlobalTlsf = rlsf::SmallGlobalTlsf::new();

fn main() {
    page::mount();
}

// `js/wasm.js` calls these in order, each as its code arrives.

#[wasm_bindgen]
pub fn rehearse() {
    page::rehearse();
}

#[wasm_bindgen]
pub fn configure() {
    page::configure();
}

#[wasm_bindgen]
pub fn poll() {
    page::poll();
}

#[wasm_bindgen]
pub fn show() {
    page::show();
}

#[wasm_bindgen]
pub fn respond() {
    page::respond();
}

#[wasm_bindgen]
pub fn link() {
    page::link();
}
