//! Holds one subscription against the chain: whether it was made, whether it still runs, and what it has to go on.

use super::{terms, trail::PlanTrail};
use crate::abi::signature::Signature;
use crate::chain::calls::{Call, join_words, word};
use crate::chain::questions::{Expects, Questions};
use crate::chain::{funds, revert::Refusal, revert::Revert};
use crate::checkout::Checkout;
use crate::state::Problem;
use crate::state::plan::{Finding, Life, Origin, Proof, Standing, Subscription, Terms};
use crate::value::{Address, time};
use alloy_primitives::U256;
use alloy_sol_types::{SolCall, sol};
use std::rc::Rc;

sol! {
    function subscriberCancel(uint256 subId);
    // Its name is published, and its types are a guess, so an answer is used only if it is a plausible time.
    function nextDueAt(uint256 subId);
}

const MOST_CHARGES: u32 = 1200;
/// A proof that is younger may yet be undone by a reorganisation, so it is read again.
const FINAL_AFTER: i64 = 120_000;

pub(super) fn cancel_call(manager: &Address, id: u128) -> Call {
    Call::new(manager, subscriberCancelCall { subId: U256::from(id) }.abi_encode())
}

/// It needs nothing of the API. `None` when the chain does not bear the subscription out.
pub(super) async fn read(checkout: &Checkout, subscription: &Subscription) -> Result<Option<Standing>, Problem> {
    let Some(terms) = terms::of_subscription(&checkout.state(), subscription) else { return Ok(None) };
    if subscription.origin != Origin::Attempt {
        // The API names its manager even once the plan is gone.
        terms::find_manager(checkout, &terms.chain).await.ok();
    }
    let was_missing = matches!(checkout.state().plan.finding_of(subscription.transaction), Finding::Missing(_));
    // One with no time has just been found in the logs.
    let is_firm = |proof: &Proof| proof.time.is_none_or(|time| !was_missing && checkout.now() - time > FINAL_AFTER);
    let proof = match subscription.proof.filter(is_firm) {
        Some(proof) => Some(proof),
        None => prove(checkout, &terms, subscription).await?,
    };
    match proof.filter(|proof| subscription.origin != Origin::Link || proof.spent == terms.amount) {
        Some(proof) => Ok(Some(read_life(checkout, terms, subscription, proof).await?)),
        None => Ok(None),
    }
}

/// The manager is whichever the transaction went to, since the API may name another by now.
async fn prove(checkout: &Checkout, terms: &Terms, subscription: &Subscription) -> Result<Option<Proof>, Problem> {
    let mut questions = Questions::default();
    let (head, receipt) = (questions.block(None), questions.mined_receipt(&subscription.transaction));
    let transaction = questions.mined_transaction(&subscription.transaction);
    let answers = checkout.reader(&terms.chain).put(questions).await?;
    let (head, transaction) = (answers.to(&head)?, answers.to(&transaction));
    let receipt = answers.to(&receipt).unwrap_or_default();
    let Some(block) = receipt.block else {
        let is_behind = subscription.proof.is_some_and(|known| head.number < known.block);
        return if is_behind { Err(Problem::ChainUnreachable) } else { Ok(None) };
    };
    let known = subscription.proof.map(|proof| proof.manager).or(terms::known_manager(&checkout.state(), &terms.chain));
    let writers = receipt.logs.iter().map(|log| log.address).filter(|address| *address != terms.token.address);
    let trails: Vec<_> =
        known.into_iter().chain(writers).map(|manager| terms.trail(subscription.payer, manager)).collect();
    let prove = |trail: &PlanTrail, call| trail.prove(block, &receipt.logs, trail.spent_in(&receipt.logs), call);
    let by_log = trails.iter().find_map(|trail| prove(trail, None));
    Ok(by_log.or_else(|| trails.iter().find_map(|trail| prove(trail, transaction.as_ref()))))
}

async fn read_life(
    checkout: &Checkout,
    terms: Rc<Terms>,
    subscription: &Subscription,
    proof: Proof,
) -> Result<Standing, Problem> {
    let (manager, payer, described) = (proof.manager, &subscription.payer, &terms.chain.subscriptions);
    let (likely_id, id) = (proof.likely_id, proof.likely_id.unwrap_or(0));
    let view = |selector: [u8; 4]| Call::new(&manager, join_words(&selector, &[word(id)]));
    let mut questions = Questions::default();
    // The first block is asked for too, since a node that lacks it would refuse the cancellation.
    let (head, start) = (questions.block(None), questions.block(Some(proof.block)));
    let cancel = questions.dry_run(&cancel_call(&manager, id), payer, Expects::AnyAnswer);
    let was_cancellable =
        (subscription.id != likely_id).then(|| questions.dry_run_at(&cancel_call(&manager, id), payer, proof.block));
    let due = described.next_due.as_ref().map_or(nextDueAtCall::SELECTOR, Signature::selector);
    let due = questions.number_or_revert(&view(due));
    let active = described.active.as_ref().map(|active| questions.number(&view(active.selector())));
    let funds = funds::ask(&mut questions, payer, Some(&manager), &[&terms.token]);
    let answers = checkout.reader(&terms.chain).put(questions).await?;

    let (head, started_at, reading) = (answers.to(&head)?, answers.to(&start)?.time, funds.read(&answers)?);
    let (mut refusal, holding) = (answers.to(&cancel)?, reading.funds.holding(&terms.token));
    // Behind one URL, the node that ran it may be another, which has not seen a new subscription yet.
    if refusal.is_some() && head.time - started_at < FINAL_AFTER {
        let mut questions = Questions::default();
        let again = questions.dry_run_at(&cancel_call(&manager, id), payer, head.number.max(proof.block));
        refusal = checkout.reader(&terms.chain).put(questions).await?.to(&again)?;
    }
    let is_confirmed = likely_id.is_some()
        && (refusal.is_none()
            || was_cancellable.is_none_or(|was| answers.to(&was) == Ok(None))
            || proof.is_id_repeated && refusal != Some(Revert::Silent));
    let is_paused = refusal.as_ref().and_then(Revert::refusal) == Some(Refusal::Paused);
    let life = match active.map(|active| answers.to(&active)).transpose()?.flatten().filter(|_| likely_id.is_some()) {
        Some(0) => Life::Ended,
        Some(_) => Life::Running,
        None if !is_confirmed => Life::Unknown,
        None if refusal.is_none() => Life::Running,
        // A paused manager refuses everyone, so it stays as it was last seen.
        None if is_paused && subscription.is_dismissed => Life::Unknown,
        None if is_paused => Life::Running,
        None => Life::Ended,
    };
    let due = answers.to(&due).unwrap_or(None).and_then(|seconds| i64::try_from(seconds).ok()?.checked_mul(1000));
    let plausible = started_at + 1..time::add_months(started_at, MOST_CHARGES);
    let due = due.filter(|due| is_confirmed && plausible.contains(due));
    // The manager may move a date after the 28th by a few days.
    let is_next = |date: i64| due.map_or(date > head.time, |due| date + 7 * time::DAY > due);
    let date_after = |charges: u32| Some(time::add_months(started_at, charges * terms.label.months?));
    let charges = (1..MOST_CHARGES).find(|charges| date_after(*charges).is_none_or(is_next));
    let charges = charges.filter(|_| terms.label.months.is_some());
    Ok(Standing {
        proof: Proof { time: Some(started_at), ..proof },
        read_at: head.number,
        life,
        id: likely_id.filter(|_| refusal.is_none()),
        next_due: due.or(charges.and_then(date_after)),
        charges,
        balance: holding.balance.ok_or(Problem::ChainUnreachable)?,
        allowance: holding.allowance.ok_or(Problem::ChainUnreachable)?,
        needs_reset: !reading.needing_reset.is_empty(),
        terms,
    })
}
