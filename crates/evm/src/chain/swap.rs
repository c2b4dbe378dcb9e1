//! Exact-output swaps on Uniswap V3.

use super::price::{NoQuote, Quote, Quoted, SHOWN_DIGITS, SwapQuote};
use super::questions::{Handle, Questions, Returned};
use super::{answer::Answers, rpc::Reader};
use alloy_primitives::U256;
use alloy_sol_types::{SolCall, sol};
use paypane_base::abi::calls::Call;
use paypane_base::config::{Swap, Token};
use paypane_base::ports::Task;
use paypane_base::value::Address;
use paypane_base::value::money::{self, Units};

sol! {
    function quoteExactOutput(bytes path, uint256 amountOut);

    struct ExactOutput {
        bytes path;
        address recipient;
        uint256 amountOut;
        uint256 amountInMaximum;
    }
    function exactOutput(ExactOutput swap);
}

/// One path, and what the whole trade and a small one would cost on it.
struct Candidate {
    path: Vec<u8>,
    whole: Handle<Returned<u128>>,
    sample: Handle<Returned<u128>>,
}

pub(super) fn quote<'a>(reader: &'a Reader, swap: &'a Swap, input: &Token, output: Units) -> Task<'a, Quoted> {
    let (mut questions, mut candidates) = (Questions::default(), Vec::new());
    for path in paths(swap, input.address) {
        let mut cost_of = |amount| {
            let call = quoteExactOutputCall { path: path.clone().into(), amountOut: U256::from(amount) };
            questions.number_or_revert(&Call::new(&swap.quoter, call.abi_encode()))
        };
        candidates.push(Candidate { whole: cost_of(output), sample: cost_of(sample_of(output)), path });
    }
    Box::pin(async move { best_of(candidates, &reader.put(questions).await?, swap, output) })
}

/// A small trade on the same path shows the price before ours moves it.
fn sample_of(output: Units) -> Units {
    (output / 100).max(1)
}

fn best_of(candidates: Vec<Candidate>, answers: &Answers, swap: &Swap, output: Units) -> Quoted {
    let mut best: Result<SwapQuote, NoQuote> = Err(NoQuote::NoRoute);
    for Candidate { path, whole, sample } in candidates {
        let whole = answers.to(&whole);
        if whole.is_err() {
            best = best.or(Err(NoQuote::Unreachable));
        }
        let Some(expected) = whole.unwrap_or(None).filter(|amount| *amount > 0) else { continue };
        if best.as_ref().is_ok_and(|best| best.expected <= expected) {
            continue;
        }
        let fair = answers.to(&sample).unwrap_or(None).and_then(|cost| money::mul_div(cost, output, sample_of(output)));
        let limit = fair.and_then(|fair| money::add_bps(fair, swap.warn_impact_bps));
        best = Ok(SwapQuote { expected, output, path, has_high_impact: limit.is_none_or(|limit| expected > limit) });
    }
    let best = best?;
    let amount =
        money::add_bps(best.expected, swap.slippage_bps).and_then(|most| money::round_up_to_digits(most, SHOWN_DIGITS));
    Ok(Quote { amount: amount.ok_or(NoQuote::TooLarge)?, rate: None, swap: Some(best) }.into())
}

impl SwapQuote {
    /// What the router passes to SwapRouter02. The output goes to the router, which splits it.
    pub fn dex_call(&self, router: Address, max_input: Units) -> Vec<u8> {
        let (amount_out, most) = (U256::from(self.output), U256::from(max_input));
        let swap = ExactOutput {
            path: self.path.clone().into(),
            recipient: router,
            amountOut: amount_out,
            amountInMaximum: most,
        };
        exactOutputCall { swap }.abi_encode()
    }
}

/// Every fee tier directly, and every pair of tiers through the intermediate token.
fn paths(swap: &Swap, input: Address) -> Vec<Vec<u8>> {
    let hop = |from: &[u8], fee: &u32, to: Address| {
        let [_, fee @ ..] = fee.to_be_bytes();
        [from, &fee, to.as_slice()].concat()
    };
    let output = swap.settle_in.address;
    let mut paths = Vec::new();
    for fee in &swap.fee_tiers {
        paths.push(hop(output.as_slice(), fee, input));
        if let Some(via) = swap.via.filter(|via| *via != input && *via != output) {
            let first = hop(output.as_slice(), fee, via);
            paths.extend(swap.fee_tiers.iter().map(|second| hop(&first, second, input)));
        }
    }
    paths
}
