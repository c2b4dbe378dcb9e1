//! JSON-RPC over the fake chain, with the faults of public endpoints.

mod logs;
mod outages;
mod simulate;

use crate::chain::{Chain, Fate, Transaction, block_at, timestamp};
use crate::contracts::{Call, PAYERS, STRANGER};
use crate::faults::Fault;
use crate::json::{Fields, Value, data, hex, json, parse};
use crate::ledger::slot;
use crate::wallet::Answer;
use crate::world::{CHAIN_IDS, World};
use alloy_primitives::{B256, U256};
use alloy_sol_types::{Revert, SolError};
use paypane_base::ports::{MAX_REPLY_BYTES, Reply};

pub use outages::Outages;

/// `None` when it never answers.
pub fn serve(world: &World, page: usize, url: &str, body: &str) -> Option<Reply> {
    let is_first_with = |fault| url.contains("first") && world.has(fault);
    let on = usize::from(url.ends_with("/10") != is_first_with(Fault::FirstRpcOnOtherChain));
    let reply = |status, body: Vec<u8>| Reply { status, body, ..Reply::default() };
    if is_first_with(Fault::FirstRpcDead) || world.strikes(Fault::RpcDown) {
        return Some(reply(502, b"<html>Bad gateway</html>".into()));
    }
    if world.strikes(Fault::RpcRetryAfter) {
        return Some(Reply { retry_after: Some("4".into()), ..reply(429, Vec::new()) });
    }
    let body = parse(body);
    let requests = body.as_array().map_or(std::slice::from_ref(&body), Vec::as_slice);
    if requests.iter().any(|request| world.outages.stop_rpc(world, on, method_of(request), &request["params"])) {
        return Some(reply(429, b"Too Many Requests".into()));
    }
    let head = block_at(world.now() - if world.strikes(Fault::RpcLags) { world.between(1000..6000) } else { 0 });
    let filters = || requests.iter().filter(|it| method_of(it) == "eth_getLogs").map(|it| &it["params"][0]);
    if filters().any(|filter| logs::stalls(world, filter)) {
        return None;
    }
    if filters().any(|filter| logs::is_too_long(world, filter, head)) {
        return Some(reply(200, vec![b' '; MAX_REPLY_BYTES + 1]));
    }
    let envelope = |request: &Value| {
        let (method, params) = (method_of(request), &request["params"]);
        let is_old = |block: &Value, age| block.uint().is_some_and(|block| block + age < head);
        let (key, value) = match method {
            "eth_call" if is_first_with(Fault::FirstRpcAnswersNothing) => ("result", "0x".into()),
            "eth_call" if is_first_with(Fault::FirstRpcSaysZeroForOldBlocks) && is_old(&params[1], 10) => {
                ("result", hex(B256::ZERO))
            }
            _ => match answer(world, page, on, head, method, params) {
                Ok(result) if is_first_with(Fault::FirstRpcForgetsReceipts) && is_old(&result["blockNumber"], 20) => {
                    ("result", Value::Null)
                }
                Ok(result) => ("result", result),
                Err(error) => ("error", error),
            },
        };
        format!(r#"{{"id":{},"{key}":{value}}}"#, request["id"])
    };
    let answers = match body {
        Value::Array(_) if world.has(Fault::RpcRefusesBatches) => {
            json!({"error": error(-32600, "no batches")}).to_string()
        }
        Value::Array(_) => format!("[{}]", requests.iter().map(envelope).collect::<Vec<_>>().join(",")),
        _ => envelope(&body),
    };
    Some(reply(200, answers.into()))
}

fn method_of(request: &Value) -> &str {
    request["method"].text().unwrap_or_default()
}

pub fn error(code: i64, message: &str) -> Value {
    json!({"code": code, "message": message})
}

pub fn read_call(call: &Value) -> Call {
    Call {
        to: call["to"].address().unwrap_or_default(),
        data: call["data"].bytes().unwrap_or_default(),
        value: call["value"].quantity().unwrap_or(0),
    }
}

/// As a node answers `page` whose latest block is `head`.
pub fn answer(world: &World, page: usize, on: usize, head: u64, method: &str, params: &Value) -> Answer {
    let chain = world.chains[on].borrow();
    let block = |index: usize| Some(params[index].uint().unwrap_or(head)).filter(|block| *block <= head);
    let known_block = |index| block(index).ok_or_else(|| error(-32000, "header not found"));
    let header =
        |block| json!({"number": hex(block), "hash": hex(chain.hash_of(block)), "timestamp": hex(timestamp(block))});
    let named = || {
        let hash = params[0].hash()?;
        chain.transactions.iter().find(|known| known.hash == hash && known.fate != Fate::Gone)
    };
    let account = || params[0].address().unwrap_or_default();
    Ok(match method {
        "eth_chainId" => hex(CHAIN_IDS[on]),
        "eth_blockNumber" => hex(head),
        "eth_gasPrice" => hex(10_000_000),
        "eth_getBalance" => hex(chain.at(known_block(1)?).balance(paypane_base::value::hex::NATIVE, account())),
        "eth_getCode" if PAYERS.contains(&account()) && !world.has(Fault::SmartWalletWraps) => "0x".into(),
        "eth_getCode" => "0x60".into(),
        // A contract's nonce starts at one, and says nothing of the transactions that carry its calls.
        "eth_getTransactionCount" if world.has(Fault::SmartWalletWraps) => hex(1),
        "eth_getTransactionCount" if params[1] == "pending" => hex(chain.next_nonce(account())),
        "eth_getTransactionCount" => hex(chain.at(known_block(1)?).nonces[slot(account())]),
        "eth_getBlockByNumber" => block(0).map(header).into(),
        "eth_getBlockByHash" => {
            params[0].hash().and_then(|hash| chain.block_of(hash)).filter(|at| *at <= head).map(header).into()
        }
        "eth_simulateV1" if world.has(Fault::RpcLacksSimulate) => return Err(error(-32601, "no such method")),
        _ if simulate::is_simulation(method, params) => {
            world.referee.sees_proof(world, page);
            simulate::run(chain.at(head), timestamp(head), method, params)
        }
        "eth_call" | "eth_estimateGas" => {
            let (at, from, call) =
                (known_block(1)?, params[0]["from"].address().unwrap_or_default(), read_call(&params[0]));
            if call.value > chain.at(at).coins {
                return Err(error(-32000, "insufficient funds for gas * price + value"));
            }
            let (words, _) = chain.at(at).clone().execute(from, &call, timestamp(at)).map_err(revert)?;
            if method == "eth_call" { data(join(&words)) } else { hex(60_000) }
        }
        "eth_getTransactionByHash" => named().map(|transaction| describe(&chain, transaction, head)).into(),
        "eth_getTransactionReceipt" => named().and_then(|transaction| receipt(&chain, transaction, head)).into(),
        "eth_getLogs" => logs::find(world, &chain, &params[0], head)?,
        _ => return Err(error(-32601, "no such method")),
    })
}

fn mined_in(transaction: &Transaction, head: u64) -> Option<u64> {
    match transaction.fate {
        Fate::Mined { block, .. } if block <= head => Some(block),
        _ => None,
    }
}

fn describe(chain: &Chain, transaction: &Transaction, head: u64) -> Value {
    let Transaction { nonce, payer, calls, .. } = transaction;
    json!({
        "from": hex(nonce.map_or(STRANGER, |_| *payer)),
        "to": hex(nonce.and(calls.first()).map_or(*payer, |call| call.to)),
        "input": data(calls.iter().flat_map(|call| call.data.clone()).collect::<Vec<_>>()),
        "nonce": hex(nonce.unwrap_or(0)),
        "blockNumber": mined_in(transaction, head).map(hex),
        "blockHash": mined_in(transaction, head).map(|block| hex(chain.hash_of(block))),
    })
}

fn receipt(chain: &Chain, transaction: &Transaction, head: u64) -> Option<Value> {
    let block = mined_in(transaction, head)?;
    Some(json!({
        "blockNumber": hex(block),
        "blockHash": hex(chain.hash_of(block)),
        // A bundle succeeds even when the call inside it fails.
        "status": hex(u8::from(transaction.has_succeeded() || transaction.nonce.is_none())),
        "logs": logs::of(chain, transaction, &logs::Filter::default()),
    }))
}

fn join(words: &[U256]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_be_bytes::<32>()).collect()
}

fn revert_data(reason: &str) -> Vec<u8> {
    if reason.is_empty() { Vec::new() } else { Revert::from(reason).abi_encode() }
}

fn revert(reason: &str) -> Value {
    json!({"code": 3, "message": "execution reverted", "data": (!reason.is_empty()).then(|| data(revert_data(reason)))})
}
