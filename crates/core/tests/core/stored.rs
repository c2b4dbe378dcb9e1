//! What a released build stored must open in this one. A released fixture is never edited: add another.

use crate::{decimal, full_config};
use paypane_core::config::{Pricing, Theme};
use paypane_core::state::attempt::{Attempt, Stage, Unreadable};

#[test]
fn a_version_1_attempt_opens_whole() {
    let stored = include_str!("../fixtures/attempt-v1.json").trim();
    let attempt = Attempt::read("a", stored).unwrap();
    assert_eq!((attempt.stage, attempt.amount, attempt.nonce), (Stage::Sent, 49_990_000, Some(7)));
    assert_eq!((attempt.deadline, attempt.shown.0), (Some(1_777_962_100_000), decimal("49.99")));
    assert_eq!(attempt.write(), stored);
}

#[test]
fn an_attempt_belongs_to_its_own_invoice_under_either_id() {
    let attempt = Attempt::read("a", include_str!("../fixtures/attempt-v1.json")).unwrap();
    let ids = [attempt.invoice_id.to_uppercase(), attempt.routed.unwrap().1.to_string(), "inv_other".into()];
    assert_eq!(ids.map(|id| attempt.is_for(&id)), [true, true, false]);
}

#[test]
fn a_later_releases_attempt_is_left_alone_and_rubbish_is_not() {
    assert_eq!(Attempt::read("a", r#"{"version": 2}"#), Err(Unreadable::Newer));
    for rubbish in ["", "null", "[", r#"{"version": 1}"#] {
        assert_eq!(Attempt::read("a", rubbish), Err(Unreadable::Rubbish));
    }
}

#[test]
fn a_version_1_config_opens_whole() {
    let config = full_config();
    assert_eq!((config.theme, config.has_pay_paths, config.languages().len()), (Some(Theme::Dark), true, 52));
    assert!(matches!(config.chains[0].tokens[0].pricing, Pricing::Guarded { max_deviation_bps: 100, .. }));
    assert_eq!(config.chains[0].swap.as_ref().unwrap().slippage_bps, 30);
    assert!(!config.chains[1].router_abi.is_published());
}
