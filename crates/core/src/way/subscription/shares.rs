//! Splits an allowance among the plans that draw on it, by going through its history. The chain does not say which
//! plan an approval was for, so that is told by its size. Whatever could be another plan's is left to that plan.

use super::allowance::{choices, top_up_payments};
use crate::state::plan::Entry;
use crate::value::{B256, money::Units};

/// The plan whose share is wanted.
pub(super) struct Ours<'a> {
    pub months: Option<u32>,
    /// Whether the approval with this hash and amount was this plan's, where this browser made it.
    pub made: &'a dyn Fn(B256, Units) -> Option<bool>,
}

struct Holder {
    is_ours: bool,
    ids: Vec<u128>,
    /// One payment.
    charge: Units,
    share: Units,
    /// Its share has been taken off, and it has not been charged since.
    is_released: bool,
}

/// One change of the allowance by its owner. A reset and the approval after it are one.
#[derive(Clone, Copy)]
struct Change {
    transaction: B256,
    from: Units,
    to: Units,
    was_reset: bool,
}

struct Replay<'a> {
    ours: Ours<'a>,
    allowance: Units,
    holders: Vec<Holder>,
    /// Since the manager last charged. A first charge that follows shows whose the last of them were.
    changes: Vec<Change>,
}

/// What is left of our share. `None` if the entries do not add up to `allowance`, and so leave something out.
pub(super) fn unused(entries: &[Entry], ours: Ours, allowance: Units) -> Option<Units> {
    let mut replay = Replay { ours, allowance: 0, holders: Vec::new(), changes: Vec::new() };
    for entry in entries {
        replay.take(entry);
    }
    replay.assign_changes();
    // A plan that has outrun its own share lives on ours, and keeps its next charge.
    for holder in replay.holders.iter_mut().filter(|holder| !holder.is_ours && !holder.is_released) {
        holder.share = holder.share.max(holder.charge);
    }
    replay.give_way(allowance);
    let share = replay.holders.iter().find(|holder| holder.is_ours)?.share;
    (replay.allowance == allowance).then_some(share)
}

impl Replay<'_> {
    fn take(&mut self, entry: &Entry) {
        let dealings = entry.dealings.as_ref().filter(|dealings| !dealings.ids.is_empty());
        // Some tokens log the allowance that is left after each charge.
        let is_echo = dealings.is_some()
            && entry.approved.iter().all(|value| *value < self.allowance)
            && entry.approved.last().copied() == self.allowance.checked_sub(entry.spent);
        if let Some(to) = entry.approved.iter().max().copied().filter(|_| !is_echo) {
            let reset = self.changes.pop_if(|last| last.to == 0);
            let from = reset.map_or(self.allowance, |reset| reset.from);
            self.changes.push(Change { transaction: entry.transaction, from, to, was_reset: reset.is_some() });
            self.allowance = to;
        }
        let Some(dealings) = dealings else { return };
        let is_charged = |holder: &Holder| holder.ids.iter().any(|id| dealings.ids.contains(id));
        if dealings.proof.is_some() || !self.holders.iter().any(is_charged) {
            self.open(dealings.proof.is_some(), &dealings.ids, entry.spent);
        }
        self.assign_changes();
        for holder in self.holders.iter_mut().filter(|holder| is_charged(holder)) {
            holder.share = holder.share.saturating_sub(holder.charge);
            holder.is_released = false;
        }
        if self.allowance < Units::MAX {
            self.allowance = self.allowance.saturating_sub(entry.spent);
        }
    }

    /// A first charge. Its approval is the fewest of the last changes that add up to a number of payments on offer.
    fn open(&mut self, is_ours: bool, ids: &[u128], charge: Units) {
        let periods = self.periods(is_ours);
        let is_choice = |units: &Units| is_one_of(*units, charge, periods.clone().flat_map(choices));
        let to = self.changes.last().map_or(0, |last| last.to);
        let first = self.changes.iter().rposition(|first| to.checked_sub(first.from).is_some_and(|it| is_choice(&it)));
        let after_revoking = self.changes.last().is_some_and(|last| last.was_reset) && is_choice(&to);
        let (taken, share) = match first.and_then(|at| Some((at, self.changes.get(at)?.from))) {
            Some((at, from)) => (at, to - from),
            None if after_revoking => (self.changes.len() - 1, to),
            None => (self.changes.len(), 0),
        };
        self.changes.truncate(taken);
        self.assign_changes();
        match self.holders.iter_mut().find(|holder| is_ours && holder.is_ours) {
            Some(holder) => {
                holder.ids.extend(ids);
                holder.share = holder.share.saturating_add(share);
            }
            None => self.holders.push(Holder { is_ours, ids: ids.into(), charge, share, is_released: false }),
        }
        self.give_way(self.allowance);
    }

    /// The months that a holder's period may have.
    fn periods(&self, is_ours: bool) -> std::ops::RangeInclusive<u32> {
        self.ours.months.filter(|_| is_ours).map_or(1..=12, |months| months..=months)
    }

    fn assign_changes(&mut self) {
        for change in std::mem::take(&mut self.changes) {
            let (made, size) = ((self.ours.made)(change.transaction, change.to), change.from.abs_diff(change.to));
            let is_raise = change.to > change.from;
            let fits = |holder: &Holder| match made {
                Some(is_ours) if is_ours != holder.is_ours => false,
                Some(true) => true,
                _ if is_raise => is_one_of(size, holder.charge, self.periods(holder.is_ours).map(top_up_payments)),
                _ => size <= holder.share && size.is_multiple_of(holder.charge),
            };
            let mut fitting: Vec<_> = self.holders.iter().enumerate().filter(|(_, holder)| fits(holder)).collect();
            if !is_raise && fitting.iter().any(|(_, holder)| holder.share == size) {
                fitting.retain(|(_, holder)| holder.share == size);
            }
            // In doubt, a raise is not ours and a cut is.
            let chosen = fitting.iter().find(|(_, holder)| holder.is_ours != is_raise).or(fitting.first());
            if let Some(holder) = chosen.map(|(at, _)| *at).and_then(|at| self.holders.get_mut(at)) {
                holder.share =
                    if is_raise { holder.share.saturating_add(size) } else { holder.share.saturating_sub(size) };
                holder.is_released = holder.share == 0;
            }
            self.give_way(change.to);
        }
    }

    /// Where the shares come to more than the allowance, ours is the one that has gone.
    fn give_way(&mut self, allowance: Units) {
        let others = self.holders.iter().filter(|holder| !holder.is_ours);
        let room = others.fold(allowance, |left, holder| left.saturating_sub(holder.share));
        for holder in self.holders.iter_mut().filter(|holder| holder.is_ours) {
            holder.share = holder.share.min(room);
        }
    }
}

fn is_one_of(units: Units, charge: Units, mut counts: impl Iterator<Item = u32>) -> bool {
    counts.any(|count| charge.checked_mul(count.into()) == Some(units))
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::state::plan::{Dealings, Proof};

    /// `=130` sets the allowance. `A10` subscribes to our plan at 10 a month, and `a10` is a later charge. `B` and
    /// `b` are another plan's. `A10=130` does both in one transaction, and `a10~120` logs what is left. `?5` is
    /// a transfer that has not been read.
    pub fn entries(history: &str) -> Vec<Entry> {
        let entry = |word: &str| {
            let (charge, approved) = word.split_once(['=', '~']).map_or((word, None), |(a, b)| (a, b.parse().ok()));
            let dealings = charge.chars().next().filter(|plan| *plan != '?').map(|plan| Dealings {
                ids: vec![plan.to_ascii_lowercase() as u128],
                proof: (plan == 'A').then(Proof::default),
            });
            let spent = charge.get(1..).map_or(0, |units| units.parse().unwrap());
            Entry { approved: Vec::from_iter(approved), spent, dealings, ..Entry::default() }
        };
        history.split(' ').map(entry).collect()
    }

    fn share(history: &str, allowance: Units) -> Option<Units> {
        unused(&entries(history), Ours { months: Some(1), made: &|_, _| None }, allowance)
    }

    #[test]
    fn a_share_is_what_was_approved_for_the_plan_less_its_charges_and_its_release() {
        for (history, allowance, expected) in [
            ("=130 A10", 120, 120),
            ("=500 =630 A10 a10", 610, 110),
            ("=500 =0 =630 A10", 620, 120),
            ("A10=130 a10~110", 110, 110),
            ("=370 =40 A10", 30, 30),
            ("=130 A10 =240", 240, 240),
            ("=130 A10 =240 =331 B7 b7", 317, 240),
            ("=130 A10 =211 B7 =84", 84, 0),
            ("=130 A10 =211 B7 =120", 120, 120),
            ("=130 A10 =211 B7 =0 =84", 84, 0),
            ("=130 A10 =250 A10", 240, 240),
        ] {
            assert_eq!(share(history, allowance), Some(expected), "{history}");
        }
    }

    #[test]
    fn what_could_be_another_plans_is_left_to_it() {
        for (history, allowance, expected) in [
            ("=130 A10 =250 B10 =360", 360, 120),
            ("=130 A10 =250 B10 =120", 120, 0),
            ("=130 A10 =0 =91 B7", 84, 0),
            ("=130 A10 =211 B7 =85", 85, 1),
            ("=28 B7 =151 A10 b7 b7 b7 b7", 113, 106),
            ("=28 B7 =151 A10 b7 b7 b7 b7 =7", 7, 0),
        ] {
            assert_eq!(share(history, allowance), Some(expected), "{history}");
        }
    }

    #[test]
    fn a_history_that_does_not_add_up_says_nothing() {
        assert_eq!([share("=130 A10", 119), share("A10", 120), share("=91 B7", 84)], [None; 3]);
    }
}
