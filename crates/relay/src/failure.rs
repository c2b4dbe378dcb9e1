//! Why the relay has no answer.

use crate::call::LONGEST_QUEUING;
use axum::http::StatusCode;
use std::fmt;
use std::time::Duration;

/// Carries nothing that the provider wrote, so it is safe in a reply and in a log.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Failure {
    NotFound,
    /// Out of budget, or told to wait, for this long.
    Busy(Duration),
    /// Too many calls are waiting for the provider already.
    Crowded,
    KeyRefused,
    /// The provider understood the request, and will not carry it out.
    Rejected,
    SessionRefused,
    /// The token is not on offer, or has no price now.
    NoQuote,
    /// Another address would be past what the merchant's wallet looks at.
    GapLimit,
    TimedOut,
    Down,
    /// The relay's own database.
    StoreDown,
    /// Names the field.
    Malformed(&'static str),
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Failure::NotFound => write!(out, "invoice not found"),
            Failure::Busy(_) => write!(out, "the provider's request limit is used up for now"),
            Failure::Crowded => write!(out, "too many calls are waiting for the provider"),
            Failure::KeyRefused => write!(out, "the provider refused the relay's key"),
            Failure::Rejected => write!(out, "the provider rejected the relay's request"),
            Failure::SessionRefused => write!(out, "the session is wrong, old, or for another invoice"),
            Failure::NoQuote => write!(out, "the provider has no quote for this token"),
            Failure::GapLimit => write!(out, "too many invoices in a row are unpaid: see PAYPANE_GAP_LIMIT"),
            Failure::TimedOut => write!(out, "the provider did not answer in time"),
            Failure::Down => write!(out, "the provider is down or cannot be reached"),
            Failure::StoreDown => write!(out, "the relay's database failed, and its log says why"),
            Failure::Malformed(field) => write!(out, "the provider's reply has no valid {field}"),
        }
    }
}

impl std::error::Error for Failure {}

impl Failure {
    pub(crate) fn status(self) -> StatusCode {
        match self {
            Failure::NotFound => StatusCode::NOT_FOUND,
            Failure::SessionRefused => StatusCode::FORBIDDEN,
            Failure::NoQuote => StatusCode::CONFLICT,
            Failure::Busy(_) | Failure::Crowded | Failure::GapLimit | Failure::StoreDown => {
                StatusCode::SERVICE_UNAVAILABLE
            }
            Failure::TimedOut => StatusCode::GATEWAY_TIMEOUT,
            Failure::KeyRefused | Failure::Rejected | Failure::Down | Failure::Malformed(_) => StatusCode::BAD_GATEWAY,
        }
    }

    /// For `Retry-After`, if waiting is what fixes it.
    pub(crate) fn wait(self) -> Option<Duration> {
        match self {
            Failure::Busy(wait) => Some(wait),
            Failure::Crowded => Some(LONGEST_QUEUING),
            _ => None,
        }
    }
}

impl From<reqwest::Error> for Failure {
    fn from(error: reqwest::Error) -> Failure {
        if error.is_timeout() { Failure::TimedOut } else { Failure::Down }
    }
}

impl From<sqlx::Error> for Failure {
    fn from(error: sqlx::Error) -> Failure {
        crate::log::recurring(format!("the database failed: {error}"));
        Failure::StoreDown
    }
}

/// A call that gave no usable answer.
pub(crate) struct Miss {
    pub failure: Failure,
    /// Only a refusal, or a connection that never opened, proves that the provider did nothing.
    pub may_have_acted: bool,
    /// The provider's own words for a rejection, which are not yet safe to show.
    pub reason: Option<String>,
}

impl Miss {
    pub(crate) fn before_acting(failure: Failure) -> Miss {
        Miss { failure, may_have_acted: false, reason: None }
    }

    pub(crate) fn in_doubt(failure: Failure) -> Miss {
        Miss { failure, may_have_acted: true, reason: None }
    }
}

impl fmt::Display for Miss {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.reason {
            Some(reason) => write!(out, "{}: {reason}", self.failure),
            None => self.failure.fmt(out),
        }
    }
}
