//! Reading a chain, simulating calls on it, and the requests and errors of wallets.

pub mod chain;
pub mod wallet;
