//! Follows the money on the chain, from before the prompt opens until the API says paid. It needs no wallet.

use super::Checkout;
use crate::chain::router::Event;
use crate::chain::rpc::{ReadError, Reader};
use crate::chain::trace::{Found, Scan, Target};
use crate::chain::{answer::Head, batch::Batch, calls::approveCall};
use crate::config::Chain;
use crate::ports::{Task, backoff};
use crate::state::attempt::{Attempt, Stage};
use crate::state::{Phase, Problem, State, Trace};
use crate::value::{B256, hex};
use alloy_sol_types::SolCall;
use std::rc::Rc;

const INTERVAL: i64 = 1500;
const SLOW_INTERVAL: i64 = 10_000;
/// "Nothing was paid" must hold this long before it is believed, so that a reorganisation can undo it.
const SETTLING_TIME: i64 = 2500;
/// Blocks that are read again at each look, for the same reason.
const REORG_BLOCKS: u64 = 8;
/// How far back to look for a payment that is not this browser's: 40 minutes of Arbitrum's blocks.
const LOOK_BACK: u64 = 9_999;

/// One thing to look for on one chain, and what is remembered between looks.
struct Lead {
    chain: Rc<Chain>,
    target: Target,
    is_wanted: bool,
    scan: Option<Scan>,
    /// The latest head at which a payment showed.
    seen_at: u64,
    /// Attempts that looked dead, and since when.
    doubts: Vec<(String, i64)>,
}

/// What the chain says of one attempt's own transaction.
enum Sighting {
    Paid(Box<Event>),
    Dead,
    Unseen,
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
            let is_settled =
                matches!(self.state().trace(), Trace::Sent(_) | Trace::Foreign(_)) || self.state().is_hidden;
            let wait = if is_settled { SLOW_INTERVAL } else { backoff(&*self.ports.clock, INTERVAL, failures) };
            self.rest(wait, seen).await;
        }
    }

    /// Looks where each attempt in flight would show, and where anyone's payment would.
    fn look_everywhere<'a>(&'a self, leads: &'a mut Vec<Lead>) -> Task<'a, Result<(), ReadError>> {
        Box::pin(async {
            leads.iter_mut().for_each(|lead| lead.is_wanted = false);
            let (route, id) = {
                let state = self.state();
                let route_on = |id| state.invoice()?.network_of(id)?.route.as_ref();
                for attempt in state.in_flight() {
                    let configured = state.config.chains.iter().find(|chain| chain.id == attempt.chain_id);
                    if let Some(chain) = configured.or(route_on(attempt.chain_id).map(|route| &route.chain)) {
                        want(leads, chain, attempt.target());
                    }
                }
                let traced = state.payment_chain().filter(|_| state.trace() != Trace::Unused).and_then(route_on);
                (
                    traced.or(state.route()).cloned(),
                    state.invoice().and_then(|invoice| Some(invoice.terms()?.on_chain_id)),
                )
            };
            let mut result = Ok(());
            if let (Some(route), Some(id)) = (route, id)
                && !leads.iter().any(|lead| lead.is_wanted && lead.chain.id == route.chain.id)
            {
                match self.find_router(&route.chain).await {
                    Ok(router) => want(leads, &route.chain, Target::Invoice { router, id, merchant: route.payee }),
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
        let chain = lead.chain.clone();
        let reader = &self.reader(&chain);
        let is_own = |attempt: &&Attempt| attempt.chain_id == chain.id && attempt.target() == lead.target;
        let mut attempts = Vec::new();
        self.state().in_flight().filter(is_own).for_each(|attempt| attempts.push(attempt.clone()));
        let first_block = attempts.iter().map(|attempt| attempt.from_block + 1).min();
        let (began_at, head) = (self.ports.clock.now(), reader.head().await?);
        self.learn_chain_time(head);

        let (mut event, mut dead) = (None, Vec::new());
        for attempt in &mut attempts {
            match self.sight(reader, attempt, head).await? {
                Sighting::Paid(own) => event = Some(own),
                Sighting::Dead => dead.push(attempt),
                Sighting::Unseen => {}
            }
        }
        let is_used = match lead.target.paid_check(reader, head.number) {
            Some(mut batch) => Some(reader.ask(&mut batch).await?.take().number(0).ok_or(ReadError::Unreachable)? != 0),
            None => None,
        };
        if is_used == Some(true) {
            self.update(|state| state.learn_trace(Trace::Used, chain.id));
        }
        let found = match event {
            Some(event) => Found::Event(event),
            None if is_used == Some(false) => {
                lead.scan = None;
                Found::Nothing
            }
            None => {
                // An id can have been used just before our prompt. A transfer from before it is another payment.
                let margin = if is_used.is_some() { REORG_BLOCKS } else { 0 };
                let floor =
                    first_block.map_or(head.number.saturating_sub(LOOK_BACK), |first| first.saturating_sub(margin));
                let scan = lead.scan.get_or_insert(Scan::from_block(floor));
                scan.rewind(REORG_BLOCKS, floor);
                scan.advance(reader, &lead.target, head.number).await?
            }
        };
        if is_used == Some(true) || matches!(found, Found::Event(_)) {
            lead.seen_at = lead.seen_at.max(head.number);
        }
        match found {
            Found::Event(event) => {
                self.update(|state| state.learn_trace(judge(state, &event, &lead.target, chain.id), chain.id))
            }
            Found::Nothing if is_used == Some(true) => lead.scan = None,
            Found::Nothing => {
                // A node that lags has not seen the payment yet, which is no reason to forget it.
                if self.state().payment_chain() == Some(chain.id) && head.number >= lead.seen_at {
                    self.update(|state| state.learn_trace(Trace::Unused, chain.id));
                }
                self.end_dead_attempts(lead, dead, head, began_at);
                return Ok(());
            }
            Found::NotYet => {}
        }
        lead.doubts.clear();
        Ok(())
    }

    async fn sight(&self, reader: &Reader<'_>, attempt: &mut Attempt, head: Head) -> Result<Sighting, ReadError> {
        let verdict = |is_dead| if is_dead { Sighting::Dead } else { Sighting::Unseen };
        let mut is_dead = attempt.deadline.is_some_and(|deadline| head.time > deadline);
        let mut hash = attempt.hash;
        if let (Some(id), Some(wallet)) = (&attempt.batch_id, self.provider(&attempt.wallet)) {
            let status = wallet.read("wallet_getCallsStatus", vec![id.as_str().into()]).await.unwrap_or_default();
            is_dead |= matches!(status.get("status").uint(), Some(400..=699));
            hash = hash.or(status.get("receipts").items().last().and_then(|last| last.get("transactionHash").hash()));
        }
        let Some(hash) = hash else { return Ok(verdict(is_dead)) };
        let answers = reader.ask(&mut questions(attempt, &hash, head)).await?;
        let (receipt, transaction, count) = (answers.take(), answers.take(), answers.take());
        if is_another_call(attempt, transaction.json().get("input").text().unwrap_or_default()) {
            return Ok(verdict(is_dead));
        }
        let is_payers = transaction.json().get("from").address() == Some(attempt.payer);
        let mined_in = transaction.json().get("blockNumber").uint();
        // A wallet that returns an older transaction's hash has told us nothing.
        let nonce = transaction
            .json()
            .get("nonce")
            .uint()
            .filter(|_| is_payers && mined_in.is_none_or(|at| at > attempt.from_block));
        if attempt.hash.is_none() || attempt.nonce.is_none() && nonce.is_some() {
            (attempt.hash, attempt.nonce) = (Some(hash), nonce);
            self.record(attempt);
        }
        let is_ours = |at: u64| at > attempt.from_block && at <= head.number;
        let is_mined = receipt.json().get("blockNumber").uint().is_some_and(is_ours);
        let logs = receipt.json().get("logs").items().iter().filter(|_| is_mined);
        let event = logs.rev().find_map(|log| attempt.target().read_event(reader, log));
        let is_replaced = attempt.nonce.zip(count.json().uint()).is_some_and(|(nonce, count)| count > nonce);
        Ok(event.map_or(verdict(is_dead || is_mined || is_replaced), Sighting::Paid))
    }

    /// The settling time runs from the end of the first look that saw an attempt dead to the start of this one.
    fn end_dead_attempts(&self, lead: &mut Lead, dead: Vec<&mut Attempt>, head: Head, began_at: i64) {
        lead.doubts.retain(|(name, _)| dead.iter().any(|attempt| attempt.name == *name));
        for attempt in dead {
            match lead.doubts.iter().find(|(name, _)| *name == attempt.name) {
                None => lead.doubts.push((attempt.name.clone(), self.ports.clock.now())),
                Some((_, since)) if began_at - since >= SETTLING_TIME && head.number >= attempt.from_block => {
                    self.update(|state| state.problem = Some(Problem::NotPaid));
                    self.record_stage(attempt, Stage::Ended);
                    self.nudge();
                }
                Some(_) => {}
            }
        }
    }
}

fn want(leads: &mut Vec<Lead>, chain: &Rc<Chain>, target: Target) {
    match leads.iter_mut().find(|lead| lead.chain.id == chain.id && lead.target == target) {
        Some(lead) => lead.is_wanted = true,
        None => leads.push(Lead {
            chain: chain.clone(),
            target,
            is_wanted: true,
            scan: None,
            seen_at: 0,
            doubts: Vec::new(),
        }),
    }
}

/// Whether a hash that the wallet gave belongs to something else, and so says nothing of the payment. A wrapped
/// call still holds the invoice's id or the payee. For a router, only an approval is doubted: any other stray
/// transaction is the wallet's stand-in for ours, and the router would refuse a second payment.
fn is_another_call(attempt: &Attempt, input: &str) -> bool {
    let input = input.to_ascii_lowercase();
    let holds = |bytes: &[u8]| input.contains(hex::encode(bytes).get(2..).unwrap_or_default());
    match &attempt.routed {
        Some((_, id)) => holds(&approveCall::SELECTOR) && !holds(id.as_slice()),
        None => !input.is_empty() && !holds(attempt.payee.as_slice()),
    }
}

fn questions(attempt: &Attempt, hash: &B256, head: Head) -> Batch {
    let mut batch = Batch::default();
    batch.about_transaction("eth_getTransactionReceipt", hash).about_transaction("eth_getTransactionByHash", hash);
    batch.about_account("eth_getTransactionCount", &attempt.payer, Some(head.number));
    batch
}

/// Anyone can use an invoice's id with one unit and their own address, so an event has to match to count.
fn judge(state: &State, event: &Event, target: &Target, chain_id: u64) -> Trace {
    let covers = |payee, token, amount| event.merchant == payee && event.token == token && event.amount >= amount;
    let is_own =
        state.attempts().iter().any(|own| own.chain_id == chain_id && covers(own.payee, own.token, own.amount));
    // Any transfer from this payer to the deposit address is their money, whatever its size.
    if is_own || matches!(target, Target::Transfer { .. }) {
        return Trace::Sent(event.transaction);
    }
    let Some((invoice, route)) =
        state.invoice().and_then(|invoice| Some((invoice, invoice.network_of(chain_id)?.route.as_ref()?)))
    else {
        return Trace::Used;
    };
    let token = route.chain.tokens.iter().find(|token| token.address == event.token && event.merchant == route.payee);
    let least = match token {
        None => return Trace::Foreign(event.transaction),
        Some(token) if !token.floats() => invoice.amount.to_units(token.decimals),
        // Someone else's quote was at another moment's price.
        Some(token) => {
            let offer = state.offers().into_iter().find(|offer| offer.token.address == token.address);
            offer.and_then(|offer| offer.quote.ok()).map(|quote| quote.amount - quote.amount / 10)
        }
    };
    match least {
        Some(least) if event.amount >= least => Trace::Sent(event.transaction),
        Some(_) => Trace::Foreign(event.transaction),
        None => Trace::Used,
    }
}
