//! A made-up router with a history, behind an API and a node. The node cannot simulate, so what is learned here rests
//! on the payments alone. Calls and logs are encoded with none of the page's code.

use crate::tests::ports::{Time, finish, ports};
use crate::{Learned, LearningRequest, learn_router};
use alloy_primitives::{U256, b256, keccak256};
use paypane_base::config::Config;
use paypane_base::json::{Value, json};
use paypane_base::ports::{Http, Reply, Request, Task};
use paypane_base::value::{Address, B256, hex};
use std::cell::{Cell, RefCell};
use std::rc::Rc;

pub(super) const ROUTER: Address = Address::repeat_byte(0x77);
/// Address and decimals.
pub(super) const TOKENS: [(Address, u8); 4] =
    [(Address::repeat_byte(1), 6), (Address::repeat_byte(2), 6), (Address::repeat_byte(3), 18), (hex::NATIVE, 18)];
pub(super) const COIN: usize = 3;
pub(super) const START: u64 = 1_777_961_469;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Word {
    Id,
    Token,
    /// With the native coin as the zero address.
    TokenOrZero,
    Amount,
    Payee,
    Payer,
    Referrer,
    FeeRate,
    CutRate,
    Fee,
    Cut,
    Net,
    Cents,
    Microdollars,
    Deadline,
    RegistryNumber,
    ReferrerNumber,
    /// Each of these stays the same for as long as what it follows does.
    OrderHash,
    DescriptionHash,
    TokenNumber,
    PriceBand,
    Constant(B256),
    Nonce,
    Signature,
    CreatedAt,
}

#[derive(Clone, Debug)]
pub(super) struct Function {
    pub selector: [u8; 4],
    pub call: Vec<Word>,
    pub topic: B256,
    pub indexed: usize,
    pub event: Vec<Word>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Oddity {
    None,
    Wrapped,
    Swap,
    /// The API has no such invoice, or it is unpaid. Its words are shuffled.
    Stranger,
    Unpaid,
    FeeOnTop,
    FarDeadline,
}

#[derive(Clone, Debug)]
pub(super) struct Sale {
    pub number: u64,
    pub merchant: u8,
    pub registry_number: u128,
    pub payer: Address,
    pub token: usize,
    pub cents: u128,
    pub fee_bps: u16,
    pub states_fee: bool,
    pub cut_bps: u16,
    pub oddity: Oddity,
    /// Zero for none.
    pub order: u64,
    pub product: u8,
}

pub(super) fn number(value: u128) -> B256 {
    U256::from(value).into()
}

impl Sale {
    pub(super) fn plain(number: u64) -> Sale {
        Sale {
            number,
            merchant: 1,
            registry_number: 7,
            payer: Address::repeat_byte(0x40 + number as u8 % 3),
            token: 0,
            cents: 4999 + u128::from(number) * 100,
            fee_bps: 80,
            states_fee: false,
            cut_bps: 0,
            oddity: Oddity::None,
            order: number + 1,
            product: number as u8,
        }
    }

    pub(super) fn id(&self) -> B256 {
        self.noise(1)
    }

    /// A word of this sale's own that looks like a hash.
    fn noise(&self, kind: u8) -> B256 {
        B256::repeat_byte(0xC0 + kind) ^ number(self.number.into())
    }

    fn hash(&self) -> B256 {
        self.noise(2)
    }

    fn order_id(&self) -> Option<String> {
        (self.order > 0).then(|| format!("order_{}", self.order))
    }

    fn description(&self) -> String {
        format!("Product {}", self.product)
    }

    pub(super) fn block(&self) -> u64 {
        10 + self.number * 25
    }

    pub(super) fn payee(&self) -> Address {
        Address::repeat_byte(0x20 + self.merchant)
    }

    pub(super) fn referrer(&self) -> Address {
        if self.cut_bps > 0 { Address::repeat_byte(0x60) } else { Address::ZERO }
    }

    pub(super) fn amount(&self) -> u128 {
        let price =
            self.cents * 10u128.pow(u32::from(TOKENS[self.token].1) - 2) / if self.token == COIN { 3011 } else { 1 };
        price + if self.oddity == Oddity::FeeOnTop { self.share(price, self.fee_bps) } else { 0 }
    }

    fn share(&self, amount: u128, bps: u16) -> u128 {
        amount * u128::from(bps) / 10_000
    }

    fn fee(&self) -> u128 {
        self.share(Sale { oddity: Oddity::None, ..*self }.amount(), self.fee_bps)
    }

    pub(super) fn deadline(&self) -> u64 {
        START + self.block() + 600
    }

    pub(super) fn word(&self, word: Word) -> B256 {
        match word {
            Word::Id => self.id(),
            Word::TokenOrZero if self.token == COIN => B256::ZERO,
            Word::Token | Word::TokenOrZero => TOKENS[self.token].0.into_word(),
            Word::Amount => number(self.amount()),
            Word::Payee => self.payee().into_word(),
            Word::Payer => self.payer.into_word(),
            Word::Referrer => self.referrer().into_word(),
            Word::FeeRate => number(self.fee_bps.into()),
            Word::CutRate => number(self.cut_bps.into()),
            Word::Fee => number(self.fee()),
            Word::Cut => number(self.share(self.amount(), self.cut_bps)),
            Word::Net => number(self.amount() - self.fee()),
            Word::Cents => number(self.cents),
            Word::Microdollars => number(self.cents * 10_000),
            Word::Deadline if self.oddity == Oddity::FarDeadline => number(9_999_999_999),
            Word::ReferrerNumber => number(if self.cut_bps > 0 { 3 } else { 0 }),
            Word::Deadline => number(self.deadline().into()),
            Word::RegistryNumber => number(self.registry_number),
            Word::OrderHash => keccak256(self.order_id().unwrap_or_default()),
            Word::DescriptionHash => keccak256(self.description()),
            Word::TokenNumber => number(self.token as u128),
            Word::PriceBand => number(1 + self.cents % 1009),
            Word::Constant(value) => value,
            Word::Nonce => number(1000 + u128::from(self.number)),
            Word::Signature => self.noise(3),
            Word::CreatedAt => number((START + self.block() - 20).into()),
        }
    }

    pub(super) fn calldata(&self, function: &Function) -> Vec<u8> {
        let mut words: Vec<_> = function.call.iter().map(|word| self.word(*word)).collect();
        if matches!(self.oddity, Oddity::Stranger | Oddity::Unpaid | Oddity::Swap) {
            words.rotate_left(1);
        }
        function.selector.into_iter().chain(words.into_iter().flatten()).collect()
    }

    pub(super) fn log(&self, function: &Function) -> Value {
        let words: Vec<_> = function.event.iter().map(|word| self.word(*word)).collect();
        log(ROUTER, self.hash(), function.topic, &words[..function.indexed], &words[function.indexed..])
    }

    pub(super) fn invoice(&self, status: &str) -> Value {
        let method = if self.oddity == Oddity::Swap {
            "SWAP"
        } else if self.token == COIN {
            "NATIVE"
        } else {
            "APPROVE"
        };
        json!({
            "id": format!("inv_{}", self.number), "onChainInvoiceId": self.id().to_string(), "status": status,
            "merchantId": format!("mer_{}", self.merchant), "amount": format!("{}.{:02}", self.cents / 100, self.cents % 100),
            "merchantOrderId": self.order_id(), "description": self.description(),
            "createdAt": START, "merchantReceivingAddresses": { "test": hex::encode(self.payee().as_slice()) },
            "serviceFeeBps": self.states_fee.then_some(self.fee_bps),
            "referrerAddress": (self.cut_bps > 0).then(|| hex::encode(self.referrer().as_slice())),
            "referrerFeeBps": (self.cut_bps > 0).then_some(self.cut_bps),
            "txHash": self.hash().to_string(), "token": hex::encode(TOKENS[self.token].0.as_slice()), "paymentMethod": method,
            "payerAddress": hex::encode(self.payer.as_slice()), "merchantNet": (self.amount() - self.fee()).to_string(),
            "serviceFee": self.fee().to_string(), "referrerFee": self.share(self.amount(), self.cut_bps).to_string(),
        })
    }

    fn transaction(&self, function: &Function) -> Value {
        let (data, value) = (self.calldata(function), if self.token == COIN { self.amount() } else { 0 });
        if self.oddity != Oddity::Wrapped {
            let (from, to) = (hex::encode(self.payer.as_slice()), hex::encode(ROUTER.as_slice()));
            return json!({ "from": from, "to": to, "input": hex::encode(&data), "value": format!("{value:#x}") });
        }
        let head = [ROUTER.into_word(), number(value), number(96), number(data.len() as u128)];
        let input: Vec<u8> = [1, 2, 3, 4].into_iter().chain(head.into_iter().flatten()).chain(data).collect();
        json!({ "from": hex::encode(Address::repeat_byte(0xB0).as_slice()), "to": hex::encode(self.payer.as_slice()), "input": hex::encode(&input) })
    }

    fn receipt(&self, function: &Function) -> Value {
        let transfer = |from: Address, to: Address, amount| {
            let topic = b256!("ddf252ad1be2c89b69c2b068fc378daa952ba7f163c4a11628f55a4df523b3ef");
            log(TOKENS[self.token].0, self.hash(), topic, &[from.into_word(), to.into_word()], &[number(amount)])
        };
        let mut logs = vec![self.log(function)];
        if self.token != COIN {
            logs.extend([
                transfer(self.payer, ROUTER, self.amount()),
                transfer(ROUTER, self.payee(), self.amount() - self.fee()),
            ]);
            // A paymaster takes its fee in the same token.
            logs.extend(
                (self.oddity == Oddity::Wrapped).then(|| transfer(self.payer, Address::repeat_byte(0xB1), 12_345)),
            );
        }
        json!({ "blockNumber": self.block(), "status": "0x1", "logs": logs })
    }
}

fn log(writer: Address, transaction: B256, topic: B256, indexed: &[B256], data: &[B256]) -> Value {
    let topics: Vec<_> = [topic].iter().chain(indexed).map(B256::to_string).collect();
    json!({ "address": hex::encode(writer.as_slice()), "topics": topics, "data": hex::encode(&data.concat()), "transactionHash": transaction.to_string() })
}

#[derive(Default)]
pub(super) struct World {
    pub history: Vec<(Function, Sale)>,
    pub extra_blocks: u64,
    pub max_log_range: Option<u64>,
    /// Every so many requests is turned away, and none may come for ten seconds.
    pub rations: Option<u32>,
    pub now: Time,
    pub requests: Cell<u32>,
    /// Until when the API and the node are each to be left alone.
    pub resting: [Cell<i64>; 2],
    pub progress: RefCell<Vec<String>>,
}

pub(super) fn config_with(router: Option<&Value>) -> String {
    let token = |(index, (address, decimals)): (usize, &(Address, u8))| json!({ "symbol": format!("T{index}"), "address": hex::encode(address.as_slice()), "decimals": decimals, "peg": "USD", "isDollar": true });
    let chain = json!({
        "chainId": 5, "key": "test", "name": "Test", "nativeSymbol": "xDAI", "rpcUrls": ["https://node.test"],
        "router": router,
        "tokens": TOKENS.iter().enumerate().map(token).collect::<Value>(),
    });
    json!({ "version": 1, "merchants": "any", "chains": [chain] }).to_string()
}

impl Learned {
    pub(super) fn config(&self) -> Config {
        Config::parse(config_with(self.setting.as_ref()).as_bytes()).unwrap()
    }

    pub(super) fn says(&self, words: &str) -> bool {
        self.findings.iter().any(|finding| finding.text.contains(words))
    }
}

impl World {
    pub(super) fn of(function: &Function, sales: impl IntoIterator<Item = Sale>) -> World {
        World { history: sales.into_iter().map(|sale| (function.clone(), sale)).collect(), ..World::default() }
    }

    pub(super) fn learn(self, invoices: &str) -> (Learned, Rc<World>) {
        let world = Rc::new(self);
        let ports = ports(world.clone(), &world.now);
        let on_progress = |text: &str| world.progress.borrow_mut().push(text.into());
        (
            finish(learn_router(&ports, LearningRequest { invoices, ..LearningRequest::default() }, &on_progress)),
            world.clone(),
        )
    }

    fn node(&self, request: &Value) -> Value {
        let parameter = &request["params"][0];
        let quantity = |value: &Value| u64::from_str_radix(value.as_str()?.strip_prefix("0x")?, 16).ok();
        let head = self.history.iter().map(|(_, sale)| sale.block()).max().unwrap_or(0) + 5 + self.extra_blocks;
        let named = || self.history.iter().find(|(_, sale)| *parameter == sale.hash().to_string());
        let result = match request["method"].as_str().unwrap() {
            "eth_chainId" => Some(json!(5)),
            "eth_getBlockByNumber" => Some(quantity(parameter).unwrap_or(head))
                .map(|at| json!({ "number": at, "hash": B256::ZERO, "timestamp": START + at })),
            "eth_getTransactionByHash" => Some(json!(named().map(|(function, sale)| sale.transaction(function)))),
            "eth_getTransactionReceipt" => Some(json!(named().map(|(function, sale)| sale.receipt(function)))),
            "eth_getLogs" => {
                let blocks = quantity(&parameter["fromBlock"]).unwrap()..=quantity(&parameter["toBlock"]).unwrap();
                let inside = self.history.iter().filter(|(_, sale)| blocks.contains(&sale.block()));
                let is_allowed = self.max_log_range.is_none_or(|most| blocks.end() - blocks.start() < most);
                is_allowed.then(|| inside.map(|(function, sale)| sale.log(function)).collect())
            }
            "eth_call" => Some(json!("0x")),
            _ => None,
        };
        match result {
            Some(result) => json!({ "id": request["id"], "result": result }),
            None => {
                json!({ "id": request["id"], "error": { "code": -32601, "message": "the method is not available" } })
            }
        }
    }

    fn api(&self, path: &str) -> Option<Value> {
        if path == "/v1/config" {
            return Some(json!({ "chains": { "5": { "payRouter": hex::encode(ROUTER.as_slice()) } } }));
        }
        let id = path.strip_prefix("/v1/invoices/")?;
        let (_, sale) =
            self.history.iter().find(|(_, it)| id == it.id().to_string() || id == format!("inv_{}", it.number))?;
        (sale.oddity != Oddity::Stranger)
            .then(|| sale.invoice(if sale.oddity == Oddity::Unpaid { "PENDING" } else { "PAID" }))
    }
}

impl Http for World {
    fn send(&self, Request { url, body, .. }: Request) -> Task<'static, Option<Reply>> {
        let resting = &self.resting[usize::from(body.is_some())];
        assert!(self.now.0.get() >= resting.get(), "{url} was asked again too soon");
        self.requests.set(self.requests.get() + 1);
        let (status, reply) = match body.map(|body| serde_json::from_str::<Value>(&body).unwrap()) {
            _ if url == "config.json" => (200, config_with(None)),
            _ if self.rations.is_some_and(|count| self.requests.get().is_multiple_of(count)) => {
                resting.set(self.now.0.get() + 10_000);
                (429, String::new())
            }
            Some(Value::Array(batch)) => {
                (200, batch.iter().map(|request| self.node(request)).collect::<Value>().to_string())
            }
            Some(request) => (200, self.node(&request).to_string()),
            None => self.api(&url).map_or((404, "{}".into()), |reply| (200, reply.to_string())),
        };
        let retry_after = (status == 429).then(|| "10".into());
        Box::pin(async move { Some(Reply { status, body: reply.into(), retry_after, ..Reply::default() }) })
    }
}
