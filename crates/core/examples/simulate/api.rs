//! The invoice API, or for a deposit the relay, with the faults of a real one.

use crate::chain::{FINALITY, block_at};
use crate::contracts::{AMOUNT, INVOICE_ID, MERCHANT, ROUTER, TOKEN};
use crate::faults::{Fault, Path};
use crate::world::{CHAIN_ID, EPOCH, World};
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

#[derive(Default)]
pub struct Api {
    pub status: Status,
    /// When it will have noticed the payment. It never does if that is `i64::MAX`.
    pub notices_at: Option<i64>,
}

pub async fn run_jobs(world: Rc<World>) {
    let closes_at = world.expires_at + world.between(0..15_000);
    loop {
        world.executor.sleep(1000).await;
        let has_landed = world.chain.borrow().at(block_at(world.now() - FINALITY)).received > 0;
        let mut api = world.api.borrow_mut();
        if has_landed && api.notices_at.is_none() {
            let lag = if world.strikes(Fault::ApiLags) { world.between(5000..60_000) } else { 0 };
            api.notices_at = Some(if world.strikes(Fault::ApiMissesPayment) { i64::MAX } else { world.now() + lag });
        }
        let status = match api.status {
            _ if api.notices_at.is_some_and(|at| at <= world.now()) => Status::Paid,
            Status::Pending if world.now() > closes_at || world.strikes(Fault::ApiClosesEarly) => Status::Expired,
            status => status,
        };
        if std::mem::replace(&mut api.status, status) != status {
            world.log(|| format!("api: {status:?}"));
        }
    }
}

pub fn serve(world: &World, url: &str) -> Reply {
    let reply = |status, body: &str| Reply { status, body: body.into(), ..Reply::default() };
    match () {
        _ if world.strikes(Fault::ApiServerError) => reply(500, r#"{"error":"internal"}"#),
        _ if world.strikes(Fault::ApiHtmlPage) => reply(200, "<html>Sign in to this network</html>"),
        _ if world.strikes(Fault::ApiRetryAfter) => Reply { retry_after: Some("6".into()), ..reply(429, "{}") },
        _ if url.ends_with("/config") => {
            let chains = Json::object([("42161", Json::object([("payRouter", ROUTER.into())]))]);
            reply(200, &Json::object([("chains", chains)]).write())
        }
        _ if world.strikes(Fault::ApiStray404) => reply(404, r#"{"error":"invoice not found"}"#),
        _ => {
            let status =
                if world.strikes(Fault::ApiStaleReplica) { Status::Pending } else { world.api.borrow().status };
            let date = (!world.has(Fault::NoDateHeader)).then(|| http_date(EPOCH + world.now()));
            Reply { date, ..reply(200, &invoice(world, status).write()) }
        }
    }
}

fn invoice(world: &World, status: Status) -> Json {
    let decimal = |units| Json::from(Decimal::from_units(units, 6).to_string());
    let mut invoice = Json::object([
        ("id", "inv_1".into()),
        ("status", format!("{status:?}").into()),
        ("amount", decimal(AMOUNT)),
        ("expiresAt", ((EPOCH + world.expires_at) as u64).into()),
    ]);
    if world.path != Path::Deposit {
        invoice.insert("onChainInvoiceId", INVOICE_ID.into());
        invoice.insert("merchantReceivingAddresses", Json::object([("arbitrum", MERCHANT.into())]));
        return invoice;
    }
    let received = decimal(if status == Status::Paid { AMOUNT } else { world.chain.borrow().latest().prepaid });
    let destination = Json::object([
        ("network", "Arbitrum One".into()),
        ("chainId", CHAIN_ID.into()),
        ("symbol", "USDC".into()),
        ("decimals", 6.into()),
        ("tokenAddress", TOKEN.into()),
        ("address", (status == Status::Pending).then_some(MERCHANT).into()),
        ("amount", decimal(AMOUNT)),
        ("received", received.clone()),
    ]);
    let deposit =
        [("kind", "deposit".into()), ("version", 1.into()), ("currency", "USDC".into()), ("received", received)];
    deposit.into_iter().for_each(|(key, value)| invoice.insert(key, value));
    invoice.insert("destinations", Json::List(vec![destination]));
    invoice
}

/// Every schedule is over within the day of `EPOCH`.
fn http_date(unix_millis: i64) -> String {
    format!("Thu, 28 May 2026 {} GMT", &to_iso(unix_millis)[11..19])
}
