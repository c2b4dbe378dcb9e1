//! Reads a hand-edited JSON file as editors save it: a BOM, UTF-16's too, comments and trailing commas.

use super::syntax::{self, MAX_BYTES};
use crate::value::text;
use serde_json::Value;

pub use super::syntax::Document;

/// The error is a sentence for whoever edits the file.
pub fn parse(bytes: &[u8]) -> Result<Value, String> {
    Ok(read(bytes)?.value)
}

/// The same, with the keys that stand twice.
pub fn read(bytes: &[u8]) -> Result<Document, String> {
    if bytes.len() > MAX_BYTES {
        return Err("the file is larger than 1 MB".into());
    }
    let text = text::decode(bytes);
    let is_garbled = |line: &str| line.contains('\0') || line.contains('\u{FFFD}') && str::from_utf8(bytes).is_err();
    if let Some(index) = text.split('\n').position(is_garbled) {
        return Err(format!("line {} is not UTF-8; save the file as UTF-8", index + 1));
    }
    if text.trim_ascii_start().starts_with('<') {
        return Err("the server sent an HTML page in its place".into());
    }
    match syntax::document(&text, true) {
        Ok(document) => document.ok_or_else(|| "the file is empty".into()),
        Err(error) => {
            Err(format!("line {} is not valid JSON; check its quotes, commas and brackets", error.line_display()))
        }
    }
}
