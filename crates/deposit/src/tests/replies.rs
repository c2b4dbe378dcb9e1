//! The relay's reply, and the screens that follow from it.

use super::world::{ADDRESS, World, config, destination};
use crate::notices::{Advice, Title};
use crate::{read_bill, samples};
use paypane_base::config::Config;
use paypane_base::json::{self, Value, json};
use paypane_base::messages::{Messages, english};
use paypane_engine::bill::{Bill, Fault, Status};
use paypane_engine::samples::Exhibit;
use paypane_engine::screen::{Plain, Surroundings};
use paypane_engine::state::{Problem, Queue};
use paypane_evm::wallet::error::{Kind, WalletError};
use std::rc::Rc;

fn bill(config: &Config, changes: Value) -> Bill {
    let world = World::new();
    world.change(changes);
    read_bill(&world.invoice.borrow(), config).unwrap()
}

#[test]
fn amounts_to_copy_are_rounded_up_to_8_decimals() {
    for (amount, received, due) in
        [("0.033333333333333333", "0", "0.03333334"), ("0.033333333333333333", "0.03333333", "0.00000001")]
    {
        let world = World::new();
        world.change(json!({ "destinations": [json::with(destination(amount, received), "decimals", 18.into())] }));
        let rows = world.open(&Rc::default(), "").screen().panel.rows;
        let copy = rows.into_iter().find(|row| row.part == "due").unwrap().copy.unwrap();
        assert_eq!(copy.press().unwrap().value(), due);
    }
}

#[test]
fn a_destination_that_cannot_be_used_leaves_the_others_and_a_covered_invoice_asks_for_nothing() {
    let read = |destinations| {
        let bill = bill(&config(), json!({ "destinations": destinations, "tax": "x", "lines": [{ "amount": [] }] }));
        (bill.status, bill.fault, bill.networks.len())
    };
    let bad = json::with(destination("100", "0"), "address", "0x1?amount=9".into());
    assert_eq!(read(json!([{}, bad, destination("100", "0")])), (Status::Open, None, 1));
    assert_eq!(read(json!([bad])), (Status::Open, Some(Fault::Flaw("destinations")), 0));
    assert_eq!(read(json!([destination("100", "100")])), (Status::Confirming, None, 1));
    assert_eq!(bill(&config(), json!({ "quoteExpiresAt": "soon" })).fault, Some(Fault::Flaw("quoteExpiresAt")));
}

#[test]
fn calling_itself_a_deposit_gets_no_reply_past_the_merchants() {
    let is_taken = |merchants: &Value, changes| {
        let config = Config::parse(json::write(&json!({ "version": 1, "merchants": merchants })).as_bytes()).unwrap();
        !bill(&config, changes).is_refused()
    };
    let [own, other] = [ADDRESS, super::world::TOKEN].map(|payee| json!([{ "id": "mer_a", "payees": [payee] }]));
    assert!(is_taken(&own, json!({})) && is_taken(&Value::Null, json!({})));
    assert!(!is_taken(&other, json!({})) && !is_taken(&own, json!({ "takesSession": true })));
    assert!(!is_taken(&Value::Null, json!({ "merchantId": "mer_a" })));
}

#[test]
fn gas_is_never_asked_for_beside_an_address() {
    let (messages, mut asked) = (Messages::new(&config(), "en", None), 0);
    for (name, sample) in samples(&Config::default()).into_iter().filter(|(name, _)| *name == "Token deposit, no gas") {
        for is_narrow in [false, true] {
            let panel = sample.draw(&Surroundings { is_narrow, ..Surroundings::default() }, &messages, &Plain).panel;
            assert!(
                panel.deposit_code.is_none() && panel.details.is_none_or(|details| details.code.is_none()),
                "{name}"
            );
            asked += 1;
        }
    }
    assert_eq!(asked, 2);
}

#[test]
fn every_notice_has_its_text_and_its_sample() {
    let keys = Title::KEYS
        .iter()
        .map(|key| format!("notice.{key}"))
        .chain(Advice::KEYS.iter().map(|key| format!("advice.{key}")));
    assert_eq!(keys.filter(|key| english().get(key).is_none()).collect::<Vec<_>>(), [""; 0]);
    let messages = Messages::new(&config(), "en", None);
    let notices = samples(&Config::default())
        .into_iter()
        .filter_map(|(_, it)| it.draw(&it.around, &messages, &Plain).panel.notice);
    let shown: Vec<_> = notices.map(|notice| notice.code).collect();
    for code in Title::KEYS.iter().chain(&["seen", "payTwice", "paidTwice", "chainOffline", "closedWithFunds"]) {
        assert!(shown.contains(code), "{code}");
    }
}

#[test]
fn a_transaction_that_waits_is_told_of_before_a_wallets_failure() {
    let is_it = |(name, _): &(&str, _)| *name == "Token deposit, wallet connected";
    let page = samples(&Config::default()).into_iter().find(is_it).unwrap().1.with(|state| {
        state.report(Problem::Wallet(WalletError::no_answer(Kind::NotSent)));
    });
    let queued = page.clone().with(|state| state.choice.learn_queue(Queue { chain_id: 42161, mined: 7, pending: 8 }));
    let messages = Messages::new(&config(), "en", None);
    let notices = [page, queued].map(|it| it.draw(&it.around, &messages, &Plain).panel.notice.unwrap().code);
    assert_eq!(notices, ["walletFailed", "pending"]);
}
