//! A wallet stops looking for payments after a run of unused addresses, and each BTPay invoice takes the next one.

use std::sync::{Mutex, MutexGuard, PoisonError};

pub struct Gap {
    limit: usize,
    /// The invoices since the last one that money reached.
    unpaid: Mutex<Vec<String>>,
}

impl Gap {
    pub fn new(limit: usize) -> Gap {
        Gap { limit, unpaid: Mutex::default() }
    }

    pub fn has_room(&self) -> bool {
        self.unpaid().len() + 1 < self.limit
    }

    /// Returns whether this invoice may have an address.
    pub fn admit(&self, id: &str) -> bool {
        let mut unpaid = self.unpaid();
        if !unpaid.iter().any(|known| known == id) && unpaid.len() + 1 < self.limit {
            unpaid.push(id.into());
        }
        unpaid.iter().any(|known| known == id)
    }

    pub fn note_money(&self, id: &str) {
        let mut unpaid = self.unpaid();
        if let Some(place) = unpaid.iter().position(|known| known == id) {
            unpaid.drain(..=place);
        }
    }

    fn unpaid(&self) -> MutexGuard<'_, Vec<String>> {
        self.unpaid.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
