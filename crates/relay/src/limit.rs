//! Plain limits on how often something may happen.

use governor::{DefaultKeyedRateLimiter, Quota, RateLimiter};
use std::hash::Hash;
use std::num::NonZeroU32;

/// Keys that are idle are forgotten once there are this many.
const TIDY_AT: usize = 4096;

/// A fifth may go at once. That and a minute of the steady rate add up to `count`.
pub(crate) fn in_any_minute(count: u32) -> Quota {
    let above_zero = |count| NonZeroU32::new(count).unwrap_or(NonZeroU32::MIN);
    Quota::per_minute(above_zero(count - count / 5)).allow_burst(above_zero(count / 5))
}

pub(crate) struct ForEach<K: Clone + Eq + Hash>(DefaultKeyedRateLimiter<K>);

impl<K: Clone + Eq + Hash> ForEach<K> {
    pub(crate) fn new(quota: Quota) -> ForEach<K> {
        ForEach(RateLimiter::keyed(quota))
    }

    pub(crate) fn admits(&self, key: &K) -> bool {
        if self.0.len() >= TIDY_AT {
            self.0.retain_recent();
        }
        self.0.check_key(key).is_ok()
    }
}
