use paypane_core::value::reply::{BadReply, parse};

#[test]
fn broken_text_inside_a_string_spoils_only_that_letter() {
    for (body, text) in [
        (br#"{"a": "cut \ud83d"}"#.as_slice(), "cut \u{FFFD}"),
        (br#"{"a": "\uDE00\ud83d\ude00 \\ud83d"}"#, "\u{FFFD}\u{1F600} \\ud83d"),
        (b"{\"a\": \"caf\xE9\"}", "caf\u{FFFD}"),
        (b"{\"a\": \"two\nlines\"}", "two lines"),
    ] {
        assert_eq!(parse(body).unwrap().get("a").text(), Some(text));
    }
}

#[test]
fn a_reply_that_cannot_be_read_names_its_cause() {
    let nested = |depth| format!("{}{}", "[".repeat(depth), "]".repeat(depth));
    assert_eq!(parse(&vec![b' '; 20 << 20]), Err(BadReply::TooLarge));
    assert_eq!(parse(nested(2000).as_bytes()), Err(BadReply::TooDeep));
    assert!(parse(nested(100).as_bytes()).is_ok());
    assert_eq!(parse(format!("\"{}\" x", "[".repeat(200)).as_bytes()), Err(BadReply::NotJson));
}
