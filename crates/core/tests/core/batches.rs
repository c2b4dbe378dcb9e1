//! Long lists of questions, before a node that notes the size of each batch.

#![allow(deprecated)]

use super::{full_config, json};
use paypane_core::chain::funds;
use paypane_core::chain::rpc::{Endpoints, Reader};
use paypane_core::config::Token;
use paypane_core::ports::{Clock, Http, Lock, Ports, Reply, Storage, Task};
use paypane_core::value::{Address, json::Json};
use std::task::{Context, Poll, Waker};
use std::{cell::RefCell, rc::Rc};

struct Node {
    chain_id: u64,
    /// From this batch on, it answers for another chain.
    strays_at: usize,
    sizes: RefCell<Vec<usize>>,
}

impl Http for Node {
    /// A token's balance is the last byte of its address.
    fn send(&self, _: &str, body: Option<String>) -> Task<'static, Option<Reply>> {
        let batch = json(&body.unwrap());
        let chain_id = self.chain_id + u64::from(self.sizes.borrow().len() >= self.strays_at);
        self.sizes.borrow_mut().push(batch.items().len());
        let answer = |call: &Json| {
            let to = call.get("params").items().first().and_then(|first| first.get("to").text());
            let result = match call.get("method").text() {
                Some("eth_chainId") => format!("{chain_id:#x}"),
                _ => format!("0x{:0>64}", to.and_then(|to| to.get(40..)).unwrap_or("")),
            };
            Json::object([("id", call.get("id").clone()), ("result", result.as_str().into())])
        };
        let body = Json::List(batch.items().iter().map(answer).collect()).write().into_bytes();
        Box::pin(async { Some(Reply { status: 200, body, ..Reply::default() }) })
    }
}

struct Idle;

impl Clock for Idle {
    fn now(&self) -> i64 {
        0
    }
    fn sleep(&self, _: i64) -> Task<'static, ()> {
        Box::pin(async {})
    }
    fn random(&self) -> u32 {
        0
    }
}

impl Storage for Idle {
    fn entries(&self, _: &str) -> Vec<(String, String)> {
        Vec::new()
    }
    fn set(&self, _: &str, _: &str) -> bool {
        false
    }
    fn remove(&self, _: &str) {}
    fn lock(&self, _: &str) -> Task<'static, Option<Lock>> {
        Box::pin(async { None })
    }
}

/// The balances of 200 tokens, and the size of each batch that it took.
fn read_balances(strays_at: usize) -> (Option<Vec<Option<u128>>>, Vec<usize>) {
    let config = full_config();
    let chain = config.chains.first().unwrap();
    let model = chain.tokens.iter().find(|token| !token.is_native()).unwrap();
    let token = |last| Rc::new(Token { address: Address::with_last_byte(last), ..Token::clone(model) });
    let tokens: Vec<_> = (1..=200).map(token).collect();
    let node = Rc::new(Node { chain_id: chain.id, strays_at, sizes: RefCell::default() });
    let ports = Ports { http: node.clone(), clock: Rc::new(Idle), storage: Rc::new(Idle) };
    let reader = Reader { ports: &ports, endpoints: &Endpoints::default(), chain, wallet: None };
    let someone = Address::repeat_byte(7);
    let mut reading = funds::read(&reader, &someone, Some(&someone), &tokens);
    let Poll::Ready(read) = reading.as_mut().poll(&mut Context::from_waker(Waker::noop())) else {
        unreachable!("every port answers at once")
    };
    (read.ok().map(|funds| funds.holdings.iter().map(|holding| holding.balance).collect()), node.sizes.take())
}

#[test]
fn a_long_list_goes_in_short_batches_and_each_answer_keeps_its_place() {
    let (balances, sizes) = read_balances(usize::MAX);
    assert_eq!(sizes.iter().max(), Some(&50));
    assert_eq!(balances, Some((1..=200).map(Some).collect()));
}

#[test]
fn a_later_batch_from_another_chain_spoils_the_read() {
    assert_eq!(read_balances(2).0, None);
}
