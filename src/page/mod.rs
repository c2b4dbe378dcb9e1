//! Starts the page. [`App`] carries the checkout's screen to the views, and the payer's presses back.

mod app;
mod host;
mod load;
mod presses;

#[allow(deprecated)]
pub use crate::compat::stages::*;

use app::App;
use paypane_core::config::Config;
use paypane_core::launch::Launch;
use paypane_core::screen::messages::Messages;
use paypane_core::state::State;
use std::rc::Rc;

/// What the page sells. Its code is linked only where it is named.
#[derive(Clone, Copy)]
pub struct Product {
    /// The first state, from the URL.
    pub open: fn(&str, Rc<Config>) -> State,
    pub texts: Option<Texts>,
}

/// Texts besides those of `locales/`.
#[derive(Clone, Copy)]
pub struct Texts {
    pub folder: &'static str,
    pub add: fn(&mut Messages, Option<&[u8]>),
}

/// Runs the page until its invoice is paid.
pub async fn start() {
    sell(Product { open: |url, config| State::new(config.clone(), Launch::parse(url, &config)), texts: None }).await;
}

/// The same for any product.
pub async fn sell(product: Product) {
    let app = App::new(product);
    app.mount();
    if let Some(state) = app.load().await {
        app.run(state).await;
    }
}
