//! Reads an account's history from the logs. The manager's events are unpublished, so it goes by the token's, and then
//! reads what the manager logged beside each transfer.

use super::glance::Glance;
use super::history::{Dealings, Entry, FIRST_BLOCK, History};
use super::trail::Trail;
use crate::terms::Terms;
use alloy_sol_types::{SolEvent, sol};
use futures_lite::future;
use paypane_base::abi::calls::word_value;
use paypane_base::json::json;
use paypane_base::ports::Task;
use paypane_evm::chain::answer::Answers;
use paypane_evm::chain::mined::{Log, Transaction};
use paypane_evm::chain::questions::{Expects, Questions};
use paypane_evm::chain::rpc::Reader;
use std::ops::Range;

sol! {
    event Approval(address indexed owner, address indexed spender, uint256 amount);
}

/// One update makes at most so many queries, and the next goes on from there.
pub const MOST_QUERIES: u32 = 32;
/// A query that gets no reply has kept the payer waiting, so it counts as this many.
const SILENCE: u32 = 8;
const MOST_ROUNDS: u32 = 8;
/// How many blocks are asked about in one round.
const ROUND: usize = 40;
/// Blocks that are read again, since a node may index logs late and a reorganisation may rewrite them.
const OVERLAP: u64 = 240;
/// The API's clock and the chain's may differ.
const CLOCK_SLACK: i64 = 3_600_000;
const RETRY_ALONE: i64 = 60_000;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Depth {
    /// What the API may not have heard of yet.
    Recent,
    /// Enough to find every subscription to this plan.
    Plan,
    /// Enough to find those to any plan.
    Whole,
}

#[derive(Clone, Copy)]
pub(crate) struct Search<'a> {
    pub reader: &'a Reader<'a>,
    pub trail: &'a Trail,
    pub terms: &'a Terms,
    pub depth: Depth,
    pub now: i64,
}

impl Search<'_> {
    pub(crate) async fn update(&self, history: &mut History) {
        let (wallet, ()) = future::zip(Glance::of_wallet(self.reader, self.trail), self.read(history)).await;
        let compare = |history: &mut History| history.glance = history.glance.map(|own| own.beside(wallet));
        compare(history);
        let is_sound =
            |history: &History| history.glance.is_some_and(|it| !it.is_behind && history.explains(it.allowance));
        let is_exhausted = history.glance.map_or(history.source.is_some(), |it| it.is_behind)
            || history.covers(FIRST_BLOCK)
            || history.covers_plan() && history.last_approval().is_some();
        if is_sound(history) || !is_exhausted || self.depth == Depth::Recent || self.now < history.retry_alone_at {
            return;
        }
        history.retry_alone_at = self.now + RETRY_ALONE;
        for source in 0..self.reader.sources() {
            let mut other = History { source: Some(source), ..History::default() };
            self.read(&mut other).await;
            compare(&mut other);
            if is_sound(&other) && other.covers_plan() {
                *history = other;
                return;
            }
        }
    }

    fn read<'a>(&'a self, history: &'a mut History) -> Task<'a, ()> {
        Box::pin(async { _ = self.read_account(history).await })
    }

    async fn put(&self, history: &History, questions: Questions) -> Option<Answers> {
        match history.source {
            Some(source) => self.reader.put_to(source, questions).await,
            None => self.reader.put(questions).await.ok(),
        }
    }

    fn first_wanted(&self, history: &History) -> u64 {
        match self.depth {
            Depth::Recent => history.blocks.end.saturating_sub(OVERLAP).max(FIRST_BLOCK),
            Depth::Plan => history.plan_block.unwrap_or(FIRST_BLOCK),
            Depth::Whole => FIRST_BLOCK,
        }
    }

    async fn read_account(&self, history: &mut History) -> Option<()> {
        (history.glance, history.is_current) = (None, false);
        let mut questions = Questions::default();
        let asked = Glance::ask(&mut questions, self.trail);
        let has_code = questions.has_code(&self.trail.payer, Expects::AnyAnswer);
        let answers = self.put(history, questions).await?;
        let glance = *history.glance.insert(asked.read(&answers).ok()?);
        // An account that has never sent anything has no history to ask for.
        if glance.mined == Some(0)
            && glance.allowance == 0
            && !answers.to(&has_code).ok()?
            && history.entries.is_empty()
        {
            (history.blocks, history.plan_block, history.is_current) = (0..glance.head + 1, Some(FIRST_BLOCK), true);
            return None;
        }
        if history.plan_block.is_none() && self.depth != Depth::Recent {
            history.plan_block = self.block_before_plan(history, glance).await;
        }
        self.read_blocks(history, glance).await;
        for _ in 0..MOST_ROUNDS {
            self.look_into_transfers(history).await?;
        }
        Some(())
    }

    /// Up to the head first, and then back from where it had got to.
    async fn read_blocks(&self, history: &mut History, glance: Glance) {
        let (end, is_recent) = (glance.head + 1, self.depth == Depth::Recent);
        // What was too much for a node in one stretch of blocks may not be in the next.
        let mut span = history.span.map_or(end, |span| span.saturating_mul(4));
        let (mut queries, mut next) = (if is_recent { MOST_QUERIES - SILENCE } else { 0 }, FIRST_BLOCK);
        if history.blocks.is_empty() {
            history.blocks = end..end;
        }
        while queries < MOST_QUERIES {
            let (known, wanted) = (history.blocks.clone(), self.first_wanted(history));
            next = next.max(known.start).max(known.end.saturating_sub(OVERLAP.min(span / 2)));
            let range = if next < end {
                next..end.min(next.saturating_add(span))
            } else if known.start > wanted {
                known.start.saturating_sub(span).max(wanted)..known.start
            } else if known.start > FIRST_BLOCK
                && glance.allowance > 0
                && history.last_approval().is_none()
                && !is_recent
            {
                // The approval is older than the plan. Finding it shows that the node still has logs that old.
                let stride = span.min((known.end - known.start).max(OVERLAP) * 8);
                known.start.saturating_sub(stride).max(FIRST_BLOCK)..known.start
            } else {
                history.is_current |= !known.is_empty();
                return;
            };
            let result = self.read_range(history, range.clone()).await;
            queries += if result.is_none() { SILENCE } else { 1 };
            let (length, usual) = (range.end - range.start, self.terms.chain.max_log_range);
            if result == Some(true) {
                (history.blocks, next) = (known.start.min(range.start)..known.end.max(range.end), next.max(range.end));
                history.is_current = next >= end;
                history.span = history.span.map(|earlier| earlier.max(length));
            } else if length == 1 {
                return;
            } else {
                span = if length > usual { usual.max(length / 8) } else { length.div_ceil(4) };
                history.span = Some(span);
            }
        }
    }

    /// Narrows in on it by the times of several blocks at once. It may be a little early, and is never late. `None` if
    /// the node has no block that old.
    async fn block_before_plan(&self, history: &History, glance: Glance) -> Option<u64> {
        let Some(made_at) = self.terms.created_at else { return Some(FIRST_BLOCK) };
        let made_at = made_at.min(glance.time) - CLOCK_SLACK;
        // As distances from the head: a block from after that time, and one that is not known to be.
        let (mut near, mut far, mut found) = (0, glance.head.saturating_sub(FIRST_BLOCK), Some(FIRST_BLOCK));
        while far - near > OVERLAP.max(near / 8) {
            let next = |distance: &u64| Some(distance + ((far - near) / 8).min(distance * 3).max(OVERLAP / 4));
            let distances = std::iter::successors(Some(near), next).skip(1).take_while(|distance| *distance < far);
            let mut questions = Questions::default();
            let asked: Vec<_> = distances.map(|it| (it, questions.block(Some(glance.head - it)))).collect();
            let answers = self.put(history, questions).await?;
            for (distance, block) in asked {
                match answers.to(&block).ok() {
                    Some(block) if block.time >= made_at => near = distance,
                    block => {
                        (far, found) = (distance, block.map(|_| glance.head - distance));
                        break;
                    }
                }
            }
        }
        found
    }

    /// False if the node refused. `None` if it gave no reply, as when that would be too long or too slow.
    async fn read_range(&self, history: &mut History, range: Range<u64>) -> Option<bool> {
        let (trail, last, mut questions) = (self.trail, range.end - 1, Questions::default());
        let topics = [Approval::SIGNATURE_HASH, trail.payer.into_word(), trail.manager.into_word()];
        let of_approvals = json!({ "address": trail.token, "topics": topics });
        // A node that lags answers "no logs" for blocks that it lacks.
        let last_block = questions.block(Some(last));
        let asked = [trail.transfers(), of_approvals].map(|filter| questions.logs(filter, range.start, last));
        let answers = self.put(history, questions).await?;
        answers.to(&last_block).ok()?;
        let [Some(mut logs), Some(approvals)] = asked.map(|logs| answers.to(&logs)) else { return Some(false) };

        // Each list is held to its own kind, in case a node passes over the topics.
        let is_approval = |log: &Log| log.topics == topics;
        logs.retain(|log| !is_approval(log));
        logs.extend(approvals.into_iter().filter(is_approval));
        logs.sort_by_key(|log| (log.block, log.index));
        let mut found: Vec<Entry> = Vec::new();
        for log in logs.iter().filter(|log| log.address == trail.token) {
            let spent = log.transfer_from(trail.token, trail.payer).map_or(0, |moved| moved.amount);
            let approved = log.data.first().filter(|_| is_approval(log)).copied().map(word_value);
            if spent == 0 && approved.is_none() {
                continue;
            }
            if found.last().is_none_or(|entry| entry.transaction != log.transaction) {
                found.push(Entry {
                    transaction: log.transaction,
                    block: log.block?,
                    index: log.index,
                    ..Entry::default()
                });
            }
            let entry = found.last_mut()?;
            entry.spent = entry.spent.saturating_add(spent);
            entry.approved.extend(approved);
        }
        let earlier: Vec<_> = history.entries.extract_if(.., |entry| range.contains(&entry.block)).collect();
        for entry in &mut found {
            let known = earlier.iter().find(|it| it.block == entry.block && it.transaction == entry.transaction);
            entry.dealings = known.and_then(|known| known.dealings.clone());
        }
        history.entries.extend(found);
        history.entries.sort_by_key(|entry| (entry.block, entry.index));
        Some(true)
    }

    /// Reads the blocks' logs, since nodes forget old receipts. `None` if there is no more that can be read now.
    async fn look_into_transfers(&self, history: &mut History) -> Option<()> {
        let unread = history.unread(self.first_wanted(history), self.terms.amount);
        let mut blocks: Vec<_> = unread.iter().filter_map(|at| Some(history.entries.get(*at)?.block)).collect();
        blocks.dedup();
        blocks.truncate(ROUND);
        let (filter, mut questions) = (json!({ "address": self.trail.manager }), Questions::default());
        let newest = questions.block(Some(*blocks.iter().max()?));
        let asked: Vec<_> = blocks.iter().map(|block| questions.logs(filter.clone(), *block, *block)).collect();
        let answers = self.put(history, questions).await?;
        answers.to(&newest).ok()?;
        let logs = asked.iter().map(|logs| answers.to(logs)).collect::<Option<Vec<_>>>()?.concat();

        let (mut unnamed, mut questions) = (Vec::new(), Questions::default());
        for (at, entry) in history.entries.iter_mut().enumerate() {
            if entry.dealings.is_some() || !blocks.contains(&entry.block) {
                continue;
            }
            let is_its = |log: &&Log| log.transaction == entry.transaction && log.address == self.trail.manager;
            let logs: Vec<_> = logs.iter().filter(is_its).cloned().collect();
            if logs.is_empty() || logs.iter().any(|log| self.trail.names_plan_and_payer(log)) {
                self.note_dealings(entry, &logs, None);
            } else {
                unnamed.push((at, questions.mined_transaction(&entry.transaction), logs));
            }
        }
        if !unnamed.is_empty() {
            let answers = self.put(history, questions).await?;
            for (at, transaction, logs) in unnamed {
                self.note_dealings(history.entries.get_mut(at)?, &logs, answers.to(&transaction).as_ref());
            }
        }
        Some(())
    }

    fn note_dealings(&self, entry: &mut Entry, logs: &[Log], transaction: Option<&Transaction>) {
        entry.dealings = Some(Dealings {
            ids: logs.iter().map(|log| self.trail.first_value(log)).collect(),
            proof: self.trail.prove(entry.block, logs, entry.spent, transaction),
        });
    }
}
