//! The proof that guards a payer's approval, run for a made-up payer with made-up money.

use alloy_primitives::U256;
use alloy_sol_types::SolCall;
use paypane_base::abi::calls::{Call, approveCall};
use paypane_base::abi::{pay_call::Sale, router::Payment};
use paypane_base::config::Token;
use paypane_base::value::{Address, money::Units};
use paypane_evm::chain::{pretence::fund, proof::Outcome, quote::Quote, rpc::Reader, simulate::Script};
use paypane_router::Purchase;

pub(crate) struct DryPayment<'a> {
    pub router: Address,
    pub payment: Payment,
    pub sale: Sale<'a>,
    /// What the payer pays in.
    pub token: &'a Token,
    pub quote: &'a Quote,
}

impl DryPayment<'_> {
    pub(crate) async fn run(&self, reader: &Reader<'_>) -> Outcome {
        // More than is due, so that a router which takes too much can.
        let pretence = match fund(reader, self.token, self.payment.payer, self.quote.amount.saturating_mul(3)).await {
            Ok(pretence) => pretence,
            Err(outcome) => return outcome,
        };
        let DryPayment { router, sale, token, quote, .. } = *self;
        let purchase = Purchase { chain: reader.chain, router, payment: self.payment.clone(), sale, token, quote };
        reader.prove(&purchase.intent(pretence)).await
    }

    /// Whether a simulation shows the payment go through, and then fail for the same amount and for another.
    pub(crate) async fn shows_repeats_refused(&self, reader: &Reader<'_>) -> bool {
        let DryPayment { router, sale, token, quote, .. } = *self;
        let (from, funds) = (self.payment.payer, quote.amount.saturating_mul(4));
        let Ok(pretence) = fund(reader, token, from, funds).await else { return false };
        let pay = |more| {
            let payment = Payment { amount: quote.amount.saturating_add(more), ..self.payment.clone() };
            Purchase { chain: reader.chain, router, payment, sale, token, quote }.call(None)
        };
        let approval = approveCall { spender: router, amount: U256::MAX }.abi_encode();
        let approval = (!token.is_native()).then(|| Call::new(&token.address, approval));
        let script = Script { from, calls: approval.into_iter().chain([0, 0, 1].map(pay)).collect(), pretence };
        for url in &reader.chain.rpc_urls {
            if let Some(run) = reader.simulate(Some(url), &script).await.unwrap_or_default().first() {
                return matches!(run.results[..], [.., Ok(_), Err(_), Err(_)]);
            }
        }
        false
    }
}

/// What the payee would get, if all went right.
pub(crate) fn gain_in(outcome: &Outcome) -> Option<Units> {
    if let Outcome::Proved { gain, .. } = outcome { Some(*gain) } else { None }
}

/// Why a simulation showed nothing.
pub(crate) fn untried(outcome: &Outcome) -> &'static str {
    match outcome {
        Outcome::CannotSimulate => "no RPC can do that",
        Outcome::Unreachable => "no RPC answered",
        _ => "no balance of this token could be made up. A real payer's payment is still simulated",
    }
}
