//! Long lists of questions, before a node that notes the size of each batch.

use crate::{full_config, hosted::World, json};
use paypane_base::config::Token;
use paypane_base::json::{Fields, Value, json};
use paypane_base::ports::{Http, Ports, Reply, Request, Task};
use paypane_base::value::Address;
use paypane_evm::chain::funds;
use paypane_evm::chain::questions::Questions;
use paypane_evm::chain::rpc::{Endpoints, Reader};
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
    fn send(&self, request: Request) -> Task<'static, Option<Reply>> {
        let batch = json(&request.body.unwrap());
        let chain_id = self.chain_id + u64::from(self.sizes.borrow().len() >= self.strays_at);
        self.sizes.borrow_mut().push(batch.items().len());
        let answer = |call: &Value| {
            let to = call.at("params").items().first().and_then(|first| first.at("to").text());
            let result = match call.at("method").text() {
                Some("eth_chainId") => format!("{chain_id:#x}"),
                _ => format!("0x{:0>64}", to.and_then(|to| to.get(40..)).unwrap_or("")),
            };
            json!({ "id": call.at("id").clone(), "result": result })
        };
        let body = Value::Array(batch.items().iter().map(answer).collect()).to_string().into_bytes();
        Box::pin(async { Some(Reply { status: 200, body, ..Reply::default() }) })
    }
}

/// The balances of 200 tokens, and the size of each batch that it took.
fn read_balances(strays_at: usize) -> (Option<Vec<Option<u128>>>, Vec<usize>) {
    let config = full_config();
    let chain = config.chains.first().unwrap();
    let model = chain.tokens.iter().find(|token| !token.is_native()).unwrap();
    let token = |last| Token { address: Address::with_last_byte(last), ..Token::clone(model) };
    let tokens: Vec<_> = (1..=200).map(token).collect();
    let node = Rc::new(Node { chain_id: chain.id, strays_at, sizes: RefCell::default() });
    let idle = World::new(|_, _| None);
    let ports = Ports { http: node.clone(), clock: idle.clone(), storage: idle.clone() };
    let (endpoints, mut questions, someone) = (Endpoints::default(), Questions::default(), Address::repeat_byte(7));
    let reader = Reader::new(&ports, &endpoints, chain, None);
    let asked = funds::ask(&mut questions, &someone, Some(&someone), &tokens.iter().collect::<Vec<_>>());
    let mut reading = reader.put(questions);
    let read = loop {
        if let Poll::Ready(read) = reading.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            break read;
        }
        idle.now.update(|now| now + 100);
    };
    let funds = read.and_then(|answers| asked.read(&answers)).map(|reading| reading.funds);
    (funds.ok().map(|funds| funds.holdings.iter().map(|holding| holding.balance).collect()), node.sizes.take())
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
