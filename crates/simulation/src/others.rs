//! What others send: strangers, an exchange, the provider and the billing service.

use crate::chain::{Transaction, block_at};
use crate::contracts::{Any, Call, INVOICE_ID, MERCHANTS, OTHER_PLAN, PAYERS, Payment, ROUTER, STRANGER, TOKEN};
use crate::faults::Fault;
use crate::ledger::standing_allowance;
use crate::provider::{self, DUST, Place};
use crate::world::World;
use alloy_primitives::{Address, U256};

/// Long before the invoice or the plan was made.
const LONG_AGO: u64 = 100;
pub const PART: u128 = 10_000_000;
pub const MORE_THAN_ALL: u128 = 70_000_000;

pub fn write_the_past(world: &World) {
    let mut chain = world.chains[0].borrow_mut();
    for payer in PAYERS.into_iter().filter(|_| world.path.is_plan()) {
        let amount = U256::from(standing_allowance(world) + u128::from(world.has(Fault::RunsOtherPlan)));
        chain.add_past(LONG_AGO, payer, Call::new(TOKEN, Any::approveCall { spender: ROUTER, amount }));
        if world.has(Fault::RunsOtherPlan) {
            chain.add_past(LONG_AGO, payer, Call::new(ROUTER, Any::subscribeCall { plan: OTHER_PLAN }));
        }
    }
    if world.has(Fault::OldMoneyAtAddress) {
        chain.add_past(LONG_AGO, STRANGER, Call::transfer(MERCHANTS[0], MORE_THAN_ALL));
    }
    if world.has(Fault::PartlyPrepaid) {
        chain.add_past(block_at(-30_000), STRANGER, Call::transfer(MERCHANTS[0], 2 * PART));
    }
}

/// Gives each of their faults its chance.
pub fn act(world: &World) {
    if world.path.is_plan() && world.strikes(Fault::MonthPasses) {
        for payer in PAYERS.into_iter().filter(|payer| world.chains[0].borrow().latest().is_subscribed(*payer)) {
            send(world, 0, STRANGER, Call::new(ROUTER, Any::chargeCall { payer }), 0);
        }
    }
    for (fault, amount) in [(Fault::DepositFromElsewhere, PART), (Fault::FullDepositFromElsewhere, MORE_THAN_ALL)] {
        if world.path.is_transfer() && world.strikes(fault) {
            deposit(world, amount);
        }
    }
    if let Some(place) =
        provider::places(world).last().filter(|_| !world.has(Fault::Dust) && world.strikes(Fault::Dust))
    {
        withdraw(world, *place, DUST, 0);
    }
    if world.strikes(Fault::IdTakenByStranger) {
        pay_router(world, 0, STRANGER, 1);
    }
    let bill = world.api.borrow().bill;
    if MERCHANTS.contains(&bill.payee) && world.strikes(Fault::PaidOnOtherChain) {
        pay_router(world, 1, bill.payee, bill.amount);
    }
}

/// To any address that the provider has given.
pub fn deposit(world: &World, amount: u128) {
    let places = provider::places(world);
    if !places.is_empty() {
        let place = places[world.between(0..places.len() as i64) as usize];
        withdraw(world, place, amount, 0);
    }
}

/// From an exchange. Returns the transaction's number on its chain.
pub fn withdraw(world: &World, place: Place, amount: u128, delay: i64) -> usize {
    world.log(|| format!("exchange: sends {amount} to {place:?}"));
    send(world, place.on, STRANGER, Call::transfer(place.address, amount), delay)
}

pub fn send(world: &World, on: usize, from: Address, call: Call, delay: i64) -> usize {
    world.chains[on].borrow_mut().add(Transaction::of_other(from, call, world.now() + delay))
}

fn pay_router(world: &World, on: usize, merchant: Address, amount: u128) {
    let (amount, referrer, deadline) = (U256::from(amount), Address::ZERO, U256::from(u64::MAX));
    let payment = Payment { id: INVOICE_ID, token: TOKEN, amount, merchant, referrer, fee: 0, cut: 0, deadline };
    send(world, on, STRANGER, Call::new(ROUTER, Any::payCall { payment }), 0);
}
