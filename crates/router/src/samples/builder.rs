//! The steps that a router's sample is made by.

use crate::rules::Router;
use paypane_base::config::Pricing;
use paypane_base::json;
use paypane_base::value::money::Decimal;
use paypane_engine::samples::ETHER;
use paypane_engine::state::{Seen, Trace};
use paypane_evm::chain::quote::{Quote, SwapQuote};
use std::rc::Rc;

pub(crate) type Sample = paypane_engine::samples::Sample<Router>;
pub(crate) type Samples = Vec<(&'static str, Sample)>;

pub(crate) trait Build {
    /// The sample invoice, with some fields changed.
    fn invoice(self, changes: &[(&str, &str)]) -> Sample;
    fn priced(self) -> Sample;
}

impl Build for Sample {
    fn invoice(self, changes: &[(&str, &str)]) -> Sample {
        let reply = json::parse(include_bytes!("invoice.json")).unwrap_or_default();
        self.reply(&changes.iter().fold(reply, |reply, (key, value)| json::with(reply, key, (*value).into())))
    }

    fn priced(self) -> Sample {
        self.with(|state| {
            let (due, tokens) = (state.due().unwrap_or_default(), state.route().map(|route| route.tokens.clone()));
            for token in tokens.unwrap_or_default() {
                let quote = match token.pricing {
                    Pricing::Feed { margin_bps, .. } => {
                        Quote::at_rate(due, &token, Decimal::from_units(3000, 0), margin_bps)
                    }
                    Pricing::Swapped => Ok(swap_quote(false)),
                    Pricing::Pegged | Pricing::Guarded { .. } => continue,
                };
                state.learn_quote(token.address, quote);
            }
        })
    }
}

pub(crate) fn seen(trace: Trace) -> Seen {
    Seen { trace, chain_id: 42161, amount: 0, token: None, stands_alone: true }
}

pub(super) fn swap_quote(has_high_impact: bool) -> Rc<Quote> {
    let swap = SwapQuote { expected: ETHER * 62_612 / 1000, output: 49_990_000, path: Vec::new(), has_high_impact };
    Quote { amount: ETHER * 62_925 / 1000, rate: None, swap: Some(swap) }.into()
}
