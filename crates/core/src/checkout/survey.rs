//! Keeps the picker's prices and balances fresh while the payer is choosing.

use super::Checkout;
use crate::chain::{funds, quote};
use crate::config::Pricing;
use crate::invoice::Route;
use crate::ports::{Task, all, backoff};
use crate::state::{Problem, State};

const INTERVAL: i64 = 30_000;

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
            failures = if all(readings).await.contains(&false) { failures + 1 } else { 0 };
            let wait = if failures == 0 { INTERVAL } else { backoff(&*self.ports.clock, 1500, failures) };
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
        let is_transfer = self.state().abilities(&route.chain).is_transfer;
        let router = match if is_transfer { Ok(None) } else { self.find_router(&route.chain).await.map(Some) } {
            Ok(router) => router,
            Err(problem) => {
                if matches!(problem, Problem::Misconfigured(_)) && is_on(&self.state(), route) {
                    self.update(|state| state.problem = Some(problem));
                }
                return false;
            }
        };
        let payer = |state: &State| state.account.as_ref().map(|account| account.address);
        let Some(owner) = payer(&self.state()) else { return true };
        let Ok(funds) = funds::read(&self.reader(&route.chain), &owner, router.as_ref(), &route.tokens).await else {
            return false;
        };
        self.update(|state| {
            if payer(state) == Some(owner) && is_on(state, route) {
                state.choice.funds = Some(funds);
            }
        });
        true
    }
}

fn is_on(state: &State, route: &Route) -> bool {
    state.route().is_some_and(|current| current.chain.id == route.chain.id)
}
