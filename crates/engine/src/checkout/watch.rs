//! Follows the money on the chain, from before the prompt opens until nothing of this payer's can land. It needs no
//! wallet.

use super::scan::{Found, REORG_BLOCKS, Scan};
use super::{Checkout, Way};
use crate::fate::{Fate, Sent, fate};
use crate::records::{Attempt, Stage};
use crate::state::{Common, Problem, Seen, Stamp, Step, Trace};
use crate::trail::Trail;
use paypane_base::abi::router::Event;
use paypane_base::config::Chain;
use paypane_base::json::{Fields, Value};
use paypane_base::ports::{Task, backoff};
use paypane_base::value::B256;
use paypane_evm::chain::{answer::Head, mined::Transaction, questions::Questions, rpc::ReadError};
use std::rc::Rc;

const INTERVAL: i64 = 1500;
const SLOW_INTERVAL: i64 = 10_000;
/// "Nothing was paid" must hold this long before it is believed, so that a reorganisation can undo it.
const SETTLING_TIME: i64 = 2500;
/// How far back to look for a payment that is not this browser's: 40 minutes of Arbitrum's blocks.
const LOOK_BACK: u64 = 9_999;
/// How long a receipt goes on looking for an attempt that nothing shows.
const AFTER_PAID: i64 = 600_000;

/// One trail on one chain, and what is remembered between looks.
struct Lead {
    chain: Rc<Chain>,
    trail: Rc<dyn Trail>,
    /// The attempts in flight on it, at this look.
    attempts: Vec<Attempt>,
    is_wanted: bool,
    scan: Option<Scan>,
    /// The latest head at which a payment showed.
    seen_at: u64,
    /// The attempts that looked dead, and since when.
    doubts: Vec<(String, i64)>,
}

impl<W: Way> Checkout<W> {
    pub(super) async fn watch_chain(&self) {
        let (mut leads, mut failures, mut has_had_last_look) = (Vec::new(), 0, false);
        loop {
            // A bill that closes gets one last look, in case a payment that this page never knew of is lagging.
            self.until(&|state| {
                let has_news = state.in_flight().next().is_some() || state.trace() != Trace::Unused;
                state.is_paid() || has_news || state.is_closed() && !has_had_last_look
            })
            .await;
            if self.state().is_paid() {
                return self.watch_after_paid(&mut leads).await;
            }
            let (seen, is_last_look) = (self.nudges(), self.state().is_closed() && !has_had_last_look);
            failures = if self.look_everywhere(&mut leads, is_last_look).await.is_ok() { 0 } else { failures + 1 };
            has_had_last_look |= is_last_look && (failures == 0 || failures > 5);
            let is_settled =
                matches!(self.state().trace(), Trace::Sent(_) | Trace::Foreign(_)) || self.state().is_hidden;
            self.rest(if is_settled { SLOW_INTERVAL } else { backoff(&*self.ports.clock, INTERVAL, failures) }, seen)
                .await;
        }
    }

    /// An attempt that is not the payment which was counted may be a second one, and the receipt must say so.
    async fn watch_after_paid(&self, leads: &mut Vec<Lead>) {
        self.close_journal();
        let (clock, reported) = (&*self.ports.clock, reported_transaction(&self.state()));
        let own = strays(&self.state()).find(|attempt| attempt.hash.is_some() && attempt.hash == reported).cloned();
        own.into_iter().for_each(|attempt| self.record_paid(attempt, reported));
        let until = clock.now() + AFTER_PAID;
        for looks in 0.. {
            self.read_journal();
            let is_expected = self.state().has_pending() || self.state().open_prompts > 0;
            if strays(&self.state()).next().is_none() || clock.now() > until && !is_expected {
                return;
            }
            // Ahead of the logs, which may take many queries.
            self.recognise_payment().await;
            self.look_everywhere(leads, false).await.ok();
            clock.sleep(backoff(clock, INTERVAL, looks).min(SLOW_INTERVAL)).await;
        }
    }

    /// The payer may have confirmed while no page was open to hear of it. The attempt is still followed, since the same
    /// account on another device would look the same.
    async fn recognise_payment(&self) -> Option<()> {
        let shown = if let Trace::Sent(hash) = self.state().trace() { Some(hash) } else { None };
        let hash = shown.or(reported_transaction(&self.state())).filter(|_| self.state().may_have_open_prompt())?;
        let attempt = strays(&self.state()).filter(|attempt| attempt.hash.is_none()).last()?.clone();
        let chain = self.state().chain(attempt.chain_id)?.clone();
        let trail = self.state().own.trail(&self.state(), &chain, Some(&attempt))?;
        let sent = Sent { hash: Some(hash), ..attempt.sent() };
        let seen = self.sight(&chain, &sent, None, &|it| !it.involves(attempt.payer)).await.ok()?;
        let receipt = seen.receipt.filter(|receipt| receipt.block > Some(attempt.from_block))?;
        trail.read_receipt(&receipt, Some(&seen.transaction?))?;
        self.update(|state| state.own_payment = Some(hash));
        Some(())
    }

    fn record_paid(&self, attempt: Attempt, counted: Option<B256>) {
        self.record(&Attempt { stage: Stage::Ended, counted, ..attempt });
    }

    /// Looks where each attempt in flight would show, and where anyone's payment would: on every network, or on the
    /// one that matters now.
    fn look_everywhere<'a>(&'a self, leads: &'a mut Vec<Lead>, is_everywhere: bool) -> Task<'a, Result<(), ReadError>> {
        Box::pin(async move {
            for lead in leads.iter_mut() {
                lead.is_wanted = false;
                lead.attempts.clear();
            }
            let mut routes = Vec::new();
            {
                let state = self.state();
                for attempt in strays(&state) {
                    let followed = leads.iter().map(|lead| &lead.chain).find(|chain| chain.id == attempt.chain_id);
                    if let Some(chain) = &state.chain(attempt.chain_id).or(followed).cloned() {
                        want(leads, chain, state.own.trail(&state, chain, Some(attempt)), Some(attempt));
                    }
                }
                let current = state.seen().map(|seen| seen.chain_id).or(state.route().map(|route| route.chain.id));
                let listed = state.bill().filter(|_| !state.is_paid()).into_iter().flat_map(|bill| bill.routes());
                routes.extend(listed.filter(|route| is_everywhere || Some(route.chain.id) == current).cloned());
            }
            let mut result = Ok(());
            for chain in routes.iter().map(|route| &route.chain) {
                if !leads.iter().any(|lead| lead.is_wanted && lead.chain.id == chain.id) {
                    result = self.find_spender(chain).await.or(Err(ReadError::Unreachable)).and(result);
                    want(leads, chain, self.state().own.trail(&self.state(), chain, None), None);
                }
            }
            for lead in leads.iter_mut().filter(|lead| lead.is_wanted) {
                result = self.look(lead).await.and(result);
            }
            self.recognise_payment().await;
            result
        })
    }

    /// Everything is read at one block, so that "not paid" and "can no longer pay" are true of the same moment.
    async fn look(&self, lead: &mut Lead) -> Result<(), ReadError> {
        let (chain, trail, attempts) = (lead.chain.clone(), lead.trail.clone(), std::mem::take(&mut lead.attempts));
        let (reader, began_at) = (&self.reader(&chain), self.ports.clock.now());
        let head = reader.head().await?;
        self.learn_chain_time(head);
        let (mut own_event, mut dead, mut unpaid) = (None, Vec::new(), Vec::new());
        for attempt in &attempts {
            match self.look_for(&chain, &*trail, attempt, Some(head)).await? {
                (_, Some(event)) if self.state().is_paid() => {
                    self.record_paid(attempt.clone(), Some(event.transaction))
                }
                (_, Some(event)) => own_event = Some(event),
                (Fate::Mined | Fate::Reverted | Fate::Dead, None) => dead.push(attempt.clone()),
                (Fate::Pending | Fate::Unseen, None) => unpaid.push(attempt.clone()),
            }
        }

        let mut is_used = None;
        if let Some(used_check) = trail.used_check() {
            let mut questions = Questions::default();
            let record = questions.number_at(&used_check, Some(head.number));
            is_used = Some(reader.put(questions).await?.to(&record)?.ok_or(ReadError::Unreachable)? != 0);
        }
        let used =
            Seen { trace: Trace::Used, chain_id: chain.id, amount: 0, token: None, stands_alone: trail.names_bill() };
        if is_used == Some(true) {
            self.learn_seen(used);
        }

        let mut counted: Vec<_> = self.state().attempts().iter().filter_map(|attempt| attempt.counted).collect();
        counted.extend(reported_transaction(&self.state()));
        let found = match own_event.filter(|event| !counted.contains(&event.transaction)) {
            Some(event) => Found::Event(event),
            None if is_used == Some(false) => {
                lead.scan = None;
                Found::Nothing
            }
            None => {
                // An id can have been used just before our prompt. A transfer from before it is another payment.
                let margin = if trail.names_bill() { REORG_BLOCKS } else { 0 };
                let first = attempts.iter().map(|attempt| (attempt.from_block + 1).saturating_sub(margin)).min();
                let floor = first.unwrap_or(head.number.saturating_sub(LOOK_BACK));
                let scan = lead.scan.get_or_insert(Scan::from_block(floor, chain.max_log_range));
                scan.advance(reader, &*trail, head.number, &counted).await?
            }
        };
        if is_used == Some(true) || matches!(found, Found::Event(_)) {
            lead.seen_at = lead.seen_at.max(head.number);
        }
        match found {
            Found::Event(event) => {
                let trace = trail.judge(&self.state(), &event);
                self.learn_seen(Seen { trace, amount: event.amount, token: Some(event.token), ..used });
                if self.state().is_paid()
                    && let Some(attempt) = dead.into_iter().chain(unpaid).min_by_key(|it| !it.was_answered())
                {
                    self.record_paid(attempt, Some(event.transaction).filter(|_| !matches!(trace, Trace::Foreign(_))));
                }
            }
            Found::Nothing if is_used == Some(true) && !self.state().is_paid() => {
                lead.scan.iter_mut().for_each(Scan::start_over)
            }
            Found::Nothing => {
                // A node that lags has not seen the payment yet, which is no reason to forget it.
                let was_ours = lead.seen_at > 0 || is_used.is_some();
                if was_ours && self.state().payment_chain() == Some(chain.id) && head.number >= lead.seen_at {
                    self.update(|state| state.forget_seen());
                }
                self.end_dead_attempts(lead, dead, head, began_at);
                return Ok(());
            }
            Found::NotYet => {}
        }
        lead.doubts.clear();
        Ok(())
    }

    /// The gate's own look, since the warned step can be reached before the loop's first one has come back.
    pub(super) fn look_for_attempts(&self, began: Stamp) -> Task<'_, ()> {
        Box::pin(async move {
            let attempts: Vec<_> = self.state().in_flight().cloned().collect();
            for attempt in &attempts {
                let chain = self.state().chain(attempt.chain_id).cloned();
                let trail =
                    chain.as_ref().and_then(|chain| self.state().own.trail(&self.state(), chain, Some(attempt)));
                // A damaged record says nowhere to look, so only the payer can settle it.
                let mut result = Ok(());
                if let Some((chain, trail)) = chain.zip(trail) {
                    match self.look_for(&chain, &*trail, attempt, None).await {
                        Ok((_, Some(_))) => self.state_mut().learn_pending(attempt),
                        Ok(_) => {}
                        Err(error) => result = Err(error.into()),
                    }
                }
                self.state_mut().learn_look(attempt, began, result);
            }
        })
    }

    /// What became of one attempt's own transaction, and the payment in it.
    async fn look_for(
        &self,
        chain: &Chain,
        trail: &dyn Trail,
        attempt: &Attempt,
        head: Option<Head>,
    ) -> Result<(Fate, Option<Box<Event>>), ReadError> {
        // The wallet has yet to say anything, and the trail shows a payment without it.
        if attempt.stage == Stage::Prompted && self.state().step() == Some(Step::Paying) {
            return Ok((Fate::Unseen, None));
        }
        let is_another = |transaction: &Transaction| {
            let input = transaction.input.as_ref();
            input.is_some_and(|input| trail.is_another_call(input) || !transaction.involves(attempt.payer))
        };
        let sent = attempt.sent();
        let seen = self.sight(chain, &sent, head, &is_another).await?;
        let (nonce, is_shown) = (seen.nonce_of(&sent), seen.receipt.is_some() || seen.transaction.is_some());
        if is_shown && (attempt.hash.is_none() || attempt.nonce.is_none() && nonce.is_some()) {
            self.record(&Attempt { hash: seen.hash, nonce, ..attempt.clone() });
        }
        let fate = fate(&sent, &seen);
        if fate == Fate::Pending {
            self.update(|state| state.learn_pending(attempt));
        }
        let receipt = seen.receipt.filter(|_| fate == Fate::Mined);
        Ok((fate, receipt.and_then(|receipt| trail.read_receipt(&receipt, seen.transaction.as_ref()))))
    }

    /// The first news of a payment sends the poller to the API at once.
    fn learn_seen(&self, seen: Seen) {
        let was_unseen = self.state().seen().is_none();
        self.update(|state| state.learn_seen(seen));
        if was_unseen && self.state().seen().is_some() {
            self.nudge();
        }
    }

    /// The settling time runs from the end of the first look that saw an attempt dead to the start of this one.
    fn end_dead_attempts(&self, lead: &mut Lead, dead: Vec<Attempt>, head: Head, began_at: i64) {
        lead.doubts.retain(|(name, _)| dead.iter().any(|attempt| attempt.name == *name));
        for mut attempt in dead {
            match lead.doubts.iter().find(|(name, _)| *name == attempt.name) {
                None => lead.doubts.push((attempt.name, self.ports.clock.now())),
                Some((_, since)) if began_at - since >= SETTLING_TIME && head.number >= attempt.from_block => {
                    self.state_mut().report(Problem::NotPaid);
                    self.record_stage(&mut attempt, Stage::Ended);
                    self.nudge();
                }
                Some(_) => {}
            }
        }
    }
}

/// The attempts that could still move money, and say where.
fn strays(state: &Common) -> impl Iterator<Item = &Attempt> {
    state.in_flight().filter(|attempt| attempt.chain_id != 0 && !state.is_moot(attempt))
}

/// The payment that the API has counted.
fn reported_transaction(state: &Common) -> Option<B256> {
    Value::from(state.bill().filter(|_| state.is_paid())?.transaction.as_deref()?).hash()
}

fn want(leads: &mut Vec<Lead>, chain: &Rc<Chain>, trail: Option<Rc<dyn Trail>>, attempt: Option<&Attempt>) {
    let Some(trail) = trail else { return };
    let subject = trail.subject();
    let is_same = |lead: &Lead| lead.chain.id == chain.id && lead.trail.subject() == subject;
    if !leads.iter().any(is_same) {
        let (attempts, doubts) = (Vec::new(), Vec::new());
        leads.push(Lead { chain: chain.clone(), trail, attempts, is_wanted: true, scan: None, seen_at: 0, doubts });
    }
    for lead in leads.iter_mut().filter(|lead| is_same(lead)) {
        lead.is_wanted = true;
        lead.attempts.extend(attempt.cloned());
    }
}
