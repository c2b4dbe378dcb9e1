//! For `#[serde(with)]`: a `u128` as a decimal string, which JavaScript cannot round. Hex is read too.

use super::fields::Fields;
use serde::de::{Deserialize, Deserializer, Error};
use serde::ser::Serializer;
use serde_json::Value;

pub fn serialize<S: Serializer>(units: &u128, out: S) -> Result<S::Ok, S::Error> {
    out.serialize_str(&units.to_string())
}

pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<u128, D::Error> {
    Value::deserialize(input)?.quantity().ok_or_else(|| Error::custom("not a whole number"))
}

/// The same for an `Option`. The field needs `#[serde(default)]` if it may be missing.
pub mod option {
    use serde::de::{Deserialize, Deserializer};
    use serde::ser::{Serialize, Serializer};

    #[derive(serde::Deserialize)]
    struct Units(#[serde(with = "super")] u128);

    pub fn serialize<S: Serializer>(units: &Option<u128>, out: S) -> Result<S::Ok, S::Error> {
        units.map(|units| units.to_string()).serialize(out)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Option<u128>, D::Error> {
        Ok(Option::<Units>::deserialize(input)?.map(|units| units.0))
    }
}
