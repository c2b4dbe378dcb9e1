//! Puts messages, amounts and the state's names together into words and controls.

use super::Format;
use super::parts::{Control, Effect, Look, Notice, Row, Visit, Weight, Words};
use super::view::View;
use crate::bill::Network;
use crate::notice::{Report, Title};
use crate::press::{PagePress, Press};
use paypane_base::messages::Messages;
use paypane_base::value::{money::Decimal, text};
use std::ops::Deref;

/// What the screen depends on that has nothing to do with the payment.
#[derive(Clone, Debug, Default)]
pub struct Surroundings {
    pub is_phone: bool,
    /// The screen is small, so more of the card folds away.
    pub is_narrow: bool,
    /// The theme sets `--pp-width`.
    pub has_wide_theme: bool,
    pub is_framed: bool,
    pub shows_qr: bool,
    pub shows_all_wallets: bool,
    pub shows_all_tokens: bool,
    /// What was just copied.
    pub copied: Option<String>,
    /// Seconds until the page returns to the shop.
    pub returns_in: Option<u32>,
    /// The payer asked to close the modal during a payment.
    pub is_closing: bool,
    pub is_popup_blocked: bool,
    /// A press has just changed the buttons, and a second one may be on its way to where it was.
    pub has_just_pressed: bool,
}

pub struct Voice<'a> {
    view: View<'a>,
    pub around: &'a Surroundings,
    pub messages: &'a Messages,
    pub format: &'a dyn Format,
    /// What any message may name.
    names: [(&'static str, Words); 4],
}

impl<'a> Deref for Voice<'a> {
    type Target = View<'a>;

    fn deref(&self) -> &View<'a> {
        &self.view
    }
}

impl<'a> Voice<'a> {
    pub(super) fn new(
        view: View<'a>,
        around: &'a Surroundings,
        messages: &'a Messages,
        format: &'a dyn Format,
    ) -> Self {
        let state = view.state;
        let name = |name: Option<&String>| Words::verbatim(name.map_or("", |name| name));
        let merchant = state.bill().and_then(|bill| bill.merchant.as_deref()).map(Words::verbatim);
        let deposited = state.network().and_then(|network| Some(&network.asked.as_ref()?.1));
        let names = [
            ("merchant", merchant.unwrap_or_else(|| Words::prose(&messages.say("merchant.unnamed", &[])))),
            ("network", name(state.network().map(|network| &network.name))),
            ("token", name(deposited.or(state.selected().map(|offer| &offer.token.symbol)))),
            ("coin", name(state.route().map(|route| &route.chain.native_symbol))),
        ];
        Voice { view, around, messages, format, names }
    }

    pub fn say(&self, key: &str) -> Words {
        self.fill_all(key, &[])
    }

    pub fn fill(&self, key: &str, name: &str, value: &Words) -> Words {
        self.fill_all(key, &[(name, value)])
    }

    pub fn fill_all(&self, key: &str, own: &[(&str, &Words)]) -> Words {
        let mut values: Vec<_> = own.iter().map(|(name, value)| (*name, value.marked())).collect();
        values.extend(self.names.iter().map(|(name, value)| (*name, value.marked())));
        Words::prose(&self.messages.fill(key, &values, &|value| value.into()))
    }

    pub fn number(&self, amount: Decimal) -> Words {
        self.amount(amount, "")
    }

    /// In a currency or a token.
    pub fn amount(&self, amount: Decimal, unit: &str) -> Words {
        Words::verbatim(&self.format.amount(&amount.to_string(), unit))
    }

    /// "1 ETH = $3,000.00". A price is cut to what a person can read.
    pub fn rate_row(&self, symbol: &str, price: Decimal, currency: &str) -> Row {
        let price = price.rounded(if price.truncated(0).is_zero() { 8 } else { 2 });
        self.row("rate", Words::verbatim(&format!("1 {symbol}")).then(" = ", &self.amount(price, currency)))
            .weighing(Weight::Background)
    }

    pub fn time_left(&self, millis: i64) -> Words {
        let seconds = (millis + 999) / 1000;
        let (hours, minutes, seconds) = (seconds / 3600, seconds / 60 % 60, seconds % 60);
        let time =
            if hours > 0 { format!("{hours}:{minutes:02}:{seconds:02}") } else { format!("{minutes}:{seconds:02}") };
        self.fill("page.timeLeft", "time", &Words::verbatim(&time))
    }

    pub fn in_seconds(&self, seconds: u32) -> Words {
        let own = || self.fill("page.inSeconds", "count", &Words::verbatim(&seconds.to_string()));
        self.format.in_seconds(seconds).map_or_else(own, |words| Words::verbatim(&words))
    }

    pub fn button(&self, look: Look, press: impl Into<Press>, key: &str) -> Control {
        Control::new(look, Effect::Press(press.into()), self.say(key))
    }

    pub fn anchor(&self, look: Look, to: Visit, key: &str, href: &str, opens_new_tab: bool) -> Control {
        Control::new(look, Effect::Visit { to, href: href.into(), opens_new_tab }, self.say(key))
    }

    pub fn copier(&self, look: Look, key: &str, value: &str) -> Control {
        let key = if self.around.copied.as_deref() == Some(value) { "action.copied" } else { key };
        self.button(look, PagePress::Copy(value.into()), key)
    }

    /// Its label's key is `row.<part>`.
    pub fn row(&self, part: &'static str, value: Words) -> Row {
        Row { part, label: self.say(&format!("row.{part}")), value, ..Row::default() }
    }

    pub fn verbatim_row(&self, part: &'static str, value: &str) -> Row {
        self.row(part, Words::verbatim(value))
    }

    pub fn network_row(&self, network: &Network) -> Row {
        Row { logo: Some(network.logo()), ..self.verbatim_row("network", &network.name) }
    }

    pub fn copyable(&self, row: Row, plain: &str) -> Row {
        let copy = self.copier(Look::Quiet, "action.copy", plain);
        Row { copy: Some(Control { spoken: Some(copy.label.then(": ", &row.label)), ..copy }), ..row }
    }

    pub fn short_row(&self, part: &'static str, id: &str) -> Row {
        Row { full: Some(id.into()), ..self.verbatim_row(part, &text::shorten(id)) }
    }

    pub fn notice(&self, report: &Report) -> Notice {
        let amounts = report.amount.iter().chain(&report.gas).map(|amount| self.amount(amount.number, &amount.unit));
        let amount = amounts.reduce(|token, gas| token.then(" + ", &gas)).unwrap_or_default();
        let network = report.network.as_deref().map(Words::verbatim);
        let values: Vec<_> =
            [("amount", &amount)].into_iter().chain(network.as_ref().map(|name| ("network", name))).collect();
        let advice = self.fill_all(&format!("advice.{}", report.advice.0), &values);
        Notice {
            code: report.title.0,
            tone: report.tone,
            title: self.fill_all(&format!("notice.{}", report.title.0), &values),
            body: report.money.map_or(advice.clone(), |money| self.say(money.key()).then(" ", &advice)),
            cause: report.cause.as_deref().map(Words::verbatim),
        }
    }

    /// Gas that was sent to a deposit's address would be lost, so the two are never on the page together.
    pub fn asks_for_gas(&self, report: Option<&Report>) -> bool {
        self.state.lacks_gas() || report.is_some_and(|it| it.is(Title::NoGas) || it.gas.is_some())
    }

    pub fn transaction_row(&self) -> Option<Row> {
        Some(self.transaction_row_on(self.state.payment_network(), &self.transaction()?))
    }

    pub fn transaction_row_on(&self, network: Option<&Network>, hash: &str) -> Row {
        Row { href: network.and_then(|network| network.link_to(hash)), ..self.short_row("transaction", hash) }
    }
}
