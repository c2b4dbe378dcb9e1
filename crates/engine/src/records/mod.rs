//! The records that every way to pay keeps in the journal.

mod approval;
mod attempt;
mod migration;
#[cfg(test)]
mod tests;

pub use approval::{Allowance, Approval, Outcome, Purpose};
pub use attempt::{Attempt, Stage};
pub use migration::migrate;
