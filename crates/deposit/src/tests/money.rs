//! Money that reaches an address from elsewhere, and that the provider has not counted.

use super::world::{ADDRESS, Page, USDC, World, destination};
use crate::panel::{NOT_SENT, PAY_ANYWAY};
use paypane_base::json::{self, Value, json};
use paypane_base::shelf::Shelf;
use paypane_base::value::B256;
use paypane_engine::press::Press;
use paypane_engine::records::{Attempt, Stage};
use paypane_engine::{frame::Announcer, screen::View};
use std::rc::Rc;

fn opened() -> (Rc<World>, Shelf, Page) {
    let (world, shelf) = (World::new(), Shelf::default());
    let mut page = world.open(&shelf, "");
    assert_eq!(page.wait(10).sight(), "open address");
    (world, shelf, page)
}

fn expire(world: &World) {
    world.skip(1800);
    world.change(
        json!({ "status": "expired", "destinations": [json::with(destination("100", "0"), "address", Value::Null)] }),
    );
}

#[test]
fn a_new_address_appears_at_once_and_one_that_was_shown_waits_for_a_reading() {
    let (world, shelf) = (World::new(), Shelf::default());
    world.is_rpc_busy.set(true);
    let mut first = world.open(&shelf, "");
    assert_eq!(first.sight(), "open address");
    assert_eq!(first.wait(40).sight(), "open chainOffline address");
    world.send(ADDRESS, 100 * USDC);
    let mut reloaded = world.open(&shelf, "");
    assert_eq!(reloaded.sight(), "open");
    assert_eq!(reloaded.wait(40).sight(), "open chainOffline");
    world.is_rpc_busy.set(false);
    assert_eq!(reloaded.wait(90).sight(), "confirming seen");
    assert!(reloaded.control("not-sent").is_none());
}

#[test]
fn an_empty_address_comes_back_after_a_reload() {
    let (world, shelf, _) = opened();
    assert_eq!(world.open(&shelf, "").sight(), "open address");
}

#[test]
fn there_is_no_way_round_money_that_came_after_the_address_was_shown() {
    let (world, _, mut page) = opened();
    world.send(ADDRESS, 100 * USDC);
    assert_eq!(page.wait(90).sight(), "confirming seen");
    assert_eq!((page.rows("arrived"), page.control("not-sent")), (vec!["100 USDC".into()], None));
    for subject in ["found 0", "found 100000000", "damaged"] {
        page.force(Press::Own(&NOT_SENT, subject.into())).force(Press::Own(&PAY_ANYWAY, subject.into()));
    }
    assert_eq!(page.sight(), "confirming seen");
    let told = json::write(&Announcer::default().news(&View::of(&page.checkout.state())).into());
    assert!(told.contains("ready") && !told.contains("submitted"), "{told}");
}

#[test]
fn money_that_lay_there_before_takes_a_warned_step_which_holds_until_more_comes() {
    let (world, shelf) = (World::new(), Shelf::default());
    world.send(ADDRESS, 100 * USDC);
    world.skip(7200);
    world.change(json!({ "expiresAt": null }));
    let mut page = world.open(&shelf, "");
    assert_eq!((page.wait(40).sight().as_str(), page.control("not-sent")), ("confirming seen", None));
    assert_eq!(page.wait(10).press("not-sent").sight(), "confirming payTwice");
    assert_eq!(page.press("pay-anyway").sight(), "open address");
    let mut page = world.open(&shelf, "");
    assert_eq!(page.sight(), "open address");
    world.send(ADDRESS, 100 * USDC);
    world.sweep(ADDRESS);
    assert_eq!((page.wait(90).sight().as_str(), page.control("not-sent")), ("confirming seen", None));
}

#[test]
fn money_is_shown_to_a_payer_who_comes_back_after_the_expiry() {
    let (world, shelf, _) = opened();
    world.send(ADDRESS, 100 * USDC);
    world.sweep(ADDRESS);
    expire(&world);
    world.is_rpc_busy.set(true);
    let mut page = world.open(&shelf, "?link=kettle");
    assert_eq!(page.sight(), "loading");
    assert_eq!((page.wait(40).sight().as_str(), page.control("start-again")), ("expired chainOffline", None));
    world.is_rpc_busy.set(false);
    assert_eq!((page.wait(90).sight().as_str(), page.control("start-again")), ("confirming seen", None));
    assert_eq!(page.rows("arrived"), ["100 USDC"]);
}

#[test]
fn an_invoice_that_expired_empty_can_be_started_again_until_money_comes() {
    let (world, shelf, _) = opened();
    expire(&world);
    let mut page = world.open(&shelf, "?link=kettle");
    assert!(page.sight() == "expired expired" && page.control("start-again").is_some());
    world.send(ADDRESS, 100 * USDC);
    assert_eq!((page.wait(31).sight().as_str(), page.control("start-again")), ("confirming seen", None));
}

#[test]
fn money_that_is_swept_between_two_readings_is_found_however_few_blocks_a_query_takes() {
    for log_range in [None, Some(10), Some(5)] {
        let (world, _, mut page) = opened();
        world.log_range.set(log_range);
        world.send(ADDRESS, 100 * USDC);
        world.sweep(ADDRESS);
        assert_eq!(page.wait(16).sight(), "confirming seen", "{log_range:?}");
        assert_eq!(
            world.open(&Shelf::default(), "").wait(1).sight(),
            "confirming seen",
            "another device, {log_range:?}"
        );
    }
}

#[test]
fn an_address_is_not_read_until_every_block_of_an_absence_is() {
    let (world, shelf, _) = opened();
    world.log_range.set(Some(10));
    world.skip(1200);
    world.send(ADDRESS, 100 * USDC);
    world.sweep(ADDRESS);
    world.skip(40);
    let mut page = world.open(&shelf, "");
    assert!(!page.sight().contains("address"), "{}", page.sight());
    assert_eq!(page.wait(10).sight(), "confirming seen");
}

#[test]
fn an_address_is_not_read_while_one_range_of_an_absence_fails() {
    let (world, shelf, _) = opened();
    world.log_range.set(Some(10));
    world.skip(100);
    world.failing_block.set(Some(world.head()));
    world.send(ADDRESS, 100 * USDC);
    world.sweep(ADDRESS);
    world.skip(100);
    let mut page = world.open(&shelf, "");
    assert_eq!(page.wait(40).sight(), "open chainOffline");
    world.failing_block.set(None);
    assert_eq!(page.wait(40).sight(), "confirming seen");
}

#[test]
fn an_older_balance_that_no_listed_transfer_explains_takes_the_warned_step() {
    let world = World::new();
    world.log_range.set(Some(0));
    world.send(ADDRESS, 50 * USDC);
    world.count("50");
    world.change(json!({ "transactions": [{ "hash": B256::ZERO }] }));
    let mut page = world.open(&Shelf::default(), "");
    assert_eq!(page.wait(50).sight(), "confirming seen");
    assert_eq!(page.press("not-sent").press("pay-anyway").sight(), "open partial address");
}

#[test]
fn a_first_reading_that_comes_late_still_tells_older_money_from_the_payers() {
    for (log_range, is_older) in [(0, true), (10, true), (0, false), (10, false)] {
        let world = World::new();
        world.log_range.set(Some(log_range));
        world.send(ADDRESS, u128::from(is_older) * 8 * USDC);
        world.skip(400);
        world.is_rpc_busy.set(true);
        let mut page = world.open(&Shelf::default(), "");
        page.wait(20);
        world.send(ADDRESS, u128::from(!is_older) * 100 * USDC);
        world.is_rpc_busy.set(false);
        assert_eq!(page.wait(90).sight(), "confirming seen");
        assert_eq!(page.control("not-sent").is_some(), is_older, "{log_range} blocks of logs");
    }
}

#[test]
fn a_transfer_that_the_provider_does_not_list_is_uncounted_whatever_the_sums_say() {
    for (is_listed, sight) in [(true, "open partial address"), (false, "confirming seen")] {
        let world = World::new();
        world.send(ADDRESS, 50 * USDC);
        let hash = B256::left_padding_from(&(world.head() - u64::from(!is_listed)).to_be_bytes());
        world.count("50");
        world.change(json!({ "transactions": [{ "hash": hash }] }));
        assert_eq!(world.open(&Shelf::default(), "").wait(1).sight(), sight);
    }
}

#[test]
fn only_a_block_that_has_left_the_chain_takes_money_back() {
    for log_range in [None, Some(0)] {
        let (world, _, mut page) = opened();
        world.log_range.set(log_range);
        world.send(ADDRESS, 100 * USDC);
        let block = world.head();
        assert_eq!(page.wait(16).sight(), "confirming seen");
        world.has_no_balances.set(true);
        assert_eq!(page.wait(46).sight(), "confirming seen");
        world.reorganise(block);
        assert_eq!(page.wait(15).sight(), "confirming seen", "one look is no verdict");
        assert_eq!(page.wait(15).sight(), "open address");
    }
}

#[test]
fn a_transfer_that_is_mined_again_counts_once() {
    let (world, _, mut page) = opened();
    world.send(ADDRESS, 40 * USDC);
    let block = world.head();
    page.wait(16);
    world.reorganise(block);
    world.send(ADDRESS, 40 * USDC);
    world.count("40");
    assert_eq!(page.wait(35).sight(), "open partial address");
}

#[test]
fn a_second_part_is_told_from_the_first_with_logs_and_without() {
    for log_range in [None, Some(0)] {
        let (world, _, mut page) = opened();
        world.log_range.set(log_range);
        world.send(ADDRESS, 50 * USDC);
        world.count("50");
        assert_eq!(page.wait(16).sight(), "open partial address");
        world.sweep(ADDRESS);
        assert_eq!(page.wait(16).sight(), "open partial address");
        world.send(ADDRESS, 50 * USDC);
        assert_eq!(page.wait(16).sight(), "confirming seen", "{log_range:?}");
    }
}

#[test]
fn the_rest_is_seen_where_the_counted_part_was_swept_out_of_sight() {
    for is_rest_there_first in [true, false] {
        let world = World::new();
        world.log_range.set(Some(0));
        world.count("60");
        if is_rest_there_first {
            world.send(ADDRESS, 40 * USDC);
        }
        let mut page = world.open(&Shelf::default(), "");
        if !is_rest_there_first {
            assert_eq!(page.wait(10).sight(), "open partial address");
            world.send(ADDRESS, 40 * USDC);
        }
        assert_eq!(page.wait(60).sight(), "confirming seen");
        assert_eq!(page.control("not-sent").is_some(), is_rest_there_first);
    }
}

#[test]
fn money_that_was_counted_and_then_failed_holds_nobody_up() {
    let world = World::new();
    world.count("40");
    let mut page = world.open(&Shelf::default(), "");
    world.count("0");
    page.wait(10);
    world.send(ADDRESS, 30 * USDC);
    world.count("30");
    assert_eq!(page.wait(16).sight(), "open partial address");
}

#[test]
fn money_far_too_small_to_be_the_payment_stops_nobody() {
    for (amount, counted, units, sight) in [
        ("5", "0", 10_000, "open address"),
        ("0.25", "0", 10_000, "open address"),
        ("100", "0", 5 * USDC, "open address"),
        ("100", "0", 5 * USDC + 1, "confirming seen"),
        ("100", "98", 100 * USDC, "confirming seen"),
        ("100", "99.95", 99_954_000, "open partial address"),
    ] {
        let world = World::new();
        world.change(json!({ "amount": amount, "received": counted, "destinations": [destination(amount, counted)] }));
        world.send(ADDRESS, units);
        assert_eq!(world.open(&Shelf::default(), "").wait(1).sight(), sight, "{units} for {amount}");
    }
}

#[test]
fn the_provider_is_the_witness_for_what_no_rpc_can_read() {
    let (world, shelf) = (World::new(), Shelf::default());
    let solana = json!({ "network": "Solana", "symbol": "USDC", "address": "So1", "amount": "100", "received": "0" });
    world.change(json!({ "destinations": [solana], "stale": true }));
    assert_eq!(world.open(&shelf, "").sight(), "open offline address");
    let mut reloaded = world.open(&shelf, "");
    assert_eq!(reloaded.wait(5).sight(), "open offline");
    world.change(json!({ "stale": false }));
    assert_eq!(reloaded.wait(15).sight(), "open address");
}

#[test]
fn a_receipt_shows_a_second_payment_with_its_hash_and_whom_to_ask() {
    for (parts, sight) in [([100, 100], "paid paidTwice"), ([40, 60], "paid")] {
        let (world, _, mut page) = opened();
        parts.into_iter().for_each(|part| world.send(ADDRESS, part * USDC));
        world.change(json!({ "status": "paid", "received": "100" }));
        assert_eq!((page.wait(4).sight().as_str(), page.rows("transaction").len()), (sight, 2));
    }
}

#[test]
fn a_second_payment_that_lands_after_the_receipt_is_shown_too() {
    let (world, _, mut page) = opened();
    world.send(ADDRESS, 100 * USDC);
    world.change(json!({ "status": "paid", "received": "100" }));
    assert_eq!(page.wait(60).sight(), "paid");
    world.send(ADDRESS, 100 * USDC);
    assert_eq!(page.wait(31).sight(), "paid paidTwice");
}

#[test]
fn a_refused_prompt_does_not_name_the_receipts_network() {
    let (world, _, mut page) = opened();
    let solana = json!({ "network": "Solana", "symbol": "USDC", "address": "So1", "amount": "100", "received": "0" });
    page.checkout.record(&Attempt { stage: Stage::Ended, chain_id: 42161, ..Attempt::default() });
    world.change(json!({ "status": "paid", "received": "100", "destinations": [destination("100", "0"), solana] }));
    assert_eq!((page.wait(4).sight().as_str(), page.rows("network").len()), ("paid", 0));
}
