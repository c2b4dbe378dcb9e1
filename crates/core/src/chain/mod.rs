//! Reading the chain, and encoding what is sent to it.

pub mod answer;
pub mod batch;
pub mod calls;
pub mod funds;
pub mod quote;
pub mod revert;
pub mod router;
pub mod rpc;
mod signature;
mod swap;
pub(crate) mod trace;
