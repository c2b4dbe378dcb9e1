//! The open invoice: where to pay from, with what, and the button that does it.

use super::model::{Control, Handoff, Panel, Picker, PickerOption, Qr, Row};
use super::{deposit, notice, voice::Voice};
use crate::chain::{funds::Plan, quote::NoQuote};
use crate::config::Pricing;
use crate::state::{Offer, Problem};
use crate::value::money::{self, Decimal};
use crate::value::{hex, text};
use crate::wallet::INJECTED;

pub(super) fn fill(voice: &Voice, panel: &mut Panel) {
    let state = voice.state;
    let Some(invoice) = state.invoice() else { return };
    if invoice.deposit().is_some() {
        panel.networks = network_picker(voice);
        deposit::fill(voice, panel);
    } else {
        fill_routed(voice, panel);
    }
    if state.route().is_some() && !matches!(state.problem, Some(Problem::Uncounted)) {
        let controls = if state.account.is_some() { pay_controls(voice) } else { connect_controls(voice) };
        panel.controls.splice(0..0, controls);
    }
}

/// All but the buttons.
pub(super) fn fill_routed(voice: &Voice, panel: &mut Panel) {
    panel.networks = network_picker(voice);
    panel.tokens = Some(token_picker(voice));
    panel.rows = facts(voice);
    if voice.state.offered_wallets().next().is_none() {
        panel.handoff = Some(if voice.around.is_phone { open_in_app(voice) } else { no_wallet_here(voice) });
    }
    let swaps = voice.state.selected().is_some_and(|offer| offer.token.is_swapped());
    panel.notes.push(voice.say(if swaps { "note.swap" } else { "note.direct" }));
}

pub(super) fn connect_controls(voice: &Voice) -> Vec<Control> {
    let look = if voice.state.offered_wallets().count() == 1 { "primary" } else { "secondary" };
    let control = |wallet: &crate::wallet::WalletInfo| {
        let name = if wallet.id == INJECTED { voice.say("picker.injected") } else { wallet.name.clone() };
        let label = voice.fill("action.connect", "wallet", &name);
        Control {
            action: "connect",
            value: wallet.id.clone(),
            label,
            look,
            icon: wallet.icon.clone(),
            ..Control::default()
        }
    };
    voice.state.offered_wallets().map(control).collect()
}

fn pay_controls(voice: &Voice) -> Vec<Control> {
    let state = voice.state;
    let Some(offer) = state.selected() else { return Vec::new() };
    if notice::shortfall(state).is_some() {
        return vec![
            voice.control("primary", "check-again", "action.checkAgain"),
            voice.control("secondary", "disconnect", "action.otherWallet"),
        ];
    }
    let label = match &offer.quote {
        Ok(quote) if state.step().is_none() => {
            let amount = voice.amount(Decimal::from_units(quote.needed(), offer.token.decimals), &offer.token.symbol);
            let about =
                || voice.fill("picker.about", "amount", &voice.amount(shown_quote(&offer, quote), &offer.token.symbol));
            voice.fill("action.pay", "amount", &if quote.swap.is_some() { about() } else { amount })
        }
        _ => voice.say("action.checking"),
    };
    let is_disabled = state.step().is_some() || offer.quote.is_err();
    vec![Control { action: "pay", label, look: "primary", is_disabled, ..Control::default() }]
}

fn network_picker(voice: &Voice) -> Option<Picker> {
    let networks = &voice.state.invoice()?.networks;
    let option = |(index, network): (usize, &crate::invoice::Network)| PickerOption {
        value: index.to_string(),
        name: network.name.clone(),
        is_selected: index == voice.state.choice.network,
        is_available: true,
        ..PickerOption::default()
    };
    (networks.len() > 1).then(|| Picker {
        name: "network",
        heading: voice.say("row.network"),
        account: None,
        options: networks.iter().enumerate().map(option).collect(),
        is_locked: voice.state.step().is_some(),
    })
}

fn token_picker(voice: &Voice) -> Picker {
    let state = voice.state;
    let selected = state.selected().map(|offer| offer.token.address);
    let change = voice.control("link", "disconnect", "action.change");
    Picker {
        name: "token",
        heading: voice.say("picker.tokens"),
        account: state.account.as_ref().map(|account| (text::shorten(&hex::checksummed(account.address)), change)),
        options: state
            .offers()
            .iter()
            .map(|offer| token_option(voice, offer, selected == Some(offer.token.address)))
            .collect(),
        is_locked: state.step().is_some(),
    }
}

/// An estimate is cut to a readable length. An exact quote never is.
fn shown_quote(offer: &Offer, quote: &crate::chain::quote::Quote) -> Decimal {
    let units =
        quote.swap.as_ref().and_then(|swap| money::round_up_to_digits(swap.expected, 5)).unwrap_or(quote.amount);
    Decimal::from_units(units, offer.token.decimals)
}

fn token_option(voice: &Voice, offer: &Offer, is_selected: bool) -> PickerOption {
    let token = offer.token;
    let places = if token.floats() { 6 } else { 2 };
    let balance = voice.state.choice.funds.as_ref().and_then(|funds| funds.holding(token).balance);
    let balance = balance.map(|units| voice.number(Decimal::from_units(units, token.decimals).truncated(places)));
    let remark = match (&offer.quote, offer.outlook) {
        (Err(NoQuote::Loading), _) => voice.say("picker.loading"),
        (Err(NoQuote::OffPeg), _) => voice.say("picker.offPeg"),
        (Err(NoQuote::NoRoute), _) => voice.say("picker.noRoute"),
        (Err(_), _) => voice.say("picker.noPrice"),
        (_, None) => String::new(),
        (_, Some(outlook)) if outlook.token_shortfall > 0 => {
            let short = money::round_up_to_digits(outlook.token_shortfall, 8).unwrap_or(outlook.token_shortfall);
            voice.fill("picker.short", "amount", &voice.number(Decimal::from_units(short, token.decimals)))
        }
        (_, Some(outlook)) => voice.say(match outlook.plan {
            Plan::Direct | Plan::Batch => "picker.onePrompt",
            Plan::Permit => "picker.signature",
            Plan::Approve => "picker.twoPrompts",
        }),
    };
    let quote = offer.quote.as_ref().map(|quote| {
        let number = voice.number(shown_quote(offer, quote));
        if quote.swap.is_some() { voice.fill("picker.about", "amount", &number) } else { number }
    });
    PickerOption {
        value: token.symbol.clone(),
        name: token.symbol.clone(),
        icon: token.icon.clone(),
        balance: balance.map(|balance| voice.fill("picker.balance", "amount", &balance)).unwrap_or_default(),
        quote: quote.unwrap_or_default(),
        remark,
        is_selected,
        is_available: matches!(offer.quote, Ok(_) | Err(NoQuote::Loading)),
    }
}

fn facts(voice: &Voice) -> Vec<Row> {
    let state = voice.state;
    let mut rows = Vec::new();
    let (Some(route), Some(offer)) = (state.route(), state.selected()) else { return rows };
    let token = offer.token;
    if let Ok(quote) = &offer.quote
        && token.floats()
    {
        if let Some(rate) = quote.rate {
            let rate = voice.amount(rate.truncated(if rate.truncated(0).is_zero() { 8 } else { 2 }), "USD");
            rows.push(voice.row("rate", ["1 ", &token.symbol, " = ", &rate].concat()));
        }
        if let Pricing::Feed { margin_bps: bps @ 1.., .. } = token.pricing {
            rows.push(voice.row("margin", voice.amount(Decimal::from_units(bps.into(), 2), "%")));
        }
        if quote.swap.is_some() {
            rows.push(
                voice.row("atMost", voice.amount(Decimal::from_units(quote.amount, token.decimals), &token.symbol)),
            );
        }
        let seconds = (state.choice.refresh_at - state.now + 999) / 1000;
        rows.push(voice.row("refresh", voice.format.in_seconds(seconds.clamp(1, 60) as u32)));
    }
    rows.push(voice.row("network", route.chain.name.clone()));
    rows.extend(fee_row(voice));
    rows.push(voice.short_row("payee", &hex::checksummed(route.payee)));
    rows
}

/// In dollars where the native coin has a price, else in the coin.
pub(super) fn fee_row(voice: &Voice) -> Option<Row> {
    let state = voice.state;
    let fee = Decimal::from_units(money::round_up_to_digits(state.selected()?.outlook?.fee?, 2)?, 18);
    let rate =
        state.offers().into_iter().find(|offer| offer.token.is_native()).and_then(|offer| offer.quote.ok()?.rate);
    let mut amount = voice.amount(fee, &state.route()?.chain.native_symbol);
    if let Some(dollars) = rate.and_then(|rate| fee.times(rate, 2)) {
        amount = [&amount, " (", &voice.amount(dollars, "USD"), ")"].concat();
    }
    Some(voice.row("fee", voice.fill("picker.about", "amount", &amount)))
}

fn share_code(voice: &Voice) -> Qr {
    Qr { content: voice.state.launch.share_url.clone(), label: voice.say("share.qr") }
}

pub(super) fn scan_to_pay(voice: &Voice) -> Handoff {
    Handoff {
        heading: voice.say("share.heading"),
        hint: Some(voice.say("share.hint")),
        code: Some(share_code(voice)),
        controls: Vec::new(),
        links: vec![voice.copier("link", "action.copyLink", &voice.state.launch.share_url)],
    }
}

fn no_wallet_here(voice: &Voice) -> Handoff {
    Handoff { hint: Some([voice.say("share.noWallet"), voice.say("share.hint")].join(" ")), ..scan_to_pay(voice) }
}

fn open_in_app(voice: &Voice) -> Handoff {
    let (launch, around) = (&voice.state.launch, voice.around);
    let app = |(name, href): (&str, String)| {
        let (label, href) = (name.into(), Some(href));
        Control {
            action: "open-app",
            label,
            look: "secondary",
            href,
            opens_new_tab: around.is_framed,
            ..Control::default()
        }
    };
    let shown = if around.shows_all_wallets { usize::MAX } else { 3 };
    let mut controls: Vec<_> = launch.wallet_links().into_iter().take(shown).map(app).collect();
    controls.push(voice.copier("secondary", "action.copyLink", &launch.share_url));
    let links = [
        (!around.shows_all_wallets).then(|| voice.control("link", "more-wallets", "action.moreWallets")),
        (!around.shows_qr).then(|| voice.control("link", "show-qr", "action.showQr")),
    ];
    Handoff {
        heading: voice.say("share.apps"),
        hint: None,
        code: around.shows_qr.then(|| share_code(voice)),
        controls,
        links: links.into_iter().flatten().collect(),
    }
}
