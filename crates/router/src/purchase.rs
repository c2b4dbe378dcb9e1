//! The router's paying call for one quote, as the page sends it and as the proof simulates it.

use crate::reply::Terms;
use paypane_base::abi::calls::{Call, SignedPermit};
use paypane_base::abi::pay_call::Sale;
use paypane_base::abi::router::{Payment, swap_and_pay};
use paypane_base::config::{Chain, Token};
use paypane_base::json::Value;
use paypane_base::value::Address;
use paypane_engine::{order::Order, state::Draft};
use paypane_evm::chain::{proof::Intent, quote::Quote};

pub struct Purchase<'a> {
    pub chain: &'a Chain,
    pub router: Address,
    pub payment: Payment,
    pub sale: Sale<'a>,
    /// What the payer pays in. In a swap it is not the payment's.
    pub token: &'a Token,
    pub quote: &'a Quote,
}

impl<'a> Purchase<'a> {
    pub(crate) fn of(terms: &'a Terms, order: &'a Order, draft: &Draft) -> Purchase<'a> {
        let (chain, settlement) = (&order.route.chain, order.settlement());
        let payment = Payment {
            amount: settlement.amount,
            payer: order.account.address,
            deadline: draft.deadline,
            ..terms.payment_in(chain, settlement.token, order.route.payee)
        };
        let (router, sale) = (draft.spender.unwrap_or_default(), terms.sale(&order.bill));
        Purchase { chain, router, payment, sale, token: &order.token, quote: &order.quote }
    }

    pub fn call(&self, permit: Option<&SignedPermit>) -> Call {
        let Purchase { chain, router, payment, token, quote, .. } = self;
        let data = match (quote.swap.as_ref().zip(chain.swap.as_ref()), permit) {
            (Some((route, swap)), _) => {
                swap_and_pay(payment, token.address, quote.amount, swap.router, route.dex_call(*router, quote.amount))
            }
            (None, Some(permit)) => chain.router_abi.pay_with_permit(payment, permit),
            (None, None) => chain.router_abi.pay_for(payment, self.sale),
        };
        Call { to: *router, data, value: if token.is_native() { payment.amount } else { 0 } }
    }

    /// An approval stands in for a permit, which would have to be signed first.
    pub fn intent(&self, pretence: Value) -> Intent<'a> {
        let swap = self.chain.swap.as_ref().filter(|_| self.quote.swap.is_some());
        Intent {
            call: self.call(None),
            payment: self.payment.clone(),
            spent: self.token,
            settled: swap.map_or(self.token, |swap| &swap.settle_in),
            most: self.quote.amount,
            pretence,
        }
    }
}
