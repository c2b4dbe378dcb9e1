//! The API and the chain, asked one thing at a time, with pauses, and with patience when either says to wait.

use super::sample::{Mined, PaidInvoice, PassedOver, Sample};
use crate::chain::answer::{Answers, Head};
use crate::chain::mined::Receipt;
use crate::chain::questions::Questions;
use crate::chain::rpc::{ReadError, Reader};
use crate::config::{Chain, Config};
use crate::ports::backoff;
use crate::setup_check::RPC_STOPPED;
use crate::value::{Address, json::Json, reply};

const API_PAUSE: i64 = 200;
const RPC_PAUSE: i64 = 100;
/// With the waits between them, about a minute.
pub(super) const TRIES: u32 = 7;

pub(super) struct Sources<'a> {
    pub reader: Reader<'a>,
    pub config: &'a Config,
    pub on_progress: &'a dyn Fn(&str),
}

impl Sources<'_> {
    /// `None` if the API has no such invoice. The errors here are sentences for the operator.
    pub async fn invoice(&self, id: &str) -> Result<Option<Json>, String> {
        let ports = self.reader.ports;
        for failures in 0..TRIES {
            ports.clock.sleep(API_PAUSE).await;
            let reply = ports.get(&format!("{}/v1/invoices/{id}", self.config.api_base_url)).await;
            match reply.as_ref().map(|reply| (reply.status, reply::parse(&reply.body))) {
                Some((200, Ok(invoice))) => return Ok(Some(invoice)),
                Some((400 | 404, Ok(_))) => return Ok(None),
                Some((408 | 429 | 500.., _)) | None => {}
                Some(_) => break,
            }
            self.wait("the API", failures, reply.and_then(|reply| reply.retry_after_millis())).await;
        }
        Err("The invoice API did not answer. Mend what the set-up check says of it, and try again.".into())
    }

    pub async fn wait(&self, source: &str, failures: u32, told: Option<i64>) {
        let clock = &*self.reader.ports.clock;
        (self.on_progress)(&format!("Waiting for {source}…"));
        clock.sleep(backoff(clock, 1400, failures).max(told.unwrap_or(0))).await;
    }

    pub async fn put_once(&self, questions: Questions) -> Result<Answers, ReadError> {
        self.reader.ports.clock.sleep(RPC_PAUSE).await;
        self.reader.put(questions).await
    }

    /// `ask` adds the questions, and returns their handles.
    pub async fn put<H>(&self, ask: impl Fn(&mut Questions) -> H) -> Result<(H, Answers), String> {
        for failures in 0..TRIES {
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

    pub async fn block(&self, number: Option<u64>) -> Result<Head, String> {
        for failures in 0..TRIES {
            let (block, answers) = self.put(|questions| questions.block(number)).await?;
            match answers.to(&block) {
                Ok(block) => return Ok(block),
                Err(_) => self.wait("the RPC", failures, None).await,
            }
        }
        Err(RPC_STOPPED.into())
    }

    /// A node that has dropped an old transaction answers null, so then each RPC is asked by itself.
    pub async fn mined(&self, invoice: &PaidInvoice) -> Result<Option<Mined>, String> {
        let (hash, chain) = (&invoice.transaction, self.reader.chain);
        let ask = |questions: &mut Questions| (questions.transaction(hash), questions.receipt(hash));
        let ((transaction, receipt), answers) = self.put(ask).await?;
        let mut found = (answers.to(&transaction), answers.to(&receipt));
        for url in &chain.rpc_urls {
            if found.0.is_none() || found.1.is_none() {
                let alone = Chain { rpc_urls: vec![url.clone()], ..chain.clone() };
                let mut questions = Questions::default();
                let (transaction, receipt) = ask(&mut questions);
                let reader = Reader { chain: &alone, wallet: None, ..self.reader };
                if let Ok(answers) = (Sources { reader, ..*self }).put_once(questions).await {
                    found = (answers.to(&transaction), answers.to(&receipt));
                }
            }
        }
        let (Some(transaction), Some(Receipt { block: Some(block), logs, .. })) = found else { return Ok(None) };
        let time = self.block(Some(block)).await?.time.unsigned_abs() / 1000;
        Ok(Some(Mined { transaction, logs, block, time }))
    }

    pub async fn sample(&self, invoice: &PaidInvoice, router: Address) -> Result<Result<Sample, PassedOver>, String> {
        let mined = self.mined(invoice).await?.ok_or(PassedOver::NotOnChain);
        Ok(mined.and_then(|mined| Sample::read(invoice, &mined, router, self.reader.chain)))
    }
}
