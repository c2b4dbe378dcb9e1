//! Paying by a plain transfer to an address. Nothing on chain refuses a repeat, money can arrive from anywhere at any
//! time, and one payment need not settle it. Each module uses only those above it.

mod watch;

mod count;
mod look;
mod place;

mod invoice;
mod offer;

mod records;
mod session;

mod facts;
mod notices;
mod trail;

mod rules;

mod ask;
mod follow;

mod panel;
mod receipt;

mod screen;
mod way;

mod samples;
#[cfg(test)]
mod tests;

pub use facts::Deposit;
pub use rules::Act;
pub use samples::samples;

use paypane_base::{config::Config, json::Value};
use paypane_engine::launch::{Launch, Subject};
use paypane_engine::{bill::Bill, rules::State, state::Common};
use std::rc::Rc;

/// The first state of an invoice's page.
pub fn open(url: &str, config: Rc<Config>) -> State<Deposit> {
    State::new(Common::new(config.clone(), Launch::parse(url, &config, Subject::Invoice)), Deposit::default())
}

/// The bill of the relay's reply, as a page with no session has it.
pub fn read_bill(reply: &Value, config: &Config) -> Option<Bill> {
    let invoice = invoice::Invoice::read(reply, config)?;
    Some(invoice.bill_at(&invoice.places, config))
}
