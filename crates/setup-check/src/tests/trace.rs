//! "I paid and got nothing".

use super::world::{HEAD, ID, NOW, PAYEE, PAYER, World};
use crate::Kind;
use crate::Verdict::{Pass, Warn};
use paypane_base::json::json;
use paypane_base::value::B256;

const HAS_IT: &str = "The payee has the money";
const WITH_PAYER: &str = "still with the payer";

fn count(world: &mut World, hash: B256) {
    (world.invoice["status"], world.invoice["txHash"]) = (json!("PAID"), json!(hash));
}

fn details(hash: B256) -> String {
    format!("Invoice: inv_1\nTransaction: {hash}")
}

#[test]
fn an_answer_names_the_invoice_and_keeps_simulations_apart() {
    let mut world = World::default();
    let hash = world.transfer(50_000, 60);
    let report = world.inspect("inv_1");
    report.assert_says(Pass, "inv_1, order order_7, \"Blue kettle\". The API says that it is open");
    for finding in &report.0 {
        assert_eq!(finding.kind == Kind::Proof, finding.text.contains("simulation"), "{finding:?}");
        assert_eq!(finding.subject.starts_with("A real transaction"), finding.text.contains(&hash.to_string()));
    }
}

#[test]
fn only_a_whole_search_leaves_the_money_with_the_payer() {
    let mut world = World::default();
    for other in 1..30 {
        world.pay(B256::repeat_byte(other), PAYEE, 50_000, 60);
    }
    world.transfer(50_000, 3600);
    world.oldest_block = HEAD - 3000;
    let report = world.inspect("inv_1");
    report.assert_says(Pass, WITH_PAYER);
    report.assert_never_says("A real transaction");
}

#[test]
fn any_gap_in_the_search_is_cannot_tell() {
    type Row = (fn(&mut World), &'static str);
    let rows: [Row; 8] = [
        (|world| world.chain()["rpcUrls"] = json!(["https://down.test"]), "Test could not be searched"),
        (|world| world.log_range = 10, "Test was read only up to"),
        (|world| world.coins_came_in = Some(HEAD - 100), "A plain transfer of ETH leaves no log"),
        (|world| world.log_range = 0, "would not give its logs"),
        (|world| world.oldest_block = HEAD - 100, "no blocks that old"),
        (|world| (0..13).for_each(|cents| _ = world.transfer(100 + cents, 60)), "Only 12 of 13"),
        (|world| world.invoice["merchantReceivingAddresses"]["base"] = json!(PAYEE), "\"base\" was not searched"),
        (|world| world.contracts.paid.push(ID), "has taken a payment with this id, which was not found"),
    ];
    for (gap, words) in rows {
        let report = World::with(gap).inspect("inv_1");
        report.assert_says(Warn, "Where the money is: Cannot tell.");
        report.assert_says(Warn, words);
        report.assert_never_says(WITH_PAYER);
    }
    World::default()
        .inspect(&details(B256::repeat_byte(9)))
        .assert_says(Warn, "Cannot tell. No RPC of the config knows");
    World::with(rows[0].0).inspect(&B256::repeat_byte(9).to_string()).assert_says(Warn, "Cannot tell");
}

#[test]
fn money_that_names_no_invoice_is_never_called_its_payment() {
    type Row = (fn(&mut World) -> B256, &'static str);
    let rows: [Row; 5] = [
        (|world| world.transfer(50_000, 60), "may be this invoice's payment, or another customer's. To settle it"),
        (|world| world.transfer(50_000, 3600), "before this invoice was made"),
        (|world| world.transfer(1250, 60), "is 487.5 USDC short"),
        (|world| world.pay(B256::repeat_byte(9), PAYEE, 50_000, 60), "paid another invoice"),
        (|world| world.pay(ID, PAYER, 50_000, 60), "who is not its payee"),
    ];
    for (send, words) in rows {
        let mut world = World::default();
        let hash = send(&mut world);
        let report = world.inspect(&details(hash));
        report.assert_says(Warn, words);
        report.assert_never_says(WITH_PAYER);
        for report in [report, world.inspect("inv_1")] {
            report.assert_never_says("The payee ");
        }
    }
}

#[test]
fn a_paid_invoice_is_found_from_its_id_or_its_hash_whether_or_not_the_router_is_learned() {
    for is_unknown in [false, true] {
        let mut world = World::with(|world| world.contracts.is_unknown = is_unknown);
        let hash = world.pay(ID, PAYEE, 50_000, 60);
        world.inspect("inv_1").assert_says(Warn, "in full and in time, which the API has not counted yet");
        count(&mut world, hash);
        for written in ["inv_1".into(), hash.to_string()] {
            let report = world.inspect(&written);
            report.assert_says(Pass, &format!("{HAS_IT}: 500 USDC on Test, less the fee, and the API counts it."));
            report.assert_never_says("does not count");
        }
    }
}

#[test]
fn a_payment_that_the_api_does_not_count_gets_its_reason() {
    let mut short = World::default();
    short.pay(ID, PAYEE, 1250, 60);
    short.inspect("inv_1").assert_says(Warn, "does not count it: it is 487.5 USDC short");
    let mut late = World::with(|world| world.invoice["expiresAt"] = json!(NOW - 120));
    late.pay(ID, PAYEE, 50_000, 60);
    late.inspect("inv_1").assert_says(Warn, "does not count it: it came late");
}

#[test]
fn a_wrong_network_name_hides_no_payment() {
    let mut world = World::with(|world| world.chain()["key"] = json!("tset"));
    world.pay(ID, PAYEE, 50_000, 60);
    world.inspect("inv_1").assert_says(Warn, HAS_IT);
}

#[test]
fn a_second_payment_is_called_one() {
    let mut world = World::with(|world| world.contracts.is_unknown = true);
    let first = world.pay(ID, PAYEE, 50_000, 90);
    count(&mut world, first);
    let (mut twice, mut maybe) = (world.clone(), world.clone());
    let second = twice.pay(ID, PAYEE, 50_000, 60);
    twice
        .inspect("inv_1")
        .assert_says(Warn, &format!("a second payment of this invoice: 500 USDC on Test, in {second}"));
    maybe.transfer(50_000, 60);
    maybe.inspect("inv_1").assert_says(Warn, "may be a second payment");
    World { log_range: 10, ..world }
        .inspect("inv_1")
        .assert_says(Warn, "counts it. Cannot tell whether there is another");
}

#[test]
fn a_deposit_is_the_invoices_only_once_its_provider_names_the_transfer() {
    let mut world = World::default();
    let place = json!({
        "network": "Test", "chainId": 5, "symbol": "USDC", "decimals": 6, "amount": "500", "received": "0",
        "address": PAYEE, "tokenAddress": super::contracts::USDC,
    });
    world.invoice = json!({
        "version": 1, "kind": "deposit", "id": "inv_1", "status": "pending", "amount": "500", "currency": "USD",
        "received": "0", "createdAt": NOW - 600, "destinations": [place],
    });
    let hash = world.transfer(50_000, 60);
    world.inspect("inv_1").assert_says(Warn, "may be this invoice's payment");
    (world.invoice["status"], world.invoice["transactions"]) = (json!("paid"), json!([{ "hash": hash }]));
    world.inspect("inv_1").assert_says(Pass, HAS_IT);
}
