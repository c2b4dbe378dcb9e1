//! Addresses that come from the payer's session, where each new one replaces the last.

use super::world::{Page, SESSION, TOKEN, USDC, World, given};
use crate::panel::{DISOWN, GET_ADDRESS};
use paypane_base::json::json;
use paypane_base::shelf::Shelf;
use paypane_engine::press::Press;
use std::rc::Rc;

const READABLE: usize = 0;
const UNLISTED: usize = 1;
const COIN: usize = 2;

fn quoted(world: &Rc<World>, token: usize) -> (Shelf, Page) {
    let shelf = Shelf::default();
    let mut page = world.open(&shelf, SESSION);
    assert_eq!(page.pick(token).press("get-address").wait(1).sight(), "open address");
    (shelf, page)
}

fn ask(page: &mut Page) -> String {
    page.force(Press::Own(&GET_ADDRESS, String::new())).wait(40).sight()
}

#[test]
fn an_address_is_replaced_once_it_is_proved_empty() {
    let world = World::with_session();
    let (_, mut page) = quoted(&world, READABLE);
    world.skip(301);
    assert_eq!(page.wait(1).sight(), "open quoteLapsed");
    assert_eq!(page.press("get-address").rows("address"), [format!("{:#x}", given(2))]);
}

#[test]
fn a_paid_address_is_not_replaced_from_another_device() {
    let world = World::with_session();
    quoted(&world, READABLE);
    world.send(given(1), 100 * USDC);
    world.skip(301);
    let mut other = world.open(&Shelf::default(), SESSION);
    assert_eq!(ask(other.wait(50)), "confirming seen");
    assert_eq!((world.quotes.borrow().len(), other.control("not-sent")), (1, None));
}

#[test]
fn nor_by_a_page_that_was_open_before_it_was_given() {
    let world = World::with_session();
    let mut other = world.open(&Shelf::default(), SESSION);
    quoted(&world, READABLE);
    world.send(given(1), 100 * USDC);
    assert_eq!((ask(other.pick(UNLISTED)).as_str(), world.quotes.borrow().len()), ("confirming seen", 1));
}

#[test]
fn nor_unasked_while_it_holds_a_small_part_that_is_not_counted() {
    for (units, sight, quotes) in [(4 * USDC, "open payTwice", 1), (USDC / 100, "open address", 2)] {
        let world = World::with_session();
        let (_, mut page) = quoted(&world, READABLE);
        world.send(given(1), units);
        world.skip(301);
        assert_eq!((ask(page.wait(1)).as_str(), world.quotes.borrow().len()), (sight, quotes));
        if quotes == 1 {
            assert_eq!(page.rows("arrived"), ["4 USDC"]);
            assert_eq!(page.press("not-sent").sight(), "open address");
        }
    }
}

#[test]
fn nor_while_the_rpc_is_busy() {
    let world = World::with_session();
    let (_, mut page) = quoted(&world, READABLE);
    world.is_rpc_busy.set(true);
    assert_eq!((ask(page.pick(UNLISTED)).as_str(), world.quotes.borrow().len()), ("open chainOffline", 1));
    world.is_rpc_busy.set(false);
    assert_eq!(ask(page.wait(60)), "open address");
}

#[test]
fn one_that_cannot_be_read_is_replaced_only_on_the_payers_word_about_that_one() {
    let world = World::with_session();
    let (_, mut page) = quoted(&world, UNLISTED);
    world.skip(301);
    assert_eq!(page.wait(1).press("get-address").sight(), "open payTwice");
    let about_the_first = page.control("not-sent").unwrap().press().unwrap().clone();
    assert_eq!(page.press("keep-waiting").force(about_the_first.clone()).sight(), "open quoteLapsed");
    assert_eq!(page.press("get-address").press("not-sent").sight(), "open address");
    world.skip(301);
    page.wait(1).press("get-address").force(about_the_first).force(Press::Own(&DISOWN, String::new()));
    assert_eq!((page.sight().as_str(), world.quotes.borrow().len()), ("open payTwice", 2));
}

#[test]
fn another_device_gets_a_standing_quote_with_no_warning_and_the_rest_needs_none() {
    let world = World::with_session();
    quoted(&world, UNLISTED);
    let mut other = world.open(&Shelf::default(), SESSION);
    assert_eq!((other.press("get-address").sight().as_str(), world.quotes.borrow().len()), ("open address", 1));
    world.change(json!({ "received": "40" }));
    assert_eq!(other.wait(4).sight(), "open quoteLapsed");
    assert_eq!(other.press("get-address").sight(), "open partial address");
}

#[test]
fn an_address_that_another_device_has_replaced_is_not_shown_again() {
    let world = World::with_session();
    let (shelf, mut page) = quoted(&world, READABLE);
    quoted(&world, UNLISTED);
    assert_eq!(world.open(&shelf, SESSION).wait(1).sight(), "open quoteLapsed");
    page.checkout.set_hidden(true);
    page.wait(1).checkout.set_hidden(false);
    assert_eq!(page.wait(1).sight(), "open quoteLapsed");
}

#[test]
fn money_is_found_whatever_the_rate_and_in_a_native_coin() {
    for (token, rate) in
        [(READABLE, json!("1.000000000000000000001")), (COIN, json!("3000.000000000000000000001")), (COIN, json!(null))]
    {
        let world = World::with_session();
        let amount = if token == COIN { "0.0334" } else { "100.1" };
        world.terms.replace(json!({ "amount": amount, "rate": rate, "decimals": 18 }));
        let (_, mut page) = quoted(&world, token);
        world.send(given(1), paypane_base::value::money::Decimal::parse(amount).unwrap().to_units(18).unwrap());
        assert_eq!(page.wait(16).sight(), "confirming seen", "{rate}");
    }
}

#[test]
fn a_small_rest_in_a_stable_token_is_not_taken_for_a_rates_drift() {
    let world = World::with_session();
    let (_, mut page) = quoted(&world, READABLE);
    world.send(given(1), 92_500_000);
    world.change(json!({ "received": "92" }));
    assert_eq!(page.wait(16).sight(), "open quoteLapsed");
    world.send(given(1), 8 * USDC);
    assert_eq!(page.wait(16).sight(), "confirming seen");
}

#[test]
fn the_countdown_is_to_whatever_ends_first() {
    let countdown = |page: &Page| page.screen().summary.unwrap().countdown.unwrap().plain();
    let world = World::with_session();
    let (_, mut page) = quoted(&world, READABLE);
    assert!(countdown(&page).starts_with("4:5"), "{}", countdown(&page));
    world.change(json!({ "expiresAt": super::world::START + 65_000 }));
    assert!(countdown(page.wait(10)).starts_with("0:5"));
}

#[test]
fn the_receipt_names_the_network_that_was_paid_or_none() {
    for (is_paid_where_quoted, named) in [(true, vec!["Arbitrum One"]), (false, vec![])] {
        let world = World::with_session();
        let (_, mut page) = quoted(&world, READABLE);
        if is_paid_where_quoted {
            world.send(given(1), 100_100_000);
        }
        world.change(json!({ "status": "paid", "received": "100.1" }));
        assert_eq!((page.wait(4).sight().as_str(), page.rows("overpaid").len()), ("paid", 0));
        assert_eq!(page.rows("network"), named);
    }
}

#[test]
fn a_token_on_offer_has_the_logo_of_the_configs_token_or_else_its_networks() {
    let options = World::with_session().open(&Shelf::default(), SESSION).screen().panel.tokens.unwrap().options;
    let logos: Vec<_> = options.into_iter().filter_map(|option| option.token?.icon.logo).collect();
    assert_eq!(logos, [format!("42161:{TOKEN:#x}"), "base".into(), "42161".into()]);
}
