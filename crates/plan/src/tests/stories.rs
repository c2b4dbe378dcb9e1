//! The real checkout, from a payer's presses to the prompts that their wallet gets.

use super::ledger::{MONTH, OTHER_PLAN, PLAN};
use super::page::{Page, URL};
use super::world::{Fault, HEIGHT, Outside, PLAN_AGE};
use crate::chain::standing::cancel_call;
use crate::samples::MANAGER;
use crate::{COVER, RELEASE};
use paypane_base::abi::calls::Call;
use paypane_base::shelf::Shelf;
use paypane_base::value::Address;
use paypane_engine::press::Press;
use paypane_engine::samples::{PAYER, USDC};

pub(super) fn prompts(outside: &Outside) -> String {
    outside.world.borrow().prompts.join(", ")
}

fn months_allowed(outside: &Outside) -> u128 {
    outside.world.borrow().ledger.allowances[&PAYER] / MONTH
}

/// So that the account has a history to ask for.
fn transfer(outside: &Outside, age: u64) {
    outside.send(age, Call::transfer(&USDC, &Address::ZERO, 1));
}

fn subscribed(outside: &Outside) -> Page {
    let mut page = Page::on_a_new_device(outside);
    assert_eq!(page.press("pay").gist(), "subscribed");
    page
}

#[test]
fn the_allowance_is_released_whole_and_only_once_nothing_runs_on_it() {
    let outside = Outside::new(|_| {});
    let mut page = subscribed(&outside);
    assert_eq!(page.press("unsubscribe").offers("release")[0].label.plain(), "Take 120 USDC off the allowance");
    page.press("release");
    outside.subscribe(0, OTHER_PLAN, 26 * MONTH);

    assert_eq!((page.reload().gist(), page.offers("release")), ("unsubscribed".into(), vec![]));
    assert!(page.notes().contains("other subscriptions in USDC share"), "{}", page.notes());
    page.force(Press::Own(RELEASE, String::new()));
    assert_eq!(
        (prompts(&outside).as_str(), months_allowed(&outside)),
        ("approve 13, subscribe, cancel 1, approve 0", 24)
    );

    outside.send(0, cancel_call(&MANAGER, 2));
    page.wait(15).press("release");
    assert_eq!(months_allowed(&outside), 0);
}

#[test]
fn a_release_that_another_plan_has_overtaken_opens_no_prompt() {
    let outside = Outside::new(|_| {});
    let mut page = subscribed(&outside);
    page.press("unsubscribe");
    outside.subscribe(0, OTHER_PLAN, 38 * MONTH);
    page.press("release");
    assert_eq!((prompts(&outside).as_str(), page.offers("release")), ("approve 13, subscribe, cancel 1", vec![]));
}

#[test]
fn without_the_whole_history_nothing_is_released_and_the_page_says_why() {
    let faults: [fn(u64, u64) -> Option<Fault>; 2] =
        [|from, _| (from < HEIGHT - 2 * PLAN_AGE).then_some(Fault::Refuses), |_, _| Some(Fault::HasLostThem)];
    for fault in faults {
        let outside = Outside::new(|_| {});
        let mut page = subscribed(&outside);
        outside.world.borrow_mut().log_fault = Some(fault);
        page.reload().press("unsubscribe");
        assert!(page.offers("release").is_empty() && page.notes().contains("could not check"), "{}", page.notes());
    }
}

#[test]
fn with_no_witness_nothing_is_sold_until_there_is_one() {
    let outside = Outside::new(|world| world.log_fault = Some(|_, _| Some(Fault::Refuses)));
    transfer(&outside, 50);
    let mut page = Page::on_a_new_device(&outside);
    assert_eq!(
        (page.gist().as_str(), page.offers("pay"), page.offers("pay-anyway")),
        ("open unchecked", vec![], vec![])
    );
    page.force(Press::Pay).force(Press::PayAnyway(Vec::new()));
    assert_eq!(prompts(&outside), "");
    outside.world.borrow_mut().log_fault = None;
    assert_eq!(page.wait(20).gist(), "open");
    assert_eq!(page.press("pay").gist(), "subscribed");
}

#[test]
fn a_node_that_has_lost_its_logs_is_no_witness() {
    let outside = Outside::new(|world| world.log_fault = Some(|_, _| Some(Fault::HasLostThem)));
    outside.subscribe(5000, PLAN, 13 * MONTH);
    assert_eq!(Page::on_a_new_device(&outside).force(Press::Pay).gist(), "open unchecked");
    assert_eq!(prompts(&outside), "");
}

#[test]
fn the_relays_list_is_a_witness_where_the_node_gives_no_logs() {
    let outside = Outside::new(|world| world.log_fault = Some(|_, _| Some(Fault::Refuses)));
    outside.world.borrow_mut().has_relay = true;
    transfer(&outside, 50);
    subscribed(&outside);
    let mut other = Page::on_a_new_device(&outside);
    assert_eq!(other.force(Press::Pay).gist(), "subscribed");
    other.press("unsubscribe").wait(15);
    assert_eq!(
        (prompts(&outside).as_str(), other.gist().as_str()),
        ("approve 13, subscribe, cancel 1", "unsubscribed")
    );
    assert_eq!(other.press("subscribe-again").press("pay").gist(), "subscribed");
}

#[test]
fn a_list_that_lags_does_not_silence_the_logs() {
    let outside = Outside::new(|world| (world.has_relay, world.is_list_behind) = (true, true));
    outside.subscribe(5000, PLAN, 13 * MONTH);
    assert_eq!(Page::on_a_new_device(&outside).force(Press::Pay).gist(), "subscribed");
    assert_eq!(prompts(&outside), "");
}

#[test]
fn a_subscription_whose_block_is_pruned_is_cancelled_and_taken_again() {
    let outside = Outside::new(|world| world.has_relay = true);
    let mut page = subscribed(&outside);
    page.wait(600);
    let oldest = outside.head() - 300;
    outside.world.borrow_mut().oldest_block = oldest;
    assert_eq!(page.reload().gist(), "subscribed");
    assert_eq!(page.press("unsubscribe").wait(15).gist(), "unsubscribed");
    assert_eq!(page.press("subscribe-again").press("pay").gist(), "subscribed");
}

#[test]
fn a_manager_that_would_take_another_amount_gets_no_prompt() {
    let outside = Outside::new(|world| world.ledger.surcharge = 1);
    let mut page = Page::on_a_new_device(&outside);
    let cause = page.press("pay").screen().panel.notice.unwrap().cause.unwrap().plain();
    assert_eq!(
        (cause.as_str(), prompts(&outside).as_str()),
        ("simulation: the manager would take 10.000001 USDC, not 10 USDC", "")
    );
}

#[test]
fn a_subscriber_with_2000_transfers_is_found_by_narrower_queries() {
    let outside = Outside::new(|_| {});
    outside.subscribe(400_000, PLAN, 13 * MONTH);
    (1..=2000).rev().for_each(|count| transfer(&outside, count * 100));
    let page = Page::on_a_new_device(&outside);
    let queries = outside.world.borrow().transfer_queries.clone();
    assert_eq!(page.gist(), "subscribed");
    // Once in a batch, and once alone to see whose reply was too long.
    assert_eq!(queries.iter().filter(|(from, to)| to - from > PLAN_AGE).count(), 2, "{queries:?}");
}

#[test]
fn only_the_blocks_since_the_plan_was_made_are_asked_for() {
    let outside = Outside::new(|world| world.log_fault = Some(|from, _| (from < HEIGHT / 2).then_some(Fault::Stalls)));
    transfer(&outside, 50);
    subscribed(&outside);
    let oldest = HEIGHT - outside.world.borrow().transfer_queries.iter().map(|(from, _)| *from).min().unwrap();
    assert!((PLAN_AGE..PLAN_AGE * 6 / 5).contains(&oldest), "{oldest}");
}

#[test]
fn an_allowance_from_before_the_plan_is_added_to() {
    let outside = Outside::new(|_| {});
    outside.subscribe(3 * PLAN_AGE, OTHER_PLAN, 26 * MONTH);
    subscribed(&outside);
    assert_eq!(prompts(&outside), "approve 37, subscribe");
}

#[test]
fn a_node_that_caps_its_queries_is_walked_through() {
    let outside =
        Outside::new(|world| world.log_fault = Some(|from, to| (to - from >= 10_000).then_some(Fault::Refuses)));
    outside.subscribe(PLAN_AGE - 10, PLAN, 13 * MONTH);
    assert_eq!(Page::on_a_new_device(&outside).gist(), "subscribed");
}

#[test]
fn two_subscriptions_are_both_shown_and_each_is_cancelled() {
    let outside = Outside::new(|_| {});
    let mut page = subscribed(&outside);
    outside.subscribe(0, PLAN, 25 * MONTH);
    let buttons = page.wait(15).reload().offers("unsubscribe");
    assert_eq!(page.gist(), "subscribed several");
    assert_eq!(
        buttons.iter().map(|it| it.label.plain()).collect::<Vec<_>>(),
        ["Cancel subscription #2", "Cancel subscription #1"]
    );
    assert_eq!(page.screen().panel.receipt.unwrap().rows.iter().filter(|row| row.part == "subscription").count(), 2);
    assert_eq!(page.force(buttons[1].press().unwrap().clone()).gist(), "subscribed");
    assert_eq!(page.press("unsubscribe").gist(), "unsubscribed");
    assert_eq!(prompts(&outside), "approve 13, subscribe, cancel 1, cancel 2");
}

#[test]
fn a_second_user_with_their_own_reference_is_told_whose_subscription_it_is() {
    let (outside, shelf) = (Outside::new(|_| {}), Shelf::default());
    let visit = |user| Page::open(&outside, &shelf, &format!("{URL}?reference={user}"));
    assert_eq!(visit("first").press("connect").press("pay").gist(), "subscribed");
    assert_eq!(visit("first").gist(), "subscribed");

    let mut page = visit("second");
    assert_eq!(page.gist(), "open");
    assert!(page.notes().contains("is already subscribed"), "{}", page.notes());
    outside.world.borrow_mut().account = Address::repeat_byte(0x70);
    assert_eq!(page.press("connect").press("pay").gist(), "subscribed");
    assert_eq!(prompts(&outside), "sign, approve 13, subscribe, sign, approve 13, subscribe");
}

#[test]
fn a_cancellation_is_pending_across_a_reload() {
    let outside = Outside::new(|_| {});
    let mut page = subscribed(&outside);
    outside.world.borrow_mut().is_mining = false;
    assert_eq!(page.press("unsubscribe").gist(), "confirming pending");
    assert_eq!(page.reload().wait(120).gist(), "confirming pending");
    outside.world.borrow_mut().is_mining = true;
    assert_eq!(page.wait(15).gist(), "unsubscribed");
}

#[test]
fn cancelling_waits_for_no_node_and_a_declined_one_is_not_pending() {
    let outside = Outside::new(|world| world.declines = vec![3]);
    let mut page = subscribed(&outside);
    outside.world.borrow_mut().is_node_down = true;
    assert_eq!(page.wait(30).press("unsubscribe").gist(), "subscribed refused");
    page.press("unsubscribe");
    assert_eq!(outside.world.borrow().ledger.subscriptions[0].2, "CANCELLED");
}

#[test]
fn a_failed_charge_is_given_as_the_reason_by_either_witness() {
    for has_relay in [false, true] {
        let outside = Outside::new(|world| world.has_relay = has_relay);
        let mut page = subscribed(&outside);
        outside.world.borrow_mut().ledger.fail_a_charge(1);
        if !has_relay {
            // It takes the manager's log into a block.
            transfer(&outside, 0);
        }
        assert_eq!(page.reload().gist(), "unsubscribed");
        assert!(page.notes().contains("could not be collected"), "{}", page.notes());
    }
    assert!(!subscribed(&Outside::new(|_| {})).press("unsubscribe").notes().contains("could not be collected"));
}

#[test]
fn a_link_shows_subscribed_only_at_a_manager_that_is_named_and_any_can_be_cancelled() {
    let outside = Outside::new(|_| {});
    let mut own = subscribed(&outside);
    let link = own.manage_link();
    outside.world.borrow_mut().is_plan_gone = true;
    assert_eq!(Page::open(&outside, &Shelf::default(), &link).gist(), "subscribed");

    outside.world.borrow_mut().named_manager = Address::repeat_byte(9);
    let mut page = Page::open(&outside, &Shelf::default(), &link);
    assert_eq!((page.gist().as_str(), page.screen().panel.receipt), ("error unconfirmed", None));
    assert_eq!(own.reload().gist(), "subscribed");
    assert!(page.press("connect").offers("top-up").is_empty());
    page.press("unsubscribe");
    assert_eq!(prompts(&outside), "approve 13, subscribe, cancel 1");
}

#[test]
fn a_link_that_the_chain_does_not_bear_out_is_not_believed() {
    let outside = Outside::new(|_| {});
    let link = subscribed(&outside).manage_link();
    let gist = |link: &str| Page::open(&outside, &Shelf::default(), link).gist();
    outside.world.borrow_mut().is_a_strangers = true;
    assert_eq!(gist(&link), "error missing");
    outside.world.borrow_mut().is_plan_gone = true;
    for (from, to) in [("amount=1", "amount=2"), ("payer=0xf3", "payer=0xf4"), ("terms=0x11", "terms=0x12")] {
        assert_eq!(gist(&link.replace(from, to)), "error missing", "{to}");
    }
    assert_eq!(["&sub=", "&in="].map(|end| gist(link.split(end).next().unwrap())), ["subscribed", "error cutLink"]);
}

#[test]
fn a_payer_who_comes_back_pays_once_though_the_log_names_only_an_id() {
    let outside = Outside::new(|_| {});
    let mut page = subscribed(&outside);
    let link = page.manage_link();
    page.press("unsubscribe").press("subscribe-again").press("pay");
    assert_eq!((page.reload().gist().as_str(), page.manage_link() == link), ("subscribed", false));
    assert_eq!(Page::on_a_new_device(&outside).manage_link(), page.manage_link());
    assert_eq!(prompts(&outside), "approve 13, subscribe, cancel 1, approve 25, subscribe");
}

#[test]
fn a_second_press_adds_nothing_twice_and_fewer_payments_lower_the_allowance() {
    let outside = Outside::new(|world| world.declines = vec![2, 3]);
    outside.subscribe(100, OTHER_PLAN, 26 * MONTH);
    let mut page = Page::on_a_new_device(&outside);
    page.press("pay").reload().press("connect").press("pay").force(Press::Own(COVER, "4".into())).press("pay");
    assert_eq!(
        (prompts(&outside).as_str(), page.gist().as_str()),
        ("approve 37, subscribe, subscribe, approve 28, subscribe", "subscribed")
    );
}

#[test]
fn a_reset_is_announced_and_one_that_nothing_followed_is_warned_of_until_it_is_restored() {
    let outside = Outside::new(|world| (world.ledger.must_reset, world.declines) = (true, vec![2]));
    outside.subscribe(100, OTHER_PLAN, 26 * MONTH);
    let mut page = Page::on_a_new_device(&outside);
    assert_eq!(page.gist(), "open willReset");
    assert_eq!(page.press("pay").reload().gist(), "open zeroed");
    page.press("connect").press("restore").press("pay").press("top-up");
    let expected = "approve 0, approve 37, approve 24, approve 0, approve 37, subscribe, approve 0, approve 48";
    assert_eq!((prompts(&outside).as_str(), page.gist().as_str()), (expected, "subscribed"));
}

#[test]
fn a_hidden_tab_makes_no_calls_and_catches_up_on_its_return() {
    let outside = Outside::new(|_| {});
    for mut page in [Page::on_a_new_device(&outside), subscribed(&outside)] {
        page.checkout.set_hidden(true);
        page.wait(1);
        outside.world.borrow_mut().requests = 0;
        page.wait(600);
        assert_eq!(outside.world.borrow().requests, 0);
        page.checkout.set_hidden(false);
        assert_eq!(page.wait(1).gist(), "subscribed");
    }
}

#[test]
fn a_second_account_in_the_same_browser_subscribes_and_the_first_is_still_there() {
    let outside = Outside::new(|_| {});
    let mut page = subscribed(&outside);
    let link = page.manage_link();
    outside.world.borrow_mut().account = Address::repeat_byte(0x70);
    assert!(page.reload().notes().contains("is already subscribed"), "{}", page.notes());
    assert_ne!(page.press("pay").manage_link(), link);
    outside.world.borrow_mut().account = PAYER;
    assert_eq!(page.reload().manage_link(), link);
}

#[test]
fn an_id_that_runs_again_shows_as_subscribed_before_its_new_transaction_is_found() {
    let outside = Outside::new(|_| {});
    let mut page = subscribed(&outside);
    let link = page.manage_link();
    page.press("unsubscribe").press("subscribe-again");
    outside.world.borrow_mut().log_fault = Some(|_, _| Some(Fault::HasLostThem));
    outside.subscribe(0, PLAN, 25 * MONTH);
    assert_eq!((page.press("pay").gist().as_str(), page.manage_link()), ("subscribed", link));
    assert_eq!(prompts(&outside), "approve 13, subscribe, cancel 1");
}

#[test]
fn a_top_up_waits_for_a_transaction_of_the_accounts_and_is_not_made_twice() {
    let outside = Outside::new(|_| {});
    let mut page = subscribed(&outside);
    outside.world.borrow_mut().is_mining = false;
    page.press("top-up").reload().press("top-up");
    outside.world.borrow_mut().is_mining = true;
    assert_eq!((page.wait(5).gist().as_str(), months_allowed(&outside)), ("subscribed", 24));
    outside.world.borrow_mut().is_mining = false;
    outside.broadcast(Call::approve(&USDC, &MANAGER, 99 * MONTH));
    assert_eq!(page.press("top-up").gist(), "subscribed notDone");
    assert_eq!(prompts(&outside), "approve 13, subscribe, approve 24");
}
