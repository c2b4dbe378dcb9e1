//! Encoding calls, and decoding what contracts answer and log.

pub mod calls;
pub mod pay_call;
pub mod revert;
pub mod router;
pub mod signature;
