//! Which sources a proof asks, in which ways, and what it makes of their errors.

use crate::hosted::{Answered, Refusal, World, error};
use paypane_base::abi::calls::{Call, word};
use paypane_base::abi::revert::Revert;
use paypane_base::json::{Value, json};
use paypane_base::value::{Address, hex};
use paypane_evm::chain::proof::Outcome;
use paypane_evm::chain::simulate::{Run, Script};
use std::rc::Rc;

const WITH_LOGS: Outcome = Outcome::Proved { gain: 0, saw_event: true };
const BY_PROBE: Outcome = Outcome::Proved { gain: 0, saw_event: false };

/// How a source answers one way of simulating.
#[derive(Clone, Copy, Debug)]
enum It {
    Runs,
    Reverts,
    Lacks,
    IgnoresOverrides,
    IsBusy,
    Stalls,
}

fn answer(how: It, is_probe: bool) -> Answered {
    let status = u8::from(matches!(how, It::Runs));
    let record =
        |status: u8| [word(status.into()).as_slice(), word(32 * u128::from(status)).as_slice(), &[0; 256]].concat();
    let call = |status: u8| json!({ "status": status, "returnData": hex::encode(&vec![0; 32 * usize::from(status)]) });
    match how {
        It::Runs | It::Reverts if is_probe => {
            Some(Ok(json!(hex::encode(&[word(0x7061_7921).to_vec(), record(1), record(status)].concat()))))
        }
        It::Runs | It::Reverts => Some(Ok(json!([{ "calls": [call(1), call(status)] }]))),
        It::Lacks => error(-32601, "the method does not exist/is not available"),
        It::IgnoresOverrides => Some(Ok(json!("0x"))),
        It::IsBusy => error(-32603, "Internal JSON-RPC error."),
        It::Stalls => None,
    }
}

/// Each source with its answers to `eth_simulateV1` and to the probe. A plain `eth_call` finds it busy.
fn world(sources: &[(&'static str, It, It)]) -> Rc<World> {
    let sources = sources.to_vec();
    World::new(move |source, call| {
        let (_, full, probe) = sources.iter().find(|(name, ..)| *name == source).unwrap();
        match call["method"].as_str() {
            Some("eth_simulateV1") => answer(*full, false),
            _ => answer(if call["params"][2].is_null() { It::IsBusy } else { *probe }, true),
        }
    })
}

fn prove(world: &Rc<World>, sources: &[&str]) -> Outcome {
    let calls = vec![Call::new(&Address::repeat_byte(2), vec![1, 2, 3, 4])];
    let script = Script { from: Address::repeat_byte(1), calls, pretence: Value::Null };
    let judge = |run: &Run| match &run.results[0] {
        Ok(_) => Outcome::Proved { gain: 0, saw_event: run.logs.is_some() },
        Err(revert) => Outcome::Reverted(revert.clone()),
    };
    world.run(sources, async |reader| reader.prove_script(&script, &judge).await)
}

#[test]
fn busy_is_no_verdict_and_cannot_is_said_only_of_every_source() {
    use It::*;
    let unable = ("first", Lacks, IgnoresOverrides);
    for (sources, outcome) in [
        (vec![("first", IsBusy, IsBusy)], Outcome::Unreachable),
        (vec![("first", Lacks, IsBusy)], Outcome::Unreachable),
        (vec![("first", IsBusy, IgnoresOverrides)], Outcome::Unreachable),
        (vec![("first", Stalls, Stalls)], Outcome::Unreachable),
        // The probe may be what the router refuses, and the call that would tell is not answered.
        (vec![("first", Lacks, Reverts)], Outcome::Unreachable),
        (vec![unable, ("second", IsBusy, IsBusy), ("wallet", Lacks, Lacks)], Outcome::Unreachable),
        (vec![unable, ("wallet", IsBusy, IsBusy)], Outcome::Unreachable),
        (vec![unable, ("wallet", Lacks, Lacks)], Outcome::CannotSimulate),
        (vec![unable, ("second", IsBusy, IsBusy), ("wallet", Runs, Runs)], WITH_LOGS),
        (vec![unable, ("wallet", Lacks, Runs)], BY_PROBE),
        (vec![("first", IsBusy, Runs)], BY_PROBE),
        (vec![("first", Reverts, Runs)], BY_PROBE),
        (vec![("first", Reverts, Reverts), ("second", Runs, Runs)], WITH_LOGS),
        (vec![("first", Reverts, Reverts), ("second", IsBusy, IsBusy)], Outcome::Reverted(Revert::Silent)),
    ] {
        let names: Vec<_> = sources.iter().map(|(name, ..)| *name).collect();
        assert_eq!(prove(&world(&sources), &names), outcome, "{sources:?}");
    }
}

#[test]
fn a_node_over_its_limit_proves_nothing_until_it_has_room() {
    for refusal in [Refusal::Status429, Refusal::Hidden, Refusal::EachCall] {
        let world = world(&[("first", It::Runs, It::Runs)]);
        world.limit.set(Some((0, refusal)));
        assert_eq!(prove(&world, &["first"]), Outcome::Unreachable, "{refusal:?}");
        world.limit.set(Some((10, refusal)));
        assert_eq!(prove(&world, &["first"]), WITH_LOGS, "{refusal:?}");
    }
}

#[test]
fn a_script_is_uploaded_once_in_the_way_that_the_node_has() {
    let (full, probe) = ("first eth_simulateV1", "first eth_call");
    for (how, outcome, at_first, later) in [
        (It::Runs, WITH_LOGS, vec![full], vec![full]),
        (It::Lacks, BY_PROBE, vec![full, probe], vec![probe]),
        (It::Stalls, BY_PROBE, vec![full, probe], vec![probe]),
        (It::IsBusy, BY_PROBE, vec![full, probe], vec![full, probe]),
    ] {
        let world = world(&[("first", how, It::Runs)]);
        for methods in [at_first, later] {
            assert_eq!(prove(&world, &["first"]), outcome, "{how:?}");
            assert_eq!(world.methods(), methods, "{how:?}");
        }
        assert!(world.now.get() < 2500, "{how:?} took {} ms", world.now.get());
    }
}
