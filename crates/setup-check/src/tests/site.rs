//! The verdict, and what the check says of each RPC.

use super::contracts::ROUTER;
use super::ports::finish;
use super::world::{HEAD, NOW, PAYER, Report, World};
use crate::Verdict::{Fail, Pass, Warn};
use crate::{Kind, Readiness, check_site};
use paypane_base::json::{Value, json};

const BLOCKS_A_DAY: u64 = 4 * 86_400;

#[test]
fn a_good_site_is_ready_only_once_a_real_open_invoice_was_simulated() {
    let world = World::default();
    let report = world.check();
    assert_eq!(report.readiness(), Readiness::Ready);
    assert_eq!(report.0.iter().find(|finding| finding.verdict != Pass), None);
    report.assert_says(Pass, "the payer loses 500 USDC, and the payee gets 496 USDC");

    let unready = |change: fn(&mut World)| World::with(change).check().readiness();
    assert_eq!(Report(finish(check_site(&world.ports()))).readiness(), Readiness::NotTried);
    assert_eq!(unready(|world| world.invoice["status"] = json!("PAID")), Readiness::NotTried);
    assert_eq!(unready(|world| world.invoice["createdAt"] = json!(NOW - 3600)), Readiness::NotTried);
    assert_eq!(unready(|world| world.overrides.push(("/v1/invoices/inv_1", 404, "{}".into()))), Readiness::NotTried);
}

#[test]
fn each_mistake_makes_it_not_ready_and_says_what_to_change() {
    type Row = (fn(&mut World), &'static str);
    let rows: [Row; 15] = [
        (|world| world.contracts.keeps_money = true, "would get 0 USDC"),
        (|world| world.config["chains"] = Value::Null, "chains is missing"),
        (|world| world.config["merchants"] = Value::Null, "merchants is missing"),
        (|world| world.chain()["router"]["only"] = json!({ "tokens": [PAYER] }), "No token is on offer"),
        (
            |world| world.chain()["key"] = json!("tset"),
            "calls its network \"test\". If that is this chain, put that name",
        ),
        (|world| world.config["merchants"][0]["id"] = json!("mer_2"), "put \"mer_1\" as the id in merchants"),
        (|world| world.config["merchants"][0]["payees"] = json!([PAYER]), "add it to payees"),
        (|world| world.overrides.push(("pay/", 404, String::new())), "take payPaths out"),
        (|world| world.answers_with_page("assets/router"), "does not give assets/router-1.wasm"),
        (|world| world.answers_with_page("assets/start"), "does not give assets/start-1.js"),
        (
            |world| world.overrides.push(("subscribe.html", 200, "<link href=\"assets/subscribe-1.wasm\">".into())),
            "does not give assets/subscribe-1.wasm",
        ),
        (|world| world.overrides.push(("/buy/", 500, String::new())), "PAYPANE_LINKS names has a mistake"),
        (
            |world| world.overrides.push(("/readyz", 503, r#"{"error":"the provider refused the key"}"#.into())),
            "refused",
        ),
        (|world| world.chain()["router"]["serviceFeeBps"] = json!(500), "keep 5% of each payment"),
        (|world| world.can_simulate = false, "the page opens no wallet prompt without that"),
    ];
    for (mistake, words) in rows {
        let report = World::with(mistake).check();
        report.assert_says(Fail, words);
        assert_eq!(report.readiness(), Readiness::NotReady);
    }
}

#[test]
fn a_site_for_deposits_needs_no_router() {
    let mut world = World::with(|world| world.chain()["router"] = json!({ "serviceFeeBps": 80 }));
    world.overrides.push(("/v1/config", 404, "{}".into()));
    let report = Report(finish(check_site(&world.ports())));
    report.assert_says(Warn, "only a relay's deposit invoices can be paid");
    assert_eq!(report.readiness(), Readiness::NotTried);
    assert_eq!(world.check().readiness(), Readiness::NotReady);
}

#[test]
fn an_unknown_router_is_learned_from_the_sales_that_the_fallback_takes() {
    let mut world = World::with(|world| world.contracts.is_unknown = true);
    world.check().assert_says(Fail, "nobody can pay: set fallbackUrl");
    world.config["fallbackUrl"] = json!("https://vendor.test/pay/{id}");
    let report = world.check();
    report.assert_says(Fail, "Once two have paid there, learn it from the ids");
    assert!(report.0.iter().any(|finding| finding.kind == Kind::UnknownRouter));
}

#[test]
fn the_report_has_what_a_maintainer_needs_and_no_secret() {
    let report = World::with(|world| {
        world.contracts.is_unknown = true;
        world.chain()["key"] = json!("bp_secret");
    })
    .check();
    let router = ROUTER.to_string();
    for fact in [
        env!("CARGO_PKG_VERSION"),
        "Chain 5",
        &router,
        "0xf10ac5ac",
        "topics: [\"0x",
        "code: 0x12345678",
        "10000 blocks",
    ] {
        report.assert_says(Pass, fact);
    }
    report.assert_never_says("secret");
    World::with(|world| world.chain()["rpcUrls"] = json!(["https://down.test/secret"]))
        .check()
        .assert_never_says("secret");
}

#[test]
fn an_rpcs_log_range_and_history_are_measured() {
    World::default().check().assert_says(Pass, "10000 blocks of logs at once, back to the first block. That is enough");
    let report = World { log_range: 2000, oldest_block: HEAD - 27 * BLOCKS_A_DAY, ..World::default() }.check();
    report.assert_says(Pass, "2000 blocks of logs at once (set maxLogRange to that), back at least 7 days");
    let report = World { log_range: 10, oldest_block: HEAD - 10_000, ..World::default() }.check();
    report.assert_says(Warn, "10 blocks of logs at once (set maxLogRange to that), and has none from a day ago");
    report.assert_says(Warn, "Learn a router from invoice ids");
    assert_eq!(report.readiness(), Readiness::Ready);
}

#[test]
fn ten_blocks_of_logs_will_not_do_for_a_router_with_no_paid_check() {
    let mut world = World::default();
    world.chain()["router"]["pay"] = json!("0x01020304(bytes32 invoiceId)");
    world.chain()["router"]["event"] = json!("Paid(bytes32 invoiceId)");
    world.check().assert_never_says("will not do");
    World { log_range: 10, ..world }.check().assert_says(Fail, "This RPC will not do");
}

#[test]
fn a_plan_with_no_witness_is_said_to_sell_nothing() {
    let plan = |age: u64| {
        json!({
            "id": "pln_1", "onChainPlanId": super::world::ID, "merchantId": "mer_1", "chainId": 5, "active": true,
            "tokenAddress": super::contracts::USDC, "amount": "9990000", "monthsPerCycle": 1, "createdAt": NOW - age,
        })
    };
    let inspect = |age, log_range, is_listed: bool| {
        let mut world = World { log_range, ..World::default() };
        let listing = json!({ "account": crate::rehearsal::ANYONE, "subscriptions": [] });
        world.overrides.push(("/v1/plans/pln_1/subscribers/", if is_listed { 200 } else { 404 }, listing.to_string()));
        world.overrides.push(("/v1/plans/pln_1", 200, plan(age).to_string()));
        world.inspect("pln_1")
    };
    inspect(3600, u64::MAX, false).assert_says(Pass, "Earlier subscribers: The chain's logs show them");
    inspect(3600, 10, false).assert_says(Fail, "Earlier subscribers: The page sells a plan only once");
    inspect(400 * 86_400, 10_000, false).assert_says(Fail, "Run the relay");
    inspect(400 * 86_400, 10, true).assert_says(Pass, "The relay lists them");
}
