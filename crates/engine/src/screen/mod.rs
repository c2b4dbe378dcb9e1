//! The pure function from the state to what the payer sees.

pub mod choosing;
mod counter;
mod describe;
mod fold;
mod format;
mod funding;
pub mod handoff;
mod hooks;
pub mod notice;
pub mod parts;
mod paying;
pub mod receipt;
mod view;
mod voice;
mod words;

pub use describe::{Presentation, describe};
pub use format::{Format, Plain};
pub use view::{Outline, Outlined, Phase, Scene, View};
pub use voice::{Surroundings, Voice};
