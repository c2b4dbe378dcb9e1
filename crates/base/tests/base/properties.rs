//! Seeded property tests. A failure prints its seed.

use crate::{CONFIG, decimal};
use alloy_primitives::{U256, U512};
use fastrand::Rng;
use paypane_base::abi::revert::Revert;
use paypane_base::config::Config;
use paypane_base::json::Fields;
use paypane_base::json::Value;
use paypane_base::value::hex;
use paypane_base::value::link::Link;
use paypane_base::value::money::{Decimal, mul_div};
use paypane_base::value::time::{parse_http_date, parse_iso, to_iso};
use std::panic::{AssertUnwindSafe, catch_unwind};

fn for_seeds(count: u64, mut property: impl FnMut(&mut Rng)) {
    for seed in 0..count {
        assert!(catch_unwind(AssertUnwindSafe(|| property(&mut Rng::with_seed(seed)))).is_ok(), "seed {seed}");
    }
}

fn number(random: &mut Rng) -> u128 {
    random.u128(..) >> random.u32(..128)
}

/// The text with a few pieces cut out, changed or put in.
fn damaged(random: &mut Rng, text: &str) -> Vec<u8> {
    const PIECES: [&str; 14] =
        ["9", "99999999999999999999", "-", "e", ".", "\"", "é", "\u{202E}", "/*", "(", ")", ",", "%", "\\u0000"];
    let mut bytes = text.as_bytes().to_vec();
    for _ in 0..random.usize(1..4) {
        let start = random.usize(..=bytes.len());
        let end = (start + random.usize(..3)).min(bytes.len());
        let piece = if random.u8(..8) == 0 { vec![random.u8(..)] } else { random.choice(PIECES).unwrap().into() };
        bytes.splice(start..end, piece);
    }
    bytes
}

#[test]
fn no_quote_is_below_the_invoice_and_none_is_a_unit_too_high() {
    let mut quoted = 0;
    for_seeds(20_000, |random| {
        let (amount, scale, price, price_scale) =
            (number(random), random.u8(..30), number(random).max(1), random.u8(..19));
        let (due, rate, decimals) =
            (Decimal::from_units(amount, scale), Decimal::from_units(price, price_scale), random.u8(..25));
        let ten = |power: u8| U512::from(10).pow(U512::from(power));
        let covers = |units: u128| {
            U512::from(units) * U512::from(price) * ten(scale) >= U512::from(amount) * ten(decimals + price_scale)
        };
        if let Some(units) = due.units_at(rate, decimals) {
            assert!(covers(units) && (units == 0 || !covers(units - 1)));
            quoted += 1;
        }
    });
    assert!(quoted > 10_000, "only {quoted} were small enough to quote");
}

#[test]
fn a_ratio_is_exact_whenever_it_fits() {
    for_seeds(20_000, |random| {
        let (value, times, over) = (number(random), number(random), number(random));
        let exact = (over > 0).then(|| (U256::from(value) * U256::from(times)).div_ceil(U256::from(over)));
        assert_eq!(mul_div(value, times, over), exact.and_then(|exact| exact.try_into().ok()));
    });
}

#[test]
fn amounts_and_dates_survive_being_written_and_read() {
    for_seeds(20_000, |random| {
        let amount = Decimal::from_units(number(random) % 10u128.pow(36), random.u8(..37));
        assert_eq!(decimal(&amount.to_string()), amount);
        let time = random.i64(0..253_402_300_800_000);
        assert_eq!(parse_iso(&to_iso(time)), Some(time));
    });
}

#[test]
fn damaged_amounts_dates_links_and_reverts_never_panic() {
    let revert = alloy_sol_types::SolError::abi_encode(&alloy_sol_types::Revert::from("expired"));
    for_seeds(20_000, |random| {
        let mut text = |sound| String::from_utf8_lossy(&damaged(random, sound)).into_owned();
        Decimal::parse(&text("123.456e-7"));
        Value::from(text("2026-05-05T06:11:09.500+02:00")).time();
        parse_http_date(&text("Tue, 05 May 2026 06:11:09 GMT"));
        if let Some(link) = Link::parse(&text("https://pay.example:8443/a?invoice=a%20b#c")) {
            assert_eq!(Link::parse(&link.with_query("lang", "de").href()).unwrap().origin(), link.origin());
        }
        Revert::decode(&hex::decode(&text(&hex::encode(&revert))).unwrap_or_default()).refusal();
    });
}

#[test]
fn a_damaged_config_is_read_or_refused_with_the_place() {
    for_seeds(3000, |random| {
        if let Err(error) = Config::parse(&damaged(random, CONFIG)) {
            // The damage is inside a good file, so the complaint must say where.
            let place = error.0.strip_prefix("config.json: ").unwrap().split([' ', '.', '[']).next().unwrap();
            let is_key = CONFIG.contains(&format!("\"{place}\"")) || error.0.contains(" is not a setting");
            assert!(is_key || error.0.contains(": line ") || error.0.contains(": the file "), "{}", error.0);
        }
    });
}
