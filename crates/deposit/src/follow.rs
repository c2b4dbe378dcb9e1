//! The loops that keep a deposit's facts true, with or without a wallet, and after the invoice has ended.

use crate::ask::read_offer;
use crate::facts::Deposit;
use crate::look::Looker;
use crate::records::Ledger;
use crate::rules::Act;
use crate::watch::{Asset, Watch};
use futures_lite::future;
use paypane_base::config::Chain;
use paypane_base::ports::{Task, all, backoff, within};
use paypane_engine::checkout::Checkout;
use paypane_engine::journal::Reach;
use paypane_engine::rules::{self, State};
use paypane_engine::state::{Problem, Stamp, Trace};
use std::rc::Rc;

const INTERVAL: i64 = 15_000;
const SLOW_INTERVAL: i64 = 30_000;
/// A reading that takes longer goes on, and the payer is told meanwhile that the address could not be checked.
const LONGEST_READING: i64 = 20_000;
/// An exchange may send this long after the invoice has closed. Later, the address may be another invoice's.
const LATE_MONEY: i64 = 600_000;
const RECEIPT_TRIES: u32 = 5;

type Page = Checkout<Deposit>;

pub(crate) async fn follow(page: &Page) {
    page.until(&|state| state.bill().is_some() && state.knows_time).await;
    page.read_journal();
    all(vec![Box::pin(show(page)), Box::pin(watch(page)), Box::pin(keep_offer(page)), Box::pin(end_counted(page))])
        .await;
    complete_receipt(page).await;
}

/// Takes the chosen address through the gate, which stores that it is shown.
async fn show(page: &Page) {
    let act = rules::Act::Own(&Act::Show);
    let waiting = |state: &State<Deposit>| {
        let index = state
            .own
            .chosen(state)
            .filter(|index| state.own.ledger.watches.get(*index).is_some_and(|it| !it.is_permitted));
        index.filter(|_| state.decide(&act, Stamp::NEXT_PRESS).invites_a_press())
    };
    let mut failures = 0;
    loop {
        page.until(&|state| state.is_paid() || waiting(state).is_some()).await;
        if page.state().is_paid() {
            return;
        }
        let (seen, mut shown) = ((page.nudges(), page.state().own.session.offer.is_some()), 0);
        let intend = |state: &State<Deposit>| {
            let mut ledger = state.own.ledger.clone();
            shown = waiting(state).ok_or(Problem::Overtaken)?;
            ledger.watches.get_mut(shown).ok_or(Problem::Overtaken)?.is_shown = true;
            Ok(ledger)
        };
        if page.pass(&act, Reach::ThisPage, intend).await.is_ok() {
            failures = 0;
            amend(page, shown, |watch| (watch.is_shown, watch.is_permitted) = (true, true));
        } else {
            let has_news = |state: &State<Deposit>| (page.nudges(), state.own.session.offer.is_some()) != seen;
            within(&*page.ports.clock, backoff(&*page.ports.clock, 1000, failures), page.until(&has_news)).await;
            failures += 1;
        }
    }
}

/// Reads every address, and at once when the provider's count or the list of addresses changes, or the invoice closes.
async fn watch(page: &Page) {
    let cue = |state: &State<Deposit>| {
        (page.nudges(), state.own.invoice.received, state.own.ledger.watches.len(), state.is_closed())
    };
    let mut failures = 0;
    while !page.state().is_paid() {
        let seen = cue(&page.state());
        failures = if read_addresses(page, page.stamp(), |_| true).await { 0 } else { failures + 1 };
        let wait = match failures {
            0 if page.state().is_hidden || page.state().is_closed() => SLOW_INTERVAL,
            0 => INTERVAL,
            _ => backoff(&*page.ports.clock, 1000, failures),
        };
        within(&*page.ports.clock, wait, page.until(&|state| state.is_paid() || cue(state) != seen)).await;
    }
}

/// A part payment narrows the tokens, and while the payer was away another device may have been given an address.
async fn keep_offer(page: &Page) {
    let cue = |state: &State<Deposit>| (state.own.invoice.received, state.is_hidden, state.is_closed());
    while !page.state().is_paid() {
        let seen = cue(&page.state());
        let is_wanted = |state: &State<Deposit>| {
            state.own.is_in_session(state) && (!state.is_hidden || state.own.session.offer.is_none())
        };
        if is_wanted(&page.state()) {
            read_offer(page, page.stamp()).await;
        }
        let is_due = |state: &State<Deposit>| {
            let (session, is_over) = (&state.own.session, state.is_closed() && state.own.session.is_refused());
            let has_failed = is_wanted(state) && !is_over && (session.reading.last().is_err() || session.refusals > 0);
            state.is_paid() || (cue(state) != seen || has_failed) && state.now >= session.resting_until
        };
        let failures = page.state().own.session.failures;
        page.rest(if failures > 0 { backoff(&*page.ports.clock, 500, failures) } else { 0 }, page.nudges()).await;
        page.until(&is_due).await;
    }
}

async fn end_counted(page: &Page) {
    loop {
        page.until(&|state| state.is_paid() || state.own.news_of_attempt(state).is_some()).await;
        let Some(attempt) = page.state().own.news_of_attempt(&page.state()) else { return };
        page.record(&attempt);
        page.nudge();
    }
}

/// Reads what was sent where, and goes on while a second payment may land.
async fn complete_receipt(page: &Page) {
    let closes_at = page.state().bill().and_then(|bill| bill.expires_at).unwrap_or(page.now());
    loop {
        let in_flight = page.state().in_flight().count();
        for failures in 0..RECEIPT_TRIES {
            if read_addresses(page, page.stamp(), |_| true).await {
                break;
            }
            page.ports.clock.sleep(backoff(&*page.ports.clock, 1000, failures)).await;
        }
        let has_landed = |state: &State<Deposit>| state.in_flight().count() != in_flight;
        if page.now() < closes_at.saturating_add(LATE_MONEY) {
            within(&*page.ports.clock, SLOW_INTERVAL, page.until(&has_landed)).await;
        } else if in_flight > 0 {
            page.until(&has_landed).await;
        } else {
            return;
        }
    }
}

/// Side by side. Returns whether all that the config can read were read.
pub(crate) async fn read_addresses(page: &Page, began: Stamp, is_wanted: fn(&Watch) -> bool) -> bool {
    let watches = page.state().own.ledger.watches.clone();
    let wanted = watches.iter().enumerate().filter(|(_, watch)| is_wanted(watch));
    let readings = wanted.map(|(index, watch)| Box::pin(read_address(page, index, watch, began)) as Task<bool>);
    !all(readings.collect()).await.contains(&false)
}

/// It counts as read only once no block is left out, which after an absence may take many looks.
async fn read_address(page: &Page, index: usize, watch: &Watch, began: Stamp) -> bool {
    let chain = watch.asset.and_then(|asset| page.state().chain(asset.chain_id).cloned());
    let Some((asset, chain)) = watch.asset.zip(chain) else { return true };
    let catch_up = async {
        while look_once(page, index, asset, &chain).await? == Logs::Behind {}
        Ok(())
    };
    let is_late = async {
        page.ports.clock.sleep(LONGEST_READING).await;
        amend(page, index, |watch| watch.reading.learn(began, Err(Problem::ChainUnreachable)));
        future::pending().await
    };
    let result = future::or(catch_up, is_late).await;
    let is_read = result.is_ok();
    amend(page, index, |watch| watch.reading.learn(began, result));
    is_read || chain.rpc_urls.is_empty()
}

#[derive(PartialEq)]
enum Logs {
    /// Another look will get further.
    Behind,
    /// To the head, or the node gives none.
    Read,
}

async fn look_once(page: &Page, index: usize, asset: Asset, chain: &Rc<Chain>) -> Result<Logs, Problem> {
    let watch = &page.state().own.ledger.watches.get(index).cloned().ok_or(Problem::Overtaken)?;
    let own = {
        let state = page.state();
        let sent = if let Trace::Sent(hash) = state.trace() { Some(hash) } else { None };
        let on_it = state.attempts().iter().filter(|it| (it.chain_id, it.payee) == (asset.chain_id, asset.holder));
        on_it
            .filter_map(|it| it.counted.or(sent))
            .filter(|hash| watch.transfers().all(|(known, _)| known != *hash))
            .collect()
    };
    // A failure that passes looks like a refusal of the range, so each look tries a wider one again.
    let span = watch.span.map_or(u64::MAX, |span| span.saturating_mul(4)).min(chain.max_log_range);
    let mut looker = Looker { reader: page.reader(chain), watch, asset, span, own };
    let look = looker.look().await;
    page.read_journal();
    amend(page, index, |watch| watch.span = Some(looker.span));
    let (look, now) = (look?, page.now());
    let logs = match look.logged_to.filter(|block| *block < look.head.number) {
        None => Ok(Logs::Read),
        further if further > watch.logged_to => Ok(Logs::Behind),
        Some(_) => Err(Problem::ChainUnreachable),
    };
    amend(page, index, |watch| watch.learn(look, now));
    page.journal::<Ledger>().save(&page.state().own.ledger);
    logs
}

fn amend(page: &Page, index: usize, change: impl FnOnce(&mut Watch)) {
    page.update(|state| state.own.ledger.watches.get_mut(index).map(change));
}
