//! Reading and writing the wire's JSON.

pub use paypane_base::json::{Fields, Value, json};

pub fn parse(text: &str) -> Value {
    serde_json::from_str(text).unwrap_or_default()
}

/// A number, an address or a hash, as a node writes it.
pub fn hex(value: impl std::fmt::LowerHex) -> Value {
    format!("{value:#x}").into()
}

pub fn data(bytes: impl AsRef<[u8]>) -> Value {
    alloy_primitives::hex::encode_prefixed(bytes).into()
}
