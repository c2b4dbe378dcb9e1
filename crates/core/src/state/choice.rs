//! The network and token that the payer is on, and what each token would take.

use super::State;
use crate::chain::funds::{Abilities, Funds, Outlook};
use crate::chain::quote::{NoQuote, Quote, Quoted};
use crate::config::{Chain, Pricing, Token};
use crate::invoice::{Network, Route};
use crate::value::{Address, money::Decimal};
use std::rc::Rc;

/// Everything here belongs to one network, and is dropped when the payer picks another.
#[derive(Clone, Debug, Default)]
pub struct Choice {
    pub network: usize,
    pub token: Option<Address>,
    pub quotes: Vec<(Address, Quoted)>,
    /// When the quotes will next be read, in server time.
    pub refresh_at: i64,
    pub funds: Option<Rc<Funds>>,
}

#[derive(Clone, Debug)]
pub struct Offer<'a> {
    pub token: &'a Rc<Token>,
    pub quote: Quoted,
    /// Known once a wallet is connected.
    pub outlook: Option<Outlook>,
}

impl Offer<'_> {
    pub fn is_affordable(&self) -> bool {
        self.outlook.is_some_and(|outlook| outlook.balance.is_some() && outlook.token_shortfall == 0)
    }
}

impl State {
    pub fn network(&self) -> Option<&Network> {
        self.invoice()?.networks.get(self.choice.network)
    }

    pub fn route(&self) -> Option<&Rc<Route>> {
        self.network()?.route.as_ref()
    }

    pub fn due(&self) -> Option<Decimal> {
        Some(self.invoice()?.due(self.network()?))
    }

    /// A pinned address always wins over the API's.
    pub fn router_on(&self, chain: &Chain) -> Option<Address> {
        chain.router_address.or(self.routers.iter().find(|(id, _)| *id == chain.id).map(|(_, router)| *router))
    }

    pub fn abilities(&self, chain: &Chain) -> Abilities {
        Abilities {
            batches: self.account.as_ref().is_some_and(|account| account.batches_on(chain.id)),
            permits: chain.router_abi.is_published(),
            is_transfer: self.invoice().is_some_and(|invoice| invoice.deposit().is_some()),
        }
    }

    pub fn offers(&self) -> Vec<Offer<'_>> {
        let (Some(route), Some(due)) = (self.route(), self.due()) else { return Vec::new() };
        let can = self.abilities(&route.chain);
        let mut offers = Vec::new();
        for token in &route.tokens {
            let read = self.choice.quotes.iter().find(|(address, _)| *address == token.address).map(|(_, quote)| quote);
            let quote = match (&token.pricing, read) {
                // The guard is read again before any prompt, so its first reading need not be waited for.
                (Pricing::Pegged, _) | (Pricing::Guarded { .. }, None) => Quote::pegged(due, token),
                (_, read) => read.cloned().unwrap_or(Err(NoQuote::Loading)),
            };
            let known = self.choice.funds.as_ref().zip(quote.as_ref().ok());
            let outlook = known.map(|(funds, quote)| funds.outlook(token, quote.amount, can, None));
            offers.push(Offer { token, quote, outlook });
        }
        offers
    }

    /// The payer's pick, else the invoice's token, else the URL's, else the first that the payer can afford.
    pub fn selected(&self) -> Option<Offer<'_>> {
        let offers = self.offers();
        let preferred = self.invoice()?.terms().and_then(|terms| terms.preferred_token);
        let wanted = self.launch.token.as_deref().unwrap_or_default();
        let is_usable = |offer: &Offer| matches!(offer.quote, Ok(_) | Err(NoQuote::Loading));
        let rules: [&dyn Fn(&Offer) -> bool; 6] = [
            &|offer| Some(offer.token.address) == self.choice.token,
            &|offer| Some(offer.token.address) == preferred && is_usable(offer),
            &|offer| offer.token.symbol.eq_ignore_ascii_case(wanted) && is_usable(offer),
            &|offer| offer.is_affordable(),
            &is_usable,
            &|_| true,
        ];
        rules.iter().find_map(|rule| offers.iter().find(|offer| rule(offer))).cloned()
    }

    pub(crate) fn learn_quote(&mut self, token: Address, quote: Quoted) {
        self.choice.quotes.retain(|(address, _)| *address != token);
        self.choice.quotes.push((token, quote));
    }
}
