//! The relay's routes for a payer's session at Pepay. Any call for another token replaces the invoice's address.

use crate::contracts::{MERCHANTS, TOKEN};
use crate::faults::Fault;
use crate::world::{CHAIN_KEYS, EPOCH, World};
use paypane_core::ports::Reply;
use paypane_core::value::{json::Json, money::Decimal};

/// The relay gives a quote again while it has this long left.
const LEAST_LEFT: i64 = 30_000;
const REST: i64 = 20_000;
/// A wallet can pay the first.
const TOKENS: [(u64, &str, &str); 2] = [(1, "USDC", CHAIN_KEYS[0]), (2, "USDT", "solana")];

#[derive(Default)]
pub struct Session {
    pub live: Option<Quote>,
    /// How many addresses have been made.
    made: usize,
    pub resting_until: i64,
}

#[derive(Clone)]
pub struct Quote {
    token: usize,
    pub address: String,
    due: u128,
    pub made_at: i64,
    pub is_another_devices: bool,
}

fn lifetime(world: &World) -> i64 {
    if world.has(Fault::QuotesAreShort) { 50_000 } else { 300_000 }
}

fn token(index: usize) -> Json {
    let (id, symbol, network) = TOKENS[index];
    Json::object([("id", id.into()), ("symbol", symbol.into()), ("network", network.into()), ("decimals", 6.into())])
}

/// `None` when the call was carried out and its answer lost.
pub fn serve(world: &World, body: Option<&str>) -> Option<Reply> {
    let reply = |status, body: Json| Some(Reply { status, body: body.write().into(), ..Reply::default() });
    let resting_until = world.api.borrow().session.resting_until;
    let is_alone = !world.has_any(&[Fault::Reload, Fault::Reopen, Fault::SecondTab, Fault::ApiTimeout]);
    let has_waited = world.now() >= resting_until - 2000 || world.now() < resting_until - REST + 500;
    world.referee.require(has_waited || !is_alone, 6, "did not wait as the relay said");
    if world.strikes(Fault::SessionBusy) {
        world.api.borrow_mut().session.resting_until = world.now() + REST;
        return Some(Reply { status: 429, retry_after: Some((REST / 1000).to_string()), ..Reply::default() });
    }
    if world.strikes(Fault::SessionStray404) {
        return reply(403, Json::object([]));
    }
    let Some(body) = body else {
        return reply(200, Json::object([("tokens", Json::List(vec![token(0), token(1)]))]));
    };
    let wanted = Json::parse(body.as_bytes()).unwrap_or_default();
    let Some(index) = TOKENS.iter().position(|(id, ..)| *wanted.get("tokenId") == Json::from(*id)) else {
        return reply(409, Json::object([]));
    };
    let (quote, mut answer) = (ask(world, index, false), token(index));
    answer.insert("address", quote.address.into());
    answer.insert("amount", Decimal::from_units(quote.due, 6).to_string().into());
    answer.insert("rate", "1".into());
    answer.insert("expiresAt", ((EPOCH + quote.made_at + lifetime(world)) as u64).into());
    answer.insert("isErc20", Json::Bool(index == 0));
    answer.insert("tokenAddress", (index == 0).then_some(TOKEN).into());
    reply(200, answer).filter(|_| !world.strikes(Fault::AddressUnanswered))
}

pub fn ask(world: &World, token: usize, is_another_devices: bool) -> Quote {
    let mut api = world.api.borrow_mut();
    let (due, now) = (api.bill.amount.saturating_sub(api.bill.counted), world.now());
    let holds = |it: &Quote| it.token == token && it.due == due && it.made_at + lifetime(world) > now + LEAST_LEFT;
    if let Some(live) = api.session.live.clone().filter(holds) {
        return live;
    }
    api.session.made += usize::from(token == 0);
    let address = if token == 0 { MERCHANTS[api.session.made % 2].to_string() } else { format!("Solana{now}") };
    world.log(|| format!("api: the address is now {address}"));
    api.session.live.insert(Quote { token, address, due, made_at: now, is_another_devices }).clone()
}
