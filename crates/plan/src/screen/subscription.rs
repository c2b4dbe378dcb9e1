//! A subscription: where it stands, its receipt, and what can be done with it.

use super::{calendar::Reminder, words};
use crate::chain::standing::{Life, Standing};
use crate::facts::{Finding, Focus, Others, Plan, knows_manager, runs};
use crate::link;
use crate::notice::{PlanAdvice, PlanTitle};
use crate::records::Origin;
use crate::rules::{Chore, Upkeep};
use crate::shown::Shown;
use crate::upkeep::{RELEASE, TOP_UP, UNSUBSCRIBE, key_of};
use paypane_base::json::{json, without_nulls};
use paypane_base::value::{hex, money::Decimal};
use paypane_engine::notice::{Advice, Report, Title, dead_end, info, warning};
use paypane_engine::press::{PagePress, Press};
use paypane_engine::rules::{Act, decide};
use paypane_engine::screen::parts::{Control, Effect, Look, Panel, Receipt, Row, Visit, Weight, Words};
use paypane_engine::screen::{Phase, Scene, Voice, choosing, handoff, notice, receipt};
use paypane_engine::state::{Common, Problem, Stamp, Step};
use std::rc::Rc;

pub(super) fn bare_scene(phase: Phase) -> Scene {
    Scene { phase, report: None, transaction: None, return_url: None, message: None }
}

/// What a press is waiting for, or what stopped it.
pub(super) fn report_on_step(voice: &Voice, is_managing: bool) -> Option<Report> {
    let state = voice.state;
    Some(match (state.step(), &state.problem) {
        (Some(step), _) if step == Step::Checking || state.pairing.is_open => return None,
        // The payment that led here is only winding up.
        (Some(step), _) if !is_managing && step != Step::Connecting => return None,
        (Some(Step::AwaitingAllowance), _) => info(Title::Pending, Advice::CheckWallet),
        (Some(_), _) => info(Title::WalletBusy, Advice::FinishInWallet),
        (_, None | Some(Problem::NotPaid)) => return None,
        (_, Some(problem)) => Report { money: None, ..notice::of_problem(voice, problem) },
    })
}

impl Plan {
    pub(super) fn scene_of(&self, common: &Common, shown: &Shown) -> Scene {
        let (phase, report) = match shown {
            Shown::Found(standing) => self.state_of(common, standing),
            Shown::Claimed(claim, Finding::Missing(_)) => {
                let title = if claim.transaction.is_zero() { PlanTitle::CutLink } else { PlanTitle::Missing };
                let advice = if claim.origin == Origin::Link { Advice::CheckLink } else { Advice::OnlyIfSure };
                (Phase::Error, Some(warning(title, advice)))
            }
            Shown::Claimed(_, Finding::Unreachable) => {
                (Phase::Error, Some(warning(Title::Offline, Advice::Connection)))
            }
            Shown::Claimed(..) => (Phase::Loading, None),
        };
        let transaction = shown.record().map(|it| it.transaction).filter(|it| !it.is_zero());
        let (payer, hash) = (hex::checksummed(shown.payer()), transaction.map(|it| hex::encode(it.as_slice())));
        let is_counted =
            transaction.is_some() && common.attempts().iter().any(|attempt| attempt.counted == transaction);
        let is_new =
            (phase == Phase::Subscribed).then_some(is_counted && matches!(self.focus, Some(Focus::Made { .. })));
        let fields = without_nulls(json!({ "payer": payer, "txHash": hash, "new": is_new }));
        let return_url =
            common.launch.success_url.as_ref().zip(common.id()).filter(|_| phase == Phase::Subscribed).map(
                |(url, id)| {
                    let url = url.with_query("plan_id", id).with_query("payer", &payer);
                    hash.as_ref().map_or(url.href(), |hash| url.with_query("tx_hash", hash).href())
                },
            );
        let message = matches!(phase, Phase::Subscribed | Phase::Unsubscribed).then(|| (phase.name(), fields));
        Scene { phase, report, transaction, return_url, message }
    }

    /// The account's subscriptions that bill.
    fn running_beside(&self, common: &Common, standing: &Standing) -> Vec<&Rc<Standing>> {
        self.standings().into_iter().filter(|it| it.payer == standing.payer && runs(common, it)).collect()
    }

    fn state_of(&self, common: &Common, standing: &Standing) -> (Phase, Option<Report>) {
        let (terms, running) = (&standing.terms, self.running_beside(common, standing));
        let is_being_cancelled = |it: &Standing| self.is_being_cancelled(it, common.now);
        let missing = terms.amount.saturating_sub(standing.balance);
        let (phase, report) = if is_being_cancelled(standing) || running.iter().any(|it| is_being_cancelled(it)) {
            (Phase::Confirming, info(Title::Pending, Advice::CheckWallet))
        } else if !knows_manager(common, standing) {
            (Phase::Error, warning(PlanTitle::Unconfirmed, Advice::Contact))
        } else if standing.life == Life::Ended {
            return (Phase::Unsubscribed, None);
        } else if !runs(common, standing) {
            (Phase::Error, warning(PlanTitle::Unconfirmed, PlanAdvice::Unchecked))
        } else if !standing.is_as_planned() {
            (Phase::Error, dead_end(PlanTitle::Mismatch, Advice::Contact))
        } else if running.len() > 1 {
            (Phase::Subscribed, warning(PlanTitle::Several, PlanAdvice::Several))
        } else if common.step().is_some() {
            return (Phase::Subscribed, None);
        } else if self.cancellations_of(standing, common.now).next().is_some() {
            (Phase::Subscribed, warning(PlanTitle::NotDone, Advice::CheckWallet))
        } else if standing.allowance < terms.amount {
            (Phase::Subscribed, warning(PlanTitle::LowAllowance, PlanAdvice::TopUp))
        } else if missing > 0 {
            let amount = Some(Decimal::from_units(missing, terms.token.decimals).of(&terms.token.symbol));
            (Phase::Subscribed, Report { amount, ..warning(PlanTitle::LowBalanceAhead, Advice::AddFunds) })
        } else {
            return (Phase::Subscribed, None);
        };
        (phase, Some(report))
    }

    pub(super) fn fill_subscription(&self, voice: &Voice, panel: &mut Panel, standing: &Rc<Standing>) {
        let (state, terms, has_ended) = (voice.state, &standing.terms, standing.life == Life::Ended);
        let (name, merchant) =
            state.bill().map_or((None, None), |bill| (bill.description.as_deref(), bill.merchant.as_deref()));
        let next_due = standing.next_due.filter(|_| runs(state, standing) && voice.phase != Phase::Confirming);
        let minor = |row: Row| row.weighing(Weight::Background);
        let mut rows = Vec::from_iter(name.map(|name| voice.verbatim_row("invoice", name).weighing(Weight::Useful)));
        // While a cancellation waits nothing is folded away, so the price stands in the headline alone.
        let price = Row { part: "price", ..voice.row("amount", words::price(voice, terms)) };
        rows.extend((voice.phase != Phase::Confirming).then_some(price));
        rows.extend(next_due.map(|due| voice.row("next", words::day(voice, due))));
        let weight = if standing.allowance < terms.amount { Weight::Essential } else { Weight::Useful };
        rows.push(voice.row("allowance", words::units(voice, terms, standing.allowance)).weighing(weight));
        rows.push(minor(voice.short_row("subscriber", &hex::checksummed(standing.payer))));
        rows.push(minor(voice.verbatim_row("network", &terms.chain.name)));
        let running = self.running_beside(state, standing);
        rows.extend(running.iter().filter(|_| running.len() > 1).map(|it| row_among_several(voice, it)));
        if matches!(voice.phase, Phase::Subscribed | Phase::Unsubscribed) {
            let proof = standing.proof().filter(|_| running.len() < 2);
            rows.extend(proof.map(|proof| minor(voice.row("sent", words::units(voice, terms, proof.spent)))));
            rows.extend(proof.and_then(|proof| proof.time).map(|time| minor(receipt::date_row(voice, time))));
            rows.extend(proof.and(voice.transaction_row()).map(minor));
            let headline = voice.say(if has_ended { "ended" } else { "subscribed" });
            panel.receipt = Some(Receipt { headline, payee: merchant.map(Words::verbatim), rows });
            panel.receipt_details.seller = receipt::seller(voice);
            receipt::add_return(voice, panel);
            panel.extras.push(voice.button(Look::Quiet, PagePress::Print, "action.print"));
        } else {
            panel.rows = rows;
        }
        self.offer_upkeep(voice, panel, standing, &running);
        if has_ended {
            let others =
                self.survey_of(standing.payer, standing.manager).map(|it| it.others).filter(|_| standing.allowance > 0);
            let notes = [
                (standing.has_failed == Some(true), "note.failedCharge"),
                (others == Some(Others::Run), "note.shared"),
                (others == Some(Others::Unknown), "note.maybeShared"),
            ];
            return panel
                .notes
                .extend(notes.into_iter().filter(|(holds, _)| *holds).map(|(_, key)| voice.say(key).into()));
        }
        panel.notes.extend((!standing.can_cancel).then(|| voice.say("note.noId").into()));
        let Some(record) = &standing.record else { return };
        let Some(link) = link::to_manage(&state.launch, record) else { return };
        let price = words::price(voice, terms).plain();
        let title = &merchant.map_or(price.clone(), |name| format!("{name}: {price}"));
        let (transaction, months) = (record.transaction, terms.label.months);
        let made_at = record.proof.and_then(|proof| proof.time).unwrap_or(0).min(state.now);
        let file = next_due.map(|due| Reminder { transaction, title, link: &link, made_at, due, months }.data_url());
        let calendar = file.map(|href| voice.anchor(Look::Quiet, Visit::Calendar, "action.calendar", &href, false));
        panel.extras.extend(calendar.map(|calendar| Control { weight: Weight::Useful, ..calendar }));
        panel.extras.push(voice.copier(Look::Quiet, "action.copyLink", &link));
        panel.notes.push(voice.say("note.keepLink").into());
    }

    fn offer_upkeep(&self, voice: &Voice, panel: &mut Panel, standing: &Rc<Standing>, running: &[&Rc<Standing>]) {
        let (state, terms) = (voice.state, &standing.terms);
        let offer = |chore, of: &Rc<Standing>, press, label| {
            let is_offered =
                decide(state, self, &Act::Own(&Upkeep::of(chore, of)), Stamp::NEXT_PRESS).invites_a_press();
            is_offered.then(|| Control {
                is_disabled: state.step().is_some(),
                ..Control::new(Look::Secondary, Effect::Press(press), label)
            })
        };
        let with_amount = |key, amount| voice.fill(key, "amount", &words::units(voice, terms, amount));
        let label = with_amount("action.topUp", terms.worth(terms.payments_in_a_year()));
        let top_up = offer(Chore::TopUp, standing, Press::Own(TOP_UP, String::new()), label)
            .filter(|_| voice.phase == Phase::Subscribed);
        let is_urged = standing.allowance < terms.amount && self.zeroed(state, terms).is_none();
        let may_reset = top_up.is_some() && standing.needs_reset;
        let mut changes =
            Vec::from_iter(top_up.map(|it| Control { look: if is_urged { Look::Primary } else { it.look }, ..it }));
        for it in if running.len() > 1 { running } else { std::slice::from_ref(&standing) } {
            let label = voice.say("action.unsubscribe");
            let label = if running.len() > 1 { label.then(" ", &number_of(it)) } else { label };
            changes.extend(offer(Chore::Cancel, it, Press::Own(UNSUBSCRIBE, key_of(it)), label));
        }
        let label = with_amount("action.release", standing.allowance);
        changes.extend(offer(Chore::Release, standing, Press::Own(RELEASE, String::new()), label));

        if state.pairing.is_open {
            panel.pairing = handoff::pairing(voice);
            return panel.controls.push(voice.button(Look::Secondary, Press::Disconnect, "action.cancel"));
        } else if state.payer() == Some(standing.payer) {
            panel.controls.extend(changes);
            let reset = warning(PlanTitle::WillReset, PlanAdvice::WillReset);
            panel.notes.extend(may_reset.then(|| words::sentence(voice, &reset).into()));
        } else {
            let connect = choosing::connect_controls(voice).into_iter();
            panel.controls.extend(connect.map(|control| Control { look: Look::Secondary, ..control }));
            panel
                .notes
                .extend((!changes.is_empty()).then(|| words::about(voice, "note.connect", standing.payer).into()));
        }
        let other_wallet = voice.button(Look::Quiet, Press::Disconnect, "action.otherWallet");
        panel.extras.extend(state.account().map(|_| Control { weight: Weight::Background, ..other_wallet }));
    }
}

/// "#7"
fn number_of(standing: &Standing) -> Words {
    Words::verbatim(&standing.id.map_or("#".into(), |id| format!("#{id}")))
}

fn row_among_several(voice: &Voice, standing: &Standing) -> Row {
    let made =
        standing.transaction().map(|it| voice.transaction_row_on(voice.state.network(), &hex::encode(it.as_slice())));
    let row = made.unwrap_or_else(|| voice.row("amount", words::price(voice, &standing.terms)));
    Row { part: "subscription", label: row.label.then(" ", &number_of(standing)), ..row }
}
