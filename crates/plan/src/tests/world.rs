//! A node, an API, a relay and a wallet, at the wire.

use super::ledger::{Event, Ledger, MONTH, PLAN};
use crate::chain::trail::subscribe_call;
use crate::samples::MANAGER;
use alloy_sol_types::{Revert, SolError};
use paypane_base::abi::calls::{Call, word};
use paypane_base::json::{self, Fields, Value, json};
use paypane_base::ports::{Clock, Http, Reply, Request, Task, Wallet};
use paypane_base::value::{Address, B256, hex, time};
use paypane_engine::samples::{NOW, PAYER, USDC};
use std::cell::{Cell, RefCell};
use std::{collections::BTreeSet, future::pending, rc::Rc, task::Poll};

/// A block each second.
pub(super) const HEIGHT: u64 = 10_000_000;
pub(super) const PLAN_AGE: u64 = 500_000;

pub(super) struct Sent {
    from: Address,
    pub call: Call,
    nonce: usize,
    block: Option<u64>,
    events: Vec<Event>,
}

#[derive(Default)]
pub(super) struct World {
    pub ledger: Ledger,
    pub chain: Vec<Sent>,
    pub account: Address,
    pub is_mining: bool,
    pub has_relay: bool,
    pub is_list_behind: bool,
    /// The node has pruned the blocks below this one.
    pub oldest_block: u64,
    /// What the node does with a query for the logs of these blocks, in place of answering it.
    pub log_fault: Option<fn(u64, u64) -> Option<Fault>>,
    pub is_node_down: bool,
    pub is_plan_gone: bool,
    pub is_a_strangers: bool,
    pub named_manager: Address,
    /// Which prompts the payer declines, by their number.
    pub declines: Vec<usize>,
    pub prompts: Vec<String>,
    pub requests: usize,
    pub transfer_queries: Vec<(u64, u64)>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fault {
    Refuses,
    Stalls,
    HasLostThem,
}

#[derive(Clone, Default)]
pub(super) struct Outside {
    pub world: Rc<RefCell<World>>,
    pub elapsed: Rc<Cell<i64>>,
    pub alarms: Rc<RefCell<BTreeSet<i64>>>,
}

impl Outside {
    pub(super) fn new(change: impl FnOnce(&mut World)) -> Outside {
        let mut world = World { account: PAYER, is_mining: true, named_manager: MANAGER, ..World::default() };
        change(&mut world);
        Outside { world: Rc::new(world.into()), ..Outside::default() }
    }

    pub(super) fn head(&self) -> u64 {
        HEIGHT + self.elapsed.get() as u64 / 1000
    }

    /// As if from another device, so many blocks ago.
    pub(super) fn send(&self, age: u64, call: Call) {
        self.broadcast(call);
        self.mine(self.head() - age);
    }

    pub(super) fn subscribe(&self, age: u64, plan: B256, allowance: u128) {
        self.send(age + 1, Call::approve(&USDC, &MANAGER, allowance));
        self.send(age, subscribe_call(&MANAGER, plan));
    }

    pub(super) fn broadcast(&self, call: Call) -> B256 {
        let World { chain, account, .. } = &mut *self.world.borrow_mut();
        let nonce = chain.iter().filter(|it| it.from == *account).count();
        chain.push(Sent { from: *account, call, nonce, block: None, events: Vec::new() });
        word(chain.len() as u128)
    }

    pub(super) fn mine(&self, block: u64) {
        let World { chain, ledger, .. } = &mut *self.world.borrow_mut();
        for sent in chain.iter_mut().rev().take_while(|it| it.block.is_none()).collect::<Vec<_>>().into_iter().rev() {
            ledger.execute(sent.from, &sent.call).unwrap();
            (sent.block, sent.events) = (Some(block), std::mem::take(&mut ledger.events));
        }
    }

    /// Moves to the next block, with all that waits in it.
    pub(super) fn next_block(&self) {
        self.elapsed.update(|it| it / 1000 * 1000 + 1000);
        if self.world.borrow().is_mining {
            self.mine(self.head());
        }
    }

    fn api(&self, path: &str) -> Option<Value> {
        let world = self.world.borrow();
        if let Some((_, account)) = path.split_once("/subscribers/") {
            let own = (1..)
                .zip(&world.ledger.subscriptions)
                .filter(|(_, it)| !world.is_list_behind && it.0 == PLAN && hex::encode(it.1.as_slice()) == account);
            let entries: Vec<_> = own.map(|(id, it)| json!({ "onChainSubId": id, "status": it.2 })).collect();
            return world.has_relay.then(|| json!({ "account": account, "subscriptions": entries }));
        }
        let plan = json!({
            "id": "pln_1", "merchantId": if world.is_a_strangers { "mer_other" } else { "mer_sample" }, "externalPlanCode": "pro", "onChainPlanId": PLAN, "tokenAddress": USDC,
            "amount": MONTH.to_string(), "monthsPerCycle": 1, "chainId": 42161, "active": true,
            "createdAt": time::to_iso(NOW - PLAN_AGE as i64 * 1000),
        });
        match path {
            "/v1/config" => Some(json!({ "chains": { "42161": { "subscriptionManager": world.named_manager } } })),
            "/reference" => Some(json!({})),
            _ => (!world.is_plan_gone).then_some(plan),
        }
    }

    /// `None` if it never answers.
    fn answer(&self, method: &str, params: &[Value]) -> Option<Result<Value, Value>> {
        let (mut world, head, first) = (self.world.borrow_mut(), self.head(), params.first().unwrap_or(&Value::Null));
        let number = |it: u64| json!(hex::quantity(it.into()));
        let execute = |ledger: &mut Ledger, call: &Value| {
            ledger
                .execute(call.at("from").address().unwrap_or_default(), &call_in(call))
                .map_err(|it| hex::encode(&Revert::from(it).abi_encode()))
        };
        let named =
            first.hash().and_then(|hash| world.chain.iter().enumerate().find(|(at, _)| word(*at as u128 + 1) == hash));
        Some(Ok(match method {
            "eth_chainId" => number(42161),
            "eth_gasPrice" | "eth_estimateGas" => number(50_000),
            "eth_getBalance" => number(1 << 60),
            "eth_getCode" => json!(if first.address() == Some(MANAGER) { "0x60" } else { "0x" }),
            "eth_getTransactionCount" => {
                let counts = |it: &&Sent| Some(it.from) == first.address() && (it.block.is_some() || params[1] == "pending");
                number(world.chain.iter().filter(counts).count() as u64)
            }
            "eth_getBlockByNumber" if first.uint().is_some_and(|at| at < world.oldest_block) => Value::Null,
            "eth_getBlockByNumber" => {
                let at = first.uint().unwrap_or(head);
                json!({ "number": number(at), "hash": word(at.into()), "timestamp": number(NOW as u64 / 1000 + at - HEIGHT) })
            }
            // It heeds no state override.
            "eth_call" if params.len() > 2 => json!("0x"),
            "eth_call" => match execute(&mut world.ledger.clone(), first) {
                Ok(returned) => json!(returned),
                Err(data) => return Some(Err(json!({ "code": 3, "message": "execution reverted", "data": data }))),
            },
            "eth_simulateV1" => {
                let mut ledger = world.ledger.clone();
                let simulate = |call| match execute(&mut ledger, call) {
                    Ok(it) => json!({ "status": "0x1", "returnData": it, "logs": logs(0, head, &std::mem::take(&mut ledger.events)) }),
                    Err(data) => json!({ "status": "0x0", "returnData": data }),
                };
                json!([{ "calls": first.at("blockStateCalls").items()[0].at("calls").items().iter().map(simulate).collect::<Vec<_>>() }])
            }
            "eth_getTransactionByHash" => json!(named.map(|(_, it)| json!({
                "from": it.from, "to": it.call.to, "input": hex::encode(&it.call.data), "nonce": it.nonce, "blockNumber": it.block,
            }))),
            "eth_getTransactionReceipt" => json!(named.and_then(|(at, it)| {
                Some(json!({ "status": "0x1", "blockNumber": it.block?, "logs": logs(at, it.block?, &it.events) }))
            })),
            "eth_getLogs" => {
                let (from, to, topics) = (first.at("fromBlock").uint()?, first.at("toBlock").uint()?, first.at("topics").items());
                if first.at("address").address() == Some(USDC) && topics.len() == 2 {
                    world.transfer_queries.push((from, to));
                }
                let is_wanted = |it: &&Event| {
                    first.at("address").address() == Some(it.0) && topics.iter().enumerate().all(|(at, topic)| topic.hash() == it.1.get(at).copied())
                };
                let inside = world.chain.iter().enumerate().filter(|(_, it)| it.block.is_some_and(|block| (from..=to).contains(&block)));
                match world.log_fault.and_then(|fault| fault(from, to)) {
                    Some(Fault::Stalls) => return None,
                    Some(Fault::Refuses) => return Some(Err(json!({ "code": -32005, "message": "block range too wide" }))),
                    Some(Fault::HasLostThem) => json!([]),
                    None => inside.flat_map(|(at, it)| logs(at, it.block.unwrap(), it.events.iter().filter(is_wanted))).collect(),
                }
            }
            _ => return Some(Err(json!({ "code": -32601, "message": "no such method" }))),
        }))
    }

    fn rpc(&self, body: &Value) -> Option<Value> {
        if let Value::Array(calls) = body {
            return calls.iter().map(|call| self.rpc(call)).collect();
        }
        Some(match self.answer(body.at("method").text()?, body.at("params").items())? {
            Ok(result) => json!({ "id": body.at("id"), "result": result }),
            Err(error) => json!({ "id": body.at("id"), "error": error }),
        })
    }
}

fn call_in(json: &Value) -> Call {
    Call::new(&json.at("to").address().unwrap(), json.at("data").bytes().unwrap())
}

fn logs<'a>(at: usize, block: u64, events: impl IntoIterator<Item = &'a Event>) -> Vec<Value> {
    let log = |(address, topics, data): &Event| {
        json!({
            "address": address, "topics": topics, "data": data, "transactionHash": word(at as u128 + 1), "logIndex": at,
            "blockNumber": block, "blockHash": word(block.into()), "transactionIndex": "0x0", "removed": false,
        })
    };
    events.into_iter().map(log).collect()
}

impl Http for Outside {
    fn send(&self, request: Request) -> Task<'static, Option<Reply>> {
        self.world.borrow_mut().requests += 1;
        let (status, body) = match request.body.filter(|_| request.url.contains("rpc")) {
            Some(_) if self.world.borrow().is_node_down => (502, json!("down")),
            Some(body) => match self.rpc(&json::parse(body.as_bytes()).unwrap()) {
                Some(reply) => (200, reply),
                None => return Box::pin(pending()),
            },
            None => {
                self.api(request.url.trim_start_matches("https://pay.example")).map_or((404, json!({})), |it| (200, it))
            }
        };
        let (reply, latency) = (Reply { status, body: json::write(&body).into(), ..Reply::default() }, self.sleep(20));
        Box::pin(async { (latency.await, Some(reply)).1 })
    }
}

impl Clock for Outside {
    fn now(&self) -> i64 {
        NOW + self.elapsed.get()
    }

    fn sleep(&self, millis: i64) -> Task<'static, ()> {
        let (elapsed, until) = (self.elapsed.clone(), self.elapsed.get() + millis);
        self.alarms.borrow_mut().insert(until);
        Box::pin(std::future::poll_fn(move |_| if elapsed.get() >= until { Poll::Ready(()) } else { Poll::Pending }))
    }

    fn random(&self) -> u32 {
        self.world.borrow().requests as u32
    }
}

/// It has no node of its own.
impl Wallet for Outside {
    fn request(&self, method: &str, params: Value) -> Task<'static, Result<Value, Value>> {
        let prompt = |what: String| {
            let world = &mut *self.world.borrow_mut();
            world.prompts.push(what);
            if world.declines.contains(&world.prompts.len()) { Err(json!({ "code": 4001 })) } else { Ok(()) }
        };
        let result = match method {
            "eth_chainId" => Ok(json!("0xa4b1")),
            "eth_accounts" | "eth_requestAccounts" => Ok(json!([self.world.borrow().account])),
            "eth_signTypedData_v4" => prompt("sign".into()).map(|()| json!("0x1234")),
            "eth_sendTransaction" => {
                let call = call_in(&params.items()[0]);
                let last = u128::from_be_bytes(*call.data.last_chunk().unwrap());
                let what = match call.data[0] {
                    0x09 => format!("approve {}", last / MONTH),
                    0x2f => "subscribe".into(),
                    _ => format!("cancel {last}"),
                };
                prompt(what).map(|()| json!(self.broadcast(call)))
            }
            _ => Err(json!({ "code": -32601 })),
        };
        Box::pin(async { result })
    }

    fn request_as(&self, _: &str, method: &str, params: Value) -> Task<'static, Result<Value, Value>> {
        self.request(method, params)
    }

    fn earlier_answer(&self, _: &str) -> Option<Task<'static, Result<Value, Value>>> {
        None
    }

    fn withdraw(&self, _: &str) {}

    fn disconnect(&self) {}
}
