//! The router's own rules, as a table, and what the screen makes of them.

use crate::rules::{FallBack, Probe, Router};
use crate::samples::builder::{Build, Sample, seen};
use crate::screen::{OwnAdvice, Title};
use paypane_base::abi::revert::Revert;
use paypane_base::config::Config;
use paypane_base::messages::{Messages, english};
use paypane_base::value::Address;
use paypane_engine::bill::{Bill, Fault, Network, Route};
use paypane_engine::frame::Announcer;
use paypane_engine::order::Order;
use paypane_engine::records::{Attempt, Stage};
use paypane_engine::rules::{Act, Rules, State, Verdict};
use paypane_engine::samples::{Exhibit, HASH};
use paypane_engine::screen::parts::{Effect, Look, Screen, Visit};
use paypane_engine::screen::{Plain, View};
use paypane_engine::state::{Known, Problem, Stamp, Step, Trace};
use paypane_evm::chain::proof::Outcome;
use std::rc::Rc;

const SINCE: Stamp = Stamp(5);
const EARLIER: Stamp = Stamp(4);
const CHAINS: [u64; 2] = [42161, 8453];
const PROVED: Outcome = Outcome::Proved { gain: 1, saw_event: true };

fn sample(name: &str) -> Sample {
    crate::samples(&Config::default()).into_iter().find(|(known, _)| *known == name).unwrap().1
}

pub(crate) fn named(name: &str) -> State<Router> {
    sample(name).state
}

fn draw(sample: &Sample) -> Screen {
    sample.draw(&sample.around, &Messages::new(&Config::default(), "en", None), &Plain)
}

fn rebill(state: &mut State<Router>, change: impl FnOnce(&mut Bill)) {
    let (mut bill, choice) = (Bill::clone(state.bill().unwrap()), state.choice.clone());
    change(&mut bill);
    state.learn_bill(bill);
    state.choice = choice;
}

fn pin(state: &mut State<Router>, router: Address) {
    rebill(state, |bill| {
        Rc::make_mut(&mut Rc::make_mut(bill.networks[0].route.as_mut().unwrap()).chain).router_address = Some(router)
    });
}

/// An invoice on two chains, with every reading just taken.
fn ready() -> Sample {
    sample("Wallet connected").with(|state| {
        rebill(state, |bill| {
            let mut other = Route::clone(bill.routes().next().unwrap());
            let chain = Rc::make_mut(&mut other.chain);
            (chain.id, chain.name) = (CHAINS[1], "Base".into());
            bill.networks.push(Network::on(other));
        });
        state.learn_listing(CHAINS[0], SINCE, Some(Some(Address::repeat_byte(8))));
        CHAINS.into_iter().for_each(|chain| state.own.learn_probe(chain, SINCE, Ok(Probe::default())));
        state.own.proof = Known::of(SINCE, Ok(PROVED));
    })
}

fn probe(state: &mut State<Router>, index: usize, began: Stamp, result: Result<Probe, Problem>) {
    state.own.probes[index].1 = Known::of(began, result);
}

fn prove(state: &mut State<Router>, outcome: Outcome) {
    state.own.proof = Known::of(SINCE, Ok(outcome));
}

fn used() -> Result<Probe, Problem> {
    Ok(Probe { is_used: true, ..Probe::default() })
}

fn misfit(state: &mut State<Router>) {
    probe(state, 0, EARLIER, Ok(Probe { misfit: Some("router".into()), ..Probe::default() }));
}

type Change = fn(&mut State<Router>);

fn verdict(change: Change) -> Verdict {
    let state = ready().with(change).state;
    state.own.decide(&state, &Act::Pay(Order::from_screen(&state).as_deref()), SINCE)
}

#[test]
fn a_payment_needs_a_proof_and_every_chains_word() {
    use Problem::*;
    let paused = Revert::custom("EnforcedPause()");
    let table: Vec<(Change, Problem)> = vec![
        (|it| probe(it, 0, SINCE, used()), Overtaken),
        (|it| probe(it, 1, SINCE, used()), Overtaken),
        (|it| probe(it, 1, EARLIER, Ok(Probe::default())), Unread),
        (|it| it.own.probes.truncate(1), Unread),
        (|it| probe(it, 0, SINCE, Err(ChainUnreachable)), ChainUnreachable),
        (|it| probe(it, 1, SINCE, Err(ChainUnreachable)), OtherChainUnreachable("Base".into())),
        (misfit, Misconfigured("router".into())),
        (
            |it| probe(it, 0, SINCE, Ok(Probe { pause: Some(Revert::custom("EnforcedPause()")), ..Probe::default() })),
            Refused(paused),
        ),
        (|it| it.learn_listing(CHAINS[0], SINCE, None), ApiUnreachable),
        (|it| it.own.proof = Known::of(EARLIER, Ok(PROVED)), Unread),
        (|it| prove(it, Outcome::Unreachable), ChainUnreachable),
        (|it| prove(it, Outcome::Wrong("a fifth".into())), Unproved("a fifth".into())),
        (|it| prove(it, Outcome::Unfunded(3)), LowBalance(3.into())),
        (|it| prove(it, Outcome::Reverted(Revert::Silent)), WouldFail(Revert::Silent)),
        (|it| prove(it, Outcome::Reverted(Revert::Reason("expired".into()))), TooLate),
        (|it| prove(it, Outcome::Reverted(Revert::Reason("swap failed".into()))), PriceMoved),
    ];
    assert_eq!(verdict(|_| {}), Verdict::Clear);
    for (row, (change, problem)) in table.into_iter().enumerate() {
        assert_eq!(verdict(change), Verdict::Held(problem), "row {row}");
    }
    let for_the_owner: [(Change, &str); 2] = [
        (|it| prove(it, Outcome::CannotSimulate), "rpcUrls"),
        (|it| pin(it, Address::repeat_byte(9)), "router.address"),
    ];
    for (change, setting) in for_the_owner {
        assert!(matches!(verdict(change), Verdict::Held(Misconfigured(cause)) if cause.starts_with(setting)));
    }
}

#[test]
fn a_pin_stands_while_the_api_is_silent() {
    let is_silent = |it: &mut State<Router>| {
        pin(it, Address::repeat_byte(8));
        it.learn_listing(CHAINS[0], SINCE, None);
    };
    assert_eq!(verdict(is_silent), Verdict::Clear);
}

#[test]
fn starting_again_asks_every_chain_too() {
    let verdict = |change: Change| {
        let state = ready().with(change).state;
        state.own.decide(&state, &Act::StartAgain, SINCE)
    };
    assert_eq!(
        [verdict(|_| {}), verdict(|it| probe(it, 1, SINCE, used()))],
        [Verdict::Clear, Verdict::Held(Problem::Overtaken)]
    );
}

#[test]
fn the_fallback_is_the_one_main_control_and_only_for_a_reason_of_ours() {
    let primaries = |change: Change| {
        let sample =
            ready().with(|it| Rc::make_mut(&mut it.config).fallback_url = Some("https://v.example/{id}".into()));
        let controls = draw(&sample.with(change)).panel.controls.into_iter();
        controls.filter(|control| control.look == Look::Primary).map(|control| control.effect).collect::<Vec<_>>()
    };
    let href = "https://v.example/inv_sample4k2hw7ou7uz97mhfn".into();
    let link = [Effect::Visit { to: Visit::Fallback, href, opens_new_tab: true }];
    let reasons: [Change; 4] = [
        misfit,
        |it| (misfit(it), it.learn_account(None)).0,
        |it| pin(it, Address::repeat_byte(9)),
        |it| rebill(it, |bill| bill.fault = Some(Fault::Misfit("peg".into()))),
    ];
    reasons.into_iter().for_each(|change| assert_eq!(primaries(change), link));
    let refusals: [Change; 10] = [
        |it| it.own.probes[1].1 = Known::Unread,
        |it| probe(it, 1, SINCE, Err(Problem::ChainUnreachable)),
        |it| probe(it, 1, SINCE, used()),
        |it| it.own.has_failed_proof = true,
        |it| it.learn_attempt(&Attempt::default()),
        |it| it.learn_seen(seen(Trace::Used)),
        |it| it.now += 3_600_000,
        |it| _ = it.begin(Step::Checking, Vec::new()),
        |it| rebill(it, |bill| bill.status = paypane_engine::bill::Status::Unknown),
        |it| rebill(it, |bill| bill.fault = Some(Fault::Refused("merchants".into()))),
    ];
    for (row, change) in refusals.into_iter().enumerate() {
        let state = ready().with(misfit).with(change).state;
        assert_eq!(
            state.own.decide(&state, &Act::Own(&FallBack), SINCE),
            Verdict::Held(Problem::Overtaken),
            "row {row}"
        );
    }
    assert!(primaries(|_| {}) != link && primaries(|it| it.problem = Some(Problem::Unproved("x".into()))) != link);
}

#[test]
fn an_invoice_with_no_route_cannot_be_paid() {
    let state = ready().with(|it| rebill(it, |bill| bill.networks.clear())).state;
    assert_eq!(state.own.decide(&state, &Act::Pay(None), SINCE), Verdict::Held(Problem::Unread));
}

#[test]
fn a_receipt_with_a_warning_shows_it_and_stays() {
    for (name, notice) in [
        ("Paid", None),
        ("Paid twice", Some("paidTwice")),
        ("Paid from elsewhere, with a prompt open", Some("rejectOpen")),
    ] {
        let sample = sample(name);
        assert_eq!(draw(&sample).panel.notice.map(|it| it.code), notice);
        assert_eq!(View::of(&sample.state).returns_by_itself_to().is_some(), notice.is_none(), "{name}");
    }
    let rows = draw(&sample("Paid twice")).panel.receipt.unwrap().rows;
    let hashes: Vec<_> =
        rows.iter().filter(|row| row.part.ends_with("transaction")).filter_map(|row| row.full.clone()).collect();
    assert_eq!(hashes, [HASH.to_string(), format!("0x{}", "5d".repeat(32))]);
}

#[test]
fn a_receipt_names_no_network_that_was_only_picked() {
    let rows = draw(&ready().with(|it| rebill(it, |bill| bill.status = paypane_engine::bill::Status::Paid)))
        .panel
        .receipt
        .unwrap()
        .rows;
    assert!(rows.iter().all(|row| row.part != "network"));
}

#[test]
fn only_a_wallets_answer_or_the_chain_tells_the_shop_of_a_submission() {
    let is_submitted =
        |sample: Sample| Announcer::default().news(&View::of(&sample.state)).iter().any(|it| it["type"] == "submitted");
    let open = || sample("Wallet connected");
    let samples = [
        open(),
        open().attempt(Stage::Unknown),
        open().attempt(Stage::Sent),
        open().with(|it| it.learn_seen(seen(Trace::Sent(HASH)))),
    ];
    assert_eq!(samples.map(is_submitted), [false, false, true, true]);
}

#[test]
fn a_reply_that_is_not_this_invoice_is_not_taken_in() {
    for changes in [[("id", "inv_other")], [("kind", "deposit")]] {
        assert!(sample("Loading").invoice(&changes).state.bill().is_none());
    }
}

#[test]
fn every_title_and_advice_has_its_text() {
    let titles = Title::KEYS.iter().map(|key| format!("notice.{key}"));
    assert!(
        titles
            .chain(OwnAdvice::KEYS.iter().map(|key| format!("advice.{key}")))
            .all(|key| english().get(&key).is_some())
    );
}
