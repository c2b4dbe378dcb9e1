//! What a wallet says of a batch that it was asked to send.

use paypane_base::json::{self, Fields, List, Loose, Value};
use paypane_base::value::B256;
use serde::Deserialize;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct BatchStatus {
    pub is_pending: bool,
    /// It was not included, or reverted in whole or in part.
    pub has_failed: bool,
    pub transaction: Option<B256>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct StatusReply {
    status: Value,
    receipts: List<BatchReceipt>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct BatchReceipt {
    transaction_hash: Loose<B256>,
}

impl BatchStatus {
    /// Older wallets answer in words.
    pub fn read(json: &Value) -> BatchStatus {
        let StatusReply { status, receipts } = json::read(json).unwrap_or_default();
        let says = |word: &str| status.text().is_some_and(|text| text.eq_ignore_ascii_case(word));
        BatchStatus {
            is_pending: matches!(status.uint(), Some(100..=199)) || says("pending"),
            has_failed: matches!(status.uint(), Some(400..=699)),
            transaction: receipts.0.last().and_then(|last| last.transaction_hash.get()),
        }
    }
}

/// Older wallets answer `wallet_sendCalls` with the bare id. Either way it is not a transaction hash.
pub fn id_in(answer: &Value) -> Option<String> {
    answer.at("id").text().or(answer.text()).map(Into::into)
}
