//! What a plan's payer agrees to, and what to know before subscribing.

use super::words;
use crate::facts::{Plan, runs};
use crate::terms::Terms;
use crate::upkeep::COVER;
use paypane_base::value::time;
use paypane_engine::press::Press;
use paypane_engine::screen::parts::{ChecklistItem, Fold, Mark, Panel, Picker, PickerOption, Weight, Words};
use paypane_engine::screen::{Phase, Voice, choosing, handoff};
use paypane_engine::state::Step;
use paypane_evm::chain::funds::Approach;

impl Plan {
    pub(super) fn fill_offer(&self, voice: &Voice, panel: &mut Panel, terms: &Terms) {
        let (state, months) = (voice.state, terms.label.months.unwrap_or(1));
        let payments = self.payments(state, terms);
        let option = |count: u32| PickerOption {
            press: Press::Own(COVER, count.to_string()),
            name: words::period(voice, (count - 1) * months),
            token: None,
            logo: None,
            is_selected: count == payments,
            is_available: true,
            is_folded: false,
        };
        panel.handoff = handoff::for_want_of_a_wallet(voice);
        panel.tokens = Some(choosing::token_picker(voice));
        panel.cover = Some(Picker {
            heading: voice.say("cover"),
            options: terms.covers().into_iter().map(option).collect(),
            is_locked: state.step().is_some(),
            ..Picker::default()
        });
        let date_after = |charges| words::day(voice, time::add_months(state.now, charges * months));
        // The headline has the price and the period.
        panel.rows = vec![
            voice.row("today", words::units(voice, terms, terms.amount)).weighing(Weight::Useful),
            voice.row("renews", words::price(voice, terms)).weighing(Weight::Background),
            voice.row("next", date_after(1)).weighing(Weight::Useful),
        ];
        panel.rows.extend(choosing::network_row(voice, panel).map(|row| row.weighing(Weight::Background)));
        panel.rows.extend(choosing::fee_row(voice));
        let (count, total) =
            (Words::verbatim(&payments.to_string()), words::units(voice, terms, terms.worth(payments)));
        let values = [("count", &count), ("amount", &total), ("date", &date_after(payments - 1))];
        panel.cover_note = Some(voice.fill_all("note.approval", &values));
        let other = self.standings().into_iter().find(|it| runs(state, it));
        panel.notes.extend(other.map(|other| words::about(voice, "note.otherAccount", other.payer).into()));
        panel.notes.push(voice.say("note.renews").into());
        if let Some(reference) = &self.reference {
            panel.rows.push(voice.short_row("reference", reference).weighing(Weight::Background));
            panel.notes.push(voice.say("note.reference").weighing(Weight::Background));
        }
    }

    /// A plan takes no permit, so the reference is all that is ever signed.
    pub(super) fn add_to_offer(&self, voice: &Voice, panel: &mut Panel) {
        if voice.state.step() == Some(Step::Signing) {
            panel.checklist.iter_mut().for_each(|item| item.mark = Mark::Waiting);
            panel
                .checklist
                .insert(0, ChecklistItem { label: voice.say("step.reference"), mark: Mark::Active, explorer: None });
        }
    }

    /// Whether other subscriptions will be left with no allowance between two prompts, or are now.
    pub(super) fn will_reset(&self, voice: &Voice) -> bool {
        let state = voice.state;
        let Some((terms, of, current)) = self.prospect(state).filter(|_| !self.is_managing) else { return false };
        let is_by_steps =
            state.selected().and_then(|offer| offer.outlook).is_some_and(|it| it.approach == Approach::Approve);
        let is_ahead = is_by_steps && state.choice.needing_reset.contains(&of.token);
        let is_between = state.step().is_some() && current == 0 && !state.progress.is_approved;
        let is_choosing = voice.phase == Phase::Open || voice.is_at_warning() || state.step().is_some();
        is_choosing && (is_ahead || is_between) && self.kept(state, terms, of, current) > 0
    }
}

/// A plan has one token, and what its approval allows is still said.
pub(super) fn fold(voice: &Voice, panel: &mut Panel, details: &mut Fold) {
    let has_news = panel.notice.is_some() || panel.caution.is_some() || panel.notes.len() > 1;
    if has_news && panel.handoff.is_none() && !voice.is_at_warning() {
        (details.tokens, details.cover) = (panel.tokens.take(), panel.cover.take());
    }
}
