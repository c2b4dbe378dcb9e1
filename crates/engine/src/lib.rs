//! What every way to pay shares, with no browser in it.
//!
//! A [`checkout::Checkout`] drives the ports and keeps a [`rules::State`]. [`rules::decide`] says which acts that
//! state allows, and [`screen::describe`] turns it into what the payer sees. Each module uses only those above it.

pub mod bill;
pub mod fate;
pub mod journal;
pub mod launch;
pub mod notice;

pub mod records;

pub mod state;

pub mod order;
pub mod press;
pub mod trail;

pub mod rules;

pub mod checkout;
pub mod screen;

pub mod frame;
pub mod samples;
