//! Spells in which every RPC answers 429, begun at the moment that it matters.

use super::simulate::is_simulation;
use crate::faults::Fault;
use crate::json::Value;
use crate::world::World;
use std::cell::RefCell;

#[derive(Default)]
pub struct Outages(RefCell<Vec<Outage>>);

struct Outage {
    fault: Fault,
    until: i64,
    /// The wallet reads through a busy RPC too.
    stops_wallet: bool,
}

impl Outages {
    /// Gives each of `faults` its chance.
    pub fn may_begin(&self, world: &World, faults: &[Fault]) {
        for &fault in faults.iter().filter(|fault| world.strikes(**fault)) {
            let (until, stops_wallet) = (world.now() + world.between(5000..75_000), world.between(0..4) > 0);
            self.0.borrow_mut().push(Outage { fault, until, stops_wallet });
        }
    }

    pub fn stop_rpc(&self, world: &World, on: usize, method: &str, params: &Value) -> bool {
        self.0.borrow().iter().any(|outage| outage.stops(world, on, method, params))
    }

    pub fn stop_wallet(&self, world: &World, on: usize, method: &str, params: &Value) -> bool {
        self.0.borrow().iter().any(|outage| outage.stops_wallet && outage.stops(world, on, method, params))
    }

    pub fn are_over(&self, world: &World) -> bool {
        self.0.borrow().iter().all(|outage| outage.until <= world.now())
    }
}

impl Outage {
    fn stops(&self, world: &World, on: usize, method: &str, params: &Value) -> bool {
        world.now() < self.until
            && match self.fault {
                Fault::RpcBusyForProofs => is_simulation(method, params),
                Fault::RpcBusyForLogs => method == "eth_getLogs",
                Fault::OtherChainBusy => on == 1,
                _ => true,
            }
    }
}
