//! A WalletConnect v2 client that acts as an EIP-1193 provider. It does no I/O of its own: whoever owns it calls in
//! with each event, and it calls out through [`Ports`].

mod batch;
mod crypto;
mod grant;
mod provider;
mod record;
mod relay;
mod session;

use paypane_base::json::{self, Fields, Value, json};
use record::Record;

pub trait Ports {
    /// Opens the socket, in place of any other. [`Event::Opened`] or [`Event::Closed`] follows.
    fn open(&self, url: &str);
    fn send(&self, text: &str);
    fn close(&self);
    /// The record, which all tabs share.
    fn load(&self) -> Option<String>;
    /// `None` removes it. Returns whether that worked.
    fn save(&self, record: Option<&str>) -> bool;
    fn fill_random(&self, bytes: &mut [u8]);
    /// The server's time, in Unix seconds.
    fn now(&self) -> u64;
    /// Answers a request, with `result` or `error`.
    fn settle(&self, ticket: u32, answer: &Value);
    /// Called when `uri`, `wake`, `isOffline`, `accounts` or `chainId` changes.
    fn report(&self, status: &Value);
}

pub enum Event<'a> {
    /// `call` has `method`, `params`, and a `label` by which a later page can ask for the answer.
    Request {
        ticket: u32,
        call: &'a Value,
    },
    Opened,
    Closed,
    Received(&'a str),
    /// Every second.
    Tick,
    /// The page is in front again, or the network is back. The socket may have died with no word.
    Returned,
    /// The payer followed a link to an app. This is its start, up to the query.
    ChoseApp(&'a str),
}

pub struct Client<P> {
    ports: P,
    /// `relayUrl`, `projectId`, `chains` and `metadata`.
    settings: Value,
    record: Record,
    /// The record as storage last had it, so that another tab's change is noticed.
    stored: Option<String>,
    socket: relay::Socket,
    /// Each request to the wallet names its chain, so the current one is ours alone to keep.
    chain: u64,
    waiting: Vec<provider::Waiting>,
    last_id: u64,
    reported: Value,
}

impl<P: Ports> Client<P> {
    pub fn new(ports: P, settings: Value) -> Client<P> {
        let (record, socket) = Default::default();
        Client {
            ports,
            settings,
            record,
            stored: None,
            socket,
            chain: 0,
            waiting: Vec::new(),
            last_id: 0,
            reported: Value::Null,
        }
    }

    pub fn handle(&mut self, event: Event) {
        let stored = self.ports.load();
        if stored != self.stored {
            self.record = stored.as_deref().and_then(Record::read).unwrap_or_default();
            self.stored = stored;
        }
        self.let_things_lapse();
        match event {
            Event::Request { ticket, call } => self.request(ticket, call),
            Event::Opened => self.opened(),
            Event::Closed => self.closed(),
            Event::Received(text) => self.receive(text),
            Event::ChoseApp(app) => self.record.app = Some(app.into()),
            Event::Returned => self.replace_socket(),
            Event::Tick => {}
        }
        // Stored before anything is sent, so that no crash can lose a prompt.
        let record = self.record.is_live().then(|| self.record.write());
        if record != self.stored && self.ports.save(record.as_deref()) {
            self.stored = record;
        }
        self.keep_in_touch();
        self.settle_what_is_answered();
        let status = self.status();
        if status != self.reported {
            self.ports.report(&status);
            self.reported = status;
        }
    }

    fn random<const N: usize>(&self) -> [u8; N] {
        let mut bytes = [0; N];
        self.ports.fill_random(&mut bytes);
        bytes
    }

    /// The time in microseconds with a random end, and never the same twice.
    fn new_id(&mut self) -> u64 {
        let id = self.ports.now() * 1_000_000 + u64::from(u32::from_le_bytes(self.random())) % 1_000_000;
        self.last_id = id.max(self.last_id + 1);
        self.last_id
    }

    fn setting(&self, name: &str) -> &str {
        self.settings.at(name).text().unwrap_or_default()
    }
}

fn envelope(id: Value, field: &str, value: Value) -> Value {
    json::with(json!({ "id": id, "jsonrpc": "2.0" }), field, value)
}

fn call(id: Value, method: &str, params: Value) -> Value {
    json::with(envelope(id, "method", method.into()), "params", params)
}
