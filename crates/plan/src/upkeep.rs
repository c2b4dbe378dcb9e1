//! What a subscriber can do afterwards: top up, cancel, take the allowance away, restore it, and subscribe again.

use crate::allowance::but_for_a_reset;
use crate::chain::history::Entry;
use crate::chain::standing::{Life, Standing, cancel_call};
use crate::facts::Plan;
use crate::follow::record_cancellation;
use crate::records::{Cancellation, Subscription};
use crate::rules::{Chore, Upkeep};
use crate::shown::Shown;
use crate::{reading::store, refresh::refresh};
use paypane_base::json::Fields;
use paypane_base::value::{hex, time::DAY};
use paypane_engine::checkout::Checkout;
use paypane_engine::fate::{Fate, fate};
use paypane_engine::journal::{Reach, made_at};
use paypane_engine::press::Hook;
use paypane_engine::records::{Approval, Attempt, Purpose};
use paypane_engine::rules::{Act, State};
use paypane_engine::state::{Common, Problem, Stamp, Step};
use paypane_evm::wallet::error::Proof;
use paypane_evm::wallet::{Account, Request};
use std::rc::Rc;

const fn prompting(name: &'static str) -> Hook {
    Hook { name, can_move_money: true, may_bring_up_pay: false }
}

/// With the number of payments.
pub const COVER: &Hook = &Hook { name: "cover", can_move_money: false, may_bring_up_pay: false };
pub const TOP_UP: &Hook = &prompting("top-up");
pub const RELEASE: &Hook = &prompting("release");
pub const RESTORE: &Hook = &prompting("restore");
/// With the subscription's [`key_of`], or with nothing for the one on show.
pub const UNSUBSCRIBE: &Hook = &prompting("unsubscribe");
pub const SUBSCRIBE_AGAIN: &Hook = &Hook { name: "subscribe-again", can_move_money: false, may_bring_up_pay: true };

/// How long an attempt that no node shows keeps the allowance from being changed. Some never end.
const ATTEMPT_AWAITED: i64 = 7 * DAY;

pub(crate) fn key_of(standing: &Standing) -> String {
    format!("{}:{}", hex::encode(standing.manager.as_slice()), standing.id.unwrap_or(0))
}

impl Plan {
    /// What a press would be about, as the screen stands.
    pub(crate) fn upkeep_for(&self, common: &Common, hook: &Hook, value: &str) -> Option<Upkeep> {
        let shown = self.standing_on_show(common);
        if hook == RESTORE {
            let terms = self.terms().or(shown.map(|it| &it.terms))?;
            Some(Upkeep { chore: Chore::Restore, terms: terms.clone(), allowance: self.zeroed(common, terms)?.0 })
        } else if hook == UNSUBSCRIBE {
            let named = self.standings().into_iter().find(|it| Some(it.payer) == common.payer() && key_of(it) == value);
            Some(Upkeep::of(Chore::Cancel, named.or(shown.filter(|_| value.is_empty()))?))
        } else {
            Some(Upkeep::of(if hook == TOP_UP { Chore::TopUp } else { Chore::Release }, shown?))
        }
    }

    pub(crate) fn may_subscribe_again(&self, common: &Common) -> bool {
        let is_someone_elses = |it: &Shown| common.payer().is_some_and(|payer| payer != it.payer());
        common.is_payable() && self.shown(common).is_some_and(|it| it.may_be_put_aside(common) || is_someone_elses(&it))
    }
}

pub(crate) async fn press(checkout: &Checkout<Plan>, hook: &'static Hook, value: String) {
    if hook == COVER {
        return checkout.update(|state| state.own.payments = value.parse().ok());
    } else if hook == SUBSCRIBE_AGAIN {
        return put_aside(checkout);
    }
    let upkeep = checkout.state().own.upkeep_for(&checkout.state(), hook, &value);
    let Some((upkeep, account)) = upkeep.zip(checkout.state().account().cloned()) else { return };
    if account.address != upkeep.allowance.payer || !checkout.state_mut().begin(Step::Checking, Vec::new()) {
        return;
    }
    checkout.update(|state| state.own.is_managing = true);
    let result = async {
        checkout.switch_chain(&upkeep.terms.chain, &account.wallet).await?;
        match &upkeep.chore {
            Chore::Cancel(standing) => cancel(checkout, &upkeep, standing, &account).await,
            Chore::TopUp(_) | Chore::Release(_) | Chore::Restore => change_allowance(checkout, &upkeep, &account).await,
        }
    };
    let result = result.await;
    checkout.state_mut().finish(result);
    checkout.nudge();
}

/// Nothing is deleted, and one that turns out to bill is shown again.
fn put_aside(checkout: &Checkout<Plan>) {
    let mut over: Vec<Subscription> = Vec::new();
    {
        let state = checkout.state();
        let Some(shown) = state.own.shown(&state).filter(|_| state.own.may_subscribe_again(&state)) else { return };
        over.extend(shown.record().filter(|_| shown.may_be_put_aside(&state)).cloned());
        let ended = state.own.standings().into_iter().filter(|it| it.payer == shown.payer() && it.life == Life::Ended);
        over.extend(ended.filter_map(|it| it.record.clone()));
    }
    over.into_iter().for_each(|it| _ = store(checkout, &mut Subscription { is_dismissed: true, ..it }));
    checkout.choose(|state| {
        state.own.focus = None;
        state.own.surveys.iter_mut().for_each(|it| Rc::make_mut(it).unlogged.retain(|it| it.life != Life::Ended));
    });
}

/// The gate's readings. A cancellation waits for none but the wallet's.
pub(crate) async fn read(checkout: &Checkout<Plan>, upkeep: &Upkeep, began: Stamp) {
    if !matches!(upkeep.chore, Chore::Cancel(_)) {
        refresh(checkout, Some(upkeep.allowance.payer), began).await;
        let is_contested = is_contested(checkout, upkeep).await;
        checkout.state_mut().own.is_contested.learn(began, is_contested);
    }
    let wallet = checkout.state().account().map(|account| account.wallet.clone()).unwrap_or_default();
    checkout.read_wallet(&wallet, began).await;
}

/// Only its own page ends an attempt, so one that the chain shows to be over does not count.
async fn is_contested(checkout: &Checkout<Plan>, upkeep: &Upkeep) -> Result<bool, Problem> {
    let (of, since) = (upkeep.allowance, checkout.now() - ATTEMPT_AWAITED);
    let found = checkout.journal::<Attempt>().find(&hex::encode(of.payer.as_slice()));
    let survey = checkout.state().own.survey_of(of.payer, of.spender).cloned().ok_or(Problem::ChainUnreachable)?;
    let head = survey.history.glance.ok_or(Problem::ChainUnreachable)?.head;
    for attempt in found.records.iter().filter(|it| it.in_flight() && it.started_at > since) {
        // A prompt that outlived its page left no hash, and is known by the first charge that followed it.
        let is_its_charge = |it: &Entry| it.block > attempt.from_block && it.is_charge() && it.spent == attempt.amount;
        if (attempt.chain_id, attempt.payer, attempt.token, attempt.contract)
            != (of.chain_id, of.payer, of.token, Some(of.spender))
            || survey.history.entries.iter().any(is_its_charge)
        {
            continue;
        }
        let sent = attempt.sent();
        let seen = checkout.sight(&upkeep.terms.chain, &sent, None, &|_| false).await?;
        let is_unread = seen.receipt.as_ref().is_some_and(|receipt| receipt.block > Some(head));
        if is_unread || matches!(fate(&sent, &seen), Fate::Pending | Fate::Unseen) {
            return Ok(true);
        }
    }
    Ok(found.unreadable.iter().any(|name| made_at(name) > Some(since)))
}

async fn change_allowance(checkout: &Checkout<Plan>, upkeep: &Upkeep, account: &Account) -> Result<(), Problem> {
    let (chain, premise) = (&upkeep.terms.chain, &|_: &Common| Ok(()));
    checkout.read_journal();
    let earlier = checkout.state().earlier_approval(upkeep.allowance).cloned();
    // If it was this very change, it is not made twice. If it was another, the payer sees the new allowance first.
    if let Some(earlier) = earlier
        && checkout.await_earlier(earlier, chain, premise).await?
    {
        return Ok(());
    }
    // Only a reset's record warns that other plans have been left with nothing.
    let mut may_reset = matches!(&upkeep.chore, Chore::TopUp(standing) if standing.needs_reset);
    loop {
        checkout.update(|state| state.advance(Step::Checking));
        let intend = |state: &State<Plan>| next_approval(state, upkeep, account, checkout.new_record_name(), may_reset);
        let reach = if may_reset { Reach::EveryTab } else { Reach::ThisPage };
        let (permit, approval) = checkout.pass(&Act::Own(upkeep), reach, intend).await?;
        let is_reset = approval.amount == 0 && approval.kept > Some(0);
        checkout.approve(permit, approval, account, chain, premise).await?;
        if !is_reset {
            break;
        }
        may_reset = false;
    }
    refresh(checkout, Some(account.address), checkout.stamp()).await;
    Ok(())
}

fn next_approval(
    state: &State<Plan>,
    upkeep: &Upkeep,
    account: &Account,
    name: String,
    may_reset: bool,
) -> Result<Approval, Problem> {
    let (of, terms) = (upkeep.allowance, &upkeep.terms);
    let current = state.own.current_glance(of, Stamp::default())?.allowance;
    let (purpose, payments, kept) = match upkeep.chore {
        Chore::TopUp(_) => (Purpose::TopUp, terms.payments_in_a_year(), but_for_a_reset(state, of, current)),
        Chore::Restore => (Purpose::Restore, 0, but_for_a_reset(state, of, current)),
        Chore::Release(_) | Chore::Cancel(_) => (Purpose::Release, 0, 0),
    };
    Ok(Approval {
        name,
        amount: if may_reset && current > 0 { 0 } else { kept.saturating_add(terms.worth(payments)) },
        before: current,
        wallet: account.wallet.clone(),
        invoice_id: terms.id.clone(),
        payee: of.spender,
        since: state.now,
        purpose: Some(purpose),
        payments: Some(payments),
        kept: Some(kept),
        ..Approval::of(of)
    })
}

/// It ends once the wallet has answered. `follow.rs` goes on from its record.
async fn cancel(
    checkout: &Checkout<Plan>,
    upkeep: &Upkeep,
    standing: &Standing,
    account: &Account,
) -> Result<(), Problem> {
    let call = cancel_call(&standing.manager, standing.id.ok_or(Problem::Overtaken)?);
    let intend = |state: &State<Plan>| {
        let (name, plan_id, subscription) =
            (checkout.new_record_name(), upkeep.terms.id.clone(), standing.transaction().unwrap_or_default());
        Ok(Cancellation { name, plan_id, subscription, id: standing.id, since: state.now, ..Cancellation::default() })
    };
    let (permit, mut cancellation) = checkout.pass(&Act::Own(upkeep), Reach::ThisPage, intend).await?;
    checkout.update(|state| state.advance(Step::Approving));
    let prompt = checkout.prompt(permit, &account.wallet, Request::send(account, upkeep.allowance.chain_id, &call));
    let answer = checkout.await_prompt(prompt).await;
    (cancellation.hash, cancellation.since) = (answer.as_ref().ok().and_then(Fields::hash), checkout.now());
    let refusal = answer.err().filter(|error| error.proof() >= Proof::TurnedDown);
    record_cancellation(checkout, Cancellation { is_over: refusal.is_some(), ..cancellation });
    refusal.map_or(Ok(()), |error| Err(error.into()))
}
