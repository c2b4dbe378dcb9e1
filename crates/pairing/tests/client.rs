//! The client behind its ports. Whole sessions run against the real wallet SDK, in the browser tests.

#![cfg(test)]

use paypane_base::json::{self, Fields, Value, json};
use paypane_pairing::{Client, Event, Ports};
use std::cell::{Cell, RefCell};

#[derive(Default)]
struct World {
    now: Cell<u64>,
    opened: Cell<u32>,
    sent: RefCell<Vec<Value>>,
    stored: RefCell<Option<String>>,
    answers: RefCell<Vec<Value>>,
    status: RefCell<Value>,
}

impl Ports for &World {
    fn open(&self, _: &str) {
        self.opened.update(|count| count + 1);
    }
    fn close(&self) {}
    fn send(&self, text: &str) {
        self.sent.borrow_mut().push(json(text));
    }
    fn load(&self) -> Option<String> {
        self.stored.borrow().clone()
    }
    fn save(&self, record: Option<&str>) -> bool {
        self.stored.replace(record.map(Into::into));
        true
    }
    fn fill_random(&self, bytes: &mut [u8]) {
        bytes.fill(7);
    }
    fn now(&self) -> u64 {
        1_777_961_548 + self.now.get()
    }
    fn settle(&self, _: u32, answer: &Value) {
        self.answers.borrow_mut().push(answer.clone());
    }
    fn report(&self, status: &Value) {
        self.status.replace(status.clone());
    }
}

fn json(text: &str) -> Value {
    json::parse(text.as_bytes()).unwrap()
}

fn client<'a>(world: &'a World, method: &str) -> Client<&'a World> {
    let mut client = Client::new(world, json(r#"{"relayUrl": "wss://relay.example", "chains": [1]}"#));
    client.handle(Event::Request { ticket: 1, call: &json!({ "method": method }) });
    client.handle(Event::Opened);
    client
}

impl World {
    fn published(&self) -> Vec<Value> {
        self.sent.borrow().iter().filter(|call| call.at("method").text() == Some("irn_publish")).cloned().collect()
    }

    fn error_code(&self) -> Option<String> {
        self.answers.borrow().last()?.at("error").at("code").text().map(Into::into)
    }

    fn with_session() -> World {
        let grant =
            r#"{"namespaces": {"eip155:1": {"accounts": ["eip155:1:0xab"], "methods": ["eth_sendTransaction"]}}}"#;
        let key = "11".repeat(32);
        let record =
            format!(r#"{{"version": 1, "identity": "{key}", "key": "{key}", "expiry": 1800000000, "grant": {grant}}}"#);
        World { stored: Some(record).into(), ..World::default() }
    }
}

#[test]
fn the_uri_shows_once_the_relay_has_the_proposal_and_lapses_with_it() {
    let world = World::default();
    let mut client = client(&world, "eth_requestAccounts");
    assert!(world.status.borrow().at("uri").is_absent());
    let acknowledgement = json!({ "id": world.published()[0].at("id").clone(), "result": true });
    client.handle(Event::Received(&json::write(&acknowledgement)));
    assert!(world.status.borrow().at("uri").text().unwrap().ends_with("&expiryTimestamp=1777961848"));
    world.now.set(300);
    client.handle(Event::Tick);
    assert_eq!((world.error_code().unwrap().as_str(), world.stored.take()), ("pairing-lapsed", None));
}

#[test]
fn a_prompt_is_sent_again_as_the_same_bytes_and_silence_never_answers_it() {
    let world = World::with_session();
    drop(client(&world, "eth_sendTransaction"));
    let mut reloaded = client(&world, "paypane_earlierAnswer");
    let [first, second] = world.published().try_into().unwrap();
    assert_eq!(first.at("params"), second.at("params"));
    world.now.set(3600);
    [Event::Closed, Event::Tick, Event::Opened].into_iter().for_each(|event| reloaded.handle(event));
    assert_eq!((world.published().len(), world.answers.borrow().len()), (2, 0));
}

#[test]
fn what_was_not_granted_and_every_read_stay_off_the_wire() {
    for method in ["wallet_sendCalls", "eth_call", "wallet_getCallsStatus"] {
        let world = World::with_session();
        drop(client(&world, method));
        assert_eq!((world.error_code().unwrap().as_str(), world.published().len()), ("4200", 0), "{method}");
    }
}

#[test]
fn what_is_too_large_or_does_not_open_is_dropped() {
    let world = World::with_session();
    let mut client = client(&world, "eth_sendTransaction");
    let (topic, before) = (world.published()[0]["params"]["topic"].to_string(), world.sent.borrow().len());
    let stored = world.stored.borrow().clone();
    for message in ["AAAA".to_owned(), "A".repeat(200_000)] {
        let data = format!(r#"{{"topic": {topic}, "message": "{message}"}}"#);
        client.handle(Event::Received(&format!(
            r#"{{"id": 1234567890123456789, "method": "irn_subscription", "params": {{"data": {data}}}}}"#
        )));
    }
    assert_eq!(
        world.sent.borrow()[before..],
        [json(r#"{"id": 1234567890123456789, "jsonrpc": "2.0", "result": true}"#)]
    );
    assert_eq!((world.stored.take(), world.answers.borrow().len()), (stored, 0));
}

#[test]
fn a_silent_socket_is_replaced_while_an_answer_is_owed_and_when_the_page_returns() {
    let world = World::default();
    let mut client = client(&world, "eth_requestAccounts");
    let acknowledgement = json!({ "id": world.published()[0].at("id").clone(), "result": true });
    client.handle(Event::Received(&json::write(&acknowledgement)));
    for second in 1..=25 {
        world.now.set(second);
        client.handle(Event::Tick);
    }
    assert_eq!(world.opened.get(), 2);
    [Event::Opened, Event::Returned].into_iter().for_each(|event| client.handle(event));
    assert_eq!(world.opened.get(), 3);
}

#[test]
fn of_two_prompts_that_waited_for_the_socket_only_the_later_is_sent() {
    let world = World::with_session();
    let mut client = Client::new(&world, json(r#"{"relayUrl": "wss://relay.example", "chains": [1]}"#));
    for ticket in [1, 2] {
        client.handle(Event::Request { ticket, call: &json(r#"{"method": "eth_sendTransaction"}"#) });
    }
    client.handle(Event::Opened);
    assert_eq!((world.published().len(), world.answers.borrow().len()), (1, 0));
}
