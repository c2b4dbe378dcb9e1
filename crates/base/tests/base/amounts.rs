use crate::{decimal, json};
use paypane_base::json::Fields;
use paypane_base::value::money::Decimal;
use paypane_base::value::time::{parse_http_date, parse_iso};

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
fn times_are_read_in_every_form() {
    for text in [
        r#""2026-05-05T06:11:09Z""#,
        r#""2026-05-05 08:11:09.000123+02:00""#,
        r#""2026-05-05T06:11:09""#,
        r#""2026-05-05T01:11:09-0500""#,
        r#""2026-05-05t08:11:09+02""#,
        "1777961469",
        "1777961469000",
    ] {
        assert_eq!(json(text).time(), Some(1_777_961_469_000), "{text}");
    }
    assert_eq!(parse_http_date("Tue, 05 May 2026 06:11:09 GMT"), Some(1_777_961_469_000));
    for (text, time) in [("2026-05-05T06:11Z", 1_777_961_460_000), ("2026-05-05", 1_777_939_200_000)] {
        assert_eq!(parse_iso(text), Some(time), "{text}");
    }
    assert_eq!(parse_iso("0001-01-01T00:00:00Z"), None);
    assert_eq!(parse_iso("2026-02-29T00:00:00Z"), None);
}
