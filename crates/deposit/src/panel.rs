//! An open deposit's panel: what to send and where, or the tokens to get an address for.

use crate::facts::Deposit;
use crate::notices;
use crate::offer::Token;
use crate::place::Place;
use crate::rules::Act;
use paypane_base::value::{money::Amount, text};
use paypane_engine::notice::Report;
use paypane_engine::press::{Hook, Press};
use paypane_engine::rules;
use paypane_engine::screen::parts::{
    Control, Fold, Look, Panel, Picker, PickerOption, Qr, Row, TokenDetails, Visit, Weight, Words,
};
use paypane_engine::screen::{Voice, choosing};
use paypane_engine::state::{Common, Stamp};

pub(crate) const PICK_TOKEN: Hook = Hook { name: "token", can_move_money: false, may_bring_up_pay: false };
pub(crate) const GET_ADDRESS: Hook = Hook { name: "get-address", can_move_money: false, may_bring_up_pay: true };
/// The two presses that pass money which lay at an address before it was known.
pub(crate) const NOT_SENT: Hook = Hook { name: "not-sent", can_move_money: false, may_bring_up_pay: true };
pub(crate) const PAY_ANYWAY: Hook = Hook { name: "pay-anyway", can_move_money: true, may_bring_up_pay: true };
/// The payer's word on an address that is not proved empty, which lets it be replaced.
pub(crate) const DISOWN: Hook = Hook { name: "not-sent", can_move_money: true, may_bring_up_pay: true };

impl Deposit {
    /// The chosen place, once the gate has let it be shown, and for as long as nothing speaks against that.
    pub(crate) fn on_show(&self, common: &Common) -> Option<&Place> {
        let is_permitted = self.ledger.watches.get(self.chosen(common)?)?.is_permitted;
        let verdict = rules::decide(common, self, &rules::Act::Own(&Act::Show), Stamp::NEXT_PRESS);
        self.place(common).filter(|_| is_permitted && verdict.invites_a_press())
    }

    pub(crate) fn fill_offer(&self, voice: &Voice, panel: &mut Panel) {
        let state = voice.state;
        // The notice says not to pay again.
        if state.is_in_other_tab() {
            return;
        }
        let Some(place) = self.place(state).filter(|place| place.address.is_some() && voice.obstacle.is_none()) else {
            return self.fill_without_address(voice, panel);
        };
        if state.account().is_some() && state.route().is_some() {
            panel.tokens = Some(choosing::token_picker(voice));
        }
        let network = choosing::network_row(voice, panel);
        panel.rows.extend(network.map(|row| voice.copyable(row, &place.network).weighing(Weight::Essential)));
        match self.on_show(state) {
            Some(place) => _ = fill_address(voice, place, panel),
            None => panel.status = Some(voice.say("action.checking")),
        }
        panel.rows.extend(self.received_row(voice).map(|row| row.weighing(Weight::Useful)));
        panel.rows.extend(place.rate.map(|rate| voice.rate_row(&place.symbol, rate, &self.invoice.bill.currency)));
        let time_left = self.quote_ends_at(state).map(|end| voice.time_left(end - state.now));
        panel.rows.extend(time_left.map(|left| voice.row("quoteEnds", left).weighing(Weight::Background)));
        panel.rows.extend(choosing::fee_row(voice));
        if self.session.tokens().len() > 1 && state.in_flight().next().is_none() {
            let selected = self.session.tokens().iter().position(|token| self.is_selected(token));
            panel.extras.push(voice.button(Look::Quiet, pick(selected.unwrap_or(0)), "action.otherToken"));
        }
        // A quote that is too near its end for a wallet's prompt can be replaced at once.
        if state.problem == Some(notices::quote_lapsed(true).into()) {
            panel.controls.push(self.address_button(voice, Look::Secondary, "action.newQuote"));
        }
    }

    /// None is invented: the payer is sent to where one can be had.
    fn fill_without_address(&self, voice: &Voice, panel: &mut Panel) {
        let (invoice, reply) = (&self.invoice, &self.invoice.reply);
        panel.rows.extend(self.received_row(voice).map(|row| row.weighing(Weight::Useful)));
        let due = invoice.bill.amount.less(invoice.received).filter(|_| !invoice.received.is_zero());
        panel.rows.extend(due.map(|due| voice.row("due", voice.amount(due, &invoice.bill.currency))));
        match reply.payment_url.get() {
            _ if self.is_in_session(voice.state) => self.fill_tokens(voice, panel),
            Some(url) => panel.controls.push(voice.anchor(
                Look::Primary,
                Visit::PaymentPage,
                "action.paymentPage",
                &url.href(),
                true,
            )),
            None if reply.takes_session.is_true() || !invoice.places.is_empty() => {}
            None => panel.notes.push(voice.say("advice.openLink").into()),
        }
    }

    fn fill_tokens(&self, voice: &Voice, panel: &mut Panel) {
        let (state, session) = (voice.state, &self.session);
        let option = |(index, token): (usize, &Token)| {
            let network = &text::clean(&token.network_name(&state.config), 40);
            let icon = token.icon(&state.config);
            PickerOption {
                logo: None,
                press: pick(index),
                name: Words::verbatim(&token.symbol),
                token: Some(TokenDetails { icon, quote: Words::verbatim(network), ..TokenDetails::default() }),
                is_selected: self.is_selected(token),
                is_available: true,
                is_folded: choosing::is_folded(voice, session.tokens().len()) && index > 2 && !self.is_selected(token),
            }
        };
        let options: Vec<_> = session.tokens().iter().enumerate().map(option).collect();
        if options.is_empty() || session.is_refused() {
            return;
        }
        let is_quoted = session.picked.is_none() && session.quote().is_some_and(|quote| self.is_selected(&quote.token));
        panel.controls.push(self.address_button(
            voice,
            Look::Primary,
            if is_quoted { "action.newQuote" } else { "action.getAddress" },
        ));
        panel.tokens = Some(Picker {
            heading: voice.say("picker.tokens"),
            unfold: choosing::unfolder(voice, &options),
            options,
            is_locked: state.step().is_some(),
            payer: choosing::payer(voice),
        });
    }

    fn is_selected(&self, token: &Token) -> bool {
        self.session.selected().is_some_and(|selected| selected.is(token))
    }

    fn address_button(&self, voice: &Voice, look: Look, key: &str) -> Control {
        let is_disabled = voice.state.step().is_some() || voice.state.now < self.session.resting_until;
        Control { is_disabled, ..voice.button(look, Press::Own(&GET_ADDRESS, String::new()), key) }
    }

    /// In the asset where the provider has not put it in the invoice's currency.
    pub(crate) fn received(&self) -> Option<Amount> {
        let in_asset = self.places.iter().find(|it| !it.received.is_zero()).map(|it| it.received.of(&it.symbol));
        Some(self.invoice.received.of(&self.invoice.bill.currency)).filter(|it| !it.number.is_zero()).or(in_asset)
    }

    /// In the asset where that is known, else in the invoice's currency.
    pub(crate) fn received_row(&self, voice: &Voice) -> Option<Row> {
        let in_asset = self.place(voice.state).filter(|it| !it.received.is_zero()).map(|it| it.received.of(&it.symbol));
        let received = in_asset.or(self.received())?;
        Some(voice.row("received", voice.amount(received.number, &received.unit)))
    }
}

fn pick(index: usize) -> Press {
    Press::Own(&PICK_TOKEN, index.to_string())
}

fn fill_address(voice: &Voice, place: &Place, panel: &mut Panel) -> Option<()> {
    let (address, due, code) = (place.address.as_ref()?, place.due()?, place.payment_code()?);
    if place.is_bitcoin {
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
    let amount = voice.row(if place.received.is_zero() { "amount" } else { "due" }, voice.amount(due, &place.symbol));
    // The invoice's own amount has the `amount` hook.
    panel.rows.push(voice.copyable(Row { part: "due", ..amount }, &due.to_string()).weighing(Weight::OfAddress));
    panel.rows.push(voice.copyable(voice.verbatim_row("address", address), address).weighing(Weight::OfAddress));
    let token = place.token_address.as_ref().map(|token| voice.copyable(voice.short_row("token", token), token));
    panel.rows.extend(token.map(|row| row.weighing(Weight::Background)));
    panel.status = voice.state.account().is_none().then(|| voice.say("status.waiting"));
    panel.caution = Some(voice.say("note.deposit"));
    panel.notes.push(voice.say("note.exchange").weighing(Weight::OfAddress));
    Some(())
}

/// One way to send is shown: the connected wallet, or else the address. Gas that was sent to the address would be lost,
/// so it is not on the page while gas is asked for.
pub(crate) fn fold(voice: &Voice, panel: &mut Panel, details: &mut Fold, report: Option<&Report>) {
    let (state, asks_for_gas) = (voice.state, voice.asks_for_gas(report));
    if panel.deposit_code.is_none() || state.route().is_none() || state.account().is_none() && !voice.is_at_warning() {
        return;
    }
    if (state.is_storage_short || state.missing().is_some()) && !asks_for_gas && !voice.is_at_warning() {
        details.tokens = panel.tokens.take();
        details.controls.append(&mut panel.controls);
        details.extras.extend(panel.extras.extract_if(.., |control| control.press() == Some(&Press::CheckAgain)));
        return details.take(panel, Weight::OfWallet);
    }
    let mut dropped = Fold::default();
    let fold = if asks_for_gas { &mut dropped } else { details };
    (fold.code, fold.caution) = (panel.deposit_code.take(), panel.caution.take());
    fold.take(panel, Weight::OfAddress);
}
