//! Samples of a payment, from the press to the receipt.

use super::builder::{Build, Sample, Samples, seen};
use paypane_base::value::{B256, hex::NATIVE, money::Decimal};
use paypane_engine::records::{Approval, Attempt, Stage};
use paypane_engine::samples::{HASH, NOW};
use paypane_engine::state::{Queue, Step, Trace};
use paypane_evm::chain::funds::Approach;

pub(super) fn all(open: &Sample) -> Samples {
    let approving = open.clone().step(Step::Approving).with(|state| state.progress.approach = Some(Approach::Approve));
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
    let paid = submitted.clone().invoice(&settled);
    let second = Attempt {
        stage: Stage::Ended,
        chain_id: 42161,
        counted: Some(B256::repeat_byte(0x5d)),
        shown_amount: Decimal::from_units(4999, 2),
        shown_symbol: "USDC".into(),
        ..Attempt::default()
    };
    vec![
        ("Checking", open.clone().step(Step::Checking)),
        ("Switching network", open.clone().step(Step::Switching)),
        ("Approving", approving.clone()),
        (
            "Resetting an allowance",
            approving.clone().with(|state| state.approval = Some(Approval { since: NOW, ..Approval::default() })),
        ),
        (
            "An approval that was never answered",
            approving.clone().with(|state| state.approval = Some(Approval { amount: 1, ..Approval::default() })),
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
        ("Sent, invoice closed", sent.invoice(&[("status", "EXPIRED")])),
        ("Outcome unknown", uncertain.clone()),
        ("Warning before another attempt", uncertain.warned()),
        (
            "A transaction of the account's waits",
            open.clone().with(|state| state.choice.learn_queue(Queue { chain_id: 42161, mined: 3, pending: 4 })),
        ),
        (
            "Paid from elsewhere, with a prompt open",
            confirming.clone().invoice(&settled).with(|state| state.open_prompts = 1),
        ),
        (
            "Paid twice",
            open.clone()
                .invoice(&[&settled[..], &[("txHash", &HASH.to_string())]].concat())
                .with(|state| state.learn_attempt(&second)),
        ),
        ("Closing during a payment", confirming.around(|around| (around.is_framed, around.is_closing) = (true, true))),
        ("Paid", paid.clone().around(|around| around.returns_in = Some(8))),
        ("Paid on a phone", paid.with(|state| state.launch.success_url = None)),
    ]
}
