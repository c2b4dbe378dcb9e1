//! The network and token that the payer is on, and what each token would take.

use super::{Common, Stamp};
use crate::bill::{Network, Route};
use paypane_base::config::{Chain, Pricing, Token};
use paypane_base::value::Address;
use paypane_base::value::money::{Amount, Decimal, Units};
use paypane_evm::chain::funds::{Abilities, Approach, Funds, Outlook, Reading};
use paypane_evm::chain::quote::{NoQuote, Quote, Quoted};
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
    funds_began: Stamp,
    /// Tokens that will not change the payer's allowance until it is zero.
    pub needing_reset: Vec<Address>,
    pub pay_gas: Option<PayGas>,
    /// The most that the payer was seen to hold where it cannot pay.
    pub elsewhere: Option<Elsewhere>,
    pub looked_elsewhere_at: i64,
    /// On each chain that a payment could be waiting on.
    pub queues: Vec<Queue>,
}

/// The account's count of transactions on one chain, without and with those that wait to be mined.
#[derive(Clone, Copy, Debug)]
pub struct Queue {
    pub chain_id: u64,
    pub mined: u64,
    pub pending: u64,
}

#[derive(Clone, Debug)]
pub struct Elsewhere {
    pub amount: Amount,
    pub chain: Rc<Chain>,
    /// It is enough, and on another of the invoice's networks.
    pub can_pay: bool,
}

/// The node's estimate for the paying call, from the last check.
#[derive(Clone, Copy, Debug)]
pub struct PayGas {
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
        self.queues.clear();
    }

    pub fn learn_queue(&mut self, queue: Queue) {
        self.queues.retain(|known| known.chain_id != queue.chain_id);
        self.queues.push(queue);
    }

    /// Tokens that the reading leaves out keep what was known of them. Returns false for one that a later has overtaken.
    pub fn learn_funds(&mut self, Reading { mut funds, needing_reset }: Reading, began: Stamp) -> bool {
        if began < self.funds_began {
            return false;
        }
        self.funds_began = began;
        let read: Vec<_> = funds.holdings.iter().map(|holding| holding.token).collect();
        self.needing_reset.retain(|token| !read.contains(token));
        self.needing_reset.extend(needing_reset);
        let known = self.funds.iter().flat_map(|known| &known.holdings);
        funds.holdings.extend(known.filter(|holding| !read.contains(&holding.token)).cloned());
        self.funds = Some(Rc::new(funds));
        true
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
    pub fn is_usable(&self) -> bool {
        matches!(self.quote, Ok(_) | Err(NoQuote::Loading))
    }

    /// In per cent, of a token that the payer holds some of. A little of the coin is there for gas, and does not count.
    pub(crate) fn share_lacking(&self) -> Option<Units> {
        let lacking = self.outlook.filter(|outlook| outlook.balance > Some(0))?.token_shortfall;
        let share = lacking.checked_mul(100)?.checked_div(self.quote.as_ref().ok()?.amount)?;
        (!self.token.is_native() || share <= 75).then_some(share)
    }

    /// The payer has the amount, and the gas.
    pub fn is_payable(&self) -> bool {
        self.is_affordable() && self.outlook.is_some_and(|outlook| outlook.fee_shortfall == 0)
    }

    pub fn is_affordable(&self) -> bool {
        self.outlook.is_some_and(|outlook| outlook.balance.is_some() && outlook.token_shortfall == 0)
    }
}

impl Common {
    pub fn network(&self) -> Option<&Network> {
        self.bill()?.networks.get(self.choice.network)
    }

    pub fn route(&self) -> Option<&Rc<Route>> {
        self.network()?.route.as_ref()
    }

    pub fn due(&self) -> Option<Decimal> {
        Some(self.bill()?.due(self.network()?))
    }

    /// The config's, else one that only the bill names.
    pub fn chain(&self, id: u64) -> Option<&Rc<Chain>> {
        let configured = self.config.chains.iter().find(|chain| chain.id == id);
        configured.or_else(|| Some(&self.bill()?.route_on(id)?.chain))
    }

    fn abilities(&self, chain: &Chain) -> Abilities {
        let can_batch = self.manner.takes_batches && self.account.as_ref().is_some_and(|it| it.batches_on(chain.id));
        Abilities {
            // A wallet that advertises batches may fail every one, so a bill gets one try.
            batches: can_batch && !self.attempts().iter().any(|attempt| attempt.was_batched()),
            permits: self.manner.takes_permits && !(self.step.is_some() && self.progress.has_tried_permit),
            is_transfer: self.manner.is_transfer,
        }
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
            let outlook = quote.as_ref().ok().and_then(|quote| self.outlook(&route.chain, token, quote.amount));
            offers.push(Offer { token, quote, outlook });
        }
        offers
    }

    /// What paying that much would take. `None` until the payer's funds have been read.
    pub fn outlook(&self, chain: &Chain, token: &Token, amount: Units) -> Option<Outlook> {
        let (funds, can) = (self.choice.funds.as_ref()?, self.abilities(chain));
        let gas = self.choice.pay_gas.filter(|known| known.token == token.address).map(|known| known.gas);
        let wanted = match self.manner.exact_allowance {
            Some(exact) if funds.holding(token).allowance > Some(exact) => Units::MAX,
            exact => exact.unwrap_or(amount),
        };
        let mut outlook = funds.outlook_with(token, amount, wanted, can, gas);
        if self.has_gas_paid_on(chain) {
            outlook.fee_shortfall = 0;
        }
        // ERC-7682 wallets fetch what is missing only for `wallet_sendCalls`, and promise nothing of gas.
        let is_fetched = self.account.as_ref().is_some_and(|account| account.fetches(token.address, chain.id));
        if is_fetched && can.batches && !can.is_transfer && !token.is_native() && outlook.token_shortfall > 0 {
            outlook = Outlook { approach: Approach::Batch, token_shortfall: 0, ..outlook };
        }
        Some(outlook)
    }

    pub(super) fn has_gas_paid_on(&self, chain: &Chain) -> bool {
        self.account.as_ref().is_some_and(|account| account.declares("alternateGasFees", chain.id))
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
        let preferred = self.manner.preferred_token;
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

    pub fn pick_network(&mut self, network: usize) {
        if network != self.choice.network && self.bill().is_some_and(|bill| network < bill.networks.len()) {
            self.choice = Choice { network, ..Choice::default() };
        }
    }

    pub fn learn_quote(&mut self, token: Address, quote: Quoted) {
        self.choice.quotes.retain(|(address, _)| *address != token);
        self.choice.quotes.push((token, quote));
    }
}
