//! Keeps what was seen at a deposit's addresses where a reloaded page and other tabs find it.

use super::Checkout;
use crate::journal;
use crate::state::{AtAddress, State};

impl Checkout {
    /// Changes what is known of one address, and stores it if its money has changed.
    pub(crate) fn record_arrival(&self, place: &AtAddress, change: impl FnOnce(&mut AtAddress)) {
        let sums = |held: &AtAddress| (held.balance, held.arrived, held.waived);
        self.update(|state| {
            let Some(held) = state.at_addresses.iter_mut().find(|held| held.is_same(place)) else { return };
            let before = sums(held);
            change(held);
            if sums(held) != before {
                self.journal().save(held);
            }
        });
    }

    /// An unreadable record is passed over, since the chain is read again anyway.
    pub(super) fn take_in_arrivals(&self, state: &mut State, invoice_id: &str) {
        for held in self.journal::<AtAddress>().find(invoice_id).records {
            if held.invoice_id.eq_ignore_ascii_case(invoice_id) {
                journal::absorb(&mut state.at_addresses, held);
            }
        }
    }

    /// Starts no payment: it brings back the ways to pay, until more money arrives.
    pub(super) fn waive_arrivals(&self) {
        self.state_mut().warned_of_arrivals_at = None;
        let places = self.state().at_addresses.clone();
        for place in &places {
            self.record_arrival(place, |held| held.waived = held.arrived);
        }
        self.nudge();
    }
}
