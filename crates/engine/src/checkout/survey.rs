//! Keeps the picker's prices and balances fresh while the payer is choosing.

use super::{Checkout, Order};
use crate::chain::{funds, questions::Questions, quote};
use crate::config::Pricing;
use crate::invoice::Route;
use crate::ports::{Task, all, backoff};
use crate::state::{Cure, Problem, State};
use futures_lite::future;

const INTERVAL: i64 = 30_000;
/// So that money which is on its way is noticed soon.
const INTERVAL_WHILE_SHORT: i64 = 5000;

impl Checkout {
    pub(super) async fn survey(&self) {
        let is_choosing = |state: &State| {
            state.is_payable()
                && state.knows_time
                && state.step().is_none()
                && !state.is_hidden
                && state.route().is_some()
        };
        let mut failures = 0;
        loop {
            self.until(&|state| state.is_paid() || is_choosing(state)).await;
            let seen = self.nudges.get();
            let route = self.state().route().filter(|_| !self.state().is_paid()).cloned();
            let Some(route) = route else { return };
            let mut readings = self.survey_prices(&route);
            readings.push(Box::pin(self.survey_funds(&route)));
            readings.push(Box::pin(self.check_again()));
            failures = if all(readings).await.contains(&false) { failures + 1 } else { 0 };
            self.look_elsewhere().await;
            let wait = match failures {
                0 if self.state().missing().is_some() => INTERVAL_WHILE_SHORT,
                0 => INTERVAL,
                _ => backoff(&*self.ports.clock, 1500, failures),
            };
            self.update(|state| state.choice.refresh_at = self.now() + wait);
            self.rest(wait, seen).await;
        }
    }

    /// Apart from the picker's, since it holds for every network and a slow one must not keep the balances waiting.
    /// It goes on in a hidden tab and once the invoice has closed, since money arrives then too.
    pub(super) async fn survey_for_way(&self) {
        let received = |state: &State| state.way()?.received(state.invoice()?);
        let standing = |state: &State| (state.is_closed(), received(state));
        loop {
            self.until(&|state| state.is_paid() || state.way().is_some() && state.step().is_none()).await;
            let (seen, way) = (self.nudges.get(), self.state().way().filter(|_| !self.state().is_paid()).cloned());
            let Some(reading) = way.and_then(|way| way.survey(self)) else { return };
            let before = standing(&self.state());
            // A nudge may bring another address, or a wallet to read through.
            let is_outdated = |state: &State| state.is_paid() || self.nudges.get() != seen || standing(state) != before;
            let read_and_rest = async {
                reading.await;
                self.ports.clock.sleep(INTERVAL).await;
            };
            future::or(read_and_rest, self.until(&is_outdated)).await;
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
        let Some(way) = self.state().way().cloned() else { return false };
        let Ok(spender) = way.find_spender(self, &route.chain).await else { return false };
        let payer = |state: &State| state.account.as_ref().map(|account| account.address);
        let Some(owner) = payer(&self.state()) else { return true };
        let mut questions = Questions::default();
        let tokens: Vec<_> = route.tokens.iter().map(|token| &**token).collect();
        let funds = funds::ask(&mut questions, &owner, spender.as_ref(), &tokens);
        let Ok(answers) = self.reader(&route.chain).put(questions).await else { return false };
        let Ok(funds) = funds.read(&answers) else { return false };
        self.update(|state| {
            if payer(state) != Some(owner) || !is_on(state, route) {
                return true;
            }
            let was_refused_gas = state.gas_refused().is_some();
            state.choice.learn_funds(funds);
            if was_refused_gas && state.gas_refused().is_none() {
                state.problem = None;
            }
            state.cure(Cure::FreshFacts);
            state.obstacle().is_none()
        })
    }

    /// Runs the checks again, with no prompt to follow, while they stand failed. Returns whether all is well.
    async fn check_again(&self) -> bool {
        if self.state().problem.as_ref().is_none_or(|problem| problem.cure() != Cure::PassingCheck) {
            return true;
        }
        let Some(order) = Order::from_screen(&self.state()) else { return true };
        let result = self.check(&order, None).await;
        let still_fails = matches!(result, Err(Problem::Misconfigured(_) | Problem::ChainUnreachable));
        if !still_fails {
            self.update(|state| state.cure(Cure::PassingCheck));
        }
        !still_fails
    }
}

fn is_on(state: &State, route: &Route) -> bool {
    state.route().is_some_and(|current| current.chain.id == route.chain.id)
}
