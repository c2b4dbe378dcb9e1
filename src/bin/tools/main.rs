//! The wasm behind `gallery.html` and `check.html`. It is a binary of its own so that a payer downloads none of it.

pub mod check;
pub mod gallery;

fn main() {}
