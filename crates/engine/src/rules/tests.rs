//! Each row makes one change to a state in which the act is clear.

use super::{Act, Rules, State, Verdict};
use crate::bill::{Bill, Fault, Network, Route, Status};
use crate::launch::{Launch, Subject};
use crate::order::Order;
use crate::records::{Approval, Attempt, Stage};
use crate::samples::{ETHER, HASH, NOW, PAYER, USDC};
use crate::state::*;
use paypane_base::abi::{calls::Call, revert::Revert};
use paypane_base::config::{Chain, Config};
use paypane_base::value::{Address, B256, money::Decimal};
use paypane_evm::chain::funds::{Funds, Holding};
use paypane_evm::chain::quote::{NoQuote, Quote};
use paypane_evm::{chain::answer::Head, wallet::Account};
use std::rc::Rc;

const SINCE: Stamp = Stamp(5);
const EARLIER: Stamp = Stamp(4);
const CHAIN: u64 = 42161;
const SPENDER: Address = Address::repeat_byte(8);
const STRANGER: Address = Address::repeat_byte(9);
const DUE: u128 = 10_000_000;

/// A way whose only rule is the one that it is given.
struct Plain {
    spender: Result<Option<Address>, Problem>,
    verdict: Verdict,
}

impl Rules for Plain {
    type Act = ();

    fn derive(&mut self, common: &Common) -> Manner {
        common.manner.clone()
    }

    fn spender(&self, _: &Common, _: &Chain) -> Result<Option<Address>, Problem> {
        self.spender.clone()
    }

    fn decide(&self, _: &Common, _: &Act<()>, _: Stamp) -> Verdict {
        self.verdict.clone()
    }
}

type Page = State<Plain>;

/// Everything has just been read, and one prompt is left.
fn ready() -> Page {
    let config = Rc::new(Config::parse(include_bytes!("../samples/config.json")).unwrap());
    let common = Common::new(config.clone(), Launch::parse("https://pay.example/pay/a", &config, Subject::Invoice));
    let mut state = State::new(common, Plain { spender: Ok(Some(SPENDER)), verdict: Verdict::Clear });
    (state.now, state.knows_time) = (NOW, true);
    let chain = config.chains[0].clone();
    let networks = vec![Network::on(Route { tokens: chain.tokens[..1].into(), chain, payee: Address::repeat_byte(7) })];
    let (amount, expires_at) = (Decimal::from_units(10, 0), Some(NOW + 600_000));
    state.learn_bill(Bill { id: "a".into(), status: Status::Open, amount, expires_at, networks, ..Bill::default() });
    state.learn_api_answer(SINCE);
    state.learn_account(Some(Account { address: PAYER, ..Account::default() }));
    hold(&mut state, DUE, DUE, ETHER);
    state.wallet_reading = Known::of(SINCE, Ok((PAYER, CHAIN)));
    state.checks = Known::of(SINCE, Ok(Rc::new(checks())));
    state
}

fn checks() -> Checks {
    Checks {
        draft: Draft { spender: Some(SPENDER), ..Draft::default() },
        call: Call::new(&SPENDER, Vec::new()),
        head: Head { number: 1, time: NOW, hash: B256::ZERO },
        quote: Ok(Rc::new(Quote { amount: DUE, ..Quote::default() })),
        revert: None,
        token_block: None,
        permit_basis: None,
    }
}

fn hold(state: &mut Page, balance: u128, allowance: u128, coins: u128) {
    let holding = Holding { token: USDC, balance: Some(balance), allowance: Some(allowance), approve_gas: None };
    state.choice.funds =
        Some(Rc::new(Funds { native: Some(coins), gas_price: Some(1), has_code: false, holdings: vec![holding] }));
}

fn rebill(state: &mut Page, change: impl FnOnce(&mut Bill)) {
    let mut bill = Bill::clone(state.bill().unwrap());
    change(&mut bill);
    let choice = state.choice.clone();
    state.learn_bill(bill);
    state.choice = choice;
}

fn reroute(state: &mut Page, change: impl FnOnce(&mut Route)) {
    rebill(state, |bill| change(Rc::make_mut(bill.networks[0].route.as_mut().unwrap())));
}

fn recheck(state: &mut Page, change: impl FnOnce(&mut Checks)) {
    let mut checks = checks();
    change(&mut checks);
    state.checks = Known::of(SINCE, Ok(Rc::new(checks)));
}

fn attempt(name: &str, stage: Stage) -> Attempt {
    Attempt { name: name.into(), stage, chain_id: CHAIN, token: USDC, started_at: NOW, ..Attempt::default() }
}

/// An attempt that the wallet never answered, and what came of looking for it.
fn lose(state: &mut Page, name: &str, began: Stamp, look: Result<(), Problem>) {
    state.learn_attempt(&attempt(name, Stage::Unknown));
    state.learn_look(&attempt(name, Stage::Unknown), began, look);
}

fn queue(state: &mut Page, chain_id: u64, waiting: u64) {
    state.choice.learn_queue(Queue { chain_id, mined: 3, pending: 3 + waiting });
}

fn approve(state: &mut Page, change: impl FnOnce(&mut Approval)) {
    let mut approval = Approval { chain_id: CHAIN, payer: PAYER, hash: Some(HASH), since: NOW, ..Approval::default() };
    change(&mut approval);
    state.approvals.push(approval);
}

fn used(state: &mut Page) {
    state.learn_seen(Seen { trace: Trace::Used, chain_id: CHAIN, amount: 0, token: None, stands_alone: true });
}

fn verdict(waived: &[Risk], change: impl FnOnce(&mut Page)) -> Verdict {
    let mut state = ready();
    let order = Order::from_screen(&state).unwrap();
    state.begin(Step::Checking, waived.into());
    change(&mut state);
    state.decide(&Act::Pay(Some(&order)), SINCE)
}

fn lost(names: &[&str]) -> Risk {
    Risk::Unaccounted(names.iter().map(|name| (*name).into()).collect())
}

fn reason(words: &str) -> Option<Revert> {
    Some(Revert::Reason(words.into()))
}

type Change = fn(&mut Page);

#[test]
fn a_payment_is_held_by_any_one_fault() {
    use Problem::*;
    let table: Vec<(&str, Change, Problem)> = vec![
        ("paid", |it| rebill(it, |bill| bill.status = Status::Paid), Overtaken),
        ("being confirmed", |it| rebill(it, |bill| bill.status = Status::Confirming), Overtaken),
        ("an unknown status", |it| rebill(it, |bill| bill.status = Status::Unknown), Overtaken),
        ("a fault", |it| rebill(it, |bill| bill.fault = Some(Fault::Flaw("amount"))), Overtaken),
        ("past its end", |it| it.now += 600_000, Overtaken),
        ("its id is used", used, Overtaken),
        ("the time is not known", |it| it.knows_time = false, Unread),
        ("another amount", |it| rebill(it, |bill| bill.amount = Decimal::ONE), InvoiceChanged),
        ("other terms", |it| rebill(it, |bill| bill.terms = vec![1]), InvoiceChanged),
        ("another payee", |it| reroute(it, |route| route.payee = STRANGER), InvoiceChanged),
        ("another chain", |it| reroute(it, |route| Rc::make_mut(&mut route.chain).id = 1), InvoiceChanged),
        (
            "another token",
            |it| reroute(it, |route| Rc::make_mut(&mut route.tokens[0]).address = STRANGER),
            InvoiceChanged,
        ),
        ("other decimals", |it| reroute(it, |route| Rc::make_mut(&mut route.tokens[0]).decimals = 18), InvoiceChanged),
        ("another contract", |it| it.own.spender = Ok(Some(STRANGER)), InvoiceChanged),
        ("no contract is known", |it| it.own.spender = Err(ApiUnreachable), ApiUnreachable),
        ("no account", |it| it.learn_account(None), AccountChanged),
        ("an attempt was just sent", |it| it.learn_attempt(&attempt("a", Stage::Sent)), Overtaken),
        ("old checks", |it| it.checks = Known::of(EARLIER, Ok(Rc::new(checks()))), Unread),
        ("failed checks", |it| it.checks = Known::of(SINCE, Err(ChainUnreachable)), ChainUnreachable),
        ("no funds were read", |it| it.choice.funds = None, Unread),
        ("one unit short", |it| hold(it, DUE - 1, DUE, ETHER), LowBalance(1.into())),
        (
            "a higher price",
            |it| recheck(it, |now| now.quote = Ok(Rc::new(Quote { amount: DUE + 1, ..Quote::default() }))),
            PriceMoved,
        ),
        ("no price", |it| recheck(it, |now| now.quote = Err(NoQuote::OffPeg)), NoPrice),
        ("the call fails", |it| recheck(it, |now| now.revert = Some(Revert::Silent)), Refused(Revert::Silent)),
        ("20 seconds are not left", |it| it.now += 580_001, TooLate),
        ("an old word of the wallet's", |it| it.wallet_reading = Known::of(EARLIER, Ok((PAYER, CHAIN))), Unread),
        ("the wallet's account", |it| it.wallet_reading = Known::of(SINCE, Ok((STRANGER, CHAIN))), AccountChanged),
        ("the wallet's chain", |it| it.wallet_reading = Known::of(SINCE, Ok((PAYER, 1))), WrongChain),
        ("the way's own rule", |it| it.own.verdict = Verdict::Held(NoStorage), NoStorage),
    ];
    assert_eq!(verdict(&[], |it| it.now += 580_000), Verdict::Clear);
    for (case, change, problem) in table {
        assert_eq!(verdict(&[], change), Verdict::Held(problem), "{case}");
    }
}

#[test]
fn before_an_approval_the_call_may_fail_only_for_want_of_one() {
    let unapproved = |left: i64, revert, token_block| {
        verdict(&[], |it| {
            hold(it, DUE, 0, ETHER);
            it.now += 600_000 - left;
            recheck(it, |now| (now.revert, now.token_block) = (revert, token_block));
        })
    };
    let held = |problem| Verdict::Held(problem);
    assert_eq!(unapproved(40_000, reason("allowance"), None), Verdict::Clear);
    assert_eq!(unapproved(39_999, reason("allowance"), None), held(Problem::TooLate));
    assert_eq!(unapproved(40_000, reason("expired"), None), held(Problem::TooLate));
    assert_eq!(
        unapproved(40_000, reason("fee too high"), None),
        held(Problem::Refused(reason("fee too high").unwrap()))
    );
    assert_eq!(
        unapproved(40_000, reason("no"), Some(TokenBlock::Payee)),
        held(Problem::TokenBlocked(TokenBlock::Payee))
    );
}

#[test]
fn each_risk_stands_until_that_very_risk_is_waived() {
    let table: Vec<(Change, Risk)> = vec![
        (|it| lose(it, "a", SINCE, Ok(())), lost(&["a"])),
        (|it| hold(it, DUE, DUE, 0), Risk::NoGas),
        (|it| it.is_storage_short = true, Risk::ThisTabOnly),
        (|it| queue(it, CHAIN, 1), Risk::Queued(CHAIN, 4)),
        (|it| queue(it, 1, 2), Risk::Queued(1, 5)),
    ];
    for (change, risk) in &table {
        let others: Vec<_> = table.iter().map(|(_, other)| other.clone()).filter(|other| other != risk).collect();
        assert_eq!(verdict(&others, change), Verdict::Risky(vec![risk.clone()]));
        assert_eq!(verdict(std::slice::from_ref(risk), change), Verdict::Clear, "{risk:?}");
    }
    assert_eq!(verdict(&[], |it| (it.is_storage_short, it.manner.refuses_repeats) = (true, true)), Verdict::Clear);
}

#[test]
fn a_waiver_is_no_way_round_a_failed_look_a_pending_attempt_or_a_new_one() {
    let waived = [lost(&["a"])];
    assert_eq!(verdict(&waived, |it| lose(it, "a", EARLIER, Ok(()))), Verdict::Held(Problem::Unread));
    let failed = verdict(&waived, |it| lose(it, "a", SINCE, Err(Problem::ChainUnreachable)));
    assert_eq!(failed, Verdict::Held(Problem::ChainUnreachable));
    let pending = verdict(&waived, |it| {
        lose(it, "a", SINCE, Ok(()));
        it.learn_pending(&attempt("a", Stage::Unknown));
    });
    assert_eq!(pending, Verdict::Held(Problem::Overtaken));
    let another = verdict(&waived, |it| ["a", "b"].into_iter().for_each(|name| lose(it, name, SINCE, Ok(()))));
    assert_eq!(another, Verdict::Risky(vec![lost(&["a", "b"])]));
}

#[test]
fn only_this_accounts_own_sent_approval_explains_a_transaction_that_waits() {
    let is_explained = |change: fn(&mut Approval)| {
        verdict(&[], |it| {
            queue(it, CHAIN, 1);
            approve(it, change);
        }) == Verdict::Clear
    };
    type Row = (fn(&mut Approval), bool);
    let table: [Row; 7] = [
        (|_| {}, true),
        (|it| (it.nonce, it.is_dismissed) = (Some(3), true), true),
        (|it| it.nonce = Some(2), false),
        (|it| it.is_dismissed = true, false),
        (|it| it.hash = None, false),
        (|it| it.payer = STRANGER, false),
        (|it| it.chain_id = 1, false),
    ];
    assert_eq!(table.map(|(change, _)| is_explained(change)), table.map(|(_, expected)| expected));
}

#[test]
fn an_old_reading_of_the_bill_clears_nothing_but_still_invites_a_press() {
    let state = ready();
    let mut later = ready();
    later.checks = Known::of(Stamp(6), Ok(Rc::new(checks())));
    later.wallet_reading = Known::of(Stamp(6), Ok((PAYER, CHAIN)));
    let order = Order::from_screen(&state).unwrap();
    assert_eq!(later.decide(&Act::Pay(Some(&order)), Stamp(6)), Verdict::Held(Problem::ApiUnreachable));
    assert_eq!(state.decide(&Act::Pay(None), SINCE), Verdict::Held(Problem::Unread));
    assert!(state.pay_verdict() != Verdict::Clear && state.pay_verdict().invites_a_press());
    used(&mut later);
    assert_eq!(later.decide(&Act::Pay(None), SINCE), Verdict::Held(Problem::Overtaken));
}

#[test]
fn starting_again_needs_a_closed_bill_that_no_money_has_touched() {
    let verdict = |change: Change, since| {
        let mut state = ready();
        state.now += 600_000;
        change(&mut state);
        state.decide(&Act::StartAgain, since)
    };
    assert_eq!(
        [SINCE, Stamp(6)].map(|since| verdict(|_| {}, since)),
        [Verdict::Clear, Verdict::Held(Problem::ApiUnreachable)]
    );
    let changes: [Change; 5] = [
        |it| it.now = NOW,
        |it| rebill(it, |bill| bill.status = Status::Paid),
        |it| rebill(it, |bill| bill.transaction = Some("0x1".into())),
        |it| lose(it, "a", SINCE, Ok(())),
        used,
    ];
    for change in changes {
        assert_eq!(verdict(change, SINCE), Verdict::Held(Problem::Overtaken));
    }
}

#[test]
fn nothing_is_clear_over_plain_http() {
    let mut state = ready();
    let order = Order::from_screen(&state).unwrap();
    for act in [Act::Connect, Act::Switch, Act::Own(&()), Act::Pay(Some(&order))] {
        for (url, is_clear) in [("https://a.example", true), ("http://127.0.0.1:8", true), ("http://a.example", false)]
        {
            state.launch = Launch::parse(url, &state.config, Subject::Invoice);
            assert_eq!(state.decide(&act, SINCE) == Verdict::Clear, is_clear, "{url}");
        }
    }
}

#[test]
fn patience_runs_from_the_answer_the_last_sighting_or_the_first_look() {
    let turns_uncertain_after = |age: i64, is_seen: bool| {
        let (mut state, sent) = (ready(), Attempt { answered_at: Some(NOW - age), ..attempt("a", Stage::Sent) });
        state.learn_attempt(&sent);
        if is_seen {
            state.learn_pending(&sent);
        }
        (0..60_000).find(|waited| {
            state.now = NOW + waited;
            state.unaccounted().is_some()
        })
    };
    let waits =
        [(5000, false), (600_000, false), (600_000, true)].map(|(age, is_seen)| turns_uncertain_after(age, is_seen));
    assert_eq!(waits, [Some(40_000), Some(8000), Some(45_000)]);
}
