//! Puts messages, amounts and the state's names together into words and controls.

use super::messages::Messages;
use super::notice::Report;
use super::parts::{Control, Effect, Look, Notice, Press, Row, Visit, Words};
use super::{Format, Surroundings};
use crate::invoice::Network;
use crate::state::State;
use crate::value::{money::Decimal, text};

pub(crate) struct Voice<'a> {
    pub state: &'a State,
    pub around: &'a Surroundings,
    pub messages: &'a Messages,
    pub format: &'a dyn Format,
    /// What any message may name.
    names: [(&'static str, Words); 4],
}

impl<'a> Voice<'a> {
    pub fn new(state: &'a State, around: &'a Surroundings, messages: &'a Messages, format: &'a dyn Format) -> Self {
        let name = |name: Option<&String>| Words::verbatim(name.map_or("", |name| name));
        let merchant = state.invoice().and_then(|invoice| invoice.merchant.as_deref()).map(Words::verbatim);
        let deposited = state.network().and_then(|network| Some(&network.destination.as_ref()?.symbol));
        let names = [
            ("merchant", merchant.unwrap_or_else(|| Words::prose(&messages.say("merchant.unnamed", &[])))),
            ("network", name(state.network().map(|network| &network.name))),
            ("token", name(deposited.or(state.selected().map(|offer| &offer.token.symbol)))),
            ("coin", name(state.route().map(|route| &route.chain.native_symbol))),
        ];
        Voice { state, around, messages, format, names }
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
    }

    pub fn time_left(&self, millis: i64) -> Words {
        let seconds = (millis + 999) / 1000;
        let (hours, minutes, seconds) = (seconds / 3600, seconds / 60 % 60, seconds % 60);
        let time =
            if hours > 0 { format!("{hours}:{minutes:02}:{seconds:02}") } else { format!("{minutes}:{seconds:02}") };
        self.fill("page.timeLeft", "time", &Words::verbatim(&time))
    }

    pub fn button(&self, look: Look, press: Press, key: &str) -> Control {
        Control::new(look, Effect::Press(press), self.say(key))
    }

    pub fn anchor(&self, look: Look, to: Visit, key: &str, href: &str, opens_new_tab: bool) -> Control {
        Control::new(look, Effect::Visit { to, href: href.into(), opens_new_tab }, self.say(key))
    }

    pub fn copier(&self, look: Look, key: &str, value: &str) -> Control {
        let key = if self.around.copied.as_deref() == Some(value) { "action.copied" } else { key };
        self.button(look, Press::Copy(value.into()), key)
    }

    /// Its label's key is `row.<part>`.
    pub fn row(&self, part: &'static str, value: Words) -> Row {
        Row { part, label: self.say(&format!("row.{part}")), value, ..Row::default() }
    }

    pub fn verbatim_row(&self, part: &'static str, value: &str) -> Row {
        self.row(part, Words::verbatim(value))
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
        let advice = self.fill(&format!("advice.{}", report.advice), "amount", &amount);
        Notice {
            code: report.code,
            tone: report.tone,
            title: self.fill(&format!("notice.{}", report.code), "amount", &amount),
            body: report.money.map_or(advice.clone(), |money| self.say(money).then(" ", &advice)),
            cause: report.cause.as_deref().map(Words::verbatim),
        }
    }

    pub fn payment_network(&self) -> Option<&'a Network> {
        self.state.payment_network()
    }

    pub fn transaction_url(&self, hash: &str) -> Option<String> {
        Some(format!("{}{hash}", self.payment_network()?.transaction_url.as_deref()?))
    }

    pub fn transaction_row(&self) -> Option<Row> {
        let hash = self.state.transaction()?;
        Some(Row { href: self.transaction_url(&hash), ..self.short_row("transaction", &hash) })
    }
}
