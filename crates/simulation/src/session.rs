//! The relay's routes for a payer's session at Pepay. Each call that reaches Pepay replaces the invoice's address.

use crate::api::decimal;
use crate::contracts::TOKEN;
use crate::faults::Fault;
use crate::json::{Fields, Value, hex, json, parse};
use crate::provider::Place;
use crate::world::{CHAIN_KEYS, EPOCH, UNLISTED, World};
use alloy_primitives::Address;
use paypane_base::ports::Reply;

/// The relay gives a quote again while it has this long left.
const LEAST_LEFT: i64 = 30_000;
const REST: i64 = 20_000;
/// Each token's id, symbol and network. A wallet can pay the first.
const TOKENS: [(u64, &str, usize); 2] = [(1, "USDC", 0), (2, "USDT", UNLISTED)];

#[derive(Default)]
pub struct Session {
    /// The last is the live one.
    pub given: Vec<Quote>,
    /// For each page that was told to wait, until when.
    resting: Vec<(usize, i64)>,
}

#[derive(Clone)]
pub struct Quote {
    token: usize,
    pub place: Place,
    due: u128,
    pub made_at: i64,
    /// The page load that asked for it.
    pub page: usize,
}

impl Quote {
    pub fn address(&self) -> String {
        match self.place.on {
            UNLISTED => format!("So1ana{}", self.place.address[19]),
            _ => self.place.address.to_string(),
        }
    }

    fn ends_at(&self, world: &World) -> i64 {
        self.made_at + if world.has(Fault::QuotesAreShort) { 50_000 } else { 300_000 }
    }

    fn write(&self, world: &World) -> Value {
        let mut quote = token(self.token);
        quote["address"] = self.address().into();
        quote["amount"] = decimal(self.due);
        quote["rate"] = if world.has(Fault::RateHas21Decimals) { "1.000000000000000000001" } else { "1" }.into();
        quote["expiresAt"] = (EPOCH + self.ends_at(world)).into();
        quote["isErc20"] = (self.token == 0).into();
        quote["tokenAddress"] = (self.token == 0).then(|| hex(TOKEN)).into();
        quote
    }
}

fn token(index: usize) -> Value {
    let (id, symbol, on) = TOKENS[index];
    json!({"id": id, "symbol": symbol, "network": CHAIN_KEYS[on], "decimals": 6})
}

/// `None` when the call was carried out and its answer lost.
pub fn serve(world: &World, page: usize, body: Option<&str>) -> Option<Reply> {
    let reply = |status, body: Value| Some(Reply { status, body: body.to_string().into(), ..Reply::default() });
    let is_too_soon =
        |&(told, until): &(usize, i64)| told == page && (until - REST + 500..until - 2000).contains(&world.now());
    world.referee.require(!world.session.borrow().resting.iter().any(is_too_soon), 6, "did not wait as the relay said");
    if world.strikes(Fault::SessionBusy) {
        world.session.borrow_mut().resting.push((page, world.now() + REST));
        return Some(Reply { status: 429, retry_after: Some((REST / 1000).to_string()), ..Reply::default() });
    }
    if world.strikes(Fault::SessionStray404) {
        return reply(403, json!({}));
    }
    let addresses = || world.session.borrow().given.iter().map(|quote| quote.write(world)).collect::<Value>();
    let offered = || (0..TOKENS.len()).filter(|token| locked(world).is_none_or(|quote| quote.token == *token));
    let Some(wanted) = body.map(parse) else {
        return reply(
            200,
            json!({"tokens": offered().map(token).collect::<Value>(), "addresses": addresses(), "unanswered": false}),
        );
    };
    let Some(token) = offered().find(|token| wanted["tokenId"] == TOKENS[*token].0) else {
        return reply(409, json!({}));
    };
    match quote_for(world, page, token, wanted["replaces"].items()) {
        Some(quote) => reply(200, quote.write(world)).filter(|_| !world.strikes(Fault::AddressUnanswered)),
        None => reply(428, json!({"error": "earlier_addresses", "addresses": addresses()})),
    }
}

/// A part payment ties the invoice to its token and address.
fn locked(world: &World) -> Option<Quote> {
    let place = world.api.borrow().credited.first()?.place;
    world.session.borrow().given.iter().find(|quote| quote.place == place).cloned()
}

/// `None` if that would replace an address which the page has not named.
fn quote_for(world: &World, page: usize, token: usize, replaces: &[Value]) -> Option<Quote> {
    let (bill, now, given) = (world.api.borrow().bill, world.now(), world.session.borrow().given.clone());
    let due = bill.amount.saturating_sub(bill.counted);
    let holds = |it: &&Quote| it.token == token && it.due == due && it.ends_at(world) > now + LEAST_LEFT;
    if let Some(live) = given.last().filter(holds) {
        return Some(live.clone());
    }
    if let Some(locked) = locked(world) {
        let (quote, given) = (Quote { due, made_at: now, page, ..locked }, &mut world.session.borrow_mut().given);
        given.retain(|earlier| earlier.place != quote.place);
        given.push(quote.clone());
        return Some(quote);
    }
    let is_named =
        |quote: &Quote| replaces.iter().any(|it| it.text().is_some_and(|it| it.eq_ignore_ascii_case(&quote.address())));
    if !given.iter().all(is_named) {
        return None;
    }
    if let Some(live) = given.last() {
        world.referee.sees_replacement(world, page, live.place);
    }
    let place =
        Place { on: TOKENS[token].2, address: Address::left_padding_from(&(0x4000 + given.len()).to_be_bytes()) };
    world.log(|| format!("relay: the address is now {place:?}"));
    let quote = Quote { token, place, due, made_at: now, page };
    world.session.borrow_mut().given.push(quote.clone());
    Some(quote)
}
