//! What a payer holds, and what that means for the way to pay and its network fee.

use super::answer::{Answers, ReadError};
use super::questions::{DryRun, Expects, Handle, Questions, Returned};
use paypane_base::abi::calls::Call;
use paypane_base::config::Token;
use paypane_base::value::{Address, money::Units};

// Typical gas for calls that cannot be estimated before the allowance exists.
const APPROVE_GAS: u128 = 55_000;
const TRANSFER_GAS: u128 = 60_000;
const PAY_GAS: u128 = 120_000;
const PERMIT_GAS: u128 = 50_000;
const SWAP_GAS: u128 = 300_000;

/// How a payment is made, from the fewest prompts to the most.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Approach {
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

/// What was read of a payer's account.
pub struct Reading {
    pub funds: Funds,
    /// Tokens that will not change this payer's allowance until it is zero.
    pub needing_reset: Vec<Address>,
}

pub struct FundsAsked {
    native: Handle<Option<u128>>,
    gas_price: Handle<Option<u128>>,
    has_code: Handle<Result<bool, ReadError>>,
    tokens: Vec<TokenAsked>,
}

struct TokenAsked {
    token: Address,
    /// `None` for the native coin.
    balance: Option<Handle<Returned<u128>>>,
    allowance: Option<AllowanceAsked>,
}

struct AllowanceAsked {
    amount: Handle<Returned<u128>>,
    approve_gas: Handle<Option<u128>>,
    approval: Handle<DryRun>,
}

/// With no `spender`, nothing needs an allowance.
pub fn ask(questions: &mut Questions, owner: &Address, spender: Option<&Address>, tokens: &[&Token]) -> FundsAsked {
    let mut asked = FundsAsked {
        native: questions.coin_balance(owner),
        gas_price: questions.gas_price(),
        has_code: questions.has_code(owner, Expects::AnyAnswer),
        tokens: Vec::new(),
    };
    for token in tokens {
        let contract = (!token.is_native()).then_some(&token.address);
        asked.tokens.push(TokenAsked {
            token: token.address,
            balance: contract.map(|token| questions.number(&Call::balance_of(token, owner))),
            allowance: contract.zip(spender).map(|(token, spender)| AllowanceAsked {
                amount: questions.number(&Call::allowance(token, owner, spender)),
                approve_gas: questions.gas(&Call::approve(token, spender, 1), owner),
                approval: questions.dry_run(&Call::approve(token, spender, 1), owner, Expects::AnyAnswer),
            }),
        });
    }
    asked
}

impl FundsAsked {
    pub fn read(&self, answers: &Answers) -> Result<Reading, ReadError> {
        let (native, gas_price) = (answers.to(&self.native), answers.to(&self.gas_price));
        let (mut holdings, mut needing_reset) = (Vec::new(), Vec::new());
        for TokenAsked { token, balance, allowance } in &self.tokens {
            let balance = balance.as_ref().map_or(native, |balance| answers.to(balance).unwrap_or(None));
            let mut holding = Holding { token: *token, balance, allowance: Some(Units::MAX), approve_gas: None };
            if let Some(asked) = allowance {
                holding.allowance = answers.to(&asked.amount).unwrap_or(None);
                holding.approve_gas = answers.to(&asked.approve_gas);
                if holding.allowance > Some(0) && matches!(answers.to(&asked.approval), Ok(Some(_))) {
                    needing_reset.push(*token);
                }
            }
            holdings.push(holding);
        }
        let funds = Funds { native, gas_price, has_code: answers.to(&self.has_code)?, holdings };
        Ok(Reading { funds, needing_reset })
    }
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
    pub approach: Approach,
    pub balance: Option<Units>,
    pub token_shortfall: Units,
    /// For the whole approach, in wei.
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
        self.outlook_with(token, amount, amount, can, pay_gas)
    }

    /// For a payment that needs another `allowance` than its amount.
    pub fn outlook_with(
        &self,
        token: &Token,
        amount: Units,
        allowance: Units,
        can: Abilities,
        pay_gas: Option<u128>,
    ) -> Outlook {
        let holding = self.holding(token);
        let swaps = token.is_swapped();
        let approach = if holding.allowance >= Some(allowance) {
            Approach::Direct
        } else if can.batches {
            Approach::Batch
        } else if can.permits && token.permit.is_some() && !swaps && !self.has_code {
            Approach::Permit
        } else {
            Approach::Approve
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
        let gas = pay_gas.unwrap_or(typical.saturating_add(data_gas)).saturating_add(match approach {
            Approach::Direct => 0,
            Approach::Permit => PERMIT_GAS,
            Approach::Batch | Approach::Approve => approve_gas,
        });
        let fee = self.gas_price.and_then(|price| price.checked_mul(gas));
        let value = if token.is_native() { amount } else { 0 };
        let maybe_sponsored = self.has_code || can.batches;
        let fee_shortfall = match (fee, self.native) {
            (Some(fee), Some(native)) if !maybe_sponsored => fee.saturating_add(value).saturating_sub(native),
            _ => 0,
        };
        let token_shortfall = holding.balance.map_or(0, |balance| amount.saturating_sub(balance));
        Outlook { approach, balance: holding.balance, token_shortfall, fee, fee_shortfall }
    }
}
