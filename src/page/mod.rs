//! Starts the page. [`App`] carries the checkout's screen to the views, and the payer's presses back.

mod app;
mod host;
mod load;
mod presses;

pub use app::{Product, Texts};

use app::App;
use paypane_engine::{checkout::Way, screen::Presentation};

/// Runs the page for one way to pay.
pub fn start<W: Way + Presentation>(product: Product<W>) {
    wasm_bindgen_futures::spawn_local(async {
        let app = App::new(product);
        app.mount();
        if let Some(state) = app.load().await {
            app.run(state).await;
        }
    });
}
