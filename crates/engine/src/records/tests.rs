//! What a released page stored must open in this one. A released fixture is never edited: add another.

use super::{Approval, Attempt, Stage, migrate};
use crate::journal::{self, Journal, Reach, Record, Unreadable, new_name};
use crate::samples::NOW;
use paypane_base::json::{self, Fields, Value};
use paypane_base::ports::Storage;
use paypane_base::shelf::Shelf;
use paypane_base::value::time::DAY;

const ATTEMPT: &str = include_str!("fixtures/attempt-v1.json");

fn value(text: &str) -> Value {
    json::parse(text.as_bytes()).unwrap()
}

fn attempt(days_old: i64, stage: Stage) -> Attempt {
    let started_at = NOW - days_old * DAY;
    Attempt { name: new_name(started_at, 0), invoice_id: "inv_1".into(), stage, started_at, ..Attempt::default() }
}

fn opens_whole<R: Record>(stored: &str) {
    assert_eq!(value(&journal::write(&journal::read::<R>("a", stored).unwrap())), value(stored));
}

#[test]
fn version_1_opens_whole() {
    opens_whole::<Attempt>(ATTEMPT);
    opens_whole::<Approval>(include_str!("fixtures/act-approval-v1.json"));
    let attempt: Attempt = journal::read("a", ATTEMPT).unwrap();
    assert_eq!((attempt.stage, attempt.amount, attempt.deadline), (Stage::Sent, 49_990_000, Some(1_777_962_100_000)));
    let ids = [attempt.invoice_id.to_uppercase(), attempt.on_chain_id.unwrap().to_string(), "inv_other".into()];
    assert_eq!(ids.map(|id| attempt.is_for(&id)), [true, true, false]);
}

#[test]
fn no_cut_or_changed_record_panics_and_none_that_is_cut_is_read() {
    assert_eq!(journal::read::<Attempt>("a", r#"{"version": 2}"#), Err(Unreadable::Newer));
    for end in 0..ATTEMPT.trim().len() {
        assert_eq!(journal::read::<Attempt>("a", &ATTEMPT[..end]), Err(Unreadable::Damaged));
    }
    for (field, _) in value(ATTEMPT).entries() {
        for odd in ["-9223372036854775808", "18446744073709551615", "9223372036854775807", "[]", "\"\""] {
            let stored = json::write(&json::with(value(ATTEMPT), field, value(odd)));
            let read = journal::read::<Attempt>("a", &stored);
            assert!(
                read.is_err() || read.is_ok_and(|it| it.keep_until(false) > 0 && it.from_block + 1 > 0),
                "{stored}"
            );
        }
    }
}

#[test]
fn saving_keeps_what_another_tab_has_proved() {
    let shelf = Shelf::default();
    let journal = Journal::new(&shelf);
    journal.save(&Attempt { nonce: Some(7), ..attempt(0, Stage::Sent) });
    journal.save(&attempt(0, Stage::Unknown));
    let [found] = journal.find("INV_1").records.try_into().unwrap();
    assert_eq!((found.stage, found.nonce, journal.find("inv_").records.len()), (Stage::Sent, Some(7), 0));
}

#[test]
fn what_cannot_be_read_is_unknown_and_is_never_swept() {
    let shelf = Shelf::default();
    let (journal, [cut, blank, old, later]) =
        (Journal::<Attempt>::new(&shelf), [1, 2, 3, 40].map(|days| attempt(days, Stage::Sent)));
    let texts = [&journal::write(&cut)[..40], "{", "", r#"{"version":2,"invoiceId":"inv_1"}"#];
    for (attempt, text) in [&cut, &blank, &old, &later].into_iter().zip(texts) {
        shelf.set(&format!("{}{}", Attempt::PREFIX, attempt.name), text);
    }
    assert_eq!(journal.save(&later), Reach::ThisPage);
    journal.sweep(NOW + 400 * DAY, true);
    assert_eq!(journal.find("inv_1").unreadable, [later.name, cut.name]);
    assert_eq!((journal.nameless("invoiceId", NOW - 2 * DAY), shelf.entries("").len()), (vec![blank.name], 4));
}

#[test]
fn room_is_never_made_with_a_payment_that_may_land() {
    let shelf = Shelf::default();
    let journal = Journal::new(&shelf);
    for (days_old, stage) in [(31, Stage::Sent), (29, Stage::Sent), (2, Stage::Ended), (0, Stage::Ended)] {
        journal.save(&attempt(days_old, stage));
    }
    let left = |needs_room| {
        journal.sweep(NOW, needs_room);
        journal.find("inv_1").records.iter().map(|it| (NOW - it.started_at) / DAY).collect::<Vec<_>>()
    };
    assert_eq!([left(false), left(true)], [vec![29, 0], vec![29]]);
}

#[test]
fn more_than_was_asked_for_meets_an_approval_but_not_a_reset_or_a_lowering() {
    let is_met = |before, amount, now| Approval { before, amount, ..Approval::default() }.is_met_by(now);
    assert!(is_met(5, 5, 9));
    assert_eq!([4, 5, 6].map(|allowance| is_met(0, 5, allowance)), [false, true, true]);
    assert_eq!([0, 1].map(|allowance| is_met(0, 0, allowance)), [true, false]);
    assert_eq!([5, 9].map(|allowance| is_met(9, 5, allowance)), [true, false]);
}

/// The records that one old cell becomes.
fn migrated(key: &str, stored: &str) -> Vec<(String, Value)> {
    let shelf = Shelf::default();
    shelf.set(key, stored);
    shelf.is_full.set(true);
    migrate(&shelf);
    assert_eq!(shelf.entries(""), [(key.into(), stored.into())]);
    shelf.is_full.set(false);
    migrate(&shelf);
    shelf.entries("").into_iter().map(|(key, stored)| (key, value(&stored))).collect()
}

fn assert_holds(record: &Value, old: &str, but: &[&str]) {
    for (field, was) in value(old).entries().into_iter().filter(|(field, was)| !but.contains(field) && !was.is_null()) {
        assert!(record.at(field) == was, "{field}");
    }
}

#[test]
fn an_older_approval_is_still_awaited_under_its_label() {
    let old = include_str!("fixtures/approval-v1.json");
    let [(key, record)] = migrated("paypane:approval:42161:a:b:c", old).try_into().unwrap();
    assert_holds(&record, old, &[]);
    let approval: Approval = journal::read(key.strip_prefix(Approval::PREFIX).unwrap(), &json::write(&record)).unwrap();
    assert_eq!((approval.label(), approval.is_awaited(approval.since)), ("42161:a:b:c", true));
}

#[test]
fn an_older_quote_becomes_an_answered_call_for_an_address() {
    let old = &include_str!("fixtures/quote-v1.json").replace("EXPIRY", "2026-05-05T06:16:40Z");
    let [(key, record)] = migrated("paypane:quote:inv_1", old).try_into().unwrap();
    assert_holds(record.at("quote"), old, &["expiresAt"]);
    let times = [record.at("askedAt"), record.at("quote").at("expiresAt")].map(Fields::uint);
    assert_eq!(
        (&*key, times),
        ("paypane:act:address:inv_1@1777961800000", [Some(1_777_961_500_000), Some(1_777_961_800_000)])
    );
    assert_eq!(record.at("invoiceId").text(), Some("inv_1"));
}

#[test]
fn an_older_subscription_is_this_browsers_own() {
    let old = include_str!("fixtures/subscription-v1.json");
    let [(key, record)] = migrated("paypane:subscription:pln_1", old).try_into().unwrap();
    assert_holds(&record, old, &[]);
    assert_eq!(key, format!("paypane:act:subscription:0x{}", "9c".repeat(32)));
    assert_eq!([record.at("origin"), record.at("planId")].map(Fields::text), [Some("attempt"), Some("pln_1")]);
}

#[test]
fn an_older_grant_becomes_its_approval_and_the_reset_before_it() {
    let key = format!("paypane:grant:42161:0x{}:0x{}", "11".repeat(20), "22".repeat(20));
    let read = |old: &str| {
        let approval = |(_, record): (_, Value)| journal::read::<Approval>("a", &json::write(&record)).unwrap();
        migrated(&key, old).into_iter().map(approval).map(|it| (it.amount, it.kept, it.payments)).collect::<Vec<_>>()
    };
    let (old, approval) = (include_str!("fixtures/grant-v1.json"), (39_960_005, Some(5), Some(4)));
    assert_eq!(read(old), [approval]);
    assert_eq!(read(&old.replace("false", "true")), [approval, (0, Some(5), Some(4))]);
}
