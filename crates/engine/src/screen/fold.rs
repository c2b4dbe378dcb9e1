//! What the payer need not read now goes behind "Details": on a narrow card always, and on a wide one when a wallet
//! or money has to be got first.
//! A warning about money folds only together with the thing that it warns of.

use super::notice::Report;
use super::parts::{Control, Fold, Look, Panel, Row, Screen, Visit, Words};
use super::{choosing, handoff, voice::Voice};
use crate::state::Phase;

/// Rows that explain a price or name a party, which nobody needs in order to pay.
const BACKGROUND: &[&str] = &["payee", "rate", "margin", "refresh", "token", "quoteEnds", "reference"];
/// Advice that points at the references, which must then be in view.
const POINTS_BELOW: &[&str] = &["contact", "notCounted", "useLink"];

pub(super) fn fit(voice: &Voice, screen: &mut Screen, report: Option<&Report>, for_support: Option<Control>) {
    let (state, panel, is_narrow) = (voice.state, &mut screen.panel, voice.around.is_narrow);
    let asks_for_gas = state.lacks_gas() || report.is_some_and(|it| it.code == "noGas" || it.gas.is_some());
    let wants_money = if panel.deposit_code.is_some() { asks_for_gas } else { panel.funding.is_some() };
    if !is_narrow && panel.handoff.is_none() && !wants_money || state.awaits_count() {
        return;
    }
    let mut details = Fold { label: voice.say("action.details"), ..Fold::default() };
    if screen.phase == Phase::Open || state.is_at_warning() {
        let lines = screen.summary.iter_mut().filter(|_| is_narrow);
        details.rows.extend(lines.flat_map(|summary| summary.rows.drain(..)));
        fold_offer(voice, panel, &mut details, asks_for_gas);
    } else if state.plan.claim.is_some() {
        fold_subscription(panel, &mut details, report);
    } else {
        return;
    }
    if !report.is_some_and(|report| POINTS_BELOW.contains(&report.advice)) {
        details.rows.append(&mut panel.references);
        details.extras.extend(panel.extras.extract_if(.., |control| Some(&*control) == for_support.as_ref()));
    }
    let is_empty = details == Fold { label: details.label.clone(), ..Fold::default() };
    panel.details = (!is_empty).then_some(details);
}

fn fold_offer(voice: &Voice, panel: &mut Panel, details: &mut Fold, asks_for_gas: bool) {
    let is_deposit = panel.deposit_code.is_some();
    details.notes.extend(take_notes(voice, &mut panel.notes, &["note.direct", "note.swap", "note.reference"]));
    let has_news = panel.notice.is_some() || !is_deposit && (panel.caution.is_some() || panel.notes.len() > 1);
    details.rows.extend(take_rows(&mut panel.rows, BACKGROUND));
    if panel.handoff.is_some() {
        fold_for_want_of_a_wallet(voice, panel, details);
    } else if is_deposit {
        fold_deposit(voice, panel, details, asks_for_gas);
    } else if panel.cover.is_some() {
        details.rows.extend(take_rows(&mut panel.rows, &["network"]));
    }
    if has_news {
        details.rows.extend(take_rows(&mut panel.rows, &["today", "next", "received"]));
        // Whoever sends by hand, or looks for an earlier payment, needs the network.
        if !is_deposit && !voice.state.is_at_warning() {
            details.rows.extend(take_rows(&mut panel.rows, &["network"]));
        }
        // A plan has one token, and what its approval allows is still said.
        if panel.cover.is_some() && panel.handoff.is_none() {
            (details.tokens, details.cover) = (panel.tokens.take(), panel.cover.take());
        }
    }
    // "Then" makes no sense without "Today".
    if details.rows.iter().any(|row| row.part == "today") {
        panel.rows.iter_mut().filter(|row| row.part == "renews").for_each(|row| row.label = voice.say("row.amount"));
    }
    if let Some(picker) = panel.tokens.as_mut().filter(|_| panel.handoff.is_none()) {
        if !voice.around.shows_all_tokens && (has_news || picker.options.len() > choosing::FOLDED_LIST) {
            picker.options.iter_mut().for_each(|option| option.is_folded = !option.is_selected);
            picker.unfold = choosing::unfolder(voice, &picker.options);
        }
        let tokens = picker.options.iter_mut().filter(|option| option.is_available);
        for token in tokens.filter_map(|option| option.token.as_mut()).filter(|_| has_news || panel.cover.is_some()) {
            token.remark = Words::default();
        }
    }
    if panel.funding.is_some() {
        fold_funding(voice, panel);
        if !panel.controls.iter().any(|control| control.action() == "pay-anyway") {
            details.notes.extend(panel.cover_note.take());
        }
        if voice.around.is_narrow && (panel.whereabouts.is_some() || panel.caution.is_some()) {
            details.rows.extend(take_rows(&mut panel.rows, &["fee"]));
        }
    }
}

fn fold_for_want_of_a_wallet(voice: &Voice, panel: &mut Panel, details: &mut Fold) {
    let mut help = Fold { label: voice.say("action.noWallet"), ..Fold::default() };
    help.notes.extend(panel.notes.extract_if(.., |note| *note == handoff::what_a_wallet_is(voice)));
    let guide = panel.extras.extract_if(.., |control| control.action() == Visit::WalletGuide.name());
    help.controls.extend(guide.map(|guide| Control { look: Look::Secondary, ..guide }));
    if help.controls.is_empty() {
        help.controls = handoff::downloads(voice);
    }
    panel.help = Some(help);
    // A plan has no API that would tell this page of a subscription on the phone.
    let is_waiting = !voice.around.is_phone && panel.notice.is_none() && panel.cover.is_none();
    panel.status = is_waiting.then(|| voice.say("status.waiting"));
    details.cover = panel.cover.take();
    details.notes.extend(panel.cover_note.take());
    details.rows.extend(take_rows(&mut panel.rows, &["today"]));
    // A wide card has room for the tokens under its code.
    if let Some(picker) = panel.tokens.take_if(|_| voice.around.is_narrow) {
        let symbols: Vec<_> = picker.options.iter().filter(|it| it.is_available).map(|it| it.name.plain()).collect();
        panel.notes.insert(0, voice.fill("share.accepts", "tokens", &Words::verbatim(&symbols.join(", "))));
        details.tokens = Some(picker);
        details.rows.extend(take_rows(&mut panel.rows, &["network"]));
    }
}

/// One way to send is shown: the connected wallet, or else the address. Gas that was sent to the address would be lost,
/// so it is not on the page while gas is asked for.
fn fold_deposit(voice: &Voice, panel: &mut Panel, details: &mut Fold, asks_for_gas: bool) {
    let state = voice.state;
    if state.route().is_none() || state.account.is_none() && !state.is_at_warning() {
        return;
    }
    let cannot_use_wallet = state.is_storage_short || state.missing().is_some();
    if cannot_use_wallet && !asks_for_gas && !state.is_at_warning() {
        details.tokens = panel.tokens.take();
        details.controls.append(&mut panel.controls);
        details.rows.extend(take_rows(&mut panel.rows, &["fee"]));
        details.extras.extend(panel.extras.extract_if(.., |control| control.action() == "check-again"));
        details.notes.extend(take_notes(voice, &mut panel.notes, &["note.thisTabOnly"]));
        return;
    }
    let (code, caution) = (panel.deposit_code.take(), panel.caution.take());
    let rows = take_rows(&mut panel.rows, &["due", "address"]);
    let notes = take_notes(voice, &mut panel.notes, &["note.exchange"]);
    if !asks_for_gas {
        (details.code, details.caution) = (code, caution);
        details.rows.extend(rows);
        details.notes.extend(notes);
    }
}

/// A wide card has room for it, unless there is another way on. Where the payer's money was seen stays in view.
fn fold_funding(voice: &Voice, panel: &mut Panel) {
    let has_way_on = panel.controls.iter().any(|control| control.look == Look::Primary);
    let Some(ways) = panel.funding.take_if(|_| voice.around.is_narrow || has_way_on) else { return };
    let label = voice.say("funding.heading");
    panel.whereabouts = Some(ways.heading.clone()).filter(|heading| *heading != label);
    panel.status.take_if(|_| panel.whereabouts.is_some());
    // Beside a deposit's address there may be nothing more to offer.
    if ways.code.is_some() || !ways.controls.is_empty() {
        let look = if has_way_on || panel.deposit_code.is_some() { Look::Secondary } else { Look::Primary };
        panel.add_funds = Some(Fold { label, look, funding: Some(ways), ..Fold::default() });
    }
}

fn fold_subscription(panel: &mut Panel, details: &mut Fold, report: Option<&Report>) {
    let rows = panel.receipt.as_mut().map_or(&mut panel.rows, |receipt| &mut receipt.rows);
    details.rows.extend(take_rows(rows, &["subscriber", "network", "transaction", "sent", "date", "reference"]));
    if report.is_some_and(|report| report.code != "lowAllowance") {
        details.rows.extend(take_rows(rows, &["allowance", "invoice"]));
    }
    details.notes.append(&mut panel.receipt_details.seller);
    let is_minor = |action| action == "disconnect" || report.is_some() && action == Visit::Calendar.name();
    details.extras.extend(panel.extras.extract_if(.., |control| is_minor(control.action())));
}

fn take_rows(rows: &mut Vec<Row>, parts: &[&str]) -> Vec<Row> {
    rows.extract_if(.., |row| parts.contains(&row.part)).collect()
}

fn take_notes(voice: &Voice, notes: &mut Vec<Words>, keys: &[&str]) -> Vec<Words> {
    notes.extract_if(.., |note| keys.iter().any(|key| *note == voice.say(key))).collect()
}
