//! The paid screen, and the way back to the shop.

use super::parts::{Look, Panel, Press, Receipt, Visit, Words};
use super::voice::Voice;
use crate::state::State;

pub(super) fn fill(voice: &Voice, panel: &mut Panel) {
    let (state, around) = (voice.state, voice.around);
    let Some(invoice) = state.invoice() else { return };
    let mut rows = invoice.way().paid_rows(voice);
    rows.extend(super::order_rows(voice));
    rows.push(voice.verbatim_row("invoice", &invoice.id));
    rows.extend(invoice.paid_at.map(|time| voice.row("date", Words::prose(&voice.format.date(time)))));
    rows.extend(voice.payment_network().map(|network| voice.verbatim_row("network", &network.name)));
    rows.extend(voice.transaction_row());
    panel.receipt = Some(Receipt {
        headline: voice.fill("receipt.paid", "amount", &voice.amount(invoice.amount, &invoice.currency)),
        payee: invoice.merchant.as_ref().map(|_| voice.say("receipt.to")),
        rows,
    });
    let success_url = state.success_url().filter(|_| !around.is_framed);
    if let Some(url) = success_url.clone().or(invoice.redirect_url.as_ref().map(|url| url.href())) {
        // A frame never navigates its host.
        panel.controls.push(voice.anchor(Look::Primary, Visit::Return, "action.return", &url, around.is_framed));
    }
    panel.controls.push(voice.button(Look::Secondary, Press::Print, "action.print"));
    if let Some(seconds) = around.returns_in {
        panel.notes.push(voice.fill("note.returning", "time", &Words::verbatim(&voice.format.in_seconds(seconds))));
        panel.extras.push(voice.button(Look::Quiet, Press::Stay, "action.stay"));
    } else if success_url.is_none() && !around.is_framed {
        panel.notes.push(voice.say("note.goBack"));
    }
    if invoice.way().is_test() {
        panel.notes.push(voice.say("page.test"));
    }
}

impl State {
    /// Where to return once paid, with the invoice's id added.
    pub fn success_url(&self) -> Option<String> {
        let invoice = self.invoice().filter(|_| self.is_paid())?;
        Some(self.launch.success_url.as_ref()?.with_query("invoice_id", &invoice.id).href())
    }
}
