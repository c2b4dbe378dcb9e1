//! Looks on one chain for a transaction, and for what may have been meant for an invoice.

use super::movement::{Kind, Movement};
use crate::chain::calls::{Call, Transfer};
use crate::chain::mined::Log;
use crate::config::Chain;
use crate::invoice::Invoice;
use crate::setup_check::sources::{LogWalk, Sources};
use crate::value::{Address, B256, json::Json, time::DAY};
use alloy_sol_types::SolEvent;
use std::rc::Rc;

/// For each of the two searches. On Arbitrum, with no cap, that is more than a day.
const LOG_QUERIES: u32 = 40;
/// A busy payee gets many transfers, of which the nearest in amount are read.
const MAX_TRANSFERS: usize = 5;
/// How far the API's clock may be from the chain's.
const CLOCK_SKEW: i64 = 60_000;

pub(super) struct Finder<'a> {
    pub sources: Sources<'a>,
    pub chain: &'a Rc<Chain>,
    pub routers: Vec<Address>,
}

pub(super) struct Found {
    pub movements: Vec<Movement>,
    /// The router says that the invoice's id is used.
    pub is_used: bool,
    /// When the search had to stop short of the present, in Unix milliseconds.
    pub read_until: Option<i64>,
}

impl Finder<'_> {
    /// Empty if this chain does not know it.
    pub async fn transaction(&self, hash: B256) -> Result<Vec<Movement>, String> {
        let (Some(sent), receipt) = self.sources.transaction(&hash).await? else { return Ok(Vec::new()) };
        let time = self.sources.block(receipt.as_ref().and_then(|receipt| receipt.block)).await?.time;
        Ok(Movement::all_in(self.chain, &self.routers, hash, &sent, receipt.as_ref(), time))
    }

    pub async fn search(&self, invoice: &Invoice, payees: &[Address]) -> Result<Found, String> {
        let head = self.sources.block(None).await?;
        let made =
            invoice.terms().and_then(|terms| terms.created_at).unwrap_or(invoice.paid_at.unwrap_or(head.time) - DAY);
        let first = self.block_before(made - CLOCK_SKEW, head.number).await?;
        let (mut hashes, mut read_to, mut is_used) = (Vec::new(), head.number, false);
        let list = |items: Vec<Json>| Json::List(items);
        if let Some(terms) = invoice.terms().filter(|_| !self.routers.is_empty()) {
            let (abi, id) = (&self.chain.router_abi, terms.on_chain_id);
            let filter = Json::object([
                ("address", list(self.routers.iter().map(Json::from).collect())),
                ("topics", abi.topics(id)),
            ]);
            let logs = self.logs(filter, first, &mut read_to).await?;
            hashes.extend(
                logs.iter()
                    .filter(|log| abi.invoice_in(&log.topics, &log.data) == Some(id))
                    .map(|log| log.transaction)
                    .take(MAX_TRANSFERS),
            );
            for (router, data) in self
                .routers
                .iter()
                .zip(std::iter::repeat(abi.paid_check(&id, &payees.first().copied().unwrap_or_default())))
            {
                let Some(call) = data.map(|data| Call::new(router, data)) else { continue };
                let (mark, answers) = self.sources.put(|questions| questions.optional_word(&call)).await?;
                is_used |= answers.to(&mark).is_some_and(|mark| !mark.is_zero());
            }
        }
        let tokens: Vec<_> = self.chain.tokens.iter().filter(|token| !token.is_native()).collect();
        if !tokens.is_empty() && !payees.is_empty() {
            let to = list(payees.iter().map(|payee| payee.into_word().into()).collect());
            let topics = list(vec![Transfer::SIGNATURE_HASH.into(), Json::Null, to]);
            let filter = Json::object([
                ("address", list(tokens.iter().map(|token| token.address.into()).collect())),
                ("topics", topics),
            ]);
            let distance = |log: &Log| {
                let moved =
                    log.transfer_of(log.address).filter(|it| it.amount > 0 && !self.routers.contains(&it.from))?;
                let due =
                    invoice.amount.to_units(tokens.iter().find(|token| token.address == log.address)?.decimals)?;
                Some((moved.amount.abs_diff(due).saturating_mul(1000).checked_div(due)?, log.transaction))
            };
            let mut nearest: Vec<_> =
                self.logs(filter, first, &mut read_to).await?.iter().filter_map(distance).collect();
            nearest.sort();
            hashes.extend(nearest.into_iter().map(|(_, hash)| hash).take(MAX_TRANSFERS));
        }
        hashes.sort();
        hashes.dedup();
        let mut movements = Vec::new();
        for hash in hashes {
            let is_for_it = |it: &Movement| match it.kind {
                Kind::Routed { id, .. } => invoice.terms().is_some_and(|terms| terms.on_chain_id == id),
                _ => it.time >= made - CLOCK_SKEW && it.payee.is_some_and(|payee| payees.contains(&payee)),
            };
            movements.extend(self.transaction(hash).await?.into_iter().filter(is_for_it));
        }
        let read_until = if read_to < head.number { Some(self.sources.block(Some(read_to)).await?.time) } else { None };
        Ok(Found { movements, is_used, read_until })
    }

    /// From `first` on. Lowers `last` to where the search had to stop.
    async fn logs(&self, filter: Json, mut first: u64, last: &mut u64) -> Result<Vec<Log>, String> {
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

    /// A block from before `time`, and not much before.
    async fn block_before(&self, time: i64, head: u64) -> Result<u64, String> {
        let (mut older, mut newer) = (0, head);
        while newer - older > 64 {
            let middle = older + (newer - older) / 2;
            *(if self.sources.block(Some(middle)).await?.time < time { &mut older } else { &mut newer }) = middle;
        }
        Ok(older)
    }
}
