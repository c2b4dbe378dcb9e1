//! Small types that outside data becomes at the edge.

pub mod hex;
pub mod link;
pub mod money;
pub mod text;
pub mod time;

pub use alloy_primitives::{Address, B256};
