//! Chooses the one notice for a state: what happened, what to do, and where the money is.

use super::view::{Phase, View};
use crate::bill::{Fault, Status};
use crate::notice::{Advice, Money, Report, Title, Tone, dead_end, info, warning};
use crate::state::{Api, ApiFault, Common, Problem, Risk, TokenBlock, Trace};
use paypane_base::abi::revert::Refusal;
use paypane_base::json::BadReply;
use paypane_evm::wallet::{PairingFault, error::Kind};

pub fn choose(view: &View) -> Option<Report> {
    let report = of_state(view);
    // A prompt that may well be closed displaces no other warning.
    let is_calm = report.as_ref().is_none_or(|report| report.tone == Tone::Info);
    if view.has_prompt_to_reject() || is_calm && view.may_have_prompt_to_reject() {
        return Some(warning(Title::RejectOpen, Advice::RejectOpen));
    }
    report
}

fn of_state(view: &View) -> Option<Report> {
    let state = view.state;
    if let Some(scene) = view.scene() {
        return scene.report.clone();
    }
    let problem = || view.problem().map(|problem| of_problem(view, &problem));
    let offline = || {
        let is_offline = state.api == Api::Unreachable || view.outline.is_stale;
        is_offline.then(|| of_api(state, warning(Title::Offline, Advice::Connection)))
    };
    let gas = || {
        let (amount, _) = state.missing_for(&Problem::NoGas(state.gas_lacking(1)?.into()))?;
        Some(Report { amount: Some(amount), ..info(Title::NoGas, Advice::AddFunds) })
    };
    // "Try again" would hide how much to add.
    let still_short = || {
        let was_declined = matches!(&state.problem, Some(Problem::Wallet(error)) if error.kind == Kind::Refused);
        let short = state.gas_refused().or_else(|| state.shortfall().filter(|_| was_declined));
        short.filter(|_| view.obstacle.is_none()).map(|it| of_problem(view, &it))
    };
    match view.phase {
        Phase::Loading | Phase::Subscribed | Phase::Unsubscribed => None,
        Phase::Paid => view.outline.heads_up.clone(),
        Phase::Prompting if state.pairing.is_offline => Some(warning(Title::RelayOffline, Advice::Connection)),
        Phase::Prompting => of_slow_approval(state),
        Phase::NotFound if state.launch.id.is_none() => Some(info(Title::Landing, Advice::OpenLink)),
        Phase::NotFound => Some(warning(Title::NotFound, Advice::CheckLink)),
        Phase::Expired => Some(closed(view)),
        Phase::Error => cannot_pay(view).or_else(problem).or_else(offline),
        Phase::Confirming => confirming(view).or_else(|| of_slow_approval(state)).or_else(offline),
        // While a transaction of the account's waits, "nothing has been charged" may be untrue.
        Phase::Open => of_risks(view)
            .find(|risk| risk.is(Title::Pending))
            .or_else(still_short)
            .or_else(problem)
            .or_else(|| of_risks(view).next())
            .or_else(offline)
            .or_else(|| view.outline.heads_up.clone())
            .or_else(gas),
    }
}

/// The warnings of the risks that the pay button would waive, where the screen has no part of its own for them.
pub(super) fn of_risks(view: &View) -> impl Iterator<Item = Report> {
    let queued =
        view.has_risk(|risk| matches!(risk, Risk::Queued(..))).then(|| warning(Title::Pending, Advice::OnlyIfSure));
    let gas = view.has_risk(|risk| *risk == Risk::NoGas).then(|| view.state.shortfall()).flatten();
    queued.into_iter().chain(gas.map(|gas| of_problem(view, &gas)))
}

/// Only one that the wallet has answered is known to have been sent.
pub fn of_slow_approval(state: &Common) -> Option<Report> {
    let approval = state.approval.as_ref().filter(|_| state.is_approval_slow())?;
    Some(match approval.hash {
        Some(_) => info(Title::ApprovalPending, Advice::GoesOn),
        None => info(Title::ApprovalUnanswered, Advice::FinishInWallet),
    })
}

/// Every sentence on where the money is comes from here. `if_none` is said only when no transaction is known.
pub fn money(view: &View, if_none: Money) -> Option<Money> {
    let state = view.state;
    let Some(bill) = state.bill().filter(|_| state.in_flight().next().is_none() || state.trace() != Trace::Unused)
    else {
        return Some(if state.in_flight().next().is_some() { Money::MayArrive } else { Money::Unknown });
    };
    if view.outline.received.is_some() {
        None
    } else if bill.transaction.is_some() || state.trace() != Trace::Unused {
        Some(Money::Recorded)
    } else if view.transaction().is_some() {
        Some(Money::Unspent)
    } else {
        Some(if_none)
    }
}

fn closed(view: &View) -> Report {
    if let amount @ Some(_) = view.outline.received.clone() {
        return Report { amount, ..dead_end(Title::ClosedWithFunds, Advice::Contact) };
    }
    let title = if view.state.status() == Some(Status::Cancelled) { Title::Cancelled } else { Title::Expired };
    Report { money: money(view, Money::NoneSeen), ..warning(title, Advice::NewInvoice) }
}

fn cannot_pay(view: &View) -> Option<Report> {
    let (state, money) = (view.state, money(view, Money::NotCharged));
    if matches!(state.trace(), Trace::Foreign(_)) {
        return Some(if state.is_nearly_paid() {
            dead_end(Title::Taken, Advice::NotCounted)
        } else {
            Report { money, ..dead_end(Title::Taken, Advice::NewInvoice) }
        });
    }
    let bill = state.bill()?;
    let cause = bill.fault.as_ref().map(Fault::cause);
    match bill.fault {
        None => (bill.status != Status::Open).then(|| warning(Title::NotPayable, Advice::Contact)),
        Some(Fault::Refused(_)) => Some(Report { cause, ..dead_end(Title::NotOurs, Advice::CheckLink) }),
        Some(Fault::Misfit(_)) => Some(Report { cause, money, ..dead_end(Title::Misconfigured, Advice::Contact) }),
        Some(Fault::Flaw(_)) => Some(Report { cause, money, ..dead_end(Title::BadInvoice, Advice::NewInvoice) }),
    }
}

fn confirming(view: &View) -> Option<Report> {
    let (state, is_warned) = (view.state, view.is_at_warning());
    let is_seen = state.status() == Some(Status::Confirming);
    let uncertain =
        Report { detail: state.progress.wallet_error.clone(), ..warning(Title::Uncertain, Advice::CheckWallet) };
    Some(match state.trace() {
        Trace::Sent(_) if state.is_closed() && !is_seen => warning(Title::SentLate, Advice::Contact),
        Trace::Sent(_) if state.may_be_short() && !is_seen => warning(Title::SentLate, Advice::NotCounted),
        Trace::Sent(_) => info(Title::Sent, Advice::Wait),
        Trace::Used if state.is_closed() && !is_seen => warning(Title::Seen, Advice::Contact),
        _ if is_seen || state.trace() == Trace::Used => info(Title::Seen, Advice::Wait),
        _ if state.step().is_some() => return None,
        _ if !state.is_uncertain() => return state.is_slow_to_mine().then(|| info(Title::Pending, Advice::Wait)),
        // What stopped another attempt no longer matters once there can be none.
        _ if !view.may_try_again() => uncertain,
        _ => match view.obstacle.clone().or(state.problem.clone()) {
            Some(problem) if problem != Problem::NotPaid => {
                let report = of_problem(view, &problem);
                // Another attempt is made by the warned step's button alone.
                let sends_again = report.advises(Advice::Retry) && !is_warned || report.advises(Advice::UseAddress);
                let advice = if sends_again { Advice::CheckWallet.into() } else { report.advice };
                Report { money: Some(Money::MayArrive), advice, ..report }
            }
            // A wallet may pay its own gas, so a lack of it stops nothing here.
            _ if is_warned => match state.shortfall().filter(|it| !matches!(it, Problem::NoGas(_))) {
                Some(shortfall) => of_problem(view, &shortfall),
                None => pay_twice(),
            },
            _ => uncertain,
        },
    })
}

pub fn pay_twice() -> Report {
    Report { money: Some(Money::MayArrive), ..dead_end(Title::PayTwice, Advice::OnlyIfSure) }
}

/// A reply that is too large or too deep did arrive, so the connection is not to blame.
fn of_api(state: &Common, unreachable: Report) -> Report {
    let bad_reply = warning(Title::BadReply, Advice::Contact);
    let (report, cause) = match state.api_fault {
        None => return unreachable,
        Some(ApiFault::Status(status)) => (unreachable, format!("the reply has the status {status}")),
        Some(ApiFault::Body(fault @ BadReply::NotJson)) => (unreachable, fault.cause().into()),
        Some(ApiFault::Body(fault)) => (bad_reply, fault.cause().into()),
        Some(ApiFault::OtherInvoice | ApiFault::OtherWay) => (bad_reply, "the reply is not this invoice".into()),
    };
    Report { cause: Some(format!("API: {cause}")), ..report }
}

fn unproved(seen: &str) -> Report {
    Report { cause: Some(format!("simulation: {seen}")), ..dead_end(Title::Unproved, Advice::OtherTokenOrContact) }
}

pub fn of_problem(view: &View, problem: &Problem) -> Report {
    let state = view.state;
    let amount = state.missing_for(problem).map(|(amount, _)| amount);
    let report = match problem {
        Problem::Own(report) => return Report::clone(report),
        Problem::Contested(contest) => return contest.report.clone(),
        Problem::OtherTab => return warning(Title::OtherTab, Advice::Wait),
        Problem::Misconfigured(cause) => {
            Report { cause: Some(cause.clone()), ..dead_end(Title::Misconfigured, Advice::Contact) }
        }
        Problem::ApiUnreachable => of_api(state, warning(Title::Offline, Advice::Retry)),
        Problem::ChainUnreachable | Problem::Unread => warning(Title::ChainOffline, Advice::Retry),
        Problem::OtherChainUnreachable(name) => {
            return Report {
                network: Some(name.clone()),
                money: Some(Money::Unknown),
                ..warning(Title::ChainOffline, Advice::Later)
            };
        }
        Problem::Wallet(error) => {
            let report = match (PairingFault::in_error(error), error.kind) {
                (Some(PairingFault::Lapsed), _) => warning(Title::PairingLapsed, Advice::PairAgain),
                (Some(PairingFault::NoChain), _) => warning(Title::PairingNoChain, Advice::PairAgain),
                (Some(PairingFault::Unreachable), _) => warning(Title::RelayOffline, Advice::Retry),
                (_, Kind::Refused) => warning(Title::Refused, Advice::Retry),
                (_, Kind::Busy) => warning(Title::WalletBusy, Advice::FinishInWallet),
                (_, Kind::BlindSigning) => warning(Title::BlindSigning, Advice::BlindSigning),
                (_, Kind::DeviceNotReady) => warning(Title::DeviceNotReady, Advice::ReadyDevice),
                (_, Kind::FeeTooLow) => warning(Title::FeeTooLow, Advice::Retry),
                (_, Kind::Unsupported | Kind::NotSent | Kind::Unknown) => warning(Title::WalletFailed, Advice::Retry),
            };
            Report { detail: Some(error.detail.clone()), ..report }
        }
        Problem::WrongChain => warning(Title::WrongChain, Advice::Retry),
        Problem::AccountChanged => warning(Title::AccountChanged, Advice::Review),
        Problem::InvoiceChanged | Problem::Overtaken => warning(Title::InvoiceChanged, Advice::Review),
        Problem::PriceMoved => warning(Title::PriceMoved, Advice::Review),
        Problem::NoPrice => warning(Title::TokenRefused, Advice::OtherToken),
        // Beside an address, "add" alone could be read as "send there", and gas is not named.
        Problem::LowBalance(_) if view.outline.has_address && view.phase == Phase::Open => {
            Report { amount, ..warning(Title::LowBalance, Advice::AddOrSend) }
        }
        Problem::LowBalance(_) => {
            Report { amount, gas: state.gas_missing_too(), ..warning(Title::LowBalance, Advice::AddFunds) }
        }
        Problem::NoGas(_) => Report { amount, ..warning(Title::NoGas, Advice::AddFunds) },
        Problem::TooLate if state.is_out_of_time() => warning(Title::TooLate, Advice::NewInvoice),
        Problem::TooLate => warning(Title::TooLate, Advice::Retry),
        Problem::ApprovalFailed => warning(Title::ApprovalFailed, Advice::ApproveAll),
        Problem::Refused(revert) => {
            let report = match revert.refusal() {
                Some(Refusal::Paused) => warning(Title::Paused, Advice::Later),
                Some(Refusal::BadTerms) => {
                    Report { cause: Some(revert.detail()), ..dead_end(Title::BadInvoice, Advice::NewInvoice) }
                }
                _ => warning(Title::TokenRefused, Advice::OtherToken),
            };
            Report { detail: Some(revert.detail()), ..report }
        }
        Problem::Unproved(fault) => unproved(fault),
        Problem::WouldFail(revert) => unproved(&format!("the payment {}", revert.detail())),
        Problem::TokenBlocked(TokenBlock::Paused) => warning(Title::TokenPaused, Advice::OtherToken),
        Problem::TokenBlocked(TokenBlock::Payer) => warning(Title::PayerBlocked, Advice::OtherAccount),
        Problem::TokenBlocked(TokenBlock::Payee) => warning(Title::PayeeBlocked, Advice::OtherTokenOrContact),
        Problem::NotPaid => warning(Title::NotPaid, Advice::Retry),
        Problem::NoStorage => warning(Title::NoStorage, Advice::UseAddress),
    };
    // A shortfall that was seen before any press needs no word on what was charged.
    let is_foreseen = state.problem.is_none() && matches!(problem, Problem::LowBalance(_) | Problem::NoGas(_));
    Report {
        money: money(view, Money::NotCharged).filter(|money| !is_foreseen || *money != Money::NotCharged),
        ..report
    }
}
