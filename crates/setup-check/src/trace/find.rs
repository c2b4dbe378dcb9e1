//! Looks on one chain for a transaction, and for what may have been meant for an invoice.

use super::movement::{Movement, moment};
use super::sought::Sought;
use crate::sources::{LogWalk, Sources};
use alloy_sol_types::SolEvent;
use paypane_base::abi::calls::{Call, Transfer};
use paypane_base::config::Chain;
use paypane_base::json::{Fields, Value, json};
use paypane_base::value::{Address, B256, time::DAY};
use paypane_evm::chain::questions::{Expects, Questions, at};
use paypane_evm::chain::{answer::Head, mined::Log};
use std::rc::Rc;

/// For each of the two searches. On Arbitrum, with no cap, that is more than a day.
const LOG_QUERIES: u32 = 40;
/// A busy payee gets many transfers, of which the nearest in amount are read.
const MAX_READ: usize = 12;

pub(super) struct Finder<'a> {
    pub sources: Sources<'a>,
    pub chain: &'a Rc<Chain>,
    pub routers: Vec<Address>,
}

#[derive(Default)]
pub(super) struct Found {
    pub movements: Vec<Movement>,
    /// Each is a sentence on where money could be that was not seen.
    pub gaps: Vec<String>,
}

impl Finder<'_> {
    /// Empty if this chain does not know it.
    pub(super) async fn transaction(&self, hash: B256) -> Result<Vec<Movement>, String> {
        let (Some(sent), receipt) = self.sources.transaction(&hash).await? else { return Ok(Vec::new()) };
        if sent.block.is_some() && receipt.is_none() {
            return Err("The RPC has dropped the transaction's receipt.".into());
        }
        let time = self.sources.block(receipt.as_ref().and_then(|receipt| receipt.block)).await?.time;
        Ok(Movement::all_in(self.chain, &self.routers, hash, &sent, receipt.as_ref(), time))
    }

    /// What was found before an error is kept.
    pub(super) async fn search(&self, sought: &Sought<'_>, found: &mut Found) -> Result<(), String> {
        let (name, head) = (&self.chain.name, self.sources.block(None).await?);
        let mut read: Vec<B256> = Vec::new();
        for hash in sought.given.iter().chain(&sought.counted).take(MAX_READ) {
            if !read.contains(hash) {
                read.push(*hash);
                found.movements.extend(self.transaction(*hash).await?);
            }
        }
        let since = sought.since().unwrap_or(sought.bill.paid_at.unwrap_or(head.time) - DAY);
        let first = self.block_before(since, head).await.ok_or("Its RPC has no blocks that old.")?;
        let mut last = head.number;
        // Any event that holds the id counts, so that a router need not be learned.
        let has_router = sought.id.is_some() && !self.routers.is_empty();
        let routed = if has_router {
            self.logs(json!({ "address": self.routers }), first, &mut last).await?
        } else {
            Vec::new()
        };
        let named = routed.iter().filter(|log| log.topics.iter().chain(&log.data).any(|word| Some(*word) == sought.id));
        let mut plain = self.transfers(sought, first, &mut last).await?;
        plain.retain(|hash| routed.iter().all(|log| log.transaction != *hash));
        let mut hashes = Vec::new();
        for hash in named.map(|log| log.transaction).chain(plain) {
            hashes.extend(Some(hash).filter(|hash| !read.contains(hash) && !hashes.contains(hash)));
        }
        for hash in hashes.iter().take(MAX_READ) {
            let movements = self.transaction(*hash).await?;
            if movements.is_empty() {
                found.gaps.push(format!("{name}'s RPC did not give the transaction {hash}."));
            }
            found.movements.extend(movements);
        }
        if hashes.len() > MAX_READ {
            found.gaps.push(format!("Only {MAX_READ} of {} payments to the payee on {name} were read.", hashes.len()));
        }
        if last < head.number {
            let until = moment(self.sources.block(Some(last)).await?.time);
            found.gaps.push(format!("{name} was read only up to {until}."));
        }
        let is_seen = found.movements.iter().any(|it| it.chain.id == self.chain.id && sought.is_named_by(it));
        if !is_seen && self.is_used(sought).await? {
            found.gaps.push(format!("The router on {name} has taken a payment with this id, which was not found."));
        }
        if !is_seen && self.may_have_had_coins(sought, first).await? {
            let coin = &self.chain.native_symbol;
            found.gaps.push(format!(
                "A plain transfer of {coin} leaves no log, and the payee may have had one on {name}. Look the payee up in an explorer."
            ));
        }
        Ok(())
    }

    /// None came if the balance is as it was and nothing was sent. Where the node has no such old state, it matters only
    /// if the page names a price in the coin.
    async fn may_have_had_coins(&self, sought: &Sought<'_>, since: u64) -> Result<bool, String> {
        let is_offered = self.chain.tokens.iter().any(|token| token.is_native());
        for (_, payee) in &sought.payees {
            let ask = |questions: &mut Questions| {
                ["eth_getBalance", "eth_getTransactionCount"].map(|method| {
                    [Some(since), None]
                        .map(|block| questions.add(method, vec![json!(payee), at(block)], Expects::Nothing))
                })
            };
            let (asked, answers) = self.sources.put(ask).await?;
            let has_changed = |pair: &[_; 2]| match pair.each_ref().map(|it| answers.to::<Value>(it).quantity()) {
                [Some(then), Some(now)] => then != now,
                _ => is_offered,
            };
            if asked.iter().any(has_changed) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The nearest in amount first.
    async fn transfers(&self, sought: &Sought<'_>, first: u64, last: &mut u64) -> Result<Vec<B256>, String> {
        let tokens = self.chain.tokens.iter().filter(|token| !token.is_native());
        let addresses: Vec<_> = tokens.clone().map(|token| token.address).collect();
        let payees: Vec<_> = sought.payees.iter().map(|(_, payee)| payee.into_word()).collect();
        if addresses.is_empty() || payees.is_empty() {
            return Ok(Vec::new());
        }
        let filter = json!({ "address": addresses, "topics": [Transfer::SIGNATURE_HASH, null, payees] });
        let distance = |log: &Log| {
            let moved = log.transfer_of(log.address).filter(|it| it.amount > 0 && !self.routers.contains(&it.from))?;
            let token = tokens.clone().find(|token| token.address == log.address)?;
            let due = sought.bill.amount.to_units(token.decimals).unwrap_or(1).max(1);
            Some((moved.amount.abs_diff(due).saturating_mul(1000) / due, log.transaction))
        };
        let mut nearest: Vec<_> = self.logs(filter, first, last).await?.iter().filter_map(distance).collect();
        nearest.sort();
        Ok(nearest.into_iter().map(|(_, hash)| hash).collect())
    }

    async fn is_used(&self, sought: &Sought<'_>) -> Result<bool, String> {
        let payee = sought.payees.first().map(|(_, payee)| *payee).unwrap_or_default();
        let Some(data) = sought.id.and_then(|id| self.chain.router_abi.paid_check(&id, &payee)) else {
            return Ok(false);
        };
        for call in self.routers.iter().map(|router| Call::new(router, data.clone())) {
            let (mark, answers) = self.sources.put(|questions| questions.optional_word(&call)).await?;
            if answers.to(&mark).is_some_and(|mark| !mark.is_zero()) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// From `first` on. Lowers `last` to where the search had to stop.
    async fn logs(&self, filter: Value, mut first: u64, last: &mut u64) -> Result<Vec<Log>, String> {
        let (mut walk, mut logs) = (LogWalk::new(&self.sources, filter), Vec::new());
        while first <= *last {
            if walk.queries >= LOG_QUERIES {
                *last = first.saturating_sub(1);
                break;
            }
            let (blocks, found) = walk.read(|span| first..=(first + span - 1).min(*last)).await?;
            logs.extend(found);
            first = blocks.end() + 1;
        }
        Ok(logs)
    }

    /// The last block from before `time`, or the first there is. It steps back from the head, since old blocks may be
    /// gone, and is `None` if the one that is needed is.
    async fn block_before(&self, time: i64, head: Head) -> Option<u64> {
        let (mut newer, mut older, mut step) = (head.number + 1, None, 64_u64);
        loop {
            let number = match older {
                Some((number, is_kept)) if number + 1 == newer => return Some(number).filter(|_| is_kept),
                Some((number, _)) => u64::midpoint(number, newer),
                None if newer == 0 => return Some(0),
                None => newer.saturating_sub(step),
            };
            match self.sources.block_if_kept(number).await {
                Some(block) if block.time >= time => (newer, step) = (number, step.saturating_mul(8)),
                block => older = Some((number, block.is_some())),
            }
        }
    }
}
