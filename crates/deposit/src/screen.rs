//! A deposit's part of the screen: its notices, and the scenes that take the place of the ways to pay.

use crate::count::Uncounted;
use crate::facts::Deposit;
use crate::notices::{self, Advice, Title};
use crate::panel::{self, DISOWN, NOT_SENT, PAY_ANYWAY};
use crate::watch::Watch;
use paypane_engine::bill::Status;
use paypane_engine::notice::{self, Money, Report, info, warning};
use paypane_engine::press::{Hook, Press};
use paypane_engine::rules::Verdict;
use paypane_engine::screen::parts::{Fold, Look, Panel, Row, Words};
use paypane_engine::screen::{Outline, Outlined, Phase, Presentation, Scene, Voice};
use paypane_engine::state::{Common, Known, PATIENCE, Problem, Risk, Trace};

/// A provider has nearly always counted money by then.
const LONGEST_COUNT: i64 = 600_000;

impl Outlined for Deposit {
    fn outline(&self, common: &Common) -> Outline {
        let scene = |(phase, report)| Scene { phase, report, transaction: None, return_url: None, message: None };
        Outline {
            scene: self.scene(common).map(scene),
            received: self.received(),
            heads_up: self.heads_up(common),
            ends_at: self.quote_ends_at(common),
            has_address: self.on_show(common).is_some(),
            past: Vec::new(),
            is_test: self.invoice.reply.test.is_true(),
            is_stale: self.invoice.reply.stale.is_true(),
        }
    }
}

impl Deposit {
    fn scene(&self, common: &Common) -> Option<(Phase, Option<Report>)> {
        let is_own_expected =
            common.trace() != Trace::Unused || common.in_flight().next().is_some() && !common.is_uncertain();
        if is_own_expected || matches!(common.status()?, Status::Confirming | Status::Paid) {
            return None;
        }
        if self.is_warned(common) {
            return Some((
                if self.of_money() == Verdict::Clear { Phase::Open } else { Phase::Confirming },
                Some(notices::pay_twice()),
            ));
        }
        let is_overdue = common.is_closed() || self.since_last_arrival(common) >= LONGEST_COUNT;
        let unknown = |title| Report { money: Some(Money::Unknown), ..warning(title, notice::Advice::Contact) };
        match self.uncounted() {
            Some(_) if is_overdue => return Some((Phase::Confirming, Some(unknown(notice::Title::Seen)))),
            Some(_) => return Some((Phase::Confirming, Some(notices::seen()))),
            None if self.of_money() != Verdict::Clear => {
                return Some((Phase::Confirming, Some(unknown(notice::Title::Uncertain))));
            }
            None if !common.is_closed() || common.in_flight().next().is_some() || self.received().is_some() => {
                return None;
            }
            None => {}
        }
        // "No payment was received" waits for the addresses.
        let readings = self.ledger.watches.iter().filter(|it| it.is_readable(&common.config)).map(|it| &it.reading);
        let list = Some(&self.session.reading).filter(|_| self.is_in_session(common));
        let is_unread = readings.chain(list).any(|reading| matches!(reading, Known::Unread));
        let doubt = self.could_not_check(common).map(|report| (Phase::Expired, Some(report)));
        doubt.or(is_unread.then_some((Phase::Loading, None)))
    }

    /// The risk that the payer may now be warned of. Old money gives the provider a while to count it first.
    pub(crate) fn waivable(&self, common: &Common) -> Option<Risk> {
        let known_at = self.ledger.watches.iter().map(|watch| watch.known_at).max().unwrap_or(0);
        let is_early = self.uncounted() == Some(Uncounted::Old) && common.now.saturating_sub(known_at) < PATIENCE;
        self.of_money().risks().first().filter(|_| !is_early && common.is_payable() && common.step().is_none()).cloned()
    }

    /// More money, or another address, takes the warning down.
    fn is_warned(&self, common: &Common) -> bool {
        let of_address = self.in_doubt(common).filter(|_| self.of_money() == Verdict::Clear && common.is_payable());
        common.warned.is_some() && common.warned == self.waivable(common).or(of_address.map(Watch::risk_of_replacing))
    }

    fn since_last_arrival(&self, common: &Common) -> i64 {
        common.now.saturating_sub(self.ledger.watches.iter().map(Watch::arrived_at).max().unwrap_or(0))
    }

    fn could_not_check(&self, common: &Common) -> Option<Report> {
        let matters = |it: &&Watch| it.is_readable(&common.config) && (it.is_shown || common.is_closed());
        let failed = self.ledger.watches.iter().filter(matters).find(|it| matches!(it.reading, Known::Failed { .. }));
        let lacks_list = self.session.offer.is_none() && self.session.reading.last() == Err(Problem::ApiUnreachable);
        failed
            .map(|watch| notices::could_not_check(Some(&watch.network)))
            .or(lacks_list.then(|| notices::could_not_check(None)))
    }

    fn heads_up(&self, common: &Common) -> Option<Report> {
        let reply = &self.invoice.reply;
        if common.is_paid() {
            return self.was_paid_twice(common).then(|| warning(notice::Title::PaidTwice, notice::Advice::Contact));
        }
        if reply.takes_session.is_true() && common.launch.session.is_none() && reply.payment_url.get().is_none() {
            return Some(info(Title::ProgressOnly, notice::Advice::OpenLink));
        }
        if self.session.offer.is_some() && self.session.tokens().is_empty() {
            return Some(warning(notice::Title::NotPayable, notice::Advice::Contact));
        }
        self.could_not_check(common).or_else(|| {
            let (bill, _) = (&self.invoice.bill, self.received()?);
            let in_asset = self.place(common).and_then(|place| Some(place.due()?.of(&place.symbol)));
            let amount = in_asset.or(bill.amount.less(self.invoice.received).map(|due| due.of(&bill.currency)));
            Some(Report { amount, ..info(Title::Partial, Advice::SendRest) })
        })
    }
}

impl Presentation for Deposit {
    fn fill_open(&self, voice: &Voice, panel: &mut Panel) {
        self.fill_offer(voice, panel);
    }

    fn fill_paying(&self, voice: &Voice, panel: &mut Panel) {
        if voice.is_at_warning() {
            self.fill_offer(voice, panel);
        } else {
            panel.rows.extend(self.received_row(voice));
        }
    }

    fn paid_rows(&self, voice: &Voice) -> Vec<Row> {
        self.receipt_rows(voice)
    }

    fn fill_scene(&self, voice: &Voice, panel: &mut Panel) {
        let state = voice.state;
        let own = |look, hook: &'static Hook, risk: &Risk, key| match risk {
            Risk::Own(subject) => Some(voice.button(look, Press::Own(hook, subject.clone()), key)),
            _ => None,
        };
        let with_money = self.ledger.watches.iter().filter(|it| it.money() > 0 && self.uncounted().is_some());
        let replaced = self.in_doubt(state).filter(|_| voice.phase == Phase::Open);
        if let Some(watch) = with_money.max_by_key(|it| it.worth(it.money())).or(replaced) {
            let address = || Row { part: "earlier-address", full: None, ..voice.short_row("address", &watch.address) };
            let arrived = voice.row("sent", voice.amount(watch.amount(watch.money()), &watch.symbol));
            panel.rows.extend(replaced.is_some().then(address));
            panel.rows.extend((watch.money() > 0).then_some(Row { part: "arrived", ..arrived }));
            panel.rows.push(voice.verbatim_row("network", &watch.network));
        }
        panel.rows.extend(self.received_row(voice));
        if let Some(risk) = state.warned.as_ref().filter(|_| self.is_warned(state)) {
            panel.controls.push(voice.button(Look::Primary, Press::KeepWaiting, "action.keepWaiting"));
            let (hook, key) =
                if replaced.is_some() { (&DISOWN, "action.sentNothing") } else { (&PAY_ANYWAY, "action.payAnyway") };
            panel.controls.extend(own(Look::Secondary, hook, risk, key));
        } else {
            panel
                .extras
                .extend(self.waivable(state).and_then(|risk| own(Look::Quiet, &NOT_SENT, &risk, "action.sentNothing")));
        }
        let closed = if state.status() == Some(Status::Cancelled) { "notice.cancelled" } else { "notice.expired" };
        let note =
            if voice.phase == Phase::Loading { Some("page.loading") } else { state.is_closed().then_some(closed) };
        panel.notes.extend(note.map(|key| voice.say(key).into()));
    }

    fn lines(&self, voice: &Voice) -> Vec<Row> {
        self.order_lines(voice)
    }

    fn headline(&self, _: &Voice, amount: Words) -> Words {
        amount
    }

    /// It says why the button that gets an address is off.
    fn add_to_any(&self, voice: &Voice, _: &mut Panel, report: &mut Option<Report>) {
        let wants_address = voice.phase == Phase::Open && voice.scene().is_none() && !voice.outline.has_address;
        if wants_address && voice.state.now < self.session.resting_until {
            *report = Some(notices::busy());
        }
    }

    fn fold(&self, voice: &Voice, panel: &mut Panel, details: &mut Fold, report: Option<&Report>) {
        panel::fold(voice, panel, details, report);
    }
}
