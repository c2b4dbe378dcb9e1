//! All that is known of a deposit, and the bill that follows from it.

use crate::count::{Uncounted, uncounted};
use crate::invoice::Invoice;
use crate::place::Place;
use crate::records::{Ledger, Request};
use crate::session::Session;
use crate::watch::Watch;
use paypane_base::json::Time;
use paypane_base::ports::Storage;
use paypane_base::value::{B256, money::Decimal};
use paypane_engine::bill::{MAX_DESCRIPTION, MAX_NAME, Status};
use paypane_engine::journal;
use paypane_engine::records::{Attempt, Stage};
use paypane_engine::state::{Common, Trace};

#[derive(Clone, Debug, Default)]
pub struct Deposit {
    pub(crate) invoice: Invoice,
    /// One for each of the bill's networks.
    pub(crate) places: Vec<Place>,
    pub(crate) session: Session,
    pub(crate) ledger: Ledger,
}

impl Deposit {
    /// Whether addresses come from a session, and this page has one.
    pub(crate) fn is_in_session(&self, common: &Common) -> bool {
        self.invoice.reply.takes_session.is_true() && common.launch.session.is_some()
    }

    pub(crate) fn place(&self, common: &Common) -> Option<&Place> {
        self.places.get(common.choice.network)
    }

    /// The index of the watch on the chosen network's address.
    pub(crate) fn chosen(&self, common: &Common) -> Option<usize> {
        let wanted = self.place(common)?.watch(Decimal::ZERO, 0)?;
        self.ledger.watches.iter().position(|watch| watch.is(&wanted))
    }

    pub(crate) fn quote_ends_at(&self, common: &Common) -> Option<i64> {
        if self.is_in_session(common) {
            self.session.quote_ends_at(self.invoice.received).filter(|_| !self.places.is_empty())
        } else {
            self.invoice.reply.quote_expires_at.get().map(|Time(end)| end)
        }
    }

    /// A damaged record no longer says since when an address was known, so no money can be shown to be older.
    pub(crate) fn uncounted(&self) -> Option<Uncounted> {
        let Invoice { bill, .. } = &self.invoice;
        let found =
            uncounted(&self.ledger.watches, bill.amount, self.invoice.counted(), self.invoice.listed().as_deref());
        found.map(|age| if self.ledger.was_damaged { Uncounted::New } else { age })
    }

    pub(crate) fn take_in(&mut self, common: &mut Common, storage: &dyn Storage) {
        if common.bill().is_none_or(|bill| bill.is_refused()) {
            return;
        }
        self.ledger.invoice_id = self.invoice.bill.id.clone();
        self.ledger.take_in(storage);
        for request in Request::find(storage, &self.invoice.bill.id) {
            journal::absorb(&mut self.session.requests, request);
        }
        self.conclude(common);
    }

    /// Gives `common` its bill, and watches every address that has become known.
    pub(crate) fn conclude(&mut self, common: &mut Common) {
        let config = &common.config.clone();
        self.places = self.invoice.places.clone();
        if self.is_in_session(common) {
            // A quote does not say where the money went.
            let may_name = self.session.picked.is_none()
                && (self.invoice.bill.status != Status::Paid || common.trace() != Trace::Unused);
            self.places.extend(self.session.quote().filter(|_| may_name).map(|quote| quote.place(config)));
        }
        let mut bill = self.invoice.bill_at(&self.places, config);
        if let Some(offer) = self.session.offer.as_ref().filter(|_| !bill.is_refused()) {
            bill.merchant = bill.merchant.or(offer.merchant_name.label(MAX_NAME));
            bill.description = offer.description.label(MAX_DESCRIPTION).or(bill.description);
        }
        common.learn_bill(bill);
        if common.knows_time {
            self.watch_addresses(common);
        }
    }

    fn watch_addresses(&mut self, common: &Common) {
        let (Invoice { bill, places, .. }, session) = (&self.invoice, &self.session);
        let listed =
            places.iter().filter_map(|place| Some(Watch { known_at: common.now, ..place.watch(bill.amount, 0)? }));
        let own = session.requests.iter().filter_map(|it| Some((it.quote()?, bill.amount.less(it.received_before)?)));
        let anyones =
            session.offer.iter().flat_map(|offer| &offer.addresses.0).map(|quote| (quote.clone(), bill.amount));
        let given = own.chain(anyones).filter_map(|(quote, due)| quote.watch(&common.config, due, common.now));
        for watch in listed.chain(given) {
            self.ledger.add(&Watch { counted_before: self.invoice.counted(), ..watch });
        }
    }

    /// An attempt with what the provider's count says of it, where that is new and more is due.
    pub(crate) fn news_of_attempt(&self, common: &Common) -> Option<Attempt> {
        let received = self.invoice.received;
        if common.status() != Some(Status::Open) || self.invoice.reply.stale.is_true() {
            return None;
        }
        if let Trace::Sent(hash) = common.trace() {
            let attempt = common.in_flight().min_by_key(|it| (it.hash != Some(hash), !it.was_answered()))?;
            let is_in_ledger = self.ledger.watches.iter().flat_map(Watch::transfers).any(|(known, _)| known == hash);
            let has_moved = is_in_ledger && attempt.received_before != Some(received);
            if (has_moved || self.is_listed(hash)) && !received.is_zero() && self.uncounted().is_none() {
                return Some(Attempt { stage: Stage::Ended, counted: Some(hash), ..attempt.clone() });
            }
        }
        // Money that the provider had counted can fail, and ours is then counted on top of less.
        let has_fallen = |before: Decimal| before.less(received).is_some_and(|fall| !fall.is_zero());
        let attempt = common.in_flight().find(|attempt| attempt.received_before.is_some_and(has_fallen))?;
        Some(Attempt { received_before: Some(received), ..attempt.clone() })
    }

    fn is_listed(&self, hash: B256) -> bool {
        self.invoice.listed().is_some_and(|listed| listed.contains(&hash))
    }
}
