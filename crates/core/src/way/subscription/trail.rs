//! The manager's log of a subscription. Its signature is unpublished, so it is known by the values that it holds.

use super::subscribeCall;
use crate::abi::signature::Role;
use crate::chain::calls::{Call, word_value, words};
use crate::chain::router::{Event, was_written_by};
use crate::config::Chain;
use crate::state::{State, Trace};
use crate::value::{Address, B256, json::Json};
use crate::way::{Calldata, Trail};
use alloy_sol_types::SolCall;
use std::rc::Rc;

pub(super) struct ManagerLog {
    pub chain: Rc<Chain>,
    pub manager: Address,
    pub on_chain_id: B256,
    pub payer: Address,
}

impl ManagerLog {
    pub fn is(&self, log: &Json) -> bool {
        let values = values(log);
        was_written_by(log, &self.manager)
            && values.contains(&self.on_chain_id)
            && values.contains(&self.payer.into_word())
    }

    /// The id is documented to come first. No other value is tried: a day or a fee could be the id of another of the
    /// payer's subscriptions, which a dry run would confirm.
    pub fn id_in(&self, logs: &[Json]) -> Option<u128> {
        let mut own = logs.iter().filter(|log| self.is(log));
        let id = match &self.chain.subscriptions.event {
            Some(event) => own.find_map(|log| event.read(log, Role::SubscriptionId)),
            None => values(own.next()?)
                .into_iter()
                .find(|value| ![self.on_chain_id, self.payer.into_word()].contains(value)),
        };
        id.map(word_value).filter(|id| *id < u128::MAX)
    }
}

fn values(log: &Json) -> Vec<B256> {
    let topics = log.get("topics").items().iter().skip(1).filter_map(Json::hash);
    topics.chain(words(&log.get("data").bytes().unwrap_or_default())).collect()
}

impl Trail for ManagerLog {
    fn filter(&self) -> Json {
        Json::object([("address", self.manager.into())])
    }

    fn subject(&self) -> Json {
        self.payer.into()
    }

    fn read_event(&self, log: &Json) -> Option<Box<Event>> {
        let transaction = log.get("transactionHash").hash().filter(|_| self.is(log))?;
        // The token and the amount are in the receipt, which `standing.rs` reads next.
        Some(Box::new(Event { transaction, merchant: self.payer, token: Address::ZERO, amount: 0 }))
    }

    fn used_check(&self) -> Option<Call> {
        None
    }

    fn is_another_call(&self, input: &Calldata) -> bool {
        !input.holds(&subscribeCall::SELECTOR) || !input.holds(self.on_chain_id.as_slice())
    }

    fn judge(&self, _: &State, event: &Event) -> Trace {
        Trace::Sent(event.transaction)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MANAGER: Address = Address::repeat_byte(1);
    const PAYER: Address = Address::repeat_byte(2);
    const OTHER: Address = Address::repeat_byte(3);
    const PLAN: B256 = B256::repeat_byte(4);

    fn log(author: Address, plan: B256, payer: Address, id: u8) -> Json {
        let topics = [B256::repeat_byte(9), plan, payer.into_word()].map(Json::from);
        Json::object([
            ("address", author.into()),
            ("topics", Json::List(topics.into())),
            ("data", B256::with_last_byte(id).into()),
        ])
    }

    #[test]
    fn the_id_comes_only_from_the_managers_log_for_this_plan_and_payer() {
        let trail = ManagerLog { chain: Rc::default(), manager: MANAGER, on_chain_id: PLAN, payer: PAYER };
        let mut logs = vec![
            log(OTHER, PLAN, PAYER, 1),
            log(MANAGER, B256::repeat_byte(5), PAYER, 2),
            log(MANAGER, PLAN, OTHER, 3),
        ];
        assert!(!logs.iter().any(|log| trail.is(log)));
        assert_eq!(trail.id_in(&logs), None);
        logs.push(log(MANAGER, PLAN, PAYER, 7));
        assert_eq!(trail.id_in(&logs), Some(7));
        // A hash where the id was expected is too large to be carried.
        let with_hash = Json::object([("data", B256::repeat_byte(8).into())]).over(&log(MANAGER, PLAN, PAYER, 0));
        assert!(trail.is(&with_hash));
        assert_eq!(trail.id_in(&[with_hash]), None);
    }
}
