//! What released pages stored carries on.

use super::ledger::{MONTH, PLAN};
use super::page::{Page, URL};
use super::stories::prompts;
use super::world::{HEIGHT, Outside};
use crate::records::{Cancellation, Origin, Subscription};
use crate::samples::MANAGER;
use paypane_base::abi::calls::{Call, word};
use paypane_base::json::{self, Fields, Value, json};
use paypane_base::ports::Storage;
use paypane_base::shelf::Shelf;
use paypane_engine::journal::{self, Journal};
use paypane_engine::samples::{NOW, PAYER, USDC};

const SUBSCRIPTION: &str = include_str!("../../fixtures/act-subscription-v1.json");
const CANCELLATION: &str = include_str!("../../fixtures/act-cancel-v1.json");
const OLDER_SUBSCRIPTION: &str = include_str!("../../../engine/src/records/fixtures/subscription-v1.json");
const GRANT: &str = include_str!("../../../engine/src/records/fixtures/grant-v1.json");
const APPROVAL: &str = include_str!("../../../engine/src/records/fixtures/act-approval-v1.json");
const ATTEMPT: &str = include_str!("../../../engine/src/records/fixtures/attempt-v1.json");

/// Storage with a fixture in it, whose names are changed to this chain's.
fn shelf_with(shelf: &Shelf, key: &str, fixture: &str, changes: Value) -> Shelf {
    let change = |record, (name, value): (&String, &Value)| json::with(record, name, value.clone());
    let record = changes.as_object().unwrap().iter().fold(json::parse(fixture.as_bytes()).unwrap(), change);
    shelf.set(key, &json::write(&json::without_nulls(record)));
    shelf.clone()
}

fn with_subscription(outside: &Outside) -> Shelf {
    outside.subscribe(5000, PLAN, 13 * MONTH);
    let proof =
        json!({ "manager": MANAGER, "block": HEIGHT - 5000, "time": NOW - 5_000_000, "spent": "10000000", "id": "1" });
    let changes =
        json!({ "tx": word(2), "in": USDC, "amount": "10000000", "sub": "1", "proof": proof, "dismissed": null });
    shelf_with(&Shelf::default(), &format!("paypane:act:subscription:{}", word(2)), SUBSCRIPTION, changes)
}

#[test]
fn version_1_of_each_record_opens_with_all_that_is_still_of_use() {
    let written = [
        (SUBSCRIPTION, journal::write(&journal::read::<Subscription>("", SUBSCRIPTION).unwrap())),
        (CANCELLATION, journal::write(&journal::read::<Cancellation>("", CANCELLATION).unwrap())),
    ];
    for (stored, written) in written {
        let [stored, written] = [stored, &written].map(|it| json::parse(it.as_bytes()).unwrap());
        // These told one plan's part of the allowance from another's.
        let of_shares = ["covers", "released", "allowance", "unused"];
        for (field, value) in
            stored.as_object().unwrap().iter().filter(|(field, _)| !of_shares.contains(&field.as_str()))
        {
            assert_eq!(written.at(field), value, "{field}");
        }
    }
}

#[test]
fn a_subscription_of_either_format_has_its_name_and_is_cancelled_with_the_plan_gone() {
    for is_older in [false, true] {
        let outside = Outside::new(|world| world.is_plan_gone = true);
        let mut shelf = with_subscription(&outside);
        if is_older {
            let plan = json!({ "monthsPerCycle": "1", "merchantId": "mer_sample", "externalPlanCode": "pro" });
            let changes =
                json!({ "chain": "42161", "tx": word(2), "in": USDC, "amount": "10000000", "sub": "1", "plan": plan });
            shelf = shelf_with(&Shelf::default(), "paypane:subscription:pln_1", OLDER_SUBSCRIPTION, changes);
        }
        let mut page = Page::open(&outside, &shelf, URL);
        let rows = page.screen().panel.receipt.unwrap().rows;
        assert_eq!(
            (rows[0].value.plain().to_lowercase().starts_with("pro"), rows[1].value.plain().as_str()),
            (true, "10 USDC every month")
        );
        assert_eq!(page.press("unsubscribe").gist(), "unsubscribed");
        assert_eq!(Journal::<Subscription>::new(&shelf).find("pln_1").records[0].origin, Origin::Attempt);
    }
}

#[test]
fn a_cancellation_with_no_hash_is_pending_for_a_while_and_then_unseen() {
    let outside = Outside::new(|_| {});
    let changes = json!({ "subscription": word(2), "since": NOW });
    let shelf = shelf_with(&with_subscription(&outside), "paypane:act:cancel:1-1", CANCELLATION, changes);
    let mut page = Page::open(&outside, &shelf, URL);
    assert_eq!([page.gist(), page.wait(60).gist()], ["confirming pending", "subscribed notDone"]);
}

#[test]
fn a_subscribe_in_flight_is_waited_for_and_never_sent_again() {
    let outside = Outside::new(|_| {});
    let changes = json!({
        "invoiceId": "pln_1", "router": MANAGER, "payee": MANAGER, "onChainInvoiceId": PLAN, "payer": PAYER, "token": USDC,
        "amount": "10000000", "startedAt": NOW, "fromBlock": HEIGHT - 9, "hash": word(2), "nonce": 1, "deadline": null, "batchId": null,
    });
    let mut page = Page::open(&outside, &shelf_with(&Shelf::default(), "paypane:attempt:1-1", ATTEMPT, changes), URL);
    assert_eq!(page.gist(), "confirming");
    outside.subscribe(0, PLAN, 13 * MONTH);
    assert_eq!((page.wait(5).gist().as_str(), prompts(&outside).as_str()), ("subscribed", ""));
}

#[test]
fn an_approval_in_flight_leads_on_to_its_subscribe() {
    let outside = Outside::new(|_| {});
    let changes = json!({
        "payer": PAYER, "token": USDC, "amount": "40000000", "before": "0", "kept": "0", "payments": 4, "due": "10", "since": NOW,
        "wallet": "io.example", "hash": word(1), "accountNonce": 0, "outcome": "unknown", "landedAt": null, "dismissed": null,
    });
    let mut page =
        Page::open(&outside, &shelf_with(&Shelf::default(), "paypane:act:approval:1-1", APPROVAL, changes), URL);
    outside.send(0, Call::approve(&USDC, &MANAGER, 4 * MONTH));
    assert_eq!((page.wait(10).gist().as_str(), prompts(&outside).as_str()), ("subscribed", "subscribe"));
}

#[test]
fn a_grant_keeps_the_payers_pick_and_is_not_added_twice() {
    let outside = Outside::new(|_| {});
    outside.send(9, Call::approve(&USDC, &MANAGER, 5 + 4 * MONTH));
    let key = format!("paypane:grant:42161:{PAYER:#x}:{USDC:#x}");
    let shelf = shelf_with(&Shelf::default(), &key, GRANT, json!({ "plan": "pln_1", "target": "40000005" }));
    assert_eq!(Page::open(&outside, &shelf, URL).press("connect").press("pay").gist(), "subscribed");
    assert_eq!(prompts(&outside), "subscribe");
}

#[test]
fn a_damaged_record_is_looked_up_by_its_transaction() {
    let outside = Outside::new(|world| world.log_fault = Some(|_, _| Some(super::world::Fault::HasLostThem)));
    let shelf = with_subscription(&outside);
    // With no allowance left, nothing shows that the node has lost its logs.
    outside.send(9, Call::approve(&USDC, &MANAGER, 0));
    shelf.cells.borrow_mut().values_mut().for_each(|stored| stored.truncate(20));
    assert_eq!(Page::open(&outside, &shelf, URL).press("connect").gist(), "subscribed lowAllowance");
}
