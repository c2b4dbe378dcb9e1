//! A plan's screens, for the gallery.

use super::{Plans, terms};
use crate::chain::{funds::Plan, revert::Revert};
use crate::config::Config;
use crate::invoice::{Invoice, Status};
use crate::launch::Launch;
use crate::screen::samples::{HASH, NOW, Sample, wallet};
use crate::state::attempt::{Attempt, Stage};
use crate::state::plan::{Claim, Finding, Standing};
use crate::state::{Api, Problem, State, Step};
use crate::value::{Address, B256, json::Json, time};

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
    let mut refused = Invoice::default();
    refused.disown("merchants: \"mer_other\" is not listed".into());
    let failed = Attempt { stage: Stage::Ended, hash: Some(HASH), ..Attempt::default() };
    vec![
        ("Plan", open.clone()),
        ("Plan: quarterly, choose a wallet", found(3)),
        ("Plan: yearly, no wallet", plan(12, Status::Open)),
        ("Plan: approving", open.clone().step(Step::Approving).with(|state| state.progress.plan = Some(Plan::Approve))),
        ("Plan: subscribed", subscribed(|_| {})),
        ("Plan: on another device", subscribed(|_| {}).with(|state| state.learn_account(None))),
        ("Plan: allowance too low", subscribed(|it| it.allowance = 0)),
        ("Plan: balance too low", subscribed(|it| it.balance = 1_000_000)),
        ("Plan: no id", subscribed(|it| it.id = None)),
        ("Plan: change not seen", subscribed(|_| {}).with(|state| state.problem = Some(Problem::ApprovalPending))),
        ("Plan: cancelled", subscribed(|it| (it.has_ended, it.id) = (true, None))),
        ("Plan: another amount charged", subscribed(|it| it.is_as_planned = false)),
        ("Plan: subscription not found", subscribed(|_| {}).with(|state| state.plan.finding = Finding::Missing(NOW))),
        ("Plan: loading", blank.clone()),
        ("Plan: not found", blank.clone().with(|state| state.api = Api::NotFound)),
        ("Plan: closed", plan(1, Status::Unknown)),
        ("Plan: another merchant's", blank.clone().with(|state| state.learn_invoice(refused))),
        ("Plan: refused", stopped(Problem::Refused(Revert::Reason("already subscribed".into())))),
        ("Plan: changed", stopped(Problem::InvoiceChanged)),
        ("Plan: another tab", stopped(Problem::OtherTab)),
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
    terms::read_terms(&reply, &state.config).into_iter().for_each(|it| terms::learn(state, it, Address::ZERO, status));
}

fn subscribe(state: &mut State, change: fn(&mut Standing)) {
    let payer = state.account.as_ref().map(|account| account.address).unwrap_or_default();
    let (next_due, balance, allowance) = (Some(time::add_months(NOW, 1)), 302_410_000, 119_880_000);
    let mut standing =
        Standing { is_as_planned: true, id: Some(7), next_due, balance, allowance, ..Standing::default() };
    change(&mut standing);
    state.plan.claim = Some(Box::new(Claim { transaction: HASH, payer, unused: Some(12), ..Claim::default() }));
    state.plan.finding = Finding::Found(standing.into());
}
