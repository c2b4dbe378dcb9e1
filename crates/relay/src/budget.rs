//! Keeps calls inside the key's limit. Ids that were never seen have a share of their own, so that a flood of
//! guesses cannot starve the invoices that are being paid.

use std::time::{Duration, Instant};

/// An invoice that has waited this long may take the last call of a burst.
const LONGEST_WAIT: Duration = Duration::from_secs(15);

pub struct Budget {
    known: Allowance,
    unknown: Allowance,
    /// Set by a 429.
    resting_until: Instant,
}

/// A token bucket, kept as the time at which it will be full again.
struct Allowance {
    interval: Duration,
    /// How far ahead of the steady rate the calls may run.
    slack: Duration,
    full_at: Instant,
}

impl Budget {
    pub fn new(calls_per_minute: u32, now: Instant) -> Budget {
        let for_unknown = calls_per_minute * 3 / 10;
        Budget {
            known: Allowance::new(calls_per_minute - for_unknown, now),
            unknown: Allowance::new(for_unknown, now),
            resting_until: now,
        }
    }

    /// Takes one call, or says how long to wait. `age` is that of the last good reply for this id, if any.
    pub fn spend(&mut self, age: Option<Duration>, now: Instant) -> Result<(), Duration> {
        if self.resting_until > now {
            return Err(self.resting_until - now);
        }
        match age {
            // When calls are short, they go to the invoices that have waited longest.
            Some(age) => {
                let share = age.min(LONGEST_WAIT).as_secs() as u32;
                self.known.take(self.known.slack * share / LONGEST_WAIT.as_secs() as u32, now)
            }
            None => self.unknown.take(self.unknown.slack, now),
        }
    }

    /// An unknown id turned out to be real. Its call moves to the known share, unless that is half used up.
    pub fn vouch(&mut self, now: Instant) {
        if self.known.take(self.known.slack / 2, now).is_ok() {
            self.unknown.full_at = self.unknown.full_at.checked_sub(self.unknown.interval).unwrap_or(now);
        }
    }

    pub fn rest(&mut self, until: Instant) {
        self.resting_until = self.resting_until.max(until);
    }
}

impl Allowance {
    /// The burst and a minute of the steady rate add up to `per_minute`, so no window of a minute holds more.
    fn new(per_minute: u32, now: Instant) -> Allowance {
        let burst = (per_minute / 3).max(1);
        let interval = Duration::from_secs(60) / per_minute.saturating_sub(burst).max(1);
        Allowance { interval, slack: interval * (burst - 1), full_at: now }
    }

    fn take(&mut self, slack: Duration, now: Instant) -> Result<(), Duration> {
        let ahead = self.full_at.saturating_duration_since(now);
        if ahead > slack {
            return Err(ahead - slack);
        }
        self.full_at = now + ahead + self.interval;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_minute_holds_more_than_the_limit() {
        for limit in [8, 33, 100, 1000] {
            let start = Instant::now();
            let mut budget = Budget::new(limit, start);
            let mut calls = Vec::new();
            for millis in (0..300_000).step_by(10) {
                for age in [None, Some(LONGEST_WAIT)] {
                    calls.extend(budget.spend(age, start + Duration::from_millis(millis)).ok().map(|()| millis));
                }
            }
            let in_minute = |from: &u64| calls.iter().filter(|at| (*from..from + 60_000).contains(at)).count();
            let most = calls.iter().map(in_minute).max().unwrap() as u32;
            assert!(most <= limit && most >= limit * 3 / 4, "{most} calls in a minute, with a limit of {limit}");
        }
    }

    #[test]
    fn a_rush_of_real_invoices_is_not_held_to_the_share_for_guesses() {
        let now = Instant::now();
        let admitted = |are_real| {
            let mut budget = Budget::new(100, now);
            (0..100)
                .take_while(|_| {
                    budget
                        .spend(None, now)
                        .map(|()| {
                            if are_real {
                                budget.vouch(now)
                            }
                        })
                        .is_ok()
                })
                .count()
        };
        assert_eq!((admitted(false), admitted(true)), (10, 22));
    }

    #[test]
    fn scarce_calls_go_to_the_invoice_that_has_waited_longest() {
        let now = Instant::now();
        let mut budget = Budget::new(100, now);
        while budget.spend(Some(Duration::from_secs(3)), now).is_ok() {}
        assert_eq!(budget.spend(Some(Duration::from_secs(12)), now), Ok(()));
    }
}
