//! How each act is kept in the browser: its key, its versioned form, and how two tabs' copies merge.

mod address;
mod approval;
mod arrival;
mod attempt;
