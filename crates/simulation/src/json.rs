//! Reading and writing the wire's JSON.

use alloy_primitives::{Address, B256};
use paypane_core::value::json::Json;
pub use serde_json::{Value, json};

pub trait Fields {
    fn text(&self) -> Option<&str>;
    fn quantity(&self) -> Option<u128>;
    fn items(&self) -> &[Value];
    fn uint(&self) -> Option<u64> {
        self.quantity()?.try_into().ok()
    }
    fn bytes(&self) -> Option<Vec<u8>> {
        alloy_primitives::hex::decode(self.text()?).ok()
    }
    fn address(&self) -> Option<Address> {
        self.text()?.parse().ok()
    }
    fn hash(&self) -> Option<B256> {
        self.text()?.parse().ok()
    }
}

impl Fields for Value {
    fn text(&self) -> Option<&str> {
        self.as_str().or(self.as_number().map(|number| number.as_str()))
    }

    fn quantity(&self) -> Option<u128> {
        paypane_core::value::hex::parse_quantity(self.text()?)
    }

    fn items(&self) -> &[Value] {
        self.as_array().map_or(&[], Vec::as_slice)
    }
}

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

pub fn old(value: &Value) -> Json {
    Json::parse(value.to_string().as_bytes()).unwrap_or_default()
}

pub fn new(json: &Json) -> Value {
    parse(&json.write())
}
