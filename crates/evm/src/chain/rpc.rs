//! JSON-RPC reads that fail over between endpoints, then to the wallet. Every answer comes with a chain id from
//! the same endpoint, so none is ever taken from another chain. An odd answer stands only if a second source gives it.

pub use super::answer::ReadError;

use super::answer::{Answer, Answers, Head};
use super::questions::{Question, Questions};
use paypane_base::config::Chain;
use paypane_base::json::{self, Fields, Value};
use paypane_base::ports::{Ports, Request, Task, Wallet, all, backoff, within};
use std::{cell::RefCell, rc::Rc};

const TIMEOUT: i64 = 6000;
const UNABLE_FOR: i64 = 300_000;
/// Public nodes refuse long batches. A node that takes fewer is asked singly, this many at a time.
const LARGEST_BATCH: usize = 50;

/// What has been learnt about each endpoint.
#[derive(Default)]
pub struct Endpoints(RefCell<Vec<(String, Health)>>);

#[derive(Clone, Copy, Default)]
struct Health {
    refuses_batches: bool,
    /// Set by `Retry-After`: not asked at all until then.
    resting_until: i64,
    /// Asked last until then.
    doubted_until: i64,
    /// It answered, and could not simulate.
    unable_until: i64,
    /// It kept us waiting for `eth_simulateV1`, which is not asked for again until then.
    stalling_until: i64,
}

impl Endpoints {
    fn get(&self, url: &str) -> Health {
        self.0.borrow().iter().find(|(known, _)| known == url).map(|(_, health)| *health).unwrap_or_default()
    }

    fn set(&self, url: &str, health: Health) {
        let mut endpoints = self.0.borrow_mut();
        endpoints.retain(|(known, _)| known != url);
        endpoints.push((url.into(), health));
    }
}

pub struct Reader<'a> {
    pub ports: &'a Ports,
    pub endpoints: &'a Endpoints,
    pub chain: &'a Chain,
    wallet: Option<Rc<dyn Wallet>>,
}

impl<'a> Reader<'a> {
    /// The wallet is only ever asked to read.
    pub fn new(ports: &'a Ports, endpoints: &'a Endpoints, chain: &'a Chain, wallet: Option<Rc<dyn Wallet>>) -> Self {
        Reader { ports, endpoints, chain, wallet }
    }
}

impl Reader<'_> {
    /// Asks everything at once. Single answers may still be `Failed`, if no source gave one that can be believed.
    pub fn put(&self, questions: Questions) -> Task<'_, Result<Answers, ReadError>> {
        Box::pin(async move {
            let mut may_retry = !self.chain.rpc_urls.is_empty();
            loop {
                match self.ask_each_source(&questions.0).await {
                    Err(ReadError::Unreachable) if may_retry => may_retry = false,
                    result => return Ok(Answers { list: result? }),
                }
                self.ports.clock.sleep(backoff(&*self.ports.clock, 500, 0)).await;
            }
        })
    }

    /// `None` unless there is a wallet, and it is on this chain.
    pub async fn put_to_wallet(&self, questions: Questions) -> Option<Answers> {
        Some(Answers { list: self.ask_alone(None, &questions).await? })
    }

    pub fn head(&self) -> Task<'_, Result<Head, ReadError>> {
        let mut questions = Questions::default();
        let head = questions.block(None);
        Box::pin(async move { self.put(questions).await?.to(&head) })
    }

    /// The RPCs in their order, with those in doubt last.
    fn urls(&self) -> Vec<&str> {
        let now = self.ports.clock.now();
        let is_doubted = |url: &&str| self.endpoints.get(url).doubted_until > now;
        let urls = self.chain.rpc_urls.iter().map(String::as_str);
        urls.clone().filter(|url| !is_doubted(url)).chain(urls.filter(is_doubted)).collect()
    }

    /// Where to ask for a simulation, the likeliest first. `None` is the wallet. Unless it is to try `everyone`, it
    /// gives just one source that is known to be unable, in case that has changed.
    pub(super) fn simulators(&self, everyone: bool) -> Vec<Option<&str>> {
        let is_unable = |url: &&str| self.endpoints.get(url).unable_until > self.ports.clock.now();
        let (unable, able): (Vec<_>, Vec<_>) = self.urls().into_iter().partition(is_unable);
        let retried = if everyone { unable.len() } else { able.is_empty().into() };
        let wallet = (everyone && self.wallet.is_some()).then_some(None);
        able.into_iter().chain(unable.into_iter().take(retried)).map(Some).chain(wallet).collect()
    }

    pub(super) fn note_simulation(&self, url: &str, was_able: bool) {
        let unable_until = if was_able { 0 } else { self.ports.clock.now() + UNABLE_FOR };
        self.endpoints.set(url, Health { unable_until, ..self.endpoints.get(url) });
    }

    pub(super) fn stalls(&self, url: &str) -> bool {
        self.endpoints.get(url).stalling_until > self.ports.clock.now()
    }

    pub(super) fn note_stall(&self, url: &str) {
        self.endpoints
            .set(url, Health { stalling_until: self.ports.clock.now() + UNABLE_FOR, ..self.endpoints.get(url) });
    }

    /// `None` when the RPC is down or busy.
    pub(super) async fn ask_one(&self, url: &str, question: &Question) -> Option<Answer> {
        Some(Answer::from_envelope(&self.post(url, question.envelope(0)).await?))
    }

    /// Asks one RPC, or with no `url` the wallet. `None` unless the source is on this chain.
    pub(super) async fn ask_alone(&self, url: Option<&str>, questions: &Questions) -> Option<Vec<Answer>> {
        let Some(url) = url else { return self.ask_wallet(&**self.wallet.as_ref()?, &questions.0).await };
        let answers = self.ask_singly(url, questions.0.iter().collect()).await;
        (answers.first()?.json().uint() == Some(self.chain.id)).then_some(answers)
    }

    async fn ask_each_source(&self, questions: &[Question]) -> Result<Vec<Answer>, ReadError> {
        let now = self.ports.clock.now();
        let (mut imperfect, mut error) = (Vec::new(), ReadError::Unreachable);
        for url in self.urls() {
            let answers = self.ask_endpoint(url, questions).await;
            match answers.first().and_then(|answer| answer.json().uint()) {
                Some(id) if id != self.chain.id => error = ReadError::WrongChain,
                Some(_) if count_odd(questions, &answers) == 0 => return Ok(answers),
                Some(_) => imperfect.push(answers),
                None => {}
            }
            self.endpoints.set(url, Health { doubted_until: now + 60_000, ..self.endpoints.get(url) });
        }
        // An RPC on another chain means that the config is wrong, and the wallet must not paper over that.
        if let Some(wallet) = self.wallet.as_ref().filter(|_| error != ReadError::WrongChain || !imperfect.is_empty()) {
            imperfect.extend(self.ask_wallet(&**wallet, questions).await);
        }
        let has_one_source = self.chain.rpc_urls.len() + usize::from(self.wallet.is_some()) == 1;
        best_of(questions, &imperfect, has_one_source).ok_or(error)
    }

    /// A long list goes in parts, one after another, and each part asks for the chain id again.
    async fn ask_endpoint(&self, url: &str, questions: &[Question]) -> Vec<Answer> {
        let Some((chain_id, rest)) = questions.split_first() else { return Vec::new() };
        let mut parts = rest.chunks(LARGEST_BATCH - 1);
        let mut answers = self.ask_batch(url, chain_id, parts.next().unwrap_or_default()).await;
        for part in parts {
            if answers.first().is_none_or(Answer::has_failed) {
                break;
            }
            let mut more = self.ask_batch(url, chain_id, part).await.into_iter();
            if more.next().as_ref() != answers.first() {
                return Vec::new();
            }
            answers.extend(more);
        }
        answers
    }

    async fn ask_batch(&self, url: &str, chain_id: &Question, rest: &[Question]) -> Vec<Answer> {
        let questions = || std::iter::once(chain_id).chain(rest);
        if !self.endpoints.get(url).refuses_batches {
            let batch = Value::Array(questions().enumerate().map(|(id, question)| question.envelope(id)).collect());
            let Some(reply) = self.post(url, batch).await else { return Vec::new() };
            let find = |id| reply.items().iter().find(|item| item.at("id").uint() == Some(id as u64));
            let answers: Option<Vec<_>> = (0..=rest.len()).map(|id| find(id).map(Answer::from_envelope)).collect();
            match answers {
                Some(answers) if !answers.first().is_none_or(Answer::has_failed) => return answers,
                _ => self.endpoints.set(url, Health { refuses_batches: true, ..self.endpoints.get(url) }),
            }
        }
        self.ask_singly(url, questions().collect()).await
    }

    async fn ask_singly(&self, url: &str, questions: Vec<&Question>) -> Vec<Answer> {
        let single = |question| -> Task<'_, Answer> {
            Box::pin(async move { self.ask_one(url, question).await.unwrap_or(Answer::Failed) })
        };
        all(questions.into_iter().map(single).collect()).await
    }

    /// `None` when the endpoint is down or busy. A refusal of the request itself reads as null.
    fn post<'a>(&'a self, url: &'a str, body: Value) -> Task<'a, Option<Value>> {
        Box::pin(async move {
            let clock = &*self.ports.clock;
            if self.endpoints.get(url).resting_until > clock.now() {
                return None;
            }
            let reply = within(clock, TIMEOUT, self.ports.http.send(Request::post(url, json::write(&body)))).await??;
            if let Some(wait) = reply.retry_after_millis().filter(|_| reply.status >= 400) {
                self.endpoints.set(url, Health { resting_until: clock.now() + wait, ..self.endpoints.get(url) });
            }
            match json::parse(&reply.body) {
                _ if reply.status == 429 || reply.status > 500 => None,
                Err(_) if (400..500).contains(&reply.status) => Some(Value::Null),
                parsed => parsed.ok(),
            }
        })
    }

    async fn ask_wallet(&self, wallet: &dyn Wallet, questions: &[Question]) -> Option<Vec<Answer>> {
        let clock = &*self.ports.clock;
        let single = |question: &Question| -> Task<'_, Answer> {
            let reply = wallet.request(question.method, Value::Array(question.params.clone()));
            Box::pin(async { within(clock, TIMEOUT, reply).await.map_or(Answer::Failed, Answer::from_result) })
        };
        let on_chain = |answer: &Answer| answer.json().uint() == Some(self.chain.id);
        let answers = all(questions.iter().map(single).collect()).await;
        // Asked again afterwards, since the payer can switch networks between two requests.
        (on_chain(answers.first()?) && on_chain(&single(questions.first()?).await)).then_some(answers)
    }
}

fn count_odd(questions: &[Question], answers: &[Answer]) -> usize {
    questions.iter().zip(answers).filter(|(question, answer)| !question.is_satisfied_by(answer)).count()
}

/// One source's answers, so that they agree with each other, less any odd one that no other source repeats.
fn best_of(questions: &[Question], sources: &[Vec<Answer>], has_one_source: bool) -> Option<Vec<Answer>> {
    let best = sources.iter().min_by_key(|answers| count_odd(questions, answers))?;
    let believed = |(index, (question, answer)): (usize, (&Question, &Answer))| {
        let witnesses = sources.iter().filter(|answers| answers.get(index) == Some(answer)).count();
        if question.is_satisfied_by(answer) || witnesses > 1 || has_one_source {
            answer.clone()
        } else {
            Answer::Failed
        }
    };
    Some(questions.iter().zip(best).enumerate().map(believed).collect())
}
