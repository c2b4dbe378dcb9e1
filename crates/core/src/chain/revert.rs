//! Why a contract refused a call.

use super::calls::{word_value, words};
use crate::value::{hex, json::Json, text};
use crate::wallet::error::causes;
use alloy_primitives::keccak256;

const ERROR_STRING: [u8; 4] = [0x08, 0xc3, 0x79, 0xa0];

#[derive(Clone, Debug, PartialEq)]
pub enum Revert {
    /// No data, as from a function that does not exist.
    Silent,
    Reason(String),
    Custom([u8; 4]),
}

/// The reasons that the published router gives.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Refusal {
    AlreadyPaid,
    Expired,
    Paused,
    BadTerms,
    TokenNotAllowed,
    SwapFailed,
}

impl Revert {
    pub fn decode(data: &[u8]) -> Revert {
        let Some((selector, body)) = data.split_first_chunk() else { return Revert::Silent };
        let reason = || {
            let length = usize::try_from(word_value(*words(body).get(1)?)).ok()?;
            Some(text::clean(std::str::from_utf8(body.get(64..)?.get(..length)?).ok()?, 200))
        };
        reason().filter(|_| *selector == ERROR_STRING).map_or(Revert::Custom(*selector), Revert::Reason)
    }

    pub fn custom(signature: &str) -> Revert {
        let [a, b, c, d, ..] = keccak256(signature.replace(' ', "")).0;
        Revert::Custom([a, b, c, d])
    }

    /// The revert inside a node's or a wallet's error, if that is what the error is.
    pub fn in_error(error: &Json) -> Option<Revert> {
        let causes = causes(error);
        let message = |cause: &&Json| cause.get("message").text().unwrap_or_default().to_owned();
        let says_so =
            causes.iter().any(|cause| cause.get("code").uint() == Some(3) || message(cause).contains("revert"));
        if !says_so {
            return None;
        }
        let data = causes.iter().find_map(|cause| cause.get("data").bytes().filter(|data| !data.is_empty()));
        // Some nodes give the reason in the message alone.
        let reason =
            || causes.iter().find_map(|cause| Some(text::clean(message(cause).split_once("reverted: ")?.1, 200)));
        Some(data.map(|data| Revert::decode(&data)).or_else(|| reason().map(Revert::Reason)).unwrap_or(Revert::Silent))
    }

    pub fn refusal(&self) -> Option<Refusal> {
        let Revert::Reason(reason) = self else {
            return (*self == Revert::custom("EnforcedPause()")).then_some(Refusal::Paused);
        };
        Some(match reason.as_str() {
            "already paid" => Refusal::AlreadyPaid,
            "expired" => Refusal::Expired,
            "fee too high" | "referrer > service" | "zero amount" | "zero merchant" | "zero token" => Refusal::BadTerms,
            "token not allowed" | "output token not allowed" | "dex not allowed" => Refusal::TokenNotAllowed,
            "swap failed" | "insufficient output" => Refusal::SwapFailed,
            _ => return None,
        })
    }

    /// For support, not for the payer.
    pub fn detail(&self) -> String {
        match self {
            Revert::Silent => "reverted with no reason".into(),
            Revert::Reason(reason) => ["reverted: ", reason].concat(),
            Revert::Custom(selector) => ["reverted with error ", &hex::encode(selector)].concat(),
        }
    }
}
