//! Holds a claim against the chain, and keeps its next charge, balance and allowance fresh.

use super::{allowance, claim, terms, trail::ManagerLog};
use crate::abi::signature::Signature;
use crate::chain::calls::{Call, join_words, word};
use crate::chain::questions::{Expects, Questions};
use crate::chain::{funds, revert::Refusal, revert::Revert};
use crate::checkout::Checkout;
use crate::invoice::Status;
use crate::state::attempt::{Attempt, Stage};
use crate::state::plan::{Claim, Finding, Standing, Terms};
use crate::state::{Problem, State, Trace};
use crate::value::{Address, B256, json::Json, time};
use crate::way::transfer::TransferTrail;
use alloy_primitives::U256;
use alloy_sol_types::{SolCall, sol};
use std::rc::Rc;

sol! {
    function subscriberCancel(uint256 subId);
    // Its name is published, and its types are a guess, so an answer is used only if it is a plausible time.
    function nextDueAt(uint256 subId);
}

const INTERVAL: i64 = 15_000;
const RETRY: i64 = 3000;
const MOST_CHARGES: u32 = 1200;

pub(super) fn cancel_call(manager: &Address, id: u128) -> Call {
    Call::new(manager, subscriberCancelCall { subId: U256::from(id) }.abi_encode())
}

pub(super) async fn follow(checkout: &Checkout) {
    loop {
        let has_news =
            |state: &State| state.plan.claim.is_some() || state.plan.terms.is_some() && state.trace() != Trace::Unused;
        checkout.until(&has_news).await;
        let sent = checkout.state().trace();
        if let Trace::Sent(transaction) = sent {
            adopt(checkout, transaction).await;
        }
        let is_found = refresh(checkout).await.is_ok();
        let wallet = checkout.state().plan.claim.as_ref().and_then(|claim| claim.wallet.clone());
        if let Some(wallet) = wallet.filter(|wallet| checkout.provider(wallet).is_some()) {
            checkout.reconnect(&wallet).await;
        }
        checkout.pause(if is_found { INTERVAL } else { RETRY }).await;
    }
}

/// The attempt ends only once its record is stored, so that one or the other always stands against a second.
async fn adopt(checkout: &Checkout, transaction: B256) -> Option<()> {
    let terms = checkout.state().plan.terms.clone()?;
    let attempts: Vec<Attempt> = checkout.state().in_flight().cloned().collect();
    for attempt in &attempts {
        let claim = Claim {
            chain_id: terms.chain.id,
            transaction,
            payer: attempt.payer,
            on_chain_id: terms.on_chain_id,
            token: terms.token.address,
            amount: terms.amount,
            payments: Some(allowance::payments(&checkout.state(), &terms)),
            is_stored: true,
            wallet: Some(attempt.wallet.clone()),
            reply: terms.reply.clone(),
            ..Claim::default()
        };
        // Another tab may have stored it already, and knows better what was approved.
        let stored =
            checkout.state().plan.claim.clone().filter(|known| known.is_stored && known.transaction == transaction);
        let claim = stored.map_or(claim, |known| *known);
        let Ok(Some(standing)) = read(checkout, &terms, &claim).await else { continue };
        claim::keep(checkout, Claim { id: standing.id, ..claim });
        checkout.update(|state| {
            state.plan.finding = Finding::Found(standing);
            state.has_paid_here = true;
            state.problem = None;
        });
        if checkout.state().plan.claim.as_ref()?.is_stored {
            allowance::forget(checkout, &terms, attempt.payer);
            for attempt in attempts {
                checkout.record(&Attempt { stage: Stage::Ended, counted: Some(transaction), ..attempt });
            }
        }
        break;
    }
    Some(())
}

pub(super) async fn refresh(checkout: &Checkout) -> Result<Rc<Standing>, Problem> {
    let claim = checkout.state().plan.claim.clone().ok_or(Problem::Overtaken)?;
    let terms = terms_of(&checkout.state(), &claim);
    let result = match &terms {
        Some(terms) => read(checkout, terms, &claim).await,
        None => Ok(None),
    };
    let Some(now) = checkout.state().plan.claim.clone().filter(|now| now.transaction == claim.transaction) else {
        return Err(Problem::Overtaken);
    };
    if let (Ok(Some(standing)), Some(terms)) = (&result, terms) {
        if checkout.state().plan.terms.is_none() {
            checkout.update(|state| terms::learn(state, Terms::clone(&terms), standing.manager, Status::Unknown));
        }
        let unused = now.unused.or(unused(&terms, &now, standing).filter(|_| standing.has_ended && now.is_stored));
        let news = Claim { id: standing.id.or(now.id), unused, ..*now.clone() };
        if news != *now {
            claim::keep(checkout, news);
        }
    }
    checkout.update(|state| {
        state.plan.finding = match (&result, &state.plan.finding) {
            (Ok(Some(standing)), _) => Finding::Found(standing.clone()),
            (Ok(None), Finding::Missing(_)) | (Err(_), Finding::Found(_)) => return,
            (Ok(None), _) => Finding::Missing(state.now),
            (Err(_), _) => Finding::Unreachable,
        };
    });
    result?.ok_or(Problem::ChainUnreachable)
}

/// A link may say that fewer payments were approved than the default, but never more: the rest is other plans'.
pub(super) fn unused(terms: &Terms, claim: &Claim, standing: &Standing) -> Option<u32> {
    let most = if claim.is_stored { u32::MAX } else { allowance::default_payments(terms) };
    Some(claim.payments?.min(most).saturating_sub(standing.charges?))
}

/// The API's, else the record's. A link alone gives no name and no period, since the chain cannot vouch for those.
fn terms_of(state: &State, claim: &Claim) -> Option<Rc<Terms>> {
    let by_link = || {
        let (chain, token) = terms::listed_token(&state.config, claim.chain_id, claim.token).ok()?;
        let (id, on_chain_id, amount) = (state.invoice_id()?.into(), claim.on_chain_id, claim.amount);
        Some(Terms { id, on_chain_id, chain, token, amount, months: None, reply: Json::Null })
    };
    let own = || terms::read_terms(&claim.reply, &state.config).ok().or_else(by_link).map(Rc::new);
    let terms = state.plan.terms.clone().or_else(own)?;
    let claimed = (claim.chain_id, claim.on_chain_id, claim.token, claim.amount);
    ((terms.chain.id, terms.on_chain_id, terms.token.address, terms.amount) == claimed).then_some(terms)
}

/// `None` when the chain does not bear the claim out.
async fn read(checkout: &Checkout, terms: &Terms, claim: &Claim) -> Result<Option<Rc<Standing>>, Problem> {
    let (reader, manager) = (checkout.reader(&terms.chain), terms::find_manager(checkout, &terms.chain).await?);
    let mut questions = Questions::default();
    let (head, receipt) = (questions.block(None), questions.receipt(&claim.transaction));
    let answers = reader.put(questions).await?;
    let (head, receipt) = (answers.to(&head)?, answers.to(&receipt));
    let logs = receipt.get("logs").items();
    let own = ManagerLog { chain: terms.chain.clone(), manager, on_chain_id: terms.on_chain_id, payer: claim.payer };
    let Some(block) = receipt.get("blockNumber").uint().filter(|_| logs.iter().any(|log| own.is(log))) else {
        let is_behind = matches!(&checkout.state().plan.finding, Finding::Found(known) if head.number < known.block);
        return if is_behind { Err(Problem::ChainUnreachable) } else { Ok(None) };
    };
    let spent = logs.iter().filter_map(|log| TransferTrail::spent_in(log, terms.token.address, claim.payer));
    let is_as_planned = spent.fold(0, u128::saturating_add) == terms.amount;
    if !is_as_planned && !claim.is_stored {
        return Ok(None);
    }

    let (candidate, described) = (own.id_in(logs), &terms.chain.subscriptions);
    let id = candidate.unwrap_or(0);
    let view = |selector: [u8; 4]| Call::new(&manager, join_words(&selector, &[word(id)]));
    let mut questions = Questions::default();
    let (head, start) = (questions.block(None), questions.block(Some(block)));
    let cancel = questions.dry_run(&cancel_call(&manager, id), &claim.payer, Expects::AnyAnswer);
    let due = questions
        .number_or_revert(&view(described.next_due.as_ref().map_or(nextDueAtCall::SELECTOR, Signature::selector)));
    let active = described.active.as_ref().map(|active| questions.number(&view(active.selector())));
    let funds = funds::ask(&mut questions, &claim.payer, Some(&manager), &[&terms.token]);
    let answers = reader.put(questions).await?;
    let (now, started_at, reading) = (answers.to(&head)?.time, answers.to(&start)?.time, funds.read(&answers)?);
    let (refusal, holding) = (answers.to(&cancel)?, reading.funds.holding(&terms.token));
    let is_paused = refusal.as_ref().and_then(Revert::refusal) == Some(Refusal::Paused);
    let has_ended = match active.map(|active| answers.to(&active)).transpose()?.flatten() {
        Some(active) => candidate.is_some() && active == 0,
        None => candidate.is_some() && claim.id == candidate && refusal.is_some() && !is_paused,
    };
    let due = answers.to(&due).unwrap_or(None).and_then(|seconds| i64::try_from(seconds).ok()?.checked_mul(1000));
    let is_confirmed = candidate.is_some() && (refusal.is_none() || claim.id == candidate);
    let due =
        due.filter(|due| is_confirmed && (started_at + 1..time::add_months(started_at, MOST_CHARGES)).contains(due));
    // The manager may move a date after the 28th by a few days.
    let is_next = |date: i64| due.map_or(date > now, |due| date + 7 * time::DAY > due);
    let date_after = |charges: u32| Some(time::add_months(started_at, charges * terms.months?));
    let charges =
        (1..MOST_CHARGES).find(|charges| date_after(*charges).is_none_or(is_next)).filter(|_| terms.months.is_some());
    Ok(Some(Rc::new(Standing {
        manager,
        block,
        is_as_planned,
        id: candidate.filter(|_| refusal.is_none()),
        has_ended,
        next_due: due.or(charges.and_then(date_after)),
        charges,
        balance: holding.balance.ok_or(Problem::ChainUnreachable)?,
        allowance: holding.allowance.ok_or(Problem::ChainUnreachable)?,
        needs_reset: !reading.needing_reset.is_empty(),
    })))
}
