//! Keeps the picker's prices and balances fresh while the payer is choosing.

use super::{Checkout, QueueAsked, Way};
use crate::bill::Route;
use crate::order::Order;
use crate::rules::{Act, Verdict};
use crate::state::{Common, Cure};
use paypane_base::config::Pricing;
use paypane_base::ports::{Task, all, backoff};
use paypane_evm::chain::{funds, questions::Questions, quote};

const INTERVAL: i64 = 30_000;
/// So that money which is on its way, or a transaction that waits, is noticed soon.
const INTERVAL_WHILE_WAITING: i64 = 5000;

impl<W: Way> Checkout<W> {
    pub(super) async fn survey(&self) {
        let is_choosing = |state: &Common| {
            state.is_payable()
                && state.knows_time
                && state.step().is_none()
                && (state.in_flight().next().is_none() || state.unaccounted().is_some())
                && !state.is_hidden
                && state.route().is_some()
        };
        let mut failures = 0;
        loop {
            self.until(&|state| state.is_paid() || is_choosing(state)).await;
            let seen = self.nudges();
            let route = self.state().route().filter(|_| !self.state().is_paid()).cloned();
            let Some(route) = route else { return };
            let mut readings = self.survey_prices(&route);
            readings.push(Box::pin(self.survey_funds(&route)));
            readings.push(Box::pin(self.check_again()));
            failures = if all(readings).await.contains(&false) { failures + 1 } else { 0 };
            self.look_elsewhere().await;
            let wait = match failures {
                0 if self.state().missing().is_some() || has_queued(&self.state()) => INTERVAL_WHILE_WAITING,
                0 => INTERVAL,
                _ => backoff(&*self.ports.clock, 1500, failures),
            };
            self.update(|state| state.choice.refresh_at = self.now() + wait);
            self.rest(wait, seen).await;
        }
    }

    /// Each reading says whether it reached the chain.
    fn survey_prices<'a>(&'a self, route: &'a Route) -> Vec<Task<'a, bool>> {
        let due = self.state().due().unwrap_or_default();
        let mut readings: Vec<Task<bool>> = Vec::new();
        for token in route.tokens.iter().filter(|token| !matches!(token.pricing, Pricing::Pegged)) {
            readings.push(Box::pin(async move {
                let quote = quote::read(&self.reader(&route.chain), token, due, self.now()).await;
                let was_read = !matches!(quote, Err(quote::NoQuote::Unreachable));
                // The amount on screen does not move under a running payment.
                self.update(|state| {
                    if state.step().is_none() && is_on(state, route) && state.due() == Some(due) {
                        state.learn_quote(token.address, quote);
                    }
                });
                was_read
            }));
        }
        readings
    }

    async fn survey_funds(&self, route: &Route) -> bool {
        let Ok(spender) = self.find_spender(&route.chain).await else { return false };
        let Some(owner) = self.state().payer() else { return true };
        let (began, mut questions) = (self.stamp(), Questions::default());
        let tokens: Vec<_> = route.tokens.iter().map(|token| &**token).collect();
        let funds = funds::ask(&mut questions, &owner, spender.as_ref(), &tokens);
        let queue = QueueAsked::ask(&mut questions, &owner);
        let Ok(answers) = self.reader(&route.chain).put(questions).await else { return false };
        let Ok(funds) = funds.read(&answers) else { return false };
        self.update(|state| {
            let was_refused_gas = state.gas_refused().is_some();
            if state.payer() == Some(owner) && is_on(state, route) && state.choice.learn_funds(funds, began) {
                // What waits then is this browser's own attempt, and would be warned of once that has ended.
                let queue = queue.read(&answers, route.chain.id).ok().filter(|_| state.in_flight().next().is_none());
                queue.into_iter().for_each(|queue| state.choice.learn_queue(queue));
                if was_refused_gas && state.gas_refused().is_none() {
                    state.problem = None;
                }
                state.cure(Cure::FreshFacts);
            }
        });
        true
    }

    /// Takes a payment's readings again, with no prompt to follow, while one stands in the way. Returns whether all
    /// is well.
    async fn check_again(&self) -> bool {
        let has_failed = self.state().problem.as_ref().is_some_and(|problem| problem.cure() == Cure::PassingCheck);
        let order = Order::from_screen(&self.state()).filter(|_| has_failed || has_queued(&self.state()));
        let Some(order) = order else { return true };
        let verdict = self.judge_afresh(&Act::Pay(Some(&order))).await;
        let still_fails = matches!(verdict, Verdict::Held(problem) if problem.cure() == Cure::PassingCheck);
        if !still_fails {
            self.update(|state| state.cure(Cure::PassingCheck));
        }
        !still_fails
    }
}

/// On any chain, while no attempt of this browser's explains it.
fn has_queued(state: &Common) -> bool {
    state.in_flight().next().is_none() && state.choice.queues.iter().any(|queue| queue.pending > queue.mined)
}

fn is_on(state: &Common, route: &Route) -> bool {
    state.route().is_some_and(|current| current.chain.id == route.chain.id)
}
