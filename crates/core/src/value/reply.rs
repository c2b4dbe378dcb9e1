//! Reads a service's JSON. Broken text inside a string, such as half an emoji in a name, spoils only that letter.

use super::json::{Json, MAX_BYTES};
use super::source::string_length;

/// serde_json's limit.
const MAX_DEPTH: usize = 128;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BadReply {
    TooLarge,
    TooDeep,
    NotJson,
}

impl std::fmt::Display for BadReply {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(self.cause())
    }
}

impl std::error::Error for BadReply {}

impl BadReply {
    pub fn cause(self) -> &'static str {
        match self {
            BadReply::TooLarge => "the reply is larger than 1 MB",
            BadReply::TooDeep => "the reply is nested deeper than 128 levels",
            BadReply::NotJson => "the reply is not JSON",
        }
    }
}

pub fn parse(body: &[u8]) -> Result<Json, BadReply> {
    if body.len() > MAX_BYTES {
        return Err(BadReply::TooLarge);
    }
    let parsed = Json::parse(body).or_else(|_| Json::parse(&mend_strings(body)));
    parsed.map_err(|_| if depth(body) >= MAX_DEPTH { BadReply::TooDeep } else { BadReply::NotJson })
}

/// Replaces bytes that are not UTF-8, raw control characters, and escaped surrogates with no partner.
fn mend_strings(body: &[u8]) -> Vec<u8> {
    let text = String::from_utf8_lossy(body);
    let (mut rest, mut mended) = (text.as_bytes(), Vec::new());
    loop {
        let (length, replacement): (_, Option<&[u8]>) = match rest {
            [] => return mended,
            [b'\\', b'u', ..] => match (surrogate(rest), rest.get(6..).and_then(surrogate)) {
                (Some(Surrogate::High), Some(Surrogate::Low)) => (12, None),
                (Some(_), _) => (6, Some("\u{FFFD}".as_bytes())),
                (None, _) => (2, None),
            },
            [b'\\', _, ..] => (2, None),
            [0..=0x1F, ..] => (1, Some(b" ")),
            _ => (1, None),
        };
        let (taken, after) = rest.split_at_checked(length).unwrap_or((rest, &[]));
        mended.extend_from_slice(replacement.unwrap_or(taken));
        rest = after;
    }
}

enum Surrogate {
    High,
    Low,
}

fn surrogate(escape: &[u8]) -> Option<Surrogate> {
    let [b'\\', b'u', b'd' | b'D', digit, _, _, ..] = escape else { return None };
    match char::from(*digit).to_digit(16)? {
        0x8..=0xB => Some(Surrogate::High),
        0xC.. => Some(Surrogate::Low),
        _ => None,
    }
}

fn depth(mut rest: &[u8]) -> usize {
    let (mut open, mut deepest) = (0usize, 0);
    while let [byte, after @ ..] = rest {
        rest = after;
        match byte {
            b'"' => rest = after.get(string_length(after)..).unwrap_or_default(),
            b'[' | b'{' => open += 1,
            b']' | b'}' => open = open.saturating_sub(1),
            _ => {}
        }
        deepest = deepest.max(open);
    }
    deepest
}
