//! The checkout's use of the journal: reading what concerns it, and noting news.

use super::{Checkout, Way};
use crate::journal::{self, Journal, Record};
use crate::records::{Approval, Attempt, Stage};
use crate::rules::State;
use crate::state::{Seen, Trace};
use paypane_base::value::{hex, time::DAY};

impl<W: Way> Checkout<W> {
    pub fn journal<R: Record>(&self) -> Journal<'_, R> {
        Journal::new(&*self.ports.storage)
    }

    pub fn new_record_name(&self) -> String {
        journal::new_name(self.now(), self.ports.clock.random())
    }

    pub(super) fn sweep(&self, needs_room: bool) {
        let now = self.now();
        self.journal::<Attempt>().sweep(now, needs_room);
        self.journal::<Approval>().sweep(now, needs_room);
        W::sweep(&*self.ports.storage, now, needs_room);
    }

    /// Notes news of an attempt.
    pub fn record(&self, attempt: &Attempt) {
        self.take_in_records();
        self.update(|state| state.learn_attempt(attempt));
        let state = self.state();
        if let Some(merged) = state.attempts().iter().find(|it| it.name == attempt.name && !state.is_moot(it)) {
            self.journal().save(merged);
        }
    }

    pub(super) fn record_stage(&self, attempt: &mut Attempt, stage: Stage) {
        attempt.stage = stage;
        self.record(attempt);
    }

    /// Takes in the records that concern this page.
    pub fn read_journal(&self) {
        self.take_in_records();
        self.publish();
    }

    fn take_in_records(&self) {
        let State { common, own } = &mut *self.state_mut();
        common.now = self.now();
        let Some(id) = common.id().map(String::from) else { return };
        let mut found = self.journal::<Attempt>().find(&id);
        found.records.retain(|attempt| attempt.is_for(&id));
        found.records.sort_by_key(|attempt| attempt.started_at);
        // One that no longer says whose it is may be this bill's, unless it is older than that.
        if let Some(bill) = common.bill().filter(|_| common.knows_time) {
            found
                .unreadable
                .extend(self.journal::<Attempt>().nameless("invoiceId", bill.created_at.unwrap_or(common.now - DAY)));
        }
        for attempt in found.unreadable.into_iter().map(|name| Attempt::unknown(name, &id)).chain(found.records) {
            common.learn_attempt(&attempt);
            // Another tab has heard that this paid the bill, and this one's API may not have said so yet.
            let trail = || own.trail(common, common.chain(attempt.chain_id)?, Some(&attempt));
            if let Some(hash) = attempt.counted.filter(|_| trail().is_some_and(|trail| trail.names_bill())) {
                let Attempt { chain_id, amount, token, .. } = attempt;
                common.learn_seen(Seen {
                    trace: Trace::Sent(hash),
                    chain_id,
                    amount,
                    token: Some(token),
                    stands_alone: true,
                });
            }
        }
        for word in common.payer().map(|payer| hex::encode(payer.as_slice())).into_iter().chain([id]) {
            for approval in self.journal::<Approval>().find(&word).records {
                journal::absorb(&mut common.approvals, approval);
            }
        }
        common.approvals.sort_by_key(|approval| approval.since);
        common.follow_attempts();
        own.take_in_records(common, &*self.ports.storage);
    }

    /// Once paid, a record is still needed only where the chain would take a second payment.
    pub(super) fn close_journal(&self) {
        self.withdraw_unsent_prompts();
        let state = self.state();
        for attempt in state.attempts().iter().filter(|attempt| state.is_moot(attempt) && attempt.chain_id != 0) {
            self.journal().remove(attempt);
        }
    }

    /// A prompt that has not reached its wallet must not do so once the payer has moved on.
    pub(super) fn withdraw_unsent_prompts(&self) {
        let unanswered: Vec<_> = self.state().in_flight().filter(|it| it.stage < Stage::Sent).cloned().collect();
        unanswered.iter().for_each(|attempt| self.withdraw(&attempt.wallet, &attempt.name));
    }
}
