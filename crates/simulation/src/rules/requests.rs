//! How often a page may ask, and when it must stop.

use super::Referee;
use crate::world::World;
use std::cell::{Cell, RefCell};

/// More requests for the invoice or the plan than this within `BURST_TIME` is quick polling.
const BURST: usize = 16;
const BURST_TIME: i64 = 8000;

#[derive(Default)]
pub struct Requests {
    last_at: Cell<i64>,
    /// Which page load asked the API, and when.
    recent: RefCell<Vec<(usize, i64)>>,
}

impl Requests {
    /// A press reads the invoice, which is not polling.
    pub fn excuse_burst(&self) {
        self.recent.borrow_mut().clear();
    }
}

impl Referee {
    pub fn sees_request(&self, world: &World, page: usize, is_for_bill: bool) {
        self.requests.last_at.set(world.now());
        if is_for_bill && world.path.is_unguarded() {
            let mut recent = self.requests.recent.borrow_mut();
            recent.retain(|(_, at)| world.now() - at < BURST_TIME);
            recent.push((page, world.now()));
            let is_calm = recent.iter().filter(|(asker, _)| *asker == page).count() <= BURST;
            self.require(is_calm, 6, "polled quickly where that brings no news sooner");
        }
    }

    pub fn last_request_at(&self) -> i64 {
        self.requests.last_at.get()
    }
}
