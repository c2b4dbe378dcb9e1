//! The rules that hold before each prompt of a payment, whatever the way.

use super::Verdict;
use crate::order::Order;
use crate::state::{Checks, Common, Problem, Queue, Risk, Stamp};
use paypane_base::value::Address;
use paypane_evm::chain::funds::{Approach, Outlook};

/// A prompt is not opened with less than this left for it and for each one after it.
pub const TIME_PER_PROMPT: i64 = 20_000;

pub(super) fn decide(
    common: &Common,
    order: Option<&Order>,
    spender: Result<Option<Address>, Problem>,
    since: Stamp,
) -> Verdict {
    let verdict = of_bill(common).and(of_earlier_attempts(common, since));
    let Some(order) = order else { return verdict.and(Err(Problem::Unread)) };
    let outlook = order.outlook(common).ok_or(Problem::Unread);
    let checks = common.checks.fresh(since);
    verdict
        .and(order.still_stands(common))
        .and(common.is_bill_fresh(since))
        .and(checks.clone().and_then(|checks| of_terms(order, checks, spender)))
        .and(outlook.clone().map_or_else(Verdict::Held, |outlook| of_funds(common, outlook)))
        .and(checks.and_then(|checks| of_call(common, order, checks, outlook?)))
        .and(common.choice.queues.iter().map(|queue| of_queue(common, order, *queue)).collect::<Verdict>())
        .and(of_storage(common))
        .and(wallet_is(common, order.account.address, order.route.chain.id, since))
}

fn of_bill(common: &Common) -> Verdict {
    if !common.is_payable() {
        Verdict::Held(Problem::Overtaken)
    } else if !common.knows_time {
        Verdict::Held(Problem::Unread)
    } else {
        Verdict::Clear
    }
}

/// An attempt that is expected to land holds. One that nothing shows is a risk, once it has been looked for again.
fn of_earlier_attempts(common: &Common, since: Stamp) -> Verdict {
    if common.in_flight().next().is_none() {
        return Verdict::Clear;
    }
    let Some(risk) = common.unaccounted() else { return Verdict::Held(Problem::Overtaken) };
    let looks = common.in_flight().try_for_each(|attempt| common.has_looked_for(attempt, since));
    Verdict::at_risk(common, risk).and(looks)
}

/// The call that was checked must go to the contract that is named now, and its amount must cover the bare price.
fn of_terms(order: &Order, checks: &Checks, spender: Result<Option<Address>, Problem>) -> Result<(), Problem> {
    if checks.draft.spender != spender? {
        return Err(Problem::InvoiceChanged);
    }
    let price = checks.quote.clone()?.bare(order.due, &order.token);
    if price <= order.quote.amount { Ok(()) } else { Err(Problem::PriceMoved) }
}

fn of_funds(common: &Common, outlook: Outlook) -> Verdict {
    if outlook.token_shortfall > 0 {
        Verdict::Held(Problem::LowBalance(outlook.token_shortfall.into()))
    } else if outlook.fee_shortfall > 0 {
        Verdict::at_risk(common, Risk::NoGas)
    } else {
        Verdict::Clear
    }
}

fn of_call(common: &Common, order: &Order, checks: &Checks, outlook: Outlook) -> Result<(), Problem> {
    // A wallet that fetches the funds from elsewhere has none to try the call with.
    if let Some(revert) = checks.revert.as_ref().filter(|_| outlook.balance >= Some(order.quote.amount)) {
        if let Some(block) = checks.token_block {
            return Err(Problem::TokenBlocked(block));
        }
        if Some(revert) == order.route.chain.router_abi.expired_error() {
            return Err(Problem::TooLate);
        }
        if revert.refusal().is_some() || outlook.approach == Approach::Direct {
            return Err(revert.clone().into());
        }
    }
    let prompts = if matches!(outlook.approach, Approach::Direct | Approach::Batch) { 1 } else { 2 };
    if common.time_left().is_some_and(|left| left < prompts * TIME_PER_PROMPT) { Err(Problem::TooLate) } else { Ok(()) }
}

/// What waits to be mined may be another device's payment, unless it is an approval of this browser's.
fn of_queue(common: &Common, order: &Order, Queue { chain_id, mined, pending }: Queue) -> Verdict {
    let own = common.approvals.iter().filter(|it| (it.chain_id, it.payer) == (chain_id, order.account.address));
    let explained = own.filter(|it| it.hash.is_some() && it.nonce.is_none_or(|nonce| nonce >= mined));
    let explained = explained.filter(|it| it.nonce.is_some() || it.is_awaited(common.now)).count();
    if pending.saturating_sub(mined) > explained as u64 {
        Verdict::at_risk(common, Risk::Queued(chain_id, pending))
    } else {
        Verdict::Clear
    }
}

fn of_storage(common: &Common) -> Verdict {
    if common.is_storage_short && !common.manner.refuses_repeats {
        Verdict::at_risk(common, Risk::ThisTabOnly)
    } else {
        Verdict::Clear
    }
}

/// Whether the wallet has just said that it is at this account, on this chain.
pub fn wallet_is(common: &Common, account: Address, chain_id: u64, since: Stamp) -> Result<(), Problem> {
    match *common.wallet_reading.fresh(since)? {
        (first, _) if first != account => Err(Problem::AccountChanged),
        (_, on) if on != chain_id => Err(Problem::WrongChain),
        _ => Ok(()),
    }
}
