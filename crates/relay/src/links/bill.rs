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
    if let Some(paid) = receipt(store, &bill).await? {
        return Ok(paid);
    }
    let (mut funded, mut payable) = (None, None);
    let (mut is_in_doubt, mut is_held, mut is_busy) = (false, false, false);
    for mut order in unsettled {
        let misfit = misfit(store, &bill, &order);
        if order.state != State::Closed && (misfit.is_some() || order.trouble == Some(Trouble::OtherTerms)) {
            store.mark_trouble(&order, misfit).await?;
            order.trouble = misfit;
        }
        let progress = follower.revisit(&order, visitor).await;
        if is_waived(&order, progress) {
            continue;
        }
        if order.trouble.is_none() && progress.is_err_and(is_unreadable) {
            store.mark_trouble(&order, Some(Trouble::Unreadable)).await?;
        }
        match progress {
            Ok(Progress::Paid) => return receipt(store, &bill).await?.ok_or(Refusal::EarlierInvoice),
            Ok(Progress::Ended) => {}
            // It was read as closed, and cannot be found any more.
            Err(Failure::NotFound) if order.state == State::Closed => {}
            Err(failure) if order.state == State::Closed && failure.wait().is_some() => is_busy = true,
            Err(_) if order.state == State::Closed => is_in_doubt = true,
            Err(Failure::NotFound) => is_held = true,
            _ if misfit.is_some() => is_held = true,
            Ok(Progress::Ending) => is_in_doubt = true,
            Ok(Progress::Funded | Progress::Stranded) => funded = funded.or(Some(order)),
            Err(_) if order.state == State::Confirming => funded = funded.or(Some(order)),
            // After a failure the checkout reads the invoice for itself, and keeps trying.
            Ok(Progress::Payable | Progress::RateLapsed) | Err(_) => payable = payable.or(Some(order)),
        }
    }
    // While one invoice may have been paid, no other is offered.
    if is_held || is_in_doubt && funded.is_none() {
        return Err(Refusal::EarlierInvoice);
    } else if is_busy && funded.is_none() {
        return Err(Refusal::Waiting(None));
    }
    let unfinished = last.clone().filter(|last| matches!(last.state, State::Asked | State::Draft));
    Ok(match funded.or(payable).or(unfinished) {
        Some(order) => Next::Order(order.into()),
        None => Next::New(Some(last.and_then(|last| last.turn).unwrap_or(0) + 1)),
    })
}

/// Closing an order answers for what the owner was shown. New money, or a new failure to read it, is not covered.
fn is_waived(order: &Order, progress: Result<Progress, Failure>) -> bool {
    match progress {
        Ok(Progress::Paid) => false,
        Ok(Progress::Funded | Progress::Stranded) => order.is_closed_funded,
        Ok(Progress::Payable | Progress::RateLapsed | Progress::Ending | Progress::Ended) => order.is_dismissed,
        Err(failure) => order.is_closed_unread && is_unreadable(failure),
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
