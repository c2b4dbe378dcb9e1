//! Follows the invoice's id at the router, whoever pays it.

use crate::chain::calls::{Call, approveCall};
use crate::chain::mined::{Calldata, Log};
use crate::chain::router::Event;
use crate::config::Chain;
use crate::state::{State, Trace, attempt::RouterEntry};
use crate::value::{Address, json::Json, money::Units};
use crate::way::Trail;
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

    fn read_event(&self, log: &Log) -> Option<Box<Event>> {
        let event = self.chain.router_abi.event_in(log.transaction, &log.topics, &log.data, &self.entry.id);
        event.filter(|_| log.address == self.entry.router)
    }

    fn used_check(&self) -> Option<Call> {
        Some(Call::new(&self.entry.router, self.chain.router_abi.paid_check(&self.entry.id, &self.payee)?))
    }

    fn names_invoice(&self) -> bool {
        true
    }

    /// Where the router would refuse a second payment, only an approval is doubted. Any other stray transaction is
    /// the wallet's stand-in for ours.
    fn is_another_call(&self, input: &Calldata) -> bool {
        (input.holds(&approveCall::SELECTOR) || !self.chain.router_abi.refuses_repeats)
            && !input.holds(self.entry.id.as_slice())
    }

    /// Anyone can use an invoice's id with one unit and their own address, so an event has to match to count.
    fn judge(&self, state: &State, event: &Event) -> Trace {
        let abi = &self.chain.router_abi;
        if abi.is_learned() && state.attempts().iter().any(|own| own.hash == Some(event.transaction)) {
            return Trace::Sent(event.transaction);
        }
        if !abi.logs_whole_payments() {
            return Trace::Used;
        }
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::screen::samples::{self, HASH};
    use crate::state::attempt::Attempt;
    use crate::value::hex::NATIVE;

    const USDC: Address = Address::with_last_byte(1);
    const STRANGER: Address = Address::repeat_byte(9);
    const DUE: Units = 49_990_000;

    fn judge(state: &State, merchant: Address, token: Address, amount: Units) -> Trace {
        let route = state.route().unwrap();
        let entry = RouterEntry { router: Address::ZERO, id: HASH };
        let trail = RouterTrail { chain: route.chain.clone(), entry, payee: route.payee };
        trail.judge(state, &Event { transaction: HASH, merchant, token, amount })
    }

    #[test]
    fn anyones_payment_counts_if_payee_token_and_amount_match() {
        let state = samples::named("Native coin");
        let (payee, quote) = (state.route().unwrap().payee, state.selected().unwrap().quote.unwrap().amount);
        let least_ether = quote - quote / 10;
        for (token, amount) in [(USDC, DUE), (NATIVE, least_ether)] {
            assert_eq!(judge(&state, payee, token, amount), Trace::Sent(HASH));
            assert_eq!(judge(&state, payee, token, amount - 1), Trace::Foreign(HASH));
            assert_eq!(judge(&state, STRANGER, token, amount), Trace::Foreign(HASH));
        }
        assert_eq!(judge(&state, payee, STRANGER, DUE), Trace::Foreign(HASH));
    }

    #[test]
    fn an_attempt_vouches_only_for_its_own_terms_on_its_own_chain() {
        let with_attempt_on = |chain_id| {
            let mut state = samples::named("Wallet connected");
            state.learn_attempt(&Attempt { chain_id, payee: STRANGER, token: USDC, amount: 5, ..Attempt::default() });
            state
        };
        let state = with_attempt_on(42161);
        assert_eq!(judge(&state, STRANGER, USDC, 5), Trace::Sent(HASH));
        for (merchant, token, amount) in [(Address::ZERO, USDC, 5), (STRANGER, NATIVE, 5), (STRANGER, USDC, 4)] {
            assert_eq!(judge(&state, merchant, token, amount), Trace::Foreign(HASH));
        }
        assert_eq!(judge(&with_attempt_on(10), STRANGER, USDC, 5), Trace::Foreign(HASH));
    }
}
