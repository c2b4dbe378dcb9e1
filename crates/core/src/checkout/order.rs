//! What the payer agreed to by pressing pay. It never changes afterwards: if the world does, the payment stops.

use crate::chain::calls::{Call, SignedPermit};
use crate::chain::quote::{QUOTE_LIFETIME, Quote};
use crate::chain::router::{self, Payment};
use crate::config::Token;
use crate::invoice::{Route, RouterTerms};
use crate::state::{Problem, State};
use crate::value::Address;
use crate::value::money::{Decimal, Units};
use crate::wallet::Account;
use std::rc::Rc;

/// A call that has not landed by then can be declared dead, so a lost one does not hold the page for long.
const CALL_LIFETIME: i64 = 600_000;

pub(super) struct Order {
    pub invoice_id: String,
    /// `None` for a plain transfer.
    pub terms: Option<RouterTerms>,
    pub route: Rc<Route>,
    pub due: Decimal,
    pub token: Rc<Token>,
    pub quote: Rc<Quote>,
    pub account: Account,
    /// The unaccounted-for attempts that the payer was warned of.
    pub waived: Vec<String>,
}

impl Order {
    pub fn from_screen(state: &State) -> Option<Order> {
        let (invoice, offer) = (state.invoice()?, state.selected()?);
        Some(Order {
            invoice_id: invoice.id.clone(),
            terms: invoice.terms().cloned(),
            route: state.route()?.clone(),
            due: state.due()?,
            token: offer.token.clone(),
            quote: offer.quote.ok()?,
            account: state.account.clone()?,
            waived: state.in_flight().map(|attempt| attempt.name.clone()).collect(),
        })
    }

    /// Whether the invoice is still what was agreed, and still takes this payment with `needed` milliseconds to spare.
    pub fn still_stands(&self, state: &State, needed: i64) -> Result<(), Problem> {
        if !state.is_payable() || state.in_flight().any(|attempt| !self.waived.contains(&attempt.name)) {
            return Err(Problem::Overtaken);
        }
        let same_payee =
            state.route().is_some_and(|now| now.payee == self.route.payee && now.chain.id == self.route.chain.id);
        let is_same = |token: &Rc<Token>| token.address == self.token.address && token.decimals == self.token.decimals;
        let same_token = state.route().is_some_and(|now| now.tokens.iter().any(is_same));
        let same_terms = state.invoice().is_some_and(|invoice| invoice.terms() == self.terms.as_ref());
        if !(same_payee && same_token && same_terms && state.due() == Some(self.due)) {
            return Err(Problem::InvoiceChanged);
        }
        if state.time_left().is_some_and(|left| left < needed) { Err(Problem::TooLate) } else { Ok(()) }
    }

    /// In Unix seconds: no later than the invoice's expiry, nor than a quote read at `state.now`.
    pub fn deadline(&self, state: &State) -> u64 {
        let lifetime = if self.token.floats() { QUOTE_LIFETIME } else { CALL_LIFETIME };
        let expiry = state.invoice().and_then(|invoice| invoice.expires_at).unwrap_or(i64::MAX);
        ((state.now + lifetime).min(expiry) / 1000).try_into().unwrap_or(0)
    }

    /// The token and amount that the payee's side gets.
    pub fn settlement(&self) -> (&Token, Units) {
        match (&self.quote.swap, &self.route.chain.swap) {
            (Some(quote), Some(swap)) => (&swap.settle_in, quote.output),
            _ => (&self.token, self.quote.amount),
        }
    }

    /// The call that moves the money.
    pub fn call(&self, router: Option<&Address>, deadline: u64, permit: Option<&SignedPermit>) -> Call {
        let (Some(router), Some(terms)) = (router, &self.terms) else {
            return Call::transfer(&self.token.address, &self.route.payee, self.quote.amount);
        };
        let (chain, (token, amount)) = (&self.route.chain, self.settlement());
        let payment = Payment {
            invoice_id: terms.on_chain_id,
            token: token.address,
            amount,
            merchant: self.route.payee,
            payer: self.account.address,
            referrer: terms.referrer,
            service_fee_bps: terms.service_fee_bps.unwrap_or(chain.service_fee_bps),
            referrer_fee_bps: terms.referrer_fee_bps,
            deadline,
        };
        let most = self.quote.amount;
        let data = match (self.quote.swap.as_ref().zip(chain.swap.as_ref()), permit) {
            (Some((quote, swap)), _) => {
                router::swap_and_pay(&payment, self.token.address, most, swap.router, quote.dex_call(*router, most))
            }
            (None, Some(permit)) => chain.router_abi.pay_with_permit(&payment, permit),
            (None, None) => chain.router_abi.pay(&payment),
        };
        Call { to: *router, data, value: if self.token.is_native() { amount } else { 0 } }
    }
}
