//! Keeps calls inside the key's limit, and decides whose turn it is. Known invoices go strictly by how long they have
//! waited. Ids that were never seen have a share of their own, and may borrow what the known ones leave.

use crate::allowance::Allowance;
use std::cmp::Reverse;
use std::collections::HashMap;
use std::net::IpAddr;
use std::time::{Duration, Instant};

/// A call is kept for whoever is ahead only while they keep asking. An open page asks every three seconds.
const PLACE_KEPT: Duration = Duration::from_secs(8);
/// How long it counts that an id was asked for, and that an address guessed wrong.
const MEMORY: Duration = Duration::from_secs(60);
const ASK_AGAIN_IN: Duration = Duration::from_secs(2);
const LONGEST_BOOKING: Duration = Duration::from_secs(10);
const LONGEST_QUEUE: usize = 2000;

pub(crate) struct Budget {
    calls: Allowance,
    /// The part of `calls` that unknown ids get however many known ones wait.
    for_unknown: Allowance,
    known: HashMap<String, Known>,
    unknown: HashMap<String, Unknown>,
    /// Each call of the last minute that found no invoice, or has not yet.
    guesses: Vec<Guess>,
    /// Set by a 429.
    resting_until: Instant,
}

#[derive(Clone, Copy)]
pub(crate) enum Asker {
    /// With the time of the id's last good reply.
    Known(Instant),
    /// With the client's address.
    Unknown(IpAddr),
    /// For no page: it gets only what pages leave.
    Spare,
    /// The same, once in a while, ahead of pages, so that they cannot starve it.
    Overdue,
}

struct Known {
    read_at: Instant,
    asked_at: Instant,
}

#[derive(Clone, Copy)]
struct Unknown {
    client: IpAddr,
    /// Since its last call.
    asks: u32,
    since: Instant,
    asked_at: Instant,
}

struct Guess {
    id: String,
    client: IpAddr,
    at: Instant,
}

impl Budget {
    pub(crate) fn new(calls_per_minute: u32, now: Instant) -> Budget {
        Budget {
            calls: Allowance::new(calls_per_minute, now),
            for_unknown: Allowance::new(calls_per_minute * 3 / 10, now),
            known: HashMap::new(),
            unknown: HashMap::new(),
            guesses: Vec::new(),
            resting_until: now,
        }
    }

    /// Takes one call, or says when to ask again.
    pub(crate) fn spend(&mut self, id: &str, asker: Asker, now: Instant) -> Result<(), Duration> {
        self.check_rest(now)?;
        self.known.retain(|_, known| now - known.asked_at < PLACE_KEPT);
        self.unknown.retain(|_, unknown| now - unknown.asked_at < MEMORY);
        self.guesses.retain(|guess| now - guess.at < MEMORY);
        let is_turn = match asker {
            Asker::Known(read_at) => self.admits_known(id, read_at, now),
            Asker::Unknown(client) => self.admits_unknown(id, client, now),
            Asker::Spare => self.known.is_empty() && self.calls.left(now) > self.calls.burst / 2,
            Asker::Overdue => true,
        };
        if is_turn && self.calls.take(now) { Ok(()) } else { Err(ASK_AGAIN_IN) }
    }

    /// Takes the next call ahead of every read, and says how long to wait for it. For calls that have a small limit of
    /// their own, and that no page would ask for again.
    pub(crate) fn book(&mut self, now: Instant) -> Result<Duration, Duration> {
        self.check_rest(now)?;
        let wait = self.calls.wait(now);
        if wait > LONGEST_BOOKING { Err(wait) } else { Ok(self.calls.book(now)) }
    }

    fn admits_known(&mut self, id: &str, read_at: Instant, now: Instant) -> bool {
        self.known.remove(id);
        let newcomers = self.unknown.values().filter(|unknown| unknown.holds_place(now)).count();
        let ahead = self.known.values().filter(|other| other.read_at < read_at).count();
        let is_turn = ahead + newcomers.min(self.for_unknown.left(now) as usize) < self.calls.left(now) as usize;
        if !is_turn && self.known.len() < LONGEST_QUEUE {
            self.known.insert(id.into(), Known { read_at, asked_at: now });
        }
        is_turn
    }

    fn admits_unknown(&mut self, id: &str, client: IpAddr, now: Instant) -> bool {
        let earlier = self.unknown.remove(id).unwrap_or(Unknown { client, asks: 0, since: now, asked_at: now });
        let own = Unknown { asks: earlier.asks + 1, asked_at: now, ..earlier };
        let mut wrong = HashMap::<IpAddr, u32>::new();
        self.guesses.iter().for_each(|guess| *wrong.entry(guess.client).or_default() += 1);
        let rank = |it: &Unknown| (wrong.get(&it.client).copied().unwrap_or(0), Reverse(it.asks), it.since);
        let ahead = self.unknown.values().filter(|other| other.holds_place(now) && rank(other) < rank(&own)).count();

        // A guess is seldom asked for twice, so a first ask from an address that has guessed leaves calls for others.
        let is_favoured = own.asks > 1 || !wrong.contains_key(&client);
        let reserve = |burst: u32| if is_favoured { 0 } else { burst as usize / 2 };
        let (left, share) = (self.calls.left(now) as usize, self.for_unknown.left(now) as usize);
        let is_in_share = ahead < left && ahead + reserve(self.for_unknown.burst) < share;
        let is_spare = self.known.len() + ahead + reserve(self.calls.burst).max(self.calls.burst as usize / 4) < left;
        if is_in_share || is_spare {
            self.for_unknown.take(now);
            self.guesses.push(Guess { id: id.into(), client, at: now });
            return true;
        }
        self.unknown.insert(id.into(), own);
        if self.unknown.len() > LONGEST_QUEUE {
            let last = self.unknown.iter().max_by_key(|(_, it)| rank(it)).map(|(id, _)| id.clone());
            self.unknown.remove(&last.unwrap_or_default());
        }
        false
    }

    /// An unknown id turned out to be real, so its call was no guess.
    pub(crate) fn vouch(&mut self, id: &str) {
        self.guesses.retain(|guess| guess.id != id);
        self.for_unknown.give_back();
    }

    /// Fails with what is left of a wait that the provider gave.
    pub(crate) fn check_rest(&self, now: Instant) -> Result<(), Duration> {
        if self.resting_until > now { Err(self.resting_until - now) } else { Ok(()) }
    }

    pub(crate) fn rest(&mut self, until: Instant) {
        self.resting_until = self.resting_until.max(until);
    }
}

impl Unknown {
    fn holds_place(&self, now: Instant) -> bool {
        self.asks > 1 && now - self.asked_at < PLACE_KEPT
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOME: IpAddr = IpAddr::V4(std::net::Ipv4Addr::LOCALHOST);
    const AWAY: IpAddr = IpAddr::V6(std::net::Ipv6Addr::LOCALHOST);

    #[derive(Default)]
    struct Outcome {
        calls: Vec<u64>,
        longest_turn: u64,
        slowest_first_load: u64,
    }

    /// Five minutes in which each page asks about every three seconds, from its time of opening. Each wrong id is
    /// asked for `repeats` times, from `guesser`. Times are in milliseconds.
    fn run(limit: u32, openings: &[u64], guess_every: u64, repeats: u64, guesser: IpAddr) -> Outcome {
        let start = Instant::now();
        let at = |millis| start + Duration::from_millis(millis);
        let (mut budget, mut outcome) = (Budget::new(limit, start), Outcome::default());
        let mut read_at = vec![None; openings.len()];
        for now in (0..300_000).step_by(10) {
            for repeat in (0..repeats).filter(|repeat| now % guess_every == 0 && now >= repeat * 3000) {
                let id = format!("guess {}", now - repeat * 3000);
                outcome.calls.extend(budget.spend(&id, Asker::Unknown(guesser), at(now)).ok().map(|()| now));
            }
            for (page, opened) in openings.iter().enumerate() {
                if now < *opened || (now - opened) % (3000 + 10 * page as u64) != 0 {
                    continue;
                }
                let wait = now - read_at[page].unwrap_or(*opened);
                let longest =
                    if read_at[page].is_some() { &mut outcome.longest_turn } else { &mut outcome.slowest_first_load };
                *longest = wait.max(*longest);
                let (id, asker) =
                    (page.to_string(), read_at[page].map_or(Asker::Unknown(HOME), |it| Asker::Known(at(it))));
                if budget.spend(&id, asker, at(now)).is_ok() {
                    outcome.calls.push(now);
                    if read_at[page].replace(now).is_none() {
                        budget.vouch(&id);
                    }
                }
            }
        }
        outcome
    }

    fn spread(count: u64, first: u64, apart: u64) -> Vec<u64> {
        (0..count).map(|page| first + page * apart).collect()
    }

    #[test]
    fn no_minute_holds_more_than_the_limit_and_guesses_may_use_what_is_idle() {
        for (limit, pages) in [(8, 3), (33, 9), (100, 22), (100, 0), (1000, 5)] {
            let calls = run(limit, &spread(pages, 0, 130), if limit > 100 { 50 } else { 500 }, 1, HOME).calls;
            let in_minute = |from: &u64| calls.iter().filter(|at| (*from..from + 60_000).contains(at)).count();
            let most = calls.iter().map(in_minute).max().unwrap() as u32;
            assert!(most <= limit && most >= limit * 3 / 4, "{most} calls in a minute, with a limit of {limit}");
        }
    }

    #[test]
    fn twenty_two_open_invoices_each_get_a_fair_turn() {
        assert!(run(100, &spread(22, 0, 130), 500, 0, HOME).longest_turn <= 22_000);
        assert!(run(100, &spread(22, 0, 130), 500, 2, HOME).longest_turn <= 32_000);
    }

    #[test]
    fn new_invoices_load_among_two_wrong_ids_a_second() {
        for (repeats, guesser) in [(1, HOME), (2, HOME), (10, AWAY)] {
            let slowest = run(100, &spread(8, 60_000, 370), 500, repeats, guesser).slowest_first_load;
            assert!(slowest <= 15_000, "{slowest} ms, with each guess made {repeats} times");
        }
    }
}
