//! Finds a payment on the chain by what it does, since the hash that a wallet returns is only a hint.

use super::calls::{Call, Transfer, word_value, words};
use super::router::{Event, was_written_by};
use super::rpc::{ReadError, Reader};
use super::{answer::Answer, batch::Batch};
use crate::value::{Address, B256, hex, json::Json};
use alloy_sol_types::SolEvent;

/// The smallest cap on `eth_getLogs` that providers are known to set.
const NARROW_SPAN: u64 = 10;
const QUERIES_PER_LOOK: u64 = 8;

/// What a payment would leave on the chain.
#[derive(Clone, Debug, PartialEq)]
pub enum Target {
    Invoice { router: Address, id: B256, merchant: Address },
    Transfer { token: Address, from: Address, to: Address },
}

impl Target {
    pub fn read_event(&self, reader: &Reader, log: &Json) -> Option<Box<Event>> {
        match self {
            Target::Invoice { router, id, .. } => reader.chain.router_abi.read_event(log, router, id),
            Target::Transfer { token, to, .. } => {
                let (topics, wanted) = (log.get("topics").items(), self.topics(reader));
                let is_same = topics.len() == 3 && topics.iter().zip(wanted.items()).all(|(a, b)| a.hash() == b.hash());
                let amount = word_value(*words(&log.get("data").bytes()?).first()?);
                let event =
                    Event { transaction: log.get("transactionHash").hash()?, merchant: *to, token: *token, amount };
                (is_same && was_written_by(log, token)).then(|| event.into())
            }
        }
    }

    fn topics(&self, reader: &Reader) -> Json {
        match *self {
            Target::Invoice { id, .. } => reader.chain.router_abi.topics(id),
            Target::Transfer { from, to, .. } => {
                Json::List(vec![Transfer::SIGNATURE_HASH.into(), from.into_word().into(), to.into_word().into()])
            }
        }
    }

    /// The router's own record of the invoice's id, at a block. A transfer has none.
    pub fn paid_check(&self, reader: &Reader, block: u64) -> Option<Batch> {
        let Target::Invoice { router, id, merchant } = self else { return None };
        let mut batch = Batch::default();
        batch.call_at(Call::new(router, reader.chain.router_abi.is_paid(id, merchant)), Some(block));
        Some(batch)
    }
}

/// A walk through the logs that keeps its place between looks.
#[derive(Clone, Debug)]
pub struct Scan {
    next: u64,
    is_narrow: bool,
}

pub enum Found {
    Event(Box<Event>),
    /// Every block up to the head was read.
    Nothing,
    NotYet,
}

impl Scan {
    pub fn from_block(next: u64) -> Scan {
        Scan { next, is_narrow: false }
    }

    pub async fn advance(&mut self, reader: &Reader<'_>, target: &Target, head: u64) -> Result<Found, ReadError> {
        let (Target::Invoice { router: address, .. } | Target::Transfer { token: address, .. }) = target;
        for query in 0..QUERIES_PER_LOOK {
            if self.next > head {
                return Ok(Found::Nothing);
            }
            let span = reader.chain.max_log_range.clamp(1, if self.is_narrow { NARROW_SPAN } else { u64::MAX });
            if query <= 1 && head - self.next > span * QUERIES_PER_LOOK {
                self.skip_unpaid_blocks(reader, target, head, span).await?;
            }
            let last = head.min(self.next + span - 1);
            let filter = Json::object([
                ("address", address.into()),
                ("topics", target.topics(reader)),
                ("fromBlock", hex::quantity(self.next.into())),
                ("toBlock", hex::quantity(last.into())),
            ]);
            // The block is asked for too, since a node that lags answers "no logs" for blocks that it lacks.
            let answers = reader.ask(Batch::default().block(Some(last)).ask("eth_getLogs").with(filter)).await?;
            answers.take().head().ok_or(ReadError::Unreachable)?;
            let Answer::Value(Json::List(logs)) = answers.take() else {
                if std::mem::replace(&mut self.is_narrow, true) {
                    return Err(ReadError::Unreachable);
                }
                continue;
            };
            if let Some(event) = logs.iter().rev().find_map(|log| target.read_event(reader, log)) {
                return Ok(Found::Event(event));
            }
            self.next = last + 1;
        }
        Ok(Found::NotYet)
    }

    /// Steps back over blocks that a reorganisation may yet rewrite.
    pub fn rewind(&mut self, blocks: u64, floor: u64) {
        self.next = self.next.saturating_sub(blocks).max(floor);
    }

    /// Halves the range by asking when the id became used, for as long as the node has the old state.
    async fn skip_unpaid_blocks(
        &mut self,
        reader: &Reader<'_>,
        target: &Target,
        head: u64,
        span: u64,
    ) -> Result<(), ReadError> {
        let mut paid_by = head;
        while paid_by.saturating_sub(self.next) >= span {
            let middle = self.next + (paid_by - self.next) / 2;
            let Some(mut batch) = target.paid_check(reader, middle) else { break };
            match reader.ask(&mut batch).await?.take() {
                Answer::Failed => break,
                answer if answer.number(0).unwrap_or(0) == 0 => self.next = middle + 1,
                _ => paid_by = middle,
            }
        }
        Ok(())
    }
}
