//! The socket to the relay: staying connected, subscribing, and publishing until it acknowledges.

use crate::crypto::{self, Key};
use crate::record::Outgoing;
use crate::{Client, Ports, call, envelope};
use paypane_base::json::{self, Fields, Value, json};
use paypane_base::value::link::percent_encode;

const LARGEST_MESSAGE: usize = 100_000;
/// Seconds. A socket can die with no word, as when a phone's browser is put away.
const LONGEST_SILENCE: u64 = 10;
/// Seconds with nothing from the relay, while the wallet owes an answer, before the socket is put to the test.
const QUIET: u64 = 10;
const LONGEST_PAUSE: u64 = 15;
/// Seconds for which a message is kept by the relay, and sent again by us. A prompt must not appear much later.
pub(crate) const TTL: u64 = 300;
const LONGEST_OUTBOX: usize = 50;

#[derive(Default)]
pub(crate) struct Socket {
    state: State,
    pub failures: u32,
    topics: Vec<String>,
    /// What was published on this socket, and has not been acknowledged.
    published: Vec<Published>,
    /// When an answer from the relay became due.
    waiting_since: Option<u64>,
    heard_at: u64,
}

struct Published {
    call: Value,
    message: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// Until this time.
    Closed(u64),
    Opening,
    Open,
}

impl Default for State {
    fn default() -> State {
        State::Closed(0)
    }
}

impl<P: Ports> Client<P> {
    pub(crate) fn publish(&mut self, key: &Key, id: u64, message: &Value, tag: u64) {
        self.publish_as(key, id, message, tag, tag == 1100);
    }

    /// A prompt makes the wallet's phone show a notification.
    pub(crate) fn publish_as(&mut self, key: &Key, id: u64, message: &Value, tag: u64, is_prompt: bool) {
        let publish = json!({
            "topic": crypto::topic(key),
            "message": crypto::seal(key, self.random(), message),
            "ttl": if (1112..=1113).contains(&tag) { 86_400 } else { TTL },
            "tag": tag,
            "prompt": is_prompt,
        });
        if self.record.outbox.len() < LONGEST_OUTBOX {
            self.record.outbox.push(Outgoing { id, publish, expiry: self.ports.now() + TTL });
        }
    }

    pub(crate) fn is_published(&self, id: u64) -> bool {
        self.record.outbox.iter().all(|outgoing| outgoing.id != id)
    }

    pub(crate) fn opened(&mut self) {
        self.socket.state = State::Open;
        self.socket.waiting_since = None;
        self.socket.heard_at = self.ports.now();
    }

    pub(crate) fn replace_socket(&mut self) {
        self.ports.close();
        self.socket = Socket { failures: self.socket.failures, ..Socket::default() };
    }

    pub(crate) fn closed(&mut self) {
        let failures = self.socket.failures + 1;
        let until = self.ports.now() + (1 << failures.min(5) >> 2).min(LONGEST_PAUSE);
        self.socket = Socket { state: State::Closed(until), failures, ..Socket::default() };
    }

    pub(crate) fn keep_in_touch(&mut self) {
        let (now, is_needed) = (self.ports.now(), self.record.is_live() || !self.record.outbox.is_empty());
        match self.socket.state {
            State::Closed(until) if is_needed && now >= until => {
                let token = crypto::relay_token(&self.record.identity, &self.random(), self.setting("relayUrl"), now);
                let project = percent_encode(self.setting("projectId"));
                self.ports.open(&format!("{}/?auth={token}&projectId={project}", self.setting("relayUrl")));
                self.socket.state = State::Opening;
                self.socket.waiting_since = Some(now);
            }
            State::Closed(_) => {}
            _ if !is_needed => self.hang_up(),
            _ if self.socket.waiting_since.is_some_and(|since| now > since + LONGEST_SILENCE) => {
                self.ports.close();
                self.closed();
            }
            State::Opening => {}
            State::Open => self.send_what_is_due(),
        }
    }

    pub(crate) fn hang_up(&mut self) {
        self.ports.close();
        self.socket = Socket::default();
    }

    fn send_what_is_due(&mut self) {
        // Subscribing again changes nothing, and a live relay answers it.
        let is_owed =
            self.record.proposal.is_some() || self.record.requests.last().is_some_and(|it| it.answer.is_absent());
        if is_owed && self.socket.waiting_since.is_none() && self.ports.now() > self.socket.heard_at + QUIET {
            self.socket.topics.clear();
        }
        for topic in self.keys().map(|key| crypto::topic(&key)) {
            if !self.socket.topics.contains(&topic) {
                self.ask("irn_subscribe", json!({ "topic": topic }));
                self.socket.topics.push(topic);
            }
        }
        let is_unsent = |it: &&Outgoing| self.socket.published.iter().all(|sent| sent.message != it.id);
        let unsent: Vec<_> =
            self.record.outbox.iter().filter(is_unsent).map(|it| (it.id, it.publish.clone())).collect();
        for (message, publish) in unsent {
            let call = self.ask("irn_publish", publish);
            self.socket.published.push(Published { call, message });
        }
    }

    /// Returns the call's id: 19 digits, as a string since a JavaScript number would round it.
    fn ask(&mut self, method: &str, params: Value) -> Value {
        let id = Value::from((self.new_id() * 1000).to_string());
        self.ports.send(&json::write(&call(id.clone(), method, params)));
        self.socket.waiting_since.get_or_insert(self.ports.now());
        id
    }

    fn keys(&self) -> impl Iterator<Item = Key> + use<P> {
        self.record.proposal.as_ref().map(|proposal| proposal.pairing_key).into_iter().chain(self.record.session_key)
    }

    pub(crate) fn receive(&mut self, text: &str) {
        let Some(Ok(message)) = (text.len() <= LARGEST_MESSAGE).then(|| json::parse(text.as_bytes())) else { return };
        self.socket.heard_at = self.ports.now();
        if message.at("method").text() == Some("irn_subscription") {
            let data = message.at("params").at("data");
            let key = self.keys().find(|key| data.at("topic").text() == Some(&crypto::topic(key)));
            let opened = key.and_then(|key| crypto::open(&key, data.at("message").text()?));
            if let Some((key, opened)) = key.zip(opened) {
                self.hear(&key, &opened);
            }
            self.ports.send(&json::write(&envelope(message.at("id").clone(), "result", Value::Bool(true))));
        } else if !message.at("result").is_absent() {
            let is_it = |sent: &Published| sent.call.text() == message.at("id").text();
            let acknowledged =
                self.socket.published.iter().position(is_it).map(|at| self.socket.published.remove(at).message);
            self.record.outbox.retain(|outgoing| Some(outgoing.id) != acknowledged);
            self.socket.failures = 0;
            self.socket.waiting_since.take_if(|_| self.socket.published.is_empty());
        }
    }
}
