mod contracts;
mod mistakes;
pub(crate) mod ports;
mod site;
mod trace;
mod world;
