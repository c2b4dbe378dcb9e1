//! One word of a call or an event, seen across payments, and the meanings that fit every one of them.

use super::sample::Sample;
use paypane_base::abi::{calls::word_value, signature::Role};
use paypane_base::value::B256;

/// What the API and the receipt say of a payment.
const FACTS: [Role; 15] = [
    Role::InvoiceId,
    Role::Token,
    Role::Amount,
    Role::Merchant,
    Role::Payer,
    Role::Referrer,
    Role::ServiceFeeBps,
    Role::ReferrerFeeBps,
    Role::ServiceFee,
    Role::ReferrerFee,
    Role::MerchantNet,
    Role::Dollars(2),
    Role::Dollars(6),
    Role::Dollars(8),
    Role::Dollars(18),
];

/// In seconds. A number this close to a payment's time is taken for a time.
const NEAR: u128 = 400 * 86_400;
/// A time less far ahead may be the moment that the invoice was made, by another clock.
const LEAST_LEAD: u128 = 30;

pub(super) struct Column<'a>(pub Vec<(&'a Sample, B256)>);

impl Column<'_> {
    pub(super) fn is_zero(&self) -> bool {
        self.0.iter().all(|(_, value)| value.is_zero())
    }

    /// Its value, if it has only one.
    pub(super) fn constant(&self) -> Option<B256> {
        let (_, first) = self.0.first()?;
        self.0.iter().all(|(_, value)| value == first).then_some(*first)
    }

    pub(super) fn fits(&self, role: Role) -> bool {
        match role {
            Role::Deadline => self.is_deadline(),
            _ => self.0.iter().all(|(sample, value)| sample.value_of(role) == Some(*value)),
        }
    }

    /// Where the amount is also the price in dollars, the call is limited to tokens in which that holds.
    pub(super) fn meanings(&self) -> Vec<Role> {
        let mut roles: Vec<_> = FACTS.into_iter().chain([Role::Deadline]).filter(|role| self.fits(*role)).collect();
        if roles.contains(&Role::Amount) {
            roles.retain(|role| !matches!(role, Role::Dollars(_)));
        }
        roles
    }

    pub(super) fn equals_price(&self) -> bool {
        FACTS.into_iter().any(|role| matches!(role, Role::Dollars(_)) && self.fits(role))
    }

    /// For no deadline, some payers send zero or a time that is far off.
    fn is_deadline(&self) -> bool {
        let lead = |(sample, value): &(&Sample, B256)| word_value(*value).checked_sub(sample.time.into());
        let near: Vec<_> = self.0.iter().filter_map(lead).filter(|lead| *lead <= NEAR).collect();
        self.0.iter().all(|entry| entry.1.is_zero() || lead(entry).is_some())
            && near.len() * 2 >= self.0.len()
            && near.iter().any(|lead| *lead >= LEAST_LEAD)
    }

    pub(super) fn is_time(&self) -> bool {
        let is_near = |seconds: u128, sample: &Sample| seconds.abs_diff(sample.time.into()) <= NEAR;
        self.0
            .iter()
            .any(|(sample, value)| is_near(word_value(*value), sample) || is_near(word_value(*value) / 1000, sample))
    }

    /// Whether payments that agree in `key` always agree in this word.
    pub(super) fn follows<K: PartialEq>(&self, key: impl Fn(&Sample) -> K) -> bool {
        !self.has_pair(|one, other, is_equal| !is_equal && key(one) == key(other))
    }

    /// Whether this word has stayed the same while `key` changed.
    pub(super) fn outlasts<K: PartialEq>(&self, key: impl Fn(&Sample) -> K) -> bool {
        self.has_pair(|one, other, is_equal| is_equal && key(one) != key(other))
    }

    /// `holds` is also told whether the two have the same word.
    fn has_pair(&self, holds: impl Fn(&Sample, &Sample, bool) -> bool) -> bool {
        self.0.iter().any(|(one, word)| self.0.iter().any(|(other, other_word)| holds(one, other, word == other_word)))
    }
}
