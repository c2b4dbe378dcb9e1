//! The deposit as the engine sees it: what it reads, stores, sends and takes as a press.

use crate::ask::{get_address, read_offer};
use crate::facts::Deposit;
use crate::follow::{follow, read_addresses};
use crate::invoice::Invoice;
use crate::notices;
use crate::panel::{DISOWN, GET_ADDRESS, NOT_SENT, PAY_ANYWAY, PICK_TOKEN};
use crate::records::{Arrival, Ledger, Request};
use crate::rules::Act;
use crate::trail::TransferTrail;
use crate::watch::Watch;
use futures_lite::future::zip;
use paypane_base::abi::calls::Call;
use paypane_base::config::Chain;
use paypane_base::json::{Fields, Value};
use paypane_base::ports::{Storage, Task};
use paypane_engine::checkout::{Checkout, Permit, Way};
use paypane_engine::journal::Journal;
use paypane_engine::order::Order;
use paypane_engine::press::Hook;
use paypane_engine::records::{Approval, Attempt};
use paypane_engine::rules::{self, State};
use paypane_engine::state::{ApiFault, Common, Contest, Draft, Problem, Risk, Stamp};
use paypane_engine::trail::Trail;
use std::rc::Rc;

impl Way for Deposit {
    const ROUTE: &str = "/v1/invoices/";
    const LISTED_AS: Option<&str> = None;

    fn learn_reply(&mut self, common: &mut Common, reply: Option<&Value>) -> Result<(), ApiFault> {
        let Some(reply) = reply.filter(|_| !common.is_paid()) else { return Ok(()) };
        let invoice = Invoice::read(reply, &common.config).ok_or(ApiFault::OtherInvoice)?;
        if reply.at("kind").text() != Some("deposit") {
            // An invoice does not change how it is paid.
            return Err(if common.bill().is_none() { ApiFault::OtherWay } else { ApiFault::OtherInvoice });
        }
        common
            .launch
            .id
            .as_ref()
            .filter(|id| id.eq_ignore_ascii_case(&invoice.bill.id))
            .ok_or(ApiFault::OtherInvoice)?;
        self.invoice = invoice;
        self.conclude(common);
        Ok(())
    }

    fn take_in_records(&mut self, common: &mut Common, storage: &dyn Storage) {
        self.take_in(common, storage);
    }

    fn sweep(storage: &dyn Storage, now: i64, needs_room: bool) {
        Journal::<Ledger>::new(storage).sweep(now, needs_room);
        Journal::<Request>::new(storage).sweep(now, needs_room);
        Journal::<Arrival>::new(storage).sweep(now, needs_room);
    }

    /// No tab replaces an address while another is asking for one, or paying one.
    fn contest(&self, common: &Common, act: &rules::Act<Act>) -> Option<Contest> {
        let needs_lock = matches!(act, rules::Act::Own(Act::Ask) | rules::Act::Pay(_)) && self.is_in_session(common);
        needs_lock
            .then(|| Contest { lock: format!("paypane:address:{}", self.invoice.bill.id), report: notices::busy() })
    }

    fn read<'a>(page: &'a Checkout<Self>, act: &'a rules::Act<Act>, began: Stamp) -> Task<'a, ()> {
        Box::pin(async move {
            match act {
                rules::Act::Connect | rules::Act::Switch => {}
                rules::Act::Own(Act::Show) => _ = read_addresses(page, began, Watch::is_inherited).await,
                rules::Act::Own(Act::Ask) => _ = zip(page.read_bill(), read_all(page, began)).await,
                rules::Act::Pay(_) | rules::Act::StartAgain => read_all(page, began).await,
            }
        })
    }

    fn prelude<'a>(_: &'a Checkout<Self>, _: &'a Order, _: Permit) -> Task<'a, Result<(), Problem>> {
        Box::pin(async { Ok(()) })
    }

    fn call(&self, order: &Order, _: &Draft) -> Call {
        Call::transfer(&order.token.address, &order.route.payee, order.quote.amount)
    }

    fn prepare_attempt(&self, _: &Common, attempt: &mut Attempt, _: &Draft) {
        attempt.received_before = Some(self.invoice.received);
    }

    fn prepare_approval(&self, _: &Common, _: &mut Approval) {}

    fn trail(&self, _: &Common, _: &Rc<Chain>, attempt: Option<&Attempt>) -> Option<Rc<dyn Trail>> {
        let Attempt { token, payer, payee, .. } = *attempt?;
        Some(Rc::new(TransferTrail { token, from: payer, to: payee }))
    }

    fn follow(page: &Checkout<Self>) -> Task<'_, ()> {
        Box::pin(follow(page))
    }

    fn press<'a>(page: &'a Checkout<Self>, hook: &'static Hook, value: String) -> Task<'a, ()> {
        Box::pin(async move {
            page.read_journal();
            // Each button of a warning carries the risk that it stood beside.
            let shown = Some(Risk::Own(value.clone()));
            if *hook == PICK_TOKEN {
                page.choose(|State { common, own }| {
                    own.session.picked =
                        value.parse().ok().and_then(|index: usize| own.session.tokens().get(index).cloned());
                    own.conclude(common);
                });
            } else if *hook == GET_ADDRESS {
                get_address(page).await;
            } else if *hook == NOT_SENT {
                page.update(|state| {
                    state.warned = state.own.waivable(state).filter(|risk| Some(risk) == shown.as_ref())
                });
            } else if page.state().warned != shown {
            } else if *hook == PAY_ANYWAY && page.state().own.waivable(&page.state()) == shown {
                waive(page, |ledger| {
                    ledger.is_damage_waived |= value == "damaged";
                    ledger
                        .watches
                        .iter_mut()
                        .filter(|_| value != "damaged")
                        .for_each(|watch| watch.waived = watch.found());
                });
                page.choose(|state| state.warned = None);
            } else if *hook == DISOWN {
                waive(page, |ledger| {
                    let named = ledger.watches.iter_mut().filter(|watch| Some(watch.risk_of_replacing()) == shown);
                    named.for_each(|watch| watch.disowned_until = watch.quoted_until);
                });
                get_address(page).await;
            }
        })
    }
}

/// The relay's list first, since it may name another address.
async fn read_all(page: &Checkout<Deposit>, began: Stamp) {
    if page.state().own.is_in_session(&page.state()) {
        read_offer(page, began).await;
    }
    read_addresses(page, began, |_| true).await;
}

fn waive(page: &Checkout<Deposit>, change: impl FnOnce(&mut Ledger)) {
    change(&mut page.state_mut().own.ledger);
    page.journal::<Ledger>().save(&page.state().own.ledger);
}
