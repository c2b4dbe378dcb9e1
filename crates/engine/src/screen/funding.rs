//! For a payer who is short: where their money is, and how to get what is missing.

use super::parts::{Control, Effect, Handoff, Look, Panel, Qr, Row, Visit, Weight, Words};
use super::{choosing, voice::Voice};
use crate::press::Press;
use paypane_base::config::FundingLink;
use paypane_base::value::{hex, link::percent_encode};

pub(super) fn fill(voice: &Voice, panel: &mut Panel) {
    if voice.state.account().is_none() || voice.state.missing().is_none() || voice.state.is_out_of_time() {
        return;
    }
    // The balance is watched, so few need the first.
    panel.extras.push(Control {
        weight: Weight::OfWallet,
        ..voice.button(Look::Quiet, Press::CheckAgain, "action.checkAgain")
    });
    panel.extras.push(voice.button(Look::Quiet, Press::Disconnect, "action.otherWallet"));
    panel.funding = ways_to_get_it(voice, panel);
    if panel.funding.is_some() && panel.deposit_code.is_none() {
        panel.status = Some(voice.say("status.watching"));
    }
}

fn ways_to_get_it(voice: &Voice, panel: &Panel) -> Option<Handoff> {
    let state = voice.state;
    let ((missing, token), chain) = (state.missing()?, &state.route()?.chain);
    let address = hex::checksummed(state.payer()?);
    let values = [
        ("{address}", &address),
        ("{token}", &missing.unit),
        ("{tokenAddress}", &hex::checksummed(token)),
        ("{chain}", &chain.key),
        ("{chainId}", &chain.id.to_string()),
        ("{amount}", &missing.number.to_string()),
    ];
    let link = |link: &FundingLink| {
        let href = values.iter().fold(link.url.clone(), |url, (name, value)| url.replace(name, &percent_encode(value)));
        Control::new(
            Look::Secondary,
            Effect::Visit { to: Visit::Funding, href, opens_new_tab: true },
            Words::prose(&link.label),
        )
    };
    let elsewhere = choosing::whereabouts(voice);
    let heading = elsewhere.clone().unwrap_or_else(|| voice.say("funding.heading"));
    let mut ways =
        Handoff { heading, controls: state.config.funding.links.iter().map(link).collect(), ..Handoff::default() };
    // An exchange can pay a deposit address directly, and a second address beside it would only confuse.
    // Gas is the exception, and `fold` then puts the deposit's address away.
    if panel.deposit_code.is_some() && !state.lacks_gas() {
        return (elsewhere.is_some() || !ways.controls.is_empty()).then_some(ways);
    }
    let units = state.gas_missing_too().map_or(missing.unit.clone(), |gas| format!("{} + {}", missing.unit, gas.unit));
    // A site's own wording may place the address too.
    let own = [("token", &Words::verbatim(&units)), ("address", &Words::verbatim(&address))];
    ways.hint = Some(voice.fill_all("funding.hint", &own));
    ways.address = Some(Row { part: "own-address", ..voice.verbatim_row("address", &address) });
    ways.controls.insert(0, voice.copier(Look::Secondary, "action.copyAddress", &address));
    ways.code = Some(Qr { content: address, label: voice.say("share.qr") });
    Some(ways)
}
