//! The paid screen, and the way back to the shop.

use super::notice;
use super::parts::{Look, Panel, Receipt, Row, Visit, Words};
use super::voice::Voice;
use crate::press::PagePress;
use paypane_base::value::{Address, hex};

/// `rows` are the way's, and the order's.
pub(super) fn fill(voice: &Voice, panel: &mut Panel, mut rows: Vec<Row>) {
    let state = voice.state;
    let Some(bill) = state.bill() else { return };
    rows.push(voice.verbatim_row("invoice", &bill.id));
    rows.extend(bill.paid_at.map(|time| date_row(voice, time)));
    rows.extend(state.payment_network().map(|network| voice.network_row(network)));
    rows.extend(voice.transaction_row());
    panel.receipt = Some(Receipt {
        headline: voice.fill("receipt.paid", "amount", &voice.amount(bill.amount, &bill.currency)),
        payee: bill.merchant.as_ref().map(|_| voice.say("receipt.to")),
        rows,
    });
    panel.receipt_details.description = bill.description.as_deref().map(Words::prose);
    panel.receipt_details.seller = seller(voice);
    add_return(voice, panel);
    panel.controls.push(voice.button(Look::Secondary, PagePress::Print, "action.print"));
    if voice.success_url().is_none() && !voice.around.is_framed && notice::choose(voice).is_none() {
        panel.notes.push(voice.say("note.goBack").into());
    }
    panel.test_mark = voice.outline.is_test.then(|| voice.say("page.test"));
}

pub fn date_row(voice: &Voice, unix_millis: i64) -> Row {
    voice.row("date", Words::prose(&voice.format.date(unix_millis))).at_counter()
}

pub fn payer_row(voice: &Voice, payer: Address) -> Row {
    // The picker's account has the `payer` hook.
    Row { part: "paid-from", ..voice.short_row("payer", &hex::checksummed(payer)) }
}

pub fn seller(voice: &Voice) -> Vec<Words> {
    voice.state.config.seller.iter().map(|line| Words::verbatim(line)).collect()
}

/// What the chain shows to have left the wallet, once that has been read.
pub fn sent_row(voice: &Voice) -> Option<Row> {
    let amounts = voice.state.outlay.as_ref()?.amounts.iter().map(|amount| voice.amount(amount.number, &amount.unit));
    Some(voice.row("sent", amounts.reduce(|all, next| all.then(" + ", &next))?))
}

pub fn add_return(voice: &Voice, panel: &mut Panel) {
    let (state, around) = (voice.state, voice.around);
    let success_url = voice.success_url().or_else(|| voice.scene()?.return_url.clone()).filter(|_| !around.is_framed);
    if let Some(url) = success_url.or_else(|| Some(state.bill()?.redirect_url.as_ref()?.href())) {
        // A frame never navigates its host.
        panel.controls.push(voice.anchor(Look::Primary, Visit::Return, "action.return", &url, around.is_framed));
    }
    if let Some(seconds) = around.returns_in {
        panel.notes.push(voice.fill("note.returning", "time", &voice.in_seconds(seconds)).into());
        panel.extras.push(voice.button(Look::Quiet, PagePress::Stay, "action.stay"));
    }
}
