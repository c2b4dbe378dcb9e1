//! A state for every screen and notice of a router's invoice, for the gallery.

pub(crate) mod builder;
mod paying;
mod problems;
mod reaching;
mod shop;
mod short;

use crate::rules::Router;
use builder::{Build, Samples};
use paypane_base::config::Config;
use paypane_base::value::hex::NATIVE;
use paypane_engine::launch::Subject;
use paypane_engine::rules::State;
use paypane_engine::samples::{ARB, Sample};
use paypane_engine::state::Step;
use paypane_evm::chain::quote::NoQuote;
use paypane_evm::wallet::INJECTED;
use std::rc::Rc;

const URL: &str = "https://pay.example/pay/inv_sample4k2hw7ou7uz97mhfn?success_url=https://shop.example";

/// Each sample and its name. `site` lends its branding, wording and token icons.
pub fn samples(site: &Config) -> Vec<(&'static str, Sample<Router>)> {
    let blank = Sample::blank(site, URL, Subject::Invoice, Router::default());
    let unconnected = blank.clone().invoice(&[]).priced();
    let found = unconnected.clone().with_wallets(&["Fox Wallet", "Owl Wallet"]);
    let open = found.clone().connected();
    let mut samples: Samples = vec![
        ("Wallet connected", open.clone()),
        ("Choose a wallet", found.clone()),
        ("No wallet, desktop", unconnected.clone()),
        ("No wallet, phone", unconnected.clone().around(|around| around.is_phone = true)),
        (
            "No wallet, phone, all options",
            unconnected.clone().around(|a| (a.is_phone, a.shows_qr, a.shows_all_wallets) = (true, true, true)),
        ),
        (
            "No wallet, and no guide to one",
            unconnected.around(|a| (a.is_phone, a.is_narrow) = (true, true)).with(|state| {
                Rc::make_mut(&mut state.config).funding.wallet_guide_url = None;
            }),
        ),
        ("Every token", open.clone().around(|around| around.shows_all_tokens = true)),
        ("Native coin", open.clone().pick(NATIVE)),
        ("Swap", open.clone().pick(ARB)),
        ("Prices loading", open.clone().with(|state| state.choice.quotes.clear())),
        ("Tokens withdrawn", open.clone().with(withdraw_tokens)),
        ("Pay with a permit", open.clone().with(use_permit)),
        ("An old allowance", open.clone().pick(ARB).with(need_a_reset)),
        ("Unnamed wallet", found.clone().with_wallets(&[INJECTED])),
        ("Link copied", open.clone().around(|around| around.copied = Some(open.state.launch.share_url.clone()))),
        ("In a frame", open.clone().around(|around| around.is_framed = true)),
        ("Loading", blank.clone()),
        ("Connecting", found.clone().step(Step::Connecting)),
    ];
    samples.extend(paying::all(&open));
    samples.extend(reaching::all(&found, &open));
    samples.extend(shop::all(&blank, &open));

    samples.extend(problems::dead_ends(&blank, &open));
    samples.extend(problems::passing(&open));
    samples.extend(short::all(&open));
    samples
}

fn withdraw_tokens(state: &mut State<Router>) {
    state.learn_quote(NATIVE, Err(NoQuote::BadPrice));
    state.learn_quote(ARB, Err(NoQuote::OffPeg));
}

fn use_permit(state: &mut State<Router>) {
    let holdings = state.choice.funds.iter_mut().flat_map(|funds| &mut Rc::make_mut(funds).holdings);
    holdings.take(1).for_each(|holding| holding.allowance = Some(0));
}

fn need_a_reset(state: &mut State<Router>) {
    state.choice.needing_reset.push(ARB);
}
