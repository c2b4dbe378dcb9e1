//! Whether more has arrived than the provider has counted. Whoever sees an address then is likely to pay again.

use crate::watch::Watch;
use paypane_base::value::B256;
use paypane_base::value::money::{self, BPS, Decimal, Units};

/// Money up to this part of what is due is far too small to be the payment.
const DUST_OF_DUE: u128 = 20;
/// A provider's rounding, as a part of the invoice.
const DUST_OF_INVOICE: u128 = 1000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Uncounted {
    /// Some came after its address was known, so it is taken for the payer's.
    New,
    /// It lay there before, and may be a stranger's or an earlier invoice's.
    Old,
}

/// `amount` is the invoice's, and `counted` the provider's count of it. `listed` has the transactions of that count,
/// where the provider names them.
pub(crate) fn uncounted(
    watches: &[Watch],
    amount: Decimal,
    counted: Decimal,
    listed: Option<&[B256]>,
) -> Option<Uncounted> {
    let [amount, counted] = [amount, counted].map(|it| it.to_units(8).unwrap_or(0));
    let dust = (amount.saturating_sub(counted) / DUST_OF_DUE).max(amount / DUST_OF_INVOICE);
    let worth = |part: &dyn Fn(&Watch) -> Units, drifted: fn(u128, u128) -> u128| {
        let each = |it: &Watch| money::mul_div(it.worth(part(it)), drifted(BPS, it.price.drift_bps.into()), BPS);
        watches.iter().map(|it| each(it).unwrap_or(u128::MAX)).fold(0, u128::saturating_add)
    };
    let least = |part: &dyn Fn(&Watch) -> Units| worth(part, u128::saturating_sub);
    let found = |it: &Watch| it.found().saturating_sub(it.waived);
    let before = watches.iter().filter_map(|it| it.counted_before.to_units(8)).min().unwrap_or(0).min(counted);
    // If less was found than had been counted, the counted money was swept unseen, and what was found is other money.
    let is_all_found = worth(&found, u128::saturating_add).saturating_add(dust) >= before;
    let earlier = if is_all_found { least(&found).max(before) } else { least(&found).saturating_add(before) };
    let arrived = earlier.saturating_add(least(&|it| it.money() - it.found()));
    let is_new = least(&Watch::newer) > dust;
    // Sums cannot tell this money from as much that was counted out of the page's sight.
    let is_unlisted = listed.is_some_and(|listed| least(&|it| it.unlisted(listed)) > dust);
    (is_unlisted || arrived > counted.saturating_add(dust)).then_some(if is_new {
        Uncounted::New
    } else {
        Uncounted::Old
    })
}
