//! A transfer's part of the screen: what to send, where, and what has arrived.

use crate::invoice::{Deposit, Invoice};
use crate::screen::notice::{Report, info};
use crate::screen::parts::{Look, Panel, Qr, Row, Visit, Words};
use crate::screen::{choosing, voice::Voice};
use crate::state::State;
use crate::value::money::{Amount, Decimal};
use crate::way::Presentation;

impl Presentation for Deposit {
    fn fill_open(&self, voice: &Voice, panel: &mut Panel) {
        let state = voice.state;
        let Some(invoice) = state.invoice() else { return };
        let Some(to) = state.network().and_then(|network| network.destination.as_ref()) else {
            // The provider gives no address, and none is invented.
            panel.rows.extend(self.received_row(voice));
            let due = invoice.amount.less(self.received);
            panel.rows.extend(due.map(|due| voice.row("due", voice.amount(due, &invoice.currency))));
            match &self.payment_url {
                Some(url) => panel.controls.push(voice.anchor(
                    Look::Primary,
                    Visit::PaymentPage,
                    "action.paymentPage",
                    &url.href(),
                    true,
                )),
                None => panel.notes.push(voice.say("advice.openLink")),
            }
            return;
        };
        let Some((address, code)) = to.address.as_ref().zip(to.payment_code()).filter(|_| state.obstacle().is_none())
        else {
            return;
        };
        if to.is_bitcoin {
            // Followed inside a frame, a scheme that the shop's policy does not allow would replace the checkout.
            panel.controls.push(voice.anchor(
                Look::Primary,
                Visit::Wallet,
                "action.openWallet",
                &code,
                voice.around.is_framed,
            ));
        }
        panel.deposit_code = Some(Qr { content: code, label: voice.say("share.qr") });
        let network = choosing::network_row(voice, panel);
        panel.rows.extend(network.map(|row| voice.copyable(row.clone(), &row.value.plain())));
        let due = voice.row(if to.received.is_zero() { "amount" } else { "due" }, voice.amount(to.due, &to.symbol));
        // The invoice's own amount has the `amount` hook.
        panel.rows.push(voice.copyable(Row { part: "due", ..due }, &to.due.to_string()));
        panel.rows.push(voice.copyable(voice.verbatim_row("address", address), address));
        panel
            .rows
            .extend(to.token_address.as_ref().map(|token| voice.copyable(voice.short_row("token", token), token)));
        panel.rows.extend(self.received_row(voice));
        panel.rows.extend(to.rate.map(|rate| voice.rate_row(&to.symbol, rate, &invoice.currency)));
        panel.rows.extend(choosing::fee_row(voice));
        panel.caution = Some(voice.say("note.deposit"));
        panel.notes.push(voice.say("note.exchange"));
    }

    fn fill_paying(&self, voice: &Voice, panel: &mut Panel, is_warned: bool) {
        if is_warned { self.fill_open(voice, panel) } else { panel.rows.extend(self.received_row(voice)) }
    }

    fn paid_rows(&self, voice: &Voice) -> Vec<Row> {
        let excess = voice.state.invoice().and_then(|invoice| {
            let excess = self.received.less(invoice.amount).filter(|excess| !excess.is_zero())?;
            Some(voice.row("overpaid", voice.amount(excess, &invoice.currency)))
        });
        self.received_row(voice).into_iter().chain(excess).collect()
    }

    fn lines(&self, voice: &Voice) -> Vec<Row> {
        let currency = voice.state.invoice().map_or("", |invoice| &invoice.currency);
        let credit =
            |amount| Words::verbatim(&["−", &voice.format.amount(&Decimal::to_string(&amount), currency)].concat());
        let mut rows = Vec::new();
        for line in &self.lines {
            let mut label = Words::prose(&line.description);
            if line.quantity != Decimal::ONE {
                label = label.then(" × ", &Words::verbatim(&line.quantity.to_string()));
            }
            rows.push(Row { part: "line", label, value: voice.amount(line.amount, currency), ..Row::default() });
        }
        rows.extend((!self.discount.is_zero()).then(|| voice.row("discount", credit(self.discount))));
        rows.extend((!self.tax.is_zero()).then(|| voice.row("tax", voice.amount(self.tax, currency))));
        rows
    }

    /// In the asset where the provider has not put it in the invoice's currency.
    fn received(&self, invoice: &Invoice) -> Option<Amount> {
        let mut in_assets = invoice.networks.iter().filter_map(|network| network.destination.as_ref());
        let in_asset = in_assets.find(|to| !to.received.is_zero()).map(|to| to.received.of(&to.symbol));
        (!self.received.is_zero()).then(|| self.received.of(&invoice.currency)).or(in_asset)
    }

    fn heads_up(&self, state: &State) -> Option<Report> {
        let invoice = state.invoice().filter(|invoice| self.received(invoice).is_some())?;
        let due = match state.network().and_then(|network| network.destination.as_ref()) {
            Some(destination) => destination.due.of(&destination.symbol),
            None => invoice.amount.less(self.received)?.of(&invoice.currency),
        };
        Some(Report { amount: Some(due), ..info("partial", "sendRest") })
    }

    fn is_test(&self) -> bool {
        self.is_test
    }

    fn is_stale(&self) -> bool {
        self.is_stale
    }
}

impl Deposit {
    /// In the asset where that is known, else in the invoice's currency.
    fn received_row(&self, voice: &Voice) -> Option<Row> {
        let to = voice.state.network().and_then(|network| network.destination.as_ref());
        let in_asset = to.filter(|to| !to.received.is_zero()).map(|to| to.received.of(&to.symbol));
        let received = in_asset.or(self.received(voice.state.invoice()?))?;
        Some(voice.row("received", voice.amount(received.number, &received.unit)))
    }
}
