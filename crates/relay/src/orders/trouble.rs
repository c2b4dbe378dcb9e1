//! Why the relay cannot settle an order. Such an order needs the owner's attention, and holds its bill until it is closed.

use super::Order;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Trouble {
    Elsewhere,
    Forgotten,
    Stranded,
    Undecided,
    OtherTerms,
    Test,
    Unreadable,
    PaidTwice,
}

impl Trouble {
    /// As it is stored.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Trouble::Elsewhere => "elsewhere",
            Trouble::Forgotten => "forgotten",
            Trouble::Stranded => "stranded",
            Trouble::Undecided => "undecided",
            Trouble::OtherTerms => "other-terms",
            Trouble::Test => "test",
            Trouble::Unreadable => "unreadable",
            Trouble::PaidTwice => "paid-twice",
        }
    }

    pub(crate) fn parse(name: &str) -> Option<Trouble> {
        use Trouble::*;
        [Elsewhere, Forgotten, Stranded, Undecided, OtherTerms, Test, Unreadable, PaidTwice]
            .into_iter()
            .find(|it| it.name() == name)
    }

    pub(crate) fn cause(self) -> &'static str {
        match self {
            Trouble::Elsewhere => "it was made with another PAYPANE_PROVIDER or PAYPANE_UPSTREAM",
            Trouble::Forgotten => "the provider no longer finds its invoice",
            Trouble::Stranded => "money was seen, but its invoice ended unpaid",
            Trouble::Undecided => "after a day, its invoice is neither paid nor ended",
            Trouble::OtherTerms => "it was not made as a bill for the link's present amount and currency",
            Trouble::Test => "it was paid with test money",
            Trouble::Unreadable => "its invoice could not be read when its bill was visited",
            Trouble::PaidTwice => "its bill was already paid by another order",
        }
    }

    pub(crate) fn log(trouble: Option<Trouble>, order: &Order) {
        if let Some(trouble) = trouble {
            tracing::warn!("the order {} needs attention in /orders: {}", order.id, trouble.cause());
        }
    }
}
