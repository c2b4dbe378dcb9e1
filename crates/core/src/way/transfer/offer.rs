//! The tokens that a provider offers in the payer's session, and the press that gets an address for one.

use crate::invoice::OfferedToken;
use crate::screen::parts::{Control, Look, Panel, Picker, PickerOption, Press, TokenDetails, Words};
use crate::screen::{choosing, voice::Voice};
use crate::value::text;

pub(super) fn fill(voice: &Voice, panel: &mut Panel) {
    let (state, facts) = (voice.state, &voice.state.session);
    let option = |(index, token): (usize, &OfferedToken)| {
        let network = text::clean(&token.network, 40);
        let network = state.config.chain_called(&network).map_or(&network, |chain| &chain.name);
        PickerOption {
            press: Press::PickOffered(index),
            name: Words::verbatim(&token.symbol),
            token: Some(TokenDetails { quote: Words::verbatim(network), ..TokenDetails::default() }),
            is_selected: index == facts.selected(),
            is_available: true,
            is_folded: choosing::is_folded(voice, facts.tokens().len()) && index > 2 && index != facts.selected(),
        }
    };
    let options: Vec<_> = facts.tokens().iter().enumerate().map(option).collect();
    if options.is_empty() || facts.is_refused() {
        return;
    }
    let is_busy = state.step().is_some();
    let key = if facts.quoted() == Some(facts.selected()) && facts.picked.is_none() {
        "action.newQuote"
    } else {
        "action.getAddress"
    };
    panel.controls.push(get_address(voice, Look::Primary, key));
    panel.tokens = Some(Picker {
        heading: voice.say("picker.tokens"),
        unfold: choosing::unfolder(voice, &options),
        options,
        is_locked: is_busy,
        payer: choosing::payer(voice),
    });
}

pub(super) fn get_address(voice: &Voice, look: Look, key: &str) -> Control {
    let is_disabled = voice.state.step().is_some() || voice.state.now < voice.state.session.resting_until;
    Control { is_disabled, ..voice.button(look, Press::GetAddress, key) }
}

/// Goes back from the address to the list.
pub(super) fn change_token(voice: &Voice) -> Option<Control> {
    let facts = &voice.state.session;
    (facts.tokens().len() > 1)
        .then(|| voice.button(Look::Quiet, Press::PickOffered(facts.selected()), "action.otherToken"))
}
