//! Reading the chain.

pub mod answer;
pub mod funds;
pub mod mined;
mod price;
pub mod proof;
pub mod questions;
pub mod quote;
pub mod rpc;
pub mod simulate;
mod swap;
