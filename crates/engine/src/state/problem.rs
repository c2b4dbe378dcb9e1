//! What holds an act back, or has stopped one. These carry facts; `screen/notice.rs` chooses the words.

use crate::notice::Report;
use paypane_base::abi::revert::{Refusal, Revert};
use paypane_base::value::money::Units;
use paypane_evm::chain::{quote::NoQuote, rpc::ReadError};
use paypane_evm::wallet::error::WalletError;

#[derive(Clone, Debug, PartialEq)]
pub enum Problem {
    /// Something that the act depends on has not been read for it.
    Unread,
    ApiUnreachable,
    ChainUnreachable,
    /// By its name. A payment may have been made there.
    OtherChainUnreachable(String),
    WrongChain,
    /// The bill, the chain or a payment in flight rules it out. The state itself says how.
    Overtaken,
    Misconfigured(String),
    Wallet(WalletError),
    AccountChanged,
    InvoiceChanged,
    PriceMoved,
    NoPrice,
    /// What is missing. Boxed, since a 128-bit field would widen every result that can hold a problem.
    LowBalance(Box<Units>),
    NoGas(Box<Units>),
    TooLate,
    /// Another tab is paying this bill.
    OtherTab,
    /// Another tab has a lock of the way's own.
    Contested(Box<Contest>),
    ApprovalFailed,
    Refused(Revert),
    /// What a simulation of the payment saw go wrong.
    Unproved(String),
    /// The simulation reverted, for no reason that the page knows.
    WouldFail(Revert),
    /// Something was sent, and the chain shows that it paid nothing.
    NotPaid,
    /// Where the chain would take a second payment, none is sent unless a reload would remember it.
    NoStorage,
    TokenBlocked(TokenBlock),
    /// One that only the way to pay knows.
    Own(Box<Report>),
}

/// A lock that an act needs, and what to say while another tab has it.
#[derive(Clone, Debug, PartialEq)]
pub struct Contest {
    pub lock: String,
    pub report: Report,
}

/// Why a token refuses to move the payer's money.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TokenBlock {
    Paused,
    Payer,
    Payee,
}

/// What no reading can settle, so that only the payer can. Each names its subject, so another is a new risk.
#[derive(Clone, Debug, PartialEq)]
pub enum Risk {
    /// By their names: attempts that nothing shows, and nothing rules out.
    Unaccounted(Vec<String>),
    /// By chain and nonce: the account's transactions that wait to be mined, and may be another device's payment.
    Queued(u64, u64),
    /// No other tab will find the record.
    ThisTabOnly,
    /// The wallet may pay the gas itself, and not say so.
    NoGas,
    /// One that the way to pay warns of, and waives by presses of its own.
    Own(String),
}

/// What clears a problem that is kept. The payer's next press clears any.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cure {
    /// It only tells what became of the last press, and stops nothing.
    NextPress,
    AnotherAccount,
    /// The readings, which are taken again in the background, no longer show it.
    PassingCheck,
    /// The facts have been read again, and now speak for themselves.
    FreshFacts,
    /// The other tab has let go.
    FreeLock,
}

impl Problem {
    /// Whether a press may get past it, by reading again or by switching the wallet's network.
    pub fn yields_to_a_press(&self) -> bool {
        use Problem::*;
        matches!(self, Unread | ApiUnreachable | ChainUnreachable | OtherChainUnreachable(_) | WrongChain)
    }

    pub(crate) fn cure(&self) -> Cure {
        use Problem::*;
        match self {
            Misconfigured(_) | Unread | ApiUnreachable | ChainUnreachable | OtherChainUnreachable(_) => {
                Cure::PassingCheck
            }
            Wallet(_) | TokenBlocked(self::TokenBlock::Payer) | Unproved(_) | WouldFail(_) => Cure::AnotherAccount,
            LowBalance(_) | NoGas(_) | NoPrice => Cure::FreshFacts,
            OtherTab | Contested(_) => Cure::FreeLock,
            Overtaken | WrongChain | AccountChanged | InvoiceChanged | PriceMoved | TooLate | ApprovalFailed
            | Refused(_) | NotPaid | NoStorage | TokenBlocked(_) | Own(_) => Cure::NextPress,
        }
    }
}

/// For what only the operator can fix.
pub fn require(holds: bool, complaint: &str) -> Result<(), Problem> {
    if holds { Ok(()) } else { Err(Problem::Misconfigured(complaint.into())) }
}

impl From<Report> for Problem {
    fn from(report: Report) -> Problem {
        Problem::Own(Box::new(report))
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
