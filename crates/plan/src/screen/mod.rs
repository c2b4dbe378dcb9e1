//! A plan's part of the screen: the offer, and then the subscription.

mod calendar;
mod offer;
mod subscription;
mod words;

use crate::facts::Plan;
use crate::notice::{PlanAdvice, PlanTitle};
use crate::upkeep::{RESTORE, SUBSCRIBE_AGAIN};
use paypane_engine::notice::{Advice, Money, Report, Title, warning};
use paypane_engine::press::Press;
use paypane_engine::screen::parts::{Control, Effect, Fold, Look, Panel, Row, Words};
use paypane_engine::screen::{Outline, Outlined, Phase, Presentation, Scene, Voice, choosing};
use paypane_engine::state::{Common, Problem};

impl Outlined for Plan {
    fn outline(&self, common: &Common) -> Outline {
        let lacks_manager =
            |chain| common.bill().is_none() && common.listed_contract(chain) == Err(Problem::ApiUnreachable);
        let offline = self.terms().filter(|terms| lacks_manager(terms.chain.id)).map(|_| Scene {
            report: Some(warning(Title::Offline, Advice::Connection)),
            ..subscription::bare_scene(Phase::Error)
        });
        Outline {
            scene: self.shown(common).map(|shown| self.scene_of(common, &shown)).or(offline),
            past: common.attempts().iter().filter_map(|attempt| attempt.counted).collect(),
            ..Outline::default()
        }
    }
}

impl Presentation for Plan {
    fn fill_open(&self, voice: &Voice, panel: &mut Panel) {
        self.terms().inspect(|terms| self.fill_offer(voice, panel, terms));
    }

    fn fill_paying(&self, voice: &Voice, panel: &mut Panel) {
        if voice.is_at_warning() {
            panel.rows.extend(choosing::picks_rows(voice));
        }
    }

    /// No API says that a plan is paid.
    fn paid_rows(&self, _: &Voice) -> Vec<Row> {
        Vec::new()
    }

    fn fill_scene(&self, voice: &Voice, panel: &mut Panel) {
        match self.standing_on_show(voice.state) {
            Some(standing) => self.fill_subscription(voice, panel, standing),
            None if voice.phase == Phase::Loading => panel.notes.push(voice.say("page.loading").into()),
            None => {}
        }
    }

    fn lines(&self, _: &Voice) -> Vec<Row> {
        Vec::new()
    }

    fn headline(&self, voice: &Voice, amount: Words) -> Words {
        let terms = self.standing_on_show(voice.state).map(|standing| &standing.terms).or(self.terms());
        terms.map_or(amount, |terms| words::price(voice, terms))
    }

    fn add_to_any(&self, voice: &Voice, panel: &mut Panel, report: &mut Option<Report>) {
        let state = voice.state;
        if self.is_managing {
            panel.checklist.clear();
        }
        if voice.scene().is_some() || self.is_managing {
            let of_step = subscription::report_on_step(voice, self.is_managing);
            *report = report
                .take()
                .filter(|it| it.is(Title::RejectOpen))
                .or(of_step)
                .or(voice.scene().and_then(|it| it.report.clone()));
        }
        match report {
            Some(report) if report.is(Title::TokenRefused) => {
                (report.title, report.advice) = (PlanTitle::PlanRefused.into(), Advice::Contact.into());
            }
            // With no account, the page cannot know who has subscribed.
            Some(report)
                if report.money == Some(Money::NotCharged)
                    && state.account().is_none()
                    && voice.phase == Phase::Error =>
            {
                report.money = Some(Money::Unknown);
            }
            _ => {}
        }
        let mut warnings = Vec::from_iter(self.offer_restoring(voice, panel));
        // An allowance that was left at zero is all that needs saying of it.
        report.take_if(|it| !warnings.is_empty() && it.is(PlanTitle::LowAllowance));
        if voice.scene().is_none() {
            self.add_to_offer(voice, panel);
            warnings.extend(self.will_reset(voice).then(|| warning(PlanTitle::WillReset, PlanAdvice::WillReset)));
        }
        // There is one notice. What does not fit there is still said, above the notes.
        if report.is_none() && !warnings.is_empty() && voice.phase != Phase::Prompting {
            *report = Some(warnings.remove(0));
        }
        panel.caution = warnings.iter().map(|it| words::sentence(voice, it)).reduce(|all, next| all.then(" ", &next));
        if state.is_approval_slow()
            && (voice.scene().is_some() || !matches!(voice.phase, Phase::Prompting | Phase::Confirming))
        {
            panel.extras.push(voice.button(Look::Quiet, Press::NoApproval, "action.noApproval"));
        }
        if self.may_subscribe_again(state) {
            panel.extras.push(voice.button(Look::Quiet, Press::Own(SUBSCRIBE_AGAIN, String::new()), "action.again"));
        }
    }

    fn fold(&self, voice: &Voice, panel: &mut Panel, details: &mut Fold, _: Option<&Report>) {
        if voice.scene().is_none() {
            offer::fold(voice, panel, details);
        }
    }
}

impl Plan {
    /// The warning lasts until the allowance is back, on the page of any plan in the token.
    fn offer_restoring(&self, voice: &Voice, panel: &mut Panel) -> Option<Report> {
        let state = voice.state;
        let upkeep = self.upkeep_for(state, RESTORE, "").filter(|_| state.step().is_none())?;
        let (allowance, kept) = self.zeroed(state, &upkeep.terms)?;
        if state.payer() == Some(allowance.payer) {
            let look = if voice.scene().is_some() { Look::Primary } else { Look::Secondary };
            let label = voice.fill("action.restore", "amount", &words::units(voice, &upkeep.terms, kept));
            let restore = Control::new(look, Effect::Press(Press::Own(RESTORE, String::new())), label);
            panel.controls.insert(if voice.scene().is_some() { 0 } else { panel.controls.len() }, restore);
        } else if voice.scene().is_none() {
            panel.notes.insert(0, words::about(voice, "note.connect", allowance.payer).into());
        }
        Some(warning(PlanTitle::Zeroed, PlanAdvice::Restore))
    }
}
