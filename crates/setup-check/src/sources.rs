//! The API and the chain, asked one thing at a time, with pauses, and with patience when either says to wait.

use crate::inspection::{Inspection, RPC_STOPPED};
use paypane_base::config::Chain;
use paypane_base::json::{self, Value};
use paypane_base::ports::backoff;
use paypane_base::value::B256;
use paypane_evm::chain::answer::{Answers, Head};
use paypane_evm::chain::mined::{Log, Receipt, Transaction};
use paypane_evm::chain::questions::Questions;
use paypane_evm::chain::rpc::{ReadError, Reader};
use std::ops::RangeInclusive;

const API_PAUSE: i64 = 200;
/// After this many answers in a row a longer range is tried, since a refusal may have been for another reason.
const STREAK_TO_WIDEN: u32 = 16;

pub(crate) struct Sources<'a> {
    pub inspection: &'a Inspection<'a>,
    pub reader: Reader<'a>,
    /// How often one thing is asked for.
    pub tries: u32,
    /// Before each question to the chain, in milliseconds.
    pub pause: i64,
    pub on_progress: &'a dyn Fn(&str),
}

impl Inspection<'_> {
    pub(crate) fn sources<'s>(&'s self, chain: &'s Chain) -> Sources<'s> {
        Sources { inspection: self, reader: self.reader(chain), tries: 2, pause: 0, on_progress: &|_| {} }
    }
}

impl Sources<'_> {
    /// `None` if the API has no such invoice. The errors here are sentences for the owner.
    pub(crate) async fn invoice(&self, id: &str) -> Result<Option<Value>, String> {
        for failures in 0..self.tries {
            self.reader.ports.clock.sleep(API_PAUSE).await;
            let reply = self.inspection.ask_api(&format!("/v1/invoices/{id}")).await;
            match reply.as_ref().map(|reply| (reply.status, json::parse(&reply.body))) {
                Some((200, Ok(invoice))) => return Ok(Some(invoice)),
                Some((400 | 404, Ok(_))) => return Ok(None),
                Some((408 | 429 | 500.., _)) | None => {}
                Some(_) => break,
            }
            self.wait("the API", failures, reply.and_then(|reply| reply.retry_after_millis())).await;
        }
        Err("The invoice API did not answer. Fix what the set-up check says of it, and try again.".into())
    }

    async fn wait(&self, source: &str, failures: u32, told: Option<i64>) {
        let clock = &*self.reader.ports.clock;
        (self.on_progress)(&format!("Waiting for {source}…"));
        clock.sleep(backoff(clock, 1400, failures).max(told.unwrap_or(0))).await;
    }

    async fn put_once(&self, questions: Questions) -> Result<Answers, ReadError> {
        self.reader.ports.clock.sleep(self.pause).await;
        self.reader.put(questions).await
    }

    /// `ask` adds the questions, and returns their handles.
    pub(crate) async fn put<H>(&self, ask: impl Fn(&mut Questions) -> H) -> Result<(H, Answers), String> {
        for failures in 0..self.tries {
            let mut questions = Questions::default();
            let handles = ask(&mut questions);
            match self.put_once(questions).await {
                Ok(answers) => return Ok((handles, answers)),
                Err(ReadError::WrongChain) => break,
                Err(ReadError::Unreachable) => self.wait("the RPC", failures, None).await,
            }
        }
        Err(RPC_STOPPED.into())
    }

    pub(crate) async fn block(&self, number: Option<u64>) -> Result<Head, String> {
        for failures in 0..self.tries {
            let (block, answers) = self.put(|questions| questions.block(number)).await?;
            match answers.to(&block) {
                Ok(block) => return Ok(block),
                Err(_) => self.wait("the RPC", failures, None).await,
            }
        }
        Err(RPC_STOPPED.into())
    }

    /// A node that has pruned it is not waited for.
    pub(crate) async fn block_if_kept(&self, number: u64) -> Option<Head> {
        let mut questions = Questions::default();
        let block = questions.block(Some(number));
        self.reader.put(questions).await.ok()?.to(&block).ok()
    }

    /// A node that has dropped an old transaction answers null, so then each RPC is asked by itself.
    pub(crate) async fn transaction(&self, hash: &B256) -> Result<(Option<Transaction>, Option<Receipt>), String> {
        let chain = self.reader.chain;
        let ask = |questions: &mut Questions| (questions.transaction(hash), questions.receipt(hash));
        let ((transaction, receipt), answers) = self.put(ask).await?;
        // A node that does not answer has not said that there is no such transaction.
        if answers.list.iter().any(|answer| answer.has_failed()) {
            return Err(RPC_STOPPED.into());
        }
        let mut found = (answers.to(&transaction), answers.to(&receipt));
        for url in chain.rpc_urls.iter().filter(|_| chain.rpc_urls.len() > 1) {
            if found.0.is_none() || found.1.is_none() {
                let alone = Chain { rpc_urls: vec![url.clone()], ..chain.clone() };
                let mut questions = Questions::default();
                let (transaction, receipt) = ask(&mut questions);
                if let Ok(answers) = self.inspection.sources(&alone).put_once(questions).await {
                    found = (found.0.or(answers.to(&transaction)), found.1.or(answers.to(&receipt)));
                }
            }
        }
        Ok(found)
    }
}

/// Reads logs in ranges that the RPC takes.
pub(crate) struct LogWalk<'a> {
    sources: &'a Sources<'a>,
    filter: Value,
    span: u64,
    /// Answers in a row.
    streak: u32,
    pub queries: u32,
}

impl<'a> LogWalk<'a> {
    pub(crate) fn new(sources: &'a Sources<'a>, filter: Value) -> LogWalk<'a> {
        LogWalk { sources, filter, span: sources.reader.chain.max_log_range.max(1), streak: 0, queries: 0 }
    }

    /// `blocks` gives the next range for a span. It is asked again, with a smaller span, for as long as the RPC refuses.
    pub(crate) async fn read(
        &mut self,
        blocks: impl Fn(u64) -> RangeInclusive<u64>,
    ) -> Result<(RangeInclusive<u64>, Vec<Log>), String> {
        let mut failures = 0;
        while failures < self.sources.tries {
            let ((first, last), mut questions) = (blocks(self.span).into_inner(), Questions::default());
            let logs = questions.logs(self.filter.clone(), first, last);
            self.queries += 1;
            let answer = self.sources.put_once(questions).await.map(|answers| answers.to(&logs));
            if let Ok(Some(logs)) = answer {
                self.streak += 1;
                if self.streak.is_multiple_of(STREAK_TO_WIDEN) {
                    self.span = (self.span * 2).min(self.sources.reader.chain.max_log_range.max(1));
                }
                return Ok((first..=last, logs));
            }
            if answer.is_err() || first == last {
                self.sources.wait("the RPC", failures, None).await;
                self.sources.block(None).await?;
                failures += 1;
            }
            // No reply, from a node that answers otherwise, may be one that was too large to read.
            if answer.is_ok() || failures > 1 {
                (self.span, self.streak) = ((last - first).div_ceil(2).max(1), 0);
            }
        }
        Err("The RPC would not give its logs.".into())
    }
}
