//! Reads what an account has done with the plan's token and manager. Storage is not the only witness: another device,
//! or a frame's own window, may have subscribed, topped up or released.

use super::trail::PlanTrail;
use crate::chain::calls::word_value;
use crate::chain::mined::{Log, Transaction};
use crate::chain::questions::{Expects, Questions};
use crate::chain::rpc::{ReadError, Reader};
use crate::state::plan::{Dealings, Entry, History, Terms};
use crate::value::{json::Json, time::DAY};
use crate::way::Trail;
use alloy_sol_types::{SolEvent, sol};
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
/// How many of the account's transfers are looked into in one search.
const MOST_LOOKED_INTO: usize = 40;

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
        history.is_current = self.read_blocks(history).await == Ok(true);
        history.is_current &= self.look_into_transfers(history).await == Ok(true);
    }

    /// Returns whether it reached the head.
    async fn read_blocks(&self, history: &mut History) -> Result<bool, ReadError> {
        let (payer, mut questions) = (&self.trail.payer, Questions::default());
        let (head, has_code) = (questions.block(None), questions.has_code(payer, Expects::AnyAnswer));
        let (mined, queued) = (questions.mined_count(payer), questions.pending_count(payer));
        let answers = self.reader.put(questions).await?;
        let (end, mined) = (answers.to(&head)?.number + 1, answers.to(&mined));
        history.has_queued = mined.is_some() && answers.to(&queued) > mined;
        // An account that has never sent anything has no history to ask for.
        if mined == Some(0) && !answers.to(&has_code)? && history.entries.is_empty() {
            (history.blocks, history.reaches_plan) = (0..end, true);
            return Ok(true);
        }
        if !history.is_whole() && self.now >= history.pace.retry_all_at {
            if self.read_range(history, 0..end).await == Ok(true) {
                (history.blocks, history.reaches_plan, history.pace.span) = (0..end, true, None);
                return Ok(true);
            }
            history.pace.retry_all_at = self.now + RETRY_ALL;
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
    /// Returns whether none that looks like a first charge is left.
    async fn look_into_transfers(&self, history: &mut History) -> Result<bool, ReadError> {
        let is_likely = |entry: &Entry| entry.spent == self.terms.amount;
        let mut unread: Vec<_> = history.entries.iter_mut().rev().filter(|entry| entry.is_unread()).collect();
        unread.sort_by_key(|entry| !is_likely(entry));
        let is_all = !unread.get(MOST_LOOKED_INTO).is_some_and(|entry| is_likely(entry));
        unread.truncate(MOST_LOOKED_INTO);
        if unread.is_empty() {
            return Ok(true);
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
        Ok(is_all)
    }

    fn dealings(&self, entry: &Entry, logs: &[Log], transaction: Option<&Transaction>) -> Dealings {
        Dealings {
            ids: logs.iter().filter_map(|log| self.trail.first_value(log)).collect(),
            proof: self.trail.prove(entry.block, logs, entry.spent, transaction),
        }
    }
}

impl Entry {
    fn is_unread(&self) -> bool {
        self.spent > 0 && self.dealings.is_none()
    }
}

impl History {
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
