//! Reads what an account has done with the plan's token and manager. Storage is not the only witness: another device,
//! or a frame's own window, may have subscribed, topped up or released.

use super::{glance::Glance, trail::PlanTrail};
use crate::chain::calls::word_value;
use crate::chain::mined::{Log, Transaction};
use crate::chain::questions::{Expects, Questions};
use crate::chain::rpc::{ReadError, Reader};
use crate::config::Chain;
use crate::ports::Task;
use crate::state::plan::{Dealings, Entry, History, Terms};
use crate::value::{json::Json, money::Units, time::DAY};
use crate::way::Trail;
use alloy_sol_types::{SolEvent, sol};
use futures_lite::future;
use std::ops::Range;

sol! {
    event Approval(address indexed owner, address indexed spender, uint256 amount);
}

/// Where a node caps a query: how many go into catching up with the head each time, and into going back in all.
const QUERIES_FORWARD: u32 = 32;
const QUERIES_BACK: u32 = 32;
/// Blocks that are read again, since a node may index logs late and a reorganisation may rewrite them.
const OVERLAP: u64 = 240;
const RETRY_ALL: i64 = 60_000;
/// How many of the account's transfers are looked into at once, and how often in one search.
const MOST_LOOKED_INTO: usize = 40;
const MOST_ROUNDS: u32 = 8;

pub(super) struct Search<'a> {
    pub reader: Reader<'a>,
    pub trail: PlanTrail,
    pub terms: &'a Terms,
    /// Server time.
    pub now: i64,
}

impl Search<'_> {
    /// Brings the history up to the head. What cannot be read leaves it marked as not current.
    pub async fn update(&self, history: &mut History) {
        let (payer, manager) = (history.payer, history.manager);
        let of_wallet = Glance::of_wallet(&self.reader, self.terms.allowance(payer, manager));
        let (wallet, glance) = future::zip(of_wallet, self.read_as_before(history)).await;
        let Some(glance) = glance else { return };
        history.compare(glance, wallet);
        let lacks_logs = !history.explains(history.allowance) && self.now >= history.pace.retry_others_at;
        if !history.is_behind && !lacks_logs {
            return;
        }
        history.pace.retry_others_at = self.now + RETRY_ALL;
        for source in 0..self.terms.chain.rpc_urls.len() + usize::from(self.reader.wallet.is_some()) {
            let mut other = History { payer, manager, source: Some(source), ..History::default() };
            let Some(glance) = self.read_alone(source, &mut other).await else { continue };
            other.compare(glance, wallet);
            if other.is_whole() && !other.is_behind && other.explains(other.allowance) {
                *history = other;
                return;
            }
        }
    }

    async fn read_as_before(&self, history: &mut History) -> Option<Glance> {
        if let Some(source) = history.source {
            if let Some(glance) = self.read_alone(source, history).await {
                return Some(glance);
            }
            *history = History { payer: history.payer, manager: history.manager, ..History::default() };
        }
        self.read(history).await
    }

    /// A node that has lost logs answers as if there were none, so it must have no part in this history.
    async fn read_alone(&self, source: usize, history: &mut History) -> Option<Glance> {
        let url = self.terms.chain.rpc_urls.get(source).cloned();
        let wallet = self.reader.wallet.clone().filter(|_| url.is_none());
        let chain = Chain { rpc_urls: Vec::from_iter(url), ..Chain::clone(&self.terms.chain) };
        let reader = Reader { chain: &chain, wallet, ..self.reader };
        Search { reader, trail: self.trail.clone(), ..*self }.read(history).await
    }

    /// `None` if the blocks could not be read.
    fn read<'a>(&'a self, history: &'a mut History) -> Task<'a, Option<Glance>> {
        Box::pin(async move {
            let read = self.read_blocks(history).await.ok();
            history.is_current = false;
            for _ in 0..MOST_ROUNDS {
                if self.look_into_transfers(history).await.is_err() {
                    break;
                }
                if history.unread(self.terms.amount).iter().all(|(odds, _)| *odds == Odds::None) {
                    history.is_current = read.is_some_and(|(_, is_at_head)| is_at_head);
                    break;
                }
            }
            read.map(|(glance, _)| glance)
        })
    }

    /// Also returns whether it reached the head.
    async fn read_blocks(&self, history: &mut History) -> Result<(Glance, bool), ReadError> {
        let (payer, mut questions) = (&self.trail.payer, Questions::default());
        let asked = Glance::ask(&mut questions, self.terms.allowance(*payer, self.trail.manager));
        let has_code = questions.has_code(payer, Expects::AnyAnswer);
        let answers = self.reader.put(questions).await?;
        let glance = asked.read(&answers)?;
        let end = glance.head + 1;
        history.has_queued = glance.has_queued(None);
        // An account that has never sent anything has no history to ask for.
        if glance.mined == Some(0) && glance.allowance == 0 && !answers.to(&has_code)? && history.entries.is_empty() {
            (history.blocks, history.reaches_plan) = (0..end, true);
            return Ok((glance, true));
        }
        Ok((glance, self.read_up_to(history, end).await?))
    }

    async fn read_up_to(&self, history: &mut History, end: u64) -> Result<bool, ReadError> {
        if !history.is_whole() && self.now >= history.pace.retry_all_at {
            if self.read_range(history, 0..end).await == Ok(true) {
                (history.blocks, history.reaches_plan, history.pace.span) = (0..end, true, None);
                return Ok(true);
            }
            history.pace.retry_all_at = self.now + RETRY_ALL;
        }
        // A second opinion is worth one query, not a walk through the chain.
        if history.source.is_some() && !history.is_whole() {
            return Err(ReadError::Unreachable);
        }
        if history.blocks.is_empty() {
            history.blocks = end..end;
        }
        if !self.go_forward(history, end).await? {
            (history.blocks, history.reaches_plan) = (end - 1..end, false);
            return Ok(false);
        }
        self.go_back(history).await?;
        Ok(true)
    }

    fn span(&self, history: &History) -> u64 {
        history.pace.span.unwrap_or(self.terms.chain.max_log_range).max(1)
    }

    async fn go_forward(&self, history: &mut History, end: u64) -> Result<bool, ReadError> {
        let overlap = OVERLAP.min(self.span(history) / 2);
        let mut next = history.blocks.end.saturating_sub(overlap).max(history.blocks.start);
        for _ in 0..QUERIES_FORWARD {
            if next >= end {
                return Ok(true);
            }
            let range = next..end.min(next + self.span(history));
            if self.read_or_narrow(history, range.clone()).await? {
                (next, history.blocks.end) = (range.end, range.end.max(history.blocks.end));
            }
        }
        Ok(false)
    }

    async fn go_back(&self, history: &mut History) -> Result<(), ReadError> {
        while !history.reaches_plan && history.pace.queries_back < QUERIES_BACK {
            let range = history.blocks.start.saturating_sub(self.span(history))..history.blocks.start;
            if range.is_empty() || self.read_or_narrow(history, range.clone()).await? {
                history.blocks.start = range.start;
                history.reaches_plan |= range.start == 0;
            }
            history.pace.queries_back += 1;
        }
        Ok(())
    }

    async fn read_or_narrow(&self, history: &mut History, range: Range<u64>) -> Result<bool, ReadError> {
        let (length, was_read) = (range.end - range.start, self.read_range(history, range).await?);
        if !was_read && length == 1 {
            return Err(ReadError::Unreachable);
        }
        if !was_read {
            history.pace.span = Some(length.div_ceil(2));
        }
        Ok(was_read)
    }

    /// Returns false if the nodes refuse so many blocks at once.
    async fn read_range(&self, history: &mut History, range: Range<u64>) -> Result<bool, ReadError> {
        let (trail, last, mut questions) = (&self.trail, range.end - 1, Questions::default());
        let topics = [Approval::SIGNATURE_HASH, trail.payer.into_word(), trail.manager.into_word()];
        let of_approvals =
            Json::object([("address", trail.token.into()), ("topics", Json::List(topics.map(Json::from).into()))]);
        // The last block is asked for too, since a node that lags answers "no logs" for blocks that it lacks.
        let (first_block, last_block) =
            (questions.block(Some(range.start.max(1).min(last))), questions.block(Some(last)));
        let asked = [trail.filter(), of_approvals].map(|filter| questions.logs(filter, range.start, last));
        let answers = self.reader.put(questions).await?;
        answers.to(&last_block)?;
        let [Some(transfers), Some(approvals)] = asked.map(|logs| answers.to(&logs)) else { return Ok(false) };
        // The API's clock and the chain's may differ, and a plan may reach the chain first.
        let made_at = self.terms.created_at.map(|time| time - DAY / 24);
        history.reaches_plan |= answers.to(&first_block).is_ok_and(|first| made_at.is_some_and(|at| first.time < at));

        let mut found: Vec<Entry> = Vec::new();
        // Each list is held to its own kind, in case a node passes over the topics.
        let (is_approval, mut logs) = (|log: &Log| log.topics == topics, transfers);
        logs.retain(|log| !is_approval(log));
        logs.extend(approvals.into_iter().filter(is_approval));
        logs.sort_by_key(|log| (log.block, log.index));
        for log in logs.iter().filter(|log| log.address == trail.token) {
            let spent = log.transfer_from(trail.token, trail.payer).map_or(0, |moved| moved.amount);
            let approved = log.data.first().filter(|_| is_approval(log)).copied().map(word_value);
            if spent == 0 && approved.is_none() {
                continue;
            }
            if found.last().is_none_or(|entry| entry.transaction != log.transaction) {
                let block = log.block.ok_or(ReadError::Unreachable)?;
                found.push(Entry { transaction: log.transaction, block, index: log.index, ..Entry::default() });
            }
            if let Some(entry) = found.last_mut() {
                entry.spent = entry.spent.saturating_add(spent);
                entry.approved.extend(approved);
            }
        }
        let earlier: Vec<_> = history.entries.extract_if(.., |entry| range.contains(&entry.block)).collect();
        for entry in &mut found {
            let known = earlier.iter().find(|it| it.transaction == entry.transaction && it.block == entry.block);
            entry.dealings = known.and_then(|known| known.dealings.clone());
        }
        history.entries.extend(found);
        history.entries.sort_by_key(|entry| (entry.block, entry.index));
        Ok(true)
    }

    /// Reads what the manager logged beside each transfer, from the block's logs, since nodes forget old receipts.
    async fn look_into_transfers(&self, history: &mut History) -> Result<(), ReadError> {
        let next: Vec<_> = history.unread(self.terms.amount).iter().take(MOST_LOOKED_INTO).map(|it| it.1).collect();
        let entries = history.entries.iter_mut().enumerate();
        let unread: Vec<_> = entries.filter(|(at, _)| next.contains(at)).map(|(_, entry)| entry).collect();
        if unread.is_empty() {
            return Ok(());
        }
        let (filter, mut questions) = (Json::object([("address", self.trail.manager.into())]), Questions::default());
        let newest = questions.block(unread.iter().map(|entry| entry.block).max());
        let asked: Vec<_> = unread.iter().map(|it| questions.logs(filter.clone(), it.block, it.block)).collect();
        let answers = self.reader.put(questions).await?;
        answers.to(&newest)?;

        let (mut unnamed, mut questions) = (Vec::new(), Questions::default());
        for (entry, logs) in unread.into_iter().zip(asked) {
            let mut logs = answers.to(&logs).ok_or(ReadError::Unreachable)?;
            logs.retain(|log| log.transaction == entry.transaction && log.address == self.trail.manager);
            if logs.is_empty() || logs.iter().any(|log| self.trail.names_plan_and_payer(log)) {
                entry.dealings = Some(self.dealings(entry, &logs, None));
            } else {
                unnamed.push((questions.mined_transaction(&entry.transaction), entry, logs));
            }
        }
        if !unnamed.is_empty() {
            let answers = self.reader.put(questions).await?;
            for (transaction, entry, logs) in unnamed {
                entry.dealings = Some(self.dealings(entry, &logs, answers.to(&transaction).as_ref()));
            }
        }
        Ok(())
    }

    fn dealings(&self, entry: &Entry, logs: &[Log], transaction: Option<&Transaction>) -> Dealings {
        Dealings {
            ids: logs.iter().filter_map(|log| self.trail.first_value(log)).collect(),
            proof: self.trail.prove(entry.block, logs, entry.spent, transaction),
        }
    }
}

/// How likely a transfer is to have subscribed, from the most to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Odds {
    FollowsApproval,
    HasPlansAmount,
    WithinAllowance,
    None,
}

impl Entry {
    fn is_charge(&self) -> bool {
        self.dealings.as_ref().is_some_and(|dealings| !dealings.ids.is_empty())
    }

    fn is_unread(&self) -> bool {
        self.spent > 0 && self.dealings.is_none()
    }
}

impl History {
    fn compare(&mut self, glance: Glance, wallet: Option<Glance>) {
        (self.has_queued, self.is_behind) = (glance.has_queued(wallet), glance.is_behind(wallet));
        self.allowance = glance.allowance;
    }

    /// The places of the unread transfers, the likeliest first. The price may have changed, so any amount will do.
    fn unread(&self, price: Units) -> Vec<(Odds, usize)> {
        let (mut most, mut follows_approval) = (if self.is_whole() { 0 } else { Units::MAX }, false);
        let mut unread = Vec::new();
        for (at, entry) in self.entries.iter().enumerate() {
            follows_approval |= !entry.approved.is_empty();
            most = entry.approved.iter().max().copied().unwrap_or(most);
            let odds = match entry.spent {
                _ if follows_approval => Odds::FollowsApproval,
                spent if spent == price => Odds::HasPlansAmount,
                spent if spent <= most => Odds::WithinAllowance,
                _ => Odds::None,
            };
            unread.extend(entry.is_unread().then_some((odds, at)));
            follows_approval &= entry.spent == 0;
        }
        unread.sort_by_key(|(odds, at)| (*odds, std::cmp::Reverse(*at)));
        unread
    }

    /// The last entry that set the allowance, what the charges since have left of that, and the entries since.
    fn last_approval(&self) -> Option<(&Entry, Units, &[Entry])> {
        let at = self.entries.iter().rposition(|entry| !entry.approved.is_empty())?;
        let (last, later) = self.entries.get(at..)?.split_first()?;
        let charges = later.iter().filter(|entry| entry.is_charge());
        Some((last, charges.fold(*last.approved.last()?, |left, entry| left.saturating_sub(entry.spent)), later))
    }

    /// Whether the last approval and the transfers since can have left this allowance.
    pub(super) fn explains(&self, allowance: Units) -> bool {
        allowance == 0
            || self.last_approval().is_some_and(|(last, most, later)| {
                let others = later.iter().filter(|entry| !entry.is_charge()).chain([last]);
                let least = others.fold(most, |left, entry| left.saturating_sub(entry.spent));
                (least..=most).contains(&allowance) || allowance == Units::MAX && last.approved.contains(&allowance)
            })
    }

    /// Whether it is a charge, and no approval, that has left the allowance at this.
    pub(super) fn is_left_by_charge(&self, allowance: Units) -> bool {
        self.last_approval().is_some_and(|(last, left, later)| {
            left == allowance && later.iter().chain([last]).any(Entry::is_charge)
                || last.is_charge() && left.checked_sub(last.spent) == Some(allowance)
        })
    }

    fn is_whole(&self) -> bool {
        self.blocks.start == 0 && self.reaches_plan
    }

    /// Whether a subscription to this plan would have been found.
    pub(super) fn rules_out_others(&self) -> bool {
        self.is_current && self.reaches_plan
    }

    /// Whether it has every change of the allowance.
    pub(super) fn is_complete(&self) -> bool {
        self.is_whole() && !self.entries.iter().any(Entry::is_unread)
    }
}

#[cfg(test)]
mod tests {
    use super::super::shares::tests::entries;
    use super::*;

    fn whole(words: &str) -> History {
        History { reaches_plan: true, entries: entries(words), ..History::default() }
    }

    #[test]
    fn an_allowance_is_explained_by_its_last_approval_and_the_transfers_since() {
        for (words, allowance) in [("?5", 0), ("=50", 50), ("=91 B7 b7 ?5", 77), ("B7=91", 84), ("=91 B7~84", 84)] {
            assert!(whole(words).explains(allowance), "{words}");
        }
        for (words, allowance) in [("?5", 120), ("=130", 120), ("=91 B7", 91), ("=91 B7", 204)] {
            assert!(!whole(words).explains(allowance), "{words}");
        }
    }

    #[test]
    fn any_transfer_that_an_allowance_covers_may_have_subscribed() {
        let expected = [(Odds::FollowsApproval, 2), (Odds::HasPlansAmount, 3), (Odds::WithinAllowance, 4)];
        let rest = [(Odds::None, 5), (Odds::None, 0)];
        assert_eq!(whole("?1 =130 ?10 ?12 ?1 ?500").unread(12), [&expected[..], &rest].concat());
    }
}
