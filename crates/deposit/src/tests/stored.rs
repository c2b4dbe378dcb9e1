//! What earlier pages have stored.

use super::world::{ADDRESS, PAYER, SESSION, START, TOKEN, USDC, World};
use crate::records::Ledger;
use paypane_base::json::{self, json};
use paypane_base::ports::Storage;
use paypane_base::shelf::Shelf;
use paypane_base::value::Address;
use paypane_engine::journal;
use paypane_engine::records::{Attempt, Stage};
use paypane_engine::screen::View;

const LEDGER: &str = include_str!("deposit-v1.json");
const ARRIVAL: &str = include_str!("arrival-v1.json");

fn holding(key: &str, value: &str) -> Shelf {
    let shelf = Shelf::default();
    shelf.set(key, value);
    shelf
}

#[test]
fn a_ledger_of_version_1_opens_whole() {
    let parsed = |text: &str| json::parse(text.as_bytes()).unwrap();
    assert_eq!(parsed(&journal::write(&journal::read::<Ledger>("inv_1", LEDGER).unwrap())), parsed(LEDGER));
}

#[test]
fn an_arrival_of_version_1_still_holds_though_it_was_swept() {
    let shelf = holding(&format!("paypane:arrival:42161:{TOKEN:#x}:{ADDRESS:#x}:inv_1"), ARRIVAL);
    let mut page = World::new().open(&shelf, "");
    assert_eq!((page.sight().as_str(), page.wait(60).control("not-sent")), ("confirming seen", None));
    assert_eq!(page.rows("arrived"), ["99.999999 USDC"]);
}

#[test]
fn a_quote_of_either_older_form_is_shown_with_no_new_call() {
    let quote =
        include_str!("../../../engine/src/records/fixtures/quote-v1.json").replace("EXPIRY", "2026-05-05T06:16:00Z");
    for (key, stored, received, due) in [
        ("paypane:quote:inv_1", quote.as_str(), "0", "100.25 USDT"),
        ("paypane:act:address:1777961500000-1", include_str!("act-address-v1.json"), "20", "30.04 USDC"),
    ] {
        let world = World::with_session();
        world.change(json!({ "received": received }));
        let page = world.open(&holding(key, stored), SESSION);
        assert_eq!(page.rows("address"), ["0x90F79bf6EB2c4f870365E785982E1f101E93b906"]);
        assert_eq!((page.rows("due"), world.quotes.borrow().len()), (vec![due.into()], 0));
    }
}

#[test]
fn a_transfer_in_flight_of_version_1_keeps_the_address_away_until_it_is_counted() {
    let stored = json::parse(include_bytes!("../../../engine/src/records/fixtures/attempt-v1.json")).unwrap();
    let own = json!({
        "invoiceId": "inv_1", "router": null, "onChainInvoiceId": null, "deadline": null, "batchId": null, "hash": null,
        "token": TOKEN, "payee": ADDRESS, "payer": super::world::PAYER, "fromBlock": 100_000, "startedAt": START, "receivedBefore": "0",
    });
    let attempt =
        json::Fields::entries(&own).into_iter().fold(stored, |all, (key, it)| json::with(all, key, it.clone()));
    let world = World::new();
    let mut page = world.open(&holding("paypane:attempt:1777961500000-1", &json::write(&attempt)), "");
    assert_eq!(page.sight(), "confirming");
    world.send(ADDRESS, 40 * USDC);
    assert_eq!(page.wait(20).sight(), "confirming sent");
    world.count("40");
    assert_eq!(page.wait(4).sight(), "open partial address");
}

#[test]
fn a_damaged_record_is_unknown_until_the_payer_says_that_they_sent_nothing() {
    let arrival = format!("paypane:arrival:42161:{TOKEN:#x}:{ADDRESS:#x}:inv_1");
    for (key, stored) in
        [("paypane:deposit:inv_1", &LEDGER[..40]), ("paypane:deposit:inv_1", ""), (&arrival, &ARRIVAL[..9])]
    {
        let (world, shelf) = (World::new(), holding(key, stored));
        assert_eq!(world.open(&shelf, "").wait(20).sight(), "confirming uncertain");
        assert_eq!(world.open(&shelf, "").press("not-sent").press("pay-anyway").sight(), "open address");
        assert_eq!(world.open(&shelf, "").sight(), "open address");
    }
}

#[test]
fn a_damaged_call_for_an_address_takes_the_earlier_address_away() {
    let (world, shelf) = (World::with_session(), Shelf::default());
    world.open(&shelf, SESSION).press("get-address");
    shelf.set(&format!("paypane:act:address:{}-9", START + 5000), r#"{"invoiceId":"inv_1","ask"#);
    assert_eq!(world.open(&shelf, SESSION).sight(), "open");
}

fn open_prompt() -> Attempt {
    Attempt {
        invoice_id: "inv_1".into(),
        chain_id: 42161,
        payer: PAYER,
        payee: ADDRESS,
        token: TOKEN,
        started_at: START,
        from_block: World::new().head(),
        ..Attempt::default()
    }
}

#[test]
fn a_prompt_that_an_earlier_page_left_open_is_warned_of_unless_it_was_the_payment() {
    let open = open_prompt();
    let others = Attempt { payer: Address::repeat_byte(0xf4), ..open.clone() };
    let answered = |stage, attempt: &Attempt| Attempt { stage, answered_at: Some(START), ..attempt.clone() };
    for (attempts, is_rpc_busy, sight) in [
        (vec![others.clone()], false, "paid rejectOpen"),
        (vec![Attempt { stage: Stage::Unknown, ..others.clone() }], false, "paid rejectOpen"),
        (vec![answered(Stage::Unknown, &others)], false, "paid"),
        (vec![Attempt { stage: Stage::Ended, ..others.clone() }], false, "paid"),
        (vec![open.clone()], false, "paid"),
        (vec![open.clone()], true, "paid rejectOpen"),
        (vec![answered(Stage::Sent, &open), open.clone()], false, "paid rejectOpen"),
        // One that was sped up lands under another hash.
        (vec![open.clone(), answered(Stage::Ended, &open)], false, "paid rejectOpen"),
    ] {
        let (world, shelf) = (World::new(), Shelf::default());
        for (index, attempt) in attempts.iter().enumerate() {
            shelf.set(&format!("paypane:attempt:{START}-{index}"), &journal::write(attempt));
        }
        world.is_rpc_busy.set(is_rpc_busy);
        world.send(ADDRESS, 100 * USDC);
        let transactions = json!([{ "hash": format!("0x{:064x}", world.head()) }]);
        world.change(json!({ "status": "paid", "received": "100", "transactions": transactions }));
        let mut page = world.open(&shelf, "?success_url=https://pay.test/thanks");
        assert_eq!((page.sight(), page.wait(3).sight()), ("paid".into(), sight.into()), "{attempts:?}");
        assert_eq!(View::of(&*page.checkout.state()).returns_by_itself_to().is_some(), sight == "paid");
        assert_eq!(world.open(&shelf, "").wait(20).sight(), sight);
    }
}

#[test]
fn a_payment_that_the_provider_does_not_name_is_booked_to_the_attempt_that_was_answered() {
    let (world, shelf, open) = (World::new(), Shelf::default(), open_prompt());
    let failed = Attempt { stage: Stage::Unknown, answered_at: Some(START), ..open.clone() };
    for (index, attempt) in [open, failed].iter().enumerate() {
        shelf.set(&format!("paypane:attempt:{START}-{index}"), &journal::write(attempt));
    }
    world.send(ADDRESS, 100 * USDC);
    world.change(json!({ "status": "paid", "received": "100" }));
    assert_eq!(world.open(&shelf, "").wait(20).sight(), "paid rejectOpen");
}
