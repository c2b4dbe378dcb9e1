//! Chooses the one notice for a state: what happened, what to do, and where the money is.

use super::parts::Tone;
use crate::chain::revert::Refusal;
use crate::invoice::Status;
use crate::state::{Api, ApiFault, Phase, Problem, State, TokenBlock, Trace};
use crate::value::money::Amount;
use crate::value::reply::BadReply;
use crate::wallet::{PairingFault, error::Kind};

#[allow(deprecated)]
pub use crate::compat::{Notice, current};

/// A notice before it is put in words.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Report {
    /// The title's message key is `notice.<code>`.
    pub code: &'static str,
    pub tone: Tone,
    /// The key is `advice.<advice>`.
    pub advice: &'static str,
    /// The key of the sentence on where the money is, unless the title says it.
    pub money: Option<&'static str>,
    pub amount: Option<Amount>,
    /// Named together with `amount`.
    pub gas: Option<Amount>,
    /// Shown, since it names what the operator has to mend.
    pub cause: Option<String>,
    /// Only copied for support.
    pub detail: Option<String>,
}

pub(crate) fn info(code: &'static str, advice: &'static str) -> Report {
    Report { code, advice, ..Report::default() }
}

pub(crate) fn warning(code: &'static str, advice: &'static str) -> Report {
    Report { tone: Tone::Warning, ..info(code, advice) }
}

pub(crate) fn dead_end(code: &'static str, advice: &'static str) -> Report {
    Report { tone: Tone::Danger, ..info(code, advice) }
}

pub(crate) fn choose(state: &State) -> Option<Report> {
    let problem = || state.current_problem().map(|problem| of_problem(state, &problem));
    let is_stale = state.way().is_some_and(|way| way.is_stale());
    let offline =
        || (state.api == Api::Unreachable || is_stale).then(|| of_api(state, warning("offline", "connection")));
    let approval = || state.is_approval_slow().then(|| info("approvalPending", "goesOn"));
    // It says why the button that gets an address is off.
    let busy = || {
        let wants_address = state.network().is_none() || state.current_problem() == Some(Problem::QuoteLapsed);
        (wants_address && state.now < state.session.resting_until).then(|| of_problem(state, &Problem::Busy))
    };
    let gas = || {
        let (amount, _) = state.missing_for(&Problem::NoGas(state.gas_lacking(1)?.into()))?;
        Some(Report { amount: Some(amount), ..info("noGas", "addFunds") })
    };
    // "Try again" would hide how much to add.
    let still_short = || {
        let was_declined =
            matches!(state.current_problem(), Some(Problem::Wallet(error)) if error.kind == Kind::Refused);
        state.gas_refused().or_else(|| state.shortfall().filter(|_| was_declined)).map(|it| of_problem(state, &it))
    };
    match state.phase() {
        Phase::Loading | Phase::Paid | Phase::Subscribed | Phase::Unsubscribed => None,
        Phase::Prompting => state.pairing.is_offline.then(|| warning("relayOffline", "connection")).or_else(approval),
        Phase::NotFound if state.launch.invoice_id.is_none() => Some(info("landing", "openLink")),
        Phase::NotFound => Some(warning("notFound", "checkLink")),
        Phase::Expired => Some(closed(state)),
        Phase::Error => cannot_pay(state).or_else(problem).or_else(offline),
        Phase::Open | Phase::Confirming if state.awaits_count() => Some(uncounted(state)),
        Phase::Confirming => confirming(state).or_else(approval).or_else(offline),
        Phase::Open => busy()
            .or_else(still_short)
            .or_else(problem)
            .or_else(offline)
            .or_else(|| state.way()?.heads_up(state))
            .or_else(gas),
    }
}

fn received(state: &State) -> Option<Amount> {
    state.way()?.received(state.invoice()?)
}

/// Every sentence on where the money is comes from here. `if_none` is said only when no transaction is known.
fn money(state: &State, if_none: &'static str) -> Option<&'static str> {
    let is_recorded = state.invoice().is_some_and(|invoice| invoice.transaction.is_some());
    if state.in_flight().next().is_some() && state.trace() == Trace::Unused || state.has_uncounted_money() {
        Some("money.maybe")
    } else if state.invoice().is_none() {
        Some("money.unknown")
    } else if received(state).is_some() {
        None
    } else if is_recorded || state.trace() != Trace::Unused {
        Some("money.recorded")
    } else if state.transaction().is_some() {
        Some("money.unspent")
    } else {
        Some(if_none)
    }
}

fn closed(state: &State) -> Report {
    if let amount @ Some(_) = received(state) {
        return Report { amount, ..dead_end("closedWithFunds", "contact") };
    }
    let report =
        if state.is_cancelled() { warning("cancelled", "newInvoice") } else { warning("expired", "newInvoice") };
    Report { money: money(state, "money.noneSeen"), ..report }
}

fn cannot_pay(state: &State) -> Option<Report> {
    let money = money(state, "money.none");
    if matches!(state.trace(), Trace::Foreign(_)) {
        return Some(if state.is_nearly_paid() {
            dead_end("taken", "notCounted")
        } else {
            Report { money, ..dead_end("taken", "newInvoice") }
        });
    }
    let invoice = state.invoice()?;
    match invoice.fault() {
        None => (invoice.status != Status::Open).then(|| warning("notPayable", "contact")),
        cause if invoice.refusal.is_some() => Some(Report { cause, ..dead_end("notOurs", "checkLink") }),
        cause if invoice.misfit.is_some() => Some(Report { cause, money, ..dead_end("misconfigured", "contact") }),
        cause => Some(Report { cause, money, ..dead_end("badInvoice", "newInvoice") }),
    }
}

fn confirming(state: &State) -> Option<Report> {
    let is_seen = state.invoice().is_some_and(|invoice| invoice.status == Status::Confirming);
    let uncertain = Report { detail: state.progress.wallet_error.clone(), ..warning("uncertain", "checkWallet") };
    Some(match state.trace() {
        Trace::Sent(_) if state.is_closed() && !is_seen => warning("sentLate", "contact"),
        Trace::Sent(_) if state.may_be_short() && !is_seen => warning("sentLate", "notCounted"),
        Trace::Sent(_) => info("sent", "wait"),
        Trace::Used if state.is_closed() && !is_seen => warning("seen", "contact"),
        _ if state.has_uncounted_money() && state.is_closed() && !is_seen => uncounted(state),
        _ if is_seen || state.trace() == Trace::Used => info("seen", "wait"),
        _ if state.step().is_some() => return None,
        _ if !state.is_uncertain() => return state.is_slow_to_mine().then(|| info("pending", "wait")),
        // What stopped another attempt no longer matters once there can be none.
        _ if !state.may_try_again() => uncertain,
        _ => match state.obstacle().or(state.problem.clone()) {
            Some(problem) if problem != Problem::NotPaid => {
                let report = of_problem(state, &problem);
                // Another attempt is made by the warned step's button alone.
                let sends_again = report.advice == "retry" && !state.is_warned || report.advice == "useAddress";
                let advice = if sends_again { "checkWallet" } else { report.advice };
                Report { money: Some("money.maybe"), advice, ..report }
            }
            // A wallet may pay its own gas, so a lack of it stops nothing here.
            _ if state.is_warned => match state.shortfall().filter(|it| !matches!(it, Problem::NoGas(_))) {
                Some(shortfall) => of_problem(state, &shortfall),
                None => pay_twice(),
            },
            _ => uncertain,
        },
    })
}

fn pay_twice() -> Report {
    Report { money: Some("money.maybe"), ..dead_end("payTwice", "onlyIfSure") }
}

fn uncounted(state: &State) -> Report {
    if state.is_warned_of_arrivals() {
        pay_twice()
    } else if state.is_count_overdue() {
        Report { money: Some("money.unknown"), ..warning("seen", "contact") }
    } else {
        info("seen", "wait")
    }
}

/// A reply that is too large or too deep did arrive, so the connection is not to blame.
fn of_api(state: &State, unreachable: Report) -> Report {
    let (report, cause) = match state.api_fault {
        None => return unreachable,
        Some(ApiFault::Status(status)) => (unreachable, format!("the reply has the status {status}")),
        Some(ApiFault::Body(fault @ BadReply::NotJson)) => (unreachable, fault.cause().into()),
        Some(ApiFault::Body(fault)) => (warning("badReply", "contact"), fault.cause().into()),
        Some(ApiFault::OtherInvoice) => (warning("badReply", "contact"), "the reply is not this invoice".into()),
    };
    Report { cause: Some(format!("API: {cause}")), ..report }
}

fn unproved(seen: &str) -> Report {
    Report { cause: Some(format!("simulation: {seen}")), ..dead_end("unproved", "otherTokenOrContact") }
}

pub(crate) fn of_problem(state: &State, problem: &Problem) -> Report {
    let missing = || state.missing_for(problem).map(|(amount, _)| amount);
    let report = match problem {
        Problem::Misconfigured(cause) => Report { cause: Some(cause.clone()), ..dead_end("misconfigured", "contact") },
        Problem::ApiUnreachable => of_api(state, warning("offline", "retry")),
        Problem::ChainUnreachable => warning("chainOffline", "retry"),
        Problem::Wallet(error) => {
            let report = match error.kind {
                Kind::Refused => warning("refused", "retry"),
                Kind::Busy => warning("walletBusy", "finishInWallet"),
                Kind::BlindSigning => warning("blindSigning", "blindSigning"),
                Kind::DeviceNotReady => warning("deviceNotReady", "readyDevice"),
                Kind::FeeTooLow => warning("feeTooLow", "retry"),
                Kind::Unsupported | Kind::NotSent | Kind::Unknown => warning("walletFailed", "retry"),
            };
            let report = match PairingFault::in_error(error) {
                Some(PairingFault::Lapsed) => warning("pairingLapsed", "pairAgain"),
                Some(PairingFault::NoChain) => warning("pairingNoChain", "pairAgain"),
                Some(PairingFault::Unreachable) => warning("relayOffline", "retry"),
                None => report,
            };
            Report { detail: Some(error.detail.clone()), ..report }
        }
        Problem::WrongChain => warning("wrongChain", "retry"),
        Problem::AccountChanged => warning("accountChanged", "review"),
        Problem::InvoiceChanged | Problem::Overtaken => warning("invoiceChanged", "review"),
        Problem::PriceMoved => warning("priceMoved", "review"),
        Problem::NoPrice => warning("tokenRefused", "otherToken"),
        Problem::LowBalance(_) => {
            // Beside a deposit's address, "add" alone could be read as "send there", and gas is not named.
            let has_address = state.network().is_some_and(|network| network.destination.is_some());
            if has_address && state.phase() == Phase::Open {
                Report { amount: missing(), ..warning("lowBalance", "addOrSend") }
            } else {
                Report { amount: missing(), gas: state.gas_missing_too(), ..warning("lowBalance", "addFunds") }
            }
        }
        Problem::NoGas(_) => Report { amount: missing(), ..warning("noGas", "addFunds") },
        Problem::TooLate if state.is_out_of_time() => warning("tooLate", "newInvoice"),
        Problem::TooLate => warning("tooLate", "retry"),
        Problem::OtherTab => return warning("otherTab", "wait"),
        Problem::Uncounted => return info("seen", "wait"),
        Problem::ApprovalFailed => warning("approvalFailed", "approveAll"),
        Problem::ApprovalPending => warning("approvalPending", "finishInWallet"),
        Problem::Refused(revert) => {
            let report = match revert.refusal() {
                Some(Refusal::Paused) => warning("paused", "later"),
                Some(Refusal::BadTerms) => {
                    Report { cause: Some(revert.detail()), ..dead_end("badInvoice", "newInvoice") }
                }
                _ => warning("tokenRefused", "otherToken"),
            };
            Report { detail: Some(revert.detail()), ..report }
        }
        Problem::Unproved(fault) => unproved(fault),
        Problem::WouldFail(revert) => unproved(&format!("the payment {}", revert.detail())),
        Problem::TokenBlocked(TokenBlock::Paused) => warning("tokenPaused", "otherToken"),
        Problem::TokenBlocked(TokenBlock::Payer) => warning("payerBlocked", "otherAccount"),
        Problem::TokenBlocked(TokenBlock::Payee) => warning("payeeBlocked", "otherTokenOrContact"),
        // Money may be on its way from an exchange, so these say nothing of what was charged.
        Problem::QuoteLapsed if state.launch.session.is_some() => return warning("quoteLapsed", "newQuote"),
        Problem::QuoteLapsed => return warning("quoteLapsed", "askForQuote"),
        Problem::NoQuote => return warning("noQuote", "otherToken"),
        Problem::SessionRefused => return warning("badSession", "checkLink"),
        Problem::Busy => return warning("busy", "later"),
        // The words of these two are among a plan's.
        Problem::AllowanceInUse(_) => {
            Report { code: "allowanceInUse", tone: Tone::Warning, advice: "later", ..Report::default() }
        }
        Problem::ReferenceFailed(cause) => {
            let cause = Some(cause.clone());
            Report { code: "referenceFailed", tone: Tone::Warning, advice: "retry", cause, ..Report::default() }
        }
        Problem::NotPaid => warning("notPaid", "retry"),
        Problem::NoStorage => warning("noStorage", "useAddress"),
    };
    // A shortfall that was seen before any press needs no word on what was charged.
    let is_foreseen = state.problem.is_none() && matches!(problem, Problem::LowBalance(_) | Problem::NoGas(_));
    Report { money: money(state, "money.none").filter(|money| !is_foreseen || *money != "money.none"), ..report }
}
