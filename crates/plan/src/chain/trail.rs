//! How a subscription shows on chain. The manager's events are unpublished, so a log is known by the values that it
//! holds, and a transaction is found by the payer's transfer in it, which every token logs in the same way.

use crate::records::Proof;
use crate::terms::Terms;
use alloy_sol_types::{SolCall, SolEvent, sol};
use paypane_base::abi::calls::{Call, Transfer, word_value};
use paypane_base::abi::router::Event;
use paypane_base::abi::signature::Role;
use paypane_base::config::Chain;
use paypane_base::json::{Value, json};
use paypane_base::value::{Address, B256, money::Units};
use paypane_engine::records::Allowance;
use paypane_engine::state::{Common, Trace};
use paypane_evm::chain::mined::{Calldata, Log, Receipt, Transaction};
use std::rc::Rc;

sol! {
    function subscribe(bytes32 planId);
}

pub(crate) fn subscribe_call(manager: &Address, plan_id: B256) -> Call {
    Call::new(manager, subscribeCall { planId: plan_id }.abi_encode())
}

#[derive(Clone)]
pub(crate) struct Trail {
    pub chain: Rc<Chain>,
    pub manager: Address,
    pub on_chain_id: B256,
    pub payer: Address,
    pub token: Address,
}

impl Trail {
    pub(crate) fn of(terms: &Terms, payer: Address, manager: Address) -> Trail {
        Trail { chain: terms.chain.clone(), manager, on_chain_id: terms.on_chain_id, payer, token: terms.token.address }
    }

    pub(crate) fn allowance(&self) -> Allowance {
        Allowance { chain_id: self.chain.id, payer: self.payer, token: self.token, spender: self.manager }
    }

    pub(crate) fn call(&self) -> Call {
        subscribe_call(&self.manager, self.on_chain_id)
    }

    /// The filter for the payer's transfers.
    pub(crate) fn transfers(&self) -> Value {
        json!({ "address": self.token, "topics": [Transfer::SIGNATURE_HASH, self.payer.into_word()] })
    }

    pub(crate) fn names_plan_and_payer(&self, log: &Log) -> bool {
        [self.on_chain_id, self.payer.into_word()].iter().all(|wanted| values(log).any(|value| value == *wanted))
    }

    /// The id is documented to come first. No other value is tried: a day or a fee could be the id of another of the
    /// payer's subscriptions, which a dry run would confirm.
    pub(crate) fn first_value(&self, log: &Log) -> Option<u128> {
        let first = values(log).find(|value| ![self.on_chain_id, self.payer.into_word()].contains(value));
        first.and_then(as_id)
    }

    pub(crate) fn spent_in(&self, logs: &[Log]) -> Units {
        let transfers = logs.iter().filter_map(|log| log.transfer_from(self.token, self.payer));
        transfers.fold(0, |sum, moved| sum.saturating_add(moved.amount))
    }

    /// Whether a transaction with these logs subscribed. A returning payer's log may hold only the id, and their own
    /// call then proves it.
    pub(crate) fn prove(
        &self,
        block: u64,
        logs: &[Log],
        spent: Units,
        transaction: Option<&Transaction>,
    ) -> Option<Proof> {
        let logs: Vec<_> = logs.iter().filter(|log| log.address == self.manager).collect();
        let named: Vec<_> = logs.iter().filter(|log| self.names_plan_and_payer(log)).collect();
        let likely_id = match (named.first(), &self.chain.subscriptions.event) {
            (Some(_), Some(event)) => {
                named.iter().find_map(|log| event.read(&log.topics, &log.data, Role::SubscriptionId)).and_then(as_id)
            }
            (Some(log), None) => self.first_value(log),
            (None, _) if transaction.is_some_and(|it| self.is_own_call(it, spent)) => self.first_value(logs.first()?),
            (None, _) => return None,
        };
        let is_id_repeated = logs.iter().filter(|log| self.first_value(log) == likely_id).count() > 1;
        Some(Proof { manager: self.manager, block, time: None, spent, likely_id, is_id_repeated })
    }

    fn is_own_call(&self, transaction: &Transaction, spent: Units) -> bool {
        let is_direct = transaction.from == Some(self.payer) && transaction.to == Some(self.manager);
        let subscribes = transaction.input.as_ref().is_some_and(|input| input.holds(&self.call().data));
        subscribes && (is_direct || spent > 0 && transaction.involves(self.payer))
    }
}

fn values(log: &Log) -> impl Iterator<Item = B256> {
    log.topics.iter().skip(1).chain(&log.data).copied()
}

fn as_id(value: B256) -> Option<u128> {
    Some(word_value(value)).filter(|id| *id < u128::MAX)
}

impl paypane_engine::trail::Trail for Trail {
    fn filter(&self) -> Value {
        self.transfers()
    }

    fn subject(&self) -> Value {
        json!([self.transfers(), self.manager, self.on_chain_id])
    }

    fn read_event(&self, log: &Log) -> Option<Box<Event>> {
        let moved = log.transfer_from(self.token, self.payer)?;
        Some(Box::new(Event {
            transaction: log.transaction,
            merchant: moved.to,
            token: self.token,
            amount: moved.amount,
        }))
    }

    fn is_shown_by_one_log(&self) -> bool {
        false
    }

    fn read_receipt(&self, receipt: &Receipt, transaction: Option<&Transaction>) -> Option<Box<Event>> {
        let amount = self.prove(receipt.block?, &receipt.logs, self.spent_in(&receipt.logs), transaction)?.spent;
        let transaction = receipt.logs.first()?.transaction;
        Some(Box::new(Event { transaction, merchant: self.manager, token: self.token, amount }))
    }

    fn used_check(&self) -> Option<Call> {
        None
    }

    fn names_bill(&self) -> bool {
        false
    }

    fn is_another_call(&self, input: &Calldata) -> bool {
        !input.holds(&self.call().data)
    }

    fn judge(&self, _: &Common, event: &Event) -> Trace {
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

    fn trail() -> Trail {
        Trail { chain: Rc::default(), manager: MANAGER, on_chain_id: PLAN, payer: PAYER, token: Address::ZERO }
    }

    fn log(address: Address, plan: B256, payer: Address, id: u8) -> Log {
        let (topics, data) = (vec![B256::repeat_byte(9), plan, payer.into_word()], vec![B256::with_last_byte(id)]);
        Log { address, topics, data, ..Log::default() }
    }

    #[test]
    fn the_id_comes_only_from_the_managers_log_for_this_plan_and_payer() {
        let id_in = |logs: &[Log]| trail().prove(1, logs, 5, None).map(|proof| proof.likely_id);
        let mut logs = vec![
            log(OTHER, PLAN, PAYER, 1),
            log(MANAGER, B256::repeat_byte(5), PAYER, 2),
            log(MANAGER, PLAN, OTHER, 3),
        ];
        assert_eq!(id_in(&logs), None);
        logs.push(log(MANAGER, PLAN, PAYER, 7));
        assert_eq!(id_in(&logs), Some(Some(7)));
        // A hash where the id was expected is too large to be carried.
        assert_eq!(id_in(&[Log { data: vec![B256::repeat_byte(8)], ..log(MANAGER, PLAN, PAYER, 0) }]), Some(None));
    }

    #[test]
    fn a_log_with_only_an_id_counts_beside_the_payers_own_call_for_this_plan() {
        let logs = [Log { address: MANAGER, topics: vec![B256::ZERO, B256::with_last_byte(7)], ..Log::default() }];
        let id = |from, to, plan, spent| {
            let input = Some(Calldata(subscribe_call(&MANAGER, plan).data));
            let transaction = Transaction { from: Some(from), to: Some(to), input, ..Transaction::default() };
            trail().prove(1, &logs, spent, Some(&transaction)).and_then(|proof| proof.likely_id)
        };
        assert_eq!([id(PAYER, MANAGER, PLAN, 0), id(OTHER, PAYER, PLAN, 5)], [Some(7); 2]);
        assert_eq!(
            [id(PAYER, MANAGER, B256::ZERO, 5), id(OTHER, MANAGER, PLAN, 5), id(OTHER, PAYER, PLAN, 0)],
            [None; 3]
        );
    }
}
