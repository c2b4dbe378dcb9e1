//! Paying through the router. As a rule it refuses a second payment and a late call, and the API says when it is paid.

mod outlay;
mod prove;
mod purchase;
mod screen;
mod trail;

pub(crate) use purchase::Purchase;
pub(super) use trail::RouterTrail;

use super::{ReadAnswers, Trail, Way};
use crate::chain::questions::{Expects, Questions};
use crate::chain::router::{self, Payment};
use crate::chain::{calls::Call, funds::Abilities, revert::Refusal, revert::Revert, rpc::ReadError};
use crate::checkout::{Checkout, Draft, Order, require};
use crate::config::Chain;
use crate::invoice::{Invoice, Route, RouterTerms};
use crate::ports::Task;
use crate::state::attempt::{Attempt, RouterEntry};
use crate::state::{Outlay, Problem, Seen, State, Trace};
use crate::value::{Address, hex};
use crate::wallet::error::{Proof, WalletError};
use std::rc::Rc;

impl Way for RouterTerms {
    fn find_spender<'a>(&self, checkout: &'a Checkout, chain: &'a Chain) -> Task<'a, Result<Option<Address>, Problem>> {
        Box::pin(async {
            if !matches!(router_by_listing(&checkout.state(), chain), Some(Ok(_))) {
                checkout.read_listing(chain, "payRouter").await;
            }
            // An API that will not say cannot contradict a pin.
            let found = router_by_listing(&checkout.state(), chain).or(chain.router_address.map(Ok));
            found.unwrap_or(Err(Problem::ApiUnreachable)).map(Some)
        })
    }

    fn obstacle(&self, state: &State) -> Option<Problem> {
        router_by_listing(state, &state.route()?.chain)?.err()
    }

    fn abilities(&self, chain: &Chain, of_wallet: Abilities) -> Abilities {
        // A batch that a wallet calls unsupported is followed by a plain call, which only a refusing router makes safe.
        let batches = of_wallet.batches && !self.can_be_paid_twice;
        Abilities { permits: chain.router_abi.is_published(), batches, ..of_wallet }
    }

    fn preferred_token(&self) -> Option<Address> {
        self.preferred_token
    }

    /// Proves that the router understands the call, and that the invoice's id is unused.
    fn check<'a>(&'a self, order: &'a Order, draft: &Draft, questions: &mut Questions) -> ReadAnswers<'a> {
        let (chain, router, payer) = (&order.route.chain, draft.spender.unwrap_or_default(), &order.account.address);
        let abi = &chain.router_abi;
        // The published router answers a past deadline with "expired" before it looks at any allowance. For a learned
        // one the proof says more.
        let late_call = Call { value: 0, ..self.call(order, &Draft { deadline: 1, permit: None, ..*draft }) };
        let late_run = (!abi.is_learned()).then(|| questions.dry_run(&late_call, payer, abi.late_call_expectation()));
        let paid_check = abi.paid_check(&self.on_chain_id, &order.route.payee);
        let is_used = paid_check.map(|data| questions.number(&Call::new(&router, data)));
        Box::new(move |answers, state| {
            let refusal = late_run.as_ref().map_or(Ok(None), |run| answers.to(run))?;
            let is_used = is_used.as_ref().map_or(Ok(Some(0)), |record| answers.to(record))?;
            if late_run.is_some() {
                // An empty address takes any call and returns nothing. Asking for its code would download all of it.
                require(
                    refusal.is_some() || is_used.is_some(),
                    "router.address: there is no contract at this address",
                )?;
                require(abi.is_proved_by(refusal.as_ref()), "router: the contract does not understand the pay call")?;
            }
            require(is_used.is_some(), "router: the contract does not understand the paid check")?;
            if is_used != Some(0) || refusal.as_ref().and_then(Revert::refusal) == Some(Refusal::AlreadyPaid) {
                state.learn_seen(Seen {
                    trace: Trace::Used,
                    chain_id: chain.id,
                    amount: 0,
                    token: None,
                    stands_alone: true,
                });
                return Err(Problem::Overtaken);
            }
            refusal.filter(|revert| revert.refusal() == Some(Refusal::Paused)).map_or(Ok(()), |pause| Err(pause.into()))
        })
    }

    fn prove<'a>(&'a self, checkout: &'a Checkout, order: &'a Order, draft: Draft) -> Task<'a, Result<(), Problem>> {
        Box::pin(self.prove_payment(checkout, order, draft))
    }

    fn call(&self, order: &Order, draft: &Draft) -> Call {
        self.purchase(order, draft).call(draft.permit.as_ref())
    }

    fn has_same_terms(&self, now: &Invoice) -> bool {
        now.terms() == Some(self)
    }

    fn prepare(&self, attempt: &mut Attempt, order: &Order, draft: &Draft) {
        attempt.set_router_entry(RouterEntry { router: draft.spender.unwrap_or_default(), id: self.on_chain_id });
        let is_bounded = order.route.chain.router_abi.refuses_late_payments_in(&order.token.address);
        attempt.deadline = is_bounded.then_some(draft.deadline as i64 * 1000);
    }

    fn refuses_repeats(&self) -> bool {
        !self.can_be_paid_twice
    }

    /// The wallet's words are enough only where, should they be wrong, the router still takes only one payment.
    fn is_ended_by(&self, error: &WalletError, attempt: &Attempt) -> bool {
        if self.can_be_paid_twice {
            return error.proof() == Proof::NothingSigned;
        }
        error.proof() >= Proof::TurnedDown || attempt.is_batch && error.refuses_batches()
    }

    fn public_trail(&self, route: &Route, spender: Option<Address>) -> Option<Rc<dyn Trail>> {
        let entry = RouterEntry { router: spender?, id: self.on_chain_id };
        Some(Rc::new(RouterTrail { chain: route.chain.clone(), entry, payee: route.payee }))
    }

    fn read_outlay<'a>(&'a self, checkout: &'a Checkout) -> Task<'a, Result<Option<Outlay>, ReadError>> {
        Box::pin(outlay::read(checkout, self))
    }

    fn takes_late_money(&self) -> bool {
        false
    }

    fn settles_quickly(&self) -> bool {
        true
    }
}

impl RouterTerms {
    fn purchase<'a>(&'a self, order: &'a Order, draft: &Draft) -> Purchase<'a> {
        let (chain, settlement) = (&order.route.chain, order.settlement());
        let payment = Payment {
            amount: settlement.amount,
            payer: order.account.address,
            deadline: draft.deadline,
            ..self.payment_in(chain, settlement.token, order.route.payee)
        };
        let (router, sale) = (draft.spender.unwrap_or_default(), self.sale(&order.invoice));
        Purchase { chain, router, payment, sale, token: &order.token, quote: &order.quote }
    }
}

/// The router to pay, or `None` while that depends on what the API has not said.
fn router_by_listing(state: &State, chain: &Chain) -> Option<Result<Address, Problem>> {
    if let Some(pinned) = chain.router_address.filter(|_| chain.router_differs_from_api) {
        return Some(Ok(pinned));
    }
    Some(chain.router_given(state.listing(chain.id)?.contract).map_err(Problem::Misconfigured))
}

impl Chain {
    /// The router to pay when the API names `named`, or a sentence for the operator. The API notices payments only
    /// at the router that it names, so another would take the money and leave the invoice unpaid.
    pub(crate) fn router_given(&self, named: Option<Address>) -> Result<Address, String> {
        match (self.router_address, named) {
            (Some(pinned), Some(named)) if pinned != named && !self.router_differs_from_api => Err(format!(
                "router.address: the API watches another router, {}; pin that one, or set router.differsFromApi if it watches both",
                hex::checksummed(named)
            )),
            (Some(router), _) | (None, Some(router)) => Ok(router),
            (None, None) => Err(format!("GET /v1/config names no router for {}; set router.address", self.name)),
        }
    }
}

impl router::RouterAbi {
    pub(crate) fn late_call_expectation(&self) -> Expects {
        if self.expired_error().is_some() { Expects::RevertWithReason } else { Expects::AnyAnswer }
    }
}
