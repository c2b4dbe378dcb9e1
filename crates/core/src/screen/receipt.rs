//! The paid screen, and the way back to the shop.

use super::model::{Control, Panel, Receipt, Row};
use super::{deposit, voice::Voice};
use crate::state::State;

pub(super) fn fill(voice: &Voice, panel: &mut Panel) {
    let (state, around) = (voice.state, voice.around);
    let Some(invoice) = state.invoice() else { return };
    panel.receipt = Some(Receipt {
        headline: voice.fill("receipt.paid", "amount", &voice.amount(invoice.amount, &invoice.currency)),
        payee: invoice.merchant.as_ref().map(|_| voice.say("receipt.to")),
        rows: rows(voice),
    });
    let success_url = state.success_url().filter(|_| !around.is_framed);
    if let Some(url) = success_url.clone().or(invoice.redirect_url.as_ref().map(|url| url.href())) {
        // A frame never navigates its host.
        panel.controls.push(Control {
            opens_new_tab: around.is_framed,
            ..voice.link("primary", "return", "action.return", &url)
        });
    }
    panel.controls.push(voice.control("secondary", "print", "action.print"));
    if let Some(seconds) = around.returns_in {
        panel.notes.push(voice.fill("note.returning", "time", &voice.format.in_seconds(seconds)));
        panel.links.push(voice.control("link", "stay", "action.stay"));
    } else if success_url.is_none() && !around.is_framed {
        panel.notes.push(voice.say("note.goBack"));
    }
    if invoice.deposit().is_some_and(|deposit| deposit.is_test) {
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

fn rows(voice: &Voice) -> Vec<Row> {
    let mut rows = Vec::new();
    let Some(invoice) = voice.state.invoice() else { return rows };
    if let Some(deposit) = invoice.deposit() {
        rows.extend(deposit::received_row(voice));
        let excess = deposit.received.less(invoice.amount).filter(|excess| !excess.is_zero());
        rows.extend(excess.map(|excess| voice.row("overpaid", voice.amount(excess, &invoice.currency))));
    } else {
        rows.extend(sent(voice).map(|sent| voice.row("sent", sent)));
    }
    rows.extend(deposit::line_items(voice));
    rows.push(voice.row("invoice", invoice.id.clone()));
    rows.extend(invoice.paid_at.map(|time| voice.row("date", voice.format.date(time))));
    rows.extend(voice.payment_network().map(|network| voice.row("network", network.name.clone())));
    rows.extend(voice.transaction_row());
    rows
}

/// The API names the token but not the amount. That comes from our own attempt, or from the peg.
fn sent(voice: &Voice) -> Option<String> {
    let invoice = voice.state.invoice()?;
    let symbol = invoice.paid_in.as_ref()?;
    let own =
        voice.state.in_flight().map(|attempt| &attempt.shown).find(|(_, own)| own == symbol).map(|(amount, _)| *amount);
    let pegged = || {
        let tokens = &voice.payment_network()?.route.as_ref()?.tokens;
        let token = tokens.iter().find(|token| token.symbol == *symbol && !token.floats())?;
        Some(crate::value::money::Decimal::from_units(invoice.amount.to_units(token.decimals)?, token.decimals))
    };
    Some(own.or_else(pegged).map_or(symbol.clone(), |amount| voice.amount(amount, symbol)))
}
