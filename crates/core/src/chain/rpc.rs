//! JSON-RPC reads that fail over between endpoints, then to the wallet. Every answer comes with a chain id from
//! the same endpoint, so none is ever taken from another chain.

use super::calls::{Call, word_value, words};
use super::revert::Revert;
use crate::config::Chain;
use crate::ports::{Ports, Task, Wallet, all, backoff, within};
use crate::value::{Address, B256, hex, json::Json};
use std::{cell::RefCell, rc::Rc};

const TIMEOUT: i64 = 6000;

#[derive(Clone)]
pub struct Request {
    method: &'static str,
    params: Json,
}

impl Request {
    pub fn new(method: &'static str, params: Vec<Json>) -> Request {
        Request { method, params: Json::List(params) }
    }

    pub fn call(call: &Call) -> Request {
        Request::call_at(call, "latest".into())
    }

    pub fn call_at(call: &Call, block: Json) -> Request {
        Request::new("eth_call", vec![call.to_json(Json::Null), block])
    }

    pub fn dry_run(call: &Call, from: Address) -> Request {
        Request::new("eth_call", vec![call.to_json(from.into()), "latest".into()])
    }

    pub fn gas(call: &Call, from: Address) -> Request {
        Request::new("eth_estimateGas", vec![call.to_json(from.into())])
    }

    pub fn code(address: Address) -> Request {
        Request::new("eth_getCode", vec![address.into(), "latest".into()])
    }

    pub fn head() -> Request {
        Request::new("eth_getBlockByNumber", vec!["latest".into(), Json::Bool(false)])
    }

    pub fn receipt(hash: B256) -> Request {
        Request::new("eth_getTransactionReceipt", vec![hash.into()])
    }

    /// An estimate may fail for the payer's own reasons, which another endpoint would only repeat.
    fn is_optional(&self) -> bool {
        self.method == "eth_estimateGas"
    }

    fn envelope(&self, id: usize) -> Json {
        let (id, method) = ((id as u64).into(), self.method.into());
        Json::object([("jsonrpc", "2.0".into()), ("id", id), ("method", method), ("params", self.params.clone())])
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Answer {
    Value(Json),
    Reverted(Revert),
    Failed,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Head {
    pub number: u64,
    /// Unix milliseconds.
    pub time: i64,
}

impl Answer {
    fn from_result(result: Result<Json, Json>) -> Answer {
        result.map_or_else(|error| Revert::in_error(&error).map_or(Answer::Failed, Answer::Reverted), Answer::Value)
    }

    fn from_envelope(envelope: &Json) -> Answer {
        match envelope.fields().iter().find(|(key, _)| key == "result") {
            Some((_, result)) if envelope.get("error").is_absent() => Answer::Value(result.clone()),
            _ => Answer::from_result(Err(envelope.get("error").clone())),
        }
    }

    pub fn json(&self) -> &Json {
        if let Answer::Value(value) = self { value } else { &Json::Null }
    }

    pub fn word(&self, index: usize) -> Option<B256> {
        words(&self.json().bytes()?).get(index).copied()
    }

    /// The number in a call's `index`th returned word.
    pub fn number(&self, index: usize) -> Option<u128> {
        self.word(index).map(word_value)
    }

    pub fn has_code(&self) -> Option<bool> {
        self.json().bytes().map(|code| !code.is_empty())
    }

    pub fn head(&self) -> Option<Head> {
        let seconds = u32::try_from(self.json().get("timestamp").uint()?).ok()?;
        Some(Head {
            number: self.json().get("number").uint().filter(|n| *n < 1 << 53)?,
            time: i64::from(seconds) * 1000,
        })
    }

    /// A dry run's outcome: `None` inside when it succeeded.
    pub fn outcome(self) -> Result<Option<Revert>, ReadError> {
        match self {
            Answer::Value(_) => Ok(None),
            Answer::Reverted(revert) => Ok(Some(revert)),
            Answer::Failed => Err(ReadError::Unreachable),
        }
    }
}

/// The answers to a list of requests, in order.
pub struct Answers(std::vec::IntoIter<Answer>);

impl Answers {
    pub fn take(&mut self) -> Answer {
        self.0.next().unwrap_or(Answer::Failed)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ReadError {
    Unreachable,
    WrongChain,
}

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
    pub wallet: Option<Rc<dyn Wallet>>,
}

impl Reader<'_> {
    /// Asks everything at once. Single answers may still be `Failed`, if every endpoint failed on them.
    pub fn ask(&self, requests: Vec<Request>) -> Task<'_, Result<Answers, ReadError>> {
        Box::pin(async move {
            let mut asked = vec![Request::new("eth_chainId", Vec::new())];
            asked.extend(requests);
            let mut result = self.ask_each_source(&asked).await;
            if matches!(result, Err(ReadError::Unreachable)) && !self.chain.rpc_urls.is_empty() {
                self.ports.clock.sleep(backoff(&*self.ports.clock, 500, 0)).await;
                result = self.ask_each_source(&asked).await;
            }
            let mut answers = Answers(result?.into_iter());
            answers.take();
            Ok(answers)
        })
    }

    pub async fn ask_one(&self, request: Request) -> Result<Answer, ReadError> {
        Ok(self.ask(vec![request]).await?.take())
    }

    async fn ask_each_source(&self, requests: &[Request]) -> Result<Vec<Answer>, ReadError> {
        let now = self.ports.clock.now();
        let is_doubted = |url: &&String| self.endpoints.get(url).doubted_until > now;
        let urls = self.chain.rpc_urls.iter();
        let urls: Vec<_> = urls.clone().filter(|url| !is_doubted(url)).chain(urls.filter(is_doubted)).collect();
        let is_whole = |answers: &[Answer]| {
            answers.iter().zip(requests).all(|(answer, request)| *answer != Answer::Failed || request.is_optional())
        };
        let mut best = Err(ReadError::Unreachable);
        for url in urls {
            let answers = self.ask_endpoint(url, requests).await;
            match answers.first().and_then(|answer| answer.json().uint()) {
                Some(id) if id == self.chain.id && is_whole(&answers) => return Ok(answers),
                Some(id) if id == self.chain.id => best = Ok(answers),
                Some(_) => best = best.or(Err(ReadError::WrongChain)),
                None => {}
            }
            self.endpoints.set(url, Health { doubted_until: now + 60_000, ..self.endpoints.get(url) });
        }
        // An RPC on another chain means that the config is wrong, and the wallet must not paper over that.
        if let (Some(wallet), false) = (&self.wallet, matches!(best, Err(ReadError::WrongChain)))
            && let Some(answers) = self.ask_wallet(&**wallet, requests).await
            && (best.is_err() || is_whole(&answers))
        {
            return Ok(answers);
        }
        best
    }

    async fn ask_endpoint(&self, url: &str, requests: &[Request]) -> Vec<Answer> {
        if !self.endpoints.get(url).refuses_batches {
            let batch = Json::List(requests.iter().enumerate().map(|(id, request)| request.envelope(id)).collect());
            let Some(reply) = self.post(url, batch).await else { return Vec::new() };
            let find = |id| reply.items().iter().find(|item| item.get("id").uint() == Some(id as u64));
            let answers: Option<Vec<_>> = (0..requests.len()).map(|id| find(id).map(Answer::from_envelope)).collect();
            match answers {
                Some(answers) if answers.first() != Some(&Answer::Failed) => return answers,
                _ => self.endpoints.set(url, Health { refuses_batches: true, ..self.endpoints.get(url) }),
            }
        }
        let single = |request: &Request| -> Task<'_, Answer> {
            let reply = self.post(url, request.envelope(0));
            Box::pin(async { reply.await.map_or(Answer::Failed, |reply| Answer::from_envelope(&reply)) })
        };
        all(requests.iter().map(single).collect()).await
    }

    /// `None` when the endpoint is down or busy. A refusal of the request itself reads as null.
    fn post<'a>(&'a self, url: &'a str, body: Json) -> Task<'a, Option<Json>> {
        Box::pin(async move {
            let clock = &*self.ports.clock;
            if self.endpoints.get(url).resting_until > clock.now() {
                return None;
            }
            let reply = within(clock, TIMEOUT, self.ports.http.send(url, Some(body.write()))).await??;
            if let Some(wait) = reply.retry_after_millis().filter(|_| reply.status >= 400) {
                self.endpoints.set(url, Health { resting_until: clock.now() + wait, ..self.endpoints.get(url) });
            }
            match Json::parse(&reply.body) {
                _ if reply.status == 429 || reply.status > 500 => None,
                Err(_) if (400..500).contains(&reply.status) => Some(Json::Null),
                parsed => parsed.ok(),
            }
        })
    }

    async fn ask_wallet(&self, wallet: &dyn Wallet, requests: &[Request]) -> Option<Vec<Answer>> {
        let clock = &*self.ports.clock;
        let single = |request: &Request| -> Task<'_, Answer> {
            let reply = wallet.request(request.method, request.params.clone());
            Box::pin(async { within(clock, TIMEOUT, reply).await.map_or(Answer::Failed, Answer::from_result) })
        };
        let on_chain = |answer: &Answer| answer.json().uint() == Some(self.chain.id);
        let answers = all(requests.iter().map(single).collect()).await;
        // Asked again afterwards, since the payer can switch networks between two requests.
        (on_chain(answers.first()?) && on_chain(&single(requests.first()?).await)).then_some(answers)
    }
}

pub fn block(number: u64) -> Json {
    hex::quantity(number.into())
}
