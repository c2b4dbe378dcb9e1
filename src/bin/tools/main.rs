//! The wasm behind `gallery.html` and `check.html`. It is a binary of its own so that a payer downloads none of it.

mod check;
mod gallery;

fn main() {}
