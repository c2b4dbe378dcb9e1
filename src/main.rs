use paypane_page::page;
use wasm_bindgen::prelude::wasm_bindgen;

/// A fifth of the size of the default allocator.
#[cfg(target_arch = "wasm32")]
#[global_allocator]
static ALLOCATOR: rlsf::SmallGlobalTlsf = rlsf::SmallGlobalTlsf::new();

fn main() {
    wasm_bindgen_futures::spawn_local(page::read());
}

// The later stages, which `js/wasm.js` starts as their code arrives.

#[wasm_bindgen]
pub fn show() {
    page::show();
}

#[wasm_bindgen]
pub fn link() {
    page::link();
}
