//! Where the thing to be paid comes from. A page links only the source that it starts with, so that an invoice's
//! payer downloads nothing of plans.

use super::{Trail, Way, router::RouterTrail, transfer::TransferTrail};
use crate::checkout::{Checkout, Manage};
use crate::config::Chain;
use crate::invoice::{Invoice, Kind};
use crate::ports::{Storage, Task};
use crate::screen::{notice::Report, parts::Panel, voice::Voice};
use crate::state::{Api, Approval, State, attempt::Attempt};
use std::{fmt, rc::Rc};

pub(crate) trait Source: fmt::Debug {
    /// Asks the API once, and notes what it says.
    fn read<'a>(&self, checkout: &'a Checkout) -> Task<'a, Api>;

    /// `None` for what another source gives.
    fn way_of(&self, invoice: &Invoice) -> Option<Rc<dyn Way>>;

    fn trail_of(&self, attempt: &Attempt, chain: &Rc<Chain>) -> Rc<dyn Trail>;

    /// A loop of its own, beside the checkout's.
    fn follow<'a>(&self, _: &'a Checkout) -> Task<'a, ()> {
        Box::pin(async {})
    }

    /// Takes in what it keeps in storage, whenever attempts are.
    fn read_records(&self, _: &dyn Storage, _: &mut State) {}

    /// Takes in news of an approval, which storage may have failed to keep.
    fn learn_approval(&self, _: &mut State, _: Approval) {}

    /// Works out what follows from the facts, each time that they change.
    fn derive(&self, _: &mut State) {}

    /// Sweeps its own kinds of record.
    fn sweep(&self, _: &dyn Storage, _now: i64, _needs_room: bool) {}

    fn manage<'a>(&self, _: &'a Checkout, _: Manage) -> Task<'a, ()> {
        Box::pin(async {})
    }

    /// Has the last word on the panel and its notice.
    fn amend_screen(&self, _: &Voice, _: &mut Panel, _: &mut Option<Report>) {}
}

#[derive(Debug)]
struct Invoices;

impl Source for Invoices {
    fn read<'a>(&self, checkout: &'a Checkout) -> Task<'a, Api> {
        checkout.read_invoice()
    }

    fn way_of(&self, invoice: &Invoice) -> Option<Rc<dyn Way>> {
        match &invoice.kind {
            Kind::Routed(terms) => Some(Rc::new(terms.clone())),
            Kind::Deposit(deposit) => Some(Rc::new(deposit.clone())),
            Kind::Plan(_) => None,
        }
    }

    fn trail_of(&self, attempt: &Attempt, chain: &Rc<Chain>) -> Rc<dyn Trail> {
        match attempt.router_entry() {
            Some(entry) => Rc::new(RouterTrail { chain: chain.clone(), entry, payee: attempt.payee }),
            None => Rc::new(TransferTrail::of(attempt)),
        }
    }
}

impl Default for &'static dyn Source {
    fn default() -> Self {
        &Invoices
    }
}
