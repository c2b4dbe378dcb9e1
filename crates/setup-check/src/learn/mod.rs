//! Learns a router whose ABI nobody has from the payments that it has taken. The owner accepts the result: a payer's
//! page never learns by itself.
//!
//! `search` finds payments, and `sample` reads each. `call` and `event` explain their words, `experiments` tries the
//! lesson on the router, and `setting` writes it.

mod call;
mod column;
mod event;
mod experiments;
mod learning;
mod lesson;
mod paid_view;
mod report;
mod sample;
mod search;
mod setting;
#[cfg(test)]
mod tests;
mod words;
mod wrappers;

pub use learning::{Learned, LearningRequest, learn_router};
pub use setting::Meaning;
