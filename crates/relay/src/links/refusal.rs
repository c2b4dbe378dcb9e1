//! Why a visit got no invoice, and what the link's page is to do about it.

use super::form::Mistake;
use crate::failure::{Failure, Miss};
use crate::reply;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use std::time::Duration;

pub(crate) enum Refusal {
    NoSuchLink,
    BrokenFile,
    NotFromThePage,
    Entry(Mistake),
    /// All visitors share a bill's order, so nothing that one of them sends may go into it.
    ReferenceOnBill,
    /// With the place in the line, if there is one.
    Waiting(Option<usize>),
    /// A bill's last invoice has not surely ended unpaid.
    EarlierInvoice,
    /// The same attempt may be tried again.
    Failed(Miss),
    /// This attempt cannot go on. Only a new one, which takes a press, can.
    Spent(Miss),
    SpentEarlier,
}

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
struct Reply {
    error: String,
    is_spent: bool,
    /// The page asks again by itself.
    waits_for: Option<&'static str>,
    place: Option<usize>,
    #[serde(flatten)]
    mistake: Option<Mistake>,
}

impl Refusal {
    pub(crate) fn status(&self) -> StatusCode {
        match self {
            Refusal::NoSuchLink => StatusCode::NOT_FOUND,
            Refusal::BrokenFile => StatusCode::INTERNAL_SERVER_ERROR,
            Refusal::NotFromThePage => StatusCode::BAD_REQUEST,
            Refusal::Entry(_) | Refusal::ReferenceOnBill => StatusCode::UNPROCESSABLE_ENTITY,
            Refusal::Waiting(_) => StatusCode::TOO_MANY_REQUESTS,
            Refusal::EarlierInvoice => StatusCode::SERVICE_UNAVAILABLE,
            Refusal::Failed(miss) if miss.failure.status() == StatusCode::SERVICE_UNAVAILABLE => miss.failure.status(),
            Refusal::Spent(Miss { failure: Failure::Rejected, .. }) | Refusal::SpentEarlier => StatusCode::CONFLICT,
            Refusal::Failed(_) | Refusal::Spent(_) => StatusCode::BAD_GATEWAY,
        }
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let (status, saying) = (self.status(), |error: &str| Reply { error: error.into(), ..Reply::default() });
        let reply = match self {
            Refusal::NoSuchLink => saying("there is no such link"),
            Refusal::BrokenFile => saying("the links file has a mistake, which the relay's log names"),
            Refusal::NotFromThePage => saying("send JSON whose attempt is a version 4 UUID"),
            Refusal::Entry(mistake) => {
                let error = format!("{} is missing, too long, or not as this link needs it", mistake.field);
                Reply { mistake: Some(mistake), ..saying(&error) }
            }
            Refusal::ReferenceOnBill => saying("a bill takes no reference: remove ?reference= from the link"),
            Refusal::Waiting(place) => {
                Reply { waits_for: Some("turn"), place, ..saying("many invoices are being asked for") }
            }
            Refusal::EarlierInvoice => {
                Reply { waits_for: Some("earlier"), ..saying("the bill's last invoice may still be paid") }
            }
            Refusal::Failed(miss) => saying(&miss.to_string()),
            Refusal::Spent(miss) => Reply { is_spent: true, ..saying(&miss.to_string()) },
            Refusal::SpentEarlier => Reply { is_spent: true, ..saying("an earlier request got no answer") },
        };
        let is_near = reply.waits_for == Some("turn") && reply.place <= Some(100);
        let wait = reply.waits_for.map(|_| Duration::from_secs(if is_near { 1 } else { 4 }));
        reply::with_wait(reply::json(status, reply), wait)
    }
}

impl From<Failure> for Refusal {
    fn from(failure: Failure) -> Refusal {
        if failure.wait().is_some() { Refusal::Waiting(None) } else { Refusal::Failed(Miss::before_acting(failure)) }
    }
}

impl From<sqlx::Error> for Refusal {
    fn from(error: sqlx::Error) -> Refusal {
        Failure::from(error).into()
    }
}
