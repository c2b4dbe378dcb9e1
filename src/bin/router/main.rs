use paypane_page::page::{self, Product};

fn main() {
    page::start(Product { open: paypane_router::open, texts: None });
}
