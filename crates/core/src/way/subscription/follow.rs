//! Keeps the list of subscriptions true: it turns attempts into subscriptions, finds those made elsewhere, and reads
//! each again.

use super::history::Search;
use super::{records, shown, standing, terms};
use crate::chain::{calls::Call, questions::Questions};
use crate::checkout::Checkout;
use crate::invoice::Status;
use crate::state::attempt::{Attempt, Stage};
use crate::state::plan::{Finding, Focus, History, Life, Origin, Standing, Subscription, Terms};
use crate::state::{Allowance, Approval, Outcome, Problem, State, Trace};
use crate::value::{Address, B256};
use futures_lite::future;
use std::rc::Rc;

const INTERVAL: i64 = 15_000;
const RETRY: i64 = 3000;
/// How long a node may show an allowance that a reset has taken away.
const NODE_LAG: i64 = 60_000;

pub(super) async fn run(checkout: &Checkout) {
    future::zip(keep_fresh(checkout), reconnect(checkout)).await;
}

async fn keep_fresh(checkout: &Checkout) {
    loop {
        let (seen, cue) = (checkout.nudges(), cue_in(&checkout.state()));
        let trace = checkout.state().trace();
        if let Trace::Sent(transaction) = trace {
            adopt(checkout, transaction).await;
        }
        let attempted = checkout.state().in_flight().last().map(|attempt| attempt.payer);
        let payer = shown::payer(&checkout.state()).or(attempted);
        // A running step reads what it needs for itself.
        let is_read = checkout.state().step().is_some() || refresh(checkout, payer).await;
        settle_approvals(checkout).await;
        let is_missing = matches!(checkout.state().plan.finding, Finding::Missing(_));
        let wait = if is_read && !is_missing && checkout.state().trace() == Trace::Unused { INTERVAL } else { RETRY };
        future::or(checkout.rest(wait, seen), checkout.until(&|state| cue_in(state) != cue)).await;
    }
}

/// What calls for reading again at once when it changes.
fn cue_in(state: &State) -> (usize, bool, Trace, Option<Address>, bool) {
    let plan = &state.plan;
    (plan.subscriptions.len(), plan.terms.is_some(), state.trace(), shown::payer(state), state.step().is_some())
}

/// Takes up the wallet that subscribed, once. It opens no prompt.
async fn reconnect(checkout: &Checkout) {
    let wallet_in =
        |state: &State| state.plan.claim.as_ref()?.wallet.clone().filter(|id| checkout.provider(id).is_some());
    checkout.until(&|state| wallet_in(state).is_some()).await;
    let wallet = wallet_in(&checkout.state()).unwrap_or_default();
    checkout.reconnect(&wallet).await;
}

/// An attempt holds all that its subscription's record needs, so this works while the API is down.
async fn adopt(checkout: &Checkout, transaction: B256) {
    let mut attempts: Vec<Attempt> = checkout.state().in_flight().cloned().collect();
    attempts.sort_by_key(|attempt| attempt.hash != Some(transaction));
    for attempt in attempts {
        let subscription = subscription_of(&checkout.state(), &attempt, transaction);
        if let Ok(Some(standing)) = standing::read(checkout, &subscription).await {
            return learn(checkout, vec![(subscription, Ok(Some(standing)))]);
        }
    }
}

fn subscription_of(state: &State, attempt: &Attempt, transaction: B256) -> Subscription {
    let on_chain_id = attempt.router_entry().map(|entry| entry.id).unwrap_or_default();
    let terms = state.plan.terms.as_ref().filter(|terms| terms.on_chain_id == on_chain_id);
    Subscription {
        transaction,
        origin: Origin::Attempt,
        plan_id: attempt.invoice_id.clone(),
        chain_id: attempt.chain_id,
        payer: attempt.payer,
        on_chain_id,
        token: attempt.token,
        amount: attempt.amount,
        label: terms.map(|terms| terms.label.clone()).unwrap_or_default(),
        payments: attempt.payments,
        wallet: Some(attempt.wallet.clone()),
        ..Subscription::default()
    }
}

type Reading = (Subscription, Result<Option<Standing>, Problem>);

/// Reads the subscriptions of `payer`, or with none anyone's. Unless one of them runs, the chain is searched for
/// others before anything is shown. Returns whether all could be read.
pub(super) async fn refresh(checkout: &Checkout, payer: Option<Address>) -> bool {
    let is_wanted = |it: &&Subscription| payer == Some(it.payer) || !it.is_dismissed;
    let known: Vec<_> = checkout.state().plan.subscriptions.iter().filter(is_wanted).cloned().collect();
    let mut readings: Vec<Reading> = Vec::new();
    for subscription in known {
        let result = standing::read(checkout, &subscription).await;
        readings.push((subscription, result));
    }
    let theirs = |reading: &&Reading| payer.is_none_or(|payer| payer == reading.0.payer);
    let is_running = |(_, result): &Reading| matches!(result, Ok(Some(it)) if it.life == Life::Running);
    let mut is_searched = true;
    if !readings.iter().filter(theirs).any(is_running)
        && let Some(payer) = payer.or(readings.last().map(|(it, _)| it.payer)).filter(|payer| !payer.is_zero())
    {
        is_searched = search(checkout, payer, &mut readings).await;
    }
    let is_read = readings.iter().all(|(_, result)| result.is_ok());
    learn(checkout, readings);
    is_read && is_searched
}

/// Looks at the manager that the API names, and at each that the payer has subscribed at.
async fn search(checkout: &Checkout, payer: Address, readings: &mut Vec<Reading>) -> bool {
    let mut places = Vec::new();
    if let Some(terms) = checkout.state().plan.terms.clone() {
        places.extend(terms::known_manager(&checkout.state(), &terms.chain).map(|manager| (terms, manager)));
    }
    for (_, result) in readings.iter().filter(|(subscription, _)| subscription.payer == payer) {
        if let Ok(Some(standing)) = result
            && places.iter().all(|(_, manager)| *manager != standing.proof.manager)
        {
            places.push((standing.terms.clone(), standing.proof.manager));
        }
    }
    let mut is_current = true;
    for (terms, manager) in places {
        let known = checkout.state().plan.history_of(payer, manager).map(|history| History::clone(history));
        let mut history = known.unwrap_or(History { payer, manager, ..History::default() });
        let (reader, trail) = (checkout.reader(&terms.chain), terms.trail(payer, manager));
        Search { reader, trail, terms: &terms, now: checkout.now() }.update(&mut history).await;
        for entry in &history.entries {
            let Some(proof) = entry.dealings.as_ref().and_then(|dealings| dealings.proof) else { continue };
            let at = readings.iter().position(|(known, _)| known.transaction == entry.transaction);
            if at.and_then(|at| readings.get(at)).is_some_and(|(_, result)| !matches!(result, Ok(None))) {
                continue;
            }
            let found =
                Subscription { transaction: entry.transaction, amount: proof.spent, ..terms.subscription(payer) };
            let known = at.map(|at| readings.remove(at).0).filter(|known| known.origin != Origin::Link);
            let mut subscription = Subscription { proof: Some(proof), ..known.unwrap_or(found) };
            let result = standing::read(checkout, &subscription).await;
            // One that had ended before this browser knew of it is no news to the payer.
            subscription.is_dismissed |= at.is_none() && matches!(&result, Ok(Some(it)) if it.life == Life::Ended);
            readings.push((subscription, result));
        }
        is_current &= history.is_current;
        let histories = &mut checkout.state_mut().plan.histories;
        histories.retain(|known| (known.payer, known.manager) != (payer, manager));
        histories.push(Rc::new(history));
    }
    is_current
}

/// Shows all the readings at once, so that an ended subscription never stands in for a running one.
fn learn(checkout: &Checkout, readings: Vec<Reading>) {
    let mut settled = Vec::new();
    for (subscription, result) in readings {
        let transaction = subscription.transaction;
        match &result {
            Ok(Some(standing)) => settled.extend(keep(checkout, subscription, standing, &settled)),
            _ => crate::journal::absorb(&mut checkout.state_mut().plan.subscriptions, subscription),
        }
        let mut state = checkout.state_mut();
        let finding = match (result, state.plan.finding_of(transaction)) {
            // A node that lags does not undo what another has shown.
            (Ok(Some(now)), Finding::Found(known)) if now.read_at < known.read_at => continue,
            (Ok(Some(standing)), _) => Finding::Found(Rc::new(standing)),
            (Ok(None), Finding::Missing(_)) | (Err(_), Finding::Found(_) | Finding::Missing(_)) => continue,
            (Ok(None), _) => Finding::Missing(checkout.now()),
            (Err(_), _) => Finding::Unreachable,
        };
        if let (Finding::Found(standing), None) = (&finding, state.invoice()) {
            terms::learn(&mut state, Terms::clone(&standing.terms), standing.proof.manager, Status::Unknown);
        }
        state.plan.findings.retain(|(of, _)| *of != transaction);
        state.plan.findings.push((transaction, finding));
    }
    for attempt in &settled {
        let mut state = checkout.state_mut();
        let account = state.account.as_ref().map(|account| account.address);
        (state.plan.focus, state.problem) = (Some(Focus::Made { payer: attempt.payer, account }), None);
        state.learn_attempt(attempt);
        checkout.journal().save(attempt);
    }
    checkout.update(|_| {});
}

/// Stores a proved subscription, and returns the one attempt that it settles. That ends only once the subscription is
/// stored, so that one or the other always stands against a second.
fn keep(
    checkout: &Checkout,
    mut subscription: Subscription,
    standing: &Standing,
    settled: &[Attempt],
) -> Option<Attempt> {
    let (transaction, proof) = (subscription.transaction, standing.proof);
    let attempt = {
        let state = checkout.state();
        let is_counted = state.attempts().iter().any(|attempt| attempt.counted == Some(transaction));
        let could_be = |it: &&Attempt| {
            let is_same =
                (it.payer, it.payee, it.chain_id) == (subscription.payer, proof.manager, subscription.chain_id);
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
        subscription = subscription_of(&checkout.state(), attempt, transaction);
    }
    let id = standing.id.or(subscription.id);
    let news = Subscription { proof: Some(proof), id, label: standing.terms.label.clone(), ..subscription };
    let is_stored = records::keep(checkout, news);
    attempt.filter(|_| is_stored).map(|attempt| Attempt { stage: Stage::Ended, counted: Some(transaction), ..attempt })
}

/// Finds out what became of approvals that no page waits for, and whether a reset has been made good.
async fn settle_approvals(checkout: &Checkout) -> Option<()> {
    let terms = checkout.state().plan.terms.clone().filter(|_| checkout.state().step().is_none())?;
    let manager = terms::known_manager(&checkout.state(), &terms.chain);
    let approvals = checkout.state().plan.approvals.clone();
    for approval in approvals {
        let spender = Some(approval.allowance.spender).filter(|spender| !spender.is_zero()).or(manager);
        let Some(allowance) = spender.map(|spender| Allowance { spender, ..approval.allowance }) else { continue };
        let is_reset = checkout.state().plan.open_reset(allowance).is_some_and(|reset| reset.name == approval.name);
        // A payment's own approval is taken up by the payment.
        let is_open = approval.is_awaited(checkout.now()) && !approval.leads_to_payment();
        if allowance.chain_id != terms.chain.id || !is_reset && !is_open {
            continue;
        }
        let mut questions = Questions::default();
        let asked = questions.number(&Call::allowance(&allowance.token, &allowance.payer, &allowance.spender));
        let current = checkout.reader(&terms.chain).put(questions).await.ok()?.to(&asked).ok()??;
        let has_landed = approval.outcome == Outcome::Landed;
        let may_be_stale = current == approval.before && checkout.now() - approval.since < NODE_LAG;
        if current == approval.amount && !has_landed {
            checkout.settle_approval(Approval { outcome: Outcome::Landed, ..approval });
        } else if is_reset && current > 0 && !may_be_stale && (has_landed || !approval.is_awaited(checkout.now())) {
            checkout.settle_approval(Approval { is_mended: true, ..approval });
        }
    }
    Some(())
}
