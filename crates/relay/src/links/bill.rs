//! A link that is paid once. It has one invoice at a time, for every visitor.

use super::refusal::Refusal;
use crate::failure::Failure;
use crate::orders::{Follower, Order, Progress, State};
use std::net::IpAddr;

/// How many of a bill's invoices a visit reads afresh. Older ones are still followed in the background.
const READ_AGAIN: i64 = 3;

pub(crate) enum Next {
    /// Its invoice is the visit's, or is yet to be finished.
    Order(Box<Order>),
    /// With a bill's turn. Of all who try to store the same turn, one succeeds.
    New(Option<i64>),
}

pub(crate) async fn next_for(follower: &Follower, link: &str, visitor: IpAddr) -> Result<Next, Refusal> {
    let store = &follower.store;
    // In this order, so that one that moves on between two queries is still in one of them.
    let last = store.last_turn_of(link).await?;
    let unsettled = store.unsettled_orders_of(link, READ_AGAIN).await?;
    if let Some(paid) = store.paid_order_of(link).await? {
        return Ok(Next::Order(paid.into()));
    }
    let (mut payable, mut doubt) = (None, None);
    for order in unsettled {
        match follower.revisit(&order, visitor).await {
            Ok(Progress::Paid) => return Ok(Next::Order(Order { state: State::Paid, ..order }.into())),
            Ok(Progress::Funded) => return Ok(Next::Order(order.into())),
            Ok(Progress::Payable | Progress::RateLapsed) => payable = payable.or(Some(order)),
            Ok(Progress::Ended) => {}
            Ok(Progress::Ending) => doubt = Some(Refusal::EarlierInvoice),
            Err(_) if order.state == State::Confirming => return Ok(Next::Order(order.into())),
            // The checkout reads the invoice for itself, and keeps trying.
            Err(_) if order.state == State::Open => payable = payable.or(Some(order)),
            // It was read as closed, and the provider has since forgotten it.
            Err(Failure::NotFound) => {}
            Err(failure) => doubt = Some(failure.into()),
        }
    }
    match (payable, doubt, last) {
        (Some(order), _, _) => Ok(Next::Order(order.into())),
        (None, Some(refusal), _) => Err(refusal),
        (None, None, Some(last)) if matches!(last.state, State::Asked | State::Draft) => Ok(Next::Order(last.into())),
        (None, None, last) => Ok(Next::New(Some(last.and_then(|last| last.turn).unwrap_or(0) + 1))),
    }
}
