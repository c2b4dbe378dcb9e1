//! The loops that keep a plan's facts true while nobody presses anything.

use crate::allowance::{approvals_of, open_reset};
use crate::chain::standing::{Life, Standing};
use crate::chain::trail::Trail;
use crate::facts::{Finding, Plan, manager_on, runs};
use crate::records::Cancellation;
use crate::{reading::adopt, refresh::refresh};
use futures_lite::future;
use paypane_base::ports::backoff;
use paypane_base::value::Address;
use paypane_engine::checkout::Checkout;
use paypane_engine::fate::{Fate, fate};
use paypane_engine::journal::absorb;
use paypane_engine::records::{Approval, Outcome};
use paypane_engine::rules::State;
use paypane_engine::state::{Common, Problem, Trace};

const INTERVAL: i64 = 15_000;
/// While a transaction is expected, or a search has more to read.
const SOON: i64 = 1000;
/// How long a node may show an allowance that a reset has taken away.
const NODE_LAG: i64 = 60_000;

impl Plan {
    /// Gives the engine its bill, once the manager is known or known to be wrong.
    pub(crate) fn present(&self, common: &mut Common) {
        let Some((terms, is_open)) = &self.offer else { return };
        if let manager @ (Ok(_) | Err(Problem::Misconfigured(_))) = manager_on(common, &terms.chain) {
            common.learn_bill(terms.bill(&common.config, manager.unwrap_or_default(), *is_open));
        }
    }
}

pub(crate) async fn find_manager(checkout: &Checkout<Plan>) {
    checkout.until(&|state| state.own.offer.is_some()).await;
    for failures in 0.. {
        let Some(terms) = checkout.state().own.terms().cloned() else { return };
        let found = checkout.find_spender(&terms.chain).await;
        {
            let State { common, own } = &mut *checkout.state_mut();
            own.present(common);
        }
        // Stored attempts may go by the plan's other id, and must be known before anything is shown.
        checkout.read_journal();
        if found != Err(Problem::ApiUnreachable) {
            return;
        }
        checkout.rest(backoff(&*checkout.ports.clock, 1500, failures), checkout.nudges()).await;
        checkout.until(&|state| !state.is_hidden).await;
    }
}

/// Takes up the wallet that subscribed, once. It opens no prompt.
pub(crate) async fn reconnect(checkout: &Checkout<Plan>) {
    let wallet_in = |state: &State<Plan>| {
        let payer = state.own.shown(state)?.payer();
        let theirs = state.own.subscriptions.iter().filter(|it| it.payer == payer);
        theirs.filter_map(|it| it.wallet.clone()).find(|id| checkout.has_wallet(id))
    };

    checkout.until(&|state| wallet_in(state).is_some()).await;
    let wallet = wallet_in(&checkout.state()).unwrap_or_default();
    checkout.reconnect(&wallet).await;
}

pub(crate) async fn keep_fresh(checkout: &Checkout<Plan>) {
    let mut failures = 0;
    loop {
        // A running step reads what it needs for itself, and a hidden tab only finishes what it began.
        checkout.until(&|state| state.trace() != Trace::Unused || state.step().is_none() && !state.is_hidden).await;
        let (seen, cue, searched) = (checkout.nudges(), cue_in(&checkout.state()), searched(&checkout.state().own));
        let round = async {
            if let Trace::Sent(transaction) = cue.trace {
                adopt(checkout, transaction).await;
            }
            let is_read = refresh(checkout, cue.payer, checkout.stamp()).await;
            settle_approvals(checkout);
            let is_cancelling = follow_cancellations(checkout).await;
            let (is_settled, has_read_more) =
                (is_settled(&checkout.state()), self::searched(&checkout.state().own) != searched);
            failures = if is_read && (is_settled && !is_cancelling || has_read_more) { 0 } else { failures + 1 };
            let wait = match failures {
                0 if is_settled && !is_cancelling => INTERVAL,
                _ => backoff(&*checkout.ports.clock, SOON, failures / 4).min(INTERVAL),
            };
            checkout.rest(wait, seen).await;
        };
        future::or(round, checkout.until(&|state| cue_in(state) != cue)).await;
    }
}

/// What calls for beginning again at once when it changes.
#[derive(PartialEq)]
struct Cue {
    payer: Option<Address>,
    has_leftover: bool,
    trace: Trace,
    has_bill: bool,
    is_idle: bool,
    records: usize,
}

fn cue_in(state: &State<Plan>) -> Cue {
    let plan = &state.own;
    let reset = state.approvals.iter().rfind(|it| open_reset(state, it.allowance()).is_some());

    Cue {
        payer: plan.payer(state).or(state.in_flight().last().map(|it| it.payer)).or(reset.map(|it| it.payer)),
        has_leftover: plan.has_leftover(state),
        trace: state.trace(),
        has_bill: state.bill().is_some() && plan.offer.is_some(),
        is_idle: state.step().is_none() && !state.is_hidden,
        records: plan.subscriptions.len() + plan.cancellations.len(),
    }
}

/// How far back the searches have come, and how many transfers they have looked into.
fn searched(plan: &Plan) -> Vec<(u64, usize)> {
    let histories = plan.surveys.iter().map(|survey| &survey.history);
    histories.map(|it| (it.blocks.start, it.entries.iter().filter(|entry| entry.dealings.is_some()).count())).collect()
}

/// Whether nothing on screen waits for another reading.
fn is_settled(state: &State<Plan>) -> bool {
    let plan = &state.own;
    let is_missing = plan.findings.iter().any(|(of, it)| matches!(it, Finding::Missing(_)) && !plan.is_dismissed(*of));
    let is_subscribed = plan.standing_on_show(state).is_some_and(|it| runs(state, it));
    let lacks_witness = plan.terms().zip(state.payer()).is_some_and(|(terms, payer)| {
        let survey = manager_on(state, &terms.chain).ok().and_then(|manager| plan.survey_of(payer, manager));
        survey.is_some_and(|survey| !plan.has_witness(state, terms, survey))
    });
    state.trace() == Trace::Unused && !is_missing && (is_subscribed || !lacks_witness)
}

/// Notes what became of approvals that no page waits for, and whether a reset has been made good.
fn settle_approvals(checkout: &Checkout<Plan>) {
    let mut news = Vec::new();
    {
        let state = checkout.state();
        let terms = state.own.terms().or(state.own.standing_on_show(&state).map(|it| &it.terms));
        for (terms, survey) in terms.iter().flat_map(|terms| state.own.surveys.iter().map(move |it| (terms, it))) {
            let Some(current) = survey.history.glance.map(|it| it.allowance).filter(|_| state.step().is_none()) else {
                continue;
            };
            let of = Trail::of(terms, survey.payer, survey.manager).allowance();
            // A payment's own approval is taken up by the payment.
            let awaited = approvals_of(&state, of).filter(|it| it.is_awaited(state.now) && !it.leads_to_payment());
            news.extend(
                awaited.filter(|it| it.amount == current).map(|it| Approval { outcome: Outcome::Landed, ..it.clone() }),
            );
            let may_be_stale =
                |it: &Approval| it.is_awaited(state.now) || current == it.before && state.now - it.since < NODE_LAG;
            let reset = open_reset(&state, of).filter(|it| current > 0 && !may_be_stale(it));
            news.extend(reset.map(|it| Approval { is_restored: true, ..it.clone() }));
        }
    }
    news.into_iter().for_each(|approval| checkout.record_approval(approval));
}

/// Returns whether one is still expected to land.
async fn follow_cancellations(checkout: &Checkout<Plan>) -> bool {
    let standings: Vec<_> = checkout.state().own.standings().into_iter().cloned().collect();
    for standing in &standings {
        let open: Vec<_> = checkout.state().own.cancellations_of(standing, checkout.now()).cloned().collect();
        for cancellation in open {
            follow_cancellation(checkout, standing, cancellation).await;
        }
    }
    standings.iter().any(|it| checkout.state().own.is_being_cancelled(it, checkout.now()))
}

async fn follow_cancellation(checkout: &Checkout<Plan>, standing: &Standing, mut cancellation: Cancellation) {
    cancellation.is_over = standing.life == Life::Ended;
    if !cancellation.is_over {
        let sent = cancellation.sent(standing.payer);
        let Ok(seen) = checkout.sight(&standing.terms.chain, &sent, None, &|_| false).await else { return };
        let (fate, is_read_since) =
            (fate(&sent, &seen), seen.receipt.as_ref().is_some_and(|it| it.block <= Some(standing.read_at)));
        cancellation.nonce = seen.nonce_of(&sent).or(sent.nonce);
        cancellation.is_over = matches!(fate, Fate::Reverted | Fate::Dead) || fate == Fate::Mined && is_read_since;
        let fates = &mut checkout.state_mut().own.fates;
        fates.retain(|(name, _)| *name != cancellation.name);
        fates.push((cancellation.name.clone(), fate));
    }
    record_cancellation(checkout, cancellation);
}

pub(crate) fn record_cancellation(checkout: &Checkout<Plan>, cancellation: Cancellation) {
    checkout.journal().save(&cancellation);
    checkout.update(|state| absorb(&mut state.own.cancellations, cancellation));
}
