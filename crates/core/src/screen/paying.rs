//! A payment under way: the checklist, and the warned step to another attempt.

use super::model::{ChecklistStep, Control, Panel};
use super::{choosing, deposit, voice::Voice};
use crate::chain::funds::Plan;
use crate::state::{Phase, Step, Trace};
use crate::value::{hex, money::Decimal};

pub(super) fn fill(voice: &Voice, panel: &mut Panel) {
    let state = voice.state;
    if state.is_warned && state.may_try_again() {
        if state.invoice().is_some_and(|invoice| invoice.deposit().is_some()) {
            deposit::fill(voice, panel);
        }
        panel.controls = vec![voice.control("primary", "keep-waiting", "action.keepWaiting")];
        match state.selected().filter(|_| state.account.is_some()) {
            Some(offer) => panel.controls.push(Control {
                is_disabled: offer.quote.is_err(),
                ..voice.control("secondary", "pay-again", "action.payAgain")
            }),
            None => panel
                .controls
                .extend(choosing::connect_controls(voice).into_iter().map(|c| Control { look: "secondary", ..c })),
        }
        return;
    }
    // With the outcome unknown no step is under way, and the notice says what is known.
    if !state.is_uncertain() || state.step().is_some() {
        panel.steps = checklist(voice);
    }
    panel.rows.extend(deposit::received_row(voice));
    if state.phase() == Phase::Prompting {
        panel.notes.push(voice.say("note.openWallet"));
    }
    if state.step() == Some(Step::Connecting) {
        panel.controls.push(voice.control("secondary", "disconnect", "action.cancel"));
    }
    if state.may_try_again() {
        panel.links.push(voice.control("link", "not-sent", "action.notSent"));
    }
}

fn checklist(voice: &Voice) -> Vec<ChecklistStep> {
    let (state, progress) = (voice.state, &voice.state.progress);
    let entry = |label: String, status, hash: Option<String>| {
        let link = hash
            .and_then(|hash| voice.transaction_url(&hash))
            .map(|url| voice.link("link", "explorer", "action.view", &url));
        let link = link.map(|link| Control { spoken: Some([&link.label, ": ", &label].concat()), ..link });
        ChecklistStep { label, status, link }
    };
    let mut steps = Vec::new();
    match state.step() {
        Some(Step::Connecting) => return vec![entry(voice.say("notice.walletBusy"), "active", None)],
        Some(Step::Switching) => steps.push(entry(voice.say("step.switch"), "active", None)),
        _ => {}
    }
    let plan = progress.plan.filter(|_| progress.is_approved || state.step().is_some());
    if let (Some(Plan::Approve | Plan::Permit), Some(offer)) = (plan, state.selected()) {
        let units = offer.quote.map(|quote| quote.amount).unwrap_or_default();
        let amount = voice.amount(Decimal::from_units(units, offer.token.decimals), &offer.token.symbol);
        let (key, status) = if progress.is_approved { ("step.approved", "done") } else { ("step.approve", "active") };
        let hash = progress.approval.map(|hash| hex::encode(hash.as_slice()));
        steps.push(entry(voice.fill(key, "amount", &amount), status, hash));
    }
    let is_reached = steps.iter().all(|step| step.status == "done");
    let is_out = state.trace() != Trace::Unused || state.step().is_none();
    steps.push(if is_out {
        entry(voice.say("step.sent"), "done", state.transaction())
    } else {
        entry(voice.say("step.pay"), if is_reached { "active" } else { "waiting" }, None)
    });
    let is_arriving = steps.iter().all(|step| step.status == "done") && !state.is_closed();
    steps.push(entry(voice.say("step.receive"), if is_arriving { "active" } else { "waiting" }, None));
    steps
}
