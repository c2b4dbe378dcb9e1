//! A real checkout over a made-up clock, storage, relay and node. It has no wallet: payments from one are in the
//! simulation.

use crate::Deposit;
use alloy_sol_types::SolEvent;
use futures_lite::future;
use paypane_base::abi::calls::Transfer;
use paypane_base::config::Config;
use paypane_base::json::{self, Fields, Value, json};
use paypane_base::messages::Messages;
use paypane_base::ports::{Clock, Http, Ports, Reply, Request, Task};
use paypane_base::shelf::Shelf;
use paypane_base::value::{Address, B256, hex};
use paypane_engine::checkout::Checkout;
use paypane_engine::press::Press;
use paypane_engine::screen::parts::{Control, Screen};
use paypane_engine::screen::{Plain, Surroundings, describe};
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

pub(super) const START: i64 = 1_777_961_548_000;
pub(super) const TOKEN: Address = Address::repeat_byte(0x11);
pub(super) const ADDRESS: Address = Address::repeat_byte(0x22);
pub(super) const PAYER: Address = Address::repeat_byte(0xf3);
pub(super) const USDC: u128 = 1_000_000;
pub(super) const SESSION: &str = "#session=a&signature=b";
const FIRST_BLOCK: u64 = 100_000;

/// There is a block each second.
#[derive(Default)]
pub(super) struct World {
    elapsed: Rc<Cell<i64>>,
    pub invoice: RefCell<Value>,
    /// What each quote has besides its token, address and end.
    pub terms: RefCell<Value>,
    pub quotes: RefCell<Vec<Value>>,
    /// Each with its block. A sweep has no amount.
    moves: RefCell<Vec<(u64, Address, Option<u128>)>>,
    /// The blocks from this one on have been replaced.
    pub forked_at: Cell<Option<u64>>,
    pub is_rpc_busy: Cell<bool>,
    /// The most blocks in a query for logs.
    pub log_range: Cell<Option<u64>>,
    /// A query for logs fails if it takes in this block.
    pub failing_block: Cell<Option<u64>>,
    pub has_no_balances: Cell<bool>,
}

pub(super) struct Page {
    world: Rc<World>,
    pub checkout: Rc<Checkout<Deposit>>,
    tasks: Vec<Task<'static, ()>>,
}

pub(super) fn config() -> Config {
    let token = json!({ "symbol": "USDC", "address": TOKEN, "decimals": 6, "peg": "USD" });
    let chain = json!({ "chainId": 42161, "key": "arbitrum", "name": "Arbitrum One", "rpcUrls": ["https://rpc.test"], "tokens": [token] });
    Config::parse(json::write(&json!({ "version": 1, "chains": [chain] })).as_bytes()).unwrap()
}

pub(super) fn destination(amount: &str, received: &str) -> Value {
    json!({
        "network": "Arbitrum One", "chainId": 42161, "symbol": "USDC", "decimals": 6, "tokenAddress": TOKEN,
        "address": ADDRESS, "amount": amount, "received": received,
    })
}

impl World {
    /// An invoice of 100 USDC, with half an hour to run.
    pub(super) fn new() -> Rc<World> {
        let invoice = json!({
            "kind": "deposit", "version": 1, "id": "inv_1", "status": "pending", "amount": "100", "currency": "USDC",
            "received": "0", "expiresAt": START + 1_800_000, "destinations": [destination("100", "0")],
        });
        let terms = json!({ "amount": "100.1", "rate": "1", "decimals": 6 });
        Rc::new(World { invoice: invoice.into(), terms: terms.into(), ..World::default() })
    }

    pub(super) fn with_session() -> Rc<World> {
        let world = World::new();
        world.change(json!({ "takesSession": true, "currency": "USD", "destinations": [] }));
        world
    }

    pub(super) fn change(&self, changes: Value) {
        let changed =
            changes.entries().into_iter().fold(self.invoice.take(), |all, (key, it)| json::with(all, key, it.clone()));
        self.invoice.replace(changed);
    }

    pub(super) fn count(&self, received: &str) {
        self.change(json!({ "received": received, "destinations": [destination("100", received)] }));
    }

    pub(super) fn head(&self) -> u64 {
        FIRST_BLOCK + self.elapsed.get() as u64 / 1000
    }

    /// With no page open.
    pub(super) fn skip(&self, seconds: i64) {
        self.elapsed.update(|elapsed| elapsed + seconds * 1000);
    }

    pub(super) fn send(&self, to: Address, units: u128) {
        self.skip(1);
        self.moves.borrow_mut().push((self.head(), to, Some(units)));
    }

    pub(super) fn sweep(&self, from: Address) {
        self.skip(1);
        self.moves.borrow_mut().push((self.head(), from, None));
    }

    pub(super) fn reorganise(&self, from: u64) {
        self.forked_at.set(Some(from));
        self.moves.borrow_mut().retain(|(block, ..)| *block < from);
    }

    pub(super) fn open(self: &Rc<World>, shelf: &Shelf, ending: &str) -> Page {
        let ports = Ports { http: self.clone(), clock: self.clone(), storage: Rc::new(shelf.clone()) };
        let state = crate::open(&format!("https://pay.test/pay/inv_1{ending}"), Rc::new(config()));
        let checkout = Rc::new(Checkout::new(ports, state, Box::new(|_| {})));
        let running = checkout.clone();
        let mut page =
            Page { world: self.clone(), checkout, tasks: vec![Box::pin(async move { running.run().await })] };
        page.settle();
        page
    }

    fn hash(&self, block: u64) -> B256 {
        let fork = self.forked_at.get().is_some_and(|first| block >= first);
        B256::left_padding_from(&(block * 2 + u64::from(fork)).to_be_bytes())
    }

    fn answer(&self, method: &str, params: &[Value]) -> Option<Value> {
        let block = |at: &Value| at.uint().unwrap_or(self.head());
        let balance = |of: Address, at: &Value| {
            let moves = self.moves.borrow();
            let own =
                moves.iter().filter(|(mined, to, _)| *to == of && *mined <= block(at) && !self.has_no_balances.get());
            own.fold(0, |held, (.., amount)| amount.map_or(0, |amount| held + amount))
        };
        let word = |units: u128| B256::left_padding_from(&units.to_be_bytes());
        Some(match method {
            "eth_chainId" => json!("0xa4b1"),
            "eth_getBlockByNumber" => {
                let number = block(&params[0]);
                json!({ "number": number, "hash": self.hash(number), "timestamp": START as u64 / 1000 + number - FIRST_BLOCK })
            }
            "eth_getBalance" => hex::quantity(balance(params[0].address()?, &params[1])).into(),
            "eth_call" => json!(word(balance(Address::from_slice(&params[0].at("data").bytes()?[16..]), &params[1]))),
            "eth_getTransactionByHash" => json!({ "from": PAYER, "to": TOKEN }),
            "eth_getTransactionReceipt" => {
                let mined = params[0].uint()?;
                let filter =
                    json!({ "fromBlock": mined, "toBlock": mined, "topics": [null, null, ADDRESS.into_word()] });
                json!({ "status": 1, "blockNumber": mined, "logs": self.answer("eth_getLogs", &[filter])? })
            }
            "eth_getLogs" => {
                let (range, to) = (
                    block(params[0].at("fromBlock"))..=block(params[0].at("toBlock")),
                    params[0].at("topics").items()[2].hash()?,
                );
                self.log_range.get().is_none_or(|most| range.end() - range.start() < most).then_some(())?;
                self.failing_block.get().is_none_or(|block| !range.contains(&block)).then_some(())?;
                let moves = self.moves.borrow();
                let logged =
                    moves.iter().filter(|(mined, holder, _)| range.contains(mined) && holder.into_word() == to);
                let log = |(mined, _, amount): &(u64, Address, Option<u128>)| {
                    Some(json!({
                        "address": TOKEN, "topics": [Transfer::SIGNATURE_HASH, PAYER.into_word(), to], "data": word((*amount)?),
                        "transactionHash": word((*mined).into()), "blockNumber": mined, "blockHash": self.hash(*mined),
                    }))
                };
                logged.filter_map(log).collect()
            }
            _ => return None,
        })
    }

    /// As `docs/relay.md` has it. Each new quote has a new address.
    fn quote(&self, wanted: &Value) -> (u16, Value) {
        let mut quotes = self.quotes.borrow_mut();
        let is_standing =
            |it: &&Value| it.at("id") == wanted.at("tokenId") && it.at("expiresAt").time() > Some(self.now());
        let is_locked = self.invoice.borrow().at("received").text() != Some("0");
        if let Some(standing) = quotes.last().filter(is_standing).filter(|_| !is_locked) {
            return (200, standing.clone());
        }
        if !is_locked && !quotes.iter().all(|quote| wanted.at("replaces").items().contains(quote.at("address"))) {
            return (428, json!({ "addresses": *quotes }));
        }
        let token = tokens().into_iter().find(|token| token.at("id") == wanted.at("tokenId")).unwrap();
        let address = json!(given(if is_locked { 1 } else { quotes.len() + 1 }));
        let quote =
            self.terms.borrow().entries().into_iter().fold(token, |all, (key, it)| json::with(all, key, it.clone()));
        quotes.push(json::with(json::with(quote, "address", address), "expiresAt", (self.now() + 300_000).into()));
        (200, quotes[quotes.len() - 1].clone())
    }

    fn serve(&self, request: &Request) -> (u16, Value) {
        let body = json::parse(request.body.as_deref().unwrap_or("{}").as_bytes()).unwrap();
        let envelope = |it: &Value| match self.answer(it.at("method").text().unwrap(), it.at("params").items()) {
            Some(result) => json!({ "id": it.at("id"), "result": result }),
            None => json!({ "id": it.at("id"), "error": { "code": -32602, "message": "refused" } }),
        };
        match request.url.rsplit('/').next().unwrap() {
            "inv_1" => (200, self.invoice.borrow().clone()),
            "tokens" => (200, json!({ "tokens": tokens(), "addresses": *self.quotes.borrow() })),
            "address" => self.quote(&body),
            _ if self.is_rpc_busy.get() => (429, Value::Null),
            _ if body.is_array() => (200, body.items().iter().map(envelope).collect()),
            _ => (200, envelope(&body)),
        }
    }
}

/// The session's first address, its second, and so on.
pub(super) fn given(count: usize) -> Address {
    Address::repeat_byte(0x30 + count as u8)
}

fn tokens() -> [Value; 3] {
    [
        json!({ "id": 1, "symbol": "USDC", "network": "arbitrum", "isErc20": true, "tokenAddress": TOKEN }),
        json!({ "id": "2", "symbol": "USDC", "network": "base", "isErc20": true, "tokenAddress": TOKEN }),
        json!({ "id": 3, "symbol": "ETH", "network": "arbitrum" }),
    ]
}

impl Http for World {
    fn send(&self, request: Request) -> Task<'static, Option<Reply>> {
        let ((status, body), seconds) = (self.serve(&request), 6 * 3600 + 12 * 60 + 28 + self.elapsed.get() / 1000);
        let date = format!("Tue, 05 May 2026 {:02}:{:02}:{:02} GMT", seconds / 3600, seconds / 60 % 60, seconds % 60);
        Box::pin(future::ready(Some(Reply {
            status,
            body: json::write(&body).into(),
            date: Some(date),
            ..Reply::default()
        })))
    }
}

impl Clock for World {
    fn now(&self) -> i64 {
        START + self.elapsed.get()
    }

    fn sleep(&self, millis: i64) -> Task<'static, ()> {
        let (elapsed, end) = (self.elapsed.clone(), self.elapsed.get() + millis);
        Box::pin(future::poll_fn(move |_| if elapsed.get() >= end { Poll::Ready(()) } else { Poll::Pending }))
    }

    fn random(&self) -> u32 {
        self.quotes.borrow().len() as u32
    }
}

impl Page {
    fn settle(&mut self) {
        for _ in 0..4 {
            self.tasks.retain_mut(|task| task.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending());
        }
    }

    pub(super) fn wait(&mut self, seconds: i64) -> &mut Page {
        for _ in 0..seconds {
            self.world.skip(1);
            self.settle();
        }
        self
    }

    pub(super) fn force(&mut self, press: Press) -> &mut Page {
        let checkout = self.checkout.clone();
        self.tasks.push(Box::pin(async move { checkout.press(press).await }));
        self.settle();
        self
    }

    pub(super) fn press(&mut self, action: &str) -> &mut Page {
        let press =
            self.control(action).unwrap_or_else(|| panic!("no {action} on {}", self.sight())).press().unwrap().clone();
        self.force(press)
    }

    pub(super) fn pick(&mut self, token: usize) -> &mut Page {
        self.force(Press::Own(&crate::panel::PICK_TOKEN, token.to_string()))
    }

    pub(super) fn screen(&self) -> Screen {
        describe(&self.checkout.state(), &Surroundings::default(), &Messages::new(&config(), "en", None), &Plain)
    }

    pub(super) fn control(&self, action: &str) -> Option<Control> {
        let panel = self.screen().panel;
        panel
            .controls
            .into_iter()
            .chain(panel.extras)
            .find(|control| control.action() == action && !control.is_disabled)
    }

    pub(super) fn rows(&self, part: &str) -> Vec<String> {
        let panel = self.screen().panel;
        let rows = panel.rows.into_iter().chain(panel.receipt.into_iter().flat_map(|receipt| receipt.rows));
        rows.filter(|row| row.part == part).map(|row| row.value.plain()).collect()
    }

    /// The state, the notice, and whether there is an address to send to.
    pub(super) fn sight(&self) -> String {
        let Screen { phase, panel, .. } = self.screen();
        let words = [Some(phase.name()), panel.notice.map(|notice| notice.code), panel.deposit_code.map(|_| "address")];
        words.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }
}
