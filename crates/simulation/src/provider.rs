//! A deposit's provider: its addresses, the money that reaches them, and its sweeps.

use crate::chain::{FINALITY, Fate, time_of};
use crate::contracts::{Call, MERCHANTS, TOKEN, TREASURY, Transfer};
use crate::faults::{Fault, Path};
use crate::others;
use crate::world::{MADE_AT, World};
use alloy_primitives::{Address, B256};
use alloy_sol_types::SolEvent;

/// A five-hundredth of the invoice. The provider does not count so little.
pub const DUST: u128 = 99_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    pub on: usize,
    pub address: Address,
}

/// A transfer to one of the invoice's addresses, since the invoice was made.
#[derive(Clone, Copy, Debug)]
pub struct Arrival {
    pub hash: B256,
    pub place: Place,
    pub amount: u128,
    pub landed_at: i64,
}

/// Every address that the invoice has had, oldest first.
pub fn places(world: &World) -> Vec<Place> {
    let listed = |on| Place { on, address: MERCHANTS[0] };
    match world.path {
        Path::Deposit => (0..=usize::from(world.has(Fault::TwoNetworks))).map(listed).collect(),
        Path::Session => world.session.borrow().given.iter().map(|quote| quote.place).collect(),
        _ => Vec::new(),
    }
}

/// Without dust, and with those in the block that no node shows yet.
pub fn arrivals(world: &World) -> Vec<Arrival> {
    let mut arrivals = Vec::new();
    for place in places(world) {
        for transaction in &world.chains[place.on].borrow().transactions {
            let Fate::Mined { block, logs: Some(logs) } = &transaction.fate else { continue };
            let is_to_it =
                |topics: &[B256]| topics[0] == Transfer::SIGNATURE_HASH && topics[2] == place.address.into_word();
            for (_, log) in logs.iter().filter(|(_, log)| is_to_it(log.topics())) {
                let amount = alloy_primitives::U256::from_be_slice(&log.data).saturating_to();
                arrivals.push(Arrival { hash: transaction.hash, place, amount, landed_at: time_of(*block) });
            }
        }
    }
    arrivals.retain(|arrival| arrival.landed_at >= MADE_AT && arrival.amount > DUST);
    arrivals
}

pub fn uncounted(world: &World) -> Vec<Arrival> {
    let (mut arrivals, api) = (arrivals(world), world.api.borrow());
    arrivals.retain(|arrival| api.credited.iter().all(|credited| credited.hash != arrival.hash));
    arrivals
}

/// What it has yet to count, of the money that is `age` old.
pub fn countable(world: &World, age: i64) -> Vec<Arrival> {
    let live = places(world).last().copied().filter(|_| world.has(Fault::ProviderForgetsReplacedAddress));
    let mut waiting = uncounted(world);
    waiting.retain(|it| it.landed_at + age <= world.now() && live.is_none_or(|live| live == it.place));
    waiting
}

/// Moves money on as soon as it is final, which may be long before it is counted.
pub fn sweep(world: &World) {
    for place in places(world) {
        let held = {
            let chain = world.chains[place.on].borrow();
            let held = chain.since(world.now() - FINALITY).map(|it| it.balance(TOKEN, place.address)).min();
            held.filter(|held| {
                *held > DUST
                    && chain.transactions.iter().all(|it| it.payer != place.address || it.fate != Fate::Pending)
            })
        };
        if let Some(held) = held {
            others::send(world, place.on, place.address, Call::transfer(TREASURY, held), world.between(0..4000));
        }
    }
}
