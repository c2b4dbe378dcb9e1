//! `decide`, as a table. Each row changes one fact of a state that is clear.

use super::screens::named;
use crate::chain::glance::Glance;
use crate::chain::history::tests::whole;
use crate::chain::standing::{Life, Standing};
use crate::facts::{Finding, Others, Plan, Survey};
use crate::listed::Listed;
use crate::records::{Origin, Proof, Subscription};
use crate::rules::{Chore, Upkeep};
use crate::samples::{MANAGER, be_linked, leave_at_zero, subscribe, survey};
use paypane_base::json::Loose;
use paypane_base::value::Address;
use paypane_engine::records::Approval;
use paypane_engine::rules::{Act, Rules, State, Verdict};
use paypane_engine::samples::{HASH, NOW, PAYER};
use paypane_engine::state::{Known, Problem, Stamp, Step};
use std::rc::Rc;

/// When the act began. All is read since.
const BEGAN: Stamp = Stamp(5);
const OTHER: Address = Address::repeat_byte(9);

type Row = (&'static str, fn(&mut State<Plan>), &'static str);

fn gist(verdict: Verdict) -> String {
    match verdict {
        Verdict::Clear => "clear".into(),
        Verdict::Risky(_) => "risky".into(),
        Verdict::Held(Problem::Own(report)) => report.title.0.into(),
        Verdict::Held(Problem::Misconfigured(cause)) => cause.split([':', ' ']).next().unwrap().into(),
        Verdict::Held(problem) => format!("{problem:?}"),
    }
}

fn check(sample: &str, upkeep: fn(&State<Plan>) -> Option<Upkeep>, table: &[Row]) {
    for (case, change, expected) in [("as it is", (|_| {}) as fn(&mut _), "clear")].iter().chain(table) {
        let mut state = named(sample);
        survey(&mut state, |it| (it.began, it.others) = (BEGAN, Others::None));
        state.learn_listing(42161, BEGAN, Some(Some(MANAGER)));
        state.wallet_reading = Known::of(BEGAN, Ok((PAYER, 42161)));
        (state.own.proof, state.own.is_contested) = (Known::of(BEGAN, Ok(MANAGER)), Known::of(BEGAN, Ok(false)));
        let upkeep = upkeep(&state);
        change(&mut state);
        let act = upkeep.as_ref().map_or(Act::Pay(None), Act::Own);
        assert_eq!(gist(state.own.decide(&state, &act, BEGAN)), *expected, "{sample}: {case}");
    }
}

fn surveyed(state: &mut State<Plan>) -> &mut Survey {
    Rc::make_mut(&mut state.own.surveys[0])
}

fn glance(state: &mut State<Plan>) -> &mut Glance {
    surveyed(state).history.glance.as_mut().unwrap()
}

fn standing(state: &mut State<Plan>) -> &mut Standing {
    let Finding::Found(standing) = &mut state.own.findings[0].1 else { panic!("none is found") };
    Rc::make_mut(standing)
}

fn list(state: &mut State<Plan>, statuses: &[&str]) {
    surveyed(state).listed =
        Some(statuses.iter().map(|it| Listed { status: Loose::Given((*it).into()), ..Listed::default() }).collect());
}

fn claim(state: &mut State<Plan>, origin: Origin, finding: Finding) {
    state.own.subscriptions.push(Subscription { origin, payer: PAYER, transaction: HASH, ..Subscription::default() });
    state.own.findings.push((HASH, finding));
}

fn store_a_later_subscription(state: &mut State<Plan>) {
    let proof = Some(Proof { manager: MANAGER, block: 1, ..Proof::default() });
    state.own.stored.push(Subscription { chain_id: 42161, payer: PAYER, proof, ..Subscription::default() });
}

fn on_show(state: &State<Plan>, chore: fn(Rc<Standing>) -> Chore) -> Option<Upkeep> {
    Some(Upkeep::of(chore, state.own.standing_on_show(state).unwrap()))
}

#[rustfmt::skip]
const SUBSCRIBING: &[Row] = &[
    ("no plan", |it| it.own.offer = None, "Unread"),
    ("no account", |it| it.learn_account(None), "Unread"),
    ("a reference that is not valid", |it| it.own.reference = Some("a@b".into()), "reference"),
    ("a reference with nowhere to go", |it| it.own.reference = Some("a".into()), "referenceUrl"),
    ("the API's list was not read for it", |it| it.learn_listing(42161, Stamp(6), None), "ApiUnreachable"),
    ("the API names another manager", |it| it.learn_listing(42161, BEGAN, Some(Some(OTHER))), "Unread"),
    ("no proof", |it| it.own.proof = Known::Unread, "Unread"),
    ("an old proof", |it| it.own.proof = Known::of(Stamp(4), Ok(MANAGER)), "Unread"),
    ("another manager's proof", |it| it.own.proof = Known::of(BEGAN, Ok(OTHER)), "Unread"),
    ("a failed proof", |it| it.own.proof = Known::of(BEGAN, Err(Problem::Unproved("x".into()))), "Unproved(\"x\")"),
    ("no search", |it| it.own.surveys.clear(), "Unread"),
    ("an old search", |it| surveyed(it).began = Stamp(4), "Unread"),
    ("no node", |it| surveyed(it).history.glance = None, "unchecked"),
    ("no node, during a press", |it| (surveyed(it).history.glance, _) = (None, it.begin(Step::Checking, vec![])), "ChainUnreachable"),
    ("a node behind the wallet's", |it| glance(it).is_behind = true, "unchecked"),
    ("a node behind what is stored", store_a_later_subscription, "ChainUnreachable"),
    ("logs short of the head", |it| surveyed(it).history.is_current = false, "unchecked"),
    ("logs short of the plan", |it| surveyed(it).history.blocks = 2..9, "unchecked"),
    ("a transfer not looked into", |it| surveyed(it).history = whole("=50 ?5"), "unchecked"),
    ("an allowance that no log explains", |it| glance(it).allowance = 5, "unchecked"),
    ("two readings of the allowance", |it| (list(it, &[]), glance(it).allowance = 5).1, "ChainUnreachable"),
    ("a subscription not read again", |it| surveyed(it).has_read_all = false, "unchecked"),
    ("no logs, and a list with none", |it| (list(it, &["CANCELLED"]), surveyed(it).history.is_current = false).1, "clear"),
    ("a list with none, and a charge that no log shows", |it| (list(it, &[]), surveyed(it).history = whole("=50"), glance(it).allowance = 40).2, "unchecked"),
    ("no node, and a list with none", |it| (list(it, &[]), surveyed(it).history.glance = None).1, "unchecked"),
    ("the list has one that the logs lack", |it| list(it, &["CANCELLED", "ACTIVE"]), "unchecked"),
    ("the list has a status that is not published", |it| list(it, &["PAUSED"]), "unchecked"),
    ("one runs", |it| subscribe(it, HASH, |_| {}), "Overtaken"),
    ("one that was put aside runs", |it| subscribe(it, HASH, |it| it.record.as_mut().unwrap().is_dismissed = true), "Overtaken"),
    ("another account's runs", |it| subscribe(it, HASH, |it| it.payer = OTHER), "clear"),
    ("one has ended", |it| subscribe(it, HASH, |it| it.life = Life::Ended), "clear"),
    ("this browser's has no id", |it| subscribe(it, HASH, |it| it.life = Life::Unknown), "Overtaken"),
    ("another's has no id", |it| subscribe(it, HASH, |it| be_linked(it).life = Life::Unknown), "risky"),
    ("one runs at an unknown manager", |it| subscribe(it, HASH, |it| be_linked(it).manager = OTHER), "risky"),
    ("one cannot be read", |it| claim(it, Origin::Chain, Finding::Unreachable), "ChainUnreachable"),
    ("one has not been read", |it| claim(it, Origin::Link, Finding::Unread), "ChainUnreachable"),
    ("a link's is not on chain", |it| claim(it, Origin::Link, Finding::Missing(NOW)), "clear"),
    ("this browser's has vanished", |it| claim(it, Origin::Attempt, Finding::Missing(NOW)), "risky"),
    ("and was put aside", |it| (claim(it, Origin::Attempt, Finding::Missing(NOW)), it.own.subscriptions[0].is_dismissed = true).1, "clear"),
];

#[rustfmt::skip]
const ANY_UPKEEP: &[Row] = &[
    ("the wallet was not asked", |it| it.wallet_reading = Known::Unread, "Unread"),
    ("another account", |it| it.wallet_reading = Known::of(BEGAN, Ok((OTHER, 42161))), "AccountChanged"),
    ("another chain", |it| it.wallet_reading = Known::of(BEGAN, Ok((PAYER, 1))), "WrongChain"),
];

#[rustfmt::skip]
const ANY_APPROVAL: &[Row] = &[
    ("an old search", |it| surveyed(it).began = Stamp(4), "Unread"),
    ("no node", |it| surveyed(it).history.glance = None, "ChainUnreachable"),
    ("a node behind the wallet's", |it| glance(it).is_behind = true, "ChainUnreachable"),
    ("a node behind what is stored", store_a_later_subscription, "ChainUnreachable"),
    ("a transaction waits", |it| (glance(it).mined, glance(it).pending) = (Some(1), Some(2)), "notDone"),
    ("a subscribe is in flight", |it| it.own.is_contested = Known::of(BEGAN, Ok(true)), "notDone"),
    ("none was looked for", |it| it.own.is_contested = Known::Unread, "Unread"),
    ("an approval is in flight", |it| {
        let of = it.own.prospect(it).unwrap().1;
        it.approvals.push(Approval { since: NOW, amount: 1, ..Approval::of(of) });
    }, "notDone"),
];

#[test]
fn subscribing() {
    check("Plan", |_| None, SUBSCRIBING);
    let state = named("Plan");
    assert_eq!(gist(state.own.decide(&state, &Act::StartAgain, BEGAN)), "Overtaken");
}

#[test]
fn topping_up() {
    let own: &[Row] = &[
        ("it has ended", |it| standing(it).life = Life::Ended, "Overtaken"),
        ("it is gone", |it| it.own.findings.clear(), "Overtaken"),
        ("another amount was charged", |it| Rc::make_mut(&mut standing(it).terms).amount += 1, "Overtaken"),
        ("no limit", |it| standing(it).allowance = u128::MAX, "Overtaken"),
        ("the API has moved on", |it| it.learn_listing(42161, BEGAN, Some(Some(OTHER))), "Overtaken"),
        ("it was not read again", |it| surveyed(it).has_read_all = false, "ChainUnreachable"),
    ];
    check("Plan: subscribed", |it| on_show(it, Chore::TopUp), &[ANY_UPKEEP, ANY_APPROVAL, own].concat());
}

#[test]
fn releasing() {
    let own: &[Row] = &[
        ("it runs again", |it| standing(it).life = Life::Running, "Overtaken"),
        ("nothing is left", |it| standing(it).allowance = 0, "Overtaken"),
        ("another runs", |it| surveyed(it).others = Others::Run, "Overtaken"),
        ("others are not ruled out", |it| surveyed(it).others = Others::Unknown, "Overtaken"),
        ("others were not looked for", |it| surveyed(it).others = Others::Unasked, "Overtaken"),
        ("it was not read again", |it| surveyed(it).has_read_all = false, "ChainUnreachable"),
    ];
    check("Plan: cancelled", |it| on_show(it, Chore::Release), &[ANY_UPKEEP, ANY_APPROVAL, own].concat());
}

#[test]
fn restoring() {
    let own: &[Row] = &[
        ("no reset", |it| it.approvals.clear(), "Overtaken"),
        ("it was restored", |it| it.approvals[0].is_restored = true, "Overtaken"),
        ("the allowance is back", |it| glance(it).allowance = 1, "Overtaken"),
    ];
    let restore = |it: &State<Plan>| it.own.upkeep_for(it, crate::RESTORE, "");
    check("Plan: allowance left at zero", restore, &[ANY_UPKEEP, ANY_APPROVAL, own].concat());
}

#[test]
fn cancelling_is_never_held() {
    let unheld = ANY_APPROVAL.iter().map(|(case, change, _)| (*case, *change, "clear"));
    let table: Vec<Row> =
        ANY_UPKEEP.iter().copied().chain(unheld).chain([("left at zero", leave_at_zero as _, "clear")]).collect();
    check("Plan: subscribed", |it| on_show(it, Chore::Cancel), &table);
    let state = named("Plan: no id");
    assert_eq!(gist(state.own.decide(&state, &Act::Own(&on_show(&state, Chore::Cancel).unwrap()), BEGAN)), "Overtaken");
}
