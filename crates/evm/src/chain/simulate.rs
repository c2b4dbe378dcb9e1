//! Runs a row of calls from one account without sending them, each on the state that the last one left.
//!
//! `eth_simulateV1` does that, and gives the logs. Many nodes lack it, so the calls are also run by an `eth_call` with
//! a probe's code put at the account's address. That gives no logs, since code cannot read them.

use super::answer::Answer;
use super::mined::{Log, LogReply};
use super::questions::{Expects, Questions, sent_by};
use super::rpc::Reader;
use futures_lite::future;
use paypane_base::abi::calls::{Call, join_words, word, word_value, words};
use paypane_base::abi::revert::Revert;
use paypane_base::json::{self, Fields, List, Loose, Value, json};
use paypane_base::ports::{Task, within};
use paypane_base::value::{Address, B256, hex};
use serde::Deserialize;

/// Runs each call in its input (to, value and length as words, then the data). It returns [`MARKER`], and for each call
/// a record of whether it succeeded, how much it returned, and the first 256 bytes of that.
const PROBE: &[u8] = &alloy_primitives::hex!(
    "333014600757005b"                     // anyone else who calls, as with a refund, gets nothing done
    "60206000"                             // on the stack: where to write, and where to read
    "5b36811015604f57"                     // 0x0c: leave the loop at the end of the input
    "8060400135"                           // the data's length
    "8082606001846101400137"               // copy the data to just past this record
    "610100836040018285610140018560200135" // the result goes into the record; the data; the value
    "86355af1"                             // call
    "83523d8360200152"                     // note its success, and how much it returned
    "01606001906101400190600c56"             // step past this call and this record
    "5b5063706179216000526000f3"             // 0x4f: write the marker, and return
);
/// "pay!". A node that ignores the override answers `0x`, with no error.
const MARKER: u128 = 0x7061_7921;
const RECORD_BYTES: usize = 320;

/// Given code that answers `balanceOf` with an account's coins, so that they are read as a token is.
const COIN_READER: Address = Address::new(alloy_primitives::hex!("000000000000000000000000000000000c01ba1a"));
const COIN_READER_CODE: &[u8] = &alloy_primitives::hex!("6004353160005260206000f3");

/// A node that is left to choose gives the first call all of the block's gas.
const GAS_FOR_EACH_CALL: u128 = 2_500_000;

/// How much longer `eth_simulateV1` is waited for once the probe has answered.
const PATIENCE_FOR_LOGS: i64 = 1000;

pub struct Script {
    pub from: Address,
    pub calls: Vec<Call>,
    /// What is made up of the chain's state, as an override for each address.
    pub pretence: Value,
}

/// What one way of simulating saw.
pub struct Run {
    /// For each call, its first returned word or its revert.
    pub results: Vec<Result<Option<B256>, Revert>>,
    /// `None` from the probe.
    pub logs: Option<Vec<Log>>,
}

#[derive(Deserialize)]
struct SimulatedBlock {
    calls: Vec<SimulatedCall>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct SimulatedCall {
    status: Loose<u64>,
    return_data: Loose<Vec<u8>>,
    logs: List<LogReply>,
    error: Value,
}

/// `balanceOf`, for the native coin too. It works only in a [`Script`].
pub fn simulated_balance(token: &Address, owner: &Address) -> Call {
    Call::balance_of(if *token == hex::NATIVE { &COIN_READER } else { token }, owner)
}

impl Script {
    /// The first is answered only if the node has heeded the overrides.
    fn calls(&self) -> Vec<Call> {
        std::iter::once(Call::balance_of(&COIN_READER, &self.from)).chain(self.calls.iter().cloned()).collect()
    }

    fn overrides(&self, own_code: Option<&[u8]>) -> Value {
        let mut overrides = self.pretence.clone();
        for (address, code) in [(COIN_READER, Some(COIN_READER_CODE)), (self.from, own_code)] {
            let (Some(code), key) = (code, hex::encode(address.as_slice())) else { continue };
            let account = json::with(self.pretence.at(&key).clone(), "code", hex::encode(code).into());
            overrides = json::with(overrides, &key, account);
        }
        overrides
    }

    fn ask(&self, questions: &mut Questions) {
        let (mut calls, mut input) = (Vec::new(), Vec::new());
        for call in self.calls() {
            calls.push(json::with(sent_by(&call, Some(&self.from)), "gas", hex::quantity(GAS_FOR_EACH_CALL).into()));
            input = join_words(&input, &[call.to.into_word(), word(call.value), word(call.data.len() as u128)]);
            input.extend(call.data);
        }
        let block = json!({ "stateOverrides": self.overrides(None), "calls": calls });
        let blocks = json!({ "blockStateCalls": [block] });
        questions.add("eth_simulateV1", vec![blocks, "latest".into()], Expects::Nothing);
        let probe = sent_by(&Call::new(&self.from, input), Some(&self.from));
        questions.add("eth_call", vec![probe, "latest".into(), self.overrides(Some(PROBE))], Expects::Nothing);
    }

    /// Without the first call's result, which must show that the overrides were heeded.
    fn checked(&self, run: Run) -> Option<Run> {
        let (Ok(Some(_)), results) = run.results.split_first()? else { return None };
        (results.len() == self.calls.len()).then(|| Run { results: results.to_vec(), logs: run.logs })
    }
}

impl Reader<'_> {
    /// What an RPC, or with no `url` the wallet, saw by each way that it has. `None` if it was not reached.
    pub async fn simulate(&self, url: Option<&str>, script: &Script) -> Option<Vec<Run>> {
        let mut questions = Questions::default();
        script.ask(&mut questions);
        let [simulated, probed] = match url {
            Some(url) => self.ask_both_ways(url, &questions).await?,
            None => match self.ask_alone(None, &questions).await?.as_slice() {
                [_, simulated, probed] => [simulated, probed].map(|answer| Some(answer.clone())),
                _ => return None,
            },
        };
        let runs = [simulated.as_ref().and_then(read_simulated), probed.as_ref().and_then(read_probed)];
        let runs: Vec<_> = runs.into_iter().filter_map(|run| script.checked(run?)).collect();
        // Any node answers an `eth_call` in some way, so one that did not is busy, and may well be able.
        if runs.is_empty() && probed.is_none() {
            return None;
        }
        if let Some(url) = url {
            self.note_simulation(url, !runs.is_empty());
        }
        Some(runs)
    }

    /// Side by side, since a refusal of one with `Retry-After` would keep the other from being sent. In no batch, which
    /// a node may refuse whole over a method that it lacks.
    async fn ask_both_ways(&self, url: &str, questions: &Questions) -> Option<[Option<Answer>; 2]> {
        let [chain_id, full, probe] = questions.0.as_slice() else { return None };
        let mut simulating: Task<_> =
            Box::pin(async { if self.stalls(url) { None } else { self.ask_one(url, full).await } });
        let mut simulated = None;
        let meanwhile = async {
            simulated = Some(simulating.as_mut().await);
            future::pending().await
        };
        let (chain_id, probed) =
            future::or(meanwhile, future::zip(self.ask_one(url, chain_id), self.ask_one(url, probe))).await;
        chain_id.filter(|id| id.json().uint() == Some(self.chain.id))?;
        if simulated.is_none() && probed.as_ref().and_then(read_probed).is_some() {
            simulated = within(&*self.ports.clock, PATIENCE_FOR_LOGS, simulating).await;
            if simulated.is_none() {
                self.note_stall(url);
            }
        } else if simulated.is_none() {
            simulated = Some(simulating.await);
        }
        Some([simulated.flatten(), probed])
    }
}

fn read_simulated(answer: &Answer) -> Option<Run> {
    let (mut results, mut logs) = (Vec::new(), Vec::new());
    for call in json::read::<SimulatedBlock>(answer.json().items().first()?)?.calls {
        let returned = call.return_data.get().unwrap_or_default();
        // A call that reverts may still list logs.
        results.push(if call.status.get()? == 1 {
            // Not every node gives a simulated call a hash.
            logs.extend(call.logs.0.iter().filter_map(|log| log.of_transaction(B256::ZERO)));
            Ok(words(&returned).first().copied())
        } else if returned.is_empty() {
            Err(Revert::in_error(&call.error).unwrap_or(Revert::Silent))
        } else {
            Err(Revert::decode(&returned))
        });
    }
    Some(Run { results, logs: Some(logs) })
}

fn read_probed(answer: &Answer) -> Option<Run> {
    let output = answer.json().bytes().filter(|_| answer.number(0) == Some(MARKER))?;
    let mut results = Vec::new();
    for record in output.get(32..)?.chunks_exact(RECORD_BYTES) {
        let [succeeded, length, ..] = *words(record) else { return None };
        let length = usize::try_from(word_value(length)).ok()?;
        let returned = record.get(64..RECORD_BYTES.min(length.saturating_add(64)))?;
        results.push(if succeeded.is_zero() {
            Err(Revert::decode(returned))
        } else {
            Ok(words(returned).first().copied())
        });
    }
    Some(Run { results, logs: None })
}
