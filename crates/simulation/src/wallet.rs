//! A wallet with the faults that real ones are known for. Its prompts outlive the page that opened them.

use crate::browser::Page;
use crate::chain::{Fate, Transaction, block_at};
use crate::contracts::{Call, Function, GOOD_SIGNATURE, PAYERS};
use crate::faults::{Fault, Path};
use crate::json::{Fields, Value, data, hex, json};
use crate::node::{self, error};
use crate::world::{CHAIN_IDS, World};
use alloy_primitives::{Address, B256, U256};
use alloy_sol_types::SolCall;
use paypane_base::ports::{Task, Wallet};
use std::collections::BTreeMap;
use std::rc::Rc;

const LATENCY: i64 = 30;

#[derive(Default)]
pub struct WalletState {
    pub is_second_account: bool,
    /// `None` for a chain that the invoice has nothing to do with.
    pub on: Option<usize>,
    pub has_chain: bool,
    /// When the payer last changed the account or the chain.
    pub changed_at: i64,
    pub open_prompts: u32,
    /// By label, where it keeps them for a later page. `None` while the prompt is open.
    answers: BTreeMap<String, Option<Answer>>,
}

impl WalletState {
    pub fn account(&self) -> Address {
        PAYERS[usize::from(self.is_second_account)]
    }
}

pub type Answer = Result<Value, Value>;

impl Wallet for Page {
    fn request(&self, method: &str, params: Value) -> Task<'static, Answer> {
        let (world, method, page) = (self.world.clone(), method.to_owned(), self.id);
        match method.as_str() {
            "eth_sendTransaction" | "wallet_sendCalls" => {
                let prompt = show_referee(self, &method, &params);
                self.world.executor.detach(async move {
                    let answer = answer(world.clone(), page, &method, &params, prompt).await;
                    world.referee.sees_answer(&world, page);
                    answer
                })
            }
            "eth_signTypedData_v4" => {
                world.referee.sees_permit(&world, self.id, &params);
                world.tell(|| "<permit>".into());
                Box::pin(async move {
                    decide(&world).await.inspect_err(|error| world.referee.sees_permit_fail(page, error))?;
                    world.referee.sees_answer(&world, page);
                    let byte = if world.strikes(Fault::BadSignature) { 0x0B } else { GOOD_SIGNATURE };
                    let length = if world.strikes(Fault::BadSignature) { 96 } else { 64 };
                    Ok(data([vec![byte; length], vec![1]].concat()))
                })
            }
            _ => Box::pin(async move {
                world.executor.sleep(LATENCY).await;
                other(&world, page, &method, &params).await
            }),
        }
    }

    fn request_as(&self, label: &str, method: &str, params: Value) -> Task<'static, Answer> {
        let (world, label, request) = (self.world.clone(), label.to_owned(), self.request(method, params));
        if !world.has(Fault::WalletKeepsAnswers) {
            return request;
        }
        world.wallet.borrow_mut().answers.insert(label.clone(), None);
        self.world.executor.detach(async move {
            let answer = request.await;
            world.wallet.borrow_mut().answers.insert(label, Some(answer.clone()));
            answer
        })
    }

    fn earlier_answer(&self, label: &str) -> Option<Task<'static, Answer>> {
        let (world, label) = (self.world.clone(), label.to_owned());
        world.wallet.borrow().answers.get(&label)?;
        Some(Box::pin(async move {
            loop {
                world.executor.sleep(LATENCY).await;
                if let Some(answer) = &world.wallet.borrow().answers[&label] {
                    return answer.clone();
                }
            }
        }))
    }

    fn withdraw(&self, _: &str) {}

    fn disconnect(&self) {}
}

fn calls_in(method: &str, params: &Value) -> Vec<Call> {
    let calls = if method == "wallet_sendCalls" { &params[0]["calls"] } else { params };
    calls.items().iter().map(node::read_call).collect()
}

/// Returns the prompt's number, if it can move money.
pub fn show_referee(page: &Page, method: &str, params: &Value) -> Option<usize> {
    let (world, calls) = (&page.world, calls_in(method, params));
    world.tell(|| format!("<{}>", calls.iter().map(name_of).collect::<Vec<_>>().join("+")));
    world.referee.sees_prompt(world, page.id, &params.items()[0], &calls)
}

/// What the wallet does once a request has reached it.
pub async fn answer(world: Rc<World>, page: usize, method: &str, params: &Value, prompt: Option<usize>) -> Answer {
    if !matches!(method, "eth_sendTransaction" | "wallet_sendCalls") {
        return other(&world, page, method, params).await;
    }
    let first = &params.items()[0];
    let (on, from) = (chain_named_in(first).unwrap_or_default(), first["from"].address().unwrap_or_default());
    world.wallet.borrow_mut().open_prompts += 1;
    send(world, on, from, calls_in(method, params), method == "wallet_sendCalls", prompt).await
}

fn name_of(call: &Call) -> &'static str {
    match call.function() {
        Some(Function::approve(approval)) if approval.amount.is_zero() => "reset",
        Some(Function::approve(_)) => "approve",
        Some(Function::subscriberCancel(_)) => "cancel",
        _ => "pay",
    }
}

async fn other(world: &World, page: usize, method: &str, params: &Value) -> Answer {
    let accounts = || {
        let account = hex(world.wallet.borrow().account());
        Ok(if world.has(Fault::AccountsAsOneString) { account } else { json!([account]) })
    };
    let on = world.wallet.borrow().on;
    match method {
        "eth_accounts" => accounts(),
        "eth_requestAccounts" => decide(world).await.and_then(|()| accounts()),
        "eth_chainId" => {
            let id = on.map_or(1, |on| CHAIN_IDS[on]);
            Ok([json!(id), format!("0x{id:X}").into(), id.to_string().into()][world.between(0..3) as usize].clone())
        }
        "wallet_switchEthereumChain" if !world.wallet.borrow().has_chain => {
            Err(json!({"data": {"originalError": error(4902, "Cadena desconocida")}}))
        }
        "wallet_switchEthereumChain" => {
            decide(world).await?;
            let mut wallet = world.wallet.borrow_mut();
            wallet.on = chain_named_in(&params.items()[0]).filter(|_| !world.strikes(Fault::SwitchLies));
            wallet.changed_at = world.now();
            Ok(Value::Null)
        }
        "wallet_addEthereumChain" => {
            decide(world).await?;
            world.wallet.borrow_mut().has_chain = true;
            Ok(Value::Null)
        }
        "wallet_getCapabilities" if world.has(Fault::CapabilitiesSilent) => std::future::pending().await,
        "wallet_getCapabilities" => {
            let batches = world.path == Path::Batch
                || (world.path == Path::Swap || world.path.is_plan()) && world.expires_at % 2000 == 0;
            Ok(json!({"0xA4B1": {"atomic": {"status": if batches { "supported" } else { "ready" }}}}))
        }
        "wallet_getCallsStatus" => Ok(batch_status(world, params[0].uint())),
        _ => match on.filter(|on| {
            world.now() >= world.offline_until.get() && !world.outages.stop_wallet(world, *on, method, params)
        }) {
            Some(on) => node::answer(world, page, on, block_at(world.now()), method, params),
            None => Err(error(-32603, "cannot read")),
        },
    }
}

pub fn chain_named_in(request: &Value) -> Option<usize> {
    CHAIN_IDS.iter().position(|id| request["chainId"].uint() == Some(*id))
}

/// The payer reads the prompt, and the wallet may fail before anything is signed.
async fn decide(world: &World) -> Result<(), Value> {
    if world.strikes(Fault::WalletBusy) {
        return Err(error(-32002, "Request already pending"));
    }
    world.pause(if world.strikes(Fault::PromptIgnored) { 30_000..220_000 } else { 300..4000 }).await;
    if world.strikes(Fault::Refusal) {
        return Err(match world.between(0..4) {
            3 => "Canceled".into(),
            0 => error(4001, "User rejected the request."),
            1 => json!({"code": -32603, "data": error(5000, "no")}),
            _ => "User denied transaction signature".into(),
        });
    }
    let failures = [
        (Fault::BlindSigning, error(-32603, "Ledger: enable Blind signing")),
        (Fault::DeviceLocked, error(-32603, "Ledger: Device is locked")),
        (Fault::ErrorBeforeSend, Value::Null),
    ];
    failures.into_iter().find(|(fault, _)| world.strikes(*fault)).map_or(Ok(()), |(_, error)| Err(error))
}

async fn send(
    world: Rc<World>,
    on: usize,
    payer: Address,
    mut calls: Vec<Call>,
    is_batch: bool,
    prompt: Option<usize>,
) -> Answer {
    let decision = if is_batch && world.has(Fault::EveryBatchFails) {
        Err(error(-32603, "EIP-7702 not supported"))
    } else if is_batch && world.strikes(Fault::BatchUnsupported) {
        Err(error(4200, "unsupported"))
    } else if world.strikes(Fault::FeeTooLow) {
        Err(error(-32000, "max fee per gas less than block base fee"))
    } else if world.strikes(Fault::PoolIsFull) {
        Err(error(-32000, "txpool is full"))
    } else {
        decide(&world).await
    };
    world.referee.prompt_closed(prompt);
    world.wallet.borrow_mut().open_prompts -= 1;
    world.log(|| format!("wallet: {decision:?}"));
    decision?;
    if let Some(call) = calls.first_mut()
        && let Some(Function::approve(mut approval)) = call.function()
        && world.strikes(Fault::ApprovalEdited)
    {
        approval.amount /= U256::from(2);
        call.data = approval.abi_encode();
    }
    if let Some(call) = calls.first_mut()
        && let Some(Function::transfer(mut transfer)) = call.function()
        && world.strikes(Fault::TransferEdited)
    {
        transfer.amount /= U256::from(2);
        call.data = transfer.abi_encode();
    }
    let earlier = world.chains[on]
        .borrow()
        .transactions
        .iter()
        .rev()
        .find(|known| known.prompt.is_none() && known.has_succeeded() && known.payer == payer)
        .map(|known| known.hash);
    let (index, hash) = broadcast(&world, on, payer, calls, prompt);
    match earlier {
        _ if world.strikes(Fault::ErrorAfterSend) => Err(error_after_broadcast(&world, is_batch)),
        _ if world.strikes(Fault::SilentAfterSend) => std::future::pending().await,
        _ if is_batch && index % 2 == 0 => Ok(index.to_string().into()),
        _ if is_batch => Ok(json!({"id": index.to_string()})),
        _ if world.strikes(Fault::UnrelatedHash) => Ok(hex(B256::repeat_byte(0xBA))),
        Some(earlier) if prompt.is_some() && world.strikes(Fault::OldHash) => Ok(hex(earlier)),
        _ => {
            world.chains[on].borrow_mut().transactions[index].is_told = true;
            Ok(hex(hash))
        }
    }
}

/// Any code but a refusal's.
fn error_after_broadcast(world: &World, is_batch: bool) -> Value {
    let mut gateway = error(-32002, "Resource unavailable");
    gateway["data"] = json!({"httpStatus": 504});
    let mut errors = vec![gateway, error(-32000, "nonce too low"), error(-32603, "context canceled")];
    errors.extend([-32603, -32005, -32002, -32000, 4100, 4900, 4901].map(|code| error(code, "Something went wrong")));
    errors.extend([4200, -32601, -32602, -32004].into_iter().filter(|_| !is_batch).map(|code| error(code, "")));
    errors.swap_remove(world.between(0..errors.len() as i64) as usize)
}

fn broadcast(world: &Rc<World>, on: usize, payer: Address, calls: Vec<Call>, prompt: Option<usize>) -> (usize, B256) {
    let mut chain = world.chains[on].borrow_mut();
    let nonce = (!world.has(Fault::SmartWalletWraps)).then(|| chain.next_nonce(payer));
    let replaces = nonce.is_some() && (world.strikes(Fault::SpedUp) || world.strikes(Fault::Cancelled));
    let is_dropped = !replaces && world.strikes(Fault::Dropped);
    let is_slow = replaces || is_dropped || world.strikes(Fault::SlowMining);
    let mine_at = world.now() + world.between(if is_slow { 9000..200_000 } else { 0..1500 });
    let index = chain.add(Transaction {
        hash: B256::ZERO,
        payer,
        nonce,
        calls,
        fate: Fate::Pending,
        mine_at,
        prompt,
        is_told: false,
    });
    world.log(|| format!("wallet: sends transaction {index} with nonce {nonce:?}"));
    if replaces || is_dropped {
        world.later(0..9000, move |world| {
            let mut chain = world.chains[on].borrow_mut();
            let mut next = Transaction { mine_at: world.now(), is_told: false, ..chain.transactions[index].clone() };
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
fn batch_status(world: &World, id: Option<u64>) -> Value {
    let chain = world.chains[0].borrow();
    let Some(first) = id.and_then(|id| chain.transactions.get(id as usize)) else { return Value::Null };
    let last = chain
        .transactions
        .iter()
        .rev()
        .find(|known| known.prompt == first.prompt && known.payer == first.payer)
        .unwrap_or(first);
    let status = match &last.fate {
        Fate::Pending => return json!({"status": 100}),
        Fate::Gone => return json!({"status": 400}),
        Fate::Mined { logs, .. } => {
            if logs.is_some() {
                200
            } else {
                500
            }
        }
    };
    json!({"status": status, "receipts": [{"transactionHash": hex(last.hash)}]})
}
