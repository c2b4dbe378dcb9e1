//! Reading the chain.

pub mod answer;
pub mod funds;
mod health;
pub mod mined;
mod node;
pub mod pretence;
mod price;
pub mod proof;
pub mod questions;
pub mod quote;
pub mod rpc;
pub mod simulate;
mod swap;
