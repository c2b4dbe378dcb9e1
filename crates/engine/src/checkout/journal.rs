//! The checkout's use of the journal: locking what is contested, beginning an act, and reading what concerns it.

use super::Checkout;
use crate::journal::{self, Begun, Journal, Reach, Record};
use crate::ports::{Lock, Task};
use crate::state::attempt::{Attempt, Stage};
use crate::state::{AddressRequest, Approval, AtAddress, Cure, Problem, State};

/// Followed by the attempt's name.
pub const RECORD_PREFIX: &str = Attempt::PREFIX;

impl Checkout {
    pub(crate) fn journal<R: Record>(&self) -> Journal<'_, R> {
        Journal::new(&*self.ports.storage)
    }

    pub(crate) fn new_record_name(&self) -> String {
        journal::new_name(self.now(), self.ports.clock.random())
    }

    /// Keeps other tabs from paying the invoice.
    pub(super) async fn lock_invoice(&self) -> Result<(), Problem> {
        if self.lock.borrow().is_none() {
            self.lock.replace(Some(self.ask_for_invoice().await.ok_or(Problem::OtherTab)?));
        }
        Ok(())
    }

    /// Nothing tells this tab when another one stops, so it tries the lock.
    pub(super) async fn look_for_other_tab(&self) {
        let problem = self.state().problem.clone();
        let is_over = match problem {
            Some(Problem::OtherTab) => !self.state().is_payable() || self.ask_for_invoice().await.is_some(),
            Some(Problem::AllowanceInUse(lock)) => self.ports.storage.lock(&lock).await.is_some(),
            _ => false,
        };
        if is_over {
            self.update(|state| state.cure(Cure::FreeLock));
        }
    }

    fn ask_for_invoice(&self) -> Task<'static, Option<Lock>> {
        self.ports.storage.lock(&format!("paypane:pay:{}", self.state().invoice_id().unwrap_or_default()))
    }

    /// Keeps other tabs from an account's allowance. One that has it may be on another plan, so it is no payment of this.
    pub(crate) async fn lock_allowance(&self, name: &str) -> Result<(), Problem> {
        self.lock_for_step(name).await.ok_or_else(|| Problem::AllowanceInUse(name.into()))
    }

    /// Keeps other tabs from `name` until the running step is over. `None` if one has it.
    pub(super) async fn lock_for_step(&self, name: &str) -> Option<()> {
        self.step_lock.replace(Some(self.ports.storage.lock(name).await?));
        Some(())
    }

    /// Stores an act before it is made, and makes room for it if need be.
    pub(crate) fn begin<R: Record>(&self, record: &R, needed: Reach) -> Result<Begun, Problem> {
        let journal = self.journal();
        let begun = journal.begin(record, Reach::EveryTab).or_else(|| {
            self.sweep(true);
            journal.begin(record, needed)
        });
        begun.ok_or_else(|| {
            self.update(|state| state.is_storage_short = true);
            Problem::NoStorage
        })
    }

    pub(super) fn sweep(&self, needs_room: bool) {
        let now = self.now();
        self.journal::<Attempt>().sweep(now, needs_room);
        self.journal::<Approval>().sweep(now, needs_room);
        self.journal::<AddressRequest>().sweep(now, needs_room);
        self.journal::<AtAddress>().sweep(now, needs_room);
        self.source().sweep(&*self.ports.storage, now, needs_room);
    }

    /// Notes news of an attempt.
    pub(crate) fn record(&self, attempt: &Attempt) {
        self.read_journal();
        self.update(|state| state.learn_attempt(attempt));
        let state = self.state();
        let is_closed = state.is_paid() && state.way().is_some_and(|way| way.refuses_repeats());
        if let Some(merged) = state.attempts().iter().find(|known| known.name == attempt.name && !is_closed) {
            self.journal().save(merged);
        }
    }

    pub(super) fn record_stage(&self, attempt: &mut Attempt, stage: Stage) {
        attempt.stage = stage;
        self.record(attempt);
    }

    /// Takes in the records that concern this page.
    pub(crate) fn read_journal(&self) {
        self.update_with_journal(|_| {});
    }

    /// Makes a change that bears on which records count, and shows it only together with them.
    pub(crate) fn update_with_journal(&self, change: impl FnOnce(&mut State)) {
        change(&mut self.state.borrow_mut());
        self.take_in_records();
    }

    fn take_in_records(&self) {
        let mut state = self.state.borrow_mut();
        state.now = self.now();
        if let Some(id) = state.invoice_id().map(String::from) {
            let mut found = self.journal::<Attempt>().find(&id);
            found.records.retain(|attempt| attempt.is_for(&id));
            found.records.sort_by_key(|attempt| attempt.started_at);
            let unknown = |name| Attempt { name, stage: Stage::Unknown, invoice_id: id.clone(), ..Attempt::default() };
            for attempt in found.unreadable.into_iter().map(unknown).chain(found.records) {
                state.learn_attempt(&attempt);
            }
            self.take_in_addresses(&mut state);
            self.take_in_arrivals(&mut state, &id);
        }
        state.hold_picks();
        let source = state.source;
        source.read_records(&*self.ports.storage, &mut state);
        drop(state);
        self.publish();
    }

    /// Once paid, a record is still needed only where the chain would take a second payment.
    pub(super) fn close_journal(&self) {
        self.withdraw_unsent_prompts();
        let state = self.state();
        for attempt in state.attempts().iter().filter(|_| state.way().is_some_and(|way| way.refuses_repeats())) {
            self.journal().remove(attempt);
        }
    }

    /// A prompt that has not reached its wallet must not do so once the payer has moved on.
    pub(super) fn withdraw_unsent_prompts(&self) {
        let unanswered: Vec<_> = self.state().in_flight().filter(|it| it.stage < Stage::Sent).cloned().collect();
        for attempt in unanswered {
            if let Some(provider) = self.provider(&attempt.wallet) {
                provider.wallet.withdraw(&attempt.name);
            }
        }
    }
}
