//! Rules 2, 4 and 5 for an address that anyone can pay from anywhere: showing it asks for money as a prompt does.

use super::{NODE_LAG, Referee, TAB_TICK, TIME_TO_NOTICE};
use crate::faults::Fault;
use crate::provider::{self, Arrival, Place};
use crate::sight::Sight;
use crate::world::{UNLISTED, World};
use alloy_primitives::B256;
use paypane_engine::screen::Phase;
use std::cell::{Cell, RefCell};

#[derive(Default)]
pub struct Deposits {
    /// Which page load showed which address, and when it first did.
    shown: RefCell<Vec<(usize, Place, i64)>>,
    /// By device: money that the payer was shown, and said was not theirs.
    disowned: RefCell<Vec<(usize, B256)>>,
    /// By device: addresses that cannot be read, to which the payer said that they sent nothing.
    denied: RefCell<Vec<(usize, Place)>>,
    has_seen_payment: Cell<bool>,
}

impl Deposits {
    pub fn has_seen_payment(&self) -> bool {
        self.has_seen_payment.get()
    }
}

impl Referee {
    /// What a node can show, the API has not told `page` of, and the payer has not disowned.
    fn unsettled(&self, world: &World, page: usize) -> Vec<Arrival> {
        let (known, mut sum, mut arrivals) = (self.page(page), 0, provider::uncounted(world));
        for credited in &world.api.borrow().credited {
            sum += credited.amount;
            arrivals.extend((sum > known.bill.map_or(0, |(bill, _)| bill.counted)).then_some(credited));
        }
        arrivals.retain(|it| {
            it.place.on != UNLISTED && !self.deposits.disowned.borrow().contains(&(known.device, it.hash))
        });
        arrivals
    }

    /// Whether it came to an address that `page` can know was shown before.
    fn was_asked_for(&self, world: &World, page: usize, arrival: &Arrival) -> bool {
        self.deposits.shown.borrow().iter().any(|&(other, place, at)| {
            place == arrival.place && at + NODE_LAG < arrival.landed_at && self.shares_storage(world, page, other)
        })
    }

    /// Whether `page` had to read this money before it showed anything.
    fn was_there_at_load(&self, world: &World, page: usize, arrival: &Arrival) -> bool {
        let loaded_at = self.page(page).loaded_at;
        arrival.landed_at + NODE_LAG < loaded_at && self.was_asked_for(world, page, arrival)
    }

    fn has_had_time(&self, world: &World, page: usize, arrival: &Arrival) -> bool {
        let shown = self.deposits.shown.borrow();
        let first_shown = shown.iter().find(|(by, ..)| *by == page).map_or(self.page(page).loaded_at, |(.., at)| *at);
        world.now() > arrival.landed_at.max(first_shown) + TIME_TO_NOTICE - NODE_LAG
    }

    pub(super) fn check_deposit_screen(&self, world: &World, page: usize, sight: &Sight) {
        let (unsettled, place) = (self.unsettled(world, page), sight.place(world));
        if let Some(place) = place {
            if !self.deposits.shown.borrow().iter().any(|it| (it.0, it.1) == (page, place)) {
                self.deposits.shown.borrow_mut().push((page, place, world.now()));
            }
            let is_repeated = unsettled.iter().any(|it| self.was_there_at_load(world, page, it));
            self.require(!is_repeated, 2, "showed an address again that has been paid");
            let is_overdue = unsettled.iter().any(|it| self.has_had_time(world, page, it));
            self.require(!is_overdue || sight.warns(), 2, "went on showing an address that has been paid");
            if let Some(live) = world.session.borrow().given.last() {
                let could_know = self.shares_storage(world, page, live.page) && !world.has(Fault::NoTabLocks);
                let is_replaced = live.place != place && world.now() - live.made_at > TAB_TICK;
                self.require(!(is_replaced && could_know), 4, "showed an address that has been replaced");
            }
        }
        if sight.0.phase == Phase::Expired && sight.says("No payment was received") {
            let is_evident = |it: &Arrival| {
                self.was_there_at_load(world, page, it)
                    || self.was_asked_for(world, page, it) && self.has_had_time(world, page, it)
            };
            self.require(
                !unsettled.iter().any(is_evident),
                5,
                "said that nothing came to an address that has been paid",
            );
        }
        if sight.row("arrived").is_some() {
            let may_be_money =
                !provider::arrivals(world).is_empty() || world.has_any(&[Fault::OldMoneyAtAddress, Fault::Reorganised]);
            self.require(may_be_money, 7, "took dust for a payment");
        }
    }

    /// There is no way round money that came after its address was shown.
    pub(super) fn sees_waiver_of_deposits(&self, world: &World, page: usize, action: &str, sight: &Sight) {
        let device = self.page(page).device;
        if action == "pay-anyway" && sight.offers("keep-waiting") && sight.row("arrived").is_some() {
            // A damaged record no longer says when the address was shown.
            let is_older = |it: &Arrival| !self.was_asked_for(world, page, it) || world.has(Fault::RecordDamaged);
            let older = self.unsettled(world, page).into_iter().filter(is_older);
            self.deposits.disowned.borrow_mut().extend(older.map(|it| (device, it.hash)));
        }
        if let Some(place) = sight.earlier_place(world).filter(|_| action == "not-sent") {
            self.deposits.denied.borrow_mut().push((device, place));
        }
    }

    pub fn sees_payment_by_hand(&self, world: &World, page: usize) {
        self.deposits.has_seen_payment.set(true);
        let is_known = |it: &Arrival| self.was_there_at_load(world, page, it) || self.has_had_time(world, page, it);
        self.require(!self.unsettled(world, page).iter().any(is_known), 2, "a payer who copied the address paid twice");
    }

    pub(super) fn check_nothing_waits(&self, world: &World, page: usize) {
        let known_by = self.known_by(world, page);
        let waits = self.unsettled(world, page).iter().any(|it| it.landed_at < known_by);
        self.require(!waits, 2, "asked for a transfer while money waits to be counted");
    }

    /// The provider may stop watching an address that it has replaced.
    pub fn sees_replacement(&self, world: &World, page: usize, replaced: Place) {
        let (device, known_by) = (self.page(page).device, world.now() - super::FRESH - NODE_LAG);
        let holds_money = self.unsettled(world, page).iter().any(|it| it.landed_at < known_by);
        self.require(!holds_money, 2, "replaced an address while money waits to be counted");
        let was_shown = self.deposits.shown.borrow().iter().any(|(_, place, _)| *place == replaced);
        let is_paid_in_part = world.api.borrow().credited.iter().any(|it| it.place == replaced);
        let is_denied = self.deposits.denied.borrow().contains(&(device, replaced));
        let is_unknown = replaced.on == UNLISTED && was_shown && !is_paid_in_part && !is_denied;
        self.require(!is_unknown, 2, "replaced an address that it cannot read, unasked");
        self.require(!self.any_unwaived(world, page, None), 2, "replaced an address that a transfer is on its way to");
    }
}
