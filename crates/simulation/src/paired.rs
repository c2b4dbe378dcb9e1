//! A wallet behind the real WalletConnect client, with a session already settled and a socket that comes and goes.

use crate::browser::Page;
use crate::contracts::PAYERS;
use crate::executor::WORLD;
use crate::faults::Fault;
use crate::json::{Fields, Value, json, parse};
use crate::node::error;
use crate::wallet::{self, Answer};
use crate::world::{CHAIN_IDS, EPOCH, World};
use base64ct::{Base64, Encoding};
use chacha20poly1305::{ChaCha20Poly1305, KeyInit, aead::Aead};
use futures_lite::future;
use paypane_base::ports::{Task, Wallet};
use paypane_pairing::{Client, Event, Ports};
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::{Rc, Weak};
use std::task::{Poll, Waker};

const KEY: [u8; 32] = [0x11; 32];

/// The relay, and the wallet's end of the session.
#[derive(Default)]
pub struct Relay {
    record: RefCell<Option<String>>,
    /// Nothing gets through until then, and a socket from before stays dead with no word.
    pub down_until: Cell<i64>,
    pub outages: Cell<u32>,
    /// The wallet's answers. Each socket gets them all.
    mailbox: RefCell<Vec<Value>>,
    heard: RefCell<Vec<u64>>,
    /// The referee's number for each paying request, by its label.
    prompts: RefCell<BTreeMap<String, usize>>,
    sockets: RefCell<Vec<Weak<Paired>>>,
}

impl Relay {
    pub fn set_up(&self) {
        let (key, account) = ("11".repeat(32), format!("eip155:{}:{}", CHAIN_IDS[0], PAYERS[0]));
        let methods = r#"["eth_sendTransaction", "wallet_sendCalls", "wallet_getCallsStatus"]"#;
        self.record.replace(Some(format!(
            r#"{{"version": 1, "identity": "{key}", "key": "{key}", "expiry": 1800000000, "grant": {{
                "namespaces": {{"eip155": {{"accounts": ["{account}"], "methods": {methods}}}}},
                "scopedProperties": {{"eip155:{}": {{"atomic": {{"status": "supported"}}}}}}}}}}"#,
            CHAIN_IDS[0]
        )));
    }
}

/// One page's client.
pub struct Paired {
    page: Rc<Page>,
    client: RefCell<Client<Socket>>,
    /// How many outages there had been when the socket opened.
    opened_after: Cell<Option<u32>>,
    is_subscribed: Cell<Option<usize>>,
    answers: RefCell<Vec<(Option<Value>, Option<Waker>)>>,
    own: Weak<Paired>,
}

struct Socket(Weak<Paired>, Rc<World>);

impl Paired {
    pub fn new(page: Rc<Page>) -> Rc<Paired> {
        let settings = format!(r#"{{"relayUrl": "wss://relay.example", "chains": [{}]}}"#, CHAIN_IDS[0]);
        let paired = Rc::new_cyclic(|own: &Weak<Paired>| Paired {
            client: Client::new(Socket(own.clone(), page.world.clone()), parse(&settings)).into(),
            page,
            opened_after: Cell::default(),
            is_subscribed: Cell::default(),
            answers: RefCell::default(),
            own: own.clone(),
        });
        paired.page.world.relay.sockets.borrow_mut().push(Rc::downgrade(&paired));
        paired
    }

    pub async fn tick(self: Rc<Self>) {
        loop {
            self.page.world.executor.sleep(1000).await;
            self.client.borrow_mut().handle(Event::Tick);
        }
    }

    fn is_up(&self) -> bool {
        self.opened_after.get() == Some(self.page.world.relay.outages.get())
    }

    /// As the browser would: in a task of its own, and only while the page lives.
    fn soon(&self, event: impl FnOnce(&Paired) + 'static) {
        let own = self.own.clone();
        self.page
            .world
            .executor
            .spawn(self.page.id, async move { own.upgrade().into_iter().next().map_or((), |it| event(&it)) });
    }

    fn receive(&self, message: Value) {
        self.soon(move |own| own.client.borrow_mut().handle(Event::Received(&message.to_string())));
    }

    fn deliver(&self) {
        let Some(delivered) = self.is_subscribed.get().filter(|_| self.is_up()) else { return };
        let mailbox = self.page.world.relay.mailbox.borrow();
        for data in &mailbox[delivered..] {
            self.receive(json!({"id": 1, "method": "irn_subscription", "params": {"data": data}}));
        }
        self.is_subscribed.set(Some(mailbox.len()));
    }
}

impl Ports for Socket {
    fn open(&self, _: &str) {
        let Some(paired) = self.0.upgrade() else { return };
        paired.soon(|own| {
            let world = &own.page.world;
            let is_up = world.now() >= world.relay.down_until.get();
            own.opened_after.set(is_up.then_some(world.relay.outages.get()));
            own.is_subscribed.set(None);
            own.client.borrow_mut().handle(if is_up { Event::Opened } else { Event::Closed });
        });
    }

    fn send(&self, text: &str) {
        let (Some(paired), call) = (self.0.upgrade().filter(|it| it.is_up()), parse(text)) else { return };
        match call["method"].text() {
            Some("irn_subscribe") => paired.is_subscribed.set(paired.is_subscribed.get().or(Some(0))),
            Some("irn_publish") => hear(&self.1, paired.page.id, &call["params"]),
            _ => return,
        }
        paired.receive(json!({"id": call["id"], "result": true}));
        paired.deliver();
    }

    fn close(&self) {
        if let Some(paired) = self.0.upgrade() {
            paired.opened_after.set(None);
        }
    }

    fn load(&self) -> Option<String> {
        self.1.relay.record.borrow().clone()
    }

    fn save(&self, record: Option<&str>) -> bool {
        self.1.relay.record.replace(record.map(Into::into));
        true
    }

    fn fill_random(&self, bytes: &mut [u8]) {
        self.1.fill_random(bytes);
    }

    fn now(&self) -> u64 {
        (EPOCH + self.1.now()) as u64 / 1000
    }

    fn settle(&self, ticket: u32, answer: &Value) {
        let Some(paired) = self.0.upgrade() else { return };
        let (_, waker) =
            std::mem::replace(&mut paired.answers.borrow_mut()[ticket as usize], (Some(answer.clone()), None));
        if let Some(waker) = waker {
            waker.wake();
        }
    }

    fn report(&self, _: &Value) {}
}

impl Wallet for Paired {
    fn request(&self, method: &str, params: Value) -> Task<'static, Answer> {
        self.request_as("", method, params)
    }

    fn request_as(&self, label: &str, method: &str, params: Value) -> Task<'static, Answer> {
        let world = &self.page.world;
        if matches!(method, "eth_sendTransaction" | "wallet_sendCalls")
            && let Some(prompt) = wallet::show_referee(&self.page, method, &params)
        {
            world.referee.sees_prompt_set_out(prompt);
            world.relay.prompts.borrow_mut().insert(label.into(), prompt);
        }
        let ticket = self.answers.borrow().len();
        self.answers.borrow_mut().push((None, None));
        let call = json!({"method": method, "params": params, "label": label});
        self.soon(move |own| own.client.borrow_mut().handle(Event::Request { ticket: ticket as u32, call: &call }));
        let own = self.own.clone();
        Box::pin(future::poll_fn(move |context| {
            let Some(own) = own.upgrade() else { return Poll::Pending };
            let (answer, _) =
                std::mem::replace(&mut own.answers.borrow_mut()[ticket], (None, Some(context.waker().clone())));
            answer.map_or(Poll::Pending, |answer| {
                let error = answer["error"].clone();
                Poll::Ready(if error.is_null() { Ok(answer["result"].clone()) } else { Err(error) })
            })
        }))
    }

    fn earlier_answer(&self, label: &str) -> Option<Task<'static, Answer>> {
        Some(self.request_as(label, "paypane_earlierAnswer", Value::Null))
    }

    fn withdraw(&self, label: &str) {
        drop(self.request_as(label, "paypane_withdraw", Value::Null));
    }

    fn disconnect(&self) {}
}

/// The wallet gets a message. Like the SDK, it passes over one that it has had.
fn hear(world: &Rc<World>, page: usize, published: &Value) {
    let Some(message) = published["message"].text().and_then(open) else { return };
    let Some(id) = message["id"].uint().filter(|id| !world.relay.heard.borrow().contains(id)) else { return };
    world.relay.heard.borrow_mut().push(id);
    let record = parse(world.relay.record.borrow().as_deref().unwrap_or_default());
    let asked = record["requests"].items().iter().find(|request| request["id"].uint() == Some(id));
    let prompt = asked.and_then(|it| world.relay.prompts.borrow().get(it["label"].text()?).copied());
    if let Some(prompt) = prompt {
        world.referee.sees_prompt_arrive(prompt);
    }
    let (world, topic, request) = (world.clone(), published["topic"].clone(), message["params"]["request"].clone());
    world.executor.clone().spawn(WORLD, async move {
        let (method, params) = (request["method"].text().unwrap_or_default(), &request["params"]);
        let (key, outcome) = match wallet::answer(world.clone(), page, method, params, prompt).await {
            Ok(result) => ("result", result),
            Err(cause) if world.has(Fault::EveryErrorIs5000) => ("error", error(5000, words_of(&cause))),
            Err(cause) => ("error", json!({"data": cause})),
        };
        let sealed = seal(&world, &json!({"id": id, key: outcome}));
        world.relay.mailbox.borrow_mut().push(json!({"topic": topic, "message": sealed}));
        world.relay.sockets.borrow().iter().filter_map(Weak::upgrade).for_each(|socket| socket.deliver());
    });
}

fn words_of(error: &Value) -> &str {
    let words = [&error["message"], &error["data"]["message"], error];
    words.into_iter().find_map(Value::as_str).unwrap_or("Network request failed")
}

fn open(envelope: &str) -> Option<Value> {
    let bytes = Base64::decode_vec(envelope).ok()?;
    serde_json::from_slice(&ChaCha20Poly1305::new(&KEY.into()).decrypt(bytes[1..13].into(), &bytes[13..]).ok()?).ok()
}

fn seal(world: &World, message: &Value) -> String {
    let mut envelope = vec![0; 13];
    world.fill_random(&mut envelope[1..]);
    let sealed = ChaCha20Poly1305::new(&KEY.into()).encrypt(envelope[1..].into(), message.to_string().as_bytes());
    envelope.extend(sealed.unwrap_or_default());
    Base64::encode_string(&envelope)
}
