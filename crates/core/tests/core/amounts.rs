use crate::{decimal, full_config, json};
use paypane_core::chain::funds::{Abilities, Approach, Funds, Holding};
use paypane_core::chain::quote::Quote;
use paypane_core::value::money::Decimal;
use paypane_core::value::time::{parse_http_date, parse_iso};

#[test]
fn a_quote_is_rounded_up_to_the_tokens_unit() {
    assert_eq!(decimal("49.99").to_units(6), Some(49_990_000));
    assert_eq!(decimal("0.0000001").to_units(6), Some(1));
    assert_eq!(decimal("10.000000000000000001").to_units(18), Some(10_000_000_000_000_000_001));
    assert_eq!(decimal("999999999999999999999999999999").to_units(18), None);
}

#[test]
fn pythons_decimals_and_json_numbers_are_read_exactly() {
    assert_eq!(decimal("0E-8"), Decimal::ZERO);
    assert_eq!(decimal("1E-8").to_string(), "0.00000001");
    assert_eq!(json("9007199254740993.10").decimal().unwrap().to_string(), "9007199254740993.1");
    for bad in ["", "-1", "1,5", "0x10", "1e", "NaN", "1e999", "１０", "1.2.3", &"9".repeat(37)] {
        assert_eq!(Decimal::parse(bad), None, "{bad}");
    }
}

#[test]
fn a_feed_quote_adds_its_margin_and_is_short_enough_to_read() {
    let ether = &full_config().chains[0].tokens[1];
    assert_eq!(Quote::at_rate(decimal("49.99"), ether, decimal("3000"), 30).unwrap().amount, 16_713_400_000_000_000);
    assert!(Quote::at_rate(decimal("49.99"), ether, Decimal::ZERO, 0).is_err());
}

#[test]
fn times_are_read_in_every_form() {
    for text in [
        r#""2026-05-05T06:11:09Z""#,
        r#""2026-05-05 08:11:09.000123+02:00""#,
        r#""2026-05-05T06:11:09""#,
        "1777961469",
        "1777961469000",
    ] {
        assert_eq!(json(text).time(), Some(1_777_961_469_000), "{text}");
    }
    assert_eq!(parse_http_date("Tue, 05 May 2026 06:11:09 GMT"), Some(1_777_961_469_000));
    assert_eq!(parse_iso("2026-02-29T00:00:00Z"), None);
}

fn funds(token: &paypane_core::config::Token, balance: u128, allowance: u128, native: u128) -> Funds {
    let holding =
        Holding { token: token.address, balance: Some(balance), allowance: Some(allowance), approve_gas: None };
    Funds { native: Some(native), gas_price: Some(1), has_code: false, holdings: vec![holding] }
}

#[test]
fn the_plan_with_the_fewest_prompts_is_chosen() {
    let usdc = &full_config().chains[0].tokens[0];
    let plan = |allowance, batches, has_code| {
        let can = Abilities { batches, permits: true, is_transfer: false };
        Funds { has_code, ..funds(usdc, 100, allowance, 0) }.outlook(usdc, 100, can, None).plan
    };
    let plans = [plan(100, true, false), plan(99, true, false), plan(99, false, false), plan(99, false, true)];
    assert_eq!(plans, [Approach::Direct, Approach::Batch, Approach::Permit, Approach::Approve]);
}

#[test]
fn paying_in_the_coin_leaves_room_for_the_fee_unless_it_may_be_sponsored() {
    let ether = &full_config().chains[0].tokens[1];
    let can = Abilities { batches: false, permits: false, is_transfer: false };
    let exact = funds(ether, 1000, u128::MAX, 1000);
    assert_eq!(exact.outlook(ether, 1000, can, Some(70)).fee_shortfall, 70);
    assert_eq!(Funds { has_code: true, ..exact }.outlook(ether, 1000, can, Some(70)).fee_shortfall, 0);
}
