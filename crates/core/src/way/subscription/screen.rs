//! A plan's part of the screen: what is agreed to, and then the subscription.

use super::{allowance, claim, manage};
use crate::checkout::Manage;
use crate::screen::notice::{self, Report, dead_end, info, warning};
use crate::screen::parts::{Control, Effect, Look, Panel, Picker, PickerOption, Press, Receipt, Row, Visit, Words};
use crate::screen::{choosing, handoff, receipt, voice::Voice};
use crate::state::plan::{Claim, Finding, Standing, Terms};
use crate::state::{Phase, Problem, Step};
use crate::value::money::{Decimal, Units};
use crate::value::{hex, link::percent_encode, text, time};
use crate::way::Presentation;

impl Presentation for Terms {
    fn fill_open(&self, voice: &Voice, panel: &mut Panel) {
        let (state, months) = (voice.state, self.months.unwrap_or(1));
        let payments = allowance::payments(state, self);
        let option = |count: u32| PickerOption {
            press: Press::Manage(Manage::Cover(count)),
            name: Words::verbatim(&count.to_string()),
            token: None,
            is_selected: count == payments,
            is_available: true,
            is_folded: false,
        };
        panel.handoff = handoff::for_want_of_a_wallet(voice);
        panel.tokens = Some(choosing::token_picker(voice));
        panel.cover = Some(Picker {
            heading: voice.say("cover"),
            options: allowance::choices(self).into_iter().map(option).collect(),
            is_locked: state.step().is_some(),
            ..Picker::default()
        });
        let date_after = |charges| day(voice, time::add_months(state.now, charges * months));
        panel.rows = vec![
            voice.row("today", self.units(voice, self.amount)),
            voice.row("renews", self.price(voice)),
            voice.row("next", date_after(1)),
        ];
        panel.rows.extend(choosing::network_row(voice, panel));
        panel.rows.extend(choosing::fee_row(voice));
        let (count, total) =
            (Words::verbatim(&payments.to_string()), self.units(voice, allowance::worth(self, payments)));
        let approval = voice
            .fill_all("note.approval", &[("count", &count), ("amount", &total), ("date", &date_after(payments - 1))]);
        panel.notes.extend([voice.say("note.renews"), approval]);
    }
}

impl Terms {
    fn units(&self, voice: &Voice, units: Units) -> Words {
        voice.amount(Decimal::from_units(units, self.token.decimals), &self.token.symbol)
    }

    /// "9.99 USDC every month"
    fn price(&self, voice: &Voice) -> Words {
        let amount = self.units(voice, self.amount);
        match self.months {
            None => amount,
            Some(1) => voice.fill("monthly", "amount", &amount),
            Some(12) => voice.fill("yearly", "amount", &amount),
            Some(count) => {
                voice.fill_all("everyMonths", &[("amount", &amount), ("count", &Words::verbatim(&count.to_string()))])
            }
        }
    }
}

/// The manager's documents disagree on days after the 28th, so those are not promised.
fn day(voice: &Voice, millis: i64) -> Words {
    let ([.., day], date) = (time::date_of(millis), Words::verbatim(&voice.format.day(millis)));
    if day > 28 { voice.fill("picker.about", "amount", &date) } else { date }
}

pub(super) fn amend(voice: &Voice, panel: &mut Panel, report: &mut Option<Report>) {
    let (state, plan) = (voice.state, &voice.state.plan);
    let Some(claim) = plan.claim.as_ref().filter(|_| state.claimed_phase().is_some()) else {
        if let Some(report) = report.as_mut().filter(|report| report.code == "tokenRefused") {
            *report = Report { detail: report.detail.take(), money: report.money, ..warning("planRefused", "contact") };
        }
        return;
    };
    *report = match (&plan.finding, &plan.terms) {
        (Finding::Found(standing), Some(terms)) => {
            fill_subscription(voice, panel, terms, claim, standing);
            report_on(voice, terms, standing)
        }
        (Finding::Missing(_), _) if claim.is_stored => Some(warning("missing", "onlyIfSure")),
        (Finding::Missing(_), _) => Some(warning("missing", "checkLink")),
        (Finding::Unreachable, _) => Some(warning("offline", "connection")),
        _ => None,
    };
    if manage::may_subscribe_again(state) {
        panel.extras.push(voice.button(Look::Quiet, Press::Manage(Manage::SubscribeAgain), "action.again"));
    }
}

fn report_on(voice: &Voice, terms: &Terms, standing: &Standing) -> Option<Report> {
    let state = voice.state;
    let missing = terms.amount.saturating_sub(standing.balance);
    Some(match (state.step(), &state.problem) {
        (Some(step), _) if step == Step::Checking || state.pairing.is_open => return None,
        (Some(Step::AwaitingAllowance), _) => info("pending", "checkWallet"),
        (Some(_), _) => info("walletBusy", "finishInWallet"),
        (_, Some(Problem::ApprovalPending)) => warning("notDone", "checkWallet"),
        (_, Some(problem)) => Report { money: None, ..notice::of_problem(state, problem) },
        _ if standing.has_ended => return None,
        _ if !standing.is_as_planned => dead_end("mismatch", "contact"),
        _ if standing.allowance < terms.amount => warning("lowAllowance", "topUp"),
        _ if missing > 0 => {
            let amount = Some(Decimal::from_units(missing, terms.token.decimals).of(&terms.token.symbol));
            Report { amount, ..warning("lowBalanceAhead", "addFunds") }
        }
        _ => return None,
    })
}

fn fill_subscription(voice: &Voice, panel: &mut Panel, terms: &Terms, claim: &Claim, standing: &Standing) {
    let (state, payer) = (voice.state, hex::checksummed(claim.payer));
    let name = state.invoice().and_then(|plan| plan.description.as_deref());
    let next_due = standing.next_due.filter(|_| !standing.has_ended);
    let mut rows = Vec::from_iter(name.map(|name| voice.verbatim_row("invoice", name)));
    rows.push(Row { part: "price", ..voice.row("amount", terms.price(voice)) });
    rows.extend(next_due.map(|due| voice.row("next", day(voice, due))));
    let allowance =
        if standing.allowance == Units::MAX { Words::verbatim("∞") } else { terms.units(voice, standing.allowance) };
    rows.extend([
        voice.row("allowance", allowance),
        voice.short_row("subscriber", &payer),
        voice.verbatim_row("network", &terms.chain.name),
    ]);
    rows.extend(voice.transaction_row());
    if state.phase() == Phase::Error {
        panel.rows = rows;
    } else {
        let merchant = state.invoice().and_then(|plan| plan.merchant.as_deref());
        let headline = voice.say(if standing.has_ended { "ended" } else { "subscribed" });
        panel.receipt = Some(Receipt { headline, payee: merchant.map(Words::verbatim), rows });
        receipt::add_return(voice, panel);
    }

    let button = |request, key, amount| {
        let label = voice.fill(key, "amount", &terms.units(voice, amount));
        let is_urged = request == Manage::TopUp && standing.allowance < terms.amount;
        Control {
            is_disabled: state.step().is_some(),
            ..Control::new(
                if is_urged { Look::Primary } else { Look::Secondary },
                Effect::Press(Press::Manage(request)),
                label,
            )
        }
    };
    let share = manage::releasable(terms, claim, standing);
    let may_top_up = state.phase() == Phase::Subscribed && standing.allowance < Units::MAX;
    let changes = [
        may_top_up
            .then(|| button(Manage::TopUp, "action.topUp", allowance::worth(terms, manage::top_up_payments(terms)))),
        standing.id.map(|_| button(Manage::Unsubscribe, "action.unsubscribe", 0)),
        (share > 0).then(|| button(Manage::Release, "action.release", share)),
    ];
    if state.pairing.is_open {
        panel.pairing = handoff::pairing(voice);
        panel.controls.push(voice.button(Look::Secondary, Press::Disconnect, "action.cancel"));
    } else if state.account.as_ref().is_some_and(|account| account.address == claim.payer) {
        panel.controls.extend(changes.into_iter().flatten());
    } else if changes.iter().any(Option::is_some) {
        panel
            .controls
            .extend(choosing::connect_controls(voice).into_iter().map(|it| Control { look: Look::Secondary, ..it }));
        panel
            .extras
            .extend(state.account.as_ref().map(|_| voice.button(Look::Quiet, Press::Disconnect, "action.otherWallet")));
        panel.notes.push(voice.fill("note.connect", "address", &Words::verbatim(&text::shorten(&payer))));
    }
    if standing.has_ended {
        return panel.notes.push(voice.say("note.shared"));
    }
    panel.notes.extend(standing.id.is_none().then(|| voice.say("note.noId")));
    if let Some(link) = claim::link(state, claim) {
        let file = next_due.map(|due| calendar(voice, terms, claim, due, &link));
        panel
            .extras
            .extend(file.map(|href| voice.anchor(Look::Quiet, Visit::Calendar, "action.calendar", &href, false)));
        panel.extras.push(voice.copier(Look::Quiet, "action.copyLink", &link));
        panel.notes.push(voice.say("note.keepLink"));
    }
}

/// An iCalendar file, as a `data:` URL. A repeat on a day that some months lack would skip them.
fn calendar(voice: &Voice, terms: &Terms, claim: &Claim, due: i64, link: &str) -> String {
    let stamp = |millis| time::to_iso(millis).replace(['-', ':'], "").get(..15).unwrap_or_default().to_owned() + "Z";
    let escaped =
        |text: &str| text.replace('\\', "\\\\").replace(';', "\\;").replace(',', "\\,").replace(['\r', '\n'], " ");
    let [.., day] = time::date_of(due);
    let title =
        voice.state.invoice().and_then(|plan| plan.merchant.clone()).map(|name| name + ": ").unwrap_or_default();
    let mut lines = vec![
        "BEGIN:VCALENDAR".into(),
        "VERSION:2.0".into(),
        "PRODID:-//Paypane//Subscription//EN".into(),
        "BEGIN:VEVENT".into(),
        format!("UID:{}", hex::encode(claim.transaction.as_slice())),
        format!("DTSTAMP:{}", stamp(due - time::DAY)),
        format!("DTSTART:{}", stamp(due)),
        format!("SUMMARY:{}", escaped(&(title + &terms.price(voice).plain()))),
        format!("DESCRIPTION:{}", escaped(link)),
    ];
    lines.extend(terms.months.map(|months| format!("RRULE:FREQ=MONTHLY;INTERVAL={months};BYMONTHDAY={}", day.min(28))));
    lines.extend(["END:VEVENT".into(), "END:VCALENDAR".into()]);
    ["data:text/calendar;charset=utf-8,", &percent_encode(&lines.iter().map(|line| folded(line)).collect::<String>())]
        .concat()
}

/// No line may pass 75 bytes.
fn folded(line: &str) -> String {
    let (mut text, mut length) = (String::new(), 0);
    for letter in line.chars() {
        if length + letter.len_utf8() > 75 {
            text.push_str("\r\n ");
            length = 1;
        }
        text.push(letter);
        length += letter.len_utf8();
    }
    text + "\r\n"
}
