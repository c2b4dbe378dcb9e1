//! What the payer agreed to by pressing pay. It never changes afterwards: if the world does, the payment stops.

use crate::chain::calls::SignedPermit;
use crate::chain::quote::{QUOTE_LIFETIME, Quote};
use crate::config::Token;
use crate::invoice::{Invoice, Route};
use crate::journal::Reach;
use crate::state::{Problem, State};
use crate::value::Address;
use crate::value::money::{Decimal, Units};
use crate::wallet::Account;
use crate::way::{Doubt, Way};
use std::rc::Rc;

/// A call that has not landed by then can be declared dead, so a lost one does not hold the page for long.
const CALL_LIFETIME: i64 = 600_000;

pub(crate) struct Order {
    pub invoice: Rc<Invoice>,
    way: Rc<dyn Way>,
    pub route: Rc<Route>,
    pub due: Decimal,
    pub token: Rc<Token>,
    pub quote: Rc<Quote>,
    pub account: Account,
    pub may_lack_gas: bool,
    /// The payer was warned that only this tab will remember it.
    pub may_be_forgotten: bool,
    /// What the payer was told could not be checked.
    pub accepted_doubt: Option<Doubt>,
    /// The unaccounted-for attempts that the payer was warned of.
    waived: Vec<String>,
}

/// The parts of the paying call that are settled anew for each prompt.
#[derive(Clone, Copy)]
pub(crate) struct Draft {
    pub spender: Option<Address>,
    /// Unix seconds.
    pub deadline: u64,
    pub permit: Option<SignedPermit>,
}

/// What the payee's side gets.
pub(crate) struct Settlement<'a> {
    pub token: &'a Token,
    pub amount: Units,
}

impl Order {
    pub(super) fn from_screen(state: &State) -> Option<Box<Order>> {
        let offer = state.selected()?;
        Some(Box::new(Order {
            invoice: state.invoice()?.clone(),
            way: state.way()?.clone(),
            route: state.route()?.clone(),
            due: state.due()?,
            token: offer.token.clone(),
            quote: offer.quote.ok()?,
            account: state.account.clone()?,
            may_lack_gas: false,
            may_be_forgotten: false,
            accepted_doubt: None,
            waived: state.in_flight().map(|attempt| attempt.name.clone()).collect(),
        }))
    }

    pub fn way(&self) -> &dyn Way {
        &*self.way
    }

    /// Who must be able to find its records. Where the chain would take a second payment, they are all that stops one.
    pub fn reach(&self) -> Reach {
        if self.way().refuses_repeats() {
            Reach::ThisPage
        } else if self.may_be_forgotten {
            Reach::ThisTab
        } else {
            Reach::EveryTab
        }
    }

    /// Whether the invoice is still what was agreed, and still takes this payment with `needed` milliseconds to spare.
    pub(super) fn still_stands(&self, state: &State, needed: i64) -> Result<(), Problem> {
        let is_unwaived = state.in_flight().any(|attempt| !self.waived.contains(&attempt.name));
        if !state.is_payable() || is_unwaived || state.has_pending() {
            return Err(Problem::Overtaken);
        }
        let same_payee =
            state.route().is_some_and(|now| now.payee == self.route.payee && now.chain.id == self.route.chain.id);
        let is_same = |token: &Rc<Token>| token.address == self.token.address && token.decimals == self.token.decimals;
        let same_token = state.route().is_some_and(|now| now.tokens.iter().any(is_same));
        let same_terms = state.invoice().is_some_and(|now| self.way().has_same_terms(now));
        if !(same_payee && same_token && same_terms && state.due() == Some(self.due)) {
            return Err(Problem::InvoiceChanged);
        }
        if state.time_left().is_some_and(|left| left < needed) { Err(Problem::TooLate) } else { Ok(()) }
    }

    /// In Unix seconds: no later than the invoice's expiry, nor than a quote read at `state.now`.
    pub(super) fn deadline(&self, state: &State) -> u64 {
        let lifetime = if self.token.floats() { QUOTE_LIFETIME } else { CALL_LIFETIME };
        let expiry = state.invoice().and_then(|invoice| invoice.expires_at).unwrap_or(i64::MAX);
        ((state.now + lifetime).min(expiry) / 1000).try_into().unwrap_or(0)
    }

    pub fn settlement(&self) -> Settlement<'_> {
        match (&self.quote.swap, &self.route.chain.swap) {
            (Some(quote), Some(swap)) => Settlement { token: &swap.settle_in, amount: quote.output },
            _ => Settlement { token: &self.token, amount: self.quote.amount },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::invoice::{Deposit, Kind, RouterTerms};
    use crate::screen::samples;

    #[test]
    fn an_order_falls_when_the_terms_or_the_way_to_pay_change() {
        let state = samples::named("Wallet connected");
        let with_kind = |kind: &Kind| {
            let mut state = state.clone();
            state.learn_invoice(Invoice { kind: kind.clone(), ..Invoice::clone(state.invoice().unwrap()) });
            state
        };
        let terms = state.invoice().unwrap().terms().unwrap().clone();
        let with_referrer = RouterTerms { referrer_fee_bps: 10, ..terms.clone() };
        let kinds = [Kind::Routed(terms), Kind::Routed(with_referrer), Kind::Deposit(Deposit::default())];
        for (agreed_at, agreed) in kinds.iter().enumerate() {
            let order = Order::from_screen(&with_kind(agreed)).unwrap();
            for (now_at, now) in kinds.iter().enumerate() {
                let problem = (agreed_at != now_at).then_some(Problem::InvoiceChanged);
                assert_eq!(order.still_stands(&with_kind(now), 0).err(), problem, "{agreed:?} to {now:?}");
            }
        }
    }
}
