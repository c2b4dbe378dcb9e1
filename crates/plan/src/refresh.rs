//! Reads an account's subscriptions: those that are known of, and those that either witness finds.

use crate::chain::search::{Depth, Search};
use crate::chain::standing::{self, Life, Standing};
use crate::chain::{history::FIRST_BLOCK, trail::Trail};
use crate::facts::{Others, Plan, Survey, manager_on};
use crate::listed::{self, Listed};
use crate::reading::{Reading, learn, read};
use crate::records::{Origin, Subscription};
use crate::terms::Terms;
use paypane_base::{ports::Task, value::Address};
use paypane_engine::{checkout::Checkout, state::Stamp};
use std::rc::Rc;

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
                surveys.push(Survey { began, ..survey(checkout, &terms, payer, manager, &mut readings).await });
            }
        }
        let is_read = readings.iter().all(|(_, result)| result.is_ok());
        learn(checkout, readings, surveys);
        is_read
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

async fn survey(
    checkout: &Checkout<Plan>,
    terms: &Rc<Terms>,
    payer: Address,
    manager: Address,
    readings: &mut Vec<Reading>,
) -> Survey {
    let earlier = checkout.state().own.survey_of(payer, manager).cloned().unwrap_or_default();
    let mut survey = Survey { payer, manager, history: earlier.history.clone(), ..Survey::default() };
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
    let for_this_plan = if is_vouched_for { Depth::Recent } else { Depth::Plan };
    let depth = if is_whole { Depth::Whole } else { for_this_plan };
    let search = Search { reader, trail, terms, depth, now: checkout.now() };
    search.update(&mut survey.history).await;
    // The list may lag by any time, so an allowance that it does not account for is traced as far as the node allows.
    if depth == Depth::Recent && billing().next().is_none() && survey.history.leaves_allowance_unexplained() {
        Search { depth: Depth::Plan, ..search }.update(&mut survey.history).await;
    }

    for entry in &survey.history.entries {
        let Some(proof) = entry.dealings.as_ref().and_then(|dealings| dealings.proof) else { continue };
        let found = Subscription::of(terms, payer, entry.transaction);
        read_found(checkout, Subscription { amount: proof.spent, proof: Some(proof), ..found }, readings).await;
    }
    let shown = |id| earlier.unlogged.iter().find(|it| it.id == id);
    let ids = billing().filter(|id| shown(*id).is_none()).chain(earlier.unlogged.iter().map(|it| it.id));
    for id in ids.filter(|id| id.is_some() && !is_read(readings, *id)) {
        let standing = standing::read(reader, terms.clone(), (payer, manager, id), None).await.map(Rc::new);
        // A node that lags cannot be told from an end, unless it was seen to run.
        let standing = standing.ok().filter(|it| it.life == Life::Running || shown(id).is_some());
        survey.unlogged.extend(standing.or(shown(id).cloned()));
    }
    let on_show = readings.iter_mut().filter(|(record, _)| !record.is_dismissed);
    for standing in on_show.filter_map(|(_, result)| result.as_mut().ok()?.as_mut()).filter(|it| is_here(it)) {
        let entry = listed.iter().find(|it| standing.id.is_some() && it.id.get() == standing.id);
        explain_end(checkout, standing, entry.filter(|it| it.has_ended())).await;
    }
    survey.has_read_all = readings.iter().all(|(it, result)| it.payer != payer || result.is_ok());
    if is_whole {
        survey.others = others(checkout, trail, &survey).await.unwrap_or(Others::Unknown);
    }
    survey
}

/// The logs outrank a link, and a receipt that a node has forgotten.
async fn read_found(checkout: &Checkout<Plan>, found: Subscription, readings: &mut Vec<Reading>) {
    let is_it = |(known, _): &Reading| known.transaction == found.transaction;
    let missing = readings.extract_if(.., |it| is_it(it) && matches!(it.1, Ok(None))).next();
    if !readings.iter().any(is_it) {
        let (is_news, proof) = (missing.is_none(), found.proof);
        let known = missing.map(|(known, _)| known).filter(|known| known.origin != Origin::Link);
        let (mut found, result) = read(checkout, Subscription { proof, ..known.unwrap_or(found) }).await;
        // One that had ended before this browser knew of it is no news to the payer.
        found.is_dismissed |= is_news && matches!(&result, Ok(Some(it)) if it.life == Life::Ended);
        readings.push((found, result));
    }
}

/// The list settles what the chain cannot confirm, and either may say why a subscription ended.
async fn explain_end(checkout: &Checkout<Plan>, standing: &mut Standing, ended: Option<&Listed>) {
    if standing.life == Life::Unknown && ended.is_some() {
        standing.life = Life::Ended;
    }
    if standing.life == Life::Ended {
        let earlier = checkout.state().own.latest(standing).and_then(|it| it.has_failed);
        standing.has_failed = match ended.map(Listed::has_failed).or(earlier) {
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
