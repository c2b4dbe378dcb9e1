//! Finds a payment on the chain by what it does, since the hash that a wallet returns is only a hint.

use super::calls::{Call, Transfer, word_value, words};
use super::router::Event;
use super::rpc::{Answer, ReadError, Reader, Request, block};
use crate::value::{Address, B256, json::Json};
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
    pub fn read_event(&self, reader: &Reader, log: &Json) -> Option<Event> {
        match *self {
            Target::Invoice { router, id, .. } => reader.chain.router_abi.read_event(log, router, id),
            Target::Transfer { token, to, .. } => {
                let topics: Vec<_> = log.get("topics").items().iter().map(Json::hash).collect();
                let wanted: Vec<_> = self.topics(reader).items().iter().map(Json::hash).collect();
                let matches = topics == wanted && log.get("address").address() == Some(token);
                let amount = word_value(*words(&log.get("data").bytes()?).first()?);
                let event = Event { transaction: log.get("transactionHash").hash()?, merchant: to, token, amount };
                (matches && !log.get("removed").is_true()).then_some(event)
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

    /// The router's own record of the invoice's id. A transfer has none.
    pub fn paid_check(&self, reader: &Reader, at: Json) -> Option<Request> {
        let Target::Invoice { router, id, merchant } = *self else { return None };
        Some(Request::call_at(&Call::new(router, reader.chain.router_abi.is_paid(id, merchant)), at))
    }
}

/// A walk through the logs that keeps its place between looks.
#[derive(Clone, Debug)]
pub struct Scan {
    next: u64,
    is_narrow: bool,
}

pub enum Found {
    Event(Event),
    /// Every block up to the head was read.
    Nothing,
    NotYet,
}

impl Scan {
    pub fn from_block(next: u64) -> Scan {
        Scan { next, is_narrow: false }
    }

    pub async fn advance(&mut self, reader: &Reader<'_>, target: &Target, head: u64) -> Result<Found, ReadError> {
        let (Target::Invoice { router: address, .. } | Target::Transfer { token: address, .. }) = *target;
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
                ("fromBlock", block(self.next)),
                ("toBlock", block(last)),
            ]);
            // The block is asked for too, since a node that lags answers "no logs" for blocks that it lacks.
            let has_block = Request::new("eth_getBlockByNumber", vec![block(last), Json::Bool(false)]);
            let mut answers = reader.ask(vec![has_block, Request::new("eth_getLogs", vec![filter])]).await?;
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
            let Some(request) = target.paid_check(reader, block(middle)) else { break };
            match reader.ask_one(request).await? {
                Answer::Failed => break,
                answer if answer.number(0).unwrap_or(0) == 0 => self.next = middle + 1,
                _ => paid_by = middle,
            }
        }
        Ok(())
    }
}
