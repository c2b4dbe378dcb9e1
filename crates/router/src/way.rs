//! What the engine asks of a router: its reply, its readings, its call and its trail.

use crate::purchase::Purchase;
use crate::reply::read_invoice;
use crate::rules::{FallBack, Router};
use crate::trail::RouterTrail;
use crate::{outlay, probe, prove};
use paypane_base::abi::calls::Call;
use paypane_base::config::Chain;
use paypane_base::json::{Fields, Value};
use paypane_base::ports::{Storage, Task, all, backoff};
use paypane_engine::checkout::{Checkout, Permit, Way};
use paypane_engine::order::Order;
use paypane_engine::press::Hook;
use paypane_engine::records::{Approval, Attempt};
use paypane_engine::rules::{Act, Rules, State};
use paypane_engine::state::{ApiFault, Common, Contest, Draft, Problem, Stamp};
use paypane_engine::trail::Trail;
use std::rc::Rc;

impl Way for Router {
    const ROUTE: &str = "/v1/invoices/";
    const LISTED_AS: Option<&str> = Some("payRouter");

    fn learn_reply(&mut self, common: &mut Common, reply: Option<&Value>) -> Result<(), ApiFault> {
        let Some(reply) = reply else { return Ok(()) };
        let id = common.launch.id.as_deref().unwrap_or_default();
        let (bill, terms) = read_invoice(reply, &common.config).ok_or(ApiFault::OtherInvoice)?;
        // A cache or a proxy may answer with another invoice.
        if !bill.id.eq_ignore_ascii_case(id) && Value::from(id).hash() != Some(terms.on_chain_id) {
            return Err(ApiFault::OtherInvoice);
        }
        // An invoice does not change how it is paid.
        if reply.at("kind").text() == Some("deposit") {
            return Err(if common.bill().is_none() { ApiFault::OtherWay } else { ApiFault::OtherInvoice });
        }
        if !common.is_paid() {
            self.terms = terms;
        }
        common.learn_bill(bill);
        Ok(())
    }

    fn take_in_records(&mut self, _: &mut Common, _: &dyn Storage) {}

    fn sweep(_: &dyn Storage, _: i64, _: bool) {}

    fn contest(&self, _: &Common, _: &Act<FallBack>) -> Option<Contest> {
        None
    }

    fn read<'a>(checkout: &'a Checkout<Router>, act: &'a Act<FallBack>, began: Stamp) -> Task<'a, ()> {
        Box::pin(async move {
            let bill = checkout.state().bill().filter(|_| matches!(act, Act::Pay(Some(_)) | Act::StartAgain)).cloned();
            let routes = bill.iter().flat_map(|bill| bill.routes());
            let mut readings: Vec<_> = routes.map(|route| probe::read(checkout, route, began)).collect();
            if let Act::Pay(Some(order)) = act {
                readings.push(prove::read(checkout, order, began));
            }
            all(readings).await;
        })
    }

    fn prelude<'a>(_: &'a Checkout<Router>, _: &'a Order, _: Permit) -> Task<'a, Result<(), Problem>> {
        Box::pin(async { Ok(()) })
    }

    fn call(&self, order: &Order, draft: &Draft) -> Call {
        Purchase::of(&self.terms, order, draft).call(draft.permit.as_ref())
    }

    fn prepare_attempt(&self, common: &Common, attempt: &mut Attempt, draft: &Draft) {
        (attempt.contract, attempt.on_chain_id) = (draft.spender, Some(self.terms.on_chain_id));
        let token = attempt.paid_with.unwrap_or(attempt.token);
        let is_bounded =
            common.chain(attempt.chain_id).is_some_and(|chain| chain.router_abi.refuses_late_payments_in(&token));
        attempt.deadline = is_bounded.then_some(draft.deadline as i64 * 1000);
    }

    fn prepare_approval(&self, _: &Common, _: &mut Approval) {}

    fn trail(&self, common: &Common, chain: &Rc<Chain>, attempt: Option<&Attempt>) -> Option<Rc<dyn Trail>> {
        let (router, id, payee) = match attempt {
            Some(attempt) => (attempt.contract?, attempt.on_chain_id?, attempt.payee),
            // One that does not understand the page has nothing to tell it.
            None if self.probe(chain.id).last().is_ok_and(|probe| probe.misfit.is_some()) => return None,
            None => {
                (self.spender(common, chain).ok()??, self.terms.on_chain_id, common.bill()?.route_on(chain.id)?.payee)
            }
        };
        Some(Rc::new(RouterTrail { chain: chain.clone(), router, id, payee }))
    }

    fn follow(checkout: &Checkout<Router>) -> Task<'_, ()> {
        Box::pin(async {
            futures_lite::future::zip(prove::ahead(checkout), keep_probing(checkout)).await;
            outlay::complete_receipt(checkout).await;
        })
    }

    fn press<'a>(_: &'a Checkout<Router>, _: &'static Hook, _: String) -> Task<'a, ()> {
        Box::pin(async {})
    }
}

/// A payer who can be sent to another page is told before they connect, and only while no chain shows a payment. One who is told that the router does not fit
/// need not press anything once it does.
async fn keep_probing(checkout: &Checkout<Router>) {
    let is_due = |state: &State<Router>| {
        let is_wanted = state.config.fallback_url.is_some() && !state.launch.is_counter;
        let is_unsettled =
            |chain_id| state.own.probe(chain_id).last().map_or(is_wanted, |probe| probe.misfit.is_some());
        let has_unsettled = state.bill().is_some_and(|bill| bill.routes().any(|it| is_unsettled(it.chain.id)));
        let is_needed = has_unsettled || state.own.reason_to_fall_back(state).is_some();
        state.is_payable() && !state.is_hidden && state.step().is_none() && is_needed
    };
    for tries in 0.. {
        checkout.until(&|state| state.is_paid() || is_due(state)).await;
        let bill = checkout.state().bill().filter(|_| !checkout.state().is_paid()).cloned();
        let (Some(bill), seen, began) = (bill, checkout.nudges(), checkout.stamp()) else { return };
        all(bill.routes().map(|route| probe::read(checkout, route, began)).collect()).await;
        checkout.rest(backoff(&*checkout.ports.clock, 1500, tries), seen).await;
    }
}
