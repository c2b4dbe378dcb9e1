//! `decide` as a table. Each row changes one fact of a state in which every act but one is clear.

use crate::facts::Deposit;
use crate::offer::Offer;
use crate::records::Request;
use crate::rules::Act;
use crate::samples::{fixture, samples};
use crate::watch::{Sighting, Watch};
use paypane_base::config::Config;
use paypane_base::json::{self, Loose, json};
use paypane_base::value::{Address, money::Decimal};
use paypane_engine::bill::Status;
use paypane_engine::order::Order;
use paypane_engine::records::{Attempt, Stage};
use paypane_engine::rules::{self, Rules, State, Verdict};
use paypane_engine::samples::{NOW, Sample, USDC};
use paypane_engine::state::{Known, Problem, Risk, Stamp};

const SINCE: Stamp = Stamp(5);
const EARLIER: Stamp = Stamp(4);

type Change = fn(&mut State<Deposit>);

/// A session's quote on a network that can be read, with a wallet, and with everything just read.
fn ready() -> Sample<Deposit> {
    let (_, page) =
        samples(&Config::default()).into_iter().find(|(name, _)| *name == "Pick a token for an address").unwrap();
    let quote = json!({
        "id": "usdc-arbitrum", "symbol": "USDC", "network": "arbitrum", "decimals": 6, "isErc20": true, "tokenAddress": USDC,
        "address": Address::repeat_byte(2), "amount": "50.04", "rate": "1", "expiresAt": NOW + 300_000,
    });
    let page = page.with(|State { common, own }| {
        own.session.requests.push(Request { reply: quote, asked_at: 1, ..Request::default() });
        own.session.reading = Known::of(SINCE, Ok(()));
        own.conclude(common);
        common.learn_api_answer(SINCE);
        let own_watch = &mut own.ledger.watches[0];
        (own_watch.reading, own_watch.first_block) = (Known::of(SINCE, Ok(())), Some(10));
    });
    page.connected()
}

/// On showing the address, asking for another, paying from the wallet, and starting again: `.` is clear, `?` is a
/// risk, `r` is a hold that a reading lifts, and `x` is any other.
fn verdicts(change: Change, since: Stamp) -> String {
    let order = Order::from_screen(&ready().state).unwrap();
    let State { common, own } = ready().with(change).state;
    let acts = [
        rules::Act::Own(&Act::Show),
        rules::Act::Own(&Act::Ask),
        rules::Act::Pay(Some(&order)),
        rules::Act::StartAgain,
    ];
    let letter = |act| match own.decide(&common, act, since) {
        Verdict::Clear => '.',
        Verdict::Risky(_) => '?',
        Verdict::Held(problem) if problem.yields_to_a_press() => 'r',
        Verdict::Held(_) => 'x',
    };
    acts.iter().map(letter).collect()
}

fn watch(state: &mut State<Deposit>) -> &mut Watch {
    &mut state.own.ledger.watches[0]
}

/// One more address, on another chain of the config's or on a network that cannot be read.
fn add(state: &mut State<Deposit>, is_readable: bool, is_shown: bool) {
    let mut chain = (*state.config.chains[0]).clone();
    chain.id = 10;
    std::rc::Rc::make_mut(&mut state.config).chains.push(chain.into());
    let asset = watch(state).asset.filter(|_| is_readable).map(|asset| crate::watch::Asset { chain_id: 10, ..asset });
    state.own.ledger.watches.push(Watch { asset, is_shown, quoted_until: NOW, ..Watch::default() });
}

fn arrive(state: &mut State<Deposit>, block: u64) {
    watch(state).sightings.push(Sighting { block, amount: 50_000_000, ..Sighting::default() });
    watch(state).known_at = 0;
}

fn list(state: &mut State<Deposit>, changes: json::Value) {
    let offer = json::Fields::entries(&changes)
        .into_iter()
        .fold(fixture("offer"), |all, (key, it)| json::with(all, key, it.clone()));
    (state.own.session.offer, state.own.session.offered_at) = (Offer::read(&offer), NOW);
}

fn attempt(state: &mut State<Deposit>, stage: Stage, is_warned: bool) {
    state.learn_attempt(&Attempt { stage, started_at: NOW, ..Attempt::default() });
    state.warned = is_warned.then(|| Risk::Unaccounted(vec![String::new()]));
}

fn stand(state: &mut State<Deposit>) {
    let quote = state.own.session.requests[0].reply.clone();
    list(state, json!({ "addresses": [quote] }));
    watch(state).reading = Known::of(SINCE, Err(Problem::ChainUnreachable));
}

#[test]
fn each_fact_holds_the_acts_that_depend_on_it() {
    let rows: &[(&str, Change, &str)] = &[
        ("nothing in the way", |_| {}, "...."),
        ("money came", |state| arrive(state, 11), "xxxx"),
        ("money lay there", |state| arrive(state, 9), "????"),
        ("a damaged record", |state| state.own.ledger.was_damaged = true, "????"),
        ("the address was read too early", |state| watch(state).reading = Known::of(EARLIER, Ok(())), ".rrr"),
        (
            "and an earlier page showed it",
            |state| (watch(state).reading, watch(state).is_shown) = (Known::Unread, true),
            "rrrr",
        ),
        ("its reading failed", |state| watch(state).reading = Known::of(SINCE, Err(Problem::ChainUnreachable)), ".rrr"),
        ("but the relay would only repeat its quote", stand, "..rr"),
        ("another chain is unread", |state| add(state, true, false), ".rrr"),
        ("and was shown", |state| add(state, true, true), "rrrr"),
        ("another address cannot be read", |state| add(state, false, true), ".?.."),
        (
            "and was disowned",
            |state| (add(state, false, true), state.own.ledger.watches[1].disowned_until = NOW).1,
            "....",
        ),
        (
            "and its provider is silent",
            |state| (add(state, false, true), state.own.invoice.reply.stale = Loose::Given(true)).1,
            "r?rr",
        ),
        ("the provider is silent", |state| state.own.invoice.reply.stale = Loose::Given(true), ".rrr"),
        ("the relay's list is old", |state| state.own.session.reading = Known::of(EARLIER, Ok(())), ".rrr"),
        (
            "a stored quote, and no list yet",
            |state| (watch(state).is_shown, state.own.session.offer) = (true, None),
            "rx..",
        ),
        ("another device replaced it", |state| list(state, json!({ "addresses": [fixture("quote")] })), "x.x."),
        ("another device's call went unanswered", |state| list(state, json!({ "unanswered": true })), "x.x."),
        ("the quote ended", |state| state.now += 300_000, "x.x."),
        ("it is about to", |state| state.now += 290_000, "..x."),
        ("a part was counted", |state| state.own.invoice.received = Decimal::ONE, "x.xx"),
        ("the session is refused", |state| state.own.session.refusals = 2, "xxx."),
        ("the address is not stored", |state| state.own.ledger.watches.clear(), "x.r."),
        ("another tab is paying", |state| state.problem = Some(Problem::OtherTab), "xx.."),
        ("a transfer is on its way", |state| attempt(state, Stage::Sent, true), "xx.."),
        ("one is lost", |state| attempt(state, Stage::Unknown, false), "xx.."),
        ("and the payer is warned", |state| attempt(state, Stage::Unknown, true), "...."),
        (
            "the invoice closed",
            |State { common, own }| (own.invoice.bill.status = Status::Expired, own.conclude(common)).1,
            "xx..",
        ),
    ];
    let wrong = rows
        .iter()
        .map(|(name, change, right)| (name, verdicts(*change, SINCE), right))
        .filter(|(_, found, right)| found != *right);
    assert_eq!(wrong.collect::<Vec<_>>(), []);
}

#[test]
fn an_old_reply_of_the_providers_clears_nothing() {
    let reread: Change = |state| {
        (watch(state).reading, state.own.session.reading) = (Known::of(Stamp(6), Ok(())), Known::of(Stamp(6), Ok(())))
    };
    assert_eq!(verdicts(reread, Stamp(6)), ".rrr");
}

#[test]
fn with_no_order_there_is_nothing_to_pay() {
    let State { common, own } = ready().state;
    assert_eq!(own.decide(&common, &rules::Act::Pay(None), SINCE), Verdict::Held(Problem::Unread));
}
