//! Answers "I paid and got nothing": what the chains show, and where the money is.

mod find;
mod movement;
mod sought;
mod tracing;
mod whereabouts;

pub(crate) use movement::moment;
pub(crate) use sought::Sought;
pub(crate) use tracing::Lead;
