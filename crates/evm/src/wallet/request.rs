//! The requests that open a prompt.

use super::account::Account;
use paypane_base::abi::calls::Call;
use paypane_base::config::Chain;
use paypane_base::json::{self, Value, json};
use paypane_base::value::{Address, hex, money::Units};

#[derive(Clone, Debug, PartialEq)]
pub struct Request {
    pub method: &'static str,
    pub params: Value,
}

/// What a wallet is asked to fetch from elsewhere before it sends a batch.
pub struct Asset {
    pub token: Address,
    pub amount: Units,
}

impl Request {
    pub fn accounts() -> Request {
        Request { method: "eth_requestAccounts", params: json!([]) }
    }

    pub fn switch_chain(chain: &Chain) -> Request {
        Request::of_one("wallet_switchEthereumChain", json!({ "chainId": hex::quantity(chain.id.into()) }))
    }

    pub fn add_chain(chain: &Chain) -> Request {
        let description = json!({
            "chainId": hex::quantity(chain.id.into()),
            "chainName": chain.name,
            "nativeCurrency": { "name": chain.native_symbol, "symbol": chain.native_symbol, "decimals": 18 },
            "rpcUrls": chain.rpc_urls,
            "blockExplorerUrls": chain.explorer_url.as_ref().map(|url| json!([url])),
        });
        Request::of_one("wallet_addEthereumChain", description)
    }

    pub fn sign(from: &Account, typed_data: &Value) -> Request {
        Request { method: "eth_signTypedData_v4", params: json!([from.written, json::write(typed_data)]) }
    }

    pub fn send(from: &Account, chain_id: u64, call: &Call) -> Request {
        let chain_id = hex::quantity(chain_id.into()).into();
        Request::of_one("eth_sendTransaction", json::with(call.to_json(Some(&from.written)), "chainId", chain_id))
    }

    pub fn send_batch(from: &Account, chain_id: u64, calls: &[Call], to_fetch: Option<Asset>) -> Request {
        let capabilities = to_fetch.map(|Asset { token, amount }| {
            let asset = json!({ "address": token, "amount": hex::quantity(amount), "standard": "erc20" });
            json!({ "auxiliaryFunds": { "requiredAssets": [asset] } })
        });
        let batch = json!({
            "version": "2.0.0",
            "from": from.written,
            "chainId": hex::quantity(chain_id.into()),
            "atomicRequired": true,
            "calls": Value::Array(calls.iter().map(|call| call.to_json(None)).collect()),
            "capabilities": capabilities,
        });
        Request::of_one("wallet_sendCalls", batch)
    }

    fn of_one(method: &'static str, param: Value) -> Request {
        Request { method, params: Value::Array(vec![json::without_nulls(param)]) }
    }
}
