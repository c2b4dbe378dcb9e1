//! A limit on calls in any minute.

use std::time::{Duration, Instant};

/// A token bucket, kept as the time at which it will be full again.
pub(crate) struct Allowance {
    pub burst: u32,
    interval: Duration,
    full_at: Instant,
}

impl Allowance {
    /// The burst and a minute of the steady rate add up to `per_minute`, so no window of a minute holds more.
    pub(crate) fn new(per_minute: u32, now: Instant) -> Allowance {
        Allowance::with_burst(per_minute, per_minute / 5, now)
    }

    pub(crate) fn with_burst(per_minute: u32, burst: u32, now: Instant) -> Allowance {
        let burst = burst.max(1);
        Allowance { burst, interval: Duration::from_secs(60) / per_minute.saturating_sub(burst).max(1), full_at: now }
    }

    pub(crate) fn left(&self, now: Instant) -> u32 {
        let used = self.full_at.saturating_duration_since(now).as_nanos().div_ceil(self.interval.as_nanos());
        self.burst.saturating_sub(used.try_into().unwrap_or(u32::MAX))
    }

    /// Returns whether there was a call to take.
    pub(crate) fn take(&mut self, now: Instant) -> bool {
        let has_one = self.left(now) > 0;
        if has_one {
            self.full_at = self.full_at.max(now) + self.interval;
        }
        has_one
    }

    /// How long until there is a call to take.
    pub(crate) fn wait(&self, now: Instant) -> Duration {
        self.full_at.saturating_duration_since(now).saturating_sub(self.interval * (self.burst - 1))
    }

    /// Takes the next call before it is there, and says how long that is.
    pub(crate) fn book(&mut self, now: Instant) -> Duration {
        let wait = self.wait(now);
        self.full_at = self.full_at.max(now) + self.interval;
        wait
    }

    pub(crate) fn give_back(&mut self) {
        self.full_at = self.full_at.checked_sub(self.interval).unwrap_or(self.full_at);
    }
}
