//! Reads from nodes that limit how fast and how much they are asked.

use crate::hosted::{Refusal, World, error};
use paypane_base::json::{Value, json};
use paypane_base::ports::{Task, all};
use paypane_base::value::Address;
use paypane_evm::chain::questions::Questions;
use paypane_evm::chain::rpc::{ReadError, Reader};
use std::rc::Rc;

const REFUSALS: [Refusal; 4] = [Refusal::Status429, Refusal::Hidden, Refusal::WholeBatch, Refusal::EachCall];

/// An account's balance is the last byte of its address.
fn node(limit: usize, refusal: Refusal) -> Rc<World> {
    let world = World::new(|_, call| Some(Ok(json!(format!("0x{}", &call["params"][0].as_str().unwrap()[40..])))));
    world.limit.set(Some((limit, refusal)));
    world
}

/// Whether each answer is its own question's.
fn read_balances<'a>(reader: &'a Reader, count: u8) -> Task<'a, Result<bool, ReadError>> {
    let mut questions = Questions::default();
    let asked: Vec<_> = (0..count).map(|last| questions.coin_balance(&Address::with_last_byte(last))).collect();
    Box::pin(async move {
        let answers = reader.put(questions).await?;
        Ok(asked.iter().zip(0..).all(|(balance, last)| answers.to(balance) == Some(last)))
    })
}

#[test]
fn a_check_of_twenty_calls_passes_at_ten_a_second_and_nothing_is_asked_twice() {
    for refusal in REFUSALS {
        let world = node(10, refusal);
        assert_eq!(world.run(&["first"], async |reader| read_balances(reader, 19).await), Ok(true), "{refusal:?}");
        assert_eq!(world.methods().len(), 19, "{refusal:?}");
        assert!(world.now.get() < 2500, "{refusal:?} took {} ms", world.now.get());
    }
}

#[test]
fn a_request_that_is_slow_on_its_way_does_not_lower_the_pace() {
    let world = node(10, Refusal::Status429);
    world.delays.replace([0, 700, 0, 700, 0].into());
    assert_eq!(world.run(&["first"], async |reader| read_balances(reader, 39).await), Ok(true));
    assert!(world.now.get() < 6000, "it took {} ms", world.now.get());
}

#[test]
fn reads_that_run_side_by_side_share_the_limit() {
    for (limit, longest) in [(10, 6000), (5, 11_000), (2, 30_000)] {
        for refusal in [Refusal::Status429, Refusal::WholeBatch, Refusal::EachCall] {
            let world = node(limit, refusal);
            let reads =
                async |reader: &Reader| all([19, 3, 1, 8].map(|count| read_balances(reader, count)).into()).await;
            assert_eq!(world.run(&["first"], reads), [Ok(true); 4], "{limit}, {refusal:?}");
            assert!(world.now.get() < longest, "{limit}, {refusal:?} took {} ms", world.now.get());
        }
    }
}

#[test]
fn a_node_that_stays_busy_gives_no_answers_and_is_asked_at_full_speed_once_it_is_well() {
    let world = node(0, Refusal::EachCall);
    assert_eq!(world.run(&["first"], async |reader| read_balances(reader, 19).await), Err(ReadError::Unreachable));
    assert!(world.now.get() < 10_000, "it took {} ms", world.now.get());
    world.limit.set(None);
    world.now.set(30_000);
    assert_eq!(world.run(&["first"], async |reader| read_balances(reader, 19).await), Ok(true));
    assert!(world.now.get() < 30_200);
}

#[test]
fn the_wallet_answers_for_a_node_that_stays_busy() {
    let world = node(0, Refusal::Status429);
    assert_eq!(world.run(&["first", "wallet"], async |reader| read_balances(reader, 1).await), Ok(true));
    assert_eq!(world.methods(), ["wallet eth_getBalance"]);
}

#[test]
fn logs_that_are_too_many_or_unreadable_fail_alone_and_are_not_taken_for_none() {
    for logs in [
        error(-32005, "query returned more than 10000 results"),
        error(-32600, "You can make eth_getLogs requests with up to a 10 block range."),
        Some(Ok(json!(["a".repeat(2 << 20)]))),
        Some(Ok(json!([{ "address": "0x12" }]))),
    ] {
        let world = World::new(
            move |_, call| if call["method"] == "eth_getLogs" { logs.clone() } else { Some(Ok(json!("0x7"))) },
        );
        let mut questions = Questions::default();
        let (logs, price) = (questions.logs(Value::Null, 0, 100), questions.gas_price());
        let answers = world.run(&["first"], async |reader| reader.put(questions).await).unwrap();
        assert_eq!((answers.to(&logs), answers.to(&price)), (None, Some(7)));
        assert!(world.now.get() < 500, "it was taken for a rate limit");
    }
}
