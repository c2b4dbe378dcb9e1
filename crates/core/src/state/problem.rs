//! Why an attempt stopped. These carry facts; `screen/notice.rs` chooses the words.

use crate::chain::quote::NoQuote;
use crate::chain::revert::{Refusal, Revert};
use crate::chain::rpc::ReadError;
use crate::value::money::Units;
use crate::wallet::error::WalletError;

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
    ApprovalFailed,
    ApprovalPending,
    Refused(Revert),
    /// Something was sent, and the chain shows that it paid nothing.
    NotPaid,
    /// The deposit address holds more than the provider has counted.
    Uncounted,
    /// A transfer is not sent unless a reload would remember it.
    NoStorage,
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
