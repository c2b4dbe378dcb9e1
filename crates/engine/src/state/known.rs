//! A fact that has to be read from outside. Only a reading that began after an act did can clear that act.

use super::problem::Problem;

/// A reading's place in the order in which readings began.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stamp(pub u32);

impl Stamp {
    /// No reading is this recent. The screen decides with it, since a press will read everything again.
    pub const NEXT_PRESS: Stamp = Stamp(u32::MAX);
}

#[derive(Clone, Debug, Default)]
pub enum Known<T> {
    #[default]
    Unread,
    Failed {
        problem: Problem,
        began: Stamp,
    },
    Read {
        value: T,
        began: Stamp,
    },
}

impl<T> Known<T> {
    pub fn of(began: Stamp, result: Result<T, Problem>) -> Known<T> {
        match result {
            Ok(value) => Known::Read { value, began },
            Err(problem) => Known::Failed { problem, began },
        }
    }

    /// A reading that began before the one that is known is dropped.
    pub fn learn(&mut self, began: Stamp, result: Result<T, Problem>) {
        if self.began() <= Some(began) {
            *self = Known::of(began, result);
        }
    }

    /// The value, if its reading began at `since` or later.
    pub fn fresh(&self, since: Stamp) -> Result<&T, Problem> {
        match self {
            Known::Read { value, began } if *began >= since => Ok(value),
            Known::Failed { problem, began } if *began >= since => Err(problem.clone()),
            _ => Err(Problem::Unread),
        }
    }

    /// The last reading, however old. It may hold an act back, but never clears one.
    pub fn last(&self) -> Result<&T, Problem> {
        self.fresh(Stamp(0))
    }

    fn began(&self) -> Option<Stamp> {
        match self {
            Known::Unread => None,
            Known::Failed { began, .. } | Known::Read { began, .. } => Some(*began),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_reading_that_began_with_the_act_or_later_is_fresh() {
        let mut known = Known::of(Stamp(5), Ok(1));
        known.learn(Stamp(4), Ok(2));
        assert_eq!([5, 6].map(|since| known.fresh(Stamp(since))), [Ok(&1), Err(Problem::Unread)]);
        known.learn(Stamp(6), Err(Problem::ChainUnreachable));
        assert_eq!(
            [6, 7].map(|since| known.fresh(Stamp(since))),
            [Err(Problem::ChainUnreachable), Err(Problem::Unread)]
        );
    }
}
