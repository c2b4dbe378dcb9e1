//! Tells a site's owner what is wrong with it, and how to fix that. It only reads.

mod chain;
mod checkup;
mod clue;
mod describe;
mod dry_payment;
mod finding;
mod host;
mod inspection;
mod invoice;
mod learn;
mod limits;
mod plans;
mod rehearsal;
mod selectors;
mod sources;
#[cfg(test)]
mod tests;
mod token;
mod trace;
mod wording;

pub use checkup::{check_site, outline_config};
pub use describe::{Trial, outline_abi, try_abi};
pub use finding::{Finding, Kind, Readiness, Verdict};
pub use invoice::inspect;
pub use learn::{Learned, LearningRequest, Meaning, learn_router};
