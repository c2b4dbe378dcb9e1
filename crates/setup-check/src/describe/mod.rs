//! Turns a pasted ABI into the config's `router`: a guess, the owner's corrections, and a dry run.

mod abi;
mod guess;
mod proposal;
mod trial;

pub use proposal::outline_abi;
pub use trial::{Trial, try_abi};
