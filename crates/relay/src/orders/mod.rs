//! What a payment link has sold: each order, from before its invoice exists until it is paid or closed.

mod desk;
mod export;
mod follow;
mod guard;
mod notify;
mod progress;
mod trouble;

pub(crate) use desk::routes;
pub(crate) use follow::Follower;
pub(crate) use notify::Notifier;
pub(crate) use progress::{Progress, Reader, Reading};
pub(crate) use trouble::Trouble;

use crate::invoice::Amount;
use crate::time::Time;
use serde::{Deserialize, Serialize};

/// It is serialized for `PAYPANE_NOTIFY_URL` alone.
#[derive(Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Order {
    /// The link's name and some random digits. The provider is told it, so it may be public.
    pub id: String,
    pub link: String,
    pub description: String,
    pub quantity: u32,
    /// The total.
    pub amount: Amount,
    pub currency: String,
    pub reference: Option<String>,
    #[serde(flatten)]
    pub buyer: Buyer,
    pub invoice_id: Option<String>,
    pub created_at: Time,
    pub paid_at: Option<Time>,
    /// The provider says that its invoice takes test money.
    #[serde(rename = "test")]
    pub is_test: bool,
    #[serde(skip)]
    pub source: Source,
    #[serde(skip)]
    pub state: State,
    #[serde(skip)]
    pub trouble: Option<Trouble>,
    /// The owner has closed it.
    #[serde(skip)]
    pub is_dismissed: bool,
    /// They did so because its invoice could not be read, and it has not been read since.
    #[serde(skip)]
    pub is_closed_unread: bool,
    /// They did so after money was seen.
    #[serde(skip)]
    pub is_closed_funded: bool,
    /// A secret of the browser that ordered, with which it gets the same invoice again.
    #[serde(skip)]
    pub attempt: Option<String>,
    /// Counts a bill's invoices.
    #[serde(skip)]
    pub turn: Option<i64>,
    /// Pepay's token and signature, for the payer.
    #[serde(skip)]
    pub session: Option<(String, String)>,
    #[serde(skip)]
    pub schedule: Schedule,
}

/// Where an invoice was made, and the only place that can say what became of it.
#[derive(Clone, PartialEq)]
pub(crate) struct Source {
    pub provider: String,
    pub upstream: String,
}

/// What a link that is paid once asks for now.
pub(crate) struct Bill {
    pub link: String,
    pub amount: Amount,
    pub currency: String,
}

#[derive(Clone)]
pub(crate) struct Schedule {
    pub visited_at: Time,
    /// Until then some copy is making the invoice.
    pub held_until: Time,
    pub check_at: Option<Time>,
    pub notify_at: Option<Time>,
    pub notify_tries: u32,
}

/// Also its stored form.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
pub(crate) struct Buyer {
    pub email: Option<String>,
    pub name: Option<String>,
    pub address: Option<String>,
    pub note: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum State {
    /// A call may or may not have made the invoice.
    Asked,
    /// The invoice exists, and may still have to be finalized.
    Draft,
    /// No payer was ever given an invoice for it.
    Failed,
    Open,
    /// Some money has been seen.
    Confirming,
    Paid,
    Closed,
}

impl Order {
    /// The invoice, if a payer may have been given it.
    pub(crate) fn given_invoice(&self) -> Option<&str> {
        self.invoice_id.as_deref().filter(|_| !matches!(self.state, State::Asked | State::Draft | State::Failed))
    }
}

impl Buyer {
    pub(crate) fn details(&self) -> [&str; 4] {
        [&self.email, &self.name, &self.address, &self.note].map(|detail| detail.as_deref().unwrap_or_default())
    }

    pub(crate) fn is_known(&self) -> bool {
        *self != Buyer::default()
    }
}

impl State {
    /// As it is stored, shown and exported.
    pub(crate) fn name(self) -> &'static str {
        match self {
            State::Asked => "asked",
            State::Draft => "draft",
            State::Failed => "failed",
            State::Open => "open",
            State::Confirming => "confirming",
            State::Paid => "paid",
            State::Closed => "closed",
        }
    }

    pub(crate) fn parse(name: &str) -> Option<State> {
        use State::*;
        [Asked, Draft, Failed, Open, Confirming, Paid, Closed].into_iter().find(|state| state.name() == name)
    }
}
