//! The page: Leptos views of the core's screen, and the browser's side of each port.

pub mod browser;
mod compat;
pub mod page;
pub mod views;
