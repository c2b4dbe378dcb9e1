//! A plan's screens, for the gallery.

use super::{Plans, allowance, shown, terms};
use crate::chain::{funds::Approach, revert::Revert};
use crate::config::{Chain, Config};
use crate::invoice::{Invoice, Status};
use crate::launch::Launch;
use crate::screen::samples::{HASH, NOW, Sample, wallet};
use crate::state::attempt::{Attempt, Stage};
use crate::state::plan::{Cancellation, Finding, History, Life, Origin, Proof, Standing, Subscription};
use crate::state::{Api, Approval, Elsewhere, Outcome, Problem, Purpose, Share, State, Step};
use crate::value::{Address, B256, json::Json, money::Decimal, time};

/// Each sample and its name. They need the texts of `add_texts`.
pub fn samples(site: &Config) -> Vec<(&'static str, Sample)> {
    let blank = Sample::blank(site).with(|state| {
        state.launch =
            Launch::parse_for("https://pay.example/subscribe/pln_sample4k2hw7ou7uz97mhfn", &state.config, true);
        state.source = &Plans;
    });
    let plan = |months, status| blank.clone().with(|state| learn(state, months, status));
    let found = |months| plan(months, Status::Open).with(|state| state.wallets = vec![wallet("Fox Wallet")]);
    let open = found(1).connected();
    let stopped = |problem| open.clone().with(|state| state.problem = Some(problem));
    let subscribed = |change: fn(&mut Standing)| open.clone().with(|state| subscribe(state, change));
    let referred = open.clone().with(|state| {
        state.launch.reference = Some("user_4821".into());
        std::rc::Rc::make_mut(&mut state.config).reference_url = Some("/reference".into());
    });
    let unheard = Problem::ReferenceFailed("referenceUrl: the reply has the status 503".into());
    let mut refused = Invoice::default();
    refused.disown("merchants: \"mer_other\" is not listed".into());
    let failed = Attempt { stage: Stage::Ended, hash: Some(HASH), ..Attempt::default() };
    vec![
        ("Plan", open.clone()),
        ("Plan: quarterly, choose a wallet", found(3)),
        ("Plan: yearly, no wallet", plan(12, Status::Open)),
        (
            "Plan: approving",
            open.clone().step(Step::Approving).with(|state| {
                (state.progress.plan, state.progress.allowance) = (Some(Approach::Approve), Some(129_870_000));
            }),
        ),
        ("Plan: with a reference", referred.clone()),
        ("Plan: signing the reference", referred.clone().step(Step::Signing)),
        ("Plan: reference not taken", referred.with(|state| state.problem = Some(unheard))),
        ("Plan: subscribed", subscribed(|_| {})),
        ("Plan: on another device", subscribed(|_| {}).with(|state| state.learn_account(None))),
        ("Plan: allowance too low", subscribed(|it| it.allowance = 0)),
        ("Plan: balance too low", subscribed(|it| it.balance = 1_000_000)),
        ("Plan: no id", subscribed(|it| it.id = None)),
        ("Plan: change not seen", subscribed(|_| {}).with(|state| state.problem = Some(Problem::ApprovalPending))),
        ("Plan: cancelled", subscribed(|it| (it.life, it.id) = (Life::Ended, None))),
        ("Plan: another amount charged", subscribed(|it| it.proof.spent += 1)),
        ("Plan: subscription not found", subscribed(|_| {}).with(|state| state.plan.finding = Finding::Missing(NOW))),
        ("Plan: link cut short", open.clone().with(cut_link)),
        ("Plan: cannot tell if it runs", subscribed(|it| (it.life, it.id) = (Life::Unknown, None)).with(be_linked)),
        ("Plan: at an unknown manager", subscribed(|it| it.proof.manager = Address::repeat_byte(7)).with(be_linked)),
        ("Plan: subscribed twice", subscribed(|_| {}).with(subscribe_twice)),
        ("Plan: another account is subscribed", subscribed(|_| {}).with(switch_account)),
        ("Plan: earlier subscriptions unchecked", open.clone().with(fail_search)),
        ("Plan: the token must be reset", open.clone().with(need_a_reset)),
        ("Plan: allowance left at zero", open.clone().with(leave_at_zero)),
        ("Plan: loading", blank.clone()),
        ("Plan: not found", blank.clone().with(|state| state.api = Api::NotFound)),
        ("Plan: closed", plan(1, Status::Unknown)),
        ("Plan: another merchant's", blank.clone().with(|state| state.learn_invoice(refused))),
        ("Plan: money on another network", open.clone().with(hold_it_elsewhere)),
        ("Plan: refused", stopped(Problem::Refused(Revert::Reason("already subscribed".into())))),
        ("Plan: changed", stopped(Problem::InvoiceChanged)),
        ("Plan: another tab", stopped(Problem::OtherTab)),
        ("Plan: another tab has the allowance", stopped(Problem::AllowanceInUse(String::new()))),
        ("Plan: no storage", stopped(Problem::NoStorage)),
        ("Plan: failed", stopped(Problem::NotPaid).with(|state| state.learn_attempt(&failed))),
    ]
}

fn learn(state: &mut State, months: u64, status: Status) {
    let reply = Json::object([
        ("id", state.launch.invoice_id.as_deref().into()),
        ("merchantId", "mer_sample".into()),
        ("externalPlanCode", "pro".into()),
        ("onChainPlanId", B256::repeat_byte(0x11).into()),
        ("tokenAddress", Address::with_last_byte(1).into()),
        ("amount", (9_990_000 * months).into()),
        ("monthsPerCycle", months.into()),
        ("chainId", 42161.into()),
    ]);
    if let Ok(it) = terms::read_terms(&reply, &state.config) {
        terms::learn(state, it, Address::ZERO, status);
    }
}

fn subscribe(state: &mut State, change: fn(&mut Standing)) {
    let (Some(terms), Some(account)) = (state.plan.terms.clone(), &state.account) else { return };
    let subscription =
        Subscription { transaction: HASH, origin: Origin::Attempt, ..terms.subscription(account.address) };
    let mut standing = Standing {
        proof: Proof { time: Some(NOW), spent: terms.amount, ..Proof::default() },
        read_at: 0,
        life: Life::Running,
        id: Some(7),
        next_due: Some(time::add_months(NOW, 1)),
        charges: Some(1),
        balance: 302_410_000,
        allowance: terms.worth(12),
        needs_reset: false,
        terms,
    };
    change(&mut standing);
    let (allowance, unused) = (standing.allowance, standing.allowance);
    state.plan.cancellations.push(Cancellation { subscription: HASH, allowance, unused, ..Cancellation::default() });
    state.plan.subscriptions.push(subscription);
    state.plan.findings.push((HASH, Finding::Found(standing.into())));
    shown::derive(state);
}

fn cut_link(state: &mut State) {
    (state.plan.claim, state.plan.finding) = (Some(Box::default()), Finding::Missing(NOW));
}

fn be_linked(state: &mut State) {
    state.plan.claim.iter_mut().for_each(|claim| claim.origin = Origin::Link);
}

fn subscribe_twice(state: &mut State) {
    let (Some(first), Finding::Found(standing)) = (state.plan.claim.clone(), state.plan.finding.clone()) else {
        return;
    };
    let (transaction, proof) = (B256::repeat_byte(1), Proof { likely_id: Some(8), ..standing.proof });
    state.plan.subscriptions.push(Subscription { transaction, ..*first });
    state.plan.findings.push((transaction, Finding::Found(Standing { proof, ..Standing::clone(&standing) }.into())));
}

fn switch_account(state: &mut State) {
    state.account.iter_mut().for_each(|account| account.address = Address::repeat_byte(0x70));
    shown::derive(state);
}

fn fail_search(state: &mut State) {
    let payer = state.account.as_ref().map(|account| account.address).unwrap_or_default();
    state.plan.histories.push(History { payer, ..History::default() }.into());
}

fn set_allowance(state: &mut State, units: u128) {
    let holdings = state.choice.funds.iter_mut().flat_map(|funds| &mut std::rc::Rc::make_mut(funds).holdings);
    holdings.for_each(|holding| holding.allowance = Some(units));
}

fn need_a_reset(state: &mut State) {
    set_allowance(state, 60_000_000);
    state.choice.needing_reset.push(Address::with_last_byte(1));
}

fn leave_at_zero(state: &mut State) {
    let Some(allowance) = state.plan.terms.as_ref().and_then(|terms| allowance::of_account(state, terms)) else {
        return;
    };
    let allowance = crate::state::Allowance { spender: Address::with_last_byte(9), ..allowance };
    let share = Some(Share { purpose: Purpose::Subscribe, payments: 13, kept: 60_000_000 });
    set_allowance(state, 0);
    state.plan.approvals.push(Approval { allowance, outcome: Outcome::Landed, share, ..Approval::default() });
}

fn hold_it_elsewhere(state: &mut State) {
    let holdings = state.choice.funds.iter_mut().flat_map(|funds| &mut std::rc::Rc::make_mut(funds).holdings);
    holdings.for_each(|holding| holding.balance = Some(0));
    let chain = Chain { id: 8453, name: "Base".into(), ..Chain::default() }.into();
    state.choice.elsewhere = Some(Elsewhere { amount: Decimal::from_units(120, 0).of("USDC"), chain, can_pay: false });
}
