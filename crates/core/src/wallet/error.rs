//! Turns whatever a wallet throws into one named error.

use crate::value::{json::Json, text};

#[derive(Clone, Debug, PartialEq)]
pub struct WalletError {
    pub kind: Kind,
    /// For support, not for the payer.
    pub detail: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Refused,
    /// An earlier prompt is still open, or this one was never answered.
    Busy,
    BlindSigning,
    Unsupported,
    FeeTooLow,
    /// The wallet or its node turned the request down before anything was broadcast.
    NotSent,
    /// Proves nothing: a transaction may have gone out.
    Unknown,
}

impl WalletError {
    pub fn classify(error: &Json) -> WalletError {
        let causes = causes(error);
        let kind = causes.iter().find_map(|cause| kind_of(cause)).unwrap_or(Kind::Unknown);
        let mut detail = String::from("wallet:");
        for cause in &causes {
            for part in [cause.get("code").text(), message(cause)].into_iter().flatten() {
                detail.extend([" ", part]);
            }
        }
        WalletError { kind, detail: text::clean(&detail, 500) }
    }

    pub fn no_answer(kind: Kind) -> WalletError {
        WalletError { kind, detail: "wallet: no answer".into() }
    }
}

/// An error and those that it wraps, the innermost first.
pub(crate) fn causes(error: &Json) -> Vec<&Json> {
    let mut causes = vec![error];
    let mut current = error;
    while let Some(inner) = ["originalError", "data", "cause", "error"]
        .into_iter()
        .map(|key| current.get(key))
        .find(|inner| !inner.fields().is_empty())
    {
        causes.insert(0, inner);
        current = inner;
    }
    causes
}

fn message(cause: &Json) -> Option<&str> {
    cause.get("message").text().or(cause.text())
}

fn kind_of(cause: &Json) -> Option<Kind> {
    let message = message(cause).unwrap_or_default().to_ascii_lowercase();
    let says = |phrases: &str| phrases.split('|').any(|phrase| message.contains(phrase));
    Some(match cause.get("code").text().unwrap_or_default() {
        // Ledger through MetaMask, inside a -32603.
        _ if says("blind sign|contract data|contractdata|0x6a80") => Kind::BlindSigning,
        // A node says these of a transaction that it already has.
        _ if says("already known|known transaction|nonce too low|replacement") => Kind::Unknown,
        // 5000 is WalletConnect's refusal, and 5750 a refused account upgrade.
        "4001" | "5000" | "5750" | "ACTION_REJECTED" => Kind::Refused,
        _ if says("user rejected|user denied|user declined|user cancel|user disapproved|rejected by user") => {
            Kind::Refused
        }
        _ if says("rejected by the user|denied by the user|cancelled by user|canceled by user") => Kind::Refused,
        "-32002" => Kind::Busy,
        "4200" | "-32601" | "-32602" | "-32004" | "5700" | "5710" | "5740" | "5760" => Kind::Unsupported,
        _ if says("less than block base fee|underpriced|intrinsic gas too low|fee too low|gas price too low") => {
            Kind::FeeTooLow
        }
        "4100" | "4901" | "4902" => Kind::NotSent,
        _ if says("insufficient funds|execution reverted") => Kind::NotSent,
        _ => return None,
    })
}
