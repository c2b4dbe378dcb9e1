//! Samples of a payment, from the press to the receipt.

use super::{HASH, NOW, Sample, seen};
use crate::chain::funds::Approach;
use crate::state::attempt::{Attempt, Stage};
use crate::state::{Approval, Step, Trace};
use crate::value::hex::NATIVE;

pub(super) fn all(open: &Sample) -> Vec<(&'static str, Sample)> {
    let approving = open.clone().step(Step::Approving).with(|state| state.progress.plan = Some(Approach::Approve));
    let confirming = approving.clone().with(|state| {
        state.progress.is_approved = true;
        state.progress.approval = Some(HASH);
        state.advance(Step::Paying);
    });
    let submitted = confirming.clone().attempt(Stage::Sent).with(|state| state.finish(Ok(())));
    let sent = submitted.clone().with(|state| state.learn_seen(seen(Trace::Sent(HASH))));
    let uncertain = open.clone().attempt(Stage::Unknown);
    let settled =
        [("status", "PAID"), ("token", "USDC"), ("paymentMethod", "APPROVE"), ("confirmedAt", "2026-05-05T06:12:31Z")];
    let paid = submitted.clone().invoice("router", &settled);
    vec![
        ("Checking", open.clone().step(Step::Checking)),
        ("Switching network", open.clone().step(Step::Switching)),
        ("Approving", approving.clone()),
        (
            "Resetting an allowance",
            approving.clone().with(|state| state.approval = Some(Approval { since: NOW, ..Approval::default() })),
        ),
        (
            "A slow approval",
            approving.with(|state| {
                state.approval = Some(Approval { amount: 1, hash: Some(HASH), ..Approval::default() });
                state.advance(Step::AwaitingAllowance);
            }),
        ),
        ("Confirm in wallet", confirming.clone()),
        ("Submitted", submitted.clone()),
        (
            "Waiting to be mined",
            submitted.with(|state| {
                state.now += 60_000;
                state.learn_pending(&Attempt::default());
            }),
        ),
        ("Sent, waiting for the merchant", sent.clone()),
        (
            "Sent at a market price, and not counted",
            open.clone().pick(NATIVE).with(|state| {
                state.learn_attempt(&Attempt { token: NATIVE, stage: Stage::Sent, ..Attempt::default() });
                state.learn_seen(seen(Trace::Sent(HASH)));
                state.now += 60_000;
            }),
        ),
        ("Sent, invoice closed", sent.invoice("router", &[("status", "EXPIRED")])),
        ("Outcome unknown", uncertain.clone()),
        ("Warning before another attempt", uncertain.with(|state| state.is_warned = true)),
        ("Closing during a payment", confirming.around(|around| (around.is_framed, around.is_closing) = (true, true))),
        ("Paid", paid.clone().around(|around| around.returns_in = Some(8))),
        ("Paid on a phone", paid.with(|state| state.launch.success_url = None)),
    ]
}
