//! A transfer's part of the screen: what to send, where, and what has arrived.

use super::offer;
use crate::invoice::{Deposit, Invoice};
use crate::screen::notice::{Report, info, warning};
use crate::screen::parts::{Look, Panel, Qr, Row, Visit, Words};
use crate::screen::{choosing, receipt, voice::Voice};
use crate::state::{Problem, State};
use crate::value::money::{self, Amount, Decimal};
use crate::way::Presentation;

/// A provider that quotes in a session adds a buffer, and counts at a later rate. Another device never saw the quote.
const QUOTE_BUFFER_BPS: u16 = 100;

impl Presentation for Deposit {
    fn fill_open(&self, voice: &Voice, panel: &mut Panel) {
        let state = voice.state;
        let Some(invoice) = state.invoice() else { return };
        // The notice says not to pay again.
        if state.is_in_other_tab() {
            return;
        }
        let to = state.network().and_then(|network| network.destination.as_ref());
        let payable = to.and_then(|to| Some((to, to.address.as_ref()?, to.payment_code()?)));
        let Some((to, address, code)) = payable.filter(|_| state.obstacle().is_none()) else {
            return self.fill_without_address(voice, invoice, panel);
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
        if state.account.is_some() && state.route().is_some() {
            panel.tokens = Some(choosing::token_picker(voice));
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
        panel.rows.extend(self.quote_time_left(state).map(|left| voice.row("quoteEnds", voice.time_left(left))));
        panel.rows.extend(choosing::fee_row(voice));
        panel.extras.extend(offer::change_token(voice).filter(|_| state.in_flight().next().is_none()));
        // A quote that is too near its end for a wallet's prompt can be replaced at once.
        if state.problem == Some(Problem::QuoteLapsed) && self.takes_session {
            panel.controls.push(offer::get_address(voice, Look::Secondary, "action.newQuote"));
        }
        panel.status = state.account.is_none().then(|| voice.say("status.waiting"));
        panel.caution = Some(voice.say("note.deposit"));
        panel.notes.push(voice.say("note.exchange"));
    }

    fn fill_paying(&self, voice: &Voice, panel: &mut Panel, is_warned: bool) {
        if is_warned && !voice.state.awaits_count() {
            return self.fill_open(voice, panel);
        }
        let with_money = voice.state.at_addresses.iter().filter(|held| held.money() > 0);
        if let Some(held) = with_money.max_by_key(|held| held.arrived_at).filter(|_| voice.state.awaits_count()) {
            let amount = voice.amount(Decimal::from_units(held.money(), held.decimals), &held.symbol);
            panel.rows.push(Row { part: "arrived", ..voice.row("sent", amount) });
            panel.rows.push(voice.verbatim_row("network", &held.network));
        }
        panel.rows.extend(self.received_row(voice));
    }

    fn paid_rows(&self, voice: &Voice) -> Vec<Row> {
        let excess = voice.state.invoice().and_then(|invoice| {
            Some(voice.row("overpaid", voice.amount(self.excess(voice.state, invoice)?, &invoice.currency)))
        });
        [receipt::sent_row(voice), self.received_row(voice), excess].into_iter().flatten().collect()
    }

    fn lines(&self, voice: &Voice) -> Vec<Row> {
        let currency = voice.state.invoice().map_or("", |invoice| &invoice.currency);
        let minus = |is_negative| if is_negative { "−" } else { "" };
        let signed = |is_negative, amount: Decimal| {
            Words::verbatim(&format!("{}{}", minus(is_negative), voice.format.amount(&amount.to_string(), currency)))
        };
        let mut rows = Vec::new();
        for line in &self.lines {
            let mut label = Words::prose(&line.description);
            if line.quantity != Decimal::ONE || line.is_quantity_negative {
                label = label
                    .then(" × ", &Words::verbatim(&format!("{}{}", minus(line.is_quantity_negative), line.quantity)));
            }
            rows.push(Row { part: "line", label, value: signed(line.is_credit, line.amount), ..Row::default() });
        }
        rows.extend(
            (!self.discount.is_zero())
                .then(|| voice.row("discount", signed(!self.is_discount_negative, self.discount))),
        );
        rows.extend((!self.tax.is_zero()).then(|| voice.row("tax", signed(self.is_tax_negative, self.tax))));
        rows
    }

    /// In the asset where the provider has not put it in the invoice's currency.
    fn received(&self, invoice: &Invoice) -> Option<Amount> {
        let mut in_assets = invoice.networks.iter().filter_map(|network| network.destination.as_ref());
        let in_asset = in_assets.find(|to| !to.received.is_zero()).map(|to| to.received.of(&to.symbol));
        (!self.received.is_zero()).then(|| self.received.of(&invoice.currency)).or(in_asset)
    }

    fn heads_up(&self, state: &State) -> Option<Report> {
        if self.takes_session && state.launch.session.is_none() && self.payment_url.is_none() {
            return Some(info("progressOnly", "openLink"));
        }
        if state.session.offer.is_some() && state.session.tokens().is_empty() {
            return Some(warning("notPayable", "contact"));
        }
        let invoice = state.invoice().filter(|invoice| self.received(invoice).is_some())?;
        let due = match state.network().and_then(|network| network.destination.as_ref()) {
            Some(destination) => destination.due.of(&destination.symbol),
            None => invoice.amount.less(self.received)?.of(&invoice.currency),
        };
        Some(Report { amount: Some(due), ..info("partial", "sendRest") })
    }

    fn quote_time_left(&self, state: &State) -> Option<i64> {
        Some(self.quote_expires_at? - state.now)
    }

    fn is_test(&self) -> bool {
        self.is_test
    }

    fn is_stale(&self) -> bool {
        self.is_stale
    }
}

impl Deposit {
    /// What arrived beyond the invoice, unless the provider's quote asked for it.
    fn excess(&self, state: &State, invoice: &Invoice) -> Option<Decimal> {
        let excess = self.received.less(invoice.amount).filter(|excess| !excess.is_zero())?;
        if !self.takes_session {
            return Some(excess);
        }
        let quoted = state
            .session
            .requests
            .iter()
            .filter_map(|request| request.quote.as_ref()?.worth()?.plus(request.received_before)?.to_units(8));
        let asked = quoted.chain(invoice.amount.to_units(8)).max()?;
        (self.received.to_units(8)? > money::add_bps(asked, QUOTE_BUFFER_BPS)?).then_some(excess)
    }

    /// None is invented: the payer is sent to where one can be had.
    fn fill_without_address(&self, voice: &Voice, invoice: &Invoice, panel: &mut Panel) {
        let state = voice.state;
        panel.rows.extend(self.received_row(voice));
        let due = invoice.amount.less(self.received).filter(|_| !self.received.is_zero());
        panel.rows.extend(due.map(|due| voice.row("due", voice.amount(due, &invoice.currency))));
        match &self.payment_url {
            _ if self.takes_session && state.launch.session.is_some() => offer::fill(voice, panel),
            Some(url) => {
                panel.controls.push(voice.anchor(
                    Look::Primary,
                    Visit::PaymentPage,
                    "action.paymentPage",
                    &url.href(),
                    true,
                ));
            }
            None if self.takes_session || !invoice.networks.is_empty() => {}
            None => panel.notes.push(voice.say("advice.openLink")),
        }
    }

    /// In the asset where that is known, else in the invoice's currency.
    fn received_row(&self, voice: &Voice) -> Option<Row> {
        let to = voice.state.network().and_then(|network| network.destination.as_ref());
        let in_asset = to.filter(|to| !to.received.is_zero()).map(|to| to.received.of(&to.symbol));
        let received = in_asset.or(self.received(voice.state.invoice()?))?;
        Some(voice.row("received", voice.amount(received.number, &received.unit)))
    }
}
