//! All that must outlive the page, and its stored form. Times are Unix seconds.

use crate::crypto::{Key, key_in, to_hex};
use paypane_core::value::json::Json;

const VERSION: u64 = 1;

#[derive(Default)]
pub struct Record {
    /// The key that names our mailbox at the relay.
    pub identity: Key,
    pub proposal: Option<Proposal>,
    /// Known once the wallet has answered the proposal.
    pub session_key: Option<Key>,
    /// What the wallet granted: `namespaces`, and the properties that hold its capabilities. Null until it settles.
    pub grant: Json,
    pub expiry: u64,
    /// The start of links to the app that was paired on this device.
    pub app: Option<String>,
    /// The granted account that the wallet has last picked.
    pub account: Option<String>,
    pub requests: Vec<Request>,
    pub outbox: Vec<Outgoing>,
}

pub struct Proposal {
    pub id: u64,
    pub pairing_key: Key,
    pub secret: Key,
    pub expiry: u64,
}

/// A request to the wallet, kept with its answer so that any tab or a reloaded page can have it.
pub struct Request {
    pub id: u64,
    pub label: String,
    pub answer: Json,
}

/// A message that the relay has not acknowledged. It is only ever sent again as the same bytes.
pub struct Outgoing {
    /// The id of the message inside.
    pub id: u64,
    pub publish: Json,
    pub expiry: u64,
}

impl Record {
    pub fn is_live(&self) -> bool {
        self.proposal.is_some() || self.session_key.is_some()
    }

    pub fn write(&self) -> String {
        let hex = |key: &Key| Json::from(to_hex(key));
        let proposal = |it: &Proposal| {
            Json::object([
                ("id", it.id.into()),
                ("key", hex(&it.pairing_key)),
                ("secret", hex(&it.secret)),
                ("expiry", it.expiry.into()),
            ])
        };
        let request = |it: &Request| {
            Json::object([("id", it.id.into()), ("label", it.label.as_str().into()), ("answer", it.answer.clone())])
        };
        let outgoing = |it: &Outgoing| {
            Json::object([("id", it.id.into()), ("publish", it.publish.clone()), ("expiry", it.expiry.into())])
        };
        let record = Json::object([
            ("version", VERSION.into()),
            ("identity", hex(&self.identity)),
            ("proposal", self.proposal.as_ref().map(proposal).into()),
            ("key", self.session_key.as_ref().map(hex).into()),
            ("grant", self.grant.clone()),
            ("expiry", self.expiry.into()),
            ("app", self.app.as_deref().into()),
            ("account", self.account.as_deref().into()),
            ("requests", Json::List(self.requests.iter().map(request).collect())),
            ("outbox", Json::List(self.outbox.iter().map(outgoing).collect())),
        ]);
        record.write()
    }

    pub fn read(stored: &str) -> Option<Record> {
        let json = Json::parse(stored.as_bytes()).ok().filter(|json| json.get("version").uint() == Some(VERSION))?;
        let number = |it: &Json, field| it.get(field).uint().unwrap_or(0);
        let proposal = |it: &Json| {
            let (pairing_key, secret) = (key_in(it.get("key"))?, key_in(it.get("secret"))?);
            Some(Proposal { id: number(it, "id"), pairing_key, secret, expiry: number(it, "expiry") })
        };
        let request = |it: &Json| Request {
            id: number(it, "id"),
            label: it.get("label").text().unwrap_or_default().into(),
            answer: it.get("answer").clone(),
        };
        let outgoing = |it: &Json| Outgoing {
            id: number(it, "id"),
            publish: it.get("publish").clone(),
            expiry: number(it, "expiry"),
        };
        Some(Record {
            identity: key_in(json.get("identity"))?,
            proposal: proposal(json.get("proposal")),
            session_key: key_in(json.get("key")),
            grant: json.get("grant").clone(),
            expiry: number(&json, "expiry"),
            app: json.get("app").text().map(Into::into),
            account: json.get("account").text().map(Into::into),
            requests: json.get("requests").items().iter().map(request).collect(),
            outbox: json.get("outbox").items().iter().map(outgoing).collect(),
        })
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
