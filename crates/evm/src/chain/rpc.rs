//! JSON-RPC reads that fail over between endpoints, then to the wallet. Every answer comes with a chain id from
//! the same endpoint, so none is ever taken from another chain. An odd answer stands only if a second source gives it.

pub use super::{answer::ReadError, health::Endpoints};

use super::answer::{Answer, Answers, Head};
use super::node::{Node, TIMEOUT};
use super::questions::{Question, Questions};
use paypane_base::config::Chain;
use paypane_base::json::{Fields, Value};
use paypane_base::ports::{Ports, Task, Wallet, all, backoff, within};
use std::rc::Rc;

const DOUBTED_FOR: i64 = 60_000;
/// Public nodes refuse long batches. A node that takes fewer is asked singly, this many at a time.
const LARGEST_BATCH: usize = 50;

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

    pub(super) fn node(&self, url: &'a str) -> Node<'a> {
        Node { ports: self.ports, endpoints: self.endpoints, url }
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

    /// How many there are to ask alone: the RPCs, and then the wallet.
    pub fn sources(&self) -> usize {
        self.chain.rpc_urls.len() + usize::from(self.wallet.is_some())
    }

    /// For what one node must vouch for as a whole. `None` unless it answers, and is on this chain.
    pub async fn put_to(&self, source: usize, questions: Questions) -> Option<Answers> {
        let url = self.chain.rpc_urls.get(source).map(String::as_str);
        Some(Answers { list: self.ask_alone(url, &questions).await? })
    }

    pub fn head(&self) -> Task<'_, Result<Head, ReadError>> {
        let mut questions = Questions::default();
        let head = questions.block(None);
        Box::pin(async move { self.put(questions).await?.to(&head) })
    }

    /// The RPCs in their order, with those in doubt last.
    fn urls(&self) -> Vec<&str> {
        let now = self.ports.clock.now();
        let is_doubted = |url: &&str| self.node(url).health(|health| health.doubted_until) > now;
        let urls = self.chain.rpc_urls.iter().map(String::as_str);
        urls.clone().filter(|url| !is_doubted(url)).chain(urls.filter(is_doubted)).collect()
    }

    /// Every source, the likeliest to simulate first. `None` is the wallet.
    pub(super) fn simulators(&self) -> Vec<Option<&str>> {
        let is_unable = |url: &&str| self.node(url).health(|health| health.unable_until) > self.ports.clock.now();
        let (unable, able): (Vec<_>, Vec<_>) = self.urls().into_iter().partition(is_unable);
        able.into_iter().chain(unable).map(Some).chain(self.wallet.as_ref().map(|_| None)).collect()
    }

    /// Asks one RPC, or with no `url` the wallet. `None` unless the source is on this chain.
    pub(super) async fn ask_alone(&self, url: Option<&str>, questions: &Questions) -> Option<Vec<Answer>> {
        let Some(url) = url else { return self.ask_wallet(&**self.wallet.as_ref()?, &questions.0).await };
        let answers = self.ask_endpoint(url, &questions.0).await?;
        (answers.first()?.json().uint() == Some(self.chain.id)).then_some(answers)
    }

    async fn ask_each_source(&self, questions: &[Question]) -> Result<Vec<Answer>, ReadError> {
        let now = self.ports.clock.now();
        let (mut imperfect, mut error) = (Vec::new(), ReadError::Unreachable);
        for url in self.urls() {
            let answers = self.ask_endpoint(url, questions).await.unwrap_or_default();
            match answers.first().and_then(|answer| answer.json().uint()) {
                Some(id) if id != self.chain.id => error = ReadError::WrongChain,
                Some(_) if count_odd(questions, &answers) == 0 => return Ok(answers),
                Some(_) => imperfect.push(answers),
                None => {}
            }
            self.node(url).health(|health| health.doubted_until = now + DOUBTED_FOR);
        }
        // An RPC on another chain means that the config is wrong, and the wallet must not paper over that.
        if let Some(wallet) = self.wallet.as_ref().filter(|_| error != ReadError::WrongChain || !imperfect.is_empty()) {
            imperfect.extend(self.ask_wallet(&**wallet, questions).await);
        }
        best_of(questions, &imperfect, self.sources() == 1).ok_or(error)
    }

    /// A long list goes in parts, one after another, and each part asks for the chain id again.
    async fn ask_endpoint(&self, url: &str, questions: &[Question]) -> Option<Vec<Answer>> {
        let (node, (chain_id, rest)) = (self.node(url), questions.split_first()?);
        let mut parts = rest.chunks(LARGEST_BATCH - 1).map(|part| std::iter::once(chain_id).chain(part).collect());
        let mut answers = node.ask(parts.next().unwrap_or_else(|| vec![chain_id])).await?;
        for part in parts {
            let first = answers.first().filter(|answer| !answer.has_failed())?;
            let mut more = node.ask(part).await?.into_iter();
            more.next().filter(|again| again == first)?;
            answers.extend(more);
        }
        Some(answers)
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
