//! The local chains, which `chain/start.js` starts and deploys to.

use crate::web;
use alloy_primitives::{Address, B256, LogData, U256};
use alloy_sol_types::{SolCall, sol};
use anyhow::{Context, Result, bail};
use paypane_core::value::{hex, json::Json};
use serde_json::{Value, json};
use std::process::Stdio;
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::{Child, Command};

sol! {
    function mint(address to, uint256 amount);
}

/// anvil's first and third test accounts, which the demo wallets use.
const DEMO_ACCOUNT: Address = alloy_primitives::address!("f39Fd6e51aad88F6F4ce6aB8827279cffFb92266");
const DEMO_SMART_ACCOUNT: Address = alloy_primitives::address!("3C44CdDdB6a900fa2b585dd299e03d12FA4293BC");
const FAUCET_ACCOUNT: &str = "0xa0Ee7A142d267C1f36714E4a8F75612F20a79720";

#[derive(Clone)]
pub struct Chain {
    pub id: u64,
    pub key: String,
    pub name: String,
    pub rpc_url: String,
    pub description: Json,
    /// The router that the API names.
    pub router: Address,
    client: reqwest::Client,
}

pub struct Log {
    pub data: LogData,
    pub transaction: B256,
}

pub struct Started {
    /// All of it lives until this child's standard input is closed.
    pub node: Child,
    pub chains: Vec<Chain>,
    /// The pretend phone wallet's page, and its relay.
    pub pairing_url: String,
}

pub async fn start(has_unknown_router: bool) -> Result<Started> {
    let mut node = Command::new("node");
    node.arg("crates/sandbox/chain/start.js").stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut node = node.spawn().context("cannot run node")?;
    let line = BufReader::new(node.stdout.take().context("node has no output")?).lines().next_line().await?;
    let described = line.and_then(|line| Json::parse(line.as_bytes()).ok());
    let described = described.context("the chains did not start; run this through scripts/demo")?;
    let mut chains = Vec::new();
    for description in described.get("chains").items() {
        let text = |field| description.get(field).text().unwrap_or_default().to_owned();
        let id = description.get("chainId").uint().context("a chain has no id")?;
        let first_router = if has_unknown_router { "unknownRouter" } else { "router" };
        let router = description.get(if chains.is_empty() { first_router } else { "otherRouter" }).address();
        let router = router.context("a chain has no router")?;
        let (description, client) = (description.clone(), web::client());
        let chain =
            Chain { id, key: text("key"), name: text("name"), rpc_url: text("rpcUrl"), description, router, client };
        chain.fund(DEMO_ACCOUNT).await?;
        chain.fund(DEMO_SMART_ACCOUNT).await?;
        let delegation = hex::encode(&[&[0xef, 0x01, 0x00], chain.contract("batchAccount").as_slice()].concat());
        chain.rpc("anvil_setCode", json!([DEMO_SMART_ACCOUNT.to_string(), delegation])).await?;
        chains.push(chain);
    }
    Ok(Started { node, chains, pairing_url: described.get("pairing").text().unwrap_or_default().into() })
}

impl Chain {
    pub fn contract(&self, name: &str) -> Address {
        self.description.get(name).address().unwrap_or_default()
    }

    /// Its address and decimals.
    pub fn token(&self, symbol: &str) -> (Address, u8) {
        let token = self.description.get("tokens").get(symbol);
        (token.get("address").address().unwrap_or_default(), token.get("decimals").uint().unwrap_or(0) as u8)
    }

    pub async fn rpc(&self, method: &str, params: Value) -> Result<Json> {
        let request = json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params });
        let reply = web::fetch(self.client.post(&self.rpc_url).json(&request)).await?;
        if let Some(message) = reply.get("error").get("message").text() {
            bail!("{method}: {message}");
        }
        Ok(reply.get("result").clone())
    }

    /// Sets its coins to 10, and mints it 1,000 of each token on offer.
    pub async fn fund(&self, owner: Address) -> Result<()> {
        self.rpc("anvil_setBalance", json!([owner.to_string(), format!("{:#x}", 10u128.pow(19))])).await?;
        for (token, decimals) in ["USDC", "USDT", "DAI", "ARB"].map(|symbol| self.token(symbol)) {
            self.send(token, mintCall { to: owner, amount: U256::from(1000 * 10u128.pow(decimals.into())) }).await?;
        }
        Ok(())
    }

    /// Returns once it is mined. The gas is given, since an estimate would settle for a charge that runs out of it.
    pub async fn send(&self, to: Address, call: impl SolCall) -> Result<()> {
        let data = hex::encode(&call.abi_encode());
        let call = json!({ "from": FAUCET_ACCOUNT, "to": to.to_string(), "data": data, "gas": "0x989680" });
        self.rpc("eth_sendTransactionSync", json!([call])).await.map(drop)
    }

    /// What `contracts` logged from block `next` on. Moves `next` past it.
    pub async fn new_logs(&self, contracts: &[Address], next: &mut u64) -> Result<Vec<Log>> {
        let head = self.rpc("eth_blockNumber", json!([])).await?.uint().context("no block number")?;
        if head < *next {
            return Ok(Vec::new());
        }
        let addresses: Vec<_> = contracts.iter().map(Address::to_string).collect();
        let (from, to) = (format!("{next:#x}"), format!("{head:#x}"));
        let logs = self.rpc("eth_getLogs", json!([{ "address": addresses, "fromBlock": from, "toBlock": to }])).await?;
        *next = head + 1;
        let read = |log: &Json| {
            let topics = log.get("topics").items().iter().filter_map(Json::hash).collect();
            let data = LogData::new(topics, log.get("data").bytes()?.into())?;
            Some(Log { data, transaction: log.get("transactionHash").hash()? })
        };
        Ok(logs.items().iter().filter_map(read).collect())
    }
}
