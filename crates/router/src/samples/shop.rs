//! Samples of the counter, of a staging copy, and of receipts.

use super::builder::{Build, Sample, Samples, seen};
use crate::rules::Router;
use paypane_base::value::{Address, hex, money::Decimal};
use paypane_engine::rules::State;
use paypane_engine::samples::HASH;
use paypane_engine::state::{Outlay, Trace};
use std::rc::Rc;

pub(super) fn all(blank: &Sample, open: &Sample) -> Samples {
    let hash = hex::encode(HASH.as_slice());
    let settled = [("status", "PAID"), ("token", "USDC"), ("txHash", &hash), ("confirmedAt", "2026-05-05T06:12:31Z")];
    let paid = blank.clone().invoice(&settled).with(|state| state.launch.success_url = None);
    let amounts = vec![Decimal::from_units(62_709, 3).of("ARB")];
    let outlay = Outlay { payer: Address::repeat_byte(0xf3), amounts };
    let counter = blank.clone().with(be_a_counter);
    let waiting = counter.clone().invoice(&[]);
    vec![
        ("Paid by a swap", paid.clone().with(|state| state.outlay = Some(outlay))),
        ("Paid, chain out of reach", paid.clone()),
        ("Staging copy", open.clone().with(|state| Rc::make_mut(&mut state.config).is_test = true)),
        ("Counter", waiting.clone()),
        ("Counter, confirming", waiting.with(|state| state.learn_seen(seen(Trace::Sent(HASH))))),
        ("Counter, paid", paid.with(be_a_counter)),
        ("Counter, expired", counter.invoice(&[("status", "EXPIRED")])),
    ]
}

fn be_a_counter(state: &mut State<Router>) {
    state.launch.is_counter = true;
}
