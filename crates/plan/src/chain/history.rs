//! What one account has done with one token and one manager, and what follows from that.

use super::glance::Glance;
use crate::records::Proof;
use paypane_base::value::{B256, money::Units};
use std::{cmp::Reverse, ops::Range};

/// The first block that can hold a log.
pub(crate) const FIRST_BLOCK: u64 = 1;

#[derive(Clone, Debug, Default)]
pub(crate) struct History {
    /// The account at the head, by the last search. `None` if it could not be read.
    pub glance: Option<Glance>,
    /// That search read the logs up to the head.
    pub is_current: bool,
    /// The blocks that have been read.
    pub blocks: Range<u64>,
    /// A block from before the plan was made.
    pub plan_block: Option<u64>,
    /// In their order on chain.
    pub entries: Vec<Entry>,
    /// The most blocks in one query, once a longer one has failed.
    pub span: Option<u64>,
    /// The one source that it is read from, once the usual ones have fallen short.
    pub source: Option<usize>,
    /// When each source may be asked alone again.
    pub retry_alone_at: i64,
}

/// One transaction.
#[derive(Clone, Debug, Default)]
pub(crate) struct Entry {
    pub transaction: B256,
    pub block: u64,
    pub index: u64,
    /// The values that it logged for the manager's allowance.
    pub approved: Vec<Units>,
    pub spent: Units,
    /// What the manager logged in it. `None` until that has been read.
    pub dealings: Option<Dealings>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Dealings {
    /// The first value of each log, which is documented to be a subscription's id. `None` where it cannot be one.
    pub ids: Vec<Option<u128>>,
    /// Set if it subscribed to this plan.
    pub proof: Option<Proof>,
}

impl Entry {
    pub(crate) fn is_charge(&self) -> bool {
        self.dealings.as_ref().is_some_and(|dealings| !dealings.ids.is_empty())
    }
}

impl History {
    /// The places of the unread transfers from `block` on that the manager may have made. Those of the plan's `price`
    /// and those after an approval come first, and then the newest.
    pub(crate) fn unread(&self, block: u64, price: Units) -> Vec<usize> {
        let mut most = if self.blocks.start <= FIRST_BLOCK { 0 } else { Units::MAX };
        let (mut unread, mut follows_approval) = (Vec::new(), false);
        for (at, entry) in self.entries.iter().enumerate() {
            follows_approval |= !entry.approved.is_empty();
            let is_likely = follows_approval || entry.spent == price;
            if entry.block >= block && entry.spent > 0 && entry.dealings.is_none() && (is_likely || entry.spent <= most)
            {
                unread.push((is_likely, at));
            }
            most = entry.approved.iter().max().copied().unwrap_or(most);
            follows_approval &= entry.spent == 0;
        }
        unread.sort_by_key(|rank| Reverse(*rank));
        unread.into_iter().map(|(_, at)| at).collect()
    }

    /// Whether all that the manager did with this account's tokens, from `block` to the head, has been read.
    pub(crate) fn covers(&self, block: u64) -> bool {
        self.is_current && self.blocks.start <= block && self.unread(block, 0).is_empty()
    }

    pub(crate) fn covers_plan(&self) -> bool {
        self.plan_block.is_some_and(|block| self.covers(block))
    }

    /// The last entry that set the allowance, and those after it.
    pub(crate) fn last_approval(&self) -> Option<(&Entry, &[Entry])> {
        self.entries.get(self.entries.iter().rposition(|entry| !entry.approved.is_empty())?..)?.split_first()
    }

    /// Whether the last approval and the transfers since can have left this allowance. A node that has lost logs, or
    /// indexes them late, answers as if there were none, and this is how it shows.
    pub(crate) fn explains(&self, allowance: Units) -> bool {
        allowance == 0
            || self.last_approval().is_some_and(|(last, later)| {
                let less = |left: Units, entry: &Entry| left.saturating_sub(entry.spent);
                let set = last.approved.last().copied().unwrap_or(0);
                let most = later.iter().filter(|entry| entry.is_charge()).fold(set, less);
                let least = later.iter().chain([last]).fold(set, less);
                (least..=most).contains(&allowance) || allowance == Units::MAX && last.approved.contains(&allowance)
            })
    }

    /// Whether the node gives logs, and those that have been read do not explain the allowance.
    pub(crate) fn leaves_allowance_unexplained(&self) -> bool {
        self.is_current && self.glance.is_some_and(|glance| !self.explains(glance.allowance))
    }

    /// Whether it is a charge, and no approval, that has left the allowance at this.
    pub(crate) fn is_left_by_charge(&self, allowance: Units) -> bool {
        self.explains(allowance)
            && self.last_approval().is_some_and(|(last, later)| later.iter().chain([last]).any(Entry::is_charge))
    }

    /// Each subscription that has drawn on the allowance, of any plan. `None` if a log gave no id.
    pub(crate) fn ids(&self) -> Option<Vec<u128>> {
        let dealings = self.entries.iter().filter_map(|entry| entry.dealings.as_ref());
        let mut ids: Vec<_> = dealings.flat_map(|dealings| &dealings.ids).copied().collect::<Option<_>>()?;
        ids.sort_unstable();
        ids.dedup();
        Some(ids)
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;

    /// `=50` approves, `?5` is an unread transfer, `c5` a charge, and `c5=45` does both in one transaction.
    pub(crate) fn whole(words: &str) -> History {
        let entry = |word: &str| {
            let (transfer, approved) = word.split_once('=').unwrap_or((word, ""));
            Entry {
                block: 5,
                approved: Vec::from_iter(approved.parse().ok()),
                spent: transfer.get(1..).map_or(0, |units| units.parse().unwrap()),
                dealings: transfer.starts_with('c').then(|| Dealings { ids: vec![Some(7)], proof: None }),
                ..Entry::default()
            }
        };
        let entries = words.split_whitespace().map(entry).collect();
        History {
            glance: Some(Glance::default()),
            is_current: true,
            blocks: 1..9,
            plan_block: Some(1),
            entries,
            ..History::default()
        }
    }

    #[test]
    fn an_allowance_is_explained_by_its_last_approval_and_the_transfers_since() {
        for (words, allowance) in [("?5", 0), ("=50", 50), ("=91 c7 c7 ?5", 77), ("c7=91", 84), ("=91 c7=84", 84)] {
            assert!(whole(words).explains(allowance), "{words}");
        }
        for (words, allowance) in [("?5", 120), ("=130", 120), ("=91 c7", 91), ("=91 c7", 204)] {
            assert!(!whole(words).explains(allowance), "{words}");
        }
    }

    #[test]
    fn any_transfer_that_an_allowance_covered_may_have_subscribed() {
        let history = whole("?1 =130 ?10 ?12 ?1 ?500");
        assert_eq!(history.unread(1, 12), [3, 2, 4]);
        // What was approved before the first block that was read is not known.
        assert_eq!(History { blocks: 2..9, ..history }.unread(1, 12), [3, 2, 4, 0]);
    }
}
