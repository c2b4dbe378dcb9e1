//! The open invoice: where to pay from, with what, and the button that does it.

use super::parts::{
    Control, Effect, Icon, Look, Note, Panel, Payer, Picker, PickerOption, Row, TokenDetails, Weight, Words,
};
use super::voice::Voice;
use crate::bill::Network;
use crate::bill::logo_of_token;
use crate::press::{PagePress, Press};
use crate::state::{Offer, Risk};
use paypane_base::value::money::{self, Decimal};
use paypane_base::value::{hex, text};
use paypane_evm::chain::funds::Approach;
use paypane_evm::chain::quote::{NoQuote, Quote};
use paypane_evm::wallet::{INJECTED, WalletInfo};

/// A longer list of tokens than `LONGEST_LIST` is folded down to the best `FOLDED_LIST`.
const LONGEST_LIST: usize = 4;
pub(super) const FOLDED_LIST: usize = 3;

pub(super) fn add_ways_to_pay(voice: &Voice, panel: &mut Panel) {
    let state = voice.state;
    if state.route().is_some() && voice.obstacle.is_none() {
        panel
            .controls
            .splice(0..0, if state.account().is_some() { pay_controls(voice) } else { connect_controls(voice) });
        panel.notes.splice(0..0, storage_note(voice));
        super::handoff::lead(voice, panel);
        super::funding::fill(voice, panel);
    }
}

/// The first wallet's is the primary button.
pub fn connect_controls(voice: &Voice) -> Vec<Control> {
    let control = |(index, wallet): (usize, &WalletInfo)| {
        let name = if wallet.id == INJECTED { voice.say("picker.injected") } else { Words::verbatim(&wallet.name) };
        let look = if index == 0 { Look::Primary } else { Look::Secondary };
        let (press, label) = (Press::Connect(wallet.id.clone()), voice.fill("action.connect", "wallet", &name));
        Control { icon: wallet.icon.clone(), ..Control::new(look, Effect::Press(press), label) }
    };
    let mut controls: Vec<_> = voice.state.offered_wallets().enumerate().map(control).collect();
    // A paired wallet reads nothing, so the chain must have an RPC.
    if voice.state.config.wallet_connect.is_some()
        && voice.state.route().is_some_and(|it| !it.chain.rpc_urls.is_empty())
    {
        controls.push(voice.button(
            if controls.is_empty() { Look::Primary } else { Look::Secondary },
            Press::Pair,
            "action.pair",
        ));
    }
    controls
}

fn pay_controls(voice: &Voice) -> Vec<Control> {
    let state = voice.state;
    let Some(offer) = state.selected() else { return Vec::new() };
    if state.is_out_of_time() {
        return Vec::new();
    }
    let risks = voice.verdict.risks();
    let may_waive =
        !risks.is_empty() && !risks.iter().any(|risk| matches!(risk, Risk::Own(_))) && state.step().is_none();
    let pay_anyway =
        may_waive.then(|| voice.button(Look::Secondary, Press::PayAnyway(risks.into()), "action.payAnyway"));
    if state.shortfall().is_some() {
        let mut controls: Vec<_> = pay_with_another(voice).into_iter().chain(pay_anyway).collect();
        // Where money is missing, `funding` has the ways out.
        if state.missing().is_none() {
            let look = if controls.is_empty() { Look::Primary } else { Look::Secondary };
            controls.push(voice.button(look, Press::CheckAgain, "action.checkAgain"));
            controls.push(voice.button(Look::Secondary, Press::Disconnect, "action.otherWallet"));
        }
        return controls;
    }
    if !risks.is_empty() && state.step().is_none() {
        return Vec::from_iter(pay_anyway);
    }
    let mut pay = voice.button(Look::Primary, Press::Pay, "action.checking");
    match &offer.quote {
        Ok(quote) if state.step().is_none() && voice.verdict.invites_a_press() => {
            pay.label = voice.fill("action.pay", "amount", &quoted(voice, &offer, quote, &offer.token.symbol));
        }
        _ => pay.is_disabled = true,
    }
    vec![pay]
}

fn pay_with_another(voice: &Voice) -> Option<Control> {
    let symbol = &voice.state.offers().into_iter().find(Offer::is_payable)?.token.symbol;
    let label = voice.fill("action.payWith", "other", &Words::verbatim(symbol));
    Some(Control::new(Look::Primary, Effect::Press(Press::PickToken(symbol.clone())), label))
}

pub(super) fn storage_note(voice: &Voice) -> Option<Note> {
    voice.has_risk(|risk| *risk == Risk::ThisTabOnly).then(|| voice.say("note.thisTabOnly").weighing(Weight::OfWallet))
}

/// Where the money of a payer who is short was seen.
pub(super) fn whereabouts(voice: &Voice) -> Option<Words> {
    let (held, chain) =
        (voice.state.missing().and(voice.state.choice.elsewhere.as_ref())?, &voice.state.route()?.chain);
    let key = if held.can_pay {
        "funding.otherNetwork"
    } else if voice.state.lacks_gas() {
        return None;
    } else if held.chain.id == chain.id {
        "funding.lookAlike"
    } else {
        "funding.elsewhere"
    };
    let amount = voice.amount(held.amount.number, &held.amount.unit);
    Some(voice.fill_all(key, &[("amount", &amount), ("other", &Words::verbatim(&held.chain.name))]))
}

/// The network and the amount, where there is no picker to show them.
pub fn picks_rows(voice: &Voice) -> Vec<Row> {
    let network = voice.state.network().map(|network| voice.network_row(network));
    let amount = voice.state.selected().and_then(|offer| {
        let amount = quoted(voice, &offer, offer.quote.as_ref().ok()?, &offer.token.symbol);
        // The invoice's own amount has the `amount` hook.
        Some(Row { part: "due", ..voice.row("amount", amount) })
    });
    network.into_iter().chain(amount).collect()
}

pub fn payer(voice: &Voice) -> Option<Payer> {
    Some(Payer {
        address: Words::verbatim(&text::shorten(&hex::checksummed(voice.state.payer()?))),
        change: voice.button(Look::Quiet, Press::Disconnect, "action.change"),
    })
}

pub fn network_picker(voice: &Voice) -> Option<Picker> {
    let networks = &voice.state.bill()?.networks;
    let option = |(index, network): (usize, &Network)| PickerOption {
        press: Press::PickNetwork(index),
        name: Words::verbatim(&network.name),
        token: None,
        logo: Some(network.logo()),
        is_selected: index == voice.state.choice.network,
        is_available: true,
        is_folded: false,
    };
    (networks.len() > 1).then(|| Picker {
        heading: voice.say("row.network"),
        options: networks.iter().enumerate().map(option).collect(),
        is_locked: voice.state.step().is_some(),
        ..Picker::default()
    })
}

/// Left out where the picker already says it.
pub fn network_row(voice: &Voice, panel: &Panel) -> Option<Row> {
    Some(voice.network_row(voice.state.network().filter(|_| panel.networks.is_none())?).weighing(Weight::Useful))
}

pub fn token_picker(voice: &Voice) -> Picker {
    let state = voice.state;
    let (offers, selected) = (state.offers(), state.selected().map(|offer| offer.token.address));
    let is_folded = is_folded(voice, offers.len());
    let rank = |offer: &Offer| {
        let merits = [Some(offer.token.address) == selected, offer.is_affordable(), offer.is_usable()];
        merits.iter().position(|holds| *holds).unwrap_or(merits.len())
    };
    let ranked = (0..=3).flat_map(|wanted| offers.iter().filter(move |offer| rank(offer) == wanted));
    let best: Vec<_> = ranked.take(FOLDED_LIST).map(|offer| offer.token.address).collect();
    let option = |offer: &Offer| PickerOption {
        press: Press::PickToken(offer.token.symbol.clone()),
        name: Words::verbatim(&offer.token.symbol),
        token: Some(token_details(voice, offer)),
        logo: None,
        is_selected: Some(offer.token.address) == selected,
        is_available: offer.is_usable(),
        is_folded: is_folded && !best.contains(&offer.token.address),
    };
    let options: Vec<_> = offers.iter().map(option).collect();
    Picker {
        heading: voice.say("picker.tokens"),
        payer: payer(voice),
        unfold: unfolder(voice, &options),
        options,
        is_locked: state.step().is_some(),
    }
}

pub fn is_folded(voice: &Voice, count: usize) -> bool {
    count > LONGEST_LIST && !voice.around.shows_all_tokens
}

/// Names what it will show: "+ ETH, ARB".
pub fn unfolder(voice: &Voice, options: &[PickerOption]) -> Option<Control> {
    let names: Vec<_> = options.iter().filter(|option| option.is_folded).map(|option| option.name.plain()).collect();
    let label = Words::verbatim(&text::clean(&format!("+ {}", names.join(", ")), 32));
    let spoken = Some(voice.say("picker.tokens").then(": ", &label));
    (!names.is_empty())
        .then(|| Control { spoken, ..Control::new(Look::Quiet, Effect::Press(PagePress::MoreTokens.into()), label) })
}

/// An estimate is cut to a readable length. An exact quote never is.
fn quoted(voice: &Voice, offer: &Offer, quote: &Quote, unit: &str) -> Words {
    let estimate = quote.swap.as_ref().and_then(|swap| money::round_up_to_digits(swap.expected, 5));
    let amount = voice.amount(Decimal::from_units(estimate.unwrap_or(quote.amount), offer.token.decimals), unit);
    if estimate.is_some() { voice.fill("picker.about", "amount", &amount) } else { amount }
}

fn token_details(voice: &Voice, offer: &Offer) -> TokenDetails {
    let (token, choice) = (offer.token, &voice.state.choice);
    let places = if token.floats() { 6 } else { 2 };
    let balance = choice.funds.as_ref().and_then(|funds| funds.holding(token).balance);
    let balance = balance.map(|units| voice.number(Decimal::from_units(units, token.decimals).truncated(places)));
    let remark = match (&offer.quote, offer.outlook) {
        (Err(NoQuote::Loading), _) => voice.say("picker.loading"),
        (Err(NoQuote::OffPeg), _) => voice.say("picker.offPeg"),
        (Err(NoQuote::NoRoute), _) => voice.say("picker.noRoute"),
        (Err(_), _) => voice.say("picker.noPrice"),
        (_, None) => Words::default(),
        (_, Some(outlook)) if outlook.token_shortfall > 0 => {
            let short = money::round_up_to_digits(outlook.token_shortfall, 8).unwrap_or(outlook.token_shortfall);
            voice.fill("picker.short", "amount", &voice.number(Decimal::from_units(short, token.decimals)))
        }
        (_, Some(outlook)) => voice.say(match outlook.approach {
            Approach::Direct | Approach::Batch => "picker.onePrompt",
            Approach::Permit => "picker.signature",
            Approach::Approve if choice.needing_reset.contains(&token.address) => "picker.threePrompts",
            Approach::Approve => "picker.twoPrompts",
        }),
    };
    let logo = voice.state.route().map(|route| logo_of_token(&route.chain, token));
    TokenDetails {
        icon: Icon { symbol: Words::verbatim(&token.symbol), image: token.icon.clone(), logo },
        balance: balance.map(|balance| voice.fill("picker.balance", "amount", &balance)).unwrap_or_default(),
        quote: offer.quote.as_ref().map(|quote| quoted(voice, offer, quote, "")).unwrap_or_default(),
        remark,
    }
}

/// In the coin, and in dollars too where the coin has a price.
pub fn fee_row(voice: &Voice) -> Option<Row> {
    let state = voice.state;
    let fee = Decimal::from_units(money::round_up_to_digits(state.selected()?.outlook?.fee?, 2)?, 18);
    let rate =
        state.offers().into_iter().find(|offer| offer.token.is_native()).and_then(|offer| offer.quote.ok()?.rate);
    let mut amount = voice.amount(fee, &state.route()?.chain.native_symbol);
    if let Some(dollars) = rate.and_then(|rate| fee.times(rate, 2)) {
        amount = amount.then(" (", &voice.amount(dollars, "USD")).then(")", &Words::default());
    }
    Some(voice.row("fee", voice.fill("picker.about", "amount", &amount)).weighing(Weight::OfWallet))
}
