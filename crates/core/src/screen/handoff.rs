//! Carrying the invoice to a phone, or into a wallet's own browser.

use super::parts::{Control, Effect, Handoff, Look, Press, Qr, Visit, Words};
use super::voice::Voice;

/// What leads the panel when this browser has no wallet.
pub(crate) fn for_want_of_a_wallet(voice: &Voice) -> Option<Handoff> {
    if voice.state.offered_wallets().next().is_some() {
        return None;
    }
    let hint = || Some(voice.say("share.noWallet").then(" ", &voice.say("share.hint")));
    Some(if voice.around.is_phone { open_in_app(voice) } else { Handoff { hint: hint(), ..scan_to_pay(voice) } })
}

pub(super) fn scan_to_pay(voice: &Voice) -> Handoff {
    Handoff {
        heading: voice.say("share.heading"),
        hint: Some(voice.say("share.hint")),
        code: Some(share_code(voice)),
        controls: Vec::new(),
        extras: vec![voice.copier(Look::Quiet, "action.copyLink", &voice.state.launch.share_url)],
    }
}

fn share_code(voice: &Voice) -> Qr {
    Qr { content: voice.state.launch.share_url.clone(), label: voice.say("share.qr") }
}

fn open_in_app(voice: &Voice) -> Handoff {
    let (launch, around) = (&voice.state.launch, voice.around);
    let app = |(name, href): (&str, String)| {
        let visit = Effect::Visit { to: Visit::App, href, opens_new_tab: around.is_framed };
        Control::new(Look::Secondary, visit, Words::verbatim(name))
    };
    let shown = if around.shows_all_wallets { usize::MAX } else { 3 };
    let mut controls: Vec<_> = launch.wallet_links().into_iter().take(shown).map(app).collect();
    controls.push(voice.copier(Look::Secondary, "action.copyLink", &launch.share_url));
    let extras = [
        (!around.shows_all_wallets).then(|| voice.button(Look::Quiet, Press::MoreWallets, "action.moreWallets")),
        (!around.shows_qr).then(|| voice.button(Look::Quiet, Press::ShowQr, "action.showQr")),
    ];
    Handoff {
        heading: voice.say("share.apps"),
        hint: None,
        code: around.shows_qr.then(|| share_code(voice)),
        controls,
        extras: extras.into_iter().flatten().collect(),
    }
}
