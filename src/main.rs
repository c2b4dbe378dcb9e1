fn main() {
    wasm_bindgen_futures::spawn_local(paypane_page::page::start());
}
