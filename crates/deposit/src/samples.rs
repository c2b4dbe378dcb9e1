//! A state for every screen and notice of a deposit, for the gallery.

use crate::facts::Deposit;
use crate::notices;
use crate::offer::Offer;
use crate::records::Request;
use crate::watch::{Sighting, Watch};
use paypane_base::config::Config;
use paypane_base::json::{self, Fields, Value, json};
use paypane_base::value::B256;
use paypane_engine::launch::{Session, Subject};
use paypane_engine::records::Stage;
use paypane_engine::rules::State;
use paypane_engine::samples::{HASH, NOW, Sample};
use paypane_engine::state::{Known, Problem, Stamp};

type Page = Sample<Deposit>;

const URL: &str = "https://pay.example/pay/SAMPLE?success_url=https://shop.example";

/// Each sample and its name. `site` lends its branding, wording and token icons.
pub fn samples(site: &Config) -> Vec<(&'static str, Page)> {
    let blank = Sample::blank(site, URL, Subject::Invoice, Deposit::default());
    let invoice = |name, changes| replying(blank.clone(), name, changes);
    let in_session = |changes| {
        let session = Session { token: String::new(), signature: String::new() };
        let page = replying(blank.clone().with(|state| state.launch.session = Some(session)), "session", changes);
        concluding(page, |own| own.session.offer = Offer::read(&fixture("offer")))
    };
    let quoted = |changes| {
        concluding(in_session(changes), |own| {
            own.session.requests.push(Request { reply: fixture("quote"), ..Request::default() })
        })
    };
    let (tokens, picking) = (invoice("tokens", json!({})), in_session(json!({})));
    let (connected, old_money) =
        (tokens.clone().connected(), holding(tokens.clone(), 0).with(|state| state.now += 600_000));
    let twice = json!({ "status": "paid", "received": "200", "transactions": [{ "hash": HASH }, { "hash": B256::repeat_byte(0x5a) }] });
    vec![
        ("Bitcoin deposit", invoice("bitcoin", json!({}))),
        ("Token deposit, partly paid", tokens.clone().with_wallets(&["Fox Wallet"])),
        ("Provider's own page", invoice("hosted", json!({}))),
        (
            "Locked rate ended",
            invoice("bitcoin", json!({ "quoteExpiresAt": 1, "paymentUrl": "https://provider.example/pay" })),
        ),
        ("Progress only", invoice("session", json!({}))),
        ("Pick a token for an address", picking.clone()),
        ("Address and quote", quoted(json!({}))),
        ("Quote ended by a part payment", quoted(json!({ "received": "20" }))),
        (
            "Warning before replacing an address",
            quoted(json!({})).with(|state| state.warned = state.own.in_doubt(state).map(Watch::risk_of_replacing)),
        ),
        ("No quote", picking.clone().with(|state| state.report(notices::no_quote().into()))),
        ("Session refused", concluding(picking.clone(), |own| own.session.refusals = 2)),
        ("Provider busy", concluding(picking, |own| own.session.resting_until = NOW + 60_000)),
        ("Token deposit, wallet connected", connected.clone()),
        ("Token deposit, low balance", connected.clone().short_of_tokens()),
        ("Token deposit, no gas", connected.clone().short_of_gas()),
        ("Token deposit, low balance and no gas", connected.clone().short_of_tokens().short_of_gas()),
        (
            "Token deposit, storage full",
            connected.clone().with(|it| (it.is_storage_short, it.problem) = (true, Some(Problem::NoStorage))),
        ),
        ("Token deposit, another tab", connected.clone().with(|state| state.report(Problem::OtherTab))),
        ("Token deposit, address not checked", tokens.clone().with(fail_to_read)),
        ("Warning before another transfer", connected.attempt(Stage::Unknown).warned()),
        ("Transfer lost, quote ended", quoted(json!({ "received": "20" })).attempt(Stage::Unknown).warned()),
        ("Money at the address, not yet counted", holding(tokens.clone(), 2)),
        ("Money at the address, never counted", old_money.clone()),
        (
            "Warning before paying beside uncounted money",
            old_money.with(|state| state.warned = state.own.waivable(state)),
        ),
        (
            "Money at the address, invoice closed",
            replying(holding(tokens.clone(), 2), "tokens", json!({ "status": "expired" })),
        ),
        ("Deposit seen", invoice("tokens", json!({ "status": "confirming" }))),
        ("Deposit overpaid", invoice("hosted", json!({ "status": "paid", "received": "55" }))),
        ("Deposit paid twice", invoice("hosted", twice)),
        ("Expired with money on it", invoice("tokens", json!({ "status": "expired" }))),
        ("Draft", invoice("bitcoin", json!({ "status": "draft" }))),
        ("Cancelled", invoice("bitcoin", json!({ "status": "cancelled" }))),
        ("Counter, partly paid", tokens.with(|state| state.launch.is_counter = true)),
    ]
}

pub(crate) fn fixture(name: &str) -> Value {
    json::parse(include_bytes!("samples.json")).unwrap_or_default().at(name).clone()
}

fn replying(page: Page, name: &str, changes: Value) -> Page {
    let reply =
        changes.entries().into_iter().fold(fixture(name), |reply, (key, value)| json::with(reply, key, value.clone()));
    concluding(page.with(|state| state.launch.id = reply.at("id").text().map(Into::into)).reply(&reply), |_| {})
}

/// As if the gate had let it show whatever address follows.
fn concluding(page: Page, change: impl FnOnce(&mut Deposit)) -> Page {
    page.with(|State { common, own }| {
        change(own);
        own.conclude(common);
        own.ledger.watches.iter_mut().for_each(|watch| (watch.is_shown, watch.is_permitted) = (true, true));
    })
}

/// The first reading was at block 1.
fn holding(page: Page, block: u64) -> Page {
    concluding(page, |own| {
        if let Some(watch) = own.ledger.watches.first_mut() {
            watch.first_block = Some(1);
            watch.sightings.push(Sighting { block, time: NOW, amount: 100_000_000, ..Sighting::default() });
        }
    })
}

fn fail_to_read(state: &mut State<Deposit>) {
    for watch in &mut state.own.ledger.watches {
        (watch.is_permitted, watch.reading) = (false, Known::of(Stamp::default(), Err(Problem::ChainUnreachable)));
    }
}
