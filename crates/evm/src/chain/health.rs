//! What has been learnt about each RPC, and how fast it may be asked.

use std::cell::RefCell;

/// A call counts for this long after its reply, since only then is it sure to have arrived.
const WINDOW: i64 = 1000;
/// A reply that takes longer is slow at the node, not on its way there.
const LONGEST_TRIP: i64 = 2000;
/// Calls in a second. Each refusal moves to a lower one.
const PACES: [usize; 3] = [10, 5, 2];
/// A pace is kept this long for each call that it allows: the slower it is, the sooner a faster one is tried.
const PACED_FOR: i64 = 6000;

#[derive(Default)]
pub struct Endpoints(RefCell<Vec<(String, Health)>>);

#[derive(Default)]
pub(super) struct Health {
    pub refuses_batches: bool,
    /// Asked last until then.
    pub doubted_until: i64,
    /// It answered, and could simulate in neither way.
    pub unable_until: i64,
    /// It lacks `eth_simulateV1` or stalled on it, so only the probe is sent until then.
    pub probed_until: i64,
    /// Not asked at all until then.
    resting_until: i64,
    pace: usize,
    paced_until: i64,
    /// Until when each recent call counts.
    counted: Vec<i64>,
}

impl Endpoints {
    pub(super) fn with<T>(&self, url: &str, task: impl FnOnce(&mut Health) -> T) -> T {
        let mut known = self.0.borrow_mut();
        let place = known.iter().position(|(known, _)| known == url);
        let mut entry = place.map_or_else(|| (url.into(), Health::default()), |place| known.swap_remove(place));
        let result = task(&mut entry.1);
        known.push(entry);
        result
    }
}

impl Health {
    /// How many of `wanted` calls may go now, or else how long to wait.
    pub(super) fn take_turn(&mut self, now: i64, wanted: usize) -> Result<usize, i64> {
        if self.resting_until > now {
            return Err(self.resting_until - now);
        }
        let load = self.load(now);
        let count = if self.paced_until > now { wanted.min(self.pace.saturating_sub(load)) } else { wanted };
        if count == 0 {
            return Err(self.counted.iter().fold(WINDOW, |wait, until| wait.min(until - now)));
        }
        self.counted.resize(load + count, now + LONGEST_TRIP + WINDOW);
        Ok(count)
    }

    pub(super) fn note_reply(&mut self, sent_at: i64, count: usize, now: i64) {
        let calls = self.counted.iter_mut().filter(|until| **until == sent_at + LONGEST_TRIP + WINDOW);
        calls.take(count).for_each(|until| *until = (now + WINDOW).min(*until));
    }

    pub(super) fn rest(&mut self, until: i64) {
        self.resting_until = self.resting_until.max(until);
    }

    /// Refusals of requests that went out together count as one.
    pub(super) fn note_refusal(&mut self, now: i64) {
        if self.resting_until <= now {
            let (load, [fastest, ..]) = (self.load(now), PACES);
            let slower = PACES.into_iter().find(|pace| *pace < load).unwrap_or(self.pace);
            self.keep_pace(now, if self.paced_until > now { slower.min(self.pace) } else { fastest });
        }
        self.rest(now + WINDOW);
    }

    /// A browser hides a refusal that has no CORS headers, so silence after a burst may be one.
    pub(super) fn note_silence(&mut self, now: i64) {
        let [fastest, ..] = PACES;
        if self.paced_until <= now && self.load(now) > fastest {
            self.keep_pace(now, fastest);
        }
    }

    fn keep_pace(&mut self, now: i64, pace: usize) {
        (self.pace, self.paced_until) = (pace, now + PACED_FOR * pace as i64);
    }

    fn load(&mut self, now: i64) -> usize {
        self.counted.retain(|until| *until > now);
        self.counted.len()
    }
}
