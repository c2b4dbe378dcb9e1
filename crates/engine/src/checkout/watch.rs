//! Follows the money on the chain, from before the prompt opens until the API says paid. It needs no wallet.

use super::scan::{Found, REORG_BLOCKS, Scan};
use super::{Checkout, Order};
use crate::chain::rpc::{ReadError, Reader};
use crate::chain::{answer::Head, mined::Transaction, questions::Questions, router::Event};
use crate::config::Chain;
use crate::ports::{Task, backoff};
use crate::state::attempt::{Attempt, Stage};
use crate::state::{Phase, Problem, Seen, State, Trace};
use crate::wallet::batch::BatchStatus;
use crate::way::Trail;
use std::rc::Rc;

const INTERVAL: i64 = 1500;
const SLOW_INTERVAL: i64 = 10_000;
/// "Nothing was paid" must hold this long before it is believed, so that a reorganisation can undo it.
const SETTLING_TIME: i64 = 2500;
/// How far back to look for a payment that is not this browser's: 40 minutes of Arbitrum's blocks.
const LOOK_BACK: u64 = 9_999;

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
    doubts: Vec<Doubt>,
}

/// An attempt that looked dead.
struct Doubt {
    attempt: String,
    since: i64,
}

/// What the chain says of one attempt's own transaction.
enum Sighting {
    Paid(Box<Event>),
    Dead,
    Pending,
    Unseen,
}

impl Sighting {
    fn unpaid(is_dead: bool, is_pending: bool) -> Sighting {
        if is_dead {
            Sighting::Dead
        } else if is_pending {
            Sighting::Pending
        } else {
            Sighting::Unseen
        }
    }
}

impl Checkout {
    pub(super) async fn watch_chain(&self) {
        let mut leads: Vec<Lead> = Vec::new();
        let (mut failures, mut has_had_last_look) = (0, false);
        loop {
            // An invoice that closes gets one last look, in case a payment that this page never knew of is lagging.
            let is_due = |state: &State| {
                let has_news = state.in_flight().next().is_some() || state.trace() != Trace::Unused;
                state.is_paid() || has_news || state.phase() == Phase::Expired && !has_had_last_look
            };
            self.until(&is_due).await;
            if self.state().is_paid() {
                return;
            }
            let (seen, is_last_look) = (self.nudges.get(), self.state().phase() == Phase::Expired);
            let result = self.look_everywhere(&mut leads).await;
            failures = if result.is_ok() { 0 } else { failures + 1 };
            has_had_last_look |= is_last_look && (failures == 0 || failures > 5);
            let is_settled = matches!(self.state().trace(), Trace::Sent(_) | Trace::Foreign(_))
                || self.state().is_hidden
                || self.state().claimed_phase().is_some();
            let wait = if is_settled { SLOW_INTERVAL } else { backoff(&*self.ports.clock, INTERVAL, failures) };
            self.rest(wait, seen).await;
        }
    }

    /// Looks where each attempt in flight would show, and where anyone's payment would.
    fn look_everywhere<'a>(&'a self, leads: &'a mut Vec<Lead>) -> Task<'a, Result<(), ReadError>> {
        Box::pin(async {
            for lead in leads.iter_mut() {
                lead.is_wanted = false;
                lead.attempts.clear();
            }
            let (way, route) = {
                let state = self.state();
                let route_on = |id| state.invoice()?.network_of(id)?.route.as_ref();
                for attempt in state.in_flight() {
                    let followed = leads.iter().map(|lead| &lead.chain).find(|chain| chain.id == attempt.chain_id);
                    let chain = state.chain(attempt.chain_id).or(followed).cloned();
                    if let Some(chain) = &chain {
                        want(leads, chain, state.source.trail_of(attempt, chain), Some(attempt));
                    }
                }
                (state.way().cloned(), state.seen().and_then(|seen| route_on(seen.chain_id)).or(state.route()).cloned())
            };
            let mut result = Ok(());
            if let (Some(way), Some(route)) = (way, route)
                && !leads.iter().any(|lead| lead.is_wanted && lead.chain.id == route.chain.id)
            {
                match way.find_spender(self, &route.chain).await {
                    Ok(spender) => {
                        if let Some(trail) = way.public_trail(&route, spender) {
                            want(leads, &route.chain, trail, None);
                        }
                    }
                    Err(_) => result = Err(ReadError::Unreachable),
                }
            }
            for lead in leads.iter_mut().filter(|lead| lead.is_wanted) {
                result = self.look(lead).await.and(result);
            }
            result
        })
    }

    /// Everything is read at one block, so that "not paid" and "can no longer pay" are true of the same moment.
    async fn look(&self, lead: &mut Lead) -> Result<(), ReadError> {
        let (chain, trail, mut attempts) = (lead.chain.clone(), lead.trail.clone(), std::mem::take(&mut lead.attempts));
        let reader = &self.reader(&chain);
        let first_block = attempts.iter().map(|attempt| attempt.from_block + 1).min();
        let (began_at, head) = (self.ports.clock.now(), reader.head().await?);
        self.learn_chain_time(head);

        let (mut event, mut dead) = (None, Vec::new());
        for attempt in &mut attempts {
            match self.sight(reader, &*trail, attempt, head).await? {
                Sighting::Paid(own) => event = Some(own),
                Sighting::Dead => dead.push(attempt),
                Sighting::Pending => self.update(|state| state.learn_pending(attempt)),
                Sighting::Unseen => {}
            }
        }
        let mut is_used = None;
        if let Some(used_check) = trail.used_check() {
            let mut questions = Questions::default();
            let record = questions.number_at(&used_check, Some(head.number));
            is_used = Some(reader.put(questions).await?.to(&record)?.ok_or(ReadError::Unreachable)? != 0);
        }
        let used = Seen {
            trace: Trace::Used,
            chain_id: chain.id,
            amount: 0,
            token: None,
            stands_alone: trail.names_invoice(),
        };
        if is_used == Some(true) {
            self.learn_seen(used);
        }
        let counted: Vec<_> = self.state().attempts().iter().filter_map(|attempt| attempt.counted).collect();
        let found = match event.filter(|event| !counted.contains(&event.transaction)) {
            Some(event) => Found::Event(event),
            None if is_used == Some(false) => {
                lead.scan = None;
                Found::Nothing
            }
            None => {
                // An id can have been used just before our prompt. A transfer from before it is another payment.
                let margin = if trail.names_invoice() { REORG_BLOCKS } else { 0 };
                let floor =
                    first_block.map_or(head.number.saturating_sub(LOOK_BACK), |first| first.saturating_sub(margin));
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
            }
            Found::Nothing if is_used == Some(true) => lead.scan = None,
            Found::Nothing => {
                // A node that lags has not seen the payment yet, which is no reason to forget it.
                let was_ours = lead.seen_at > 0 || is_used.is_some();
                if was_ours && self.state().payment_chain() == Some(chain.id) && head.number >= lead.seen_at {
                    self.update(State::forget_seen);
                }
                self.end_dead_attempts(lead, dead, head, began_at);
                return Ok(());
            }
            Found::NotYet => {}
        }
        lead.doubts.clear();
        Ok(())
    }

    /// The warned step can be reached before this page's first look has come back, so it takes a look of its own.
    pub(super) async fn rule_out_pending(&self, order: &Order) -> Result<(), Problem> {
        let chain = &order.route.chain;
        let earlier: Vec<_> = self.state().in_flight().filter(|it| it.chain_id == chain.id).cloned().collect();
        for attempt in earlier {
            // Its prompt is not the running step's.
            let mut attempt = Attempt { stage: attempt.stage.max(Stage::Unknown), ..attempt };
            let (reader, trail) = (self.reader(chain), self.source().trail_of(&attempt, chain));
            match self.sight(&reader, &*trail, &mut attempt, reader.head().await?).await? {
                Sighting::Dead | Sighting::Unseen => {}
                Sighting::Pending | Sighting::Paid(_) => {
                    self.update(|state| state.learn_pending(&attempt));
                    return Err(Problem::Overtaken);
                }
            }
        }
        Ok(())
    }

    /// The first news of a payment sends the poller to the API at once.
    fn learn_seen(&self, seen: Seen) {
        let was_unseen = self.state().seen().is_none();
        self.update(|state| state.learn_seen(seen));
        if was_unseen && self.state().seen().is_some() {
            self.nudge();
        }
    }

    async fn sight(
        &self,
        reader: &Reader<'_>,
        trail: &dyn Trail,
        attempt: &mut Attempt,
        head: Head,
    ) -> Result<Sighting, ReadError> {
        let batch = match (&attempt.batch_id, self.provider(&attempt.wallet)) {
            (Some(id), Some(wallet)) => wallet.batch_status(id).await,
            _ => BatchStatus::default(),
        };
        let is_dead = attempt.deadline.is_some_and(|deadline| head.time > deadline) || batch.has_failed;
        let hash = attempt.hash.or(batch.transaction);
        if hash.is_none() && attempt.stage == Stage::Prompted && self.state().step().is_some() {
            return Ok(Sighting::unpaid(is_dead, false));
        }
        let mut questions = Questions::default();
        let count = questions.transaction_count(&attempt.payer, head.number);
        let (queued, block) = (questions.pending_count(&attempt.payer), questions.block(None));
        let asked = hash.map(|hash| (questions.receipt(&hash), questions.transaction(&hash)));
        let answers = reader.put(questions).await?;
        let count = answers.to(&count);
        let is_used = |nonce: Option<u64>| nonce.zip(count).is_some_and(|(nonce, count)| count > nonce.into());
        let (receipt, transaction) = asked.map(|(a, b)| (answers.to(&a), answers.to(&b))).unwrap_or_default();
        let is_another = |transaction: &Transaction| {
            let input = transaction.input.as_ref();
            input.is_some_and(|input| trail.is_another_call(input) || !transaction.involves(attempt.payer))
        };
        if receipt.is_none() && transaction.is_none() || transaction.as_ref().is_some_and(is_another) {
            // With no transaction to go by, anything of the payer's that waits to be mined may be it.
            let is_same_block = answers.to(&block).is_ok_and(|latest| latest.number == head.number);
            let is_queued = is_same_block && count.is_some() && answers.to(&queued) > count;
            return Ok(Sighting::unpaid(is_dead || is_used(attempt.nonce), batch.is_pending || is_queued));
        }
        let (receipt, transaction) = (receipt.unwrap_or_default(), transaction.as_ref());
        let mined_in = transaction.and_then(|transaction| transaction.block).or(receipt.block);
        // A wallet that returns an older transaction's hash has told us nothing.
        let is_new = mined_in.is_none_or(|at| at > attempt.from_block);
        let nonce = transaction.and_then(|transaction| transaction.nonce_of(attempt.payer)).filter(|_| is_new);
        if attempt.hash.is_none() || attempt.nonce.is_none() && nonce.is_some() {
            attempt.hash = hash;
            attempt.nonce = nonce;
            self.record(attempt);
        }
        let is_mined = is_new && receipt.block.is_some_and(|at| at <= head.number);
        if let Some(event) = trail.read_receipt(&receipt, transaction).filter(|_| is_mined) {
            return Ok(Sighting::Paid(event));
        }
        // A node can know that the nonce is used a moment before it has the receipt.
        let is_replaced = mined_in.is_none() && is_used(attempt.nonce);
        Ok(Sighting::unpaid(is_dead || is_mined || is_replaced, batch.is_pending || is_new))
    }

    /// The settling time runs from the end of the first look that saw an attempt dead to the start of this one.
    fn end_dead_attempts(&self, lead: &mut Lead, dead: Vec<&mut Attempt>, head: Head, began_at: i64) {
        lead.doubts.retain(|doubt| dead.iter().any(|attempt| attempt.name == doubt.attempt));
        for attempt in dead {
            match lead.doubts.iter().find(|doubt| doubt.attempt == attempt.name) {
                None => lead.doubts.push(Doubt { attempt: attempt.name.clone(), since: self.ports.clock.now() }),
                Some(doubt) if began_at - doubt.since >= SETTLING_TIME && head.number >= attempt.from_block => {
                    self.update(|state| state.report(Problem::NotPaid));
                    self.record_stage(attempt, Stage::Ended);
                    self.nudge();
                }
                Some(_) => {}
            }
        }
    }
}

fn want(leads: &mut Vec<Lead>, chain: &Rc<Chain>, trail: Rc<dyn Trail>, attempt: Option<&Attempt>) {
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
