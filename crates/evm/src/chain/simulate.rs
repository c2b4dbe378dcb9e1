//! Runs a row of calls from one account without sending them, each on the state that the last one left.
//!
//! `eth_simulateV1` does that, and gives the logs. Many nodes lack it, and there the calls are run by an `eth_call` with
//! a probe's code put at the account's address. That gives no logs, since code cannot read them.

use super::answer::Answer;
use super::mined::{Log, LogReply};
use super::node::Node;
use super::questions::{Expects, Question, Questions, sent_by};
use super::rpc::Reader;
use futures_lite::future;
use paypane_base::abi::calls::{Call, join_words, word, word_value, words};
use paypane_base::abi::revert::Revert;
use paypane_base::json::{self, Fields, List, Loose, Value, json};
use paypane_base::ports::{Clock, Task, within};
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

/// How long `eth_simulateV1` is waited for before the probe is sent, and again once that has answered.
const PATIENCE_FOR_LOGS: i64 = 1000;
/// How long it is remembered that an RPC lacks a way to simulate.
const UNABLE_FOR: i64 = 300_000;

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

/// What came of one way of simulating.
enum Seen {
    Ran(Run),
    /// The source lacks the method, or ignored the overrides.
    Unable,
    /// It is down or busy, and may well be able.
    NoAnswer,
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

    fn in_full(&self) -> Question {
        let described =
            |call| json::with(sent_by(call, Some(&self.from)), "gas", hex::quantity(GAS_FOR_EACH_CALL).into());
        let calls = Value::Array(self.calls().iter().map(described).collect());
        let blocks = json!({ "blockStateCalls": [{ "stateOverrides": self.overrides(None), "calls": calls }] });
        Question { method: "eth_simulateV1", params: vec![blocks, "latest".into()], expects: Expects::Nothing }
    }

    fn as_probe(&self) -> Question {
        let mut input = Vec::new();
        for call in self.calls() {
            input = join_words(&input, &[call.to.into_word(), word(call.value), word(call.data.len() as u128)]);
            input.extend(call.data);
        }
        let probe = sent_by(&Call::new(&self.from, input), Some(&self.from));
        let params = vec![probe, "latest".into(), self.overrides(Some(PROBE))];
        Question { method: "eth_call", params, expects: Expects::Nothing }
    }

    fn seen_in(&self, answer: &Answer, read: fn(&Answer) -> Option<Run>) -> Seen {
        let unable = if *answer == Answer::Failed { Seen::NoAnswer } else { Seen::Unable };
        read(answer).and_then(|run| self.checked(run)).map_or(unable, Seen::Ran)
    }

    /// Without the first call's result, which must show that the overrides were heeded.
    fn checked(&self, run: Run) -> Option<Run> {
        let (Ok(Some(_)), results) = run.results.split_first()? else { return None };
        (results.len() == self.calls.len()).then(|| Run { results: results.to_vec(), logs: run.logs })
    }
}

impl Seen {
    fn settles(&self, is_enough: IsEnough) -> bool {
        matches!(self, Seen::Ran(run) if is_enough(run))
    }
}

/// Whether a run makes the other way of simulating needless.
type IsEnough<'a> = &'a dyn Fn(&Run) -> bool;

impl Reader<'_> {
    /// What an RPC, or with no `url` the wallet, saw by the best way that it has. The list is empty if it has none,
    /// and there is no list if it is down or busy.
    pub async fn simulate(&self, url: Option<&str>, script: &Script) -> Option<Vec<Run>> {
        self.simulate_until(url, script, &|_| true).await
    }

    pub(super) fn simulate_until<'a>(
        &'a self,
        url: Option<&'a str>,
        script: &'a Script,
        is_enough: IsEnough<'a>,
    ) -> Task<'a, Option<Vec<Run>>> {
        Box::pin(async move {
            let seen = match url {
                Some(url) => self.simulate_on(&self.node(url), script, is_enough).await?,
                None => self.simulate_in_wallet(script, is_enough).await,
            };
            let is_unable = seen.iter().all(|seen| matches!(seen, Seen::Unable));
            let runs: Vec<_> =
                seen.into_iter().filter_map(|seen| if let Seen::Ran(run) = seen { Some(run) } else { None }).collect();
            (is_unable || !runs.is_empty()).then_some(runs)
        })
    }

    async fn simulate_in_wallet(&self, script: &Script, is_enough: IsEnough<'_>) -> Vec<Seen> {
        let mut seen = vec![self.seen_by(None, script, script.in_full(), read_simulated).await];
        if !seen.iter().any(|seen| seen.settles(is_enough)) {
            seen.push(self.seen_by(None, script, script.as_probe(), read_probed).await);
        }
        seen
    }

    /// `None` unless the RPC is on this chain.
    async fn simulate_on(&self, node: &Node<'_>, script: &Script, is_enough: IsEnough<'_>) -> Option<Vec<Seen>> {
        let on_chain = async { self.ask_alone(Some(node.url), &Questions::default()).await.is_some() };
        let (is_on_chain, seen) = future::zip(on_chain, self.try_each_way(node, script, is_enough)).await;
        let is_unable = seen.iter().all(|seen| matches!(seen, Seen::Unable));
        node.health(|health| health.unable_until = if is_unable { self.ports.clock.now() + UNABLE_FOR } else { 0 });
        is_on_chain.then_some(seen)
    }

    /// The probe is sent only where `eth_simulateV1` does not do, or keeps us waiting.
    async fn try_each_way(&self, node: &Node<'_>, script: &Script, is_enough: IsEnough<'_>) -> Vec<Seen> {
        let (clock, url) = (&*self.ports.clock, Some(node.url));
        let probe = || self.seen_by(url, script, script.as_probe(), read_probed);
        let mut simulating = self.seen_by(url, script, script.in_full(), read_simulated);
        let (full, probed) = if node.health(|health| health.probed_until) > clock.now() {
            match probe().await {
                probed @ Seen::Ran(_) => return vec![probed],
                probed => (simulating.await, probed),
            }
        } else {
            match within(clock, PATIENCE_FOR_LOGS, Box::pin(&mut simulating)).await {
                Some(full) if full.settles(is_enough) => return vec![full],
                Some(full) => (full, probe().await),
                None => beside_probe(clock, simulating, probe()).await,
            }
        };
        let probed_until = if matches!(full, Seen::Unable) { clock.now() + UNABLE_FOR } else { 0 };
        node.health(|health| health.probed_until = probed_until);
        vec![full, probed]
    }

    /// An RPC's chain id is left to the caller.
    fn seen_by<'a>(
        &'a self,
        url: Option<&'a str>,
        script: &'a Script,
        question: Question,
        read: fn(&Answer) -> Option<Run>,
    ) -> Task<'a, Seen> {
        Box::pin(async move {
            let answer = match url {
                Some(url) => self.node(url).ask_one(&question).await,
                None => {
                    let mut questions = Questions::default();
                    questions.0.push(question);
                    self.ask_alone(None, &questions).await.and_then(|mut it| it.pop()).unwrap_or(Answer::Failed)
                }
            };
            script.seen_in(&answer, read)
        })
    }
}

/// Runs the probe beside a slow `eth_simulateV1`. One that is still silent soon after the probe has run is as good as
/// missing.
async fn beside_probe(clock: &dyn Clock, mut simulating: Task<'_, Seen>, probing: Task<'_, Seen>) -> (Seen, Seen) {
    let mut full = None;
    let meanwhile = async {
        full = Some(simulating.as_mut().await);
        future::pending().await
    };
    let probed = future::or(meanwhile, probing).await;
    match (full, &probed) {
        (Some(full), _) => (full, probed),
        (None, Seen::Ran(_)) => (within(clock, PATIENCE_FOR_LOGS, simulating).await.unwrap_or(Seen::Unable), probed),
        (None, _) => (simulating.await, probed),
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
