//! What every other crate builds on: money, ids, text, the config, and the ports to the outside.

pub mod abi;
pub mod config;
pub mod json;
pub mod messages;
pub mod ports;
pub mod shelf;
pub mod value;
