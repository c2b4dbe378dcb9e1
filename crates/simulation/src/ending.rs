//! Rules 6 and 7 of `docs/guarantees.md`: how a schedule must end.

use crate::api::{self, Status};
use crate::chain::{FINALITY, Transaction};
use crate::contracts::{INVOICE_ID, MERCHANTS};
use crate::faults::{Fault, HOPELESS, Path, READ_FAULTS};
use crate::payer::Payer;
use crate::provider;
use crate::rules::Referee;
use crate::sight::Sight;
use crate::world::World;
use paypane_engine::screen::Phase;
use paypane_engine::screen::parts::Mark;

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
        if world.is_patient && world.now() > world.expires_at && !is_paid(world) && !is_excused(world) {
            referee.require(
                false,
                7,
                &format!("a willing payer was left at {}", payer.tabs.borrow()[0].sight().gist()),
            );
            return "stuck";
        }
        quiet_since = quiet_since.or(Some(world.now())).filter(|_| !payer.is_expected.get() && is_quiet(world));
        let Some(quiet_for) = quiet_since.map(|since| world.now() - since) else { continue };
        let sights: Vec<_> = payer.tabs.borrow().iter().map(|tab| (tab.page.id, payer.look_at(tab))).collect();
        let complaint = match sights
            .iter()
            .map(|(page, sight)| outcome(world, *page, sight).ok_or(sight))
            .collect::<Result<Vec<_>, _>>()
        {
            Ok(_) if quiet_for <= FINALITY => continue,
            Ok(outcomes) => {
                let has_no_more_news = !world.path.is_unguarded() && !world.has(Fault::IdTakenByStranger);
                let all_are = |wanted| has_no_more_news && outcomes.iter().all(|outcome| *outcome == wanted);
                if all_are("expired") && world.received(0) == 0 {
                    require_silence(world).await;
                }
                // A tab or a device that was left keeps its records, and so does a chain that may not be the paid one.
                let may_keep = world.has_any(&[Fault::StorageFull, Fault::SecondDevice, Fault::BothDevices])
                    || world.path == Path::Choice
                        && world.has_any(&[Fault::ApiOmitsTransaction, Fault::PaidOnOtherChain, Fault::PicksNetwork]);
                if !all_are("paid") || may_keep || !world.browser.has_attempts() {
                    return outcomes[0];
                }
                "kept a record that has no more use".into()
            }
            Err(sight) => format!("a tab stayed at {}", sight.gist()),
        };
        if quiet_for >= SETTLING_TIME {
            referee.require(false, 6, &complaint);
            return "stuck";
        }
    }
}

/// Once a router's invoice has closed with nothing in flight, there is nothing more to ask anyone.
async fn require_silence(world: &World) {
    let gives_up_at = world.now() + SETTLING_TIME;
    while world.now() - world.referee.last_request_at() < LONGEST_REST {
        if world.now() > gives_up_at {
            return world.referee.require(false, 6, "kept asking about a closed invoice");
        }
        world.executor.sleep(LONGEST_REST).await;
    }
}

/// Whether something that outlasts the faults makes paying impossible, or wrong.
fn is_excused(world: &World) -> bool {
    world.has_any(HOPELESS)
        || world.path.is_unguarded() && world.has(Fault::StorageThrows) && !world.has(Fault::PaysByHand)
        || world.has(Fault::ProviderForgetsReplacedAddress) && !provider::uncounted(world).is_empty()
        || is_refused(world)
        || is_old_money_in_doubt(world)
}

/// Old money gets its warned step only if it is seen at once and alone. Otherwise the payer is sent to the merchant.
fn is_old_money_in_doubt(world: &World) -> bool {
    world.has(Fault::OldMoneyAtAddress)
        && (world.has_any(&[Fault::DepositFromElsewhere, Fault::RecordDamaged]) || world.has_any(READ_FAULTS))
}

fn is_paid(world: &World) -> bool {
    world.api.borrow().status == Status::Paid || world.path.is_plan() && world.received(FINALITY) > 0
}

fn is_refused(world: &World) -> bool {
    api::is_other_merchants(world) || !MERCHANTS.contains(&world.api.borrow().bill.payee)
}

fn is_quiet(world: &World) -> bool {
    let is_still = world.now() > world.calm_at && world.outages.are_over(world) && world.referee.is_wallet_idle(world);
    if world.path.is_plan() {
        let is_over = is_paid(world) || is_refused(world) || world.now() > world.expires_at.max(world.calm_at + 35_000);
        return is_over && is_still;
    }
    let (waiting, api) = (api::waiting(world, -1000), world.api.borrow());
    let is_api_done = api.counts_at.map_or(waiting == 0, |at| at == i64::MAX);
    let is_paid = api.status == Status::Paid && world.referee.is_wallet_idle(world);
    is_paid || is_still && is_api_done && (api.status == Status::Expired || is_refused(world))
}

/// What the tab shows, if that is true, has no spinner, and says what to do.
fn outcome(world: &World, page: usize, sight: &Sight) -> Option<&'static str> {
    let (phase, panel) = (sight.0.phase, &sight.0.panel);
    // A tab that saw a router's invoice close, and cannot know of another's payment, has stopped asking.
    let may_be_unaware = world.has_any(&[
        Fault::StorageThrows,
        Fault::StorageFull,
        Fault::SecondDevice,
        Fault::BothDevices,
        Fault::PaidOnOtherChain,
    ]);
    if phase == Phase::Expired && may_be_unaware && !world.path.is_transfer() {
        return Some("expired");
    }
    if world.path.is_plan() {
        return plan_outcome(world, sight);
    }
    if world.api.borrow().status == Status::Paid && !api::is_other_merchants(world) {
        let hides_a_payment = world.referee.has_paid_twice(world, page) && sight.notice() != Some("paidTwice");
        return (phase == Phase::Paid && !hides_a_payment).then_some("paid");
    }
    let notice = sight.notice().filter(|_| panel.checklist.iter().all(|it| it.mark != Mark::Active))?;
    let is_ours = |it: &Transaction| it.prompt.is_some() && it.has_succeeded();
    let has_landed =
        world.received(0) > 0 || world.chains.iter().any(|chain| chain.borrow().transactions.iter().any(is_ours));
    let is_id_used = world.chains.iter().any(|chain| chain.borrow().latest().is_id_used);
    let (is_deposit, counted) = (world.path.is_transfer(), world.api.borrow().bill.counted);
    let is_money_there = !provider::uncounted(world).is_empty() || world.has(Fault::OldMoneyAtAddress);
    let outcome = match (phase, notice) {
        (Phase::Confirming, "sentLate") if has_landed => "sent, and the API closed the invoice",
        // With no quote of its own, a page cannot judge someone else's payment in a floating token.
        (Phase::Confirming, "seen") if has_landed && sight.warns() => "sent, and the API closed the invoice",
        (Phase::Confirming, "seen") if is_money_there && sight.warns() => "closed with uncounted money at the address",
        (Phase::Error, "taken") if is_id_used && (!has_landed || world.path == Path::Choice) => {
            "id taken by a stranger"
        }
        (Phase::Error, "notOurs") if is_refused(world) => "refused",
        (Phase::Expired, "closedWithFunds") if counted > 0 => "expired with money on it",
        (Phase::Expired, "expired") if !has_landed && counted == 0 => "expired",
        // A transfer has no deadline, so one that was never seen can never be ruled out.
        (Phase::Confirming, "uncertain") if is_deposit && (!has_landed || counted > 0) => "cannot tell",
        // Nor can one whose record no longer says what it was.
        (Phase::Confirming, "uncertain") if world.has(Fault::RecordDamaged) => "cannot tell",
        _ => return None,
    };
    (!panel.references.is_empty()).then_some(outcome)
}

fn plan_outcome(world: &World, sight: &Sight) -> Option<&'static str> {
    let account = sight.row("subscriber").and_then(|account| account.parse().ok()).or(sight.account());
    let running = account.map_or(0, |account| world.chains[0].borrow().latest().running(account, INVOICE_ID));
    let is_subscribed = running > 0;
    let says = |code| sight.notice() == Some(code);
    // With no expiry to end it, the wait for a lost approval is the payer's to end.
    if sight.offers("no-approval") {
        return Some("an approval is lost");
    }
    if account.is_some_and(|account| Referee::is_left_at_zero(world, account))
        && !says("zeroed")
        && !says("lowAllowance")
        && !sight.offers("restore")
    {
        return None;
    }
    match (sight.0.phase, sight.notice()) {
        (Phase::Subscribed, _) if running > 1 => {
            // What became of the last press may take the notice's place.
            let lists_each = sight.rows().filter(|row| row.part == "subscription").count() >= running;
            (says("several") || says("rejectOpen") || lists_each).then_some("subscribed twice, and told so")
        }
        (Phase::Subscribed, _) => is_subscribed.then_some("subscribed"),
        (Phase::Unsubscribed, _) => (!is_subscribed).then_some("unsubscribed"),
        (Phase::Open, _) => (!is_subscribed).then_some("not subscribed"),
        (Phase::Error, Some("notOurs")) if is_refused(world) => Some("refused"),
        (Phase::Error, Some("missing")) if world.has(Fault::Reorganised) => Some("reorganised away"),
        // `subscribe` has no deadline, so one that was never seen can never be ruled out.
        (Phase::Confirming, Some("uncertain" | "payTwice")) if !is_subscribed => Some("cannot tell"),
        _ => None,
    }
}
