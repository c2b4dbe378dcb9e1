//! Finds a payment in the logs by what it does, since the hash that a wallet returns is only a hint.

use crate::trail::Trail;
use paypane_base::abi::router::Event;
use paypane_base::value::B256;
use paypane_evm::chain::questions::Questions;
use paypane_evm::chain::rpc::{ReadError, Reader};

const QUERIES_PER_LOOK: u64 = 32;
/// Blocks that are read again at each look, since a reorganisation may have rewritten them.
pub(super) const REORG_BLOCKS: u64 = 8;

/// A walk through the logs that keeps its place between looks.
pub(super) struct Scan {
    floor: u64,
    next: u64,
    /// The most blocks in one query. It is halved each time that the node refuses, down to one.
    span: u64,
    may_skip: bool,
}

pub(super) enum Found {
    Event(Box<Event>),
    /// Every block up to the head was read.
    Nothing,
    NotYet,
}

impl Scan {
    pub(super) fn from_block(floor: u64, span: u64) -> Scan {
        Scan { floor, next: floor, span: span.max(1), may_skip: true }
    }

    /// For a payment that is there and was not found. A node's word on an old block may have led past it.
    pub(super) fn start_over(&mut self) {
        (self.next, self.may_skip) = (self.floor, false);
    }

    /// Passes over the transactions in `known`, which have been dealt with.
    pub(super) async fn advance(
        &mut self,
        reader: &Reader<'_>,
        trail: &dyn Trail,
        head: u64,
        known: &[B256],
    ) -> Result<Found, ReadError> {
        let mut may_skip = self.may_skip;
        for _ in 0..QUERIES_PER_LOOK {
            if self.next > head {
                self.next = self.next.saturating_sub(REORG_BLOCKS).max(self.floor);
                return Ok(Found::Nothing);
            }
            if head - self.next > self.span * 8 && std::mem::take(&mut may_skip) {
                self.skip_unpaid_blocks(reader, trail, head).await?;
            }
            let last = head.min(self.next + self.span - 1);
            let mut questions = Questions::default();
            // The block is asked for too, since a node that lags answers "no logs" for blocks that it lacks.
            let (block, logs) = (questions.block(Some(last)), questions.logs(trail.filter(), self.next, last));
            let answers = reader.put(questions).await?;
            answers.to(&block)?;
            let Some(logs) = answers.to(&logs) else {
                if last == self.next {
                    return Err(ReadError::Unreachable);
                }
                self.span = (last - self.next).div_ceil(2);
                continue;
            };
            let mut events: Vec<_> = logs.iter().rev().filter_map(|log| trail.read_event(log)).collect();
            events.dedup_by_key(|event| event.transaction);
            for event in events.into_iter().filter(|event| !known.contains(&event.transaction)) {
                if let Some(event) = confirm(reader, trail, event).await? {
                    return Ok(Found::Event(event));
                }
            }
            self.next = last + 1;
        }
        Ok(Found::NotYet)
    }

    /// Halves the range by asking when the id became used, for as long as the node has the old state.
    async fn skip_unpaid_blocks(&mut self, reader: &Reader<'_>, trail: &dyn Trail, head: u64) -> Result<(), ReadError> {
        let Some(used_check) = trail.used_check() else { return Ok(()) };
        let mut paid_by = head;
        while paid_by.saturating_sub(self.next) >= self.span.min(REORG_BLOCKS) {
            let middle = self.next + (paid_by - self.next) / 2;
            let mut questions = Questions::default();
            let is_used = questions.number_at(&used_check, Some(middle));
            match reader.put(questions).await?.to(&is_used) {
                Err(_) => break,
                Ok(None | Some(0)) => self.next = middle + 1,
                Ok(_) => paid_by = middle,
            }
        }
        Ok(())
    }
}

async fn confirm(reader: &Reader<'_>, trail: &dyn Trail, event: Box<Event>) -> Result<Option<Box<Event>>, ReadError> {
    if trail.is_shown_by_one_log() {
        return Ok(Some(event));
    }
    let mut questions = Questions::default();
    let receipt = questions.mined_receipt(&event.transaction);
    let transaction = questions.mined_transaction(&event.transaction);
    let answers = reader.put(questions).await?;
    let (receipt, transaction) = answers.to(&receipt).zip(answers.to(&transaction)).ok_or(ReadError::Unreachable)?;
    Ok(trail.read_receipt(&receipt, Some(&transaction)))
}
