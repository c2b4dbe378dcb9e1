//! Reading the chain.

pub mod answer;
pub mod funds;
pub(crate) mod mined;
pub(crate) mod proof;
pub(crate) mod questions;
pub mod quote;
pub mod rpc;
pub(crate) mod simulate;
mod swap;

pub use crate::abi::{calls, revert, router};
pub use crate::compat::batch;
