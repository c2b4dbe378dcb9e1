//! The paid screen, and the way back to the shop.

use super::parts::{Look, Panel, Press, Receipt, Row, Visit, Words};
use super::voice::Voice;
use crate::state::{Phase, State};
use crate::value::hex;

pub(super) fn fill(voice: &Voice, panel: &mut Panel) {
    let state = voice.state;
    let (Some(invoice), Some(way)) = (state.invoice(), state.way()) else { return };
    let mut rows = way.paid_rows(voice);
    // The picker's account has the `payer` hook.
    let paid_from = |payer| Row { part: "paid-from", ..voice.short_row("payer", &hex::checksummed(payer)) };
    rows.extend(way.payer(state).map(paid_from));
    rows.extend(super::order_rows(voice));
    rows.push(voice.verbatim_row("invoice", &invoice.id));
    rows.extend(invoice.paid_at.map(|time| date_row(voice, time)));
    rows.extend(voice.payment_network().map(|network| voice.verbatim_row("network", &network.name)));
    rows.extend(voice.transaction_row());
    panel.receipt = Some(Receipt {
        headline: voice.fill("receipt.paid", "amount", &voice.amount(invoice.amount, &invoice.currency)),
        payee: invoice.merchant.as_ref().map(|_| voice.say("receipt.to")),
        rows,
    });
    panel.receipt_details.description = invoice.description.as_deref().map(Words::prose);
    panel.receipt_details.seller = seller(voice);
    add_return(voice, panel);
    panel.controls.push(voice.button(Look::Secondary, Press::Print, "action.print"));
    if state.success_url().is_none() && !voice.around.is_framed {
        panel.notes.push(voice.say("note.goBack"));
    }
    panel.test_mark = way.is_test().then(|| voice.say("page.test"));
}

pub(crate) fn date_row(voice: &Voice, unix_millis: i64) -> Row {
    voice.row("date", Words::prose(&voice.format.date(unix_millis)))
}

pub(crate) fn seller(voice: &Voice) -> Vec<Words> {
    voice.state.config.seller.iter().map(|line| Words::verbatim(line)).collect()
}

/// What the chain shows to have left the wallet, once that has been read.
pub(crate) fn sent_row(voice: &Voice) -> Option<Row> {
    let amounts = voice.state.outlay.as_ref()?.amounts.iter().map(|amount| voice.amount(amount.number, &amount.unit));
    Some(voice.row("sent", amounts.reduce(|all, next| all.then(" + ", &next))?))
}

pub(crate) fn add_return(voice: &Voice, panel: &mut Panel) {
    let (state, around) = (voice.state, voice.around);
    let success_url = state.success_url().or_else(|| state.subscribed_url()).filter(|_| !around.is_framed);
    if let Some(url) = success_url.or_else(|| Some(state.invoice()?.redirect_url.as_ref()?.href())) {
        // A frame never navigates its host.
        panel.controls.push(voice.anchor(Look::Primary, Visit::Return, "action.return", &url, around.is_framed));
    }
    if let Some(seconds) = around.returns_in {
        panel.notes.push(voice.fill("note.returning", "time", &Words::verbatim(&voice.format.in_seconds(seconds))));
        panel.extras.push(voice.button(Look::Quiet, Press::Stay, "action.stay"));
    }
}

impl State {
    /// Where the page returns by itself once paid, with what the shop needs to look it up.
    pub fn success_url(&self) -> Option<String> {
        let url = self.launch.success_url.as_ref().filter(|_| self.is_paid())?;
        Some(url.with_query("invoice_id", &self.invoice()?.id).href())
    }

    /// The same for a subscriber, who goes there by a press: the page holds their manage link.
    fn subscribed_url(&self) -> Option<String> {
        let url = self.launch.success_url.as_ref().filter(|_| self.phase() == Phase::Subscribed)?;
        let claim = self.plan.claim.as_ref()?;
        let url = url
            .with_query("plan_id", &self.invoice()?.id)
            .with_query("payer", &hex::checksummed(claim.payer))
            .with_query("tx_hash", &hex::encode(claim.transaction.as_slice()));
        Some(url.href())
    }
}
