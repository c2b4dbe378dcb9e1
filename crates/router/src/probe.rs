//! Asks one chain's router whether it understands the page, and whether the invoice's id is used.

use crate::rules::{Probe, Router};
use crate::trail::RouterTrail;
use paypane_base::abi::calls::Call;
use paypane_base::abi::revert::{Refusal, Revert};
use paypane_base::abi::router::{Event, Payment};
use paypane_base::ports::Task;
use paypane_base::value::Address;
use paypane_engine::bill::Route;
use paypane_engine::checkout::{Checkout, QueueAsked};
use paypane_engine::state::{Problem, Seen, Stamp, Trace};
use paypane_engine::trail::Trail;
use paypane_evm::chain::questions::{Expects, Questions};

/// Makes the dry run while no wallet is connected.
const ANYONE: Address = Address::repeat_byte(0xa1);
/// 40 minutes of Arbitrum's blocks, for an invoice that does not say when it was made.
const LOOK_BACK: u64 = 10_000;
/// How far the API's clock may be from the chain's.
const CLOCK_SKEW: i64 = 60_000;
/// Read again at each look, since a node may have lagged or the chain been rewritten.
const RECENT_BLOCKS: u64 = 8;
/// A payer waits for no more log queries than this.
const MOST_QUERIES: u32 = 32;

pub(crate) fn read<'a>(checkout: &'a Checkout<Router>, route: &'a Route, began: Stamp) -> Task<'a, ()> {
    Box::pin(async move {
        let result = ask(checkout, route).await;
        checkout.update(|state| state.own.learn_probe(route.chain.id, began, result));
    })
}

async fn ask(checkout: &Checkout<Router>, route: &Route) -> Result<Probe, Problem> {
    let (chain, abi) = (&route.chain, &route.chain.router_abi);
    let router = match checkout.find_spender(chain).await {
        // The page cannot pay here, but another page may have, at the router that the API watches.
        Err(Problem::Misconfigured(_)) => checkout.state().listed_contract(chain.id)?,
        found => found?,
    };
    let Some(router) = router else { return Ok(Probe::default()) };
    let (terms, payer) = (checkout.state().own.terms.clone(), checkout.state().payer());
    let bill = checkout.state().bill().cloned().ok_or(Problem::Unread)?;
    let trail = RouterTrail { chain: chain.clone(), router, id: terms.on_chain_id, payee: route.payee };

    let mut questions = Questions::default();
    // The published router answers a past deadline with "expired" before it looks at any allowance. For a learned one
    // the proof says more.
    let token =
        route.tokens.iter().filter(|_| !abi.is_learned()).min_by_key(|token| token.floats() || token.is_native());
    let late_run = token.map(|token| {
        let (payer, amount) = (payer.unwrap_or(ANYONE), bill.amount.to_units(token.decimals).unwrap_or(1));
        let payment = Payment { amount, payer, deadline: 1, ..terms.payment_in(chain, token, route.payee) };
        let expects = if abi.expired_error().is_some() { Expects::RevertWithReason } else { Expects::AnyAnswer };
        questions.dry_run(&Call::new(&router, abi.pay_for(&payment, terms.sale(&bill))), &payer, expects)
    });
    let record = trail.used_check().map(|call| questions.number(&call));
    // The engine asks this of the chain that is picked.
    let is_picked = checkout.state().route().is_some_and(|picked| picked.chain.id == chain.id);
    let queue = payer.filter(|_| !is_picked).map(|payer| QueueAsked::ask(&mut questions, &payer));
    let answers = checkout.reader(chain).put(questions).await?;
    let refusal = late_run.as_ref().map_or(Ok(None), |run| answers.to(run))?;
    let record = record.as_ref().map_or(Ok(Some(0)), |record| answers.to(record))?;
    if let Some(queue) = queue.filter(|_| checkout.state().payer() == payer) {
        checkout.state_mut().choice.learn_queue(queue.read(&answers, chain.id)?);
    }

    let reason = refusal.as_ref().and_then(Revert::refusal);
    let mut misfit = match (&late_run, record) {
        // An empty address takes any call and returns nothing. Asking for its code would download all of it.
        (Some(_), None) if refusal.is_none() => Some("router.address: there is no contract at this address".into()),
        (Some(_), _) if !abi.is_proved_by(refusal.as_ref()) => {
            Some("router: the contract does not understand the pay call".into())
        }
        (_, None) => Some("router: the contract does not understand the paid check".into()),
        _ => None,
    };
    let used = Seen { trace: Trace::Used, chain_id: chain.id, amount: 0, token: None, stands_alone: true };
    let mut seen = (misfit.is_none() && (record != Some(0) || reason == Some(Refusal::AlreadyPaid))).then_some(used);
    // With no paid check, only the logs tell that another device has paid.
    if !abi.has_paid_check() {
        match latest_event(checkout, &trail, bill.created_at).await {
            Ok(event) => {
                let judged = |event: Box<Event>| (trail.judge(&checkout.state(), &event), event);
                seen = event.map(judged).map(|(trace, it)| Seen {
                    trace,
                    amount: it.amount,
                    token: Some(it.token),
                    ..used
                });
            }
            // On its own chain a router that refuses a repeat needs no search: the proof would fail.
            Err(Problem::Misconfigured(_)) if abi.refuses_repeats && is_picked => {}
            Err(Problem::Misconfigured(cause)) if is_picked => misfit = Some(cause),
            Err(problem) => return Err(problem),
        }
    }
    seen.into_iter().for_each(|seen| checkout.state_mut().learn_seen(seen));
    Ok(Probe { is_used: seen.is_some(), misfit, pause: refusal.filter(|_| reason == Some(Refusal::Paused)) })
}

/// Reads back from the head to when the invoice was made, or to where an earlier look began.
async fn latest_event(
    checkout: &Checkout<Router>,
    trail: &RouterTrail,
    made_at: Option<i64>,
) -> Result<Option<Box<Event>>, Problem> {
    let (chain, reader) = (&trail.chain, checkout.reader(&trail.chain));
    let head = reader.head().await?.number;
    let earlier = checkout.state().own.logs_read.iter().find(|(id, ..)| *id == chain.id).copied();
    let (floor, mut span) = match earlier {
        Some((_, read_to, span)) => (read_to.min(head).saturating_sub(RECENT_BLOCKS), span),
        None => (made_at.map_or(head.saturating_sub(LOOK_BACK), |_| 0), chain.max_log_range.max(1)),
    };
    let mut last = head;
    for _ in 0..MOST_QUERIES {
        let (first, mut questions) = (last.saturating_sub(span - 1).max(floor), Questions::default());
        // The last block too, since a node that lags answers "no logs" for blocks that it lacks.
        let (newest, oldest) = (questions.block(Some(last)), questions.block(Some(first)));
        let logs = questions.logs(trail.filter(), first, last);
        let answers = reader.put(questions).await?;
        answers.to(&newest)?;
        let Some(logs) = answers.to(&logs) else {
            span = Some((last - first).div_ceil(2)).filter(|span| *span > 0).ok_or(Problem::ChainUnreachable)?;
            continue;
        };
        if let Some(event) = logs.iter().rev().find_map(|log| trail.read_event(log)) {
            return Ok(Some(event));
        }
        if first == floor
            || made_at.is_some_and(|made| answers.to(&oldest).is_ok_and(|block| block.time < made - CLOCK_SKEW))
        {
            let read = &mut checkout.state_mut().own.logs_read;
            read.retain(|(id, ..)| *id != chain.id);
            read.push((chain.id, head, span));
            return Ok(None);
        }
        last = first - 1;
    }
    Err(Problem::Misconfigured(format!(
        "rpcUrls: {} gives {span} blocks of logs at a time, too few for a router with no paid check; add an RPC that gives more",
        chain.name
    )))
}
