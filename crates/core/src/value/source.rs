//! Reads a hand-edited JSON file as editors save it: any BOM, UTF-16, comments and trailing commas.

use super::json::{Json, JsonError, MAX_BYTES};

/// The error is a sentence for whoever edits the file.
pub fn parse(bytes: &[u8]) -> Result<Json, String> {
    if bytes.len() > MAX_BYTES {
        return Err("the file is larger than 1 MB".into());
    }
    let mut bytes = to_utf8(bytes);
    if let Err(error) = std::str::from_utf8(&bytes) {
        let line = bytes.iter().take(error.valid_up_to()).filter(|byte| **byte == b'\n').count() + 1;
        return Err(format!("line {line} is not UTF-8; save the file as UTF-8"));
    }
    if bytes.trim_ascii().is_empty() {
        return Err("the file is empty".into());
    }
    if bytes.trim_ascii_start().starts_with(b"<") {
        return Err("the server sent an HTML page in its place".into());
    }
    blank_extras(&mut bytes);
    Json::parse(&bytes).map_err(|error| match error {
        JsonError::Syntax { line } => format!("line {line} is not valid JSON; check its quotes, commas and brackets"),
        JsonError::TooLarge => "the file is larger than 1 MB".into(),
    })
}

/// Recodes UTF-16, with or without a BOM, and leaves anything else as it is.
pub fn to_utf8(bytes: &[u8]) -> Vec<u8> {
    let unit: fn([u8; 2]) -> u16 = match bytes {
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => u16::from_le_bytes,
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => u16::from_be_bytes,
        _ => return bytes.to_vec(),
    };
    let units = bytes.as_chunks().0.iter().map(|pair| unit(*pair));
    char::decode_utf16(units).map(|letter| letter.unwrap_or('\u{FFFD}')).collect::<String>().into_bytes()
}

/// Overwrites comments and trailing commas with spaces, so that line numbers stay true.
fn blank_extras(bytes: &mut [u8]) {
    let mut at = 0;
    let mut open_comma = None;
    while let Some(rest) = bytes.get(at..).filter(|rest| !rest.is_empty()) {
        let (length, is_comment) = match rest {
            [b'/', b'/', ..] => {
                (rest.iter().position(|byte| matches!(byte, b'\n' | b'\r')).unwrap_or(rest.len()), true)
            }
            [b'/', b'*', inside @ ..] => match inside.windows(2).position(|pair| pair == b"*/") {
                Some(end) => (end + 4, true),
                None => return,
            },
            [b'"', inside @ ..] => (string_length(inside) + 1, false),
            _ => (1, false),
        };
        match rest.first() {
            _ if is_comment => bytes.iter_mut().skip(at).take(length).filter(|b| **b != b'\n').for_each(|b| *b = b' '),
            Some(b',') => open_comma = Some(at),
            Some(b'}' | b']') => {
                if let Some(comma) = open_comma.take().and_then(|comma| bytes.get_mut(comma)) {
                    *comma = b' ';
                }
            }
            Some(byte) if byte.is_ascii_whitespace() => {}
            _ => open_comma = None,
        }
        at += length;
    }
}

/// The bytes up to and including the closing quote.
pub(super) fn string_length(inside: &[u8]) -> usize {
    let mut escaped = false;
    let end = inside.iter().position(|byte| {
        let closes = *byte == b'"' && !escaped;
        escaped = *byte == b'\\' && !escaped;
        closes
    });
    end.map_or(inside.len(), |end| end + 1)
}
