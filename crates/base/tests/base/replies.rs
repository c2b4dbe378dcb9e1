use crate::{decimal, json};
use paypane_base::json::{self, BadReply, Fields, List, Loose, Time, json, parse};
use paypane_base::value::{Address, money::Decimal};
use serde::{Deserialize, Serialize};

#[test]
fn broken_text_inside_a_string_spoils_only_that_letter() {
    for (body, text) in [
        (br#"{"a": "cut \ud83d"}"#.as_slice(), "cut \u{FFFD}"),
        (br#"{"a": "\uDE00\ud83d\ude00 \\ud83d"}"#, "\u{FFFD}\u{1F600} \\ud83d"),
        (r#"{"é": 1, "a": "é\n\ud83d\u0041\ud83d\n."}"#.as_bytes(), "é\n\u{FFFD}A\u{FFFD}\n."),
        (b"{\"a\": \"caf\xE9\"}", "caf\u{FFFD}"),
        (b"\xEF\xBB\xBF{\"a\": \"marked\"}", "marked"),
    ] {
        assert_eq!(parse(body).unwrap().at("a").text(), Some(text));
    }
}

#[test]
fn a_reply_that_cannot_be_read_names_its_cause() {
    let nested = |depth| format!("{}{}", "[".repeat(depth), "]".repeat(depth));
    assert_eq!(parse(&vec![b' '; 20 << 20]), Err(BadReply::TooLarge));
    assert_eq!(parse(nested(2000).as_bytes()), Err(BadReply::TooDeep));
    assert!(parse(nested(500).as_bytes()).is_ok());
    for text in ["", "\"[[[\" x", "[1,]", "[1 2]", "{a: 1}", "['a']", "// a\n1", "0x10", "NaN", r#""\u12""#] {
        assert_eq!(parse(text.as_bytes()), Err(BadReply::NotJson), "{text}");
    }
}

#[derive(Debug, Default, Deserialize, PartialEq)]
#[serde(default)]
struct Reply {
    amount: Loose<Decimal>,
    units: Loose<u128>,
    at: Loose<Time>,
    parts: List<Reply>,
}

#[test]
fn a_number_reaches_its_struct_with_every_digit() {
    for amount in ["0.1", "9007199254740993.10", "1E-8", "123456789012345678901234567890.000001"] {
        let reply: Reply = json::read(&json(&format!(r#"{{"amount": {amount}, "units": {}}}"#, u128::MAX))).unwrap();
        assert_eq!((reply.amount.get(), reply.units.get()), (Some(decimal(amount)), Some(u128::MAX)));
    }
}

#[test]
fn an_odd_field_is_told_from_a_missing_one_and_fails_no_struct() {
    let read = |text| json::read::<Reply>(&json(text));
    let odd = read(r#"{"amount": {"a": 1}, "units": -1, "at": " ", "parts": [7, {"units": "0x10"}], "new": [1]}"#);
    let parts = List(vec![Reply { units: Loose::Given(16), ..Reply::default() }]);
    assert_eq!(odd, Some(Reply { amount: Loose::Bad, units: Loose::Bad, at: Loose::Absent, parts }));
    assert_eq!(read(r#"{"amount": null, "parts": "none"}"#), Some(Reply::default()));
    assert_eq!([read("[1, 2, 3, []]"), read("null")], [None, None]);
}

#[test]
fn a_record_is_read_as_it_was_written() {
    #[derive(Debug, Deserialize, PartialEq, Serialize)]
    enum Stage {
        Asked,
        Sent { nonce: u64 },
    }
    #[derive(Debug, Deserialize, PartialEq, Serialize)]
    struct Record {
        payee: Address,
        price: Decimal,
        #[serde(with = "json::units")]
        amount: u128,
        #[serde(with = "json::units::option")]
        before: Option<u128>,
        stages: Vec<Stage>,
        at: i64,
    }
    for before in [None, Some(u128::MAX)] {
        let (payee, stages) = (Address::repeat_byte(0xab), vec![Stage::Asked, Stage::Sent { nonce: u64::MAX }]);
        let record = Record { payee, price: decimal("49.99"), amount: u128::MAX, before, stages, at: -1 };
        let stored = json::write(&json!(record));
        assert!(stored.contains(&format!(r#"abab","price":"49.99","amount":"{}""#, u128::MAX)), "{stored}");
        assert_eq!(json::read(&json(&stored)), Some(record));
    }
}
