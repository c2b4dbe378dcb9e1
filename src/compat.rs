//! The stages that the page once started in. Calling them in their order still starts it.

macro_rules! idle_stages {
    ($($name:ident)*) => {$(
        #[deprecated = "use page::start"]
        pub fn $name() {}
    )*};
}

idle_stages!(mount rehearse configure poll show respond);

#[deprecated = "use page::start"]
pub fn link() {
    wasm_bindgen_futures::spawn_local(crate::page::start(crate::page::INVOICES));
}
