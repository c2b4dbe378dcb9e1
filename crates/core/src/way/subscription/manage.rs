//! What a subscriber can do afterwards: top up, cancel, take the plan's share off the allowance, and restore one.

use super::{allowance, follow, glance::Glance, records, standing, terms};
use crate::chain::{funds, questions::Questions};
use crate::checkout::{Checkout, Manage, Signer};
use crate::invoice::Status;
use crate::journal::Reach;
use crate::state::attempt::Attempt;
use crate::state::plan::{Cancellation, Finding, Life, Origin, Standing, Subscription, Terms};
use crate::state::{Allowance, Approval, Outcome, Problem, Purpose, Share, State, Step};
use crate::value::{Address, hex, money::Units, time::DAY};
use crate::wallet::error::Kind;
use crate::way::Trail;
use futures_lite::future;
use std::rc::Rc;

/// How often the chain is read, a second apart, for a cancellation that a wallet has sent, or may have.
const LOOKS_ONCE_SENT: u32 = 90;
const LOOKS_IN_DOUBT: u32 = 5;
/// How long this browser's own subscription must stay unseen before another is offered.
const PATIENCE: i64 = 45_000;
/// How long an attempt that no node shows keeps the allowance from being changed. Some never end.
const ATTEMPT_AWAITED: i64 = 7 * DAY;
const MOST_RECEIPTS: usize = 20;

pub(super) async fn run(checkout: &Checkout, request: Manage) {
    match request {
        Manage::Cover(payments) => checkout.update(|state| state.plan.payments = Some(payments)),
        Manage::SubscribeAgain => put_aside(checkout),
        Manage::TopUp | Manage::Unsubscribe | Manage::Release | Manage::Restore => {
            checkout.update_with_journal(|state| state.plan.is_managing = state.begin(Step::Checking));
            let result = change(checkout, request).await;
            checkout.update(|state| {
                state.plan.is_managing = false;
                state.finish(result);
            });
        }
    }
    checkout.nudge();
}

pub(super) fn may_subscribe_again(state: &State) -> bool {
    let Some(claim) = &state.plan.claim else { return false };
    let is_someone_elses = state.account.as_ref().is_some_and(|account| account.address != claim.payer);
    let is_over = match &state.plan.finding {
        Finding::Missing(since) => claim.origin == Origin::Link || state.now - since >= PATIENCE,
        Finding::Found(standing) => {
            standing.life == Life::Ended || standing.life == Life::Unknown && claim.origin != Origin::Attempt
        }
        Finding::Unread | Finding::Unreachable => false,
    };
    state.invoice().is_some_and(|plan| plan.status == Status::Open) && (is_over || is_someone_elses)
}

/// Nothing is deleted, and one that turns out to bill is shown again.
fn put_aside(checkout: &Checkout) {
    let Some(claim) = checkout.state().plan.claim.clone().filter(|_| may_subscribe_again(&checkout.state())) else {
        return;
    };
    let plan = checkout.state().plan.clone();
    let has_ended = |it: &Subscription| plan.standing_of(it.transaction).is_some_and(|it| it.life == Life::Ended);
    let is_running = plan.running().any(|(it, _)| it.transaction == claim.transaction);
    for subscription in plan.subscriptions.iter().filter(|it| it.payer == claim.payer) {
        if has_ended(subscription) || subscription.transaction == claim.transaction && !is_running {
            records::keep(checkout, Subscription { is_dismissed: true, ..subscription.clone() });
        }
    }
    checkout.update(|state| (state.plan.focus, state.problem) = (None, None));
}

/// More is approved only for a manager that the API names, or that this browser itself subscribed at. A link could
/// name any contract.
pub(super) fn may_top_up(state: &State, claim: &Subscription, standing: &Standing) -> bool {
    let named = terms::known_manager(state, &standing.terms.chain);
    let is_trusted = named.map_or(claim.origin == Origin::Attempt, |named| named == standing.proof.manager);
    is_trusted && standing.life != Life::Ended && standing.is_as_planned() && standing.allowance < Units::MAX
}

/// The reset that has left one of the payer's allowances in this token at zero, and that allowance.
pub(super) fn zeroed(state: &State) -> Option<(&Approval, Allowance)> {
    let (terms, payer) = (state.plan.terms.as_ref()?, super::shown::payer(state));
    state.plan.approvals.iter().rev().find_map(|approval| {
        let spender = Some(approval.allowance.spender).filter(|spender| !spender.is_zero());
        let spender = spender.or(terms::known_manager(state, &terms.chain))?;
        let allowance = terms.allowance(payer.unwrap_or(approval.allowance.payer), spender);
        let reset = state.plan.open_reset(allowance).filter(|reset| reset.outcome == Outcome::Landed)?;
        Some((reset, allowance))
    })
}

async fn change(checkout: &Checkout, request: Manage) -> Result<(), Problem> {
    let account = checkout.state().account.clone().ok_or(Problem::AccountChanged)?;
    let wallet = &checkout.provider(&account.wallet).ok_or(Problem::Overtaken)?;
    let (terms, allowance) = subject_of(&checkout.state(), request).ok_or(Problem::Overtaken)?;
    if allowance.payer != account.address {
        return Err(Problem::AccountChanged);
    }
    let signer = Signer { wallet, account: &account, chain: &terms.chain };
    checkout.switch_chain(&terms.chain, wallet).await?;
    if request == Manage::Unsubscribe {
        return cancel(checkout, signer).await;
    }
    checkout.lock_allowance(&Allowance::lock_name(allowance.chain_id, allowance.payer, allowance.token)).await?;
    if let Some(earlier) = checkout.earlier_approval(allowance) {
        // If it was this very change, it is not made twice. If it was another, the payer sees the new allowance first.
        if checkout.await_earlier(earlier, &terms.chain, &|_| Ok(())).await? {
            return Ok(());
        }
    }
    let (current, needs_reset, share) = match request {
        Manage::Restore => work_out_restoring(checkout, &terms, allowance).await?,
        _ => work_out_change(checkout, request, allowance).await?,
    };
    require_settled(checkout, &terms, allowance, current).await?;
    let target = share.kept.checked_add(terms.worth(share.payments)).ok_or(Problem::Overtaken)?;
    let steps = [(current, 0), (if needs_reset { 0 } else { current }, target)];
    for (before, amount) in steps.into_iter().skip(usize::from(!needs_reset || target == 0)) {
        checkout.confirm_wallet(wallet, &account, terms.chain.id).await?;
        let approval = Approval {
            name: checkout.new_record_name(),
            allowance,
            amount,
            before,
            wallet: account.wallet.clone(),
            invoice_id: terms.id.clone(),
            payee: allowance.spender,
            since: checkout.now(),
            share: Some(share),
            ..Approval::default()
        };
        // Only a reset's record warns that other plans have been left with nothing.
        let reach = if amount == 0 && share.kept > 0 { Reach::EveryTab } else { Reach::ThisPage };
        checkout.approve(approval, signer, reach, &|_| Ok(())).await?;
    }
    follow::refresh(checkout, Some(account.address)).await;
    Ok(())
}

/// `approve` replaces whatever stands when it lands, so `current` must be the latest, with nothing on its way.
async fn require_settled(checkout: &Checkout, terms: &Terms, of: Allowance, current: Units) -> Result<(), Problem> {
    let (reader, mut questions) = (checkout.reader(&terms.chain), Questions::default());
    let asked = Glance::ask(&mut questions, of);
    let (answers, wallet) = future::zip(reader.put(questions), Glance::of_wallet(&reader, of)).await;
    let glance = asked.read(&answers?)?;
    let is_later = |it: &Subscription| {
        (it.chain_id, it.payer) == (of.chain_id, of.payer)
            && it.proof.is_some_and(|proof| proof.manager == of.spender && proof.block > glance.head)
    };
    let stored = checkout.journal::<Subscription>().find("planId").records;
    if glance.allowance != current || glance.is_behind(wallet) || stored.iter().any(is_later) {
        return Err(Problem::ChainUnreachable);
    }
    if glance.has_queued(wallet) || has_attempt_in_flight(checkout, terms, of, glance).await? {
        return Err(Problem::ApprovalPending);
    }
    Ok(())
}

/// Of any plan. Only its own page ends an attempt, so one that the chain shows to be over does not count.
async fn has_attempt_in_flight(
    checkout: &Checkout,
    terms: &Terms,
    of: Allowance,
    now: Glance,
) -> Result<bool, Problem> {
    let mut attempts = checkout.journal::<Attempt>().find(&hex::encode(of.payer.as_slice())).records;
    attempts.retain(|it| {
        let is_passed = it.nonce.is_some_and(|nonce| now.mined > Some(nonce.into()));
        let is_awaited = it.in_flight() && !is_passed && checkout.now() - it.started_at < ATTEMPT_AWAITED;
        is_awaited && Allowance { chain_id: it.chain_id, payer: it.payer, token: it.token, spender: it.payee } == of
    });
    for attempt in attempts {
        let on_chain_id = attempt.router_entry().map(|entry| entry.id).unwrap_or_default();
        let trail = super::trail::PlanTrail { on_chain_id, ..terms.trail(of.payer, of.spender) };
        let (reader, mut questions) = (checkout.reader(&terms.chain), Questions::default());
        let first = attempt.from_block.saturating_add(1).min(now.head);
        let transfers = questions.logs(trail.filter(), first, now.head);
        let transfers = reader.put(questions).await?.to(&transfers).unwrap_or_default();
        // A batch has no hash, and is known by the first charges that follow it.
        let later = transfers.iter().filter(|log| log.block > Some(attempt.from_block)).map(|log| log.transaction);
        let mut questions = Questions::default();
        let hashes = attempt.hash.into_iter().chain(later.take(MOST_RECEIPTS));
        let asked: Vec<_> = hashes.map(|it| (it, questions.receipt(&it), questions.transaction(&it))).collect();
        let answers = reader.put(questions).await?;
        let is_over = asked.iter().any(|(hash, receipt, call)| {
            let receipt = answers.to(receipt).filter(|it| it.block.is_some_and(|block| block <= now.head));
            receipt.is_some_and(|it| {
                attempt.hash == Some(*hash) || trail.read_receipt(&it, answers.to(call).as_ref()).is_some()
            })
        });
        if !is_over {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The terms and the allowance that the pressed button was about.
fn subject_of(state: &State, request: Manage) -> Option<(Rc<Terms>, Allowance)> {
    if request == Manage::Restore {
        return Some((state.plan.terms.clone()?, zeroed(state)?.1));
    }
    let (claim, Finding::Found(standing)) = (state.plan.claim.as_ref()?, &state.plan.finding) else { return None };
    Some((standing.terms.clone(), standing.terms.allowance(claim.payer, standing.proof.manager)))
}

/// The subscription on show, read afresh.
async fn read_claim(checkout: &Checkout, payer: Address) -> Result<(Subscription, Rc<Standing>), Problem> {
    let shown = checkout.state().plan.claim.as_ref().map(|claim| claim.transaction);
    let before = checkout.state().plan.finding.clone();
    follow::refresh(checkout, Some(payer)).await;
    let state = checkout.state();
    let claim = state.plan.claim.as_deref().filter(|claim| Some(claim.transaction) == shown);
    match (claim.ok_or(Problem::Overtaken)?, &state.plan.finding, &before) {
        (claim, Finding::Found(now), Finding::Found(before)) if !Rc::ptr_eq(now, before) => {
            Ok((claim.clone(), now.clone()))
        }
        _ => Err(Problem::ChainUnreachable),
    }
}

/// The allowance, whether it must be reset first, and what it is to become.
type Change = (Units, bool, Share);

async fn work_out_change(checkout: &Checkout, request: Manage, allowance: Allowance) -> Result<Change, Problem> {
    let (claim, standing) = read_claim(checkout, allowance.payer).await?;
    let state = checkout.state();
    let share = if request == Manage::TopUp {
        let kept = allowance::but_for_a_reset(&state, allowance, standing.allowance);
        let payments = allowance::top_up_payments(standing.terms.period());
        may_top_up(&state, &claim, &standing).then_some(Share { purpose: Purpose::TopUp, payments, kept })
    } else {
        let unused = allowance::releasable(&state, &claim, &standing);
        (unused > 0).then(|| Share { purpose: Purpose::Release, payments: 0, kept: standing.allowance - unused })
    };
    Ok((standing.allowance, standing.needs_reset, share.ok_or(Problem::Overtaken)?))
}

async fn work_out_restoring(checkout: &Checkout, terms: &Terms, allowance: Allowance) -> Result<Change, Problem> {
    let mut questions = Questions::default();
    let asked = funds::ask(&mut questions, &allowance.payer, Some(&allowance.spender), &[&terms.token]);
    let reading = asked.read(&checkout.reader(&terms.chain).put(questions).await?)?;
    let current = reading.funds.holding(&terms.token).allowance.ok_or(Problem::ChainUnreachable)?;
    let kept = allowance::but_for_a_reset(&checkout.state(), allowance, current);
    let share = Share { purpose: Purpose::Restore, payments: 0, kept };
    if current == 0 && kept > 0 { Ok((0, false, share)) } else { Err(Problem::Overtaken) }
}

/// Sent twice, it does no more than once, so an earlier one that is unaccounted for stops nothing.
async fn cancel(checkout: &Checkout, signer: Signer<'_>) -> Result<(), Problem> {
    let (claim, standing) = read_claim(checkout, signer.account.address).await?;
    let call = standing::cancel_call(&standing.proof.manager, standing.id.ok_or(Problem::Overtaken)?);
    let cancellation = Cancellation {
        name: checkout.new_record_name(),
        plan_id: standing.terms.id.clone(),
        subscription: claim.transaction,
        since: checkout.now(),
        allowance: standing.allowance,
        unused: allowance::unused_by_records(&checkout.state(), &claim, &standing).unwrap_or(0),
    };
    checkout.confirm_wallet(signer.wallet, signer.account, signer.chain.id).await?;
    let begun = checkout.begin(&cancellation, Reach::ThisPage)?;
    checkout.update(|state| {
        state.plan.cancellations.push(cancellation);
        state.advance(Step::Approving);
    });
    let prompt = signer.wallet.send_transaction(&begun, signer.account, signer.chain.id, &call);
    let looks = match checkout.await_prompt(prompt).await {
        Ok(_) => LOOKS_ONCE_SENT,
        Err(error) if error.kind == Kind::Unknown => LOOKS_IN_DOUBT,
        Err(error) => return Err(error.into()),
    };
    checkout.update(|state| state.advance(Step::AwaitingAllowance));
    for _ in 0..looks {
        follow::refresh(checkout, Some(claim.payer)).await;
        if checkout.state().plan.standing_of(claim.transaction).is_some_and(|now| now.life == Life::Ended) {
            return Ok(());
        }
        checkout.ports.clock.sleep(1000).await;
    }
    Err(Problem::ApprovalPending)
}
