//! Attempts and approvals in storage, where a reloaded page and other tabs find them.

use super::Checkout;
use crate::state::attempt::{Attempt, Stage, Unreadable};
use crate::state::{Approval, Problem, State};

/// Followed by the attempt's name.
pub const RECORD_PREFIX: &str = "paypane:attempt:";
/// Followed by the approval's name.
const APPROVAL_PREFIX: &str = "paypane:approval:";
const KEEP_APPROVAL: i64 = 7 * 86_400_000;
const KEEP_IN_FLIGHT: i64 = 30 * 86_400_000;
/// An ended attempt stays for a while, to tell other tabs that it has ended.
const KEEP_ENDED: i64 = 86_400_000;

impl Checkout {
    /// Whether a reload will remember it.
    pub(crate) fn record(&self, attempt: &Attempt) -> bool {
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
    pub(crate) fn read_journal(&self) {
        self.update_with_journal(|_| {});
    }

    /// Makes a change that bears on which records count, and shows it only together with them.
    pub(crate) fn update_with_journal(&self, change: impl FnOnce(&mut State)) {
        change(&mut self.state.borrow_mut());
        self.take_in_records();
    }

    fn take_in_records(&self) {
        let storage = &self.ports.storage;
        let mut state = self.state.borrow_mut();
        state.now = self.now();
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
        let source = state.source;
        source.read_records(&**storage, &mut state);
        drop(state);
        self.publish();
    }

    /// Once paid, a record is still needed only where the chain would take a second payment.
    pub(super) fn close_journal(&self) {
        let state = self.state();
        for attempt in state.attempts().iter().filter(|_| state.way().is_some_and(|way| way.refuses_repeats())) {
            self.ports.storage.remove(&[RECORD_PREFIX, &attempt.name].concat());
        }
    }

    pub(super) fn record_approval(&self, approval: &Approval) {
        self.ports.storage.set(&[APPROVAL_PREFIX, &approval.name()].concat(), &approval.write());
        self.update(|state| {
            state.approval = Some(approval.clone());
            state.progress.approval = approval.hash;
        });
    }

    /// One that was only left behind by its invoice may still land, and stays stored for the next.
    pub(super) fn close_approval(&self, approval: &Approval, outcome: &Result<(), Problem>) {
        if !matches!(outcome, Err(Problem::Overtaken | Problem::InvoiceChanged | Problem::TooLate)) {
            self.ports.storage.remove(&[APPROVAL_PREFIX, &approval.name()].concat());
        }
        self.update(|state| state.approval = None);
    }

    /// Removes old ones and rubbish on the way.
    pub(super) fn stored_approvals(&self) -> Vec<Approval> {
        let mut approvals = Vec::new();
        for (key, stored) in self.ports.storage.entries(APPROVAL_PREFIX) {
            match Approval::read(&stored) {
                Ok(approval) if self.now() - approval.since <= KEEP_APPROVAL => approvals.push(approval),
                Err(Unreadable::Newer) => {}
                _ => self.ports.storage.remove(&key),
            }
        }
        approvals
    }
}
