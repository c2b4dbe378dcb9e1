//! Fits a screen to a small phone: what the payer need not read now goes behind "Details".
//! A warning about money folds only together with the thing that it warns of.

use super::notice::Report;
use super::parts::{Control, Fold, Look, Panel, Row, Screen, Visit, Words};
use super::{choosing, handoff, voice::Voice};
use crate::state::Phase;

/// Rows that explain a price or name a party, which nobody needs in order to pay.
const BACKGROUND: &[&str] = &["payee", "rate", "margin", "refresh", "token", "quoteEnds", "reference"];
/// Advice that points at the references, which must then be in view.
const POINTS_BELOW: &[&str] = &["contact", "notCounted", "useLink"];

pub(super) fn fit(voice: &Voice, screen: &mut Screen, report: Option<&Report>) {
    let (state, panel) = (voice.state, &mut screen.panel);
    let mut details = Fold { label: voice.say("action.details"), ..Fold::default() };
    if screen.phase == Phase::Open || state.is_at_warning() {
        details.rows.extend(screen.summary.iter_mut().flat_map(|summary| summary.rows.drain(..)));
        fold_offer(voice, panel, &mut details);
    } else if state.plan.claim.is_some() {
        fold_subscription(panel, &mut details, report);
    } else {
        return;
    }
    if !report.is_some_and(|report| POINTS_BELOW.contains(&report.advice)) {
        details.rows.append(&mut panel.references);
        let for_support = report.map(|report| super::details_for_support(voice, report));
        details.extras.extend(panel.extras.extract_if(.., |control| Some(&*control) == for_support.as_ref()));
    }
    let is_empty = details == Fold { label: details.label.clone(), ..Fold::default() };
    panel.details = (!is_empty).then_some(details);
}

fn fold_offer(voice: &Voice, panel: &mut Panel, details: &mut Fold) {
    let is_deposit = panel.deposit_code.is_some();
    details.notes.extend(take_notes(voice, &mut panel.notes, &["note.direct", "note.swap", "note.reference"]));
    let has_news = panel.notice.is_some() || !is_deposit && (panel.caution.is_some() || panel.notes.len() > 1);
    details.rows.extend(take_rows(&mut panel.rows, BACKGROUND));
    if panel.handoff.is_some() {
        fold_for_want_of_a_wallet(voice, panel, details);
    } else if is_deposit {
        fold_deposit(voice, panel, details);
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
    if let Some(picker) = &mut panel.tokens {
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
        // The balance is watched, so nobody needs this.
        let is_spare = |it: &mut Control| it.action() == "check-again" && it.look != Look::Primary;
        details.controls.extend(panel.controls.extract_if(.., is_spare));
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
    if let Some(picker) = panel.tokens.take() {
        let symbols: Vec<_> = picker.options.iter().filter(|it| it.is_available).map(|it| it.name.plain()).collect();
        panel.notes.insert(0, voice.fill("share.accepts", "tokens", &Words::verbatim(&symbols.join(", "))));
        details.tokens = Some(picker);
    }
    details.cover = panel.cover.take();
    details.notes.extend(panel.cover_note.take());
    details.rows.extend(take_rows(&mut panel.rows, &["network", "today"]));
}

/// One way to send is shown: the connected wallet, or else the address.
fn fold_deposit(voice: &Voice, panel: &mut Panel, details: &mut Fold) {
    let state = voice.state;
    if state.account.is_none() || state.route().is_none() || state.is_at_warning() {
        return;
    }
    if state.is_storage_short || panel.funding.is_some() {
        details.tokens = panel.tokens.take();
        details.controls.append(&mut panel.controls);
        details.notes.extend(take_notes(voice, &mut panel.notes, &["note.thisTabOnly"]));
    } else {
        details.code = panel.deposit_code.take();
        details.rows.extend(take_rows(&mut panel.rows, &["due", "address"]));
        details.caution = panel.caution.take();
        details.notes.extend(take_notes(voice, &mut panel.notes, &["note.exchange"]));
    }
}

/// Where the payer's money was seen stays in view.
pub(super) fn fold_funding(voice: &Voice, panel: &mut Panel) {
    let Some(ways) = panel.funding.as_mut().filter(|_| panel.help.is_none()) else { return };
    let label = voice.say("funding.heading");
    panel.help = Some(Fold {
        label: label.clone(),
        code: ways.code.take(),
        notes: Vec::from_iter(ways.hint.take()),
        controls: std::mem::take(&mut ways.controls),
        extras: std::mem::take(&mut ways.extras),
        ..Fold::default()
    });
    if panel.funding.take_if(|ways| ways.heading == label).is_none() {
        panel.status = None;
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
