//! A state for every screen and notice, for the gallery. They go through the real view model, and have no ports,
//! so nothing can be sent from them.

mod builder;
mod deposits;
mod paying;
mod problems;
mod reaching;
mod shop;
mod short;

use super::Surroundings;
use crate::chain::quote::NoQuote;
use crate::config::Config;
use crate::state::{State, Step};
use crate::value::{Address, B256, hex::NATIVE};
use crate::wallet::{INJECTED, WalletInfo};
use builder::{seen, swap_quote};
use std::rc::Rc;

pub(crate) const NOW: i64 = 1_777_961_548_000;
pub(crate) const HASH: B256 = B256::repeat_byte(0x9c);
const ARB: Address = Address::with_last_byte(3);
const ETHER: u128 = 1_000_000_000_000_000_000;

#[derive(Clone)]
pub struct Sample {
    pub state: State,
    pub around: Surroundings,
}

/// Each sample and its name. `site` lends its branding, wording and token icons.
pub fn all(site: &Config) -> Vec<(&'static str, Sample)> {
    let blank = Sample::blank(site);
    let unconnected = blank.clone().invoice("router", &[]).priced();
    let found = unconnected.clone().with(|state| state.wallets = vec![wallet("Fox Wallet"), wallet("Owl Wallet")]);
    let open = found.clone().connected();
    let mut samples = vec![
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
        ("Unnamed wallet", found.clone().with(|state| state.wallets = vec![wallet(INJECTED)])),
        ("Link copied", open.clone().around(|around| around.copied = Some(open.state.launch.share_url.clone()))),
        ("In a frame", open.clone().around(|around| around.is_framed = true)),
        ("Loading", blank.clone()),
        ("Connecting", found.clone().step(Step::Connecting)),
    ];
    samples.extend(paying::all(&open));
    samples.extend(reaching::all(&found, &open));
    samples.extend(shop::all(&blank, &open));
    samples.extend(deposits::all(&blank));
    samples.extend(problems::dead_ends(&blank, &open));
    samples.extend(problems::passing(&open));
    samples.extend(short::all(&blank, &open));
    samples
}

#[cfg(test)]
pub(crate) fn named(name: &str) -> State {
    let samples = [all(&Config::default()), crate::plans::samples(&Config::default())].concat();
    samples.into_iter().find(|(known, _)| *known == name).unwrap().1.state
}

fn withdraw_tokens(state: &mut State) {
    state.learn_quote(NATIVE, Err(NoQuote::BadPrice));
    state.learn_quote(ARB, Err(NoQuote::OffPeg));
}

fn use_permit(state: &mut State) {
    let holdings = state.choice.funds.iter_mut().flat_map(|funds| &mut Rc::make_mut(funds).holdings);
    holdings.take(1).for_each(|holding| holding.allowance = Some(0));
}

fn need_a_reset(state: &mut State) {
    state.choice.needing_reset.push(ARB);
}

pub(crate) fn wallet(name: &str) -> WalletInfo {
    WalletInfo { id: name.into(), name: name.into(), icon: None }
}
