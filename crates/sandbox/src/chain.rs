//! The local chains, which `chain/start.js` starts and deploys to.

use crate::options::Options;
use crate::web;
use alloy_primitives::{Address, B256, Bytes, LogData, U64, U256, address, hex};
use alloy_sol_types::{SolCall, sol};
use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use std::collections::HashMap;
use std::process::Stdio;
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::{Child, Command};

sol! {
    function mint(address to, uint256 amount);
}

/// What stands for the native coin where a token is named.
pub(crate) const NATIVE: Address = Address::repeat_byte(0xEE);
/// anvil's first and third test accounts, which the demo wallets use.
const DEMO_ACCOUNT: Address = address!("f39Fd6e51aad88F6F4ce6aB8827279cffFb92266");
const DEMO_SMART_ACCOUNT: Address = address!("3C44CdDdB6a900fa2b585dd299e03d12FA4293BC");
const FAUCET_ACCOUNT: Address = address!("a0Ee7A142d267C1f36714E4a8F75612F20a79720");

#[derive(Clone, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Chain {
    #[serde(rename = "chainId")]
    pub id: u64,
    pub key: String,
    pub name: String,
    pub rpc_url: String,
    /// What the page is given, which may have limits.
    pub public_rpc_url: String,
    tokens: HashMap<String, Token>,
    /// The router that the API names.
    pub router: Address,
    /// All that the script said of it, with each contract's address by name.
    #[serde(skip)]
    pub description: Value,
    #[serde(skip, default = "web::client")]
    client: reqwest::Client,
}

#[derive(Clone, Copy, Deserialize)]
struct Token {
    address: Address,
    decimals: u8,
}

pub(crate) struct Log {
    pub data: LogData,
    pub transaction: B256,
}

pub(crate) struct Started {
    /// All of it lives until this child's standard input is closed.
    pub node: Child,
    pub chains: Vec<Chain>,
    /// The pretend phone wallet's page, and its relay.
    pub pairing_url: String,
}

pub(crate) async fn start(options: &Options) -> Result<Started> {
    #[derive(Deserialize)]
    struct Described {
        chains: Vec<Value>,
        pairing: String,
    }
    let mut node = Command::new(&options.node);
    node.arg(&options.chain_script).args(&options.rpc_profile).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut node = node.spawn().context("cannot run node")?;
    let line = BufReader::new(node.stdout.take().context("node has no output")?).lines().next_line().await?;
    let described: Described = serde_json::from_str(&line.context("the chains did not start")?)?;
    let mut chains = Vec::new();
    for description in described.chains {
        let mut chain = Chain { description: description.clone(), ..serde_json::from_value(description)? };
        if !chains.is_empty() {
            chain.router = chain.contract("otherRouter");
        } else if options.has_unknown_router {
            chain.router = chain.contract("unknownRouter");
        }
        chain.fund(DEMO_ACCOUNT).await?;
        chain.fund(DEMO_SMART_ACCOUNT).await?;
        let delegation = format!("0xef0100{}", hex::encode(chain.contract("batchAccount")));
        chain.rpc::<Value>("anvil_setCode", json!([DEMO_SMART_ACCOUNT, delegation])).await?;
        chains.push(chain);
    }
    Ok(Started { node, chains, pairing_url: described.pairing })
}

impl Chain {
    pub(crate) fn contract(&self, name: &str) -> Address {
        self.description.get(name).and_then(|address| Address::deserialize(address).ok()).unwrap_or_default()
    }

    /// Its address and decimals.
    pub(crate) fn token(&self, symbol: &str) -> (Address, u8) {
        self.tokens.get(symbol).map(|token| (token.address, token.decimals)).unwrap_or_default()
    }

    pub(crate) async fn rpc<T: DeserializeOwned>(&self, method: &str, params: Value) -> Result<T> {
        #[derive(Deserialize)]
        struct Answer {
            #[serde(default)]
            result: Value,
            error: Option<Failure>,
        }
        #[derive(Deserialize)]
        struct Failure {
            message: String,
        }
        let request = json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params });
        match web::fetch(self.client.post(&self.rpc_url).json(&request)).await? {
            Answer { error: Some(Failure { message }), .. } => bail!("{method}: {message}"),
            Answer { result, .. } => Ok(serde_json::from_value(result)?),
        }
    }

    pub(crate) async fn call<C: SolCall>(&self, to: Address, call: C) -> Result<C::Return> {
        let call = json!({ "to": to, "data": hex::encode_prefixed(call.abi_encode()) });
        Ok(C::abi_decode_returns(&self.rpc::<Bytes>("eth_call", json!([call, "latest"])).await?)?)
    }

    /// Sets its coins to 10, and mints it 1,000 of each token on offer.
    pub(crate) async fn fund(&self, owner: Address) -> Result<()> {
        self.rpc::<Value>("anvil_setBalance", json!([owner, U256::from(10u128.pow(19))])).await?;
        for (token, decimals) in ["USDC", "USDT", "DAI", "ARB"].map(|symbol| self.token(symbol)) {
            self.send(token, mintCall { to: owner, amount: U256::from(1000 * 10u128.pow(decimals.into())) }).await?;
        }
        Ok(())
    }

    /// Returns once it is mined. The gas is given, since an estimate would settle for a charge that runs out of it.
    pub(crate) async fn send(&self, to: Address, call: impl SolCall) -> Result<()> {
        let data = hex::encode_prefixed(call.abi_encode());
        self.mine(json!({ "from": FAUCET_ACCOUNT, "to": to, "data": data, "gas": "0x989680" })).await
    }

    /// From an account that the node signs for. It is tried first, so that a refusal comes with its reason.
    pub(crate) async fn send_from(&self, from: Address, to: Address, call: impl SolCall) -> Result<()> {
        let transaction = json!({ "from": from, "to": to, "data": hex::encode_prefixed(call.abi_encode()) });
        self.rpc::<Bytes>("eth_call", json!([transaction, "pending"])).await?;
        self.mine(transaction).await
    }

    pub(crate) async fn mine(&self, transaction: Value) -> Result<()> {
        #[derive(Deserialize)]
        struct Receipt {
            status: U64,
        }
        let receipt: Receipt = self.rpc("eth_sendTransactionSync", json!([transaction])).await?;
        ensure!(!receipt.status.is_zero(), "the transaction reverted");
        Ok(())
    }

    /// Whether that transaction called that function.
    pub(crate) async fn is_call<C: SolCall>(&self, hash: B256) -> bool {
        #[derive(Deserialize)]
        struct Transaction {
            input: Bytes,
        }
        let transaction = self.rpc::<Transaction>("eth_getTransactionByHash", json!([hash])).await;
        transaction.is_ok_and(|it| it.input.starts_with(&C::SELECTOR))
    }

    /// What `contracts` logged from block `next` on. Moves `next` past it.
    pub(crate) async fn new_logs(&self, contracts: &[Address], next: &mut u64) -> Result<Vec<Log>> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Entry {
            topics: Vec<B256>,
            data: Bytes,
            transaction_hash: B256,
        }
        let head: U64 = self.rpc("eth_blockNumber", json!([])).await?;
        if head < U64::from(*next) {
            return Ok(Vec::new());
        }
        let filter = json!({ "address": contracts, "fromBlock": U64::from(*next), "toBlock": head });
        let entries: Vec<Entry> = self.rpc("eth_getLogs", json!([filter])).await?;
        *next = head.to::<u64>() + 1;
        let read =
            |it: Entry| Log { data: LogData::new_unchecked(it.topics, it.data), transaction: it.transaction_hash };
        Ok(entries.into_iter().map(read).collect())
    }
}
