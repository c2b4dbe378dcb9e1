//! Reads one address: the transfers to it, its balance, and whether the blocks that showed money are still the chain's.

use crate::watch::{Asset, Look, MAX_SIGHTINGS, Sighting, Watch};
use alloy_sol_types::SolEvent;
use paypane_base::abi::calls::{Call, Transfer};
use paypane_base::json::{Fields, Value, json};
use paypane_base::value::{B256, hex::NATIVE, money::Units};
use paypane_evm::chain::questions::{Expects, Questions, at};
use paypane_evm::chain::{answer::Answers, answer::Head, mined::Log, rpc::ReadError, rpc::Reader};

/// Ranges of older blocks in one look. What is left waits for the next.
const OLDER_RANGES: usize = 24;
/// So few blocks stall no node, and a query for them that gets no reply is asked again as it was.
const NARROW: u64 = 1000;
/// Blocks that are read again, since a node may index its logs late.
const OVERLAP: u64 = 64;
/// A transfer this long before the address was known belongs to an earlier use of it.
const LOOK_BACK: i64 = 3_600_000;
/// From the head, in search of a block from before the address was known.
const STEPS_BACK: [u64; 8] = [1, 4, 16, 64, 120, 500, 2000, 8000];

pub(crate) struct Looker<'a> {
    pub reader: Reader<'a>,
    pub watch: &'a Watch,
    pub asset: Asset,
    /// The most blocks in one query. It shrinks when the node refuses.
    pub span: u64,
    /// This browser's own transfers, whose receipts show them where logs cannot be had.
    pub own: Vec<B256>,
}

impl Looker<'_> {
    /// Behind one URL, the node that gave the head may be ahead of the next one, so it tries twice.
    pub(crate) async fn look(&mut self) -> Result<Look, ReadError> {
        let head = self.reader.head().await?;
        match self.look_at(head).await {
            Err(_) => self.look_at(head).await,
            look => look,
        }
    }

    async fn look_at(&mut self, head: Head) -> Result<Look, ReadError> {
        let mut questions = Questions::default();
        let balance = self.ask_balance(&mut questions, head.number);
        let checkable = self.watch.sightings.iter().filter(|it| it.block <= head.number && !it.block_hash.is_zero());
        let blocks: Vec<_> = checkable.map(|it| questions.block(Some(it.block))).collect();
        let receipts: Vec<_> = self.own.iter().map(|hash| questions.receipt(hash)).collect();
        let (answers, logs) = futures_lite::future::zip(self.reader.put(questions), self.logs(head.number)).await;
        // No reply may mean a range that takes the node too long.
        let (answers, (mut logs, logged_to, span)) =
            (answers?, logs.inspect_err(|_| self.span = (self.span / 4).max(self.span.min(NARROW)))?);
        self.span = span;
        logs.extend(receipts.iter().filter_map(|receipt| answers.to(receipt)).flat_map(|receipt| receipt.logs));
        let balance = balance(&answers).ok_or(ReadError::Unreachable)?;
        let mut transfers = self.date(&logs).await?;
        if self.watch.first_block.is_none() && balance > 0 && !self.watch.was_unknown_at(head.time) {
            transfers.extend(self.held_before(head.number, balance).await?);
        }
        let blocks = blocks.iter().filter_map(|block| answers.to(block).ok()).collect();
        Ok(Look { head, balance, transfers, logged_to, blocks })
    }

    fn ask_balance(&self, questions: &mut Questions, block: u64) -> impl Fn(&Answers) -> Option<Units> + use<> {
        let Asset { token, holder, .. } = self.asset;
        let coins = (token == NATIVE)
            .then(|| questions.add("eth_getBalance", vec![json!(holder), at(Some(block))], Expects::AnyAnswer));
        let tokens = (token != NATIVE).then(|| questions.number_at(&Call::balance_of(&token, &holder), Some(block)));
        move |answers| {
            let tokens = tokens.as_ref().and_then(|it| answers.to(it).ok()?);
            tokens.or(coins.as_ref().and_then(|it| answers.to(it).quantity()))
        }
    }

    /// A balance has no date. So a first reading that comes late asks how much of it was there before the address was
    /// known. If the node no longer has that block, all of it is taken for the payer's.
    async fn held_before(&self, head: u64, balance: Units) -> Result<Option<Sighting>, ReadError> {
        let mut questions = Questions::default();
        let steps: Vec<_> = STEPS_BACK.map(|back| questions.block(Some(head.saturating_sub(back)))).into();
        let answers = self.reader.put(questions).await?;
        let mut blocks = steps.iter().filter_map(|step| answers.to(step).ok());
        let Some(block) = blocks.find(|block| self.watch.was_unknown_at(block.time)) else { return Ok(None) };
        let mut questions = Questions::default();
        let held = self.ask_balance(&mut questions, block.number);
        let amount = held(&self.reader.put(questions).await?).unwrap_or(0).min(balance);
        let (block, block_hash, time) = (block.number, block.hash, block.time);
        Ok((amount > 0).then(|| Sighting { block, block_hash, time, amount, ..Sighting::default() }))
    }

    /// The newest blocks' logs and then older ones, the block up to which none is missing, and the span that worked.
    async fn logs(&self, head: u64) -> Result<(Vec<Log>, Option<u64>, u64), ReadError> {
        let (widest, mut span) = (self.reader.chain.max_log_range, self.span);
        while span > 0 && self.asset.token != NATIVE {
            let floor = self.floor(head, span);
            let first = floor.max((head + 1).saturating_sub(span));
            let (mut logs, Some(_)) = self.ranges(&[(first, head)]).await? else {
                span = (head + 1 - first) / 4;
                continue;
            };
            let starts = (floor..first).step_by(span as usize).take(OLDER_RANGES);
            let older: Vec<_> = starts.map(|start| (start, (start + span).min(first) - 1)).collect();
            if older.is_empty() {
                return Ok((logs, Some(head), span));
            }
            let (more, read_to) = self.ranges(&older).await?;
            logs.extend(more);
            let logged_to = read_to.map(|last| if last + 1 == first { head } else { last });
            return Ok((logs, logged_to.max(self.watch.logged_to), span));
        }
        Ok((Vec::new(), None, widest))
    }

    /// A transfer whose block has just gone may have been mined again, near it.
    fn floor(&self, head: u64, span: u64) -> u64 {
        let Some(logged_to) = self.watch.logged_to else {
            let reach = self.reader.chain.max_log_range.min(span * OLDER_RANGES as u64);
            return (self.watch.first_block.unwrap_or(head).min(head) + 1).saturating_sub(reach);
        };
        let gone = self.watch.sightings.iter().filter(|it| it.misses > 0 && it.stands()).map(|it| it.block);
        gone.fold(logged_to.min(head), u64::min).saturating_sub(OVERLAP.min(span * 4))
    }

    /// The logs of these ranges up to the first that is refused, and the last block that was read.
    async fn ranges(&self, ranges: &[(u64, u64)]) -> Result<(Vec<Log>, Option<u64>), ReadError> {
        let topics = json!([Transfer::SIGNATURE_HASH, Value::Null, self.asset.holder.into_word()]);
        let (filter, mut questions) = (json!({ "address": self.asset.token, "topics": topics }), Questions::default());
        // A node that lags answers "no logs" for blocks that it lacks.
        let reached = questions.block(ranges.last().map(|(_, last)| *last));
        let asked: Vec<_> =
            ranges.iter().map(|(first, last)| (questions.logs(filter.clone(), *first, *last), *last)).collect();
        let answers = self.reader.put(questions).await?;
        answers.to(&reached)?;
        let (mut logs, mut read_to) = (Vec::new(), None);
        for (found, last) in asked.iter().map_while(|(logs, last)| Some((answers.to(logs)?, *last))) {
            logs.extend(found);
            read_to = Some(last);
        }
        Ok((logs, read_to))
    }

    /// The transfers that are new, each with its block's time.
    async fn date(&self, logs: &[Log]) -> Result<Vec<Sighting>, ReadError> {
        let mut questions = Questions::default();
        let new = logs.iter().filter_map(|log| {
            let moved = log.transfer_of(self.asset.token).filter(|it| it.to == self.asset.holder && it.amount > 0)?;
            let is_it = |known: &Sighting| {
                Some(known.block_hash) == log.block_hash && known.log == Some((log.transaction, log.index))
            };
            (!self.watch.sightings.iter().any(is_it)).then_some((log, moved.amount, log.block?))
        });
        let asked: Vec<_> = new
            .rev()
            .take(MAX_SIGHTINGS)
            .map(|(log, amount, block)| (log, amount, questions.block(Some(block))))
            .collect();
        if asked.is_empty() {
            return Ok(Vec::new());
        }
        let (answers, mut transfers) = (self.reader.put(questions).await?, Vec::new());
        for (log, amount, block) in asked {
            let block = answers.to(&block)?;
            let (block_hash, log) = (log.block_hash.unwrap_or(block.hash), Some((log.transaction, log.index)));
            if block.time >= self.watch.known_at.saturating_sub(LOOK_BACK)
                || self.watch.first_block.is_some_and(|first| block.number > first)
            {
                transfers.push(Sighting {
                    block: block.number,
                    block_hash,
                    time: block.time,
                    log,
                    amount,
                    ..Sighting::default()
                });
            }
        }
        Ok(transfers)
    }
}
