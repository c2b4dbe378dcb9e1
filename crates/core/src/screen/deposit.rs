//! An invoice that is paid by a transfer: what to send, where, and what has arrived.

use super::model::{Control, Panel, Qr, Row};
use super::voice::Voice;
use crate::state::Problem;
use crate::value::money::Decimal;

pub(super) fn fill(voice: &Voice, panel: &mut Panel) {
    let state = voice.state;
    let Some((invoice, deposit)) = state.invoice().and_then(|invoice| Some((invoice, invoice.deposit()?))) else {
        return;
    };
    let Some((network, to)) = state.network().and_then(|network| Some((network, network.destination.as_ref()?))) else {
        // The provider gives no address, and none is invented.
        panel.rows.extend(received_row(voice));
        panel.rows.extend(
            invoice.amount.less(deposit.received).map(|due| voice.row("due", voice.amount(due, &invoice.currency))),
        );
        match &deposit.payment_url {
            Some(url) => panel.controls.push(voice.link("primary", "payment-page", "action.paymentPage", &url.href())),
            None => panel.notes.push(voice.say("advice.openLink")),
        }
        return;
    };
    let Some((address, code)) =
        to.address.as_ref().zip(to.payment_code()).filter(|_| !matches!(state.problem, Some(Problem::Uncounted)))
    else {
        return;
    };
    if to.is_bitcoin {
        panel
            .controls
            .push(Control { href: Some(code.clone()), ..voice.control("primary", "open-wallet", "action.openWallet") });
    }
    panel.deposit_code = Some(Qr { content: code, label: voice.say("share.qr") });
    let due = voice.row(if to.received.is_zero() { "amount" } else { "due" }, voice.amount(to.due, &to.symbol));
    panel.rows.push(voice.copyable(voice.row("network", network.name.clone()), &network.name));
    // The invoice's own amount has the `amount` hook.
    panel.rows.push(voice.copyable(Row { part: "due", ..due }, &to.due.to_string()));
    panel.rows.push(voice.copyable(voice.row("address", address.clone()), address));
    panel.rows.extend(to.token_address.as_ref().map(|token| voice.copyable(voice.short_row("token", token), token)));
    panel.rows.extend(received_row(voice));
    panel.rows.extend(
        to.rate
            .map(|rate| voice.row("rate", ["1 ", &to.symbol, " = ", &voice.amount(rate, &invoice.currency)].concat())),
    );
    panel.rows.extend(super::choosing::fee_row(voice));
    panel.notes.extend([voice.say("note.deposit"), voice.say("note.exchange")]);
}

/// In the asset where there is one, else in the invoice's currency.
pub(super) fn received_row(voice: &Voice) -> Option<Row> {
    let invoice = voice.state.invoice()?;
    let in_asset = voice.state.network().and_then(|network| network.destination.as_ref());
    let (amount, unit) =
        in_asset.map_or((invoice.deposit()?.received, &invoice.currency), |to| (to.received, &to.symbol));
    (!amount.is_zero()).then(|| voice.row("received", voice.amount(amount, unit)))
}

/// The order's reference, and its lines where the provider gives them.
pub(super) fn line_items(voice: &Voice) -> Vec<Row> {
    let mut rows = Vec::new();
    let Some(invoice) = voice.state.invoice() else { return rows };
    let money = |amount| voice.amount(amount, &invoice.currency);
    if let Some(deposit) = invoice.deposit() {
        for line in &deposit.lines {
            let mut label = voice.messages.isolate(&line.description);
            if line.quantity != Decimal::ONE {
                label.extend([" × ", &line.quantity.to_string()]);
            }
            rows.push(Row { part: "line", label, value: money(line.amount), ..Row::default() });
        }
        rows.extend(
            (!deposit.discount.is_zero()).then(|| voice.row("discount", ["−", &money(deposit.discount)].concat())),
        );
        rows.extend((!deposit.tax.is_zero()).then(|| voice.row("tax", money(deposit.tax))));
    }
    rows.extend(invoice.order.clone().map(|order| voice.row("order", order)));
    rows
}
