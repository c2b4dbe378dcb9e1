//! The wasm behind `subscribe.html`. It is a binary of its own so that an invoice's payer downloads none of it.

use paypane_core::plans;
use paypane_page::page::{self, Product, Texts};

fn main() {
    let texts = Some(Texts { folder: "plan-locales/", add: plans::add_texts });
    wasm_bindgen_futures::spawn_local(page::sell(Product { open: plans::open, texts }));
}
