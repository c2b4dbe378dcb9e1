//! What the payer need not read now goes behind "Details": on a small screen always, and on a large one when a wallet
//! or money has to be got first. Each part says by its weight when it may go.

use super::parts::{Accepted, Control, Fold, Look, Panel, Screen, Weight, Words};
use super::{choosing, handoff, view::Phase, voice::Voice};
use crate::notice::Report;
use crate::press::Press;

pub(super) fn fit(
    voice: &Voice,
    screen: &mut Screen,
    report: Option<&Report>,
    fold_own: &dyn Fn(&mut Panel, &mut Fold),
) {
    let (panel, is_narrow) = (&mut screen.panel, voice.around.is_narrow);
    let wants_money = if panel.deposit_code.is_some() { voice.asks_for_gas(report) } else { panel.funding.is_some() };
    let is_offer = voice.scene().is_none() && (screen.phase == Phase::Open || voice.is_at_warning());
    let has_room = !is_narrow && panel.handoff.is_none() && !wants_money;
    let is_crowded_receipt = panel.receipt.is_some() && (panel.notice.is_some() || voice.scene().is_some());
    let may_fold = is_offer || is_crowded_receipt || voice.scene().is_some_and(|it| it.phase != Phase::Confirming);
    if panel.is_counter || has_room || !may_fold {
        return;
    }
    let empty = Fold { label: voice.say("action.details"), ..Fold::default() };
    let mut details = empty.clone();
    if is_offer {
        let lines = screen.summary.iter_mut().filter(|_| is_narrow);
        details.rows.extend(lines.flat_map(|summary| summary.rows.drain(..)));
    }
    details.take(panel, Weight::Background);
    // Read before the way has had its turn, since that may take the address away.
    let has_news =
        panel.notice.is_some() || panel.deposit_code.is_none() && (panel.caution.is_some() || panel.notes.len() > 1);
    if has_news {
        details.take(panel, Weight::Useful);
    }
    if panel.handoff.is_some() {
        fold_for_want_of_a_wallet(voice, panel, &mut details, screen.is_wide && !is_narrow);
    }
    fold_own(panel, &mut details);
    details.notes.extend(panel.receipt_details.seller.drain(..).map(Into::into));
    if is_offer {
        fold_tokens(voice, panel, has_news);
        fold_funding(voice, panel, &mut details);
    }
    if !report.is_some_and(Report::points_below) {
        details.rows.append(&mut panel.references);
        details.take(panel, Weight::Reference);
    }
    panel.details = (details != empty).then_some(details);
}

fn fold_tokens(voice: &Voice, panel: &mut Panel, has_news: bool) {
    let Some(picker) = panel.tokens.as_mut().filter(|_| panel.handoff.is_none()) else { return };
    if !voice.around.shows_all_tokens && (has_news || picker.options.len() > choosing::FOLDED_LIST) {
        picker.options.iter_mut().for_each(|option| option.is_folded = !option.is_selected);
        picker.unfold = choosing::unfolder(voice, &picker.options);
    }
    let tokens = picker.options.iter_mut().filter(|option| option.is_available);
    for token in tokens.filter_map(|option| option.token.as_mut()).filter(|_| has_news || panel.cover.is_some()) {
        token.remark = Words::default();
    }
}

fn fold_for_want_of_a_wallet(voice: &Voice, panel: &mut Panel, details: &mut Fold, has_two_columns: bool) {
    let mut help = Fold { label: voice.say("action.noWallet"), ..Fold::default() };
    help.take(panel, Weight::Help);
    help.controls = help.extras.drain(..).map(|guide| Control { look: Look::Secondary, ..guide }).collect();
    if help.controls.is_empty() {
        help.controls = handoff::downloads(voice);
    }
    panel.help = Some(help);
    // "Copy link" joins the other lesser links.
    panel.extras.extend(panel.handoff.as_mut().and_then(|handoff| handoff.extras.pop()));
    let hears_of_it = voice.state.manner.pace != crate::state::Pace::Idle;
    panel.status =
        (hears_of_it && !voice.around.is_phone && panel.notice.is_none()).then(|| voice.say("status.waiting"));
    details.cover = panel.cover.take();
    details.notes.extend(panel.cover_note.take().map(Into::into));
    // A wide card has room for the tokens under its code.
    if let Some(picker) = panel.tokens.take_if(|_| !has_two_columns) {
        let symbols: Vec<_> = picker.options.iter().filter(|it| it.is_available).map(|it| it.name.plain()).collect();
        let words = voice.fill("share.accepts", "tokens", &Words::verbatim(&symbols.join(", ")));
        panel.accepted = Some(Accepted { icons: picker.icons(|it| it.is_available), words });
        details.tokens = Some(picker);
        details.take(panel, Weight::Useful);
    }
}

/// A large screen has room for it, unless there is another way on. Where the payer's money was seen stays in view.
fn fold_funding(voice: &Voice, panel: &mut Panel, details: &mut Fold) {
    if panel.funding.is_none() {
        return;
    }
    let has_way_on = panel.controls.iter().any(|control| control.look == Look::Primary);
    if let Some(ways) = panel.funding.take_if(|_| voice.around.is_narrow || has_way_on) {
        panel.whereabouts = choosing::whereabouts(voice);
        panel.status.take_if(|_| panel.whereabouts.is_some());
        // Beside a deposit's address there may be nothing more to offer.
        if ways.code.is_some() || !ways.controls.is_empty() {
            let look = if has_way_on || panel.deposit_code.is_some() { Look::Secondary } else { Look::Primary };
            panel.add_funds =
                Some(Fold { label: voice.say("funding.heading"), look, funding: Some(ways), ..Fold::default() });
        }
    }
    if let Some(ways) = panel.funding.as_mut().filter(|ways| ways.address.is_some()) {
        ways.controls.iter_mut().take(1).for_each(|copy| copy.look = Look::Primary);
    }
    if !panel.controls.iter().any(|control| matches!(control.press(), Some(Press::PayAnyway(_)))) {
        details.notes.extend(panel.cover_note.take().map(Into::into));
    }
    if voice.around.is_narrow && (panel.whereabouts.is_some() || panel.caution.is_some()) {
        details.rows.extend(panel.rows.extract_if(.., |row| row.weight == Weight::OfWallet));
    }
}
