//! The page: Leptos views of the engine's screen, and the browser's side of each port. It knows no way to pay: each
//! binary names its own.

pub mod browser;
pub mod page;
pub mod views;
