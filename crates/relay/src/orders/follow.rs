//! Follows each order until it is paid or long closed, whether or not the payer's page stays open.

use super::{Order, Progress, Reader, State};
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
        let invoice = order.given_invoice().ok_or(Failure::NotFound)?;
        let progress = self.reader.for_visitor(invoice, visitor).await?;
        let mut order = order.clone();
        if progress != Progress::Ended {
            order.schedule.visited_at = Time::now();
        }
        self.note(order, progress).await?;
        Ok(progress)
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
                Ok(progress) => self.note(order, progress).await?,
                Err(busy @ Failure::Busy(_)) => {
                    return self.store.move_check(&order.id, held, due).await.map(|_| Err(busy))?;
                }
                Err(failure) => {
                    log::failure(&failure);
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

    async fn note(&self, mut order: Order, progress: Progress) -> Result<(), Failure> {
        let now = Time::now();
        order.state = match progress {
            Progress::Payable | Progress::RateLapsed | Progress::Ending => State::Open,
            Progress::Ended => State::Closed,
            Progress::Funded => State::Confirming,
            Progress::Paid => State::Paid,
        };
        order.paid_at = (order.state == State::Paid).then_some(now);
        order.schedule.notify_at = order.paid_at.filter(|_| self.announces);
        order.schedule.check_at = next_check(&order, now);
        if self.store.note_progress(&order).await? && order.state == State::Paid {
            tracing::info!("the order {} is paid", order.id);
        }
        Ok(())
    }

    async fn sweep(self: Arc<Self>) {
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
