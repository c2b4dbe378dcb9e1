//! Hosted nodes on a clock that jumps, so that no test waits.

use crate::{full_config, json};
use paypane_base::config::Chain;
use paypane_base::json::{Fields, Value, json};
use paypane_base::ports::{Clock, Http, Lock, Ports, Reply, Request, Storage, Task, Wallet};
use paypane_evm::chain::rpc::{Endpoints, Reader};
use std::cell::{Cell, RefCell};
use std::task::{Context, Poll, Waker};
use std::{future, rc::Rc};

const ROUND_TRIP: i64 = 80;

/// How a node says that it is asked too fast.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Refusal {
    Status429,
    /// A 429 with no CORS headers, which a browser hides.
    Hidden,
    WholeBatch,
    EachCall,
}

/// A call's result or error. `None` never answers.
pub(crate) type Answered = Option<Result<Value, Value>>;
type Answerer = Box<dyn Fn(&str, &Value) -> Answered>;

pub(crate) struct World {
    pub now: Rc<Cell<i64>>,
    /// Calls in any second, refused ones included.
    pub limit: Cell<Option<(usize, Refusal)>>,
    /// The source and the method of each call that was within the limit.
    pub asked: RefCell<Vec<(String, String)>>,
    /// How long each of the next requests takes to reach the node.
    pub delays: RefCell<Vec<i64>>,
    arrivals: RefCell<Vec<i64>>,
    /// Takes the source (`first`, `second` or `wallet`) and the call.
    answer: Answerer,
    endpoints: Endpoints,
}

pub(crate) fn error(code: i64, message: &str) -> Answered {
    Some(Err(json!({ "code": code, "message": message })))
}

impl World {
    pub(crate) fn new(answer: impl Fn(&str, &Value) -> Answered + 'static) -> Rc<World> {
        let (now, limit, asked, delays, arrivals, endpoints) = Default::default();
        Rc::new(World { now, limit, asked, delays, arrivals, answer: Box::new(answer), endpoints })
    }

    pub(crate) fn run<T>(self: &Rc<Self>, sources: &[&str], task: impl AsyncFnOnce(&Reader) -> T) -> T {
        let rpc_urls = sources.iter().filter(|source| **source != "wallet").map(|url| (*url).into()).collect();
        let chain = Chain { rpc_urls, ..Chain::clone(&full_config().chains[0]) };
        let ports = Ports { http: self.clone(), clock: self.clone(), storage: self.clone() };
        let wallet = sources.contains(&"wallet").then(|| self.clone() as Rc<dyn Wallet>);
        let reader = Reader::new(&ports, &self.endpoints, &chain, wallet);
        let mut running = Box::pin(task(&reader));
        for _ in 0..60_000 {
            if let Poll::Ready(result) = running.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
                return result;
            }
            self.now.update(|now| now + 10);
        }
        panic!("it has not ended in ten minutes");
    }

    /// The methods asked since the last look, but for the chain id.
    pub(crate) fn methods(&self) -> Vec<String> {
        let asked = self.asked.take().into_iter().filter(|(_, method)| method != "eth_chainId");
        asked.map(|(source, method)| format!("{source} {method}")).collect()
    }

    fn call(&self, source: &str, call: &Value) -> Answered {
        let method = call.at("method").text().unwrap();
        self.asked.borrow_mut().push((source.into(), method.into()));
        if method == "eth_chainId" { Some(Ok(json!("0xa4b1"))) } else { (self.answer)(source, call) }
    }

    /// `None` inside is a failed fetch.
    fn serve(&self, source: &str, body: &Value, now: i64) -> Option<Option<Reply>> {
        let calls = if body.is_array() { body.items() } else { std::slice::from_ref(body) };
        let mut arrivals = self.arrivals.borrow_mut();
        arrivals.retain(|at| at + 1000 > now);
        let room = self.limit.get().map_or(usize::MAX, |(limit, _)| limit.saturating_sub(arrivals.len()));
        arrivals.extend(calls.iter().map(|_| now));
        let too_fast = json!({ "code": -32007, "message": "10/second request limit reached" });
        let reply = |status, body: Value| Reply { status, body: body.to_string().into(), ..Reply::default() };
        match self.limit.get().filter(|_| room < calls.len()) {
            Some((_, Refusal::Status429)) => return Some(Some(reply(429, Value::Null))),
            Some((_, Refusal::Hidden)) => return Some(None),
            Some((_, Refusal::WholeBatch)) => return Some(Some(reply(200, json!({ "id": null, "error": too_fast })))),
            _ => {}
        }
        let mut envelopes = Vec::new();
        for (index, call) in calls.iter().enumerate() {
            envelopes.push(match if index < room { self.call(source, call)? } else { Err(too_fast.clone()) } {
                Ok(result) => json!({ "id": call["id"], "result": result }),
                Err(error) => json!({ "id": call["id"], "error": error }),
            });
        }
        Some(Some(reply(200, if body.is_array() { envelopes.into() } else { envelopes.remove(0) })))
    }

    fn later<T: 'static>(&self, delay: i64, result: Option<T>) -> Task<'static, T> {
        let trip = self.sleep(delay + ROUND_TRIP);
        Box::pin(async {
            trip.await;
            let Some(result) = result else { return future::pending().await };
            result
        })
    }
}

impl Http for World {
    fn send(&self, request: Request) -> Task<'static, Option<Reply>> {
        let body = request.body.unwrap();
        let delay = self.delays.borrow_mut().pop().unwrap_or(0);
        self.later(delay, self.serve(&request.url, &json(&body), self.now.get() + delay))
    }
}

impl Wallet for World {
    fn request(&self, method: &str, params: Value) -> Task<'static, Result<Value, Value>> {
        self.later(0, self.call("wallet", &json!({ "method": method, "params": params })))
    }
    fn request_as(&self, _: &str, method: &str, _: Value) -> Task<'static, Result<Value, Value>> {
        panic!("a reader opened a prompt: {method}")
    }
    fn earlier_answer(&self, _: &str) -> Option<Task<'static, Result<Value, Value>>> {
        None
    }
    fn withdraw(&self, _: &str) {}
    fn disconnect(&self) {}
}

impl Clock for World {
    fn now(&self) -> i64 {
        self.now.get()
    }
    fn sleep(&self, millis: i64) -> Task<'static, ()> {
        let (now, until) = (self.now.clone(), self.now.get() + millis);
        Box::pin(future::poll_fn(move |_| if now.get() >= until { Poll::Ready(()) } else { Poll::Pending }))
    }
    fn random(&self) -> u32 {
        0
    }
}

impl Storage for World {
    fn entries(&self, _: &str) -> Vec<(String, String)> {
        Vec::new()
    }
    fn set(&self, _: &str, _: &str) -> bool {
        false
    }
    fn mentioning(&self, _: &str, _: &str) -> Vec<(String, String)> {
        Vec::new()
    }
    fn share(&self, _: &str, _: &str) -> bool {
        false
    }
    fn remove(&self, _: &str) {}
    fn lock(&self, _: &str) -> Task<'static, Option<Lock>> {
        Box::pin(async { None })
    }
}
