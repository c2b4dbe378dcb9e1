//! A plan's screens, for the gallery.

use crate::chain::glance::Glance;
use crate::chain::history::History;
use crate::chain::standing::{Life, Standing};
use crate::facts::{Finding, Focus, Others, Plan, Survey};
use crate::notice::PlanTitle;
use crate::records::{Cancellation, Origin, Proof, Subscription};
use paypane_base::abi::revert::Revert;
use paypane_base::config::{Chain, Config};
use paypane_base::json::json;
use paypane_base::value::{Address, B256, money::Decimal, money::Units, time};
use paypane_engine::launch::Subject;
use paypane_engine::notice::{Advice, Money, Report, warning};
use paypane_engine::records::{Approval, Attempt, Outcome, Purpose, Stage};
use paypane_engine::rules::State;
use paypane_engine::samples::{HASH, NOW, PAYER, Sample, USDC};
use paypane_engine::state::{Api, Elsewhere, Problem, Queue, Stamp, Step};
use paypane_evm::chain::funds::Approach;
use paypane_evm::wallet::Account;
use std::rc::Rc;

pub(crate) const MANAGER: Address = Address::repeat_byte(0x33);
const ID: &str = "pln_sample4k2hw7ou7uz97mhfn";
const CHAIN: u64 = 42161;

/// Each sample and its name. They need the texts of `add_texts`.
pub fn samples(site: &Config) -> Vec<(&'static str, Sample<Plan>)> {
    let blank = Sample::blank(site, &format!("https://pay.example/subscribe/{ID}"), Subject::Plan, Plan::default());
    let blank = blank.with(|state| state.learn_listing(CHAIN, Stamp::default(), Some(Some(MANAGER))));
    let plan = |merchant: &str, months: u64, is_active: bool| {
        blank.clone().reply(&json!({
            "id": ID, "merchantId": merchant, "externalPlanCode": "pro", "onChainPlanId": B256::repeat_byte(0x11),
            "tokenAddress": USDC, "amount": 9_990_000 * months, "monthsPerCycle": months, "chainId": CHAIN, "active": is_active,
        }))
    };
    let found = |months| plan("mer_sample", months, true).with_wallets(&["Fox Wallet"]);
    let open = allowing(found(1).connected(), 0);
    let stopped = |problem| open.clone().with(|state| state.problem = Some(problem));
    let own = |title: PlanTitle, advice: Advice| Report { money: Some(Money::NotCharged), ..warning(title, advice) };
    let subscribed = |change: fn(&mut Standing)| open.clone().with(|state| subscribe(state, HASH, change));
    let ended = |others| {
        subscribed(|it| (it.life, it.can_cancel) = (Life::Ended, false))
            .with(|state| survey(state, |it| it.others = others))
    };
    let referred = open.clone().with(|state| {
        state.own.reference = Some("user_4821".into());
        Rc::make_mut(&mut state.config).reference_url = Some("/reference".into());
    });
    let unheard = Report {
        cause: Some("referenceUrl: the reply has the status 503".into()),
        ..own(PlanTitle::ReferenceFailed, Advice::Retry)
    };
    let failed = Attempt { stage: Stage::Ended, hash: Some(HASH), ..Attempt::default() };
    let cancellation = Cancellation { subscription: HASH, since: NOW, ..Cancellation::default() };
    vec![
        ("Plan", open.clone()),
        ("Plan: quarterly, choose a wallet", found(3)),
        ("Plan: yearly, no wallet", plan("mer_sample", 12, true)),
        (
            "Plan: approving",
            open.clone().step(Step::Approving).with(|state| {
                (state.progress.approach, state.progress.allowance) = (Some(Approach::Approve), Some(129_870_000));
            }),
        ),
        (
            "Plan: a transaction of the account's waits",
            open.clone().with(|state| state.choice.learn_queue(Queue { chain_id: CHAIN, mined: 3, pending: 4 })),
        ),
        ("Plan: with a reference", referred.clone()),
        ("Plan: signing the reference", referred.clone().step(Step::Signing)),
        ("Plan: reference not taken", referred.with(|state| state.problem = Some(unheard.into()))),
        ("Plan: subscribed", subscribed(|_| {})),
        ("Plan: on another device", subscribed(|_| {}).with(|state| state.learn_account(None))),
        ("Plan: allowance too low", subscribed(|it| it.allowance = 0)),
        ("Plan: balance too low", subscribed(|it| it.balance = 1_000_000)),
        ("Plan: no id", subscribed(|it| (it.life, it.can_cancel) = (Life::Unknown, false))),
        (
            "Plan: change not seen",
            subscribed(|_| {})
                .with(|state| state.problem = Some(warning(PlanTitle::NotDone, Advice::CheckWallet).into())),
        ),
        ("Plan: cancelling", subscribed(|_| {}).with(|state| state.own.cancellations.push(cancellation))),
        ("Plan: cancelled", ended(Others::None)),
        ("Plan: cancelled, others share the allowance", ended(Others::Run)),
        ("Plan: cancelled, others unchecked", ended(Others::Unknown)),
        (
            "Plan: ended by a failed charge",
            subscribed(|it| {
                (it.life, it.can_cancel, it.has_failed, it.allowance) = (Life::Ended, false, Some(true), 0)
            }),
        ),
        (
            "Plan: another amount charged",
            subscribed(|it| it.record.iter_mut().flat_map(|it| &mut it.proof).for_each(|it| it.spent += 1)),
        ),
        (
            "Plan: subscription not found",
            subscribed(|_| {}).with(|state| state.own.findings = vec![(HASH, Finding::Missing(NOW))]),
        ),
        ("Plan: link cut short", open.clone().with(cut_link)),
        ("Plan: cannot tell if it runs", subscribed(|it| (be_linked(it).life, it.can_cancel) = (Life::Unknown, false))),
        ("Plan: at an unknown manager", subscribed(|it| be_linked(it).manager = Address::repeat_byte(7))),
        (
            "Plan: subscribed twice",
            subscribed(|_| {}).with(|state| subscribe(state, B256::repeat_byte(0x4d), |it| it.id = Some(8))),
        ),
        ("Plan: another account is subscribed", subscribed(|_| {}).with(switch_account)),
        (
            "Plan: earlier subscriptions unchecked",
            open.clone().with(|state| survey(state, |it| it.history.is_current = false)),
        ),
        (
            "Plan: the token must be reset",
            allowing(open.clone(), 60_000_000).with(|state| state.choice.needing_reset.push(USDC)),
        ),
        ("Plan: allowance left at zero", open.clone().with(leave_at_zero)),
        ("Plan: loading", blank.clone()),
        ("Plan: not found", blank.clone().with(|state| state.api = Api::NotFound)),
        ("Plan: closed", plan("mer_sample", 1, false)),
        ("Plan: another merchant's", plan("mer_other", 1, true)),
        (
            "Plan: money on another network",
            open.clone()
                .funded(|funds| funds.holdings.iter_mut().for_each(|it| it.balance = Some(0)))
                .with(hold_it_elsewhere),
        ),
        ("Plan: refused", stopped(Problem::Refused(Revert::Reason("already subscribed".into())))),
        (
            "Plan: would charge another amount",
            stopped(Problem::Unproved("the manager would take 19.99 USDC, not 9.99 USDC".into())),
        ),
        ("Plan: changed", stopped(Problem::InvoiceChanged)),
        ("Plan: another tab", stopped(Problem::OtherTab)),
        ("Plan: another tab has the allowance", stopped(own(PlanTitle::AllowanceInUse, Advice::Later).into())),
        ("Plan: no storage", stopped(Problem::NoStorage)),
        ("Plan: failed", stopped(Problem::NotPaid).with(|state| state.learn_attempt(&failed))),
    ]
}

fn allowing(sample: Sample<Plan>, units: Units) -> Sample<Plan> {
    sample.funded(|funds| funds.holdings.iter_mut().for_each(|holding| holding.allowance = Some(units)))
}

pub(crate) fn subscribe(state: &mut State<Plan>, transaction: B256, change: fn(&mut Standing)) {
    let Some(terms) = state.own.terms().cloned() else { return };
    let proof = Some(Proof { manager: MANAGER, time: Some(NOW), spent: terms.amount, ..Proof::default() });
    let mut standing = Standing {
        payer: PAYER,
        manager: MANAGER,
        id: Some(7),
        record: Some(Subscription {
            origin: Origin::Attempt,
            proof,
            id: Some(7),
            ..Subscription::of(&terms, PAYER, transaction)
        }),
        read_at: 0,
        life: Life::Running,
        can_cancel: true,
        has_failed: None,
        next_due: Some(time::add_months(NOW, 1)),
        balance: 302_410_000,
        allowance: terms.worth(12),
        needs_reset: false,
        terms,
    };
    change(&mut standing);
    state.own.subscriptions.extend(standing.record.clone());
    state.own.findings.push((transaction, Finding::Found(standing.into())));
}

/// Of an account with no history.
pub(crate) fn survey(state: &mut State<Plan>, change: impl FnOnce(&mut Survey)) {
    let history =
        History { glance: Some(Glance::default()), is_current: true, plan_block: Some(1), ..History::default() };
    let mut survey = Survey { payer: PAYER, manager: MANAGER, history, has_read_all: true, ..Survey::default() };
    change(&mut survey);
    state.own.surveys = vec![survey.into()];
}

fn cut_link(state: &mut State<Plan>) {
    state.own.subscriptions.push(Subscription::default());
    state.own.findings.push((B256::ZERO, Finding::Missing(NOW)));
    state.own.focus = Some(Focus::Link { payer: Address::ZERO, transaction: B256::ZERO });
}

pub(crate) fn be_linked(standing: &mut Standing) -> &mut Standing {
    standing.record.iter_mut().for_each(|record| record.origin = Origin::Link);
    standing
}

fn switch_account(state: &mut State<Plan>) {
    let funds = state.choice.funds.clone();
    state.learn_account(Some(Account { address: Address::repeat_byte(0x70), ..Account::default() }));
    state.choice.funds = funds;
}

pub(crate) fn leave_at_zero(state: &mut State<Plan>) {
    let Some((_, allowance, _)) = state.own.prospect(state) else { return };
    let (outcome, purpose, kept) = (Outcome::Landed, Some(Purpose::Subscribe), Some(60_000_000));
    state.approvals.push(Approval { outcome, purpose, kept, ..Approval::of(allowance) });
    survey(state, |_| {});
}

fn hold_it_elsewhere(state: &mut State<Plan>) {
    let chain = Chain { id: 8453, name: "Base".into(), ..Chain::default() }.into();
    state.choice.elsewhere = Some(Elsewhere { amount: Decimal::from_units(120, 0).of("USDC"), chain, can_pay: false });
}
