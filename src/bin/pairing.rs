//! The WalletConnect client's wasm. It is a binary of its own, so that only a payer who pairs downloads it.

use paypane_base::json::{self, Value};
use paypane_pairing::{Client, Event, Ports};
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
extern "C" {
    /// `Ports` of `js/pairing/client.js`.
    pub type Host;
    #[wasm_bindgen(method)]
    fn open(this: &Host, url: &str);
    #[wasm_bindgen(method)]
    fn send(this: &Host, text: &str);
    #[wasm_bindgen(method)]
    fn close(this: &Host);
    #[wasm_bindgen(method)]
    fn load(this: &Host) -> Option<String>;
    #[wasm_bindgen(method)]
    fn save(this: &Host, record: Option<&str>) -> bool;
    #[wasm_bindgen(method, js_name = fillRandom)]
    fn fill_random(this: &Host, bytes: &mut [u8]);
    #[wasm_bindgen(method)]
    fn now(this: &Host) -> u32;
    #[wasm_bindgen(method)]
    fn settle(this: &Host, ticket: u32, answer: &str);
    #[wasm_bindgen(method)]
    fn report(this: &Host, status: &str);
}

struct Browser(Host);

impl Ports for Browser {
    fn open(&self, url: &str) {
        self.0.open(url);
    }

    fn send(&self, text: &str) {
        self.0.send(text);
    }

    fn close(&self) {
        self.0.close();
    }

    fn load(&self) -> Option<String> {
        self.0.load()
    }

    fn save(&self, record: Option<&str>) -> bool {
        self.0.save(record)
    }

    fn fill_random(&self, bytes: &mut [u8]) {
        self.0.fill_random(bytes);
    }

    fn now(&self) -> u64 {
        self.0.now().into()
    }

    fn settle(&self, ticket: u32, answer: &Value) {
        self.0.settle(ticket, &json::write(answer));
    }

    fn report(&self, status: &Value) {
        self.0.report(&json::write(status));
    }
}

#[wasm_bindgen]
pub struct Pairing(Client<Browser>);

#[wasm_bindgen]
impl Pairing {
    #[wasm_bindgen(constructor)]
    pub fn new(host: Host, settings: &str) -> Pairing {
        Pairing(Client::new(Browser(host), json::parse(settings.as_bytes()).unwrap_or_default()))
    }

    pub fn request(&mut self, ticket: u32, call: &str) {
        self.0.handle(Event::Request { ticket, call: &json::parse(call.as_bytes()).unwrap_or_default() });
    }

    pub fn opened(&mut self) {
        self.0.handle(Event::Opened);
    }

    pub fn closed(&mut self) {
        self.0.handle(Event::Closed);
    }

    pub fn received(&mut self, text: &str) {
        self.0.handle(Event::Received(text));
    }

    pub fn tick(&mut self) {
        self.0.handle(Event::Tick);
    }

    pub fn returned(&mut self) {
        self.0.handle(Event::Returned);
    }

    #[wasm_bindgen(js_name = choseApp)]
    pub fn chose_app(&mut self, app: &str) {
        self.0.handle(Event::ChoseApp(app));
    }
}

fn main() {}
