//! Paying through a router contract. As a rule it refuses a second payment and a late call, and the API says when the
//! invoice is paid.

mod purchase;
mod reply;
mod trail;

mod rules;

mod outlay;
mod probe;
mod prove;
mod screen;
mod way;

mod samples;
#[cfg(test)]
mod tests;

pub use purchase::Purchase;
pub use reply::{Terms, read_invoice};
pub use rules::{Router, router_given};
pub use samples::samples;

use paypane_base::config::Config;
use paypane_engine::launch::{Launch, Subject};
use paypane_engine::{rules::State, state::Common};
use std::rc::Rc;

/// The first state of an invoice's page.
pub fn open(url: &str, config: Rc<Config>) -> State<Router> {
    State::new(Common::new(config.clone(), Launch::parse(url, &config, Subject::Invoice)), Router::default())
}
