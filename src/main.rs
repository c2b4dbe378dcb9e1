use paypane_page::page;

fn main() {
    wasm_bindgen_futures::spawn_local(page::start());
}
