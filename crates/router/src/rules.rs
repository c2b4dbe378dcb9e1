//! A router's own facts, and what they allow.

use crate::reply::Terms;
use paypane_base::abi::revert::Revert;
use paypane_base::config::Chain;
use paypane_base::value::{Address, hex};
use paypane_engine::bill::Route;
use paypane_engine::order::Order;
use paypane_engine::rules::{Act, Rules, Verdict};
use paypane_engine::state::{Common, Known, Manner, Pace, Problem, Stamp, Trace};
use paypane_evm::chain::proof::Outcome;
use std::rc::Rc;

#[derive(Clone, Debug, Default)]
pub struct Router {
    pub(crate) terms: Terms,
    /// By chain.
    pub(crate) probes: Vec<(u64, Known<Probe>)>,
    /// Of the last order that was simulated.
    pub(crate) proof: Known<Outcome>,
    /// A simulation on this page has seen the money go astray.
    pub(crate) has_failed_proof: bool,
    /// By chain: the logs hold no payment of the invoice up to this block, and come so many blocks at a time.
    pub(crate) logs_read: Vec<(u64, u64, u64)>,
}

/// What one chain's router says of itself and of the invoice.
#[derive(Clone, Debug, Default)]
pub(crate) struct Probe {
    pub is_used: bool,
    /// Why the page cannot pay through it, as a sentence for the operator.
    pub misfit: Option<String>,
    pub pause: Option<Revert>,
}

/// Leaving for the vendor's own page.
pub struct FallBack;

impl Router {
    pub(crate) fn probe(&self, chain_id: u64) -> &Known<Probe> {
        self.probes.iter().find(|(id, _)| *id == chain_id).map_or(&Known::Unread, |(_, probe)| probe)
    }

    pub(crate) fn learn_probe(&mut self, chain_id: u64, began: Stamp, result: Result<Probe, Problem>) {
        match self.probes.iter_mut().find(|(id, _)| *id == chain_id) {
            Some((_, known)) => known.learn(began, result),
            None => self.probes.push((chain_id, Known::of(began, result))),
        }
    }

    /// What is known to stop any payment on this chain, however long ago it was read.
    fn fits(&self, common: &Common, chain: &Chain) -> Result<(), Problem> {
        self.spender(common, chain)?;
        let misfit = self.probe(chain.id).last().ok().and_then(|probe| probe.misfit.clone());
        misfit.map_or(Ok(()), |cause| Err(Problem::Misconfigured(cause)))
    }

    /// A router refuses a second payment on its own chain alone, so every chain is asked.
    fn is_unused_everywhere(&self, common: &Common, own_chain: Option<u64>, since: Stamp) -> Verdict {
        let of_route = |route: &Route| match self.probe(route.chain.id).fresh(since) {
            Ok(Probe { is_used: false, .. }) => Verdict::Clear,
            Ok(_) => Verdict::Held(Problem::Overtaken),
            Err(Problem::ChainUnreachable) if own_chain != Some(route.chain.id) => {
                Verdict::Held(Problem::OtherChainUnreachable(route.chain.name.clone()))
            }
            Err(problem) => Verdict::Held(problem),
        };
        common.bill().into_iter().flat_map(|bill| bill.routes()).map(|route| of_route(route)).collect()
    }

    fn may_pay(&self, common: &Common, order: &Order, since: Stamp) -> Verdict {
        let chain = &order.route.chain;
        // An API that will not say cannot contradict a pin.
        let is_named_now =
            if chain.router_address.is_some() { Ok(()) } else { common.is_listing_fresh(chain.id, since) };
        let pause = self.probe(chain.id).fresh(since).ok().and_then(|probe| probe.pause.clone());
        self.is_unused_everywhere(common, Some(chain.id), since)
            .and(self.fits(common, chain))
            .and(is_named_now)
            .and(pause.map_or(Ok(()), |pause| Err(pause.into())))
            .and(self.proof.fresh(since).and_then(|outcome| is_proved(chain, outcome)))
    }

    /// Only for a reason on our side, and only while paying there could not be paying twice.
    fn may_fall_back(&self, common: &Common) -> bool {
        let is_open = common.status() == Some(paypane_engine::bill::Status::Open) && !common.is_closed();
        let is_untouched =
            common.in_flight().next().is_none() && common.trace() == Trace::Unused && common.step().is_none();
        // A chain that is set up wrongly will never answer, and is what the link is for.
        let has_answered = |route: &Rc<Route>| match self.probe(route.chain.id).last() {
            Ok(probe) => !probe.is_used,
            Err(problem) => matches!(problem, Problem::Misconfigured(_)),
        };
        let is_unpaid = common.bill().is_some_and(|bill| !bill.is_refused() && bill.routes().all(has_answered));
        is_open && is_untouched && is_unpaid && !self.has_failed_proof
    }
}

impl Rules for Router {
    type Act = FallBack;

    fn derive(&mut self, common: &Common) -> Manner {
        let refuses_repeats =
            common.bill().is_some_and(|bill| bill.routes().all(|it| it.chain.router_abi.refuses_repeats));
        Manner {
            refuses_repeats,
            takes_late_money: false,
            pace: Pace::Quick,
            // A batch that a wallet calls unsupported is followed by a plain call, which only a refusing router makes safe.
            takes_batches: refuses_repeats,
            takes_permits: common.route().is_some_and(|route| route.chain.router_abi.is_published()),
            is_transfer: false,
            has_prelude: false,
            exact_allowance: None,
            preferred_token: self.terms.preferred_token,
        }
    }

    fn spender(&self, common: &Common, chain: &Chain) -> Result<Option<Address>, Problem> {
        let named = match (common.listed_contract(chain.id), chain.router_address) {
            (Err(Problem::ApiUnreachable), Some(_)) => None,
            (_, Some(_)) if chain.router_differs_from_api => None,
            (listed, _) => listed?,
        };
        router_given(chain, named).map(Some).map_err(Problem::Misconfigured)
    }

    fn decide(&self, common: &Common, act: &Act<FallBack>, since: Stamp) -> Verdict {
        match act {
            Act::Connect | Act::Switch => Verdict::Clear,
            Act::Pay(None) => {
                common.route().map_or(Err(Problem::Unread), |route| self.fits(common, &route.chain)).into()
            }
            Act::Pay(Some(order)) => self.may_pay(common, order, since),
            Act::StartAgain => self.is_unused_everywhere(common, None, since),
            Act::Own(FallBack) if self.may_fall_back(common) => Verdict::Clear,
            Act::Own(FallBack) => Verdict::Held(Problem::Overtaken),
        }
    }
}

/// No proof, no prompt.
pub(crate) fn is_proved(chain: &Chain, outcome: &Outcome) -> Result<(), Problem> {
    Err(match outcome.clone() {
        Outcome::Proved { .. } => return Ok(()),
        Outcome::Wrong(fault) => Problem::Unproved(fault),
        Outcome::Reverted(revert) if Some(&revert) == chain.router_abi.expired_error() => Problem::TooLate,
        Outcome::Reverted(revert) if revert.refusal().is_some() => revert.into(),
        Outcome::Reverted(revert) => Problem::WouldFail(revert),
        Outcome::Unfunded(missing) => Problem::LowBalance(missing.into()),
        Outcome::Unreachable => Problem::ChainUnreachable,
        Outcome::CannotSimulate => Problem::Misconfigured(
            "rpcUrls: none can simulate a payment; add one that has eth_simulateV1, or heeds a state override".into(),
        ),
    })
}

/// The router to pay when the API names `named`, or a sentence for the operator. The API notices payments only at the
/// router that it names, so another would take the money and leave the invoice unpaid.
pub fn router_given(chain: &Chain, named: Option<Address>) -> Result<Address, String> {
    match (chain.router_address, named) {
        (Some(pinned), Some(named)) if pinned != named && !chain.router_differs_from_api => Err(format!(
            "router.address: the API watches another router, {}; pin that one, or set router.differsFromApi if it watches both",
            hex::checksummed(named)
        )),
        (Some(router), _) | (None, Some(router)) => Ok(router),
        (None, None) => Err(format!("GET /v1/config names no router for {}; set router.address", chain.name)),
    }
}
