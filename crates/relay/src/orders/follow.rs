//! Follows each order until it is paid or long closed, whether or not the payer's page stays open.

use super::{Bill, Order, Progress, Reader, Reading, State, Trouble};
use crate::budget::Asker;
use crate::failure::Failure;
use crate::log;
use crate::store::Store;
use crate::time::Time;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::time::sleep;

const ROUND: Duration = Duration::from_secs(1);
const READS_PER_ROUND: i64 = 10;
const SHORTEST_PAUSE: Duration = Duration::from_secs(3);
/// How long a copy has a check to itself, and the longest pause after one that failed.
const CHECK_HELD: Duration = Duration::from_secs(20);
/// Payers' pages go first, but not for longer than this.
const LONGEST_YIELD: Duration = Duration::from_secs(10);
/// After its last visit, an unpaid order keeps the buyer's details this long, and is watched for late money.
const UNPAID_KEPT: Duration = Duration::from_secs(30 * 86_400);
/// An invoice that is neither payable, paid nor ended at this age is unlikely to settle by itself.
const UNDECIDED_AFTER: Duration = Duration::from_secs(86_400);
const SWEEP_EVERY: Duration = Duration::from_secs(3600);

pub(crate) struct Follower {
    pub store: Store,
    pub reader: Reader,
    /// Whether a paid order is to be announced.
    pub announces: bool,
}

impl Follower {
    pub(crate) fn start(self: &Arc<Self>) {
        tokio::spawn(self.clone().follow());
        tokio::spawn(self.clone().sweep());
    }

    pub(crate) fn first_check() -> Option<Time> {
        Some(Time::now() + SHORTEST_PAUSE)
    }

    /// Reads an order's invoice for someone who has come back to it, and follows it closely again.
    pub(crate) async fn revisit(&self, order: &Order, visitor: IpAddr) -> Result<Progress, Failure> {
        if order.state == State::Paid {
            return Ok(Progress::Paid);
        }
        let invoice = order.given_invoice().filter(|_| order.source == self.store.source).ok_or(Failure::NotFound)?;
        let reading = match self.reader.for_visitor(invoice, visitor).await {
            Ok(reading) => reading,
            Err(failure) => return self.note_failure(order, failure).await.and(Err(failure)),
        };
        let mut order = order.clone();
        if reading.progress != Progress::Ended {
            order.schedule.visited_at = Time::now();
        }
        self.note(order, reading).await?;
        Ok(reading.progress)
    }

    async fn follow(self: Arc<Self>) {
        let mut last_read = Instant::now();
        loop {
            let failure = self.check_what_is_due(&mut last_read).await.err();
            sleep(failure.and_then(Failure::wait).unwrap_or(ROUND).max(ROUND)).await;
        }
    }

    async fn check_what_is_due(&self, last_read: &mut Instant) -> Result<(), Failure> {
        for order in self.store.orders_to_check(Time::now(), READS_PER_ROUND).await? {
            let (due, held) = (order.schedule.check_at, Some(Time::now() + CHECK_HELD));
            if !self.store.move_check(&order.id, due, held).await? {
                continue;
            }
            let Some(invoice) = order.given_invoice() else {
                self.abandon(order).await?;
                continue;
            };
            let asker = if last_read.elapsed() > LONGEST_YIELD { Asker::Overdue } else { Asker::Spare };
            match self.reader.in_background(invoice, asker).await {
                Ok(reading) => self.note(order, reading).await?,
                Err(busy @ Failure::Busy(_)) => {
                    return self.store.move_check(&order.id, held, due).await.map(|_| Err(busy))?;
                }
                Err(failure) => {
                    log::failure(&failure);
                    self.note_failure(&order, failure).await?;
                    let next = next_check(&order, Time::now());
                    self.store
                        .move_check(&order.id, held, if failure == Failure::NotFound { next } else { next.min(held) })
                        .await?;
                }
            }
            *last_read = Instant::now();
        }
        Ok(())
    }

    /// Nobody came back for an invoice whose making was cut off, so nobody can pay it.
    async fn abandon(&self, mut order: Order) -> Result<(), Failure> {
        if order.schedule.held_until < Time::now() {
            let from = std::mem::replace(&mut order.state, State::Failed);
            order.schedule.check_at = None;
            self.store.advance_order(&order, from).await?;
        }
        Ok(())
    }

    async fn note_failure(&self, order: &Order, failure: Failure) -> Result<(), Failure> {
        if failure == Failure::NotFound && order.state != State::Closed {
            self.store.mark_trouble(order, Some(Trouble::Forgotten)).await?;
        }
        Ok(())
    }

    async fn note(&self, mut order: Order, Reading { progress, is_test }: Reading) -> Result<(), Failure> {
        let now = Time::now();
        order.state = match progress {
            Progress::Paid => State::Paid,
            _ if order.is_closed_funded => State::Closed,
            Progress::Funded | Progress::Stranded => State::Confirming,
            _ if order.is_dismissed => State::Closed,
            Progress::Payable | Progress::RateLapsed | Progress::Ending => State::Open,
            Progress::Ended => State::Closed,
        };
        let earlier_trouble = order.trouble;
        order.trouble = match progress {
            _ if order.state == State::Closed => None,
            // This one is found by a visit to the bill, and no reading changes it.
            _ if earlier_trouble == Some(Trouble::OtherTerms) => earlier_trouble,
            Progress::Stranded => Some(Trouble::Stranded),
            Progress::Ending | Progress::Funded if now - order.created_at > UNDECIDED_AFTER => Some(Trouble::Undecided),
            _ => None,
        };
        order.is_test |= is_test;
        order.paid_at = (order.state == State::Paid).then_some(now);
        order.schedule.notify_at = order.paid_at.filter(|_| self.announces);
        order.schedule.check_at = next_check(&order, now);
        if self.store.note_progress(&order).await? {
            Trouble::log(order.trouble.filter(|_| order.trouble != earlier_trouble), &order);
            if order.state == State::Paid {
                tracing::info!("the order {} is paid{}", order.id, if order.is_test { " with test money" } else { "" });
                self.mark_second_payments(order).await?;
            }
        }
        Ok(())
    }

    async fn mark_second_payments(&self, paid: Order) -> Result<(), Failure> {
        if paid.turn.is_none() {
            return Ok(());
        }
        let bill = Bill { link: paid.link, amount: paid.amount, currency: paid.currency };
        let mut orders = self.store.paid_orders_of(&bill).await?;
        orders.retain(|order| order.turn.is_some() && !order.is_dismissed && !order.is_test);
        for order in orders.iter().skip(1) {
            self.store.mark_trouble(order, Some(Trouble::PaidTwice)).await?;
        }
        Ok(())
    }

    async fn sweep(self: Arc<Self>) {
        if let Ok(count @ 1..) = self.store.mark_orders_from_elsewhere().await.map_err(Failure::from) {
            let cause = Trouble::Elsewhere.cause();
            tracing::warn!(
                "unfinished orders need attention in /orders ({count}): an order is not followed if {cause}"
            );
        }
        loop {
            let visited_before = Time(Time::now().0 - UNPAID_KEPT.as_millis() as i64);
            self.store.erase_unpaid_buyers(visited_before).await.map_err(Failure::from).ok();
            sleep(SWEEP_EVERY).await;
        }
    }
}

/// The longer nobody has looked at an order, the more rarely it is read.
fn next_check(order: &Order, now: Time) -> Option<Time> {
    let idle = now - order.schedule.visited_at;
    match order.state {
        State::Paid => None,
        State::Closed if idle > UNPAID_KEPT => None,
        State::Closed => Some(now + (idle / 4).max(SHORTEST_PAUSE)),
        _ => Some(now + (idle / 30).max(SHORTEST_PAUSE)),
    }
}
