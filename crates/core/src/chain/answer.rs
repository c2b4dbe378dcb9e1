//! What a node answers.

use super::calls::{word_value, words};
use super::revert::Revert;
use super::rpc::ReadError;
use crate::value::{B256, json::Json};
use std::cell::Cell;

#[derive(Clone, Debug, PartialEq)]
pub enum Answer {
    Value(Json),
    Reverted(Revert),
    Failed,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Head {
    pub number: u64,
    /// Unix milliseconds.
    pub time: i64,
}

impl Answer {
    pub(super) fn from_result(result: Result<Json, Json>) -> Answer {
        result.map_or_else(|error| Revert::in_error(&error).map_or(Answer::Failed, Answer::Reverted), Answer::Value)
    }

    pub(super) fn from_envelope(envelope: &Json) -> Answer {
        match envelope.fields().iter().find(|(key, _)| key == "result") {
            Some((_, result)) if envelope.get("error").is_absent() => Answer::Value(result.clone()),
            _ => Answer::from_result(Err(envelope.get("error").clone())),
        }
    }

    pub fn json(&self) -> &Json {
        if let Answer::Value(value) = self { value } else { &Json::Null }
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
        let seconds = u32::try_from(self.json().get("timestamp").uint()?).ok()?;
        Some(Head {
            number: self.json().get("number").uint().filter(|n| *n < 1 << 53)?,
            time: i64::from(seconds) * 1000,
        })
    }

    pub fn has_failed(&self) -> bool {
        matches!(self, Answer::Failed)
    }

    /// A dry run's outcome: `None` inside when it succeeded.
    pub fn outcome(&self) -> Result<Option<&Revert>, ReadError> {
        match self {
            Answer::Value(_) => Ok(None),
            Answer::Reverted(revert) => Ok(Some(revert)),
            Answer::Failed => Err(ReadError::Unreachable),
        }
    }
}

/// What one source answered to a set of questions.
pub struct Answers {
    pub(crate) list: Vec<Answer>,
    /// For the deprecated `take`.
    pub(crate) taken: Cell<usize>,
}
