//! Whether more has arrived than the provider has counted. Whoever sees an address then is likely to pay again.
//! Tokens and rates differ by address, so both sides are taken as shares of the invoice.

use crate::invoice::{Deposit, Invoice};
use crate::state::{AtAddress, State};
use crate::value::money::{self, Decimal};

pub(super) const WHOLE: u128 = 1_000_000;
/// No more than this is dust or a provider's rounding, and is not waited for.
const DUST: u128 = WHOLE / 1000;
const BPS: u128 = 10_000;

pub(super) fn share_of(part: Decimal, whole: Decimal) -> Option<u128> {
    money::mul_div(part.to_units(8)?, WHOLE, whole.to_units(8)?)
}

impl Deposit {
    pub(super) fn holds_uncounted_money(&self, state: &State) -> bool {
        let is_news = state.at_addresses.iter().any(|held| held.arrived > held.waived);
        let Some(invoice) = state.invoice().filter(|_| is_news) else { return false };
        let counted = self.counted_share(invoice);
        let sum = |bps: fn(u128) -> u128| {
            let shares = state.at_addresses.iter().map(|held| arrived_share(held, invoice, bps(held.drift_bps.into())));
            shares.fold(0, u128::saturating_add)
        };
        let (least, most) = (sum(|drift| BPS.saturating_sub(drift)), sum(|drift| BPS + drift));
        // What was counted had been swept before the page looked, so enough for the rest is taken for the rest.
        let is_the_rest = counted < WHOLE && most.saturating_add(DUST) < counted && most + DUST + counted >= WHOLE;
        least > counted.saturating_add(DUST) || is_the_rest && least > DUST
    }

    fn counted_share(&self, invoice: &Invoice) -> u128 {
        let destinations = invoice.networks.iter().filter_map(|network| network.destination.as_ref());
        let in_assets = destinations.filter_map(|to| share_of(to.received, to.received.plus(to.due)?));
        in_assets.chain(share_of(self.received, invoice.amount)).max().unwrap_or(0)
    }
}

/// The merchant may have changed the amount since the address was last listed.
fn arrived_share(held: &AtAddress, invoice: &Invoice, bps: u128) -> u128 {
    let all_of_it = share_of(held.billed, invoice.amount).unwrap_or(WHOLE);
    let share = money::mul_div(all_of_it, bps, BPS).and_then(|all| money::mul_div(held.money(), all, held.whole));
    share.unwrap_or(u128::MAX)
}
