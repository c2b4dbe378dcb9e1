//! The steps that a sample's state is made by.

use super::{ARB, ETHER, HASH, NOW, Sample};
use crate::chain::funds::{Funds, Holding};
use crate::chain::quote::{Quote, SwapQuote};
use crate::config::{Config, Pricing};
use crate::invoice::Invoice;
use crate::launch::Launch;
use crate::screen::Surroundings;
use crate::state::attempt::{Attempt, Stage};
use crate::state::{Seen, State, Step, Trace};
use crate::value::{Address, hex::NATIVE, json::Json, money::Decimal};
use crate::wallet::Account;
use std::rc::Rc;

impl Sample {
    pub(crate) fn blank(site: &Config) -> Sample {
        let mut config = Config::parse(include_bytes!("config.json")).unwrap_or_default();
        config.branding = site.branding.clone();
        if !site.seller.is_empty() {
            config.seller = site.seller.clone();
        }
        for token in config.chains.iter_mut().flat_map(|chain| &mut Rc::make_mut(chain).tokens) {
            let mut site_tokens = site.chains.iter().flat_map(|chain| &chain.tokens);
            Rc::make_mut(token).icon =
                site_tokens.find(|own| own.symbol == token.symbol).and_then(|own| own.icon.clone());
        }
        let launch = Launch::parse(
            "https://pay.example/pay/inv_sample4k2hw7ou7uz97mhfn?success_url=https://shop.example",
            &config,
        );
        let sample = Sample { state: State::new(Rc::new(config), launch), around: Surroundings::default() };
        sample.with(|state| (state.now, state.knows_time, state.choice.refresh_at) = (NOW, true, NOW + 24_000))
    }

    pub(crate) fn with(mut self, change: impl FnOnce(&mut State)) -> Sample {
        change(&mut self.state);
        self
    }

    pub(super) fn around(mut self, change: impl FnOnce(&mut Surroundings)) -> Sample {
        change(&mut self.around);
        self
    }

    pub(super) fn invoice(self, name: &str, changes: &[(&str, &str)]) -> Sample {
        let json = changed(fixture(name), changes);
        self.with(|state| {
            if let Some(invoice) = Invoice::parse(&json, &state.config) {
                state.learn_invoice(invoice);
            }
        })
    }

    pub(super) fn priced(self) -> Sample {
        self.with(|state| {
            let (due, tokens) = (state.due().unwrap_or_default(), state.route().map(|route| route.tokens.clone()));
            for token in tokens.unwrap_or_default() {
                match token.pricing {
                    Pricing::Feed { margin_bps, .. } => {
                        state.learn_quote(
                            token.address,
                            Quote::at_rate(due, &token, Decimal::from_units(3000, 0), margin_bps),
                        );
                    }
                    Pricing::Swapped => state.learn_quote(token.address, Ok(swap_quote(false))),
                    _ => {}
                }
            }
        })
    }

    pub(crate) fn connected(self) -> Sample {
        let holding = |token, balance, allowance| Holding {
            token,
            balance: Some(balance),
            allowance: Some(allowance),
            approve_gas: None,
        };
        let native = ETHER * 421 / 1000;
        let holdings = vec![
            holding(Address::with_last_byte(1), 312_400_000, u128::MAX),
            holding(NATIVE, native, u128::MAX),
            holding(Address::with_last_byte(2), 12_000_000, 0),
            holding(ARB, ETHER * 250, 0),
            holding(Address::with_last_byte(4), 0, 0),
        ];
        self.with(|state| {
            state.learn_account(Some(Account { address: Address::repeat_byte(0xf3), ..Account::default() }));
            state.choice.funds =
                Some(Rc::new(Funds { native: Some(native), gas_price: Some(50_000_000), has_code: false, holdings }));
        })
    }

    pub(super) fn pick(self, token: Address) -> Sample {
        self.with(|state| state.choice.token = Some(token))
    }

    pub(crate) fn step(mut self, step: Step) -> Sample {
        self.state.begin(step);
        self
    }

    pub(super) fn attempt(self, stage: Stage) -> Sample {
        let hash = (stage == Stage::Sent).then_some(HASH);
        self.with(|state| {
            state.learn_attempt(&Attempt { stage, hash, chain_id: 42161, started_at: NOW, ..Attempt::default() })
        })
    }
}

pub(super) fn fixture(name: &str) -> Json {
    Json::parse(include_bytes!("invoices.json")).unwrap_or_default().get(name).clone()
}

pub(super) fn changed(json: Json, changes: &[(&str, &str)]) -> Json {
    Json::Object(changes.iter().map(|(key, value)| ((*key).into(), (*value).into())).collect()).over(&json)
}

pub(super) fn seen(trace: Trace) -> Seen {
    Seen { trace, chain_id: 42161, amount: 0, token: None, stands_alone: true }
}

pub(super) fn swap_quote(has_high_impact: bool) -> Rc<Quote> {
    let swap = SwapQuote { expected: ETHER * 62_612 / 1000, output: 49_990_000, path: Vec::new(), has_high_impact };
    Quote { amount: ETHER * 62_925 / 1000, rate: None, swap: Some(swap) }.into()
}
