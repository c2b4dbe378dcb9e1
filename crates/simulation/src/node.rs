//! JSON-RPC over the fake chain, with the faults of public endpoints.

use crate::chain::{Fate, Transaction, block_at, timestamp};
use crate::contracts::{Call, PAYERS, STRANGER, slot};
use crate::faults::Fault;
use crate::world::{CHAIN_IDS, World};
use alloy_primitives::Address;
use alloy_sol_types::{Revert, SolError};
use paypane_core::ports::Reply;
use paypane_core::value::{hex, json::Json};

/// In blocks.
const LOG_INDEX_LAG: u64 = 20;

pub fn serve(world: &World, url: &str, body: &str) -> Reply {
    let is_first_with = |fault| url.contains("first") && world.has(fault);
    let on = usize::from(url.ends_with("/10") != is_first_with(Fault::FirstRpcOnOtherChain));
    if is_first_with(Fault::FirstRpcDead) || world.strikes(Fault::RpcDown) {
        return Reply { status: 502, body: b"<html>Bad gateway</html>".into(), ..Reply::default() };
    }
    if world.strikes(Fault::RpcRetryAfter) {
        return Reply { status: 429, retry_after: Some("4".into()), ..Reply::default() };
    }
    let head = block_at(world.now() - if world.strikes(Fault::RpcLags) { world.between(1000..6000) } else { 0 });
    let envelope = |request: &Json| {
        let method = request.get("method").text().unwrap_or_default();
        let (key, value) = match answer(world, on, head, method, request.get("params")) {
            _ if is_first_with(Fault::FirstRpcAnswersNothing) && method == "eth_call" => ("result", "0x".into()),
            Ok(result) if is_first_with(Fault::FirstRpcForgetsReceipts) && is_old(&result, head) => {
                ("result", Json::Null)
            }
            Ok(result) => ("result", result),
            Err(error) => ("error", error),
        };
        Json::Object(vec![("id".into(), request.get("id").clone()), (key.into(), value)])
    };
    let reply = match Json::parse(body.as_bytes()).unwrap_or_default() {
        Json::List(_) if world.has(Fault::RpcRefusesBatches) => Json::object([("error", error(-32600, "no batches"))]),
        Json::List(requests) => Json::List(requests.iter().map(envelope).collect()),
        request => envelope(&request),
    };
    Reply { status: 200, body: reply.write().into(), ..Reply::default() }
}

/// A transaction or a receipt that has dropped out of a node's index.
fn is_old(result: &Json, head: u64) -> bool {
    result.get("blockNumber").uint().is_some_and(|block| block + 20 < head)
}

pub fn error(code: i64, message: &str) -> Json {
    Json::object([("code", Json::Number(code.to_string())), ("message", message.into())])
}

pub fn read_call(json: &Json) -> Call {
    Call {
        to: json.get("to").address().unwrap_or_default(),
        data: json.get("data").bytes().unwrap_or_default(),
        value: json.get("value").quantity().unwrap_or(0),
    }
}

/// As a node answers whose latest block is `head`.
pub fn answer(world: &World, on: usize, head: u64, method: &str, params: &Json) -> Result<Json, Json> {
    let chain = world.chains[on].borrow();
    let param = |index: usize| params.items().get(index).unwrap_or(&Json::Null);
    let number = |value: u64| hex::quantity(value.into());
    let block = |index| Some(param(index).uint().unwrap_or(head)).filter(|block| *block <= head);
    let known_block = |index| block(index).ok_or_else(|| error(-32000, "header not found"));
    let mined_in = |transaction: &Transaction| match transaction.fate {
        Fate::Mined { block, .. } if block <= head => Some(block),
        _ => None,
    };
    let named =
        || chain.transactions.iter().find(|known| Some(known.hash) == param(0).hash() && known.fate != Fate::Gone);
    let account = || param(0).address().unwrap_or_default();
    Ok(match method {
        "eth_chainId" => number(CHAIN_IDS[on]),
        "eth_gasPrice" => number(10_000_000),
        "eth_getBalance" => hex::quantity(chain.at(head).coins),
        "eth_getCode" if PAYERS.contains(&account()) && !world.has(Fault::SmartWalletWraps) => "0x".into(),
        "eth_getCode" => "0x60".into(),
        // A contract's nonce starts at one, and says nothing of the transactions that carry its calls.
        "eth_getTransactionCount" if world.has(Fault::SmartWalletWraps) => number(1),
        "eth_getTransactionCount" if param(1).text() == Some("pending") => number(chain.next_nonce(account())),
        "eth_getTransactionCount" => number(chain.at(known_block(1)?).nonces[slot(account())]),
        "eth_getBlockByNumber" => block(0)
            .map(|block| Json::object([("number", number(block)), ("timestamp", number(timestamp(block)))]))
            .into(),
        "eth_call" | "eth_estimateGas" => {
            let (at, from) = (known_block(1)?, param(0).get("from").address().unwrap_or_default());
            if read_call(param(0)).value > chain.at(at).coins {
                return Err(error(-32000, "insufficient funds for gas * price + value"));
            }
            let (words, _) = chain.at(at).clone().execute(from, &read_call(param(0)), timestamp(at)).map_err(revert)?;
            let bytes: Vec<u8> = words.iter().flat_map(|word| word.to_be_bytes::<32>()).collect();
            if method == "eth_call" { hex::encode(&bytes).into() } else { number(60_000) }
        }
        "eth_getTransactionByHash" => Json::from(named().map(|transaction| {
            Json::object([
                ("from", transaction.nonce.map_or(STRANGER, |_| transaction.payer).into()),
                (
                    "to",
                    transaction.nonce.and(transaction.calls.first()).map_or(transaction.payer, |call| call.to).into(),
                ),
                (
                    "input",
                    hex::encode(&transaction.calls.iter().flat_map(|call| call.data.clone()).collect::<Vec<_>>())
                        .into(),
                ),
                ("nonce", number(transaction.nonce.unwrap_or(0))),
                ("blockNumber", mined_in(transaction).map(number).into()),
            ])
        })),
        "eth_getTransactionReceipt" => Json::from(named().and_then(|transaction| {
            Some(Json::object([
                ("blockNumber", number(mined_in(transaction)?)),
                // A bundle succeeds even when the call inside it fails.
                ("status", number((transaction.has_succeeded() || transaction.nonce.is_none()).into())),
                ("logs", Json::List(logs(transaction, &Json::Null))),
            ]))
        })),
        "eth_getLogs" => {
            let (from, to) =
                (param(0).get("fromBlock").uint().unwrap_or(0), param(0).get("toBlock").uint().unwrap_or(0));
            if to - from >= 5 && world.has(Fault::RpcCapsLogRange) {
                return Err(error(-32005, "block range too wide"));
            }
            let to = if world.has(Fault::RpcIndexesLogsLate) { to.min(head - LOG_INDEX_LAG) } else { to };
            let inside =
                chain.transactions.iter().filter(|known| mined_in(known).is_some_and(|at| (from..=to).contains(&at)));
            Json::List(inside.flat_map(|transaction| logs(transaction, param(0))).collect())
        }
        _ => return Err(error(-32601, "no such method")),
    })
}

fn logs(transaction: &Transaction, filter: &Json) -> Vec<Json> {
    let Fate::Mined { logs: Some(logs), block } = &transaction.fate else { return Vec::new() };
    let write = |(address, log): &(Address, alloy_primitives::LogData)| {
        Json::object([
            ("address", (*address).into()),
            ("topics", Json::List(log.topics().iter().map(|topic| (*topic).into()).collect())),
            ("data", hex::encode(&log.data).into()),
            ("transactionHash", transaction.hash.into()),
            ("blockNumber", (*block).into()),
            ("logIndex", u64::from(u16::from_be_bytes([transaction.hash[30], transaction.hash[31]])).into()),
        ])
    };
    let is_wanted = |(address, log): &&(Address, alloy_primitives::LogData)| {
        let fits = |(at, wanted): (usize, &Json)| wanted.hash().is_none_or(|it| log.topics().get(at) == Some(&it));
        filter.get("address").address().is_none_or(|only| only == *address)
            && filter.get("topics").items().iter().enumerate().all(fits)
    };
    logs.iter().filter(is_wanted).map(write).collect()
}

fn revert(reason: &str) -> Json {
    let mut error = error(3, "execution reverted");
    error.insert("data", (!reason.is_empty()).then(|| hex::encode(&Revert::from(reason).abi_encode())).into());
    error
}
