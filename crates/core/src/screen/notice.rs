//! Chooses the one notice for a state: what happened, what to do, and where the money is.

use crate::chain::{quote::NoQuote, revert::Refusal};
use crate::invoice::Status;
use crate::state::{Api, Offer, Phase, Problem, State, Step, Trace};
use crate::value::money::{self, Decimal};
use crate::wallet::error::Kind;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Notice {
    /// The title's message key is `notice.<code>`.
    pub code: &'static str,
    pub tone: &'static str,
    /// The key is `advice.<advice>`.
    pub advice: &'static str,
    /// The key of the sentence on where the money is, unless the title says it.
    pub money: Option<&'static str>,
    pub amount: Option<(Decimal, String)>,
    /// Shown, since it names what the operator has to mend.
    pub cause: Option<String>,
    /// Only copied for support.
    pub detail: Option<String>,
}

pub(super) fn info(code: &'static str, advice: &'static str) -> Notice {
    Notice { code, tone: "info", advice, ..Notice::default() }
}

pub(super) fn warning(code: &'static str, advice: &'static str) -> Notice {
    Notice { tone: "warning", ..info(code, advice) }
}

fn dead_end(code: &'static str, advice: &'static str) -> Notice {
    Notice { tone: "danger", money: Some("money.none"), ..info(code, advice) }
}

pub fn current(state: &State) -> Option<Notice> {
    let problem = || state.problem.as_ref().map(|problem| of_problem(state, problem));
    let offline = || (state.api == Api::Unreachable || is_stale(state)).then(|| warning("offline", "connection"));
    match state.phase() {
        Phase::Loading | Phase::Paid | Phase::Prompting => None,
        Phase::NotFound if state.launch.invoice_id.is_none() => Some(info("landing", "openLink")),
        Phase::NotFound => Some(warning("notFound", "checkLink")),
        Phase::Expired => Some(closed(state)),
        Phase::Error => cannot_pay(state).or_else(problem).or_else(offline),
        Phase::Confirming => confirming(state).or_else(offline),
        Phase::Open => problem().or_else(|| shortfall(state)).or_else(offline).or_else(|| heads_up(state)),
    }
}

/// An open invoice on which nothing has happened yet but a connect, so that there is nothing to tell.
pub(super) fn is_untouched(state: &State) -> bool {
    let is_priced = state.selected().is_some_and(|offer| matches!(offer.quote, Ok(_) | Err(NoQuote::Loading)));
    let is_open = match state.step() {
        None => state.phase() == Phase::Open,
        Some(Step::Connecting) => state.phase() == Phase::Prompting && state.in_flight().next().is_none(),
        Some(_) => false,
    };
    let has_read_chain = state.choice.funds.is_some() || !state.choice.quotes.is_empty();
    is_open && state.api == Api::Answering && state.problem.is_none() && is_priced && !has_read_chain
}

fn is_stale(state: &State) -> bool {
    state.invoice().and_then(|invoice| invoice.deposit()).is_some_and(|deposit| deposit.is_stale)
}

fn received(state: &State) -> Option<(Decimal, String)> {
    let invoice = state.invoice()?;
    let received = invoice.deposit()?.received;
    (!received.is_zero()).then(|| (received, invoice.currency.clone()))
}

fn closed(state: &State) -> Notice {
    if let amount @ Some(_) = received(state) {
        return Notice { amount, money: None, ..dead_end("closedWithFunds", "contact") };
    }
    let is_cancelled = state.invoice().is_some_and(|invoice| invoice.status == Status::Cancelled);
    Notice {
        money: Some("money.noneSeen"),
        ..warning(if is_cancelled { "cancelled" } else { "expired" }, "newInvoice")
    }
}

fn cannot_pay(state: &State) -> Option<Notice> {
    if matches!(state.trace(), Trace::Foreign(_)) {
        return Some(dead_end("taken", "newInvoice"));
    }
    let invoice = state.invoice()?;
    let money = received(state).is_none().then_some("money.none");
    match invoice.flaw {
        Some(field) => {
            let cause = ["invoice: ", field, " is missing or not valid"].concat();
            Some(Notice { cause: Some(cause), money, ..dead_end("badInvoice", "newInvoice") })
        }
        None => (invoice.status != Status::Open).then(|| warning("notPayable", "contact")),
    }
}

fn confirming(state: &State) -> Option<Notice> {
    let is_seen = state.invoice().is_some_and(|invoice| invoice.status == Status::Confirming);
    Some(match state.trace() {
        Trace::Sent(_) if state.is_closed() && !is_seen => warning("sentLate", "contact"),
        Trace::Sent(_) => info("sent", "wait"),
        Trace::Used if state.is_closed() && !is_seen => warning("seen", "contact"),
        _ if is_seen || state.trace() == Trace::Used => info("seen", "wait"),
        _ if !state.is_uncertain() || state.step().is_some() => return None,
        // What stopped another attempt no longer matters once there can be none.
        _ if !state.is_payable() => warning("uncertain", "checkWallet"),
        _ => match &state.problem {
            Some(problem) if !matches!(problem, Problem::NotPaid) => of_problem(state, problem),
            _ if state.is_warned => Notice { money: Some("money.maybe"), ..dead_end("payTwice", "onlyIfSure") },
            _ => warning("uncertain", "checkWallet"),
        },
    })
}

/// What stops the selected token, known before the payer presses anything.
pub(super) fn shortfall(state: &State) -> Option<Notice> {
    let Offer { outlook, quote, .. } = state.selected().filter(|_| state.step().is_none())?;
    let problem = match (outlook, quote) {
        (Some(outlook), _) if outlook.token_shortfall > 0 => Problem::LowBalance(outlook.token_shortfall.into()),
        (Some(outlook), _) if outlook.fee_shortfall > 0 => Problem::NoGas(outlook.fee_shortfall.into()),
        (_, Err(reason)) if reason != NoQuote::Loading => reason.into(),
        _ => return None,
    };
    Some(of_problem(state, &problem))
}

fn heads_up(state: &State) -> Option<Notice> {
    if state.selected().and_then(|offer| Some(offer.quote.ok()?.swap.as_ref()?.has_high_impact)) == Some(true) {
        return Some(warning("highImpact", "otherToken"));
    }
    let (invoice, received) = (state.invoice()?, received(state)?);
    let amount = match state.network().and_then(|network| network.destination.as_ref()) {
        Some(destination) => (destination.due, destination.symbol.clone()),
        None => (invoice.amount.less(received.0)?, received.1),
    };
    Some(Notice { amount: Some(amount), ..info("partial", "sendRest") })
}

fn of_problem(state: &State, problem: &Problem) -> Notice {
    let notice = match problem {
        Problem::Misconfigured(cause) => Notice { cause: Some(cause.clone()), ..dead_end("misconfigured", "contact") },
        Problem::ApiUnreachable => warning("offline", "retry"),
        Problem::ChainUnreachable => warning("chainOffline", "retry"),
        Problem::Wallet(error) => {
            let notice = match error.kind {
                Kind::Refused => warning("refused", "retry"),
                Kind::Busy => warning("walletBusy", "finishInWallet"),
                Kind::BlindSigning => warning("blindSigning", "blindSigning"),
                Kind::FeeTooLow => warning("feeTooLow", "retry"),
                Kind::Unsupported | Kind::NotSent | Kind::Unknown => warning("walletFailed", "retry"),
            };
            Notice { detail: Some(error.detail.clone()), ..notice }
        }
        Problem::WrongChain => warning("wrongChain", "retry"),
        Problem::AccountChanged => warning("accountChanged", "review"),
        Problem::InvoiceChanged | Problem::Overtaken => warning("invoiceChanged", "review"),
        Problem::PriceMoved => warning("priceMoved", "review"),
        Problem::NoPrice => warning("tokenRefused", "otherToken"),
        Problem::LowBalance(units) => {
            let token = state.selected().map(|offer| offer.token);
            let amount = token.map(|token| (Decimal::from_units(**units, token.decimals), token.symbol.clone()));
            Notice { amount, ..warning("lowBalance", "addFunds") }
        }
        Problem::NoGas(wei) => {
            let missing = Decimal::from_units(money::round_up_to_digits(**wei, 2).unwrap_or(**wei), 18);
            let amount = state.route().map(|route| (missing, route.chain.native_symbol.clone()));
            Notice { amount, ..warning("noGas", "addFunds") }
        }
        Problem::TooLate => warning("tooLate", "newInvoice"),
        Problem::OtherTab => return warning("otherTab", "wait"),
        Problem::Uncounted => return info("seen", "wait"),
        Problem::ApprovalFailed => warning("approvalFailed", "approveAll"),
        Problem::ApprovalPending => warning("approvalPending", "finishInWallet"),
        Problem::Refused(revert) => {
            let notice = match revert.refusal() {
                Some(Refusal::Paused) => warning("paused", "later"),
                Some(Refusal::BadTerms) => {
                    Notice { cause: Some(revert.detail()), ..dead_end("badInvoice", "newInvoice") }
                }
                _ => warning("tokenRefused", "otherToken"),
            };
            Notice { detail: Some(revert.detail()), ..notice }
        }
        Problem::NotPaid => warning("notPaid", "retry"),
        Problem::NoStorage => warning("noStorage", "useAddress"),
    };
    let money = match state.in_flight().next() {
        Some(_) => Some("money.maybe"),
        None => received(state).is_none().then_some("money.none"),
    };
    Notice { money, ..notice }
}
