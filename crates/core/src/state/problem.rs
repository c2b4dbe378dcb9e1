//! What stands between the payer and paying. A problem is derived from the facts, or is kept until its [`Cure`].
//! These carry facts; `screen/notice.rs` chooses the words.

use super::{Offer, State};
use crate::chain::quote::NoQuote;
use crate::chain::revert::{Refusal, Revert};
use crate::chain::rpc::ReadError;
use crate::value::money::{self, Amount, Decimal, Units};
use crate::value::{Address, hex};
use crate::wallet::PairingFault;
use crate::wallet::error::{Kind, WalletError};

#[derive(Clone, Debug, PartialEq)]
pub enum Problem {
    /// The invoice or the chain moved on while we were checking. The state itself says how.
    Overtaken,
    Misconfigured(String),
    ApiUnreachable,
    ChainUnreachable,
    Wallet(WalletError),
    WrongChain,
    AccountChanged,
    InvoiceChanged,
    PriceMoved,
    NoPrice,
    /// What is missing. Boxed, since a 128-bit field would widen every result that can hold a problem.
    LowBalance(Box<Units>),
    NoGas(Box<Units>),
    TooLate,
    OtherTab,
    /// Another tab holds this lock on the account's allowance.
    AllowanceInUse(String),
    ApprovalFailed,
    ApprovalPending,
    Refused(Revert),
    /// What a simulation of the payment saw go wrong, or why there is none.
    Unproved(String),
    /// The simulation reverted, for no reason that the page knows.
    WouldFail(Revert),
    /// Something was sent, and the chain shows that it paid nothing.
    NotPaid,
    /// The deposit address holds more than the provider has counted.
    Uncounted,
    /// A transfer is not sent unless a reload would remember it.
    NoStorage,
    TokenBlocked(TokenBlock),
    /// The provider's locked rate has ended, or is about to.
    QuoteLapsed,
    /// The provider would not price the token.
    NoQuote,
    SessionRefused,
    /// The relay has said when to come back.
    Busy,
    /// Why the shop has not taken a plan's reference.
    ReferenceFailed(String),
}

impl std::fmt::Display for Problem {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        // For a log. The payer's words are chosen in `screen/notice.rs`.
        match self {
            Problem::Misconfigured(cause) | Problem::Unproved(cause) => out.write_str(cause),
            Problem::Wallet(error) => error.fmt(out),
            Problem::Refused(revert) | Problem::WouldFail(revert) => revert.fmt(out),
            other => write!(out, "{other:?}"),
        }
    }
}

impl std::error::Error for Problem {}

/// Why a token refuses to move the payer's money.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TokenBlock {
    Paused,
    Payer,
    Payee,
}

/// What clears a problem that is kept. The payer's next press clears any.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cure {
    /// It only tells what became of the last press, and stops nothing.
    NextPress,
    AnotherAccount,
    /// The checks, which are run again in the background, pass.
    PassingCheck,
    /// The facts have been read again, and now speak for themselves.
    FreshFacts,
    /// The other tab has let go.
    FreeLock,
}

const LAST_MINUTE: i64 = 60_000;
/// A wallet wants to hold more than the fee, and gas may rise, so a payer who is short is asked for this many more.
const SPARE_FEES: u128 = 2;
/// A wallet that fails while it holds less than this many fees is taken to have failed for gas.
const AMPLE_FEES: u128 = 2;

impl Problem {
    pub(crate) fn cure(&self) -> Cure {
        match self {
            Problem::Misconfigured(_) => Cure::PassingCheck,
            Problem::Wallet(_)
            | Problem::TokenBlocked(TokenBlock::Payer)
            | Problem::Unproved(_)
            | Problem::WouldFail(_) => Cure::AnotherAccount,
            Problem::LowBalance(_) | Problem::NoGas(_) | Problem::NoPrice | Problem::Uncounted => Cure::FreshFacts,
            Problem::OtherTab | Problem::AllowanceInUse(_) => Cure::FreeLock,
            Problem::Overtaken
            | Problem::ApiUnreachable
            | Problem::ChainUnreachable
            | Problem::WrongChain
            | Problem::AccountChanged
            | Problem::InvoiceChanged
            | Problem::PriceMoved
            | Problem::TooLate
            | Problem::ApprovalFailed
            | Problem::ApprovalPending
            | Problem::Refused(_)
            | Problem::NotPaid
            | Problem::NoStorage
            | Problem::QuoteLapsed
            | Problem::NoQuote
            | Problem::SessionRefused
            | Problem::Busy
            | Problem::ReferenceFailed(_)
            | Problem::TokenBlocked(_) => Cure::NextPress,
        }
    }
}

impl State {
    /// The one to tell the payer of.
    pub(crate) fn current_problem(&self) -> Option<Problem> {
        self.obstacle().or_else(|| self.problem.clone()).or_else(|| self.shortfall())
    }

    /// What stops any payment on this network, by the rules of the way to pay.
    pub(crate) fn obstacle(&self) -> Option<Problem> {
        self.way()?.obstacle(self)
    }

    /// What stops the selected token, known before the payer presses anything.
    pub(crate) fn shortfall(&self) -> Option<Problem> {
        let Offer { outlook, quote, .. } = self.selected().filter(|_| self.step.is_none())?;
        match (outlook, quote) {
            (Some(outlook), _) if outlook.token_shortfall > 0 => {
                Some(Problem::LowBalance(outlook.token_shortfall.into()))
            }
            (Some(outlook), _) if outlook.fee_shortfall > 0 => Some(Problem::NoGas(outlook.fee_shortfall.into())),
            (_, Err(reason)) if reason != NoQuote::Loading => Some(reason.into()),
            _ => None,
        }
    }

    /// An account that seemed to have enough gas, or to have it paid for, has shown that it does not.
    pub(crate) fn gas_refused(&self) -> Option<Problem> {
        let is_unexplained = |kind| matches!(kind, Kind::Unsupported | Kind::NotSent | Kind::Unknown);
        let has_failed = match self.problem.as_ref().filter(|_| self.obstacle().is_none())? {
            Problem::Wallet(_) if !self.progress.has_asked_to_send => false,
            Problem::Wallet(error) => is_unexplained(error.kind) && PairingFault::in_error(error).is_none(),
            problem => *problem == Problem::NotPaid,
        };
        Some(Problem::NoGas(self.gas_lacking(AMPLE_FEES).filter(|_| has_failed)?.into()))
    }

    pub(crate) fn lacks_gas(&self) -> bool {
        matches!(self.shortfall().or_else(|| self.gas_refused()), Some(Problem::NoGas(_)))
    }

    /// What the payer must add, and its token's address.
    pub(crate) fn missing(&self) -> Option<(Amount, Address)> {
        self.missing_for(&self.shortfall().or_else(|| self.gas_refused())?)
    }

    /// The coin that is missing beside a token, so that one trip to an exchange is enough.
    pub(crate) fn gas_missing_too(&self) -> Option<Amount> {
        let lack = self.selected().filter(|offer| !offer.token.is_native())?.outlook?.fee_shortfall;
        Some(self.missing_for(&Problem::NoGas(lack.into())).filter(|_| lack > 0)?.0)
    }

    pub(crate) fn missing_for(&self, problem: &Problem) -> Option<(Amount, Address)> {
        let Offer { token, outlook, quote } = self.selected()?;
        let fee = outlook.and_then(|outlook| outlook.fee).unwrap_or(0);
        let spare_gas = fee.saturating_mul(SPARE_FEES);
        // The price moves while a withdrawal is on its way.
        let spare_price = quote.ok().filter(|_| token.floats()).map_or(0, |quote| quote.amount / 100);
        let wei = match problem {
            Problem::LowBalance(units) if !token.is_native() => {
                let units = units.saturating_add(spare_price);
                return Some((Decimal::from_units(units, token.decimals).of(&token.symbol), token.address));
            }
            Problem::LowBalance(wei) => wei.saturating_add(fee).saturating_add(spare_price),
            Problem::NoGas(wei) if token.is_native() => wei.saturating_add(spare_price),
            Problem::NoGas(wei) => **wei,
            _ => return None,
        };
        let wei = wei.saturating_add(spare_gas);
        let rounded = money::round_up_to_digits(wei, if token.is_native() { 4 } else { 2 }).unwrap_or(wei);
        Some((Decimal::from_units(rounded, 18).of(&self.route()?.chain.native_symbol), hex::NATIVE))
    }

    /// A press found too little time left, and the invoice itself is about to end.
    pub(crate) fn is_out_of_time(&self) -> bool {
        self.problem == Some(Problem::TooLate) && self.time_left().is_some_and(|left| left < LAST_MINUTE)
    }

    /// Keeps a problem, unless the facts already say it.
    pub(crate) fn report(&mut self, problem: Problem) {
        let is_derived = self.obstacle().as_ref() == Some(&problem)
            || problem.cure() == Cure::FreshFacts && self.shortfall().is_some();
        // While an address is wanted, the relay's rest speaks for itself.
        let wants_address = self.network().is_none() || self.obstacle() == Some(Problem::QuoteLapsed);
        let is_derived = is_derived || problem == Problem::Busy && wants_address;
        if problem != Problem::Overtaken && !is_derived {
            self.problem = Some(problem);
        }
    }

    pub(crate) fn cure(&mut self, cure: Cure) {
        self.problem.take_if(|problem| problem.cure() == cure);
    }

    /// A pick starts afresh, but does not stop another tab.
    pub(crate) fn cure_by_picking(&mut self) {
        self.problem.take_if(|problem| problem.cure() != Cure::FreeLock);
    }

    pub(crate) fn is_in_other_tab(&self) -> bool {
        self.problem == Some(Problem::OtherTab)
    }

    pub(crate) fn has_uncounted_money(&self) -> bool {
        self.obstacle() == Some(Problem::Uncounted)
    }
}

impl From<WalletError> for Problem {
    fn from(error: WalletError) -> Problem {
        Problem::Wallet(error)
    }
}

impl From<ReadError> for Problem {
    fn from(error: ReadError) -> Problem {
        match error {
            ReadError::Unreachable => Problem::ChainUnreachable,
            ReadError::WrongChain => Problem::Misconfigured("rpcUrls: the RPC is on another chain than chainId".into()),
        }
    }
}

impl From<NoQuote> for Problem {
    fn from(reason: NoQuote) -> Problem {
        if reason == NoQuote::Unreachable { Problem::ChainUnreachable } else { Problem::NoPrice }
    }
}

impl From<Revert> for Problem {
    fn from(revert: Revert) -> Problem {
        match revert.refusal() {
            Some(Refusal::Expired) => Problem::TooLate,
            Some(Refusal::SwapFailed) => Problem::PriceMoved,
            _ => Problem::Refused(revert),
        }
    }
}
