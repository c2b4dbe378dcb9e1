//! Every decision that Paypane makes about money, with no browser in it.
//!
//! [`checkout::Checkout`] drives the [`ports`] and keeps a [`state::State`], which [`screen::describe`] turns into
//! what the payer sees. The payment reads top to bottom in `checkout/pay.rs`, and `way/` holds what differs between
//! the ways to pay.

mod abi;
mod action;
pub mod chain;
pub mod checkout;
mod compat;
pub mod config;
pub mod frame;
pub mod invoice;
mod journal;
pub mod launch;
pub mod ports;
pub mod screen;
pub mod setup_check;
pub mod state;
mod stored;
pub mod value;
pub mod wallet;
mod way;
mod wording;

pub use way::subscription as plans;
