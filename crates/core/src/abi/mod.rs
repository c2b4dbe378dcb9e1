//! Encoding calls, and decoding what contracts answer and log.

pub mod calls;
pub mod revert;
pub mod router;
pub(crate) mod signature;
