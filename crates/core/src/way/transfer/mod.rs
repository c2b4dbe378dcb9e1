//! Paying by a plain transfer to an address. Nothing on chain refuses a repeat, money can arrive from anywhere at
//! any time, and one payment need not settle it.

mod address;
mod offer;
mod outlay;
mod screen;
#[cfg(test)]
mod tests;
mod uncounted;

use super::{Presentation, ReadAnswers, Trail, Way};
use crate::chain::calls::{Call, Transfer};
use crate::chain::mined::{Calldata, Log};
use crate::chain::router::Event;
use crate::chain::{funds::Abilities, questions::Questions, rpc::ReadError};
use crate::checkout::{Checkout, Draft, Order, TIME_PER_PROMPT};
use crate::config::Chain;
use crate::invoice::{Deposit, Invoice, Status};
use crate::ports::{Task, within};
use crate::state::attempt::{Attempt, Stage};
use crate::state::{Outlay, Problem, State, Trace};
use crate::value::{Address, hex, json::Json, money, money::Decimal};
use crate::wallet::error::{Proof, WalletError};
use alloy_sol_types::SolEvent;
use futures_lite::future;

/// How long a prompt waits for the addresses on the invoice's other networks, whose RPCs the payment does not need.
const PATIENCE_FOR_OTHERS: i64 = 2000;
/// A provider that counts in dollars does so at its own rate, which may be this far from the quote's.
const RATE_DRIFT_BPS: u16 = 1000;

impl Way for Deposit {
    fn find_spender<'a>(&self, _: &'a Checkout, _: &'a Chain) -> Task<'a, Result<Option<Address>, Problem>> {
        Box::pin(async { Ok(None) })
    }

    fn obstacle(&self, state: &State) -> Option<Problem> {
        if self.holds_uncounted_money(state) {
            Some(Problem::Uncounted)
        } else if state.session.is_refused() {
            Some(Problem::SessionRefused)
        } else {
            self.quote_time_left(state).filter(|left| *left <= 0).map(|_| Problem::QuoteLapsed)
        }
    }

    fn abilities(&self, _: &Chain, of_wallet: Abilities) -> Abilities {
        Abilities { is_transfer: true, ..of_wallet }
    }

    fn survey<'a>(&self, checkout: &'a Checkout) -> Option<Task<'a, ()>> {
        Some(Box::pin(async {
            address::read(checkout, |_| true).await.ok();
        }))
    }

    fn check<'a>(&'a self, _: &'a Order, _: &Draft, _: &mut Questions) -> ReadAnswers<'a> {
        Box::new(move |_, state| {
            let is_stale = state.way().is_some_and(|way| way.is_stale());
            let is_late = self.quote_time_left(state).is_some_and(|left| left < TIME_PER_PROMPT);
            state
                .obstacle()
                .or(is_late.then_some(Problem::QuoteLapsed))
                .or(is_stale.then_some(Problem::ApiUnreachable))
                .map_or(Ok(()), Err)
        })
    }

    fn look_back<'a>(&'a self, checkout: &'a Checkout, order: &'a Order) -> Task<'a, Result<(), Problem>> {
        Box::pin(async move {
            let own = address::read(checkout, |held| address::is_of(&order.route, held));
            let others = Box::pin(address::read(checkout, |held| !address::is_of(&order.route, held)));
            future::zip(own, within(&*checkout.ports.clock, PATIENCE_FOR_OTHERS, others)).await.0?;
            checkout.confirm_address().await
        })
    }

    fn call(&self, order: &Order, _: &Draft) -> Call {
        Call::transfer(&order.token.address, &order.route.payee, order.quote.amount)
    }

    fn has_same_terms(&self, now: &Invoice) -> bool {
        now.deposit().is_some()
    }

    fn prepare(&self, attempt: &mut Attempt, _: &Order, _: &Draft) {
        attempt.received_before = Some(self.received);
    }

    fn refuses_repeats(&self) -> bool {
        false
    }

    fn is_ended_by(&self, error: &WalletError, _: &Attempt) -> bool {
        error.proof() == Proof::NothingSigned
    }

    fn news_of_attempt(&self, state: &State) -> Option<Attempt> {
        state.invoice().filter(|invoice| invoice.status == Status::Open && !self.is_stale)?;
        self.counted_attempt(state).or_else(|| {
            // Money that the provider had counted can fail, and ours is then counted on top of less.
            let has_fallen = |before: Decimal| before.less(self.received).is_some_and(|fall| !fall.is_zero());
            let attempt = state.in_flight().find(|attempt| attempt.received_before.is_some_and(has_fallen))?;
            Some(Attempt { received_before: Some(self.received), ..attempt.clone() })
        })
    }

    fn takes_session(&self) -> bool {
        self.takes_session
    }

    fn read_outlay<'a>(&'a self, checkout: &'a Checkout) -> Task<'a, Result<Option<Outlay>, ReadError>> {
        Box::pin(outlay::read(checkout))
    }

    fn takes_late_money(&self) -> bool {
        true
    }

    /// The provider waits for confirmations, and the relay for its turn.
    fn settles_quickly(&self) -> bool {
        false
    }
}

impl Deposit {
    /// An attempt whose money has arrived and been counted, with that noted on it.
    fn counted_attempt(&self, state: &State) -> Option<Attempt> {
        let (invoice, seen) = (state.invoice()?, state.seen()?);
        let Trace::Sent(hash) = seen.trace else { return None };
        let attempt = state.in_flight().find(|attempt| attempt.hash == Some(hash)).or(state.in_flight().next())?;
        let network = invoice.network_of(seen.chain_id)?;
        let sent = Decimal::from_units(seen.amount, network.route.as_ref()?.tokens.first()?.decimals);
        let rate = network.destination.as_ref()?.rate;
        let worth = rate.map_or(Some(sent), |rate| sent.times(rate, 8).map(|it| it.truncated(2)))?.to_units(8)?;
        let (received, before) = (self.received.to_units(8)?, attempt.received_before.unwrap_or_default().to_units(8)?);
        let covers = |counted| counted > 0 && self.with_drift(counted).is_some_and(|most| worth <= most);
        let written = hex::encode(hash.as_slice());
        let is_listed = self.transfers.iter().any(|transfer| transfer.hash.eq_ignore_ascii_case(&written));
        // Where other money has failed since, the count has not grown by ours, and ours is all that it holds.
        let is_all_there_is = received != before && covers(received) && received <= self.with_drift(worth)?;
        let is_counted = covers(received.saturating_sub(before))
            || is_listed && (received > before || covers(received))
            || is_all_there_is;
        is_counted.then(|| Attempt { stage: Stage::Ended, counted: Some(hash), ..attempt.clone() })
    }

    fn with_drift(&self, units: u128) -> Option<u128> {
        money::add_bps(units, if self.takes_session { RATE_DRIFT_BPS } else { 0 })
    }
}

/// Transfers from one payer to the deposit address.
pub(super) struct TransferTrail {
    token: Address,
    from: Address,
    to: Address,
}

impl TransferTrail {
    pub fn of(attempt: &Attempt) -> TransferTrail {
        TransferTrail { token: attempt.token, from: attempt.payer, to: attempt.payee }
    }

    fn topics(&self) -> [crate::value::B256; 3] {
        [Transfer::SIGNATURE_HASH, self.from.into_word(), self.to.into_word()]
    }
}

impl Trail for TransferTrail {
    fn filter(&self) -> Json {
        Json::object([("address", self.token.into()), ("topics", Json::List(self.topics().map(Json::from).into()))])
    }

    fn read_event(&self, log: &Log) -> Option<Box<Event>> {
        let amount = log.transfer_from(self.token, self.from).filter(|moved| moved.to == self.to)?.amount;
        Some(Box::new(Event { transaction: log.transaction, merchant: self.to, token: self.token, amount }))
    }

    fn used_check(&self) -> Option<Call> {
        None
    }

    fn is_another_call(&self, input: &Calldata) -> bool {
        !input.holds(self.to.as_slice())
    }

    /// It is the payer's money, whatever its size.
    fn judge(&self, _: &State, event: &Event) -> Trace {
        Trace::Sent(event.transaction)
    }
}
