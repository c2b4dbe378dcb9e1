use paypane_page::page::{self, Product, Texts};

fn main() {
    let texts = Texts { folder: "plan-locales/", add: paypane_plan::add_texts };
    page::start(Product { open: paypane_plan::open, texts: Some(texts) });
}
