//! Gives a visit its one invoice. The order is stored before the provider is asked, and whoever stores it makes the
//! invoice, while any other request for it waits.

use super::bill::{self, Next};
use super::file::{Price, Product};
use super::form::{Choice, Entries};
use super::line::Line;
use super::maker::Maker;
use super::refusal::Refusal;
use crate::failure::{Failure, Miss};
use crate::invoice::Amount;
use crate::log;
use crate::orders::{Follower, Order, Schedule, Source, State};
use crate::store::Store;
use crate::time::Time;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::sync::Mutex;
use tokio::time::sleep;
use uuid::Uuid;

/// A hold is renewed while the calls last, so that one left by a crash ends soon.
const HOLD: Duration = Duration::from_secs(6);
const LOOK_AGAIN_IN: Duration = Duration::from_millis(100);
/// Then the page is told to ask again.
const LONGEST_WAIT: Duration = Duration::from_secs(20);
/// How long an order whose making was cut off can be taken up again.
const UNFINISHED_KEPT: Duration = Duration::from_secs(3600);

pub(crate) struct Seller {
    pub store: Store,
    pub maker: Maker,
    pub follower: Arc<Follower>,
    pub gap_limit: u32,
    /// Held until an order is stored, so that the visitors of one bill use up one place.
    pub line: Mutex<Line>,
}

pub(crate) struct Visit {
    pub attempt: Uuid,
    pub client: IpAddr,
    pub entries: Entries,
}

impl Seller {
    pub(crate) async fn sell(&self, product: &Product, visit: &Visit) -> Result<Order, Refusal> {
        if product.is_bill && visit.entries.has_reference() {
            return Err(Refusal::ReferenceOnBill);
        }
        let began = Instant::now();
        while began.elapsed() < LONGEST_WAIT {
            let own = self.store.order_of_attempt(&visit.attempt.to_string()).await?;
            let has_own = own.is_some();
            let next = match own {
                Some(order) if order.link != product.key() => return Err(Refusal::NotFromThePage),
                Some(order) if order.state == State::Failed => return Err(Refusal::SpentEarlier),
                _ if product.is_bill => bill::next_for(&self.follower, product, visit.client).await?,
                Some(order) if order.source != self.store.source => return Err(Refusal::SpentEarlier),
                Some(order) => Next::Order(order.into()),
                None => Next::New(None),
            };
            let made = match next {
                Next::Order(order) if order.given_invoice().is_some() => Some(*order),
                Next::Order(order) if order.schedule.held_until > Time::now() => None,
                Next::Order(order) => self.take_up(*order, product, visit).await?,
                Next::New(turn) => {
                    let choice = visit.entries.check(product).map_err(Refusal::Entry)?;
                    let attempt = if has_own { Uuid::new_v4() } else { visit.attempt };
                    let order = new_order(product, choice, attempt, turn, self.store.source.clone());
                    self.begin(order, product, visit).await?
                }
            };
            match made {
                Some(order) => return Ok(order),
                None => sleep(LOOK_AGAIN_IN).await,
            }
        }
        Err(Refusal::Waiting(None))
    }

    /// `None` if another request has stored this order first.
    async fn begin(&self, mut order: Order, product: &Product, visit: &Visit) -> Result<Option<Order>, Refusal> {
        let mut line = self.line.lock().await;
        let rival = match order.turn {
            Some(_) => self.store.last_turn_of(&order.link).await?.filter(|last| last.turn >= order.turn),
            None => self.store.order_of_attempt(&visit.attempt.to_string()).await?,
        };
        if rival.is_some() {
            return Ok(None);
        }
        if self.maker.key.api.is_draft && self.store.unpaid_run().await? + 1 >= self.gap_limit.into() {
            log::failure(&Failure::GapLimit);
            return Err(Failure::GapLimit.into());
        }
        take_turn(&mut line, visit)?;
        order.created_at = Time::now();
        order.schedule.held_until = order.created_at + HOLD;
        if !self.store.add_order(&order).await? {
            return Ok(None);
        }
        drop(line);
        self.make(order, product, visit, true).await.map(Some)
    }

    /// For an order whose answer was lost, or whose copy stopped. No payer has seen its invoice.
    async fn take_up(&self, order: Order, product: &Product, visit: &Visit) -> Result<Option<Order>, Refusal> {
        let can_repeat = order.state == State::Draft || self.maker.key.api.is_idempotent;
        if !can_repeat || order.source != self.store.source || !is_at_todays_price(&order, product) {
            self.give_up(order).await?;
            return Ok(None);
        }
        take_turn(&mut *self.line.lock().await, visit)?;
        match self.store.hold_order(&order, Time::now() + HOLD).await? {
            true => self.make(order, product, visit, false).await.map(Some),
            false => Ok(None),
        }
    }

    async fn make(
        &self,
        mut order: Order,
        product: &Product,
        visit: &Visit,
        is_first_try: bool,
    ) -> Result<Order, Refusal> {
        let (is_making, has_ended) = tokio::sync::oneshot::channel::<()>();
        let renewals = tokio::spawn(keep_hold(self.store.clone(), order.id.clone(), has_ended));
        let outcome = self.maker.advance(&mut order, product).await;
        drop(is_making);
        renewals.await.ok();
        let Err(miss) = outcome else { return Ok(order) };
        let wait = miss.failure.wait();
        match wait {
            Some(_) => {
                log::recurring("visitors wait in line, since the provider takes no more invoices for now".into())
            }
            None => tracing::warn!("the link {} made no invoice: {miss}", product.name),
        }
        let is_untouched = is_first_try && order.state == State::Asked && !miss.may_have_acted;
        let can_repeat = order.state == State::Draft || self.maker.key.api.is_idempotent;
        if is_untouched && wait.is_some() && order.turn.is_none() {
            self.store.drop_order(&order.id).await?;
        } else if is_untouched {
            self.give_up(Order { attempt: None, ..order }).await?;
        } else if can_repeat && miss.failure != Failure::Rejected {
            self.store.move_hold(&order.id, Time(0)).await?;
        } else {
            self.give_up(order).await?;
            return Err(Refusal::Spent(miss));
        }
        Err(self.turn_away(miss, visit).await)
    }

    async fn turn_away(&self, miss: Miss, visit: &Visit) -> Refusal {
        let Some(wait) = miss.failure.wait() else { return Refusal::Failed(miss) };
        self.line.lock().await.send_back(visit.attempt, visit.client, wait, Instant::now());
        Refusal::Waiting(None)
    }

    async fn give_up(&self, mut order: Order) -> Result<bool, Refusal> {
        let from = std::mem::replace(&mut order.state, State::Failed);
        order.schedule.check_at = None;
        Ok(self.store.advance_order(&order, from).await?)
    }
}

fn take_turn(line: &mut Line, visit: &Visit) -> Result<(), Refusal> {
    line.admit(visit.attempt, visit.client, Instant::now()).map_err(|place| {
        log::recurring(
            "visitors wait in line for an invoice; PAYPANE_LINK_BUDGET and the provider set how fast it moves".into(),
        );
        Refusal::Waiting(Some(place))
    })
}

async fn keep_hold(store: Store, id: String, mut has_ended: tokio::sync::oneshot::Receiver<()>) {
    while tokio::time::timeout(HOLD / 3, &mut has_ended).await.is_err() {
        store.move_hold(&id, Time::now() + HOLD).await.ok();
    }
}

pub(crate) fn is_at_todays_price(order: &Order, product: &Product) -> bool {
    let is_same_amount = match product.price {
        Price::Fixed { .. } => product.total(order.quantity) == Some(order.amount.0),
        Price::Chosen { .. } => product.takes(order.amount.0),
    };
    is_same_amount && order.currency == product.currency
}

fn new_order(product: &Product, choice: Choice, attempt: Uuid, turn: Option<i64>, source: Source) -> Order {
    let now = Time::now();
    Order {
        id: format!("{}-{:.12}", product.name, Uuid::new_v4().simple().to_string()),
        link: product.key(),
        description: product.description.clone(),
        quantity: choice.quantity,
        amount: Amount(choice.total),
        currency: product.currency.clone(),
        reference: choice.reference,
        buyer: choice.buyer,
        invoice_id: None,
        created_at: now,
        paid_at: None,
        is_test: false,
        source,
        state: State::Asked,
        trouble: None,
        is_dismissed: false,
        is_closed_unread: false,
        is_closed_funded: false,
        attempt: Some(attempt.to_string()),
        turn,
        session: None,
        schedule: Schedule {
            visited_at: now,
            held_until: now,
            check_at: Some(now + UNFINISHED_KEPT),
            notify_at: None,
            notify_tries: 0,
        },
    }
}
