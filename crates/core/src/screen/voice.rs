//! Puts messages, amounts and the state's names together into words and controls.

use super::messages::Messages;
use super::model::{Control, NoticeText, Row};
use super::notice::Notice;
use super::{Format, Surroundings};
use crate::invoice::Network;
use crate::state::State;
use crate::value::{money::Decimal, text};

pub(super) struct Voice<'a> {
    pub state: &'a State,
    pub around: &'a Surroundings,
    pub messages: &'a Messages,
    pub format: &'a dyn Format,
    /// What any message may name.
    names: [(&'static str, String); 4],
}

impl<'a> Voice<'a> {
    pub fn new(state: &'a State, around: &'a Surroundings, messages: &'a Messages, format: &'a dyn Format) -> Self {
        let merchant = state.invoice().and_then(|invoice| invoice.merchant.clone());
        let deposited = state.network().and_then(|network| Some(network.destination.as_ref()?.symbol.clone()));
        let names = [
            ("merchant", merchant.unwrap_or_else(|| messages.say("merchant.unnamed", &[]))),
            ("network", state.network().map(|network| network.name.clone()).unwrap_or_default()),
            ("token", deposited.or(state.selected().map(|offer| offer.token.symbol.clone())).unwrap_or_default()),
            ("coin", state.route().map(|route| route.chain.native_symbol.clone()).unwrap_or_default()),
        ];
        Voice { state, around, messages, format, names }
    }

    pub fn say(&self, key: &str) -> String {
        self.fill(key, "", "")
    }

    pub fn fill(&self, key: &str, name: &str, value: &str) -> String {
        let mut values = vec![(name, value)];
        values.extend(self.names.iter().map(|(name, value)| (*name, value.as_str())));
        self.messages.say(key, &values)
    }

    pub fn number(&self, amount: Decimal) -> String {
        self.format.amount(&amount.to_string(), "")
    }

    /// In a currency or a token.
    pub fn amount(&self, amount: Decimal, unit: &str) -> String {
        self.format.amount(&amount.to_string(), unit)
    }

    pub fn control(&self, look: &'static str, action: &'static str, key: &str) -> Control {
        Control { action, look, label: self.say(key), ..Control::default() }
    }

    /// Opens in a new tab, so that a payment is never navigated away from.
    pub fn link(&self, look: &'static str, action: &'static str, key: &str, href: &str) -> Control {
        Control { href: Some(href.into()), opens_new_tab: true, ..self.control(look, action, key) }
    }

    pub fn copier(&self, look: &'static str, key: &str, value: &str) -> Control {
        let key = if self.around.copied.as_deref() == Some(value) { "action.copied" } else { key };
        Control { value: value.into(), ..self.control(look, "copy", key) }
    }

    /// Its label's key is `row.<part>`.
    pub fn row(&self, part: &'static str, value: String) -> Row {
        Row { part, label: self.say(&["row.", part].concat()), value, ..Row::default() }
    }

    pub fn copyable(&self, row: Row, plain: &str) -> Row {
        let copy = self.copier("link", "action.copy", plain);
        Row { copy: Some(Control { spoken: Some([&copy.label, ": ", &row.label].concat()), ..copy }), ..row }
    }

    pub fn short_row(&self, part: &'static str, id: &str) -> Row {
        Row { full: Some(id.into()), ..self.row(part, text::shorten(id)) }
    }

    pub fn notice(&self, notice: &Notice) -> NoticeText {
        let amount = notice.amount.as_ref().map(|(amount, unit)| self.amount(*amount, unit)).unwrap_or_default();
        let mut body = self.fill(&["advice.", notice.advice].concat(), "amount", &amount);
        if let Some(money) = notice.money {
            body = [&self.say(money), " ", &body].concat();
        }
        let title = self.fill(&["notice.", notice.code].concat(), "amount", &amount);
        NoticeText { code: notice.code, tone: notice.tone, title, body, cause: notice.cause.clone() }
    }

    /// Where the payment was made, as far as anyone knows.
    pub fn payment_network(&self) -> Option<&'a Network> {
        let invoice = self.state.invoice()?;
        let reported = invoice.paid_on.and_then(|index| invoice.networks.get(index));
        let own = self.state.payment_chain().and_then(|chain| invoice.network_of(chain));
        if self.state.is_paid() { reported.or(own) } else { own.or(reported) }.or(self.state.network())
    }

    pub fn transaction_url(&self, hash: &str) -> Option<String> {
        Some([self.payment_network()?.transaction_url.as_deref()?, hash].concat())
    }

    pub fn transaction_row(&self) -> Option<Row> {
        let hash = self.state.transaction()?;
        Some(Row { href: self.transaction_url(&hash), ..self.short_row("transaction", &hash) })
    }
}
