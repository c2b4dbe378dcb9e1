//! Other people's text, made safe to show beside ours.

/// Drops control characters and direction overrides, and cuts to `limit` characters.
pub fn clean(text: &str, limit: usize) -> String {
    let mut letters = text.trim().chars().filter_map(|letter| match letter {
        '\n' | '\t' => Some(' '),
        '\0'..='\u{1F}' | '\u{7F}'..='\u{9F}' | '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => None,
        _ => Some(letter),
    });
    let mut cleaned: String = letters.by_ref().take(limit).collect();
    if letters.next().is_some() {
        cleaned.push('…');
    }
    cleaned
}

/// `0x7099…79C8`
pub fn shorten(id: &str) -> String {
    match (id.get(..6), id.get(id.len().saturating_sub(4)..)) {
        (Some(start), Some(end)) if id.len() > 14 => format!("{start}…{end}"),
        _ => id.into(),
    }
}

/// Letters, digits, `_` and `-`: safe in a path, a storage key and a log line.
pub fn is_plain_id(text: &str) -> bool {
    (1..=128).contains(&text.len()) && text.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_' || b == b'-')
}

/// A file's text: UTF-8, or what its BOM says. Whatever cannot be read becomes U+FFFD.
#[cfg(not(target_arch = "wasm32"))]
pub fn decode(bytes: &[u8]) -> String {
    encoding_rs::UTF_8.decode(bytes).0.into_owned()
}

/// The same by the browser or Node, so that the page carries no decoder and none of their tables.
#[cfg(target_arch = "wasm32")]
pub fn decode(bytes: &[u8]) -> String {
    let encoding = encoding_rs::Encoding::for_bom(bytes).map_or("utf-8", |(encoding, _)| encoding.name());
    web_sys::TextDecoder::new_with_label(encoding).and_then(|it| it.decode_with_u8_array(bytes)).unwrap_or_default()
}
