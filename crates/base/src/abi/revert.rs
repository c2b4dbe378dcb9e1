//! Why a contract refused a call.

use super::calls::text_in;
use crate::json::{Fields, Value};
use crate::value::{hex, text};
use alloy_primitives::keccak256;

const ERROR_STRING: [u8; 4] = [0x08, 0xc3, 0x79, 0xa0];

/// geth, Nitro, Erigon and reth say "execution reverted", and Besu the same with a capital. Older Nethermind says
/// "VM execution error", with `Reverted 0x…` as its data. Old Solidity, as in Tether, throws an invalid opcode.
const REVERT_WORDS: [&str; 5] = ["revert", "vm execution error", "invalid opcode", "invalidfeopcode", "invalid jump"];
/// What comes before the reason, for nodes that give it in words alone.
const REASON_MARKS: [&str; 3] = ["reverted: ", "revert: ", "reverted with reason string "];

#[derive(Clone, Debug, PartialEq)]
pub enum Revert {
    /// No data, as from a function that does not exist.
    Silent,
    Reason(String),
    Custom([u8; 4]),
}

impl std::fmt::Display for Revert {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(&self.detail())
    }
}

impl std::error::Error for Revert {}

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
        text_in(body).filter(|_| *selector == ERROR_STRING).map_or(Revert::Custom(*selector), Revert::Reason)
    }

    pub fn custom(signature: &str) -> Revert {
        let [a, b, c, d, ..] = keccak256(signature.replace(' ', "")).0;
        Revert::Custom([a, b, c, d])
    }

    /// The revert inside a node's or a wallet's error, if that is what the error is.
    pub fn in_error(error: &Value) -> Option<Revert> {
        let causes = error.causes();
        let texts = || causes.iter().flat_map(|cause| [cause.at("message"), cause.at("data")]).filter_map(Value::text);
        let says_so = |text: &str| REVERT_WORDS.iter().any(|words| text.to_ascii_lowercase().contains(words));
        if !causes.iter().any(|cause| cause.at("code").uint() == Some(3)) && !texts().any(says_so) {
            return None;
        }
        let data = |text: &str| hex::decode(text.strip_prefix("Reverted ").unwrap_or(text)).filter(|it| !it.is_empty());
        let reason = |text: &str| {
            let (_, reason) = REASON_MARKS.iter().find_map(|mark| text.split_once(mark))?;
            let reason = reason.trim_matches('\'');
            Some(data(reason).map_or_else(|| Revert::Reason(text::clean(reason, 200)), |data| Revert::decode(&data)))
        };
        let decoded = texts().find_map(data).map(|data| Revert::decode(&data));
        Some(decoded.or_else(|| texts().find_map(reason)).unwrap_or(Revert::Silent))
    }

    pub fn refusal(&self) -> Option<Refusal> {
        let Revert::Reason(reason) = self else {
            return (*self == Revert::custom("EnforcedPause()")).then_some(Refusal::Paused);
        };
        Some(match reason.as_str() {
            "already paid" => Refusal::AlreadyPaid,
            "expired" => Refusal::Expired,
            "Pausable: paused" => Refusal::Paused,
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
            Revert::Reason(reason) => format!("reverted: {reason}"),
            Revert::Custom(selector) => format!("reverted with error {}", hex::encode(selector)),
        }
    }
}
