//! Turns whatever a wallet throws into one named error.

pub use super::table::Kind;

use super::table;
use paypane_base::json::{Fields, Value};
use paypane_base::value::text;

#[derive(Clone, Debug, PartialEq)]
pub struct WalletError {
    pub kind: Kind,
    /// For support, not for the payer.
    pub detail: String,
}

impl std::fmt::Display for WalletError {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(&self.detail)
    }
}

impl std::error::Error for WalletError {}

/// What an error shows of the request that it answers, from the least to the most.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Proof {
    /// A code alone: wallets use the same ones for their own RPC's failures, which can follow a broadcast.
    Nothing,
    /// Words that a node or a wallet uses for a transaction that it did not take.
    TurnedDown,
    NothingSigned,
}

impl WalletError {
    pub fn classify(error: &Value) -> WalletError {
        let causes = error.causes();
        let kind = causes.iter().find_map(|cause| kind_of(cause)).unwrap_or(Kind::Unknown);
        let mut detail = String::from("wallet:");
        for cause in &causes {
            for part in [cause.at("code").text(), message(cause)].into_iter().flatten() {
                detail.extend([" ", part]);
            }
        }
        WalletError { kind, detail: text::clean(&detail, 500) }
    }

    pub fn no_answer(kind: Kind) -> WalletError {
        WalletError { kind, detail: "wallet: no answer".into() }
    }

    pub fn proof(&self) -> Proof {
        match self.kind {
            Kind::Refused | Kind::BlindSigning | Kind::DeviceNotReady => Proof::NothingSigned,
            Kind::Unknown => Proof::Nothing,
            kind if table::by_words(&self.detail) == Some(kind) => Proof::TurnedDown,
            _ => Proof::Nothing,
        }
    }

    /// Whether the wallet does not take batches. A read that its own node lacks may have followed the broadcast.
    pub fn refuses_batches(&self) -> bool {
        self.kind == Kind::Unsupported && (!self.detail.contains("eth_get") || self.detail.contains("wallet_sendCalls"))
    }

    /// Whether the payer has to act before any other prompt makes sense. For prompts that send nothing, where a
    /// loose reading of a refusal costs nothing.
    pub fn awaits_payer(&self) -> bool {
        matches!(self.kind, Kind::Refused | Kind::Busy | Kind::DeviceNotReady) || table::hints_at_refusal(&self.detail)
    }
}

fn message(cause: &Value) -> Option<&str> {
    cause.at("message").text().or(cause.text())
}

fn kind_of(cause: &Value) -> Option<Kind> {
    let (code, message) = (cause.at("code").text().unwrap_or_default(), message(cause).unwrap_or_default());
    let by_code = table::by_code(code);
    match table::by_words(message) {
        // MetaMask's own RPC answered with an error, perhaps after it took the transaction.
        _ if !cause.at("httpStatus").is_absent() => Some(Kind::Unknown),
        Some(kind @ (Kind::Unknown | Kind::BlindSigning | Kind::DeviceNotReady)) => Some(kind),
        _ if by_code == Some(Kind::Refused) || table::is_bare_refusal(code, message) => Some(Kind::Refused),
        by_words => by_words.or(by_code),
    }
}
