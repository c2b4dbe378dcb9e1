//! A link that is paid once. It has one invoice at a time, for every visitor. An earlier order that can neither
//! settle it nor be ruled out holds it, until that order ends unpaid or the owner closes it.

use super::file::Product;
use super::refusal::Refusal;
use crate::failure::Failure;
use crate::invoice::Amount;
use crate::orders::{Bill, Follower, Order, Progress, State, Trouble};
use crate::store::Store;
use std::net::IpAddr;

/// How many of a bill's invoices a visit reads afresh. Older ones are still followed in the background.
const READ_AGAIN: i64 = 3;

pub(crate) enum Next {
    /// Its invoice is the visit's, or is yet to be finished.
    Order(Box<Order>),
    /// With a bill's turn. Of all who try to store the same turn, one succeeds.
    New(Option<i64>),
}

pub(crate) async fn next_for(follower: &Follower, product: &Product, visitor: IpAddr) -> Result<Next, Refusal> {
    let store = &follower.store;
    let amount = Amount(product.total(1).ok_or(Refusal::BrokenFile)?);
    let bill = Bill { link: product.key(), amount, currency: product.currency.clone() };
    // In this order, so that one that moves on between two queries is still in one of them.
    let last = store.last_turn_of(&bill.link).await?;
    let unsettled = store.unsettled_orders_of(&bill, READ_AGAIN).await?;
    let dismissed = store.dismissed_orders_of(&bill, READ_AGAIN).await?;
    if let Some(paid) = receipt(store, &bill).await? {
        return Ok(paid);
    }
    // The owner has closed these, so nothing but their payment counts.
    for order in dismissed {
        if follower.revisit(&order, visitor).await == Ok(Progress::Paid) {
            return receipt(store, &bill).await?.ok_or(Refusal::EarlierInvoice);
        }
    }
    let (mut funded, mut payable, mut doubt, mut is_held) = (None, None, None, false);
    for mut order in unsettled {
        let misfit = misfit(store, &bill, &order);
        if order.state != State::Closed && (misfit.is_some() || order.trouble == Some(Trouble::OtherTerms)) {
            store.mark_trouble(&order, misfit).await?;
            order.trouble = misfit;
        }
        let progress = follower.revisit(&order, visitor).await;
        if order.trouble.is_none() && progress.is_err_and(is_unreadable) {
            store.mark_trouble(&order, Some(Trouble::Unreadable)).await?;
        }
        match progress {
            Ok(Progress::Paid) => return receipt(store, &bill).await?.ok_or(Refusal::EarlierInvoice),
            Ok(Progress::Ended) => {}
            // It was read as closed, and cannot be found any more.
            Err(Failure::NotFound) if order.state == State::Closed => {}
            Err(failure) if order.state == State::Closed => doubt = Some(failure.into()),
            Err(Failure::NotFound) => is_held = true,
            _ if misfit.is_some() => is_held = true,
            Ok(Progress::Ending) => doubt = Some(Refusal::EarlierInvoice),
            Ok(Progress::Funded | Progress::Stranded) => funded = funded.or(Some(order)),
            Err(_) if order.state == State::Confirming => funded = funded.or(Some(order)),
            // After a failure the checkout reads the invoice for itself, and keeps trying.
            Ok(Progress::Payable | Progress::RateLapsed) | Err(_) => payable = payable.or(Some(order)),
        }
    }
    match (funded.or(payable), doubt, last) {
        _ if is_held => Err(Refusal::EarlierInvoice),
        (Some(order), _, _) => Ok(Next::Order(order.into())),
        (None, Some(refusal), _) => Err(refusal),
        (None, None, Some(last)) if matches!(last.state, State::Asked | State::Draft) => Ok(Next::Order(last.into())),
        (None, None, last) => Ok(Next::New(Some(last.and_then(|last| last.turn).unwrap_or(0) + 1))),
    }
}

/// Any of these may last, so the owner needs a way out. The next good reading takes the mark away.
fn is_unreadable(failure: Failure) -> bool {
    failure.wait().is_none() && !matches!(failure, Failure::NotFound | Failure::StoreDown)
}

/// The order that has settled the bill. It is an error if there is none, and another paid one holds the bill.
async fn receipt(store: &Store, bill: &Bill) -> Result<Option<Next>, Refusal> {
    let mut is_held = false;
    for order in store.paid_orders_of(bill).await? {
        let misfit = misfit(store, bill, &order);
        store.mark_trouble(&order, misfit).await?;
        if misfit.is_none() {
            return Ok(Some(Next::Order(order.into())));
        }
        is_held |= !order.is_dismissed;
    }
    if is_held { Err(Refusal::EarlierInvoice) } else { Ok(None) }
}

/// Why this order does not count as the bill's payment.
fn misfit(store: &Store, bill: &Bill, order: &Order) -> Option<Trouble> {
    if order.source != store.source {
        Some(Trouble::Elsewhere)
    } else if order.turn.is_none() || order.amount != bill.amount || order.currency != bill.currency {
        Some(Trouble::OtherTerms)
    } else {
        (order.is_test && order.state == State::Paid).then_some(Trouble::Test)
    }
}
