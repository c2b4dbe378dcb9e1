//! Released public items that the design no longer needs, as thin shims over what replaced them. Each is re-exported
//! where it used to be, and nothing in this workspace uses them but their tests.

#![allow(deprecated)]

pub mod batch;
mod from_model;
#[deprecated = "use screen::parts"]
pub mod model;
mod reads;
mod to_model;

pub use reads::read_funds;
pub use to_model::{Notice, current, opening_screen, screen};

use crate::checkout::Checkout;
use crate::ports::Ports;
use crate::state::State;

impl Checkout {
    #[deprecated = "use Checkout::new"]
    pub fn unlinked(ports: Ports, state: State, on_change: Box<dyn Fn(&State)>) -> Checkout {
        Checkout::new(ports, state, on_change)
    }

    #[deprecated = "a checkout is always linked"]
    pub fn link(&self) {}
}
