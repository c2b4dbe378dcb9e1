//! A good site: its host, its API with one open invoice, and a node of a chain as fast and as high as Arbitrum.

use super::contracts::{self, Any, Contracts, DAI, ETH_FEED, ROUTER, USDC, USDC_FEED, WETH};
use super::ports::{Time, finish, ports};
use crate::{Finding, Readiness, Verdict, check_site, inspect};
use alloy_primitives::{Address, B256, LogData, U256, hex};
use alloy_sol_types::{Revert, SolError};
use paypane_base::json::{self, Fields, Value, json};
use paypane_base::ports::{Http, Ports, Reply, Request, Task};
use std::rc::Rc;

pub(super) const PAYEE: Address = Address::repeat_byte(0x20);
pub(super) const PAYER: Address = Address::repeat_byte(0x40);
pub(super) const ID: B256 = B256::repeat_byte(0xC1);
/// Unix seconds.
pub(super) const NOW: u64 = 1_777_961_469;
pub(super) const HEAD: u64 = 450_000_000;
const RPC: &str = "https://node.test/v2/secret-key";
const PAGE: &str = r#"<!doctype html><link href="assets/router-1.wasm"><script src="assets/start-1.js"></script>"#;

#[derive(Clone)]
pub(super) struct World {
    pub config: Value,
    pub invoice: Value,
    pub contracts: Contracts,
    pub mined: Vec<Mined>,
    /// Paths that the host answers otherwise, with a status and a body.
    pub overrides: Vec<(&'static str, u16, String)>,
    pub log_range: u64,
    pub oldest_block: u64,
    pub can_simulate: bool,
    /// The block in which the payee was sent the chain's own coin.
    pub coins_came_in: Option<u64>,
}

#[derive(Clone)]
pub(super) struct Mined {
    hash: B256,
    from: Address,
    block: u64,
    logs: Vec<(Address, LogData)>,
}

pub(super) struct Report(pub Vec<Finding>);

impl Default for World {
    fn default() -> World {
        let feed = |address: Address| json!({ "address": address, "maxAgeSeconds": 3600 });
        let chain = json!({
            "chainId": 5, "key": "test", "name": "Test", "rpcUrls": [RPC],
            "router": { "address": ROUTER, "serviceFeeBps": 80 },
            "tokens": [
                { "symbol": "USDC", "address": USDC, "decimals": 6, "peg": "USD", "priceFeed": feed(USDC_FEED) },
                { "symbol": "DAI", "address": DAI, "decimals": 18, "peg": "USD", "isDollar": true },
                { "symbol": "WETH", "address": WETH, "decimals": 18, "priceFeed": feed(ETH_FEED) },
            ],
        });
        World {
            config: json!({
                "version": 1, "payPaths": true, "allowedOrigins": ["https://shop.test"], "chains": [chain],
                "merchants": [{ "id": "mer_1", "payees": [PAYEE] }],
            }),
            invoice: json!({
                "id": "inv_1", "onChainInvoiceId": ID, "status": "PENDING", "amount": "500", "createdAt": NOW - 600,
                "merchantId": "mer_1", "merchantOrderId": "order_7", "description": "Blue kettle",
                "merchantReceivingAddresses": { "test": PAYEE },
            }),
            contracts: Contracts::default(),
            mined: Vec::new(),
            overrides: Vec::new(),
            log_range: u64::MAX,
            oldest_block: 0,
            can_simulate: true,
            coins_came_in: None,
        }
    }
}

impl World {
    pub(super) fn with(change: impl FnOnce(&mut World)) -> World {
        let mut world = World::default();
        change(&mut world);
        world
    }

    pub(super) fn chain(&mut self) -> &mut Value {
        &mut self.config["chains"][0]
    }

    pub(super) fn answers_with_page(&mut self, path: &'static str) {
        self.overrides.push((path, 200, PAGE.into()));
    }

    pub(super) fn ports(&self) -> Ports {
        ports(Rc::new(self.clone()), &Time(Rc::new((NOW as i64 * 1000).into())))
    }

    /// All that `check.html?invoice=inv_1` shows.
    pub(super) fn check(&self) -> Report {
        Report([finish(check_site(&self.ports())), self.inspect("inv_1").0].concat())
    }

    pub(super) fn inspect(&self, written: &str) -> Report {
        Report(finish(inspect(&self.ports(), written)))
    }

    /// Pays this many cents through the router, some seconds ago.
    pub(super) fn pay(&mut self, id: B256, payee: Address, cents: u128, age: u64) -> B256 {
        let (amount, deadline) = (U256::from(cents * 10_000), U256::MAX);
        let payment =
            Any::Payment { id, token: USDC, amount, payee, referrer: Address::ZERO, fee: 80, cut: 0, deadline };
        self.mine(age, |contracts| contracts.pay(PAYER, &payment, NOW).unwrap())
    }

    pub(super) fn transfer(&mut self, cents: u128, age: u64) -> B256 {
        let data = contracts::transfer_call(PAYEE, cents * 10_000);
        self.mine(age, |contracts| drop(contracts.call(PAYER, USDC, &data, NOW).unwrap()))
    }

    fn mine(&mut self, age: u64, act: impl FnOnce(&mut Contracts)) -> B256 {
        *self.contracts.balance(USDC, PAYER) = U256::from(u64::MAX);
        act(&mut self.contracts);
        let (hash, logs) = (B256::repeat_byte(0x80 + self.mined.len() as u8), std::mem::take(&mut self.contracts.logs));
        self.mined.push(Mined { hash, from: PAYER, block: HEAD - age * 4, logs });
        hash
    }

    fn host(&self, path: &str) -> (u16, String) {
        if let Some((_, status, body)) = self.overrides.iter().find(|it| path.starts_with(it.0)) {
            return (*status, body.clone());
        }
        let found = |body: Value| (200, body.to_string());
        match path {
            "config.json" => found(self.config.clone()),
            "./" | "pay/inv_setupcheck" => (200, PAGE.into()),
            "assets/router-1.wasm" => (200, "\0asm".into()),
            "assets/start-1.js" => (200, "start()".into()),
            "/v1/config" => found(json!({ "chains": { "5": { "payRouter": ROUTER } } })),
            _ if path.starts_with("locales/") => found(json!({})),
            _ if ["inv_1", &ID.to_string()].map(Some).contains(&path.strip_prefix("/v1/invoices/")) => {
                found(self.invoice.clone())
            }
            _ => (404, "{}".into()),
        }
    }

    fn node(&self, request: &Value) -> Value {
        let (first, refusal) =
            (&request["params"][0], |code: i32, message: &str| json!({ "code": code, "message": message }));
        let mined =
            self.mined.iter().find(|mined| first.hash() == Some(mined.hash) && mined.block >= self.oldest_block);
        let result = match request["method"].as_str().unwrap() {
            "eth_chainId" => Ok(json!("0x5")),
            "eth_getCode" => {
                Ok(json!(if contracts::has_code(first.address().unwrap()) { "0x6312345678" } else { "0x" }))
            }
            "eth_getBlockByNumber" => match first.uint().unwrap_or(HEAD) {
                number if number < self.oldest_block => Err(refusal(4444, "pruned history unavailable")),
                number => Ok(json!({ "number": number, "hash": B256::ZERO, "timestamp": NOW - (HEAD - number) / 4 })),
            },
            "eth_getBalance" => {
                let block = request["params"][1].uint().unwrap_or(HEAD);
                Ok(json!(u8::from(self.coins_came_in.is_some_and(|came| came <= block))))
            }
            "eth_getTransactionCount" => Ok(json!("0x0")),
            "eth_getTransactionByHash" => {
                Ok(json!(mined.map(|it| json!({ "from": it.from, "blockNumber": it.block }))))
            }
            "eth_getTransactionReceipt" => Ok(json!(
                mined.map(|it| json!({ "status": "0x1", "blockNumber": it.block, "logs": logs_of(it.hash, &it.logs) }))
            )),
            "eth_getLogs" => self.logs(first).ok_or(refusal(-32600, "the block range is too wide")),
            "eth_call" => {
                run(&mut self.contracts.clone(), first).map(|data| json!(hex::encode_prefixed(data))).map_err(
                    |data| json!({ "code": 3, "message": "execution reverted", "data": hex::encode_prefixed(data) }),
                )
            }
            "eth_simulateV1" if self.can_simulate => Ok(self.simulate(&first["blockStateCalls"][0])),
            _ => Err(refusal(-32601, "the method does not exist")),
        };
        match result {
            Ok(result) => json!({ "id": request["id"], "result": result }),
            Err(error) => json!({ "id": request["id"], "error": error }),
        }
    }

    fn logs(&self, filter: &Value) -> Option<Value> {
        let (first, last) = (filter["fromBlock"].uint()?, filter["toBlock"].uint()?);
        let takes =
            |wanted: &Value, value: &Value| wanted.is_null() || wanted == value || wanted.items().contains(value);
        let is_wanted = |log: &Value| {
            takes(&filter["address"], &log["address"])
                && filter["topics"].items().iter().enumerate().all(|(place, topic)| takes(topic, &log["topics"][place]))
        };
        let mined = self.mined.iter().filter(|mined| (first..=last).contains(&mined.block));
        let logs = mined.flat_map(|mined| logs_of(mined.hash, &mined.logs)).filter(is_wanted);
        (last - first < self.log_range && first >= self.oldest_block).then(|| logs.collect())
    }

    fn simulate(&self, block: &Value) -> Value {
        let mut contracts = self.contracts.clone();
        for (address, account) in block["stateOverrides"].entries() {
            for (slot, value) in account["stateDiff"].entries() {
                contracts
                    .storage
                    .insert((address.parse().unwrap(), slot.parse().unwrap()), value.hash().unwrap().into());
            }
        }
        let calls = block["calls"].items().iter().map(|call| {
            // Code that is put in by an override reads a balance of coins.
            let has_own_code = !block["stateOverrides"][call["to"].as_str().unwrap()]["code"].is_null();
            let result = if has_own_code { Ok(vec![0; 32]) } else { run(&mut contracts, call) };
            let logs = logs_of(B256::ZERO, &std::mem::take(&mut contracts.logs));
            json!({ "status": u8::from(result.is_ok()), "returnData": hex::encode_prefixed(result.unwrap_or_else(|data| data)), "logs": logs })
        });
        json!([{ "calls": calls.collect::<Value>() }])
    }
}

fn run(contracts: &mut Contracts, call: &Value) -> Result<Vec<u8>, Vec<u8>> {
    let (from, to) = (call["from"].address().unwrap_or_default(), call["to"].address().unwrap());
    let result = contracts.call(from, to, &call["data"].bytes().unwrap(), NOW);
    result.map_err(|reason| if reason.is_empty() { Vec::new() } else { Revert::from(reason).abi_encode() })
}

fn logs_of(hash: B256, logs: &[(Address, LogData)]) -> Vec<Value> {
    let entry = |(address, log): &(Address, LogData)| json!({ "address": address, "topics": log.topics(), "data": log.data, "transactionHash": hash });
    logs.iter().map(entry).collect()
}

impl Http for World {
    fn send(&self, request: Request) -> Task<'static, Option<Reply>> {
        let reply = match request.body.map(|body| json::parse(body.as_bytes()).unwrap()) {
            None => Some(self.host(&request.url)),
            Some(_) if request.url != RPC => None,
            Some(Value::Array(batch)) => {
                Some((200, batch.iter().map(|it| self.node(it)).collect::<Value>().to_string()))
            }
            Some(single) => Some((200, self.node(&single).to_string())),
        };
        let date = Some("Tue, 05 May 2026 06:11:09 GMT".into());
        Box::pin(async { reply.map(|(status, body)| Reply { status, body: body.into(), date, ..Reply::default() }) })
    }
}

impl Report {
    pub(super) fn readiness(&self) -> Readiness {
        Readiness::of(&self.0)
    }

    #[track_caller]
    pub(super) fn assert_says(&self, verdict: Verdict, words: &str) {
        let says = |it: &Finding| it.verdict == verdict && format!("{}: {}", it.subject, it.text).contains(words);
        assert!(self.0.iter().any(says), "no {verdict:?} says \"{words}\": {:#?}", self.0);
    }

    #[track_caller]
    pub(super) fn assert_never_says(&self, words: &str) {
        assert!(self.0.iter().all(|it| !it.text.contains(words) && !it.subject.contains(words)), "{:#?}", self.0);
    }
}
