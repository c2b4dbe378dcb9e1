//! Reads an account's subscriptions: those that are known of, and those that either witness finds.

use crate::chain::history::FIRST_BLOCK;
use crate::chain::search::{Depth, Search};
use crate::chain::standing::{self, Life, Standing};
use crate::chain::trail::Trail;
use crate::facts::{Finding, Focus, Others, Plan, Survey, manager_on};
use crate::listed::{self, Listed};
use crate::records::{Origin, Proof, Subscription};
use crate::terms::Terms;
use paypane_base::ports::Task;
use paypane_base::value::{Address, B256};
use paypane_engine::checkout::Checkout;
use paypane_engine::journal::{Reach, Record, absorb};
use paypane_engine::records::{Attempt, Stage};
use paypane_engine::rules::State;
use paypane_engine::state::{Api, Problem, Stamp};
use std::rc::Rc;

/// `None` inside when the chain does not bear the subscription out.
type Reading = (Subscription, Result<Option<Standing>, Problem>);

/// Reads the subscriptions of `payer`, or with none anyone's. One that has ended is not shown before the search for
/// others is over. Returns whether each could be read.
pub(crate) fn refresh(checkout: &Checkout<Plan>, payer: Option<Address>, began: Stamp) -> Task<'_, bool> {
    Box::pin(async move {
        let mut known = checkout.state().own.subscriptions.clone();
        known.retain(|it| payer == Some(it.payer) || !it.is_dismissed);
        let mut readings = Vec::new();
        for subscription in known {
            readings.push(read(checkout, subscription).await);
        }
        let is_running = |(_, result): &Reading| matches!(result, Ok(Some(it)) if it.life == Life::Running);
        learn(checkout, readings.iter().filter(|it| is_running(it)).cloned().collect(), Vec::new());

        let mut surveys = Vec::new();
        if let Some(payer) = payer.or(readings.last().map(|(it, _)| it.payer)).filter(|payer| !payer.is_zero()) {
            readings.extend(read_damaged(checkout, payer).await);
            for (terms, manager) in places(checkout, payer, &readings) {
                let earlier = checkout.state().own.survey_of(payer, manager).map(|survey| Survey::clone(survey));
                let survey = Survey {
                    payer,
                    manager,
                    began,
                    listed: None,
                    others: Others::Unasked,
                    ..earlier.unwrap_or_default()
                };
                surveys.push(take_survey(checkout, &terms, survey, &mut readings).await);
            }
        }
        let is_read = readings.iter().all(|(_, result)| result.is_ok());
        learn(checkout, readings, surveys);
        is_read
    })
}

/// It needs nothing of the API.
fn read(checkout: &Checkout<Plan>, subscription: Subscription) -> Task<'_, Reading> {
    let standing = async |subscription: &Subscription| {
        // What the API says of the plan may rule a link out.
        let has_heard =
            |state: &State<Plan>| state.own.offer.is_some() || state.bill().is_some() || state.api != Api::Answering;
        if subscription.origin == Origin::Link {
            checkout.until(&has_heard).await;
        }
        let Some(terms) = checkout.state().own.terms_of(&checkout.state(), subscription) else { return Ok(None) };
        if subscription.origin != Origin::Attempt && checkout.state().listed_contract(terms.chain.id).is_err() {
            // The API names its manager even once the plan is gone.
            checkout.read_listing(&terms.chain).await;
        }
        let was_missing = matches!(checkout.state().own.finding_of(subscription.transaction), Finding::Missing(_));
        // One with no time has just been found in the logs.
        let is_firm =
            |it: &Proof| it.time.is_none_or(|time| !was_missing && checkout.now() - time > standing::FINAL_AFTER);
        let reader = &checkout.reader(&terms.chain);
        let proof = match subscription.proof.filter(is_firm) {
            None => standing::prove(reader, &terms, subscription).await?,
            firm => firm,
        };
        let Some(proof) = proof else { return Ok(None) };
        let record = Subscription { proof: Some(proof), ..subscription.clone() }.labelled(terms.label.clone());
        Ok(Some(
            standing::read(reader, terms.clone(), (record.payer, proof.manager, proof.likely_id), Some(record)).await?,
        ))
    };
    Box::pin(async move {
        let result = standing(&subscription).await;
        (subscription, result)
    })
}

/// A damaged record's key still names its transaction, which the chain may show to be this account's subscription.
async fn read_damaged(checkout: &Checkout<Plan>, payer: Address) -> Vec<Reading> {
    let (terms, damaged) = (checkout.state().own.terms().cloned(), checkout.state().own.damaged.clone());
    let mut readings = Vec::new();
    for (terms, transaction) in terms.iter().flat_map(|terms| damaged.iter().map(move |it| (terms, *it))) {
        readings.push(read(checkout, Subscription::of(terms, payer, transaction)).await);
    }
    readings.retain(|(_, result)| !matches!(result, Ok(None)));
    readings
}

/// The manager that the API names, and each that the payer has subscribed at.
fn places(checkout: &Checkout<Plan>, payer: Address, readings: &[Reading]) -> Vec<(Rc<Terms>, Address)> {
    let state = checkout.state();
    let offered = state.own.terms().and_then(|terms| Some((terms.clone(), manager_on(&state, &terms.chain).ok()?)));
    let mut places = Vec::from_iter(offered);
    for standing in readings.iter().filter_map(|(_, result)| result.as_ref().ok()?.as_ref()) {
        if standing.payer == payer && places.iter().all(|(_, manager)| *manager != standing.manager) {
            places.push((standing.terms.clone(), standing.manager));
        }
    }
    places
}

async fn take_survey(
    checkout: &Checkout<Plan>,
    terms: &Rc<Terms>,
    mut survey: Survey,

    readings: &mut Vec<Reading>,
) -> Survey {
    let (payer, manager) = (survey.payer, survey.manager);
    let (reader, trail) = (&checkout.reader(&terms.chain), &Trail::of(terms, payer, manager));
    if manager_on(&checkout.state(), &terms.chain) == Ok(manager) {
        // Not by `Checkout::get`, so that a busy relay's `Retry-After` does not keep the plan itself from being read.
        let url = format!("{}{}", checkout.state().config.api_base_url, listed::path(&terms.id, payer));
        survey.listed = checkout.ports.get(&url).await.and_then(|reply| listed::read(&reply, payer));
    }
    let is_here = |it: &Standing| (it.payer, it.manager) == (payer, manager);
    let is_read = |readings: &[Reading], id| {
        readings.iter().any(|(_, it)| matches!(it, Ok(Some(it)) if is_here(it) && it.id == id))
    };
    let listed = survey.listed.clone().unwrap_or_default();
    let billing = || listed.iter().filter(|it| !it.has_ended()).map(|it| it.id.get());
    let is_whole = checkout.state().own.has_leftover(&checkout.state());
    let is_vouched_for = survey.listed.is_some() && billing().all(|id| is_read(readings, id));
    let depth = if is_whole {
        Depth::Whole
    } else if is_vouched_for {
        Depth::Recent
    } else {
        Depth::Plan
    };

    Search { reader, trail, terms, depth, now: checkout.now() }.update(&mut survey.history).await;

    for entry in &survey.history.entries {
        let Some(proof) = entry.dealings.as_ref().and_then(|dealings| dealings.proof) else { continue };
        let missing = readings
            .extract_if(.., |(it, result)| it.transaction == entry.transaction && matches!(result, Ok(None)))
            .next();
        if readings.iter().all(|(it, _)| it.transaction != entry.transaction) {
            let found = Subscription { amount: proof.spent, ..Subscription::of(terms, payer, entry.transaction) };
            let (is_news, known) =
                (missing.is_none(), missing.map(|(it, _)| it).filter(|it| it.origin != Origin::Link));
            let (mut found, result) =
                read(checkout, Subscription { proof: Some(proof), ..known.unwrap_or(found) }).await;
            // One that had ended before this browser knew of it is no news to the payer.
            found.is_dismissed |= is_news && matches!(&result, Ok(Some(it)) if it.life == Life::Ended);
            readings.push((found, result));
        }
    }
    let shown: Vec<_> = std::mem::take(&mut survey.unlogged).iter().map(|it| it.id).collect();
    let ids = billing().filter(|id| !shown.contains(id)).chain(shown.clone());
    for id in ids.filter(|id| id.is_some() && !is_read(readings, *id)) {
        let earlier = checkout.state().own.standings().into_iter().find(|it| is_here(it) && it.id == id).cloned();
        let standing = standing::read(reader, terms.clone(), (payer, manager, id), None).await.map(Rc::new);
        // A node that lags cannot be told from an end, unless it was seen to run.
        survey.unlogged.extend(standing.ok().or(earlier).filter(|it| it.life == Life::Running || shown.contains(&id)));
    }
    for (record, result) in readings.iter_mut() {
        if let Some(standing) =
            result.as_mut().ok().and_then(Option::as_mut).filter(|it| is_here(it) && !record.is_dismissed)
        {
            explain_end(
                checkout,
                standing,
                listed.iter().find(|it| it.id.get().is_some() && it.id.get() == standing.id),
            )
            .await;
        }
    }
    survey.has_read_all = readings.iter().all(|(it, result)| it.payer != payer || result.is_ok());
    if is_whole {
        survey.others = others(checkout, trail, &survey).await.unwrap_or(Others::Unknown);
    }
    survey
}

/// The list settles what the chain cannot confirm, and either may say why a subscription ended.
async fn explain_end(checkout: &Checkout<Plan>, standing: &mut Standing, listed: Option<&Listed>) {
    if standing.life == Life::Unknown && listed.is_some_and(Listed::has_ended) {
        standing.life = Life::Ended;
    }
    if standing.life == Life::Ended {
        let earlier =
            checkout.state().own.latest(standing).filter(|it| it.life == Life::Ended).and_then(|it| it.has_failed);
        standing.has_failed = match listed.filter(|it| it.has_ended()).map(Listed::has_failed).or(earlier) {
            None => standing::has_failed(&checkout.reader(&standing.terms.chain), standing).await,
            known => known,
        };
    }
}

/// One that runs is known by its id. That none does takes every id that ever drew on the allowance.
async fn others(checkout: &Checkout<Plan>, trail: &Trail, survey: &Survey) -> Option<Others> {
    let (history, glance) = (&survey.history, survey.history.glance?);
    let mut stored = checkout.state().own.stored.clone();
    stored.retain(|it| it.proof.is_some_and(|proof| proof.manager == trail.manager));
    stored.retain(|it| (it.chain_id, it.payer, it.token) == (trail.chain.id, trail.payer, trail.token));
    let logged = history.ids();
    let ids: Vec<_> = logged.iter().flatten().copied().chain(stored.iter().filter_map(|it| it.id)).collect();
    if standing::any_runs(&checkout.reader(&trail.chain), trail, &ids, glance.head).await? {
        return Some(Others::Run);
    }
    // A node that has lost old logs lacks those of what this browser has seen.
    let has_all = stored.iter().all(|it| history.entries.iter().any(|entry| entry.transaction == it.transaction));
    (logged.is_some() && has_all && history.covers(FIRST_BLOCK) && history.explains(glance.allowance))
        .then_some(Others::None)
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
fn learn(checkout: &Checkout<Plan>, readings: Vec<Reading>, surveys: Vec<Survey>) {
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
