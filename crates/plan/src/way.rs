//! How the engine drives a plan.

use crate::chain::proof::{ManagerCheck, first_charge, judge};
use crate::chain::trail::{Trail, subscribe_call};
use crate::facts::{Plan, manager_on};
use crate::notice::PlanTitle;
use crate::records::{Cancellation, Handover, Subscription};
use crate::refresh::refresh;
use crate::rules::{Chore, Upkeep};
use crate::terms::PlanReply;
use crate::{follow, reference, upkeep};
use futures_lite::future;
use paypane_base::abi::calls::Call;
use paypane_base::config::Chain;
use paypane_base::json::{self, Fields, Value};
use paypane_base::ports::{Storage, Task, all};
use paypane_base::value::{Address, hex};
use paypane_engine::bill::Bill;
use paypane_engine::checkout::{Checkout, Permit, Way};
use paypane_engine::journal::{Journal, absorb};
use paypane_engine::notice::{Advice, warning};
use paypane_engine::order::Order;
use paypane_engine::press::Hook;
use paypane_engine::records::{Approval, Attempt, Purpose};
use paypane_engine::rules::Act;
use paypane_engine::state::{ApiFault, Common, Contest, Draft, Problem, Stamp};
use paypane_evm::chain::{pretence, proof::Outcome, questions::Questions};
use std::rc::Rc;

impl Way for Plan {
    const ROUTE: &str = "/v1/plans/";
    const LISTED_AS: Option<&str> = Some("subscriptionManager");

    fn learn_reply(&mut self, common: &mut Common, reply: Option<&Value>) -> Result<(), ApiFault> {
        let (Some(reply), id) = (reply, common.launch.id.clone().unwrap_or_default()) else { return Ok(()) };
        let reply = json::read::<PlanReply>(reply).filter(|it| it.is_called(&id)).ok_or(ApiFault::OtherInvoice)?;
        match reply.terms(&common.config) {
            Ok(terms) => {
                self.offer = Some((Rc::new(terms), reply.active.is_true()));
                self.present(common);
            }
            Err(cause) => {
                let mut refused = Bill { id, ..Bill::default() };
                refused.disown(cause);
                self.offer = None;
                common.learn_bill(refused);
            }
        }
        Ok(())
    }

    fn take_in_records(&mut self, common: &mut Common, storage: &dyn Storage) {
        let id = self.terms().map(|terms| terms.id.as_str()).or(common.id()).unwrap_or_default().to_owned();
        let on_chain_id = self.terms().map(|terms| terms.on_chain_id).or(Value::from(id.as_str()).hash());
        let journal = Journal::<Subscription>::new(storage);
        (self.stored, self.damaged) = (Vec::new(), Vec::new());
        for (name, record) in journal.all() {
            match record {
                Some(record) => self.stored.push(record),
                None => self.damaged.extend(Value::from(name).hash()),
            }
        }
        for it in
            self.stored.iter().filter(|it| it.plan_id.eq_ignore_ascii_case(&id) || Some(it.on_chain_id) == on_chain_id)
        {
            absorb(&mut self.subscriptions, it.clone());
        }
        Journal::<Cancellation>::new(storage)
            .find(&id)
            .records
            .into_iter()
            .for_each(|it| absorb(&mut self.cancellations, it));
        Journal::<Handover>::new(storage).find(&id).records.into_iter().for_each(|it| absorb(&mut self.handovers, it));
        // Any plan's reset leaves this one without an allowance.
        Journal::<Approval>::new(storage)
            .find("purpose")
            .records
            .into_iter()
            .for_each(|it| absorb(&mut common.approvals, it));
        common.approvals.sort_by_key(|approval| approval.since);
    }

    fn sweep(storage: &dyn Storage, now: i64, needs_room: bool) {
        Journal::<Cancellation>::new(storage).sweep(now, needs_room);
        Journal::<Handover>::new(storage).sweep(now, needs_room);
    }

    /// Two plans' pages would each add to the same allowance, and one would replace the other's.
    fn contest(&self, _: &Common, act: &Act<Upkeep>) -> Option<Contest> {
        let of = match act {
            Act::Pay(order) => (*order)?.allowance(Address::ZERO),
            Act::Own(upkeep) if !matches!(upkeep.chore, Chore::Cancel(_)) => upkeep.allowance,
            _ => return None,
        };
        let (payer, token) = (hex::encode(of.payer.as_slice()), hex::encode(of.token.as_slice()));
        let report = warning(PlanTitle::AllowanceInUse, Advice::Later);
        Some(Contest { lock: format!("paypane:allowance:{}:{payer}:{token}", of.chain_id), report })
    }

    fn read<'a>(checkout: &'a Checkout<Plan>, act: &'a Act<Upkeep>, began: Stamp) -> Task<'a, ()> {
        Box::pin(async move {
            match act {
                Act::Pay(Some(order)) => {
                    let witnesses = refresh(checkout, Some(order.account.address), began);
                    let (_, proof) = future::zip(witnesses, prove(checkout, order)).await;
                    checkout.state_mut().own.proof.learn(began, proof);
                }
                Act::Own(upkeep) => upkeep::read(checkout, upkeep, began).await,
                Act::Connect | Act::Switch | Act::StartAgain | Act::Pay(None) => {}
            }
        })
    }

    fn prelude<'a>(checkout: &'a Checkout<Plan>, order: &'a Order, permit: Permit) -> Task<'a, Result<(), Problem>> {
        Box::pin(reference::hand_in(checkout, order, permit))
    }

    fn call(&self, _: &Order, draft: &Draft) -> Call {
        subscribe_call(&draft.spender.unwrap_or_default(), self.terms().map(|it| it.on_chain_id).unwrap_or_default())
    }

    fn prepare_attempt(&self, common: &Common, attempt: &mut Attempt, draft: &Draft) {
        attempt.contract = draft.spender;
        attempt.on_chain_id = self.terms().map(|terms| terms.on_chain_id);
        attempt.payments = self.terms().map(|terms| self.payments(common, terms));
    }

    fn prepare_approval(&self, common: &Common, approval: &mut Approval) {
        approval.purpose = Some(Purpose::Subscribe);
        approval.payments = self.terms().map(|terms| self.payments(common, terms));
        approval.kept = self.terms().map(|terms| self.kept(common, terms, approval.allowance(), approval.before));
    }

    fn trail(
        &self,
        _: &Common,
        chain: &Rc<Chain>,
        attempt: Option<&Attempt>,
    ) -> Option<Rc<dyn paypane_engine::trail::Trail>> {
        let Attempt { contract, on_chain_id, payer, token, .. } = *attempt?;
        Some(Rc::new(Trail { chain: chain.clone(), manager: contract?, on_chain_id: on_chain_id?, payer, token }))
    }

    fn follow(checkout: &Checkout<Plan>) -> Task<'_, ()> {
        let loops: Vec<Task<()>> = vec![
            Box::pin(follow::find_manager(checkout)),
            Box::pin(follow::keep_fresh(checkout)),
            Box::pin(follow::reconnect(checkout)),
        ];
        Box::pin(async { _ = all(loops).await })
    }

    fn press<'a>(checkout: &'a Checkout<Plan>, hook: &'static Hook, value: String) -> Task<'a, ()> {
        Box::pin(upkeep::press(checkout, hook, value))
    }
}

/// Simulates the first charge, and returns the manager that it is right at.
async fn prove(checkout: &Checkout<Plan>, order: &Order) -> Result<Address, Problem> {
    let terms = checkout.state().own.terms().cloned().ok_or(Problem::Overtaken)?;
    let trail = Trail::of(&terms, order.account.address, manager_on(&checkout.state(), &terms.chain)?);
    let (reader, mut questions) = (checkout.reader(&terms.chain), Questions::default());
    let check = ManagerCheck::ask(&mut questions, trail.manager, terms.on_chain_id, &trail.payer);
    // A wallet that fetches the funds from elsewhere does so only once it is asked to pay.
    let outlook = order.outlook(&checkout.state());
    let is_fetched =
        outlook.is_some_and(|it| it.token_shortfall == 0 && it.balance.is_some_and(|held| held < terms.amount));
    let simulation = async {
        let made_up = if is_fetched {
            pretence::fund(&reader, &terms.token, trail.payer, terms.amount).await
        } else {
            Ok(Value::Null)
        };
        match made_up {
            Ok(made_up) => reader.prove_script(&first_charge(&trail, made_up), &|run| judge(&terms, &trail, run)).await,
            Err(outcome) => outcome,
        }
    };
    let (answers, outcome) = future::zip(reader.put(questions), simulation).await;
    if let Some(fault) = check.fault(&answers?)? {
        return Err(Problem::Misconfigured(fault.into()));
    }
    match outcome {
        Outcome::Proved { .. } => Ok(trail.manager),
        Outcome::Wrong(fault) => Err(Problem::Unproved(fault)),
        Outcome::Reverted(revert) => Err(Problem::Refused(revert)),
        Outcome::Unfunded(short) => Err(Problem::LowBalance(short.into())),
        Outcome::CannotSimulate => Err(Problem::Misconfigured(
            "rpcUrls: none can simulate a payment; add one that has eth_simulateV1, or heeds a state override".into(),
        )),
        Outcome::Unreachable => Err(Problem::ChainUnreachable),
    }
}
