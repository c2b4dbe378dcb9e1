//! The screen that most payers wait for, drawn without the code of the others.

use super::messages::Messages;
use super::model::{Control, Panel, Screen};
use super::{Format, Surroundings, Voice, add_ways_out, around_panel, choosing, notice};
use crate::state::{Phase, State};

/// The same as [`super::screen`] for a router invoice until connect is pressed, and then a button that waits. Any
/// other state reads as still loading, and the language menu lists only the one in use.
pub fn opening_screen(state: &State, around: &Surroundings, messages: &Messages, format: &dyn Format) -> Screen {
    let voice = &Voice::new(state, around, messages, format);
    let mut panel = Panel::default();
    let is_in_use = |tag: &str| tag == messages.language;
    let is_routed = state.invoice().is_some_and(|invoice| invoice.terms().is_some());
    if !is_routed || !notice::is_untouched(state) || around.is_popup_blocked || around.is_closing {
        panel.notes.push(voice.say("page.loading"));
        return around_panel(voice, Phase::Loading, panel, &is_in_use);
    }
    choosing::fill_routed(voice, &mut panel);
    panel.controls = if state.step().is_none() && state.account.is_none() {
        choosing::connect_controls(voice)
    } else {
        vec![Control { is_disabled: true, ..voice.control("primary", "connect", "action.checking") }]
    };
    add_ways_out(voice, &mut panel, &mut None);
    around_panel(voice, state.phase(), panel, &is_in_use)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Config;
    use crate::screen::{Plain, samples, screen};

    #[test]
    fn it_is_the_full_screen_or_waits() {
        let config = Config::default();
        let messages = Messages::new(&config, "en", None);
        let (mut drawn, mut waiting) = (Vec::new(), Vec::new());
        for (name, mut sample) in samples::all(&config) {
            // Prices and balances are read by code that comes later.
            (sample.state.choice.quotes, sample.state.choice.funds) = Default::default();
            let opening = opening_screen(&sample.state, &sample.around, &messages, &Plain);
            if opening.phase == Phase::Loading {
                assert!(opening.panel.controls.is_empty() && opening.panel.receipt.is_none(), "{name}");
                continue;
            }
            let mut full = screen(&sample.state, &sample.around, &messages, &Plain);
            if sample.state.step().is_some() || sample.state.account.is_some() {
                assert!(opening.phase == full.phase && full.panel.notice.is_none(), "{name}");
                assert!(opening.panel.controls.iter().all(|control| control.is_disabled), "{name}");
                waiting.push(name);
                continue;
            }
            full.languages.options.retain(|(tag, _)| tag == "en");
            assert_eq!(format!("{opening:?}"), format!("{full:?}"), "{name}");
            drawn.push(name);
        }
        let expected = ["Choose a wallet", "No wallet, desktop", "No wallet, phone"];
        assert!(expected.iter().all(|name| drawn.contains(name)), "{drawn:?}");
        assert!(["Connecting", "Wallet connected"].iter().all(|name| waiting.contains(name)), "{waiting:?}");
    }
}
