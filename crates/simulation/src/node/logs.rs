//! `eth_getLogs`, and the limits that nodes put on it.

use super::{error, mined_in};
use crate::chain::{Chain, Fate, Transaction, block_at};
use crate::contracts::PAYERS;
use crate::faults::Fault;
use crate::json::{Fields, Value, data, hex, json};
use crate::wallet::Answer;
use crate::world::World;
use alloy_primitives::{Address, B256, LogData};

/// These are in blocks.
const INDEX_LAG: u64 = 20;
const CAPPED_RANGE: u64 = 1000;
/// A busy account's transfers over more than this pass the largest reply that the page reads.
const RANGE_OF_A_LONG_REPLY: u64 = 2000;
/// Older blocks lie on a slow disk.
const RECENT: u64 = 20_000;

/// An empty list allows anything.
#[derive(Default)]
pub struct Filter {
    addresses: Vec<Address>,
    topics: Vec<Vec<B256>>,
}

impl Filter {
    fn read(filter: &Value) -> Filter {
        fn any_of<T>(value: &Value, read: fn(&Value) -> Option<T>) -> Vec<T> {
            value.items().iter().chain([value]).filter_map(read).collect()
        }
        Filter {
            addresses: any_of(&filter["address"], Value::address),
            topics: filter["topics"].items().iter().map(|topic| any_of(topic, Value::hash)).collect(),
        }
    }

    fn allows(&self, (address, log): &(Address, LogData)) -> bool {
        let fits = |(at, wanted): (usize, &Vec<B256>)| {
            wanted.is_empty() || log.topics().get(at).is_some_and(|topic| wanted.contains(topic))
        };
        (self.addresses.is_empty() || self.addresses.contains(address)) && self.topics.iter().enumerate().all(fits)
    }
}

fn range(filter: &Value, head: u64) -> (u64, u64) {
    let block = |name| if filter[name] == "earliest" { 0 } else { filter[name].uint().unwrap_or(head) };
    (block("fromBlock"), block("toBlock"))
}

pub fn stalls(world: &World, filter: &Value) -> bool {
    let head = block_at(world.now());
    let (from, to) = range(filter, head);
    world.has(Fault::RpcStallsOnOldLogs) && from + RECENT < to
}

pub fn is_too_long(world: &World, filter: &Value, head: u64) -> bool {
    let ((from, to), topics) = (range(filter, head), Filter::read(filter).topics);
    let is_from_payer = topics.get(1).is_some_and(|senders| PAYERS.iter().any(|it| senders.contains(&it.into_word())));
    world.has(Fault::HistoryIsLong)
        && is_from_payer
        && topics.len() < 3
        && to.saturating_sub(from) > RANGE_OF_A_LONG_REPLY
}

/// Like most nodes, it says nothing of blocks that it does not have yet.
pub fn find(world: &World, chain: &Chain, filter: &Value, head: u64) -> Answer {
    let (from, to) = range(filter, head);
    if to.saturating_sub(from) >= CAPPED_RANGE && world.has(Fault::RpcCapsLogRange) {
        return Err(error(-32005, "block range too wide"));
    }
    let to = if world.has(Fault::RpcIndexesLogsLate) { to.min(head - INDEX_LAG) } else { to };
    let block_inside = |known| Some((mined_in(known, head).filter(|at| (from..=to).contains(at))?, known));
    let (mut inside, filter): (Vec<_>, _) =
        (chain.transactions.iter().filter_map(block_inside).collect(), Filter::read(filter));
    inside.sort_by_key(|(block, _)| *block);
    Ok(inside.into_iter().flat_map(|(_, transaction)| of(chain, transaction, &filter)).collect())
}

pub fn of(chain: &Chain, transaction: &Transaction, filter: &Filter) -> Vec<Value> {
    let Fate::Mined { logs: Some(logs), block } = &transaction.fate else { return Vec::new() };
    let place = |(index, log): (usize, _)| {
        let mut log = write(log);
        log["transactionHash"] = hex(transaction.hash);
        log["blockNumber"] = hex(block);
        log["blockHash"] = hex(chain.hash_of(*block));
        log["logIndex"] = hex(usize::from(transaction.hash[31]) * 16 + index);
        log
    };
    logs.iter().enumerate().filter(|(_, log)| filter.allows(log)).map(place).collect()
}

pub fn write((address, log): &(Address, LogData)) -> Value {
    json!({"address": hex(address), "topics": log.topics().iter().map(hex).collect::<Value>(), "data": data(&log.data)})
}
