//! Carrying the invoice to a phone, or into a wallet's own browser.

use super::parts::{Control, Effect, Handoff, Look, Panel, Qr, Visit, Weight, Words};
use super::voice::Voice;
use crate::press::{PagePress, Press};
use paypane_base::value::link::percent_encode;

/// The logos that the build puts in `icons/wallets/`, each under the first word of its wallet's name.
const LOGOS: &[&str] =
    &["metamask", "coinbase", "trust", "okx", "bitget", "rainbow", "uniswap", "zerion", "walletconnect"];
/// For a site that has no guide of its own.
const DOWNLOADS: &[(&str, &str)] = &[
    ("MetaMask", "https://metamask.io/download"),
    ("Coinbase Wallet", "https://www.coinbase.com/wallet/downloads"),
    ("Trust Wallet", "https://trustwallet.com/download"),
];

fn logo(wallet: &str) -> Option<String> {
    let word = wallet.split(' ').next()?.to_ascii_lowercase();
    LOGOS.contains(&word.as_str()).then(|| format!("icons/wallets/{word}.svg"))
}

/// With no wallet here, the handoff is the main action, and pairing is one more entry of it.
pub(super) fn lead(voice: &Voice, panel: &mut Panel) {
    let Some(handoff) = &mut panel.handoff else { return };
    let pairing = panel.controls.extract_if(.., |control| control.effect == Effect::Press(Press::Pair));
    handoff.controls.extend(pairing.map(|pair| Control { look: Look::Secondary, icon: logo("WalletConnect"), ..pair }));
    panel
        .notes
        .insert(0, voice.say("share.noWallet").then(" ", &voice.say("note.whatIsAWallet")).weighing(Weight::Help));
    if let Some(url) = &voice.state.config.funding.wallet_guide_url {
        let guide = voice.anchor(Look::Quiet, Visit::WalletGuide, "action.walletGuide", url, true);
        panel.extras.push(Control { weight: Weight::Help, ..guide });
    }
}

pub(super) fn downloads(voice: &Voice) -> Vec<Control> {
    let download = |(name, href): &(&str, &str)| {
        let visit = Effect::Visit { to: Visit::WalletGuide, href: (*href).into(), opens_new_tab: true };
        let label = voice.fill("action.getWallet", "wallet", &Words::verbatim(name));
        Control { icon: logo(name), ..Control::new(Look::Secondary, visit, label) }
    };
    DOWNLOADS.iter().map(download).collect()
}

/// What leads the panel when this browser has no wallet.
pub fn for_want_of_a_wallet(voice: &Voice) -> Option<Handoff> {
    if voice.state.account().is_some() || voice.state.offered_wallets().next().is_some() {
        return None;
    }
    Some(if voice.around.is_phone {
        open_in_app(voice, voice.state.launch.wallet_links().into(), &voice.state.launch.share_url)
    } else {
        scan_to_pay(voice)
    })
}

pub(super) fn scan_to_pay(voice: &Voice) -> Handoff {
    Handoff {
        heading: voice.say("share.heading"),
        hint: Some(voice.say("share.hint")),
        code: Some(code(voice, &voice.state.launch.share_url)),
        extras: vec![voice.copier(Look::Quiet, "action.copyLink", &voice.state.launch.share_url)],
        ..Handoff::default()
    }
}

/// The WalletConnect code to scan, or on a phone the apps that can open it.
pub fn pairing(voice: &Voice) -> Option<Handoff> {
    let (uri, config) = (voice.state.pairing.uri.as_ref()?, voice.state.config.wallet_connect.as_ref()?);
    let apps = config.apps.iter().map(|app| (app.name.as_str(), format!("{}?uri={}", app.link, percent_encode(uri))));
    let hint = Some(voice.say("pairing.hint"));
    if voice.around.is_phone {
        return Some(Handoff { hint, ..open_in_app(voice, apps.collect(), uri) });
    }
    let extras = vec![voice.copier(Look::Quiet, "action.copyLink", uri)];
    Some(Handoff {
        heading: voice.say("pairing.heading"),
        hint,
        code: Some(code(voice, uri)),
        extras,
        ..Handoff::default()
    })
}

fn code(voice: &Voice, content: &str) -> Qr {
    Qr { content: content.into(), label: voice.say("share.qr") }
}

/// `apps` has each one's name and link, and `content` is what those links carry.
fn open_in_app(voice: &Voice, apps: Vec<(&str, String)>, content: &str) -> Handoff {
    let around = voice.around;
    let app = |(name, href): (&str, String)| {
        let visit = Effect::Visit { to: Visit::App, href, opens_new_tab: around.is_framed };
        Control { icon: logo(name), ..Control::new(Look::Secondary, visit, Words::verbatim(name)) }
    };
    let shown = if around.shows_all_wallets { usize::MAX } else { 3 };
    let controls = apps.into_iter().take(shown).map(app).collect();
    let extras = [
        (!around.shows_all_wallets).then(|| voice.button(Look::Quiet, PagePress::MoreWallets, "action.moreWallets")),
        (!around.shows_qr).then(|| voice.button(Look::Quiet, PagePress::ShowQr, "action.showQr")),
        Some(voice.copier(Look::Quiet, "action.copyLink", content)),
    ];
    Handoff {
        heading: voice.say("share.apps"),
        hint: None,
        address: None,
        code: around.shows_qr.then(|| code(voice, content)),
        controls,
        extras: extras.into_iter().flatten().collect(),
    }
}
