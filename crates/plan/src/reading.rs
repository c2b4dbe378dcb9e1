//! Reads one subscription, and takes readings in: it stores what they prove, and ends the attempts that they settle.

use crate::chain::standing::{self, FINAL_AFTER, Standing};
use crate::facts::{Finding, Focus, Plan, Survey};
use crate::records::{Origin, Proof, Subscription};
use paypane_base::{ports::Task, value::B256};
use paypane_engine::journal::{Reach, Record, absorb};
use paypane_engine::records::{Attempt, Stage};
use paypane_engine::state::{Api, Problem};
use paypane_engine::{checkout::Checkout, rules::State};
use std::rc::Rc;

/// `None` inside when the chain does not bear the subscription out.
pub(crate) type Reading = (Subscription, Result<Option<Standing>, Problem>);

pub(crate) fn read(checkout: &Checkout<Plan>, subscription: Subscription) -> Task<'_, Reading> {
    Box::pin(async move { (subscription.clone(), standing_of(checkout, subscription).await) })
}

/// This browser's own needs nothing of the API.
async fn standing_of(checkout: &Checkout<Plan>, record: Subscription) -> Result<Option<Standing>, Problem> {
    if record.origin == Origin::Link {
        // What the API says of the plan may rule a link out.
        checkout.until(&|it| it.own.offer.is_some() || it.bill().is_some() || it.api != Api::Answering).await;
    }
    let Some(terms) = checkout.state().own.terms_of(&checkout.state(), &record) else { return Ok(None) };
    if record.origin != Origin::Attempt && checkout.state().listed_contract(terms.chain.id).is_err() {
        // The API names its manager even once the plan is gone.
        checkout.read_listing(&terms.chain).await;
    }
    let was_missing = matches!(checkout.state().own.finding_of(record.transaction), Finding::Missing(_));
    // One with no time has just been found in the logs.
    let is_firm = |it: &Proof| it.time.is_none_or(|time| !was_missing && checkout.now() - time > FINAL_AFTER);
    let reader = &checkout.reader(&terms.chain);
    let proof = match record.proof.filter(is_firm) {
        None => standing::prove(reader, &terms, &record).await?,
        firm => firm,
    };
    let Some(Proof { manager, likely_id, .. }) = proof else { return Ok(None) };
    let record = Subscription { proof, ..record }.labelled(terms.label.clone());
    Ok(Some(standing::read(reader, terms.clone(), (record.payer, manager, likely_id), Some(record)).await?))
}

/// Takes the subscription that the chain shows an attempt to have made. The attempt holds all that its record needs, so
/// this works while the API is down.
pub(crate) async fn adopt(checkout: &Checkout<Plan>, transaction: B256) {
    let mut attempts: Vec<Attempt> = checkout.state().in_flight().cloned().collect();
    attempts.sort_by_key(|attempt| attempt.hash != Some(transaction));
    for attempt in attempts {
        if let reading @ (_, Ok(Some(_))) = read(checkout, subscription_of(&attempt, transaction)).await {
            return learn(checkout, vec![reading], Vec::new());
        }
    }
}

fn subscription_of(attempt: &Attempt, transaction: B256) -> Subscription {
    Subscription {
        transaction,
        origin: Origin::Attempt,
        plan_id: attempt.invoice_id.clone(),
        chain_id: attempt.chain_id,
        payer: attempt.payer,
        on_chain_id: attempt.on_chain_id.unwrap_or_default(),
        token: attempt.token,
        amount: attempt.amount,
        wallet: Some(attempt.wallet.clone()),
        ..Subscription::default()
    }
}

/// Shows all the readings at once.
pub(crate) fn learn(checkout: &Checkout<Plan>, readings: Vec<Reading>, surveys: Vec<Survey>) {
    let mut settled = Vec::new();
    for (subscription, mut result) in readings {
        let transaction = subscription.transaction;
        match &mut result {
            Ok(Some(standing)) => settled.extend(keep(checkout, standing, subscription.is_dismissed, &settled)),
            _ if checkout.state().own.damaged.contains(&transaction) => continue,
            _ => absorb(&mut checkout.state_mut().own.subscriptions, subscription),
        }
        let State { common, own } = &mut *checkout.state_mut();
        let finding = match (result, own.finding_of(transaction)) {
            // A node that lags does not undo what another has shown.
            (Ok(Some(now)), Finding::Found(known)) if now.read_at < known.read_at => continue,
            (Ok(Some(standing)), _) => Finding::Found(Rc::new(standing)),
            (Ok(None), Finding::Missing(_)) | (Err(_), Finding::Found(_) | Finding::Missing(_)) => continue,
            (Ok(None), _) => Finding::Missing(common.now),
            (Err(_), _) => Finding::Unreachable,
        };
        if let (Finding::Found(standing), None, None) = (&finding, common.bill(), &own.offer) {
            common.learn_bill(standing.terms.bill(&common.config, standing.manager, false));
        }
        own.findings.retain(|(of, _)| *of != transaction);
        own.findings.push((transaction, finding));
    }
    for survey in surveys {
        let known = &mut checkout.state_mut().own.surveys;
        let is_same = |it: &Survey| (it.payer, it.manager) == (survey.payer, survey.manager);
        if !known.iter().any(|it| is_same(it) && it.began > survey.began) {
            known.retain(|it| !is_same(it));
            known.push(Rc::new(survey));
        }
    }
    for attempt in &settled {
        let State { common, own } = &mut *checkout.state_mut();
        common.problem = None;
        common.learn_attempt(attempt);
        if own.may_be_visitors(attempt.payer) {
            own.focus = Some(Focus::Made { payer: attempt.payer, account: common.payer() });
        }
        checkout.journal().save(attempt);
    }
    checkout.update(|_| {});
}

/// Stores a proved subscription, and returns the one attempt that it settles. That ends only once the subscription is
/// stored, so that one or the other always stands against a second.
fn keep(
    checkout: &Checkout<Plan>,
    standing: &mut Standing,
    is_dismissed: bool,
    settled: &[Attempt],
) -> Option<Attempt> {
    let (proof, record) = (standing.proof()?, standing.record.as_mut()?);
    let transaction = record.transaction;
    let attempt = {
        let state = checkout.state();
        let is_counted = state.attempts().iter().any(|attempt| attempt.counted == Some(transaction));
        let could_be = |it: &&Attempt| {
            let is_same = (it.payer, it.contract, it.chain_id) == (record.payer, Some(proof.manager), record.chain_id);
            // One whose own transaction still waits is not this one.
            let is_elsewhere =
                it.hash.is_some_and(|own| own != transaction) && state.is_seen_pending(it) && it.nonce.is_none();
            is_same
                && !is_elsewhere
                && it.from_block < proof.block
                && !is_counted
                && settled.iter().all(|other| other.name != it.name)
        };
        // With no hash to tell by, the latest is the one that the payer was last asked for.
        state.in_flight().filter(could_be).max_by_key(|it| (it.hash == Some(transaction), it.started_at)).cloned()
    };
    if let Some(attempt) = &attempt {
        *record = Subscription { proof: Some(proof), id: record.id, ..subscription_of(attempt, transaction) }
            .labelled(record.label());
    }
    record.is_dismissed |= is_dismissed;
    let is_stored = store(checkout, record);
    attempt.filter(|_| is_stored).map(|attempt| Attempt { stage: Stage::Ended, counted: Some(transaction), ..attempt })
}

/// Notes news of a subscription. Someone else's, seen through their link, is not stored. Returns whether it was.
pub(crate) fn store(checkout: &Checkout<Plan>, record: &mut Subscription) -> bool {
    let is_connected = checkout.state().payer() == Some(record.payer);
    let subscriptions = &mut checkout.state_mut().own.subscriptions;
    // The newer proof stands, since a reorganisation can move a transaction.
    match subscriptions.iter_mut().find(|known| known.transaction == record.transaction) {
        Some(known) => {
            record.merge(known);
            *known = record.clone();
        }
        None => subscriptions.push(record.clone()),
    }
    let is_ours = record.origin == Origin::Attempt || is_connected && record.proof.is_some();
    is_ours && checkout.journal().save(record) > Reach::ThisPage
}
