//! What the payer agreed to by pressing pay. It never changes afterwards: if the world does, the payment stops.

use crate::bill::{Bill, Route};
use crate::records::Allowance;
use crate::state::{Common, Problem};
use paypane_base::config::Token;
use paypane_base::value::Address;
use paypane_base::value::money::{Decimal, Units};
use paypane_evm::chain::funds::{Approach, Outlook};
use paypane_evm::chain::quote::{QUOTE_LIFETIME, Quote};
use paypane_evm::wallet::Account;
use std::rc::Rc;

/// A call that has not landed by then can be declared dead, so a lost one does not hold the page for long.
const CALL_LIFETIME: i64 = 600_000;

#[derive(Clone)]
pub struct Order {
    pub bill: Rc<Bill>,
    pub route: Rc<Route>,
    pub due: Decimal,
    pub token: Rc<Token>,
    pub quote: Rc<Quote>,
    pub account: Account,
}

/// What the payee's side gets.
pub struct Settlement<'a> {
    pub token: &'a Token,
    pub amount: Units,
}

impl Order {
    pub fn from_screen(state: &Common) -> Option<Box<Order>> {
        let offer = state.selected()?;
        Some(Box::new(Order {
            bill: state.bill()?.clone(),
            route: state.route()?.clone(),
            due: state.due()?,
            token: offer.token.clone(),
            quote: offer.quote.ok()?,
            account: state.account()?.clone(),
        }))
    }

    /// Whether the bill and the account are still what was agreed.
    pub fn still_stands(&self, state: &Common) -> Result<(), Problem> {
        let is_token = |token: &Rc<Token>| token.address == self.token.address && token.decimals == self.token.decimals;
        let is_route = |now: &Rc<Route>| {
            now.payee == self.route.payee && now.chain.id == self.route.chain.id && now.tokens.iter().any(is_token)
        };
        let has_terms = state.bill().is_some_and(|now| now.terms == self.bill.terms);
        if !state.is_payable() {
            Err(Problem::Overtaken)
        } else if !(state.route().is_some_and(is_route) && has_terms && state.due() == Some(self.due)) {
            Err(Problem::InvoiceChanged)
        } else if state.payer() != Some(self.account.address) {
            Err(Problem::AccountChanged)
        } else {
            Ok(())
        }
    }

    /// In Unix seconds: no later than the bill's expiry, nor than a quote read at `state.now`.
    pub fn deadline(&self, state: &Common) -> u64 {
        let lifetime = if self.token.floats() { QUOTE_LIFETIME } else { CALL_LIFETIME };
        let expiry = state.bill().and_then(|bill| bill.expires_at).unwrap_or(i64::MAX);
        ((state.now + lifetime).min(expiry) / 1000).try_into().unwrap_or(0)
    }

    pub fn settlement(&self) -> Settlement<'_> {
        match (&self.quote.swap, &self.route.chain.swap) {
            (Some(quote), Some(swap)) => Settlement { token: &swap.settle_in, amount: quote.output },
            _ => Settlement { token: &self.token, amount: self.quote.amount },
        }
    }

    pub fn allowance(&self, spender: Address) -> Allowance {
        Allowance { chain_id: self.route.chain.id, payer: self.account.address, token: self.token.address, spender }
    }

    /// What is left to do, and what is missing for it. Once approved it is not approved again, whatever a node says.
    pub fn outlook(&self, state: &Common) -> Option<Outlook> {
        let outlook = state.outlook(&self.route.chain, &self.token, self.quote.amount)?;
        let is_approved = state.step().is_some() && state.progress.is_approved;
        Some(Outlook { approach: if is_approved { Approach::Direct } else { outlook.approach }, ..outlook })
    }
}
