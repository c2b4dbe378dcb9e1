//! What a node answers.

use paypane_base::abi::calls::{word_value, words};
use paypane_base::abi::revert::Revert;
use paypane_base::json::{self, Fields, Loose, Value};
use paypane_base::value::B256;
use serde::Deserialize;

/// An invalid request, no such method, invalid parameters, and EIP-1474's and EIP-1193's "not supported".
const REFUSAL_CODES: [&str; 5] = ["-32600", "-32601", "-32602", "-32004", "4200"];
const REFUSAL_WORDS: [&str; 8] = [
    "method not found",
    "does not exist",
    "unknown method",
    "not supported",
    "unsupported",
    "not allowed",
    "not whitelisted",
    "too many arguments",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ReadError {
    Unreachable,
    WrongChain,
}

impl std::fmt::Display for ReadError {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(match self {
            ReadError::Unreachable => "no RPC answered",
            ReadError::WrongChain => "the RPC is on another chain",
        })
    }
}

impl std::error::Error for ReadError {}

#[derive(Clone, Debug, PartialEq)]
pub enum Answer {
    Value(Value),
    Reverted(Revert),
    /// The source says that it does not take such a request, so it is no use to ask again.
    Refused,
    /// Any other error, or silence.
    Failed,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Head {
    pub number: u64,
    pub hash: B256,
    /// Unix milliseconds.
    pub time: i64,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Block {
    number: Loose<u64>,
    hash: Loose<B256>,
    timestamp: Loose<u64>,
}

impl Answer {
    pub(super) fn from_result(result: Result<Value, Value>) -> Answer {
        let failure = |error| if is_refusal(error) { Answer::Refused } else { Answer::Failed };
        match result {
            Ok(value) => Answer::Value(value),
            Err(ref error) => Revert::in_error(error).map_or_else(|| failure(error), Answer::Reverted),
        }
    }

    pub(super) fn from_envelope(envelope: &Value) -> Answer {
        match envelope.get("result") {
            Some(result) if envelope.at("error").is_absent() => Answer::Value(result.clone()),
            _ => Answer::from_result(Err(envelope.at("error").clone())),
        }
    }

    pub fn json(&self) -> &Value {
        if let Answer::Value(value) = self { value } else { &Value::Null }
    }

    pub fn word(&self, index: usize) -> Option<B256> {
        words(&self.json().bytes()?).get(index).copied()
    }

    /// The number in a call's `index`th returned word.
    pub fn number(&self, index: usize) -> Option<u128> {
        self.word(index).map(word_value)
    }

    pub fn has_code(&self) -> Option<bool> {
        self.json().bytes().map(|code| !code.is_empty())
    }

    pub fn head(&self) -> Option<Head> {
        let block: Block = json::read(self.json())?;
        let seconds = u32::try_from(block.timestamp.get()?).ok()?;
        Some(Head {
            number: block.number.get().filter(|n| *n < 1 << 53)?,
            hash: block.hash.get()?,
            time: i64::from(seconds) * 1000,
        })
    }

    pub fn has_failed(&self) -> bool {
        matches!(self, Answer::Refused | Answer::Failed)
    }

    /// A dry run's outcome: `None` inside when it succeeded.
    pub fn outcome(&self) -> Result<Option<&Revert>, ReadError> {
        match self {
            Answer::Value(_) => Ok(None),
            Answer::Reverted(revert) => Ok(Some(revert)),
            Answer::Refused | Answer::Failed => Err(ReadError::Unreachable),
        }
    }
}

fn is_refusal(error: &Value) -> bool {
    error.causes().into_iter().any(|cause| {
        let message = cause.at("message").text().or(cause.text()).unwrap_or_default().to_ascii_lowercase();
        cause.at("code").text().is_some_and(|code| REFUSAL_CODES.contains(&code))
            || REFUSAL_WORDS.iter().any(|words| message.contains(words))
    })
}

/// What one source answered to a set of questions.
pub struct Answers {
    pub list: Vec<Answer>,
}
