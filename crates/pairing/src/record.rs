//! All that must outlive the page, and its stored form. Times are Unix seconds.

use crate::crypto::Key;
use paypane_base::json::{self, Fields, Value, json};
use serde::{Deserialize, Serialize};

const VERSION: u64 = 1;

#[derive(Default, Deserialize, Serialize)]
pub(crate) struct Record {
    /// The key that names our mailbox at the relay.
    #[serde(with = "hex_key")]
    pub identity: Key,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub proposal: Option<Proposal>,
    /// Known once the wallet has answered the proposal.
    #[serde(rename = "key", default, with = "hex_key::option", skip_serializing_if = "Option::is_none")]
    pub session_key: Option<Key>,
    /// What the wallet granted: `namespaces`, and the properties that hold its capabilities. Null until it settles.
    #[serde(default, skip_serializing_if = "Value::is_null")]
    pub grant: Value,
    pub expiry: u64,
    /// The start of links to the app that was paired on this device.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub app: Option<String>,
    /// The granted account that the wallet has last picked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub account: Option<String>,
    #[serde(default)]
    pub requests: Vec<Request>,
    #[serde(default)]
    pub outbox: Vec<Outgoing>,
}

#[derive(Deserialize, Serialize)]
pub(crate) struct Proposal {
    pub id: u64,
    #[serde(rename = "key", with = "hex_key")]
    pub pairing_key: Key,
    #[serde(with = "hex_key")]
    pub secret: Key,
    pub expiry: u64,
}

/// A request to the wallet, kept with its answer so that any tab or a reloaded page can have it.
#[derive(Deserialize, Serialize)]
pub(crate) struct Request {
    pub id: u64,
    pub label: String,
    #[serde(default, skip_serializing_if = "Value::is_null")]
    pub answer: Value,
}

/// A message that the relay has not acknowledged. It is only ever sent again as the same bytes.
#[derive(Deserialize, Serialize)]
pub(crate) struct Outgoing {
    /// The id of the message inside.
    pub id: u64,
    pub publish: Value,
    pub expiry: u64,
}

impl Record {
    pub(crate) fn is_live(&self) -> bool {
        self.proposal.is_some() || self.session_key.is_some()
    }

    pub(crate) fn write(&self) -> String {
        json::write(&json!(Versioned { version: VERSION, record: self }))
    }

    pub(crate) fn read(stored: &str) -> Option<Record> {
        json::read(&json::parse(stored.as_bytes()).ok().filter(|json| json.at("version").uint() == Some(VERSION))?)
    }
}

#[derive(Serialize)]
struct Versioned<'a> {
    version: u64,
    #[serde(flatten)]
    record: &'a Record,
}

/// A key is stored as hex with no `0x`.
mod hex_key {
    use crate::crypto::{Key, key_in, to_hex};
    use serde::{Deserialize, Deserializer, Serializer, de::Error};

    pub(super) fn serialize<S: Serializer>(key: &Key, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str(&to_hex(key))
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Key, D::Error> {
        key_in(&Deserialize::deserialize(input)?).ok_or_else(|| Error::custom("not a key"))
    }

    pub(super) mod option {
        use super::{Deserializer, Key, Serializer};

        pub(crate) fn serialize<S: Serializer>(key: &Option<Key>, out: S) -> Result<S::Ok, S::Error> {
            match key {
                Some(key) => super::serialize(key, out),
                None => out.serialize_none(),
            }
        }

        pub(crate) fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Option<Key>, D::Error> {
            super::deserialize(input).map(Some)
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn version_1_opens_whole() {
        let stored = include_str!("../tests/record-v1.json").trim();
        assert_eq!(super::Record::read(stored).unwrap().write(), stored);
    }
}
