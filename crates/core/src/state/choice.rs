//! The network and token that the payer is on, and what each token would take.

use super::State;
use crate::chain::funds::{Abilities, Approach, Funds, Outlook, Reading};
use crate::chain::quote::{NoQuote, Quote, Quoted};
use crate::config::{Chain, Pricing, Token};
use crate::invoice::{Network, Route};
use crate::value::Address;
use crate::value::money::{Amount, Decimal, Units};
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
    /// Tokens that will not change the payer's allowance until it is zero.
    pub(crate) needing_reset: Vec<Address>,
    pub(crate) pay_gas: Option<PayGas>,
    /// The most that the payer was seen to hold where it cannot pay.
    pub(crate) elsewhere: Option<Elsewhere>,
    pub(crate) looked_elsewhere_at: i64,
    pub(crate) logs_read: Option<LogsRead>,
}

/// The router's logs hold no payment of the invoice up to `head`. The RPC gave `span` blocks at a time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LogsRead {
    pub head: u64,
    pub span: u64,
}

#[derive(Clone, Debug)]
pub(crate) struct Elsewhere {
    pub amount: Amount,
    pub chain: Rc<Chain>,
    /// It is enough, and on another of the invoice's networks.
    pub can_pay: bool,
}

/// The node's estimate for the paying call, from the last check.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PayGas {
    pub token: Address,
    pub gas: u128,
}

impl Choice {
    pub(super) fn forget_account(&mut self) {
        self.funds = None;
        self.needing_reset.clear();
        self.pay_gas = None;
        self.elsewhere = None;
        self.looked_elsewhere_at = 0;
    }

    /// Tokens that the reading leaves out keep what was known of them.
    pub(crate) fn learn_funds(&mut self, Reading { mut funds, needing_reset }: Reading) {
        let read: Vec<_> = funds.holdings.iter().map(|holding| holding.token).collect();
        self.needing_reset.retain(|token| !read.contains(token));
        self.needing_reset.extend(needing_reset);
        let known = self.funds.iter().flat_map(|known| &known.holdings);
        funds.holdings.extend(known.filter(|holding| !read.contains(&holding.token)).cloned());
        self.funds = Some(Rc::new(funds));
    }
}

#[derive(Clone, Debug)]
pub struct Offer<'a> {
    pub token: &'a Rc<Token>,
    pub quote: Quoted,
    /// Known once a wallet is connected.
    pub outlook: Option<Outlook>,
}

impl Offer<'_> {
    pub(crate) fn is_usable(&self) -> bool {
        matches!(self.quote, Ok(_) | Err(NoQuote::Loading))
    }

    /// In per cent, of a dollar token that the payer holds some of. Coins are left out: those are kept for gas.
    fn share_lacking(&self) -> Option<Units> {
        let amount = self.quote.as_ref().ok().filter(|_| !self.token.floats())?.amount;
        let lacking = self.outlook.filter(|outlook| outlook.balance > Some(0))?.token_shortfall;
        lacking.checked_mul(100)?.checked_div(amount)
    }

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

    /// The config's, else one that only the invoice names.
    pub(crate) fn chain(&self, id: u64) -> Option<&Rc<Chain>> {
        let configured = self.config.chains.iter().find(|chain| chain.id == id);
        configured.or_else(|| Some(&self.invoice()?.network_of(id)?.route.as_ref()?.chain))
    }

    /// The pinned address, else the API's.
    pub fn router_on(&self, chain: &Chain) -> Option<Address> {
        chain.router_address.or(self.listing(chain.id).and_then(|listing| listing.contract))
    }

    pub fn abilities(&self, chain: &Chain) -> Abilities {
        let can_batch = self.account.as_ref().is_some_and(|account| account.batches_on(chain.id));
        // A wallet that advertises batches may fail every one, so an invoice gets one try.
        let batches = can_batch && !self.attempts().iter().any(|attempt| attempt.was_batched());
        let plain = Abilities { batches, permits: false, is_transfer: false };
        self.way().map_or(plain, |way| way.abilities(chain, plain))
    }

    pub fn offers(&self) -> Vec<Offer<'_>> {
        let (Some(route), Some(due)) = (self.route(), self.due()) else { return Vec::new() };
        let mut offers = Vec::new();
        for token in &route.tokens {
            let read = self.choice.quotes.iter().find(|(address, _)| *address == token.address).map(|(_, quote)| quote);
            let quote = match (&token.pricing, read) {
                // The guard is read again before any prompt, so its first reading need not be waited for.
                (Pricing::Pegged, _) | (Pricing::Guarded { .. }, None) => Quote::pegged(due, token),
                (_, read) => read.cloned().unwrap_or(Err(NoQuote::Loading)),
            };
            let quote = quote.map(|quote| self.within_allowance(quote, due, token));
            let gas = self.choice.pay_gas.filter(|known| known.token == token.address).map(|known| known.gas);
            let known = self.choice.funds.as_ref().zip(quote.as_ref().ok());
            let outlook = known.map(|(funds, quote)| self.outlook(funds, &route.chain, token, quote.amount, gas));
            offers.push(Offer { token, quote, outlook });
        }
        offers
    }

    pub(crate) fn outlook(
        &self,
        funds: &Funds,
        chain: &Chain,
        token: &Token,
        amount: Units,
        gas: Option<u128>,
    ) -> Outlook {
        let can = self.abilities(chain);
        let wanted = self.allowance_wanted(funds, token, amount);
        let mut outlook = funds.outlook_with(token, amount, wanted, can, gas);
        // What a plan's payer approved before they picked fewer payments must come down.
        if self.way().is_some_and(|way| way.lowers_allowance()) && funds.holding(token).allowance > Some(wanted) {
            outlook = funds.outlook_with(token, amount, Units::MAX, can, gas);
        }
        if self.has_gas_paid_on(chain) {
            outlook.fee_shortfall = 0;
        }
        // ERC-7682 wallets fetch what is missing only for `wallet_sendCalls`, and promise nothing of gas.
        let is_fetched = self.account.as_ref().is_some_and(|account| account.fetches(token.address, chain.id));
        if is_fetched && can.batches && !can.is_transfer && !token.is_native() && outlook.token_shortfall > 0 {
            outlook = Outlook { plan: Approach::Batch, token_shortfall: 0, ..outlook };
        }
        outlook
    }

    fn has_gas_paid_on(&self, chain: &Chain) -> bool {
        self.account.as_ref().is_some_and(|account| account.declares("alternateGasFees", chain.id))
    }

    /// What the account lacks for that many `fees`. Someone else may pay a smart account's gas, so this stops nothing.
    pub(crate) fn gas_lacking(&self, fees: u128) -> Option<Units> {
        let Offer { token, quote, outlook } = self.selected().filter(|_| self.step.is_none())?;
        let value = if token.is_native() { quote.ok()?.amount } else { 0 };
        let needed = outlook?.fee?.saturating_mul(fees).saturating_add(value);
        let lack = needed.checked_sub(self.choice.funds.as_ref()?.native?);
        lack.filter(|lack| *lack > 0 && self.route().is_some_and(|it| !self.has_gas_paid_on(&it.chain)))
    }

    pub(crate) fn allowance_wanted(&self, funds: &Funds, token: &Token, amount: Units) -> Units {
        let current = funds.holding(token).allowance.unwrap_or(0);
        self.way().map_or(amount, |way| way.allowance_wanted(self, amount, current))
    }

    /// A margin is there to absorb a move of the price, so an allowance that still covers the bare price will do.
    fn within_allowance(&self, quote: Rc<Quote>, due: Decimal, token: &Token) -> Rc<Quote> {
        match self.choice.funds.as_ref().and_then(|funds| funds.holding(token).allowance) {
            Some(amount) if (quote.bare(due, token)..quote.amount).contains(&amount) => {
                Quote { amount, ..Quote::clone(&quote) }.into()
            }
            _ => quote,
        }
    }

    /// The payer's pick, else the invoice's token, else the URL's, else the first that the payer can afford, else the
    /// one that they are least short of.
    pub fn selected(&self) -> Option<Offer<'_>> {
        let offers = self.offers();
        let preferred = self.way()?.preferred_token();
        let wanted = self.launch.token.as_deref().unwrap_or_default();
        let is_usable = |offer: &Offer| offer.is_usable();
        let nearest = offers.iter().filter_map(|offer| Some((offer.share_lacking()?, offer.token.address))).min();
        let rules: [&dyn Fn(&Offer) -> bool; 7] = [
            &|offer| Some(offer.token.address) == self.choice.token,
            &|offer| Some(offer.token.address) == preferred && is_usable(offer),
            &|offer| offer.token.symbol.eq_ignore_ascii_case(wanted) && is_usable(offer),
            &|offer| offer.is_affordable(),
            &|offer| nearest.is_some_and(|(_, token)| token == offer.token.address),
            &is_usable,
            &|_| true,
        ];
        rules.iter().find_map(|rule| offers.iter().find(|offer| rule(offer))).cloned()
    }

    pub(crate) fn pick_network(&mut self, network: usize) {
        if network != self.choice.network && self.invoice().is_some_and(|invoice| network < invoice.networks.len()) {
            self.choice = Choice { network, ..Choice::default() };
        }
    }

    pub(crate) fn learn_quote(&mut self, token: Address, quote: Quoted) {
        self.choice.quotes.retain(|(address, _)| *address != token);
        self.choice.quotes.push((token, quote));
    }
}
