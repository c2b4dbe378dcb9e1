//! What a plan's payer agrees to, as the screen puts it.

use super::allowance;
use crate::checkout::Manage;
use crate::screen::parts::{Panel, Picker, PickerOption, Press, Words};
use crate::screen::{choosing, handoff, voice::Voice};
use crate::state::plan::Terms;
use crate::value::money::{Decimal, Units};
use crate::value::time;
use crate::way::Presentation;

impl Presentation for Terms {
    fn fill_open(&self, voice: &Voice, panel: &mut Panel) {
        let (state, months) = (voice.state, self.label.months.unwrap_or(1));
        let payments = allowance::payments(state, self);
        let option = |count: u32| PickerOption {
            press: Press::Manage(Manage::Cover(count)),
            name: Words::prose(&voice.format.months(count.saturating_sub(1).saturating_mul(months))),
            token: None,
            is_selected: count == payments,
            is_available: true,
            is_folded: false,
        };
        panel.handoff = handoff::for_want_of_a_wallet(voice);
        panel.tokens = Some(choosing::token_picker(voice));
        panel.cover = Some(Picker {
            heading: voice.say("cover"),
            options: allowance::choices(self.period()).into_iter().map(option).collect(),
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
        let (count, total) = (Words::verbatim(&payments.to_string()), self.units(voice, self.worth(payments)));
        let approval = voice
            .fill_all("note.approval", &[("count", &count), ("amount", &total), ("date", &date_after(payments - 1))]);
        panel.cover_note = Some(approval);
        panel.notes.push(voice.say("note.renews"));
    }

    fn fill_paying(&self, voice: &Voice, panel: &mut Panel, is_warned: bool) {
        if is_warned {
            panel.rows.extend(choosing::picks_rows(voice));
        }
    }
}

impl Terms {
    pub(super) fn units(&self, voice: &Voice, units: Units) -> Words {
        voice.amount(Decimal::from_units(units, self.token.decimals), &self.token.symbol)
    }

    /// "9.99 USDC every month"
    pub(super) fn price(&self, voice: &Voice) -> Words {
        let amount = self.units(voice, self.amount);
        match self.label.months {
            None => amount,
            Some(1) => voice.fill("monthly", "amount", &amount),
            Some(12) => voice.fill("yearly", "amount", &amount),
            Some(count) => {
                let (period, count) = (Words::prose(&voice.format.months(count)), Words::verbatim(&count.to_string()));
                voice.fill_all("everyMonths", &[("amount", &amount), ("period", &period), ("count", &count)])
            }
        }
    }
}

/// The manager's documents disagree on days after the 28th, so those are not promised.
pub(super) fn day(voice: &Voice, millis: i64) -> Words {
    let ([.., day], date) = (time::date_of(millis), Words::verbatim(&voice.format.day(millis)));
    if day > 28 { voice.fill("picker.about", "amount", &date) } else { date }
}
