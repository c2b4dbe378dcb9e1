//! Simulates the payment: before each prompt, and once ahead of the press, so that the payer is warned early and the
//! press waits for no search for an RPC that can.

use crate::purchase::Purchase;
use crate::rules::{Router, is_proved};
use paypane_base::json::Value;
use paypane_base::ports::Task;
use paypane_base::value::Address;
use paypane_engine::checkout::Checkout;
use paypane_engine::order::Order;
use paypane_engine::rules::State;
use paypane_engine::state::{Problem, Stamp};
use paypane_evm::chain::{pretence, proof::Outcome};

pub(crate) fn read<'a>(checkout: &'a Checkout<Router>, order: &'a Order, began: Stamp) -> Task<'a, ()> {
    Box::pin(async move {
        let outcome = simulate(checkout, order).await;
        let own = &mut checkout.state_mut().own;
        own.has_failed_proof |= matches!(outcome, Ok(Outcome::Wrong(_)));
        own.proof.learn(began, outcome);
    })
}

async fn simulate(checkout: &Checkout<Router>, order: &Order) -> Result<Outcome, Problem> {
    let (terms, reader) = (checkout.state().own.terms.clone(), checkout.reader(&order.route.chain));
    let purchase = Purchase::of(&terms, order, &checkout.draft(order)?);
    let mut made_up = Value::Null;
    // A wallet that fetches the funds from elsewhere does so only once it is asked to pay.
    let outlook = order.outlook(&checkout.state());
    if outlook.is_some_and(|it| it.token_shortfall == 0 && it.balance.is_some_and(|held| held < order.quote.amount)) {
        match pretence::fund(&reader, &order.token, order.account.address, order.quote.amount).await {
            Ok(pretence) => made_up = pretence,
            Err(outcome) => return Ok(outcome),
        }
    }
    Ok(reader.prove(&purchase.intent(made_up)).await)
}

/// The chain, the payer and the token.
type Subject = (u64, Address, Address);

pub(crate) async fn ahead(checkout: &Checkout<Router>) {
    let mut proved = None;
    loop {
        checkout.until(&|state| state.is_paid() || subject(state).is_some_and(|now| Some(now) != proved)).await;
        proved = subject(&checkout.state());
        let Some(order) = Order::from_screen(&checkout.state()).filter(|_| proved.is_some()) else { return };
        let began = checkout.stamp();
        read(checkout, &order, began).await;
        let result = checkout.state().own.proof.fresh(began).and_then(|outcome| is_proved(&order.route.chain, outcome));
        // A revert is left to the gate, whose other readings can tell a paused token from a used id.
        if let Err(problem @ (Problem::Unproved(_) | Problem::Misconfigured(_))) = result
            && subject(&checkout.state()) == proved
        {
            checkout.update(|state| state.report(problem));
        }
    }
}

/// The balances pick the token, and the pay button is drawn before this work.
fn subject(state: &State<Router>) -> Option<Subject> {
    let is_choosing = state.step().is_none()
        && !state.is_hidden
        && state.choice.funds.is_some()
        && state.in_flight().next().is_none();
    let order = is_choosing.then(|| Order::from_screen(state))??;
    state.pay_verdict().obstacle().is_none().then_some((
        order.route.chain.id,
        order.account.address,
        order.token.address,
    ))
}
