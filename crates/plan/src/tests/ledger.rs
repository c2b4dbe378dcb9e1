//! One token and one manager, which behave as the sandbox's do.

use crate::chain::standing::{ExpiredByFailure, subscriberCancelCall};
use crate::chain::trail::subscribeCall;
use crate::samples::MANAGER;
use alloy_primitives::keccak256;
use alloy_sol_types::{SolCall, SolEvent};
use paypane_base::abi::calls::{Call, Transfer, approveCall, word, word_value};
use paypane_base::value::{Address, B256};
use paypane_engine::samples::USDC;
use std::collections::BTreeMap;

pub(super) const PLAN: B256 = B256::repeat_byte(0x11);
pub(super) const OTHER_PLAN: B256 = B256::repeat_byte(0x22);
pub(super) const MONTH: u128 = 10_000_000;
const PAYEE: Address = Address::repeat_byte(0x44);

/// The contract, the topics and the data.
pub(super) type Event = (Address, Vec<B256>, B256);

#[derive(Clone, Default)]
pub(super) struct Ledger {
    spent: BTreeMap<Address, u128>,
    pub allowances: BTreeMap<Address, u128>,
    /// By id, from 1: the plan, the payer and the API's status.
    pub subscriptions: Vec<(B256, Address, &'static str)>,
    pub must_reset: bool,
    pub surcharge: u128,
    pub events: Vec<Event>,
}

impl Ledger {
    pub(super) fn execute(&mut self, from: Address, call: &Call) -> Result<B256, &'static str> {
        let argument = |at: usize| B256::from_slice(&call.data[4 + 32 * at..][..32]);
        let (account, selector) = (|| Address::from_word(argument(0)), &call.data[..4]);
        let is = |like: Call| like.data[..4] == *selector;
        if call.to == MANAGER && selector == subscribeCall::SELECTOR {
            self.subscribe(from, argument(0))?;
        } else if call.to == MANAGER && selector == subscriberCancelCall::SELECTOR {
            let found = self.subscriptions.get_mut((word_value(argument(0)) as usize).wrapping_sub(1));
            found.filter(|it| it.1 == from && it.2 == "ACTIVE").ok_or("not your active subscription")?.2 = "CANCELLED";
        } else if selector == approveCall::SELECTOR {
            let (amount, allowance) = (word_value(argument(1)), self.allowances.entry(from).or_default());
            if self.must_reset && amount > 0 && *allowance > 0 {
                return Err("reset it first");
            }
            *allowance = amount;
            let topics = vec![keccak256("Approval(address,address,uint256)"), from.into_word(), argument(0)];
            self.events.push((USDC, topics, word(amount)));
        } else if is(Call::transfer(&USDC, &from, 0)) {
            self.transfer(from, word_value(argument(1)));
        } else if is(Call::balance_of(&USDC, &from)) {
            return Ok(word(1000 * MONTH - self.spent.get(&account()).unwrap_or(&0)));
        } else if is(Call::allowance(&USDC, &from, &from)) {
            return Ok(word(*self.allowances.get(&account()).unwrap_or(&0)));
        } else {
            return if is(Call::decimals(&USDC)) { Ok(word(6)) } else { Err("no such function") };
        }
        Ok(word(1))
    }

    /// A second `subscribe` charges again, and a returning payer's log names neither plan nor payer.
    fn subscribe(&mut self, payer: Address, plan: B256) -> Result<(), &'static str> {
        let price =
            [(PLAN, MONTH), (OTHER_PLAN, 2 * MONTH)].into_iter().find(|it| it.0 == plan).ok_or("plan not active")?.1;
        let allowance = self.allowances.entry(payer).or_default();
        *allowance = allowance.checked_sub(price + self.surcharge).ok_or("ERC20: insufficient allowance")?;
        self.transfer(payer, price + self.surcharge);
        let last = self.subscriptions.iter().rposition(|it| (it.0, it.1) == (plan, payer));
        let ended = last.filter(|at| self.subscriptions[*at].2 != "ACTIVE");
        let at = ended.unwrap_or(self.subscriptions.len());
        self.subscriptions.splice(at..at + usize::from(ended.is_some()), [(plan, payer, "ACTIVE")]);
        let topics = [B256::repeat_byte(1), word(at as u128 + 1), plan, payer.into_word()];
        self.events.push((MANAGER, topics[..if ended.is_some() { 2 } else { 4 }].into(), word(1)));
        self.events.push((MANAGER, vec![B256::repeat_byte(2), topics[1]], word(1)));
        Ok(())
    }

    fn transfer(&mut self, from: Address, amount: u128) {
        *self.spent.entry(from).or_default() += amount;
        self.events.push((USDC, vec![Transfer::SIGNATURE_HASH, from.into_word(), PAYEE.into_word()], word(amount)));
    }

    pub(super) fn fail_a_charge(&mut self, id: usize) {
        self.subscriptions[id - 1].2 = "EXPIRED_BY_FAILURE";
        self.events.push((MANAGER, vec![ExpiredByFailure::SIGNATURE_HASH, word(id as u128)], B256::ZERO));
    }
}
