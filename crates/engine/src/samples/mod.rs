//! States for the gallery and for tests. They go through the real `describe`, and have no ports, so nothing can be
//! sent from them. Each way to pay lists its own.

use crate::checkout::Way;
use crate::launch::{Launch, Subject};
use crate::records::{Attempt, Stage};
use crate::rules::State;
use crate::screen::{Format, Presentation, Surroundings, describe, parts::Screen};
use crate::state::{Common, Stamp, Step};
use paypane_base::config::Config;
use paypane_base::json::Value;
use paypane_base::messages::Messages;
use paypane_base::value::{Address, B256, hex::NATIVE};
use paypane_evm::chain::funds::{Funds, Holding};
use paypane_evm::wallet::{Account, WalletInfo};
use std::rc::Rc;

pub const NOW: i64 = 1_777_961_548_000;
pub const HASH: B256 = B256::repeat_byte(0x9c);
pub const PAYER: Address = Address::repeat_byte(0xf3);
pub const USDC: Address = Address::with_last_byte(1);
pub const USDT: Address = Address::with_last_byte(2);
pub const ARB: Address = Address::with_last_byte(3);
pub const ETHER: u128 = 1_000_000_000_000_000_000;

#[derive(Clone)]
pub struct Sample<W> {
    pub state: State<W>,
    pub around: Surroundings,
}

/// A sample of any way.
pub trait Exhibit {
    fn around(&self) -> &Surroundings;
    fn draw(&self, around: &Surroundings, messages: &Messages, format: &dyn Format) -> Screen;
}

impl<W: Way + Presentation> Exhibit for Sample<W> {
    fn around(&self) -> &Surroundings {
        &self.around
    }

    fn draw(&self, around: &Surroundings, messages: &Messages, format: &dyn Format) -> Screen {
        describe(&self.state, around, messages, format)
    }
}

impl<W: Way> Sample<W> {
    /// A page that has read nothing yet. `site` lends its branding, wording and token icons.
    pub fn blank(site: &Config, url: &str, subject: Subject, own: W) -> Sample<W> {
        let mut config = Config::parse(include_bytes!("config.json")).unwrap_or_default();
        config.branding = site.branding.clone();
        if !site.seller.is_empty() {
            config.seller = site.seller.clone();
        }
        for token in config.chains.iter_mut().flat_map(|chain| &mut Rc::make_mut(chain).tokens) {
            let mut site_tokens = site.chains.iter().flat_map(|chain| &chain.tokens);
            let own = site_tokens.find(|own| own.symbol == token.symbol).and_then(|own| own.icon.clone());
            // These addresses are made up, so `icons/logos.css` has none of them.
            let shipped = format!("icons/tokens/{}.svg", token.symbol.to_ascii_lowercase());
            Rc::make_mut(token).icon = own.or(Some(shipped));
        }
        let launch = Launch::parse(url, &config, subject);
        let sample =
            Sample { state: State::new(Common::new(Rc::new(config), launch), own), around: Surroundings::default() };
        sample.with(|state| (state.now, state.knows_time) = (NOW, true))
    }

    pub fn with(mut self, change: impl FnOnce(&mut State<W>)) -> Sample<W> {
        change(&mut self.state);
        self.state.derive();
        self
    }

    pub fn around(mut self, change: impl FnOnce(&mut Surroundings)) -> Sample<W> {
        change(&mut self.around);
        self
    }

    /// As if the API had just given it.
    pub fn reply(self, reply: &Value) -> Sample<W> {
        self.with(|State { common, own }| {
            own.learn_reply(common, Some(reply)).ok();
            common.learn_api_answer(Stamp::default());
            common.choice.refresh_at = NOW + 24_000;
        })
    }

    pub fn with_wallets(self, names: &[&str]) -> Sample<W> {
        let wallet = |name: &&str| WalletInfo { id: (*name).into(), name: (*name).into(), icon: None };
        self.with(|state| state.wallets = names.iter().map(wallet).collect())
    }

    pub fn connected(self) -> Sample<W> {
        let holding = |token, balance, allowance| Holding {
            token,
            balance: Some(balance),
            allowance: Some(allowance),
            approve_gas: None,
        };
        let native = ETHER * 421 / 1000;
        let holdings = vec![
            holding(USDC, 312_400_000, u128::MAX),
            holding(NATIVE, native, u128::MAX),
            holding(USDT, 12_000_000, 0),
            holding(ARB, ETHER * 250, 0),
            holding(Address::with_last_byte(4), 0, 0),
        ];
        self.with(|state| {
            state.learn_account(Some(Account { address: PAYER, ..Account::default() }));
            state.choice.funds =
                Some(Rc::new(Funds { native: Some(native), gas_price: Some(50_000_000), has_code: false, holdings }));
        })
    }

    pub fn funded(self, change: impl FnOnce(&mut Funds)) -> Sample<W> {
        self.with(|state| _ = state.choice.funds.as_mut().map(|funds| change(Rc::make_mut(funds))))
    }

    pub fn short_of_tokens(self) -> Sample<W> {
        self.funded(|funds| {
            funds.holdings.iter_mut().for_each(|holding| holding.balance = holding.balance.min(Some(12_000_000)));
            funds.native = Some(ETHER / 1000);
        })
    }

    pub fn short_of_gas(self) -> Sample<W> {
        self.funded(|funds| funds.native = Some(0))
    }

    pub fn pick(self, token: Address) -> Sample<W> {
        self.with(|state| state.choice.token = Some(token))
    }

    pub fn step(self, step: Step) -> Sample<W> {
        self.with(|state| _ = state.begin(step, Vec::new()))
    }

    pub fn attempt(self, stage: Stage) -> Sample<W> {
        let hash = (stage == Stage::Sent).then_some(HASH);
        self.with(|state| {
            let token = state.selected().map(|offer| offer.token.address).unwrap_or_default();
            state.learn_attempt(&Attempt {
                stage,
                hash,
                token,
                chain_id: 42161,
                started_at: NOW,
                ..Attempt::default()
            });
        })
    }

    /// At the warned step to another attempt.
    pub fn warned(self) -> Sample<W> {
        self.with(|state| state.warned = state.unaccounted())
    }
}
