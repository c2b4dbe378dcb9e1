//! Follows the invoice's id at the router, whoever pays it.

use crate::chain::calls::{Call, approveCall};
use crate::chain::router::Event;
use crate::config::Chain;
use crate::state::{State, Trace, attempt::RouterEntry};
use crate::value::{Address, json::Json, money::Units};
use crate::way::{Calldata, Trail};
use alloy_sol_types::SolCall;
use std::rc::Rc;

pub(in crate::way) struct RouterTrail {
    pub chain: Rc<Chain>,
    pub entry: RouterEntry,
    pub payee: Address,
}

impl Trail for RouterTrail {
    fn filter(&self) -> Json {
        Json::object([("address", self.entry.router.into()), ("topics", self.chain.router_abi.topics(self.entry.id))])
    }

    fn read_event(&self, log: &Json) -> Option<Box<Event>> {
        self.chain.router_abi.read_event(log, &self.entry.router, &self.entry.id)
    }

    fn used_check(&self) -> Option<Call> {
        Some(Call::new(&self.entry.router, self.chain.router_abi.is_paid(&self.entry.id, &self.payee)))
    }

    /// Only an approval is doubted. Any other stray transaction is the wallet's stand-in for ours, and the router
    /// would refuse a second payment.
    fn is_another_call(&self, input: &Calldata) -> bool {
        input.holds(&approveCall::SELECTOR) && !input.holds(self.entry.id.as_slice())
    }

    /// Anyone can use an invoice's id with one unit and their own address, so an event has to match to count.
    fn judge(&self, state: &State, event: &Event) -> Trace {
        let covers = |payee, token, amount| event.merchant == payee && event.token == token && event.amount >= amount;
        if state.attempts().iter().any(|own| own.chain_id == self.chain.id && covers(own.payee, own.token, own.amount))
        {
            return Trace::Sent(event.transaction);
        }
        match self.least_that_pays(state, event) {
            Some(least) if event.amount >= least => Trace::Sent(event.transaction),
            Some(_) => Trace::Foreign(event.transaction),
            None => Trace::Used,
        }
    }
}

impl RouterTrail {
    /// `None` when it cannot be told.
    fn least_that_pays(&self, state: &State, event: &Event) -> Option<Units> {
        let invoice = state.invoice()?;
        let route = invoice.network_of(self.chain.id)?.route.as_ref()?;
        match route.chain.tokens.iter().find(|token| token.address == event.token && event.merchant == route.payee) {
            None => Some(Units::MAX),
            Some(token) if !token.floats() => invoice.amount.to_units(token.decimals),
            // Someone else's quote was at another moment's price.
            Some(token) => {
                let offer = state.offers().into_iter().find(|offer| offer.token.address == token.address)?;
                offer.quote.ok().map(|quote| quote.amount - quote.amount / 10)
            }
        }
    }
}
