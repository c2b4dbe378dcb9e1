//! A payment under way: the checklist, and the warned step to another attempt.

use super::parts::{ChecklistItem, Control, Look, Mark, Panel, Visit, Words};
use super::{choosing, handoff, view::Phase, voice::Voice};
use crate::press::Press;
use crate::state::{Risk, Step, Trace};
use paypane_base::value::{hex, money::Decimal};
use paypane_evm::chain::funds::Approach;
use paypane_evm::wallet::PAIRED;

pub(super) fn fill(voice: &Voice, panel: &mut Panel) {
    let state = voice.state;
    if voice.is_at_warning() {
        return fill_warned(voice, panel);
    }
    // With the outcome unknown no step is under way, and the notice says what is known.
    panel.pairing = handoff::pairing(voice).filter(|_| state.pairing.is_open);
    if (!state.is_uncertain() || state.step().is_some()) && panel.pairing.is_none() {
        panel.checklist = checklist(voice);
    }
    if voice.phase == Phase::Prompting && !state.pairing.is_open {
        let is_paired = state.account().is_some_and(|account| account.wallet == PAIRED);
        panel.notes.push(
            voice.say(if is_paired || voice.around.is_phone { "note.openApp" } else { "note.openWallet" }).into(),
        );
    }
    if state.step() == Some(Step::Connecting) {
        panel.controls.push(voice.button(Look::Secondary, Press::Disconnect, "action.cancel"));
    }
    if voice.may_try_again() {
        panel.extras.push(voice.button(Look::Quiet, Press::NotSent, "action.notSent"));
    }
    if state.is_approval_slow() {
        panel.extras.push(voice.button(Look::Quiet, Press::NoApproval, "action.noApproval"));
    }
}

/// The way has added its own ways on, such as a new quote.
fn fill_warned(voice: &Voice, panel: &mut Panel) {
    let state = voice.state;
    match state.selected().filter(|_| state.account().is_some()) {
        _ if state.route().is_none() || voice.obstacle.is_some() => {}
        Some(offer) => {
            let risks = voice.verdict.risks();
            let pay_again = voice.button(Look::Secondary, Press::PayAgain(risks.into()), "action.payAgain");
            let is_disabled =
                offer.quote.is_err() || risks.is_empty() || risks.iter().any(|risk| matches!(risk, Risk::Own(_)));
            panel.controls.insert(0, Control { is_disabled, ..pay_again });
            panel.notes.extend(choosing::storage_note(voice));
            // A session that the wallet has dropped gives no answer to anything.
            panel.extras.push(voice.button(Look::Quiet, Press::Disconnect, "action.otherWallet"));
        }
        None => panel.controls.extend(choosing::connect_controls(voice)),
    }
    for control in &mut panel.controls {
        control.look = Look::Secondary;
    }
    panel.controls.insert(0, voice.button(Look::Primary, Press::KeepWaiting, "action.keepWaiting"));
}

fn checklist(voice: &Voice) -> Vec<ChecklistItem> {
    let (state, progress) = (voice.state, &voice.state.progress);
    let item = |label: Words, mark, hash: Option<String>| {
        let url = hash.and_then(|hash| state.payment_network()?.link_to(&hash));
        let view = url.map(|url| voice.anchor(Look::Quiet, Visit::Explorer, "action.view", &url, true));
        let explorer = view.map(|view| Control { spoken: Some(view.label.then(": ", &label)), ..view });
        ChecklistItem { label, mark, explorer }
    };
    let next = |items: &[ChecklistItem]| {
        if items.iter().all(|item| item.mark == Mark::Done) { Mark::Active } else { Mark::Waiting }
    };
    let mut items = Vec::new();
    match state.step() {
        Some(Step::Connecting) if state.pairing.is_open => {
            return vec![item(voice.say("pairing.starting"), Mark::Active, None)];
        }
        Some(Step::Connecting) => return vec![item(voice.say("notice.walletBusy"), Mark::Active, None)],
        Some(Step::Switching) => items.push(item(voice.say("step.switch"), Mark::Active, None)),
        _ => {}
    }
    let approach = progress.approach.filter(|_| progress.is_approved || state.step().is_some());
    if let (Some(Approach::Approve | Approach::Permit), Some(offer)) = (approach, state.selected()) {
        let hash = state.approval.as_ref().map_or(progress.approval, |approval| approval.hash);
        let mut hash = hash.map(|hash| hex::encode(hash.as_slice()));
        if state.approval.as_ref().is_some_and(|approval| approval.amount == 0) {
            items.push(item(voice.say("step.reset"), Mark::Active, hash.take()));
        }
        let units = progress.allowance.or(offer.quote.ok().map(|quote| quote.amount)).unwrap_or_default();
        let amount = voice.amount(Decimal::from_units(units, offer.token.decimals), &offer.token.symbol);
        let (key, mark) =
            if progress.is_approved { ("step.approved", Mark::Done) } else { ("step.approve", next(&items)) };
        items.push(item(voice.fill(key, "amount", &amount), mark, hash));
    }
    items.push(if state.trace() != Trace::Unused || state.step().is_none() {
        item(voice.say("step.sent"), Mark::Done, voice.transaction())
    } else {
        item(voice.say("step.pay"), next(&items), None)
    });
    items.push(item(voice.say("step.receive"), if state.is_closed() { Mark::Waiting } else { next(&items) }, None));
    items
}
