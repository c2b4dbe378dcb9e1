//! Transfers from one payer to the deposit address.

use alloy_sol_types::SolEvent;
use paypane_base::abi::calls::{Call, Transfer};
use paypane_base::abi::router::Event;
use paypane_base::json::{Value, json};
use paypane_base::value::Address;
use paypane_engine::state::{Common, Trace};
use paypane_engine::trail::Trail;
use paypane_evm::chain::mined::{Calldata, Log, Receipt, Transaction};

pub(crate) struct TransferTrail {
    pub token: Address,
    pub from: Address,
    pub to: Address,
}

impl Trail for TransferTrail {
    fn filter(&self) -> Value {
        json!({ "address": self.token, "topics": [Transfer::SIGNATURE_HASH, self.from.into_word(), self.to.into_word()] })
    }

    fn subject(&self) -> Value {
        self.filter()
    }

    fn read_event(&self, log: &Log) -> Option<Box<Event>> {
        let amount = log.transfer_from(self.token, self.from).filter(|moved| moved.to == self.to)?.amount;
        Some(Box::new(Event { transaction: log.transaction, merchant: self.to, token: self.token, amount }))
    }

    fn is_shown_by_one_log(&self) -> bool {
        true
    }

    fn read_receipt(&self, receipt: &Receipt, _: Option<&Transaction>) -> Option<Box<Event>> {
        receipt.logs.iter().rev().find_map(|log| self.read_event(log))
    }

    fn used_check(&self) -> Option<Call> {
        None
    }

    fn names_bill(&self) -> bool {
        false
    }

    fn is_another_call(&self, input: &Calldata) -> bool {
        !input.holds(self.to.as_slice())
    }

    /// It is the payer's money, whatever its size.
    fn judge(&self, _: &Common, event: &Event) -> Trace {
        Trace::Sent(event.transaction)
    }
}
