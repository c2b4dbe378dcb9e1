//! Proves the payment while the payer reads the page. The proof is run again beside the checks before each prompt;
//! this one warns early, and finds which RPC can simulate, so that a press waits for no search.

use super::{Checkout, Draft, Order};
use crate::state::{Phase, Problem, State};
use crate::value::Address;

/// The chain, the payer, the token, and whether there is enough of it. With too little, a proof shows nothing.
type Subject = (u64, Address, Address, bool);

impl Checkout {
    pub(super) async fn prove_ahead(&self) {
        let mut proved = None;
        loop {
            self.until(&|state| state.is_paid() || subject(state).is_some_and(|now| Some(now) != proved)).await;
            proved = subject(&self.state());
            let Some(order) = Order::from_screen(&self.state()).filter(|_| proved.is_some()) else { return };
            let Ok(spender) = order.way().find_spender(self, &order.route.chain).await else { continue };
            let draft = Draft { spender, deadline: order.deadline(&self.state()), permit: None };
            // A revert is left to the checks, which can tell a paused token from a used id.
            if let Err(problem @ Problem::Unproved(_)) = order.way().prove(self, &order, draft).await
                && subject(&self.state()) == proved
            {
                self.update(|state| state.report(problem));
            }
        }
    }
}

fn subject(state: &State) -> Option<Subject> {
    let is_choosing = state.phase() == Phase::Open && state.step().is_none() && state.knows_time && !state.is_hidden;
    // The balances pick the token, and the pay button is drawn before this work.
    let order = (is_choosing && state.choice.funds.is_some()).then(|| Order::from_screen(state))??;
    let is_funded = !matches!(state.shortfall(), Some(Problem::LowBalance(_)));
    Some((order.route.chain.id, order.account.address, order.token.address, is_funded))
}
