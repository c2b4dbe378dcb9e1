//! What a wallet says of a batch that it was asked to send.

use crate::value::{B256, json::Json};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct BatchStatus {
    pub is_pending: bool,
    /// It was not included, or reverted in whole or in part.
    pub has_failed: bool,
    pub transaction: Option<B256>,
}

impl BatchStatus {
    /// Older wallets answer in words.
    pub fn read(json: &Json) -> BatchStatus {
        let status = json.get("status");
        let says = |word: &str| status.text().is_some_and(|text| text.eq_ignore_ascii_case(word));
        BatchStatus {
            is_pending: matches!(status.uint(), Some(100..=199)) || says("pending"),
            has_failed: matches!(status.uint(), Some(400..=699)),
            transaction: json.get("receipts").items().last().and_then(|last| last.get("transactionHash").hash()),
        }
    }
}

/// Older wallets answer `wallet_sendCalls` with the bare id. Either way it is not a transaction hash.
pub(crate) fn id_in(answer: &Json) -> Option<String> {
    answer.get("id").text().or(answer.text()).map(Into::into)
}
