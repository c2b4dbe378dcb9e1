//! A wallet with the faults that real ones are known for. Its prompts outlive the page that opened them.

use crate::browser::Page;
use crate::chain::{Fate, Transaction, block_at};
use crate::contracts::{Call, Function, GOOD_SIGNATURE, PAYERS};
use crate::faults::{Fault, Path};
use crate::node::{self, error};
use crate::world::{CHAIN_ID, World};
use alloy_primitives::{Address, B256, U256};
use alloy_sol_types::SolCall;
use paypane_core::ports::{Task, Wallet};
use paypane_core::value::{hex, json::Json};
use std::rc::Rc;

const LATENCY: i64 = 30;

#[derive(Default)]
pub struct WalletState {
    pub is_second_account: bool,
    pub is_on_chain: bool,
    pub has_chain: bool,
    /// When the payer last changed the account or the chain.
    pub changed_at: i64,
}

impl WalletState {
    pub fn account(&self) -> Address {
        PAYERS[usize::from(self.is_second_account)]
    }
}

type Answer = Result<Json, Json>;

impl Wallet for Page {
    fn request(&self, method: &str, params: Json) -> Task<'static, Answer> {
        let (world, method) = (self.world.clone(), method.to_owned());
        let first = params.items().first().cloned().unwrap_or_default();
        match method.as_str() {
            "eth_sendTransaction" | "wallet_sendCalls" => {
                let is_batch = method == "wallet_sendCalls";
                let calls = if is_batch { first.get("calls").items() } else { std::slice::from_ref(&first) };
                let calls: Vec<_> = calls.iter().map(node::read_call).collect();
                let prompt = world.referee.sees_prompt(&world, self.id, &first, &calls);
                let from = first.get("from").address().unwrap_or_default();
                world.executor.detach(send(world.clone(), from, calls, is_batch, prompt))
            }
            "eth_signTypedData_v4" => {
                world.referee.sees_permit(&world, self.id, &params);
                Box::pin(async move {
                    decide(&world).await?;
                    let byte = if world.strikes(Fault::BadSignature) { 0x0B } else { GOOD_SIGNATURE };
                    let length = if world.strikes(Fault::BadSignature) { 96 } else { 64 };
                    Ok(hex::encode(&[vec![byte; length], vec![1]].concat()).into())
                })
            }
            _ => Box::pin(async move {
                world.executor.sleep(LATENCY).await;
                other(&world, &method, &params).await
            }),
        }
    }
}

async fn other(world: &World, method: &str, params: &Json) -> Answer {
    let accounts = || Ok(Json::List(vec![world.wallet.borrow().account().into()]));
    let is_on_chain = world.wallet.borrow().is_on_chain;
    match method {
        "eth_accounts" => accounts(),
        "eth_requestAccounts" => decide(world).await.and_then(|()| accounts()),
        "eth_chainId" if is_on_chain => {
            Ok([Json::from(CHAIN_ID), "0xA4B1".into(), "42161".into()][world.between(0..3) as usize].clone())
        }
        "eth_chainId" => Ok("0x1".into()),
        "wallet_switchEthereumChain" if !world.wallet.borrow().has_chain => {
            Err(Json::object([("data", Json::object([("originalError", error(4902, "Cadena desconocida"))]))]))
        }
        "wallet_switchEthereumChain" => {
            decide(world).await?;
            world.wallet.borrow_mut().is_on_chain = !world.strikes(Fault::SwitchLies);
            Ok(Json::Null)
        }
        "wallet_addEthereumChain" => {
            decide(world).await?;
            world.wallet.borrow_mut().has_chain = true;
            Ok(Json::Null)
        }
        "wallet_getCapabilities" if world.has(Fault::CapabilitiesSilent) => std::future::pending().await,
        "wallet_getCapabilities" => {
            let batches = world.path == Path::Batch || world.path == Path::Swap && world.expires_at % 2000 == 0;
            let status = Json::object([("status", if batches { "supported" } else { "ready" }.into())]);
            Ok(Json::object([("0xA4B1", Json::object([("atomic", status)]))]))
        }
        "wallet_getCallsStatus" => Ok(batch_status(world, params.items().first().and_then(Json::uint))),
        _ if is_on_chain && world.now() >= world.offline_until.get() => {
            node::answer(world, block_at(world.now()), method, params)
        }
        _ => Err(error(-32603, "cannot read")),
    }
}

/// The payer reads the prompt, and the wallet may fail before anything is signed.
async fn decide(world: &World) -> Result<(), Json> {
    if world.strikes(Fault::WalletBusy) {
        return Err(error(-32002, "Request already pending"));
    }
    world.pause(if world.strikes(Fault::PromptIgnored) { 30_000..220_000 } else { 300..4000 }).await;
    match () {
        _ if world.strikes(Fault::Refusal) => Err(match world.between(0..3) {
            0 => error(4001, "User rejected the request."),
            1 => Json::object([("code", Json::Number("-32603".into())), ("data", error(5000, "no"))]),
            _ => "User denied transaction signature".into(),
        }),
        _ if world.strikes(Fault::BlindSigning) => Err(error(-32603, "Ledger: enable Blind signing")),
        _ if world.strikes(Fault::ErrorBeforeSend) => Err(Json::Null),
        _ => Ok(()),
    }
}

async fn send(world: Rc<World>, payer: Address, mut calls: Vec<Call>, is_batch: bool, prompt: Option<usize>) -> Answer {
    let decision = match () {
        _ if is_batch && world.strikes(Fault::BatchUnsupported) => Err(error(4200, "unsupported")),
        _ if world.strikes(Fault::FeeTooLow) => Err(error(-32000, "max fee per gas less than block base fee")),
        _ => decide(&world).await,
    };
    world.referee.prompt_closed(prompt);
    world.log(|| format!("wallet: {decision:?}"));
    decision?;
    if let Some(call) = calls.first_mut()
        && let Some(Function::approve(mut approval)) = call.function()
        && world.strikes(Fault::ApprovalEdited)
    {
        approval.amount /= U256::from(2);
        call.data = approval.abi_encode();
    }
    let earlier = world
        .chain
        .borrow()
        .transactions
        .iter()
        .rev()
        .find(|known| known.prompt.is_none() && known.has_succeeded())
        .map(|known| known.hash);
    let (index, hash) = broadcast(&world, payer, calls, prompt);
    match earlier {
        _ if world.strikes(Fault::ErrorAfterSend) => Err(error(-32603, "Internal JSON-RPC error.")),
        _ if world.strikes(Fault::SilentAfterSend) => std::future::pending().await,
        _ if is_batch && index % 2 == 0 => Ok(index.to_string().into()),
        _ if is_batch => Ok(Json::object([("id", index.to_string().into())])),
        _ if world.strikes(Fault::UnrelatedHash) => Ok(B256::repeat_byte(0xBA).into()),
        Some(earlier) if prompt.is_some() && world.strikes(Fault::OldHash) => Ok(earlier.into()),
        _ => Ok(hash.into()),
    }
}

fn broadcast(world: &Rc<World>, payer: Address, calls: Vec<Call>, prompt: Option<usize>) -> (usize, B256) {
    let mut chain = world.chain.borrow_mut();
    let nonce = (!world.has(Fault::SmartWalletWraps)).then(|| chain.next_nonce(payer));
    let replaces = nonce.is_some() && (world.strikes(Fault::SpedUp) || world.strikes(Fault::Cancelled));
    let is_dropped = !replaces && world.strikes(Fault::Dropped);
    let is_slow = replaces || is_dropped || world.strikes(Fault::SlowMining);
    let mine_at = world.now() + world.between(if is_slow { 9000..100_000 } else { 0..1500 });
    let index = chain.add(Transaction { hash: B256::ZERO, payer, nonce, calls, fate: Fate::Pending, mine_at, prompt });
    world.log(|| format!("wallet: sends transaction {index} with nonce {nonce:?}"));
    if replaces || is_dropped {
        world.later(0..9000, move |world| {
            let mut chain = world.chain.borrow_mut();
            let mut next = Transaction { mine_at: world.now(), ..chain.transactions[index].clone() };
            chain.transactions[index].fate = Fate::Gone;
            if world.has(Fault::Cancelled) {
                (next.calls, next.prompt) = (Vec::new(), None);
            }
            world.log(|| format!("wallet: transaction {index} is gone"));
            if replaces && next.fate == Fate::Pending {
                chain.add(next);
            }
        });
    }
    (index, chain.transactions[index].hash)
}

/// The wallet follows its own replacements.
fn batch_status(world: &World, id: Option<u64>) -> Json {
    let chain = world.chain.borrow();
    let Some(first) = id.and_then(|id| chain.transactions.get(id as usize)) else { return Json::Null };
    let last = chain.transactions.iter().rev().find(|known| known.prompt == first.prompt).unwrap_or(first);
    let status = match &last.fate {
        Fate::Pending => return Json::object([("status", 100.into())]),
        Fate::Gone => return Json::object([("status", 400.into())]),
        Fate::Mined { logs, .. } => {
            if logs.is_some() {
                200
            } else {
                500
            }
        }
    };
    let receipts = Json::List(vec![Json::object([("transactionHash", last.hash.into())])]);
    Json::object([("status", status.into()), ("receipts", receipts)])
}
