//! The invoice API, or for a deposit the relay, with the faults of a real one.

use crate::chain::FINALITY;
use crate::contracts::{AMOUNT, DEX, INVOICE_ID, MERCHANTS, ROUTER, STRANGER, TOKEN};
use crate::faults::{Fault, Path};
use crate::session::Session;
use crate::world::{CHAIN_IDS, CHAIN_KEYS, EPOCH, World};
use alloy_primitives::Address;
use paypane_core::ports::Reply;
use paypane_core::value::{json::Json, money::Decimal, time::to_iso};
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
    /// When it will have counted what has arrived. It never does if that is `i64::MAX`.
    pub counts_at: Option<i64>,
    pub awaits_late_deposit: bool,
    pub session: Session,
}

impl Default for Api {
    fn default() -> Api {
        Api {
            status: Status::Pending,
            bill: Bill { payee: MERCHANTS[0], amount: AMOUNT, counted: 0 },
            counts_at: None,
            awaits_late_deposit: false,
            session: Session::default(),
        }
    }
}

pub async fn run_jobs(world: Rc<World>) {
    let closes_at = world.expires_at + world.between(0..15_000);
    loop {
        world.executor.sleep(1000).await;
        let (landed, mut api) = (world.received(FINALITY), world.api.borrow_mut());
        // A plan does not change or expire, and its API hears nothing that the page can read.
        if world.path.is_plan() {
            continue;
        }
        if landed > api.bill.counted && api.counts_at.is_none() {
            let lag = if world.strikes(Fault::ApiLags) { world.between(5000..60_000) } else { 0 };
            api.counts_at = Some(if world.strikes(Fault::ApiMissesPayment) { i64::MAX } else { world.now() + lag });
        }
        if api.counts_at.take_if(|at| *at <= world.now()).is_some() {
            api.bill.counted = landed;
            world.log(|| format!("api: counts {landed}"));
        }
        // The merchant edits an invoice only while nobody has been asked to pay it.
        if !world.referee.has_seen_payment() && landed == 0 && api.status == Status::Pending {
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
    let dated = |body: Json| {
        let date = (!world.has(Fault::NoDateHeader)).then(|| http_date(EPOCH + world.now()));
        Reply { date, age: world.strikes(Fault::ApiCached).then(|| "3600".into()), ..reply(200, &body.write()) }
    };
    let faults = [
        (Fault::ApiServerError, reply(500, r#"{"error":"internal"}"#)),
        (Fault::ApiHtmlPage, reply(200, "<html>Sign in to this network</html>")),
        (Fault::ApiReplyUnreadable, reply(200, &"[".repeat(200))),
        (Fault::ApiRetryAfter, Reply { retry_after: Some("6".into()), ..reply(429, "{}") }),
        (if url.ends_with("/config") { Fault::ConfigRoute404 } else { Fault::ApiStray404 }, reply(404, "{}")),
    ];
    if let Some((_, reply)) = faults.into_iter().find(|(fault, _)| world.strikes(*fault)) {
        return (reply, None);
    }
    if url.ends_with("/config") {
        let router = if watches_other_router(world) { DEX } else { ROUTER };
        let entry = Json::object([("payRouter", router.into()), ("subscriptionManager", ROUTER.into())]);
        let chains = Json::Object(CHAIN_IDS.map(|id| (id.to_string(), entry.clone())).into());
        return (dated(Json::object([("chains", chains)])), None);
    }
    if world.path.is_plan() {
        return (dated(plan(world)), Some(Bill { payee: ROUTER, amount: AMOUNT, counted: 0 }));
    }
    let api = world.api.borrow();
    let status = if world.strikes(Fault::ApiStaleReplica) { Status::Pending } else { api.status };
    (dated(invoice(world, status, api.bill)), Some(api.bill))
}

pub fn watches_other_router(world: &World) -> bool {
    world.path == Path::OtherRouter && world.has(Fault::ApiWatchesOtherRouter)
}

pub fn is_other_merchants(world: &World) -> bool {
    !world.path.is_transfer() && world.has(Fault::OtherMerchant)
}

fn plan(world: &World) -> Json {
    Json::object([
        ("id", "pln_1".into()),
        ("merchantId", if is_other_merchants(world) { "mer_2" } else { "mer_1" }.into()),
        ("onChainPlanId", INVOICE_ID.into()),
        ("tokenAddress", TOKEN.into()),
        ("amount", AMOUNT.to_string().into()),
        ("monthsPerCycle", 1.into()),
        ("active", Json::Bool(true)),
        ("chainId", CHAIN_IDS[0].into()),
    ])
}

fn invoice(world: &World, status: Status, bill: Bill) -> Json {
    let decimal = |units| Json::from(Decimal::from_units(units, 6).to_string());
    let mut invoice = Json::object([
        ("id", "inv_1".into()),
        ("status", format!("{status:?}").into()),
        ("amount", decimal(bill.amount)),
        ("expiresAt", ((EPOCH + world.expires_at) as u64).into()),
    ]);
    if !world.path.is_transfer() {
        let keys = CHAIN_KEYS.iter().take(if world.path == Path::Choice { 2 } else { 1 });
        invoice.insert("merchantId", if is_other_merchants(world) { "mer_2" } else { "mer_1" }.into());
        invoice.insert("onChainInvoiceId", INVOICE_ID.into());
        invoice.insert(
            "merchantReceivingAddresses",
            Json::Object(keys.map(|key| ((*key).into(), bill.payee.into())).collect()),
        );
        return invoice;
    }
    let destination = Json::object([
        ("network", "Arbitrum One".into()),
        ("chainId", CHAIN_IDS[0].into()),
        ("symbol", "USDC".into()),
        ("decimals", 6.into()),
        ("tokenAddress", TOKEN.into()),
        ("address", (status == Status::Pending).then_some(bill.payee).into()),
        ("amount", decimal(bill.amount)),
        ("received", decimal(bill.counted)),
    ]);
    let deposit = [
        ("kind", "deposit".into()),
        ("version", 1.into()),
        ("currency", "USDC".into()),
        ("received", decimal(bill.counted)),
    ];
    deposit.into_iter().for_each(|(key, value)| invoice.insert(key, value));
    if world.path == Path::Session {
        invoice.insert("takesSession", Json::Bool(true));
    } else {
        invoice.insert("destinations", Json::List(vec![destination]));
    }
    invoice
}

/// Every schedule is over within the day of `EPOCH`.
fn http_date(unix_millis: i64) -> String {
    format!("Thu, 28 May 2026 {} GMT", &to_iso(unix_millis)[11..19])
}
