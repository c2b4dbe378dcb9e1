//! A plan's last word on the screen: what to know before subscribing, and then the subscription.

use super::{allowance, calendar::Reminder, link, manage, offer::day, reference};
use crate::chain::funds::Approach;
use crate::checkout::Manage;
use crate::screen::notice::{self, Report, dead_end, info, warning};
use crate::screen::parts::{Control, Effect, Look, Panel, Press, Receipt, Row, Visit, Words};
use crate::screen::{choosing, handoff, receipt, voice::Voice};
use crate::state::plan::{Finding, Life, Origin, Standing, Subscription, Terms};
use crate::state::{Phase, Problem, State, Step};
use crate::value::money::{Decimal, Units};
use crate::value::{Address, hex, text};
use crate::way::Way;

pub(super) fn amend(voice: &Voice, panel: &mut Panel, report: &mut Option<Report>) {
    let state = voice.state;
    let mut warnings = Vec::from_iter(offer_restoring(voice, panel));
    match (&state.plan.claim, &state.plan.finding) {
        (None, _) => {
            amend_offer(state, panel, report);
            reference::amend_offer(voice, panel);
            warnings.extend(state.plan.terms.iter().flat_map(|terms| warnings_before_subscribing(state, terms)));
            panel.notes.splice(0..0, other_accounts_note(voice));
        }
        (Some(claim), Finding::Found(standing)) => {
            let may_reset = fill_subscription(voice, panel, claim, standing);
            *report = report_on_step(state);
            warnings.extend(warning_about(state, claim, standing).filter(|_| warnings.is_empty()));
            panel.notes.extend(may_reset.then(|| sentence(voice, &warning("willReset", "willReset"))));
        }
        (Some(claim), finding) => {
            *report = match finding {
                Finding::Missing(_) if claim.transaction.is_zero() => Some(warning("cutLink", "checkLink")),
                Finding::Missing(_) if claim.origin == Origin::Link => Some(warning("missing", "checkLink")),
                Finding::Missing(_) => Some(warning("missing", "onlyIfSure")),
                Finding::Unreachable => Some(warning("offline", "connection")),
                Finding::Unread | Finding::Found(_) => None,
            };
        }
    }
    // There is one notice. What does not fit there is still said, above the notes.
    if report.is_none() && !warnings.is_empty() && state.phase() != Phase::Prompting {
        *report = Some(warnings.remove(0));
    }
    panel.caution = warnings.iter().map(|it| sentence(voice, it)).reduce(|all, next| all.then(" ", &next));
    if state.is_approval_slow() && !matches!(state.phase(), Phase::Prompting | Phase::Confirming) {
        panel.extras.push(voice.button(Look::Quiet, Press::NoApproval, "action.noApproval"));
    }
    if manage::may_subscribe_again(state) {
        panel.extras.push(voice.button(Look::Quiet, Press::Manage(Manage::SubscribeAgain), "action.again"));
    }
}

fn sentence(voice: &Voice, report: &Report) -> Words {
    let notice = voice.notice(report);
    notice.title.then(". ", &notice.body)
}

fn short(address: Address) -> Words {
    Words::verbatim(&text::shorten(&hex::checksummed(address)))
}

fn amend_offer(state: &State, panel: &mut Panel, report: &mut Option<Report>) {
    if state.plan.is_managing {
        panel.checklist.clear();
        *report = report_on_step(state);
    }
    match report {
        Some(report) if report.code == "tokenRefused" => {
            *report = Report { detail: report.detail.take(), money: report.money, ..warning("planRefused", "contact") };
        }
        // With no account, the page cannot know who has subscribed.
        Some(report)
            if report.money == Some("money.none") && state.account.is_none() && state.phase() == Phase::Error =>
        {
            report.money = Some("money.unknown");
        }
        _ => {}
    }
}

fn warnings_before_subscribing(state: &State, terms: &Terms) -> Vec<Report> {
    let is_choosing = state.phase() == Phase::Open || state.is_at_warning();
    let current = state.choice.funds.as_ref().and_then(|funds| funds.holding(&terms.token).allowance).unwrap_or(0);
    let is_by_steps = state.selected().and_then(|offer| offer.outlook).is_some_and(|it| it.plan == Approach::Approve);
    let will_reset = is_by_steps
        && state.choice.needing_reset.contains(&terms.token.address)
        && allowance::relied_on(state, terms, current) > 0;
    let is_between = state.step().is_some() && !state.plan.is_managing && manage::zeroed(state).is_some();
    let warnings = [
        (is_choosing && terms.doubt(state).is_some()).then(|| warning("unchecked", "unchecked")),
        (will_reset && (is_choosing || state.step().is_some()) || is_between)
            .then(|| warning("willReset", "willReset")),
    ];
    warnings.into_iter().flatten().collect()
}

fn other_accounts_note(voice: &Voice) -> Option<Words> {
    let (other, _) = voice.state.plan.running().next().filter(|_| voice.state.phase() == Phase::Open)?;
    Some(voice.fill("note.otherAccount", "address", &short(other.payer)))
}

/// The warning lasts until the allowance is back, on the page of any plan in the token.
fn offer_restoring(voice: &Voice, panel: &mut Panel) -> Option<Report> {
    let state = voice.state;
    let (reset, allowance) = manage::zeroed(state).filter(|_| state.step().is_none())?;
    let amount = state.plan.terms.as_ref()?.units(voice, reset.share?.kept);
    if state.account.as_ref().is_some_and(|account| account.address == allowance.payer) {
        let look = if state.plan.claim.is_some() { Look::Primary } else { Look::Secondary };
        let label = voice.fill("action.restore", "amount", &amount);
        panel.controls.push(Control::new(look, Effect::Press(Press::Manage(Manage::Restore)), label));
    } else if state.plan.claim.is_none() {
        panel.notes.insert(0, voice.fill("note.connect", "address", &short(allowance.payer)));
    }
    Some(warning("zeroed", "restore"))
}

/// What a change is waiting for, or what stopped it.
fn report_on_step(state: &State) -> Option<Report> {
    Some(match (state.step(), &state.problem) {
        (Some(step), _) if step == Step::Checking || state.pairing.is_open => return None,
        // The payment that led here is only winding up.
        (Some(step), _) if !state.plan.is_managing && step != Step::Connecting => return None,
        (Some(Step::AwaitingAllowance), _) => info("pending", "checkWallet"),
        (Some(_), _) => info("walletBusy", "finishInWallet"),
        (_, Some(Problem::ApprovalPending)) => warning("notDone", "checkWallet"),
        (_, None | Some(Problem::NotPaid)) => return None,
        (_, Some(problem)) => Report { money: None, ..notice::of_problem(state, problem) },
    })
}

fn warning_about(state: &State, claim: &Subscription, standing: &Standing) -> Option<Report> {
    let terms = &standing.terms;
    let missing = terms.amount.saturating_sub(standing.balance);
    // One that was taken up again keeps its id.
    let is_another = |other: &Standing| {
        (other.proof.manager, other.proof.likely_id) != (standing.proof.manager, standing.proof.likely_id)
    };
    let has_several = state.plan.running().any(|(it, other)| it.payer == claim.payer && is_another(other));
    if !state.knows_manager(claim, standing) {
        Some(warning("unconfirmed", "contact"))
    } else if standing.life == Life::Ended || state.step().is_some() && state.phase() != Phase::Error {
        None
    } else if standing.life == Life::Unknown && claim.origin != Origin::Attempt {
        Some(warning("unconfirmed", "unchecked"))
    } else if !standing.is_as_planned() {
        Some(dead_end("mismatch", "contact"))
    } else if has_several {
        Some(warning("several", "several"))
    } else if standing.allowance < terms.amount {
        Some(warning("lowAllowance", "topUp"))
    } else {
        let amount = Some(Decimal::from_units(missing, terms.token.decimals).of(&terms.token.symbol));
        (missing > 0).then(|| Report { amount, ..warning("lowBalanceAhead", "addFunds") })
    }
}

/// Returns whether a button on offer would reset the allowance first.
fn fill_subscription(voice: &Voice, panel: &mut Panel, claim: &Subscription, standing: &Standing) -> bool {
    let (state, terms, has_ended) = (voice.state, &standing.terms, standing.life == Life::Ended);
    let name = state.invoice().and_then(|plan| plan.description.as_deref());
    let merchant = state.invoice().and_then(|plan| plan.merchant.as_deref());
    let next_due = standing.next_due.filter(|_| state.phase() == Phase::Subscribed || standing.life == Life::Running);
    let mut rows = Vec::from_iter(name.map(|name| voice.verbatim_row("invoice", name)));
    rows.push(Row { part: "price", ..voice.row("amount", terms.price(voice)) });
    rows.extend(next_due.map(|due| voice.row("next", day(voice, due))));
    let allowance =
        if standing.allowance == Units::MAX { Words::verbatim("∞") } else { terms.units(voice, standing.allowance) };
    rows.extend([
        voice.row("allowance", allowance),
        voice.short_row("subscriber", &hex::checksummed(claim.payer)),
        voice.verbatim_row("network", &terms.chain.name),
    ]);
    if state.phase() == Phase::Error {
        panel.rows = rows;
    } else {
        rows.push(voice.row("sent", terms.units(voice, standing.proof.spent)));
        rows.extend(standing.proof.time.map(|time| receipt::date_row(voice, time)));
        rows.extend(voice.transaction_row());
        let headline = voice.say(if has_ended { "ended" } else { "subscribed" });
        panel.receipt = Some(Receipt { headline, payee: merchant.map(Words::verbatim), rows });
        panel.receipt_details.seller = receipt::seller(voice);
        receipt::add_return(voice, panel);
        panel.extras.push(voice.button(Look::Quiet, Press::Print, "action.print"));
    }
    let may_reset = offer_changes(voice, panel, claim, standing);
    if has_ended {
        panel.notes.push(voice.say("note.shared"));
        return may_reset;
    }
    panel.notes.extend(standing.id.is_none().then(|| voice.say("note.noId")));
    if let Some(link) = link::write(state, claim) {
        let price = terms.price(voice).plain();
        let title = &merchant.map_or(price.clone(), |name| format!("{name}: {price}"));
        let (transaction, months) = (claim.transaction, terms.label.months);
        let made_at = standing.proof.time.unwrap_or(0).min(state.now);
        let file = next_due.map(|due| Reminder { transaction, title, link: &link, made_at, due, months }.data_url());
        panel
            .extras
            .extend(file.map(|href| voice.anchor(Look::Quiet, Visit::Calendar, "action.calendar", &href, false)));
        panel.extras.push(voice.copier(Look::Quiet, "action.copyLink", &link));
        panel.notes.push(voice.say("note.keepLink"));
    }
    may_reset
}

fn offer_changes(voice: &Voice, panel: &mut Panel, claim: &Subscription, standing: &Standing) -> bool {
    let (state, terms) = (voice.state, &standing.terms);
    let is_urged = standing.allowance < terms.amount && manage::zeroed(state).is_none();
    let button = |request, key, amount| {
        let look = if request == Manage::TopUp && is_urged { Look::Primary } else { Look::Secondary };
        let label = voice.fill(key, "amount", &terms.units(voice, amount));
        Control {
            is_disabled: state.step().is_some(),
            ..Control::new(look, Effect::Press(Press::Manage(request)), label)
        }
    };
    let share = allowance::releasable(state, claim, standing);
    let may_top_up = state.phase() == Phase::Subscribed && manage::may_top_up(state, claim, standing);
    let top_up = terms.worth(allowance::top_up_payments(terms.period()));
    let changes = [
        may_top_up.then(|| button(Manage::TopUp, "action.topUp", top_up)),
        standing.id.map(|_| button(Manage::Unsubscribe, "action.unsubscribe", 0)),
        (share > 0).then(|| button(Manage::Release, "action.release", share)),
    ];
    let is_connected = state.account.as_ref().is_some_and(|account| account.address == claim.payer);
    if state.pairing.is_open {
        panel.pairing = handoff::pairing(voice);
        panel.controls.push(voice.button(Look::Secondary, Press::Disconnect, "action.cancel"));
        return false;
    }
    if is_connected {
        panel.controls.extend(changes.into_iter().flatten());
    } else {
        let connect = choosing::connect_controls(voice).into_iter();
        panel.controls.extend(connect.map(|control| Control { look: Look::Secondary, ..control }));
        if changes.iter().any(Option::is_some) {
            panel.notes.push(voice.fill("note.connect", "address", &short(claim.payer)));
        }
    }
    if state.account.is_some() {
        panel.extras.push(voice.button(Look::Quiet, Press::Disconnect, "action.otherWallet"));
    }
    is_connected && standing.needs_reset && (may_top_up || (1..standing.allowance).contains(&share))
}
