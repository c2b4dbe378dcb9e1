//! The invoice API, or for a deposit the relay, with the faults of a real one.

use crate::chain::{Chain, FINALITY, Fate, block_at};
use crate::contracts::{AMOUNT, Call, DEX, INVOICE_ID, MERCHANTS, ROUTER, STRANGER, TOKEN};
use crate::faults::{Fault, Path};
use crate::json::{Value, hex, json};
use crate::provider::{self, Arrival, Place};
use crate::world::{CHAIN_IDS, CHAIN_KEYS, EPOCH, MADE_AT, World};
use alloy_primitives::{Address, B256};
use paypane_base::ports::Reply;
use std::cell::RefCell;
use std::rc::Rc;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Status {
    #[default]
    Pending,
    Paid,
    Expired,
}

/// What the invoice asks for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bill {
    pub payee: Address,
    pub amount: u128,
    /// What the service has counted so far.
    pub counted: u128,
}

pub struct Api {
    pub status: Status,
    pub bill: Bill,
    /// The transfers that a deposit's count is made of.
    pub credited: Vec<Arrival>,
    /// When it will have counted what has arrived. It never does if that is `i64::MAX`.
    pub counts_at: Option<i64>,
}

impl Default for Api {
    fn default() -> Api {
        let bill = Bill { payee: MERCHANTS[0], amount: AMOUNT, counted: 0 };
        Api { status: Status::Pending, bill, credited: Vec::new(), counts_at: None }
    }
}

/// What it will count, of the money that is `age` old.
pub fn waiting(world: &World, age: i64) -> u128 {
    if world.path.is_transfer() {
        provider::countable(world, age).iter().map(|arrival| arrival.amount).sum()
    } else {
        world.received(age).saturating_sub(world.api.borrow().bill.counted)
    }
}

pub async fn run_jobs(world: Rc<World>) {
    let closes_at = world.expires_at + world.between(0..15_000);
    // A plan does not change or expire.
    while !world.path.is_plan() {
        world.executor.sleep(1000).await;
        if world.has(Fault::ProviderSweeps) {
            provider::sweep(&world);
        }
        let (waiting, countable) = (waiting(&world, FINALITY), provider::countable(&world, FINALITY));
        let mut api = world.api.borrow_mut();
        if waiting > 0 && api.counts_at.is_none() {
            let lag = if world.strikes(Fault::ApiLags) { world.between(5000..120_000) } else { 0 };
            api.counts_at = Some(if world.strikes(Fault::ApiMissesPayment) { i64::MAX } else { world.now() + lag });
        }
        if api.counts_at.take_if(|at| *at <= world.now()).is_some() {
            api.bill.counted += waiting;
            api.credited.extend(countable);
            world.log(|| format!("api: counts {}", api.bill.counted));
        }
        // The merchant edits an invoice only while nobody has been asked to pay it.
        let is_touched = world.referee.has_seen_payment() || world.has(Fault::PaidOnOtherChain);
        if !is_touched && waiting + api.bill.counted == 0 && api.status == Status::Pending {
            if !world.path.is_transfer() && world.strikes(Fault::PayeeChanges) {
                api.bill.payee = [MERCHANTS[0], MERCHANTS[1], MERCHANTS[1], STRANGER][world.between(0..4) as usize];
            }
            if world.strikes(Fault::AmountChanges) {
                api.bill.amount = AMOUNT + world.between(0..20) as u128 * 1_000_000;
            }
        }
        let status = match api.status {
            _ if api.bill.counted >= if world.path.is_transfer() { api.bill.amount } else { 1 } => Status::Paid,
            Status::Pending if world.now() > closes_at || world.strikes(Fault::ApiClosesEarly) => Status::Expired,
            status => status,
        };
        if std::mem::replace(&mut api.status, status) != status {
            world.log(|| format!("api: {status:?}"));
        }
    }
}

/// Also returns the bill, where the reply holds the invoice.
pub fn serve(world: &World, url: &str) -> (Reply, Option<Bill>) {
    let reply = |status, body: &str| Reply { status, body: body.into(), ..Reply::default() };
    let dated = |body: Value| {
        let date = (!world.has(Fault::NoDateHeader)).then(|| http_date(EPOCH + world.now()));
        Reply { date, age: world.strikes(Fault::ApiCached).then(|| "3600".into()), ..reply(200, &body.to_string()) }
    };
    let failure = match () {
        _ if world.strikes(Fault::ApiServerError) => Some(reply(500, r#"{"error":"internal"}"#)),
        _ if world.strikes(Fault::ApiHtmlPage) => Some(reply(200, "<html>Sign in to this network</html>")),
        _ if world.strikes(Fault::ApiReplyUnreadable) => Some(reply(200, &"[".repeat(200))),
        _ if world.strikes(Fault::ApiRetryAfter) => Some(Reply { retry_after: Some("6".into()), ..reply(429, "{}") }),
        _ if url.ends_with("/config") => world.strikes(Fault::ConfigRoute404).then(|| reply(404, "{}")),
        _ => world.strikes(Fault::ApiStray404).then(|| reply(404, "{}")),
    };
    if let Some(failure) = failure {
        return (failure, None);
    }
    if url.ends_with("/config") {
        let router = if watches_other_router(world) { DEX } else { ROUTER };
        let entry = json!({"payRouter": hex(router), "subscriptionManager": hex(ROUTER)});
        let chains: Value = CHAIN_IDS.iter().map(|id| (id.to_string(), entry.clone())).collect();
        return (dated(json!({"chains": chains})), None);
    }
    if let Some((_, account)) = url.split_once("/subscribers/") {
        let listed = account.parse().ok().filter(|_| world.has(Fault::RelayListsSubscribers));
        return (listed.map_or(reply(404, "{}"), |account| dated(subscriptions(world, account))), None);
    }
    if world.path.is_plan() {
        return (dated(plan(world)), Some(Bill { payee: ROUTER, amount: AMOUNT, counted: 0 }));
    }
    let api = world.api.borrow();
    let status = if world.strikes(Fault::ApiStaleReplica) { Status::Pending } else { api.status };
    (dated(invoice(world, status, &api)), Some(api.bill))
}

pub fn watches_other_router(world: &World) -> bool {
    world.has(Fault::ApiWatchesOtherRouter)
}

pub fn is_other_merchants(world: &World) -> bool {
    world.has(Fault::OtherMerchant)
}

fn merchant_id(world: &World) -> &'static str {
    if is_other_merchants(world) { "mer_2" } else { "mer_1" }
}

/// Of a token with six decimals.
pub fn decimal(units: u128) -> Value {
    format!("{}.{:06}", units / 1_000_000, units % 1_000_000).trim_end_matches('0').trim_end_matches('.').into()
}

fn plan(world: &World) -> Value {
    json!({
        "id": "pln_1", "merchantId": merchant_id(world), "onChainPlanId": hex(INVOICE_ID), "tokenAddress": hex(TOKEN),
        "amount": AMOUNT.to_string(), "monthsPerCycle": 1, "active": true, "chainId": CHAIN_IDS[0],
        "createdAt": EPOCH + MADE_AT,
    })
}

/// The API hears of a block once it is final.
fn subscriptions(world: &World, account: Address) -> Value {
    let chain = world.chains[0].borrow();
    let all = chain.at(block_at(world.now() - FINALITY)).subscriptions.iter().zip(1..);
    let own = all.filter(|(it, _)| (it.payer, it.plan) == (account, INVOICE_ID));
    let entries = own.map(
        |(it, id)| json!({"onChainSubId": id.to_string(), "status": if it.runs { "ACTIVE" } else { "CANCELLED" }}),
    );
    json!({"account": hex(account), "subscriptions": entries.collect::<Value>()})
}

/// The chain and the transaction that paid the merchant first.
fn router_payment(world: &World) -> Option<(usize, B256)> {
    let first_on = |(on, chain): (usize, &RefCell<Chain>)| {
        let pays = |call: &Call| call.terms().is_some_and(|terms| MERCHANTS.contains(&terms.payee));
        chain.borrow().transactions.iter().find_map(|it| match it.fate {
            Fate::Mined { block, logs: Some(_) } if it.calls.iter().any(pays) => Some((block, on, it.hash)),
            _ => None,
        })
    };
    world.chains.iter().enumerate().filter_map(first_on).min().map(|(_, on, hash)| (on, hash))
}

fn invoice(world: &World, status: Status, api: &Api) -> Value {
    let Bill { payee, amount, counted } = api.bill;
    let mut invoice = json!({
        "id": "inv_1", "status": format!("{status:?}"), "amount": decimal(amount),
        "createdAt": EPOCH + MADE_AT, "expiresAt": EPOCH + world.expires_at,
    });
    if !world.path.is_transfer() {
        let keys = CHAIN_KEYS.iter().take(if world.path == Path::Choice { 2 } else { 1 });
        invoice["merchantId"] = merchant_id(world).into();
        invoice["onChainInvoiceId"] = hex(INVOICE_ID);
        invoice["merchantReceivingAddresses"] = keys.map(|key| (*key, hex(payee))).collect();
        if let Some((on, hash)) =
            router_payment(world).filter(|_| status == Status::Paid && !world.has(Fault::ApiOmitsTransaction))
        {
            (invoice["chain"], invoice["txHash"]) = (CHAIN_KEYS[on].into(), hex(hash));
        }
        return invoice;
    }
    let destination = |place: Place| {
        json!({
            "network": CHAIN_KEYS[place.on], "chainId": CHAIN_IDS[place.on], "symbol": "USDC", "decimals": 6,
            "tokenAddress": hex(TOKEN), "address": (status == Status::Pending).then(|| hex(place.address)),
            "amount": decimal(amount), "received": decimal(counted),
        })
    };
    invoice["kind"] = "deposit".into();
    invoice["version"] = 1.into();
    invoice["currency"] = "USDC".into();
    invoice["received"] = decimal(counted);
    if world.path == Path::Session {
        invoice["takesSession"] = true.into();
    } else {
        invoice["destinations"] = provider::places(world).into_iter().map(destination).collect();
    }
    invoice
}

/// Every schedule is over within the day of `EPOCH`.
fn http_date(unix_millis: i64) -> String {
    let seconds = unix_millis / 1000;
    format!("Thu, 28 May 2026 {:02}:{:02}:{:02} GMT", seconds / 3600 % 24, seconds / 60 % 60, seconds % 60)
}
