//! What a subscriber can do afterwards: top up, cancel, and take the plan's share off the allowance.

use super::{allowance, claim, standing};
use crate::chain::calls::Call;
use crate::checkout::{Checkout, Manage};
use crate::state::plan::{Claim, Finding, Standing, Terms};
use crate::state::{Phase, Problem, State, Step};
use crate::value::money::Units;
use crate::wallet::error::Kind;

/// How often the chain is read, a second apart, for what a wallet has sent, or may have.
const LOOKS_ONCE_SENT: u32 = 90;
const LOOKS_IN_DOUBT: u32 = 5;
/// How long this browser's own subscription must stay unseen before another is offered.
const PATIENCE: i64 = 45_000;

pub(super) async fn run(checkout: &Checkout, request: Manage) {
    match request {
        Manage::Cover(payments) => checkout.update(|state| state.plan.payments = Some(payments)),
        Manage::SubscribeAgain if may_subscribe_again(&checkout.state()) => claim::forget(checkout),
        Manage::SubscribeAgain => {}
        Manage::TopUp | Manage::Unsubscribe | Manage::Release => {
            checkout.update(|state| state.begin(Step::Checking));
            let result = change(checkout, request).await;
            checkout.update(|state| state.finish(result));
        }
    }
    checkout.nudge();
}

pub(super) fn may_subscribe_again(state: &State) -> bool {
    let is_stored = state.plan.claim.as_ref().is_some_and(|claim| claim.is_stored);
    let is_lost = matches!(state.plan.finding, Finding::Missing(since) if !is_stored || state.now - since >= PATIENCE);
    let is_on_offer = state.invoice().is_some_and(|plan| plan.status == crate::invoice::Status::Open);
    is_on_offer && (is_lost || state.phase() == Phase::Unsubscribed)
}

/// A year's payments.
pub(super) fn top_up_payments(terms: &Terms) -> u32 {
    allowance::default_payments(terms) - 1
}

pub(super) fn releasable(terms: &Terms, claim: &Claim, standing: &Standing) -> Units {
    // An unlimited allowance is not this page's, and has no share to take off.
    let unused = claim.unused.filter(|_| standing.has_ended && standing.allowance < Units::MAX);
    allowance::worth(terms, unused.unwrap_or(0)).min(standing.allowance)
}

async fn change(checkout: &Checkout, request: Manage) -> Result<(), Problem> {
    let standing = standing::refresh(checkout).await?;
    let plan = checkout.state().plan.clone();
    let (terms, claim) = plan.terms.zip(plan.claim).ok_or(Problem::Overtaken)?;
    let stood = allowance::standing(&checkout.state(), &terms, standing.allowance);
    let stood = if standing.allowance == 0 { stood } else { standing.allowance };
    let news = match request {
        Manage::Unsubscribe => {
            let call = standing::cancel_call(&standing.manager, standing.id.ok_or(Problem::Overtaken)?);
            // Counted now, since the manager may forget it.
            let unused = standing::unused(&terms, &claim, &standing);
            send(checkout, &terms, &claim, call, &|now| now.has_ended).await?;
            Claim { unused, ..*claim }
        }
        Manage::TopUp => {
            let added = top_up_payments(&terms);
            let target = stood.checked_add(allowance::worth(&terms, added)).ok_or(Problem::Overtaken)?;
            approve(checkout, &terms, &claim, &standing, stood, target).await?;
            Claim { payments: claim.payments.map(|count| count.saturating_add(added)), ..*claim }
        }
        _ => {
            let share =
                Some(releasable(&terms, &claim, &standing)).filter(|share| *share > 0).ok_or(Problem::Overtaken)?;
            approve(checkout, &terms, &claim, &standing, stood - share, stood - share).await?;
            Claim { unused: Some(0), ..*claim }
        }
    };
    claim::keep(checkout, news);
    Ok(())
}

/// `others` is what must be put back, should a reset be the last thing that is signed.
async fn approve(
    checkout: &Checkout,
    terms: &Terms,
    claim: &Claim,
    standing: &Standing,
    others: Units,
    target: Units,
) -> Result<(), Problem> {
    let call = |amount| Call::approve(&terms.token.address, &standing.manager, amount);
    let resets = standing.needs_reset && target > 0;
    if resets {
        allowance::note(checkout, terms, claim.payer, others, target, true);
        send(checkout, terms, claim, call(0), &|now| now.allowance == 0).await?;
    }
    let before = if resets { 0 } else { standing.allowance };
    send(checkout, terms, claim, call(target), &|now| now.allowance == target || now.allowance > before.max(target))
        .await?;
    allowance::forget(checkout, terms, claim.payer);
    Ok(())
}

/// One prompt, and the wait until the chain shows its effect. Sent twice, none of these does more than once.
async fn send(
    checkout: &Checkout,
    terms: &Terms,
    claim: &Claim,
    call: Call,
    is_done: &dyn Fn(&Standing) -> bool,
) -> Result<(), Problem> {
    let account = checkout.state().account.clone().filter(|account| account.address == claim.payer);
    let account = account.ok_or(Problem::AccountChanged)?;
    let wallet = checkout.provider(&account.wallet).ok_or(Problem::Overtaken)?;
    checkout.switch_chain(&terms.chain, &wallet).await?;
    checkout.confirm_wallet(&wallet, &account, terms.chain.id).await?;
    checkout.update(|state| state.advance(Step::Approving));
    let answer = checkout.await_prompt(wallet.send_transaction("", &account, terms.chain.id, &call)).await;
    let looks = match &answer {
        Ok(_) => LOOKS_ONCE_SENT,
        Err(error) if error.kind == Kind::Unknown => LOOKS_IN_DOUBT,
        Err(error) => return Err(error.clone().into()),
    };
    checkout.update(|state| state.advance(Step::AwaitingAllowance));
    for _ in 0..looks {
        if standing::refresh(checkout).await.is_ok_and(|now| is_done(&now)) {
            return Ok(());
        }
        checkout.ports.clock.sleep(1000).await;
    }
    Err(Problem::ApprovalPending)
}
