//! How a payment shows on one chain.

use crate::state::{Common, Trace};
use paypane_base::abi::{calls::Call, router::Event};
use paypane_base::json::Value;
use paypane_evm::chain::mined::{Calldata, Log, Receipt, Transaction};

/// It is made from an attempt alone, so that it can be followed while the API is down.
pub trait Trail {
    /// The `address` and `topics` of a log filter.
    fn filter(&self) -> Value;

    /// What tells it from another trail on its chain.
    fn subject(&self) -> Value;

    fn read_event(&self, log: &Log) -> Option<Box<Event>>;

    /// Whether one log can show the payment. If not, it only names a transaction for `read_receipt`.
    fn is_shown_by_one_log(&self) -> bool;

    fn read_receipt(&self, receipt: &Receipt, transaction: Option<&Transaction>) -> Option<Box<Event>>;

    /// A view that is not zero once the chain holds a payment for the bill.
    fn used_check(&self) -> Option<Call>;

    /// Whether its events name the bill, so that one counts though no attempt of this browser's is in flight.
    fn names_bill(&self) -> bool;

    /// Whether a transaction with this input belongs to something else, and so says nothing of the payment.
    fn is_another_call(&self, input: &Calldata) -> bool;

    fn judge(&self, state: &Common, event: &Event) -> Trace;
}
