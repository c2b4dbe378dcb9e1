//! How many invoices links may make, and who is next when more people ask. A flood leaves the provider's limit to
//! those who are paying, and one client can take half at most.

use std::collections::{HashMap, VecDeque};
use std::net::IpAddr;
use std::time::{Duration, Instant};
use uuid::Uuid;

const MINUTE: Duration = Duration::from_secs(60);
/// A waiting page asks every few seconds.
const PLACE_KEPT: Duration = Duration::from_secs(15);
const LONGEST: usize = 5000;

pub(crate) struct Line {
    per_minute: usize,
    /// Who was let through in the last minute, oldest first.
    served: VecDeque<(Instant, IpAddr)>,
    waiting: VecDeque<Waiter>,
    /// Set when the provider asks for a wait.
    resting_until: Option<Instant>,
}

struct Waiter {
    attempt: Uuid,
    client: IpAddr,
    asked_at: Instant,
}

/// Of the last minute, and of the last half of it.
#[derive(Clone, Copy, Default)]
struct Used(usize, usize);

impl Used {
    fn add(&mut self, age: Duration) {
        *self = Used(self.0 + 1, self.1 + usize::from(age < MINUTE / 2));
    }

    /// Half of a minute's share may go at once.
    fn has_room(self, per_minute: usize) -> bool {
        self.0 < per_minute && self.1 < per_minute.div_ceil(2)
    }
}

impl Line {
    pub(crate) fn new(per_minute: u32) -> Line {
        Line { per_minute: per_minute as usize, served: VecDeque::new(), waiting: VecDeque::new(), resting_until: None }
    }

    /// Lets a visit through, or keeps its place and says what that is, counting from 1.
    pub(crate) fn admit(&mut self, attempt: Uuid, client: IpAddr, now: Instant) -> Result<(), usize> {
        self.served.retain(|(at, _)| now - *at < MINUTE);
        self.waiting.retain(|waiter| now - waiter.asked_at < PLACE_KEPT);
        let ahead = self.waiting.iter().position(|waiter| waiter.attempt == attempt).unwrap_or(self.waiting.len());
        if self.resting_until < Some(now) && self.has_room_after(ahead, client, now) {
            self.waiting.remove(ahead);
            self.served.push_back((now, client));
            return Ok(());
        }
        if let Some(waiter) = self.waiting.get_mut(ahead) {
            waiter.asked_at = now;
        } else if ahead < LONGEST && self.waiting.iter().filter(|waiter| waiter.client == client).count() < LONGEST / 2
        {
            self.waiting.push_back(Waiter { attempt, client, asked_at: now });
        }
        Err(ahead + 1)
    }

    /// The provider turned this visit away, so it is the first when the wait is over.
    pub(crate) fn send_back(&mut self, attempt: Uuid, client: IpAddr, wait: Duration, now: Instant) {
        self.resting_until = self.resting_until.max(Some(now + wait));
        self.waiting.retain(|waiter| waiter.attempt != attempt);
        self.waiting.push_front(Waiter { attempt, client, asked_at: now });
    }

    /// Those ahead have their share kept for them, unless their own client has used its half.
    fn has_room_after(&self, ahead: usize, client: IpAddr, now: Instant) -> bool {
        let (mut in_all, mut by_client) = (Used::default(), HashMap::<IpAddr, Used>::new());
        for (at, client) in &self.served {
            in_all.add(now - *at);
            by_client.entry(*client).or_default().add(now - *at);
        }
        let mut take = |client| {
            let own = by_client.entry(client).or_default();
            let has_room = in_all.has_room(self.per_minute) && own.has_room(self.per_minute / 2);
            if has_room {
                own.add(Duration::ZERO);
                in_all.add(Duration::ZERO);
            }
            has_room
        };
        for waiter in self.waiting.iter().take(ahead) {
            take(waiter.client);
        }
        take(client)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each visitor asks every two seconds from its arrival, the latest first. Gives the second at which each got through.
    fn run(per_minute: u32, visitors: &[(u64, u8)]) -> Vec<u64> {
        let (start, mut line, mut through) = (Instant::now(), Line::new(per_minute), vec![u64::MAX; visitors.len()]);
        for second in 0..400 {
            for (index, (arrival, client)) in visitors.iter().enumerate().rev() {
                let asks = through[index] == u64::MAX && second >= *arrival && (second - arrival) % 2 == 0;
                let now = start + Duration::from_secs(second);
                if asks && line.admit(Uuid::from_u128(index as u128), [192, 0, 2, *client].into(), now).is_ok() {
                    through[index] = second;
                }
            }
        }
        through
    }

    #[test]
    fn every_minute_has_the_whole_budget_and_none_has_more() {
        for budget in [2, 5, 20] {
            let through = run(budget, &(0..100).map(|client| (0, client)).collect::<Vec<_>>());
            let in_minute = |from: u64| through.iter().filter(|at| (from..from + 60).contains(at)).count() as u32;
            assert_eq!([0, 60, 120].map(in_minute), [budget; 3]);
            assert!((0..300).all(|from| in_minute(from) <= budget));
        }
    }

    #[test]
    fn visitors_get_through_in_the_order_in_which_they_came() {
        let through = run(8, &(0..20).map(|visitor| (visitor as u64 * 2, visitor)).collect::<Vec<_>>());
        assert!(through.is_sorted() && through[19] < 150, "{through:?}");
    }

    #[test]
    fn one_clients_flood_keeps_nobody_else_waiting() {
        let mut visitors = vec![(0, 1); 100];
        visitors.push((5, 2));
        assert_eq!(run(20, &visitors)[100], 5);
    }
}
