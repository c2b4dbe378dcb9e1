//! Encoding calls, and decoding what contracts answer and log.

pub mod calls;
pub(crate) mod pay_call;
pub mod revert;
pub mod router;
pub(crate) mod signature;
