//! Rules 6 and 7 of `docs/guarantees.md`: how a schedule must end.

use crate::api::{self, Status};
use crate::chain::FINALITY;
use crate::contracts::MERCHANTS;
use crate::faults::{Fault, Path};
use crate::payer::{Payer, Tab};
use crate::rules::Referee;
use crate::world::World;
use paypane_core::screen::parts::{Mark, Tone};
use paypane_core::state::Phase;

/// How long the page has to reach the truth once nothing more can happen. A lost call's deadline is ten minutes off.
const SETTLING_TIME: i64 = 620_000;
/// Longer than any wait between two polls.
const LONGEST_REST: i64 = 40_000;

/// Waits until nothing more can happen, then for every tab to show the truth. Returns the first tab's outcome.
pub async fn judge(payer: &Payer) -> &'static str {
    let (world, referee) = (&payer.world, &payer.world.referee);
    let mut quiet_since = None;
    loop {
        world.executor.sleep(2500).await;
        let show = |tab: &Tab| (payer.screen(tab).phase, payer.screen(tab).panel.notice.map(|notice| notice.code));
        if world.is_patient && world.now() > world.expires_at && !is_paid(world) {
            referee.require(
                is_excused(world),
                7,
                &format!("a willing payer was left at {:?}", show(&payer.tabs.borrow()[0])),
            );
        }
        let is_quiet = is_quiet(world);
        quiet_since = quiet_since.or(Some(world.now())).filter(|_| is_quiet);
        let Some(quiet_for) = quiet_since.map(|since| world.now() - since) else { continue };
        let outcomes: Option<Vec<_>> = payer.tabs.borrow().iter().map(|tab| outcome(payer, tab)).collect();
        match outcomes {
            Some(outcomes) if quiet_for > FINALITY => {
                let has_no_more_news = !world.path.is_unguarded() && !world.has(Fault::IdTakenByStranger);
                if has_no_more_news && outcomes.iter().all(|outcome| *outcome == "expired") {
                    require_silence(world).await;
                }
                // A closed tab takes its own records with it.
                let has_leftovers = has_no_more_news
                    && outcomes.iter().all(|outcome| *outcome == "paid")
                    && !world.has(Fault::StorageFull)
                    && !world.browser.attempts().is_empty();
                if !has_leftovers {
                    return outcomes[0];
                }
                referee.require(quiet_for < SETTLING_TIME, 6, "kept a record that has no more use");
            }
            _ if quiet_for < SETTLING_TIME => {}
            _ => {
                let shown = payer.tabs.borrow().iter().find(|tab| outcome(payer, tab).is_none()).map(show);
                referee.require(false, 6, &format!("a tab stayed at {shown:?}"));
            }
        }
    }
}

/// Once a router's invoice has closed with nothing in flight, there is nothing more to ask anyone.
async fn require_silence(world: &World) {
    let began_at = world.now();
    while world.now() - world.referee.last_request_at() < LONGEST_REST {
        world.referee.require(world.now() - began_at < SETTLING_TIME, 6, "kept asking about a closed invoice");
        world.executor.sleep(LONGEST_REST).await;
    }
}

/// Whether something that outlasts the faults makes paying impossible, or wrong.
fn is_excused(world: &World) -> bool {
    world.has_any(&[Fault::ApiClosesEarly, Fault::ApiMissesPayment, Fault::IdTakenByStranger])
        || world.path.is_unguarded() && world.has(Fault::StorageThrows)
        || is_refused(world)
        || api::watches_other_router(world)
}

fn is_paid(world: &World) -> bool {
    world.api.borrow().status == Status::Paid || world.path.is_plan() && world.received(FINALITY) > 0
}

fn is_refused(world: &World) -> bool {
    api::is_other_merchants(world) || !MERCHANTS.contains(&world.api.borrow().bill.payee)
}

fn is_quiet(world: &World) -> bool {
    if world.path.is_plan() {
        let is_over = is_paid(world) || is_refused(world) || world.now() > world.expires_at.max(world.calm_at + 35_000);
        return is_over && world.now() > world.calm_at && world.referee.is_wallet_idle(world);
    }
    let api = world.api.borrow();
    let is_api_done = api.counts_at.map_or(world.received(-1000) == api.bill.counted, |at| at == i64::MAX);
    let is_still =
        is_api_done && !api.awaits_late_deposit && world.now() > world.calm_at && world.referee.is_wallet_idle(world);
    api.status == Status::Paid || is_still && (api.status == Status::Expired || is_refused(world))
}

/// What the tab shows, if that is true, has no spinner, and says what to do.
fn outcome(payer: &Payer, tab: &Tab) -> Option<&'static str> {
    let (world, state) = (&payer.world, tab.checkout.state());
    // With no storage, a tab that saw the invoice close cannot know of another's payment, and has stopped asking.
    let is_unaware = world.has_any(&[Fault::StorageThrows, Fault::StorageFull])
        && !world.path.is_transfer()
        && state.in_flight().next().is_none();
    if is_unaware
        && state.invoice().is_some_and(|invoice| invoice.status.is_closed())
        && state.phase() == Phase::Expired
    {
        return Some("expired");
    }
    if world.path.is_plan() {
        return plan_outcome(payer, tab);
    }
    if world.api.borrow().status == Status::Paid {
        return (state.phase() == Phase::Paid).then_some("paid");
    }
    let screen = payer.screen(tab);
    let notice =
        screen.panel.notice.as_ref().filter(|_| screen.panel.checklist.iter().all(|it| it.mark != Mark::Active))?;
    let is_ours = |it: &crate::chain::Transaction| it.prompt.is_some() && it.has_succeeded();
    let has_landed = world.chains.iter().any(|chain| chain.borrow().transactions.iter().any(is_ours));
    let is_id_used = world.chains.iter().any(|chain| chain.borrow().latest().is_id_used);
    let (is_deposit, counted) = (world.path.is_unguarded(), world.api.borrow().bill.counted);
    let outcome = match (screen.phase, notice.code) {
        (Phase::Confirming, "sentLate") if has_landed => "sent, and the API closed the invoice",
        // With no quote of its own, a page cannot judge someone else's payment in a floating token.
        (Phase::Confirming, "seen") if has_landed && notice.tone == Tone::Warning => {
            "sent, and the API closed the invoice"
        }
        (Phase::Confirming, "seen") if is_deposit && world.received(0) > counted && notice.tone == Tone::Warning => {
            "closed with uncounted money at the address"
        }
        (Phase::Error, "taken") if is_id_used && (!has_landed || world.path == Path::Choice) => {
            "id taken by a stranger"
        }
        (Phase::Error, "notOurs") if is_refused(world) => "refused",
        (Phase::Expired, "closedWithFunds") if counted > 0 => "expired with money on it",
        (Phase::Expired, "expired") if !has_landed && counted == 0 => "expired",
        // A transfer has no deadline, so one that was never seen can never be ruled out.
        (Phase::Confirming, "uncertain") if is_deposit && (!has_landed || counted > 0) => "cannot tell",
        _ => return None,
    };
    (!screen.panel.references.is_empty()).then_some(outcome)
}

fn plan_outcome(payer: &Payer, tab: &Tab) -> Option<&'static str> {
    let (world, screen) = (&payer.world, payer.screen(tab));
    let (panel, connected) = (&screen.panel, tab.checkout.state().account().map(|account| account.address));
    let row = panel.receipt.iter().flat_map(|receipt| &receipt.rows).find(|row| row.part == "subscriber");
    let account = row.and_then(|row| row.full.as_ref()?.parse().ok()).or(connected);
    let is_subscribed = account.is_some_and(|account| world.chains[0].borrow().latest().is_subscribed(account));
    let notice = panel.notice.as_ref().map(|notice| notice.code);
    let says = |code| notice == Some(code) || panel.caution.as_ref().is_some_and(|it| it.plain().contains(code));
    // With no expiry to end it, the wait for a lost approval is the payer's to end.
    if panel.extras.iter().any(|control| control.action() == "no-approval") {
        return Some("an approval is lost");
    }
    if account.is_some_and(|account| Referee::is_left_at_zero(world, account))
        && !says("zeroed")
        && !says("lowAllowance")
    {
        return None;
    }
    // Where the nodes give no history, a page knows only of the subscriptions in its own browser and its link.
    let cannot_know = world.has(Fault::RpcCapsLogRange) && world.has_any(&[Fault::SecondDevice, Fault::StorageFull]);
    match (screen.phase, notice) {
        (Phase::Subscribed, _) => is_subscribed.then_some("subscribed"),
        (Phase::Unsubscribed, _) => (!is_subscribed || cannot_know).then_some("unsubscribed"),
        (Phase::Open, _) => (!is_subscribed || says("unchecked")).then_some("not subscribed"),
        (Phase::Error, Some("notOurs")) if is_refused(world) => Some("refused"),
        (Phase::Error, Some("missing")) if world.has(Fault::Reorganised) => Some("reorganised away"),
        // `subscribe` has no deadline, so one that was never seen can never be ruled out.
        (Phase::Confirming, _) if tab.checkout.state().is_uncertain() && !is_subscribed => Some("cannot tell"),
        _ => None,
    }
}
