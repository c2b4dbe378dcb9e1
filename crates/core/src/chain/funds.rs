//! What a payer holds, and what that means for the way to pay and its network fee.

use super::rpc::{ReadError, Reader};
use super::{batch::Batch, calls::Call};
use crate::config::Token;
use crate::ports::Task;
use crate::value::{Address, money::Units};
use std::rc::Rc;

// Typical gas for calls that cannot be estimated before the allowance exists.
const APPROVE_GAS: u128 = 55_000;
const TRANSFER_GAS: u128 = 60_000;
const PAY_GAS: u128 = 120_000;
const PERMIT_GAS: u128 = 50_000;
const SWAP_GAS: u128 = 300_000;

/// How a payment is made, from the fewest prompts to the most.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Plan {
    /// Nothing needs approving.
    Direct,
    /// Approve and pay in one atomic `wallet_sendCalls`.
    Batch,
    /// Sign a permit, then pay with it.
    Permit,
    Approve,
}

#[derive(Clone, Debug, Default)]
pub struct Funds {
    pub native: Option<Units>,
    pub gas_price: Option<u128>,
    /// A contract, or an EIP-7702 account.
    pub has_code: bool,
    pub holdings: Vec<Holding>,
}

/// Each part is `None` where it could not be read, so one broken token hides no other.
#[derive(Clone, Debug, Default)]
pub struct Holding {
    pub token: Address,
    pub balance: Option<Units>,
    pub allowance: Option<Units>,
    pub approve_gas: Option<u128>,
}

/// `router` is `None` for a plain transfer, which needs no allowance.
pub fn read<'a>(
    reader: &'a Reader,
    owner: &Address,
    router: Option<&Address>,
    tokens: &'a [Rc<Token>],
) -> Task<'a, Result<Rc<Funds>, ReadError>> {
    let mut batch = Batch::default();
    batch.about_account("eth_getBalance", owner, None).ask("eth_gasPrice").code(owner);
    for token in tokens.iter().filter(|token| !token.is_native()).map(|token| &token.address) {
        batch.call(Call::balance_of(token, owner));
        if let Some(router) = router {
            batch.call(Call::allowance(token, owner, router)).gas(&Call::approve(token, router, 1), owner);
        }
    }
    let (answers, needs_allowance) = (reader.ask(&mut batch), router.is_some());
    Box::pin(async move {
        let answers = answers.await?;
        let (native, gas_price) = (answers.take().json().quantity(), answers.take().json().quantity());
        let has_code = answers.take().has_code().ok_or(ReadError::Unreachable)?;
        let mut holdings = Vec::new();
        for token in tokens {
            let balance = if token.is_native() { native } else { answers.take().number(0) };
            let mut holding = Holding { token: token.address, balance, allowance: Some(Units::MAX), approve_gas: None };
            if needs_allowance && !token.is_native() {
                (holding.allowance, holding.approve_gas) = (answers.take().number(0), answers.take().json().quantity());
            }
            holdings.push(holding);
        }
        Ok(Rc::new(Funds { native, gas_price, has_code, holdings }))
    })
}

/// What the wallet and the router can do.
#[derive(Clone, Copy, Debug)]
pub struct Abilities {
    pub batches: bool,
    pub permits: bool,
    pub is_transfer: bool,
}

/// What paying a given amount will take, and what is missing for it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Outlook {
    pub plan: Plan,
    pub balance: Option<Units>,
    pub token_shortfall: Units,
    /// For the whole plan, in wei.
    pub fee: Option<Units>,
    pub fee_shortfall: Units,
}

impl Funds {
    pub fn holding(&self, token: &Token) -> &Holding {
        const UNREAD: &Holding = &Holding { token: Address::ZERO, balance: None, allowance: None, approve_gas: None };
        self.holdings.iter().find(|holding| holding.token == token.address).unwrap_or(UNREAD)
    }

    /// `pay_gas` is the node's estimate for the paying call, where it could give one.
    pub fn outlook(&self, token: &Token, amount: Units, can: Abilities, pay_gas: Option<u128>) -> Outlook {
        let holding = self.holding(token);
        let swaps = token.is_swapped();
        let plan = match () {
            _ if holding.allowance >= Some(amount) => Plan::Direct,
            _ if can.batches => Plan::Batch,
            _ if can.permits && token.permit.is_some() && !swaps && !self.has_code => Plan::Permit,
            _ => Plan::Approve,
        };
        let approve_gas = holding.approve_gas.unwrap_or(APPROVE_GAS);
        // A rollup's estimate includes its data fee, which the longer paying call pays too.
        let data_gas = approve_gas.saturating_sub(APPROVE_GAS);
        let typical = if can.is_transfer {
            TRANSFER_GAS
        } else if swaps {
            SWAP_GAS
        } else {
            PAY_GAS
        };
        let gas = pay_gas.unwrap_or(typical.saturating_add(data_gas)).saturating_add(match plan {
            Plan::Direct => 0,
            Plan::Permit => PERMIT_GAS,
            Plan::Batch | Plan::Approve => approve_gas,
        });
        let fee = self.gas_price.and_then(|price| price.checked_mul(gas));
        let value = if token.is_native() { amount } else { 0 };
        let maybe_sponsored = self.has_code || can.batches;
        let fee_shortfall = match (fee, self.native) {
            (Some(fee), Some(native)) if !maybe_sponsored => fee.saturating_add(value).saturating_sub(native),
            _ => 0,
        };
        let token_shortfall = holding.balance.map_or(0, |balance| amount.saturating_sub(balance));
        Outlook { plan, balance: holding.balance, token_shortfall, fee, fee_shortfall }
    }
}
