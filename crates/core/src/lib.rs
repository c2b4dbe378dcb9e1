//! Every decision that Paypane makes about money, with no browser in it.
//!
//! [`checkout::Checkout`] drives the four [`ports`] and keeps a [`state::State`], which [`screen::screen`] turns
//! into what the payer sees. The payment itself reads top to bottom in `checkout/pay.rs`.

pub mod chain;
pub mod checkout;
pub mod config;
pub mod frame;
pub mod invoice;
pub mod launch;
pub mod ports;
pub mod screen;
pub mod setup_check;
pub mod state;
pub mod value;
pub mod wallet;
