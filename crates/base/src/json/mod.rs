//! JSON. Text becomes a [`Value`] once, and structs are read from that. A number keeps its digits all the way, so no
//! amount passes through a float.

mod fields;
mod loose;
pub mod source;
mod structs;
mod syntax;
pub mod units;

pub use fields::Fields;
pub use loose::{List, Loose, Scalar, Time};
pub use serde_json::{Map, Value, json};
pub use structs::read;
pub use syntax::{BadReply, MAX_BYTES, parse};

pub fn write(value: &Value) -> String {
    serde_json::to_string(value).unwrap_or_default()
}

/// An object less its fields that are null.
pub fn without_nulls(value: Value) -> Value {
    let Value::Object(fields) = value else { return value };
    Value::Object(fields.into_iter().filter(|(_, field)| !field.is_null()).collect())
}

/// Sets a field. Anything but an object becomes one first.
pub fn with(object: Value, key: &str, field: Value) -> Value {
    let mut fields = if let Value::Object(fields) = object { fields } else { Map::new() };
    fields.insert(key.into(), field);
    Value::Object(fields)
}
