//! Attempts in storage, where a reloaded page and other tabs find them.

use super::Checkout;
use crate::state::attempt::{Attempt, Stage, Unreadable};

/// Followed by the attempt's name.
pub const RECORD_PREFIX: &str = "paypane:attempt:";
const KEEP_IN_FLIGHT: i64 = 30 * 86_400_000;
/// An ended attempt stays for a while, to tell other tabs that it has ended.
const KEEP_ENDED: i64 = 86_400_000;

impl Checkout {
    /// Whether a reload will remember it.
    pub(super) fn record(&self, attempt: &Attempt) -> bool {
        self.read_journal();
        self.update(|state| state.learn_attempt(attempt));
        let merged = self.state().attempts().iter().find(|known| known.name == attempt.name).map(Attempt::write);
        merged.is_some_and(|record| self.ports.storage.set(&[RECORD_PREFIX, &attempt.name].concat(), &record))
    }

    pub(super) fn record_stage(&self, attempt: &mut Attempt, stage: Stage) {
        attempt.stage = stage;
        self.record(attempt);
    }

    /// Takes in this invoice's records, and removes old ones and rubbish.
    pub(super) fn read_journal(&self) {
        let storage = &self.ports.storage;
        let mut state = self.state.borrow_mut();
        for (key, stored) in storage.entries(RECORD_PREFIX) {
            match Attempt::read(key.strip_prefix(RECORD_PREFIX).unwrap_or(&key), &stored) {
                Ok(attempt) => {
                    let limit = if attempt.in_flight() { KEEP_IN_FLIGHT } else { KEEP_ENDED };
                    if state.knows_time && self.now() - attempt.started_at > limit {
                        storage.remove(&key);
                    } else if state.invoice_id().is_some_and(|id| attempt.is_for(id)) {
                        state.learn_attempt(&attempt);
                    }
                }
                Err(Unreadable::Rubbish) => storage.remove(&key),
                Err(Unreadable::Newer) => {}
            }
        }
        drop(state);
        self.publish();
    }

    /// Once paid, the router refuses a second payment by itself. A transfer's record stays until it is old.
    pub(super) fn close_journal(&self) {
        for attempt in self.state().attempts().iter().filter(|attempt| attempt.routed.is_some()) {
            self.ports.storage.remove(&[RECORD_PREFIX, &attempt.name].concat());
        }
    }
}
