//! Follows the invoice's id at the router, whoever pays it.

use alloy_sol_types::SolCall;
use paypane_base::abi::calls::{Call, approveCall};
use paypane_base::abi::router::Event;
use paypane_base::config::Chain;
use paypane_base::json::{Value, json};
use paypane_base::value::{Address, B256, money::Units};
use paypane_engine::state::{Common, Trace};
use paypane_engine::trail::Trail;
use paypane_evm::chain::mined::{Calldata, Log, Receipt, Transaction};
use std::rc::Rc;

pub(crate) struct RouterTrail {
    pub chain: Rc<Chain>,
    pub router: Address,
    pub id: B256,
    pub payee: Address,
}

impl Trail for RouterTrail {
    fn filter(&self) -> Value {
        json!({ "address": self.router, "topics": self.chain.router_abi.topics(self.id) })
    }

    fn subject(&self) -> Value {
        self.filter()
    }

    fn is_shown_by_one_log(&self) -> bool {
        true
    }

    fn read_receipt(&self, receipt: &Receipt, _: Option<&Transaction>) -> Option<Box<Event>> {
        receipt.logs.iter().rev().find_map(|log| self.read_event(log))
    }

    fn read_event(&self, log: &Log) -> Option<Box<Event>> {
        let event = self.chain.router_abi.event_in(log.transaction, &log.topics, &log.data, &self.id);
        event.filter(|_| log.address == self.router)
    }

    fn used_check(&self) -> Option<Call> {
        Some(Call::new(&self.router, self.chain.router_abi.paid_check(&self.id, &self.payee)?))
    }

    fn names_bill(&self) -> bool {
        true
    }

    /// Where the router would refuse a second payment, only an approval is doubted. Any other stray transaction is
    /// the wallet's stand-in for ours.
    fn is_another_call(&self, input: &Calldata) -> bool {
        (input.holds(&approveCall::SELECTOR) || !self.chain.router_abi.refuses_repeats)
            && !input.holds(self.id.as_slice())
    }

    /// Anyone can use an invoice's id with one unit and their own address, so an event has to match to count.
    fn judge(&self, state: &Common, event: &Event) -> Trace {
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
    fn least_that_pays(&self, state: &Common, event: &Event) -> Option<Units> {
        let invoice = state.bill()?;
        let route = invoice.route_on(self.chain.id)?;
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
    use crate::tests::named;
    use paypane_base::value::hex::NATIVE;
    use paypane_engine::{records::Attempt, samples::HASH};

    const USDC: Address = Address::with_last_byte(1);
    const STRANGER: Address = Address::repeat_byte(9);
    const DUE: Units = 49_990_000;

    fn judge(state: &Common, merchant: Address, token: Address, amount: Units) -> Trace {
        let route = state.route().unwrap();

        let trail = RouterTrail { chain: route.chain.clone(), router: Address::ZERO, id: HASH, payee: route.payee };
        trail.judge(state, &Event { transaction: HASH, merchant, token, amount })
    }

    #[test]
    fn anyones_payment_counts_if_payee_token_and_amount_match() {
        let state = named("Native coin");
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
            let mut state = named("Wallet connected");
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
