//! What became of a transaction: a payment, an approval or a cancellation alike.

use paypane_base::value::{Address, B256};
use paypane_evm::chain::answer::Head;
use paypane_evm::chain::mined::{Receipt, Transaction};
use paypane_evm::wallet::batch::BatchStatus;

/// What a record says of a request to a wallet.
#[derive(Clone, Debug, Default)]
pub struct Sent {
    pub payer: Address,
    pub hash: Option<B256>,
    /// The wallet's id, and its own for the batch.
    pub batch: Option<(String, String)>,
    pub nonce: Option<u64>,
    /// The chain's head just before the prompt.
    pub from_block: u64,
    /// After this the contract refuses the call, in Unix milliseconds.
    pub deadline: Option<i64>,
}

/// What the chain and the wallet show of it, as of `head`.
#[derive(Clone, Debug)]
pub struct Sighting {
    pub head: Head,
    /// The record's, or else the batch's.
    pub hash: Option<B256>,
    pub batch: BatchStatus,
    /// The payer's transactions up to `head`.
    pub mined_count: Option<u64>,
    /// One of the payer's waits to be mined.
    pub has_queued: bool,
    /// Both are `None` if the hash is unknown to the node, or belongs to another call.
    pub receipt: Option<Receipt>,
    pub transaction: Option<Transaction>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fate {
    /// Whether it did what it was for is in its logs, and in the state that it left.
    Mined,
    /// It was mined, and did nothing.
    Reverted,
    /// It can no longer be mined, or would be refused. A replacement may have done the same thing.
    Dead,
    Pending,
    /// Nothing shows it, which does not rule it out.
    Unseen,
}

impl Sighting {
    fn mined_in(&self) -> Option<u64> {
        self.transaction.as_ref().and_then(|it| it.block).or(self.receipt.as_ref().and_then(|it| it.block))
    }

    /// A wallet that returns an older transaction's hash has told us nothing.
    fn shows_new_transaction(&self, sent: &Sent) -> bool {
        (self.receipt.is_some() || self.transaction.is_some()) && self.mined_in().is_none_or(|at| at > sent.from_block)
    }

    /// The nonce that a node shows for it.
    pub fn nonce_of(&self, sent: &Sent) -> Option<u64> {
        self.transaction.as_ref().filter(|_| self.shows_new_transaction(sent))?.nonce_of(sent.payer)
    }
}

pub fn fate(sent: &Sent, seen: &Sighting) -> Fate {
    let is_shown = seen.shows_new_transaction(sent);
    let receipt = seen.receipt.as_ref().filter(|it| is_shown && it.block.is_some_and(|at| at <= seen.head.number));
    let nonce = seen.nonce_of(sent).or(sent.nonce);
    // A node can know that the nonce is used a moment before it has the receipt.
    let is_replaced = seen.mined_in().is_none() && nonce.zip(seen.mined_count).is_some_and(|(own, count)| count > own);
    let is_late = sent.deadline.is_some_and(|deadline| seen.head.time > deadline);
    match receipt {
        Some(receipt) if receipt.has_succeeded == Some(false) => Fate::Reverted,
        Some(_) => Fate::Mined,
        None if is_replaced || is_late || seen.batch.has_failed => Fate::Dead,
        // With no transaction to go by, anything of the payer's that waits to be mined may be it.
        None if is_shown || seen.batch.is_pending || seen.has_queued => Fate::Pending,
        None => Fate::Unseen,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PAYER: Address = Address::repeat_byte(1);

    fn nothing() -> Sighting {
        let head = Head { number: 20, time: 5000, hash: B256::ZERO };
        let batch = BatchStatus::default();
        Sighting { head, hash: None, batch, mined_count: Some(7), has_queued: false, receipt: None, transaction: None }
    }

    fn waiting(nonce: u64) -> Sighting {
        let transaction = Transaction { from: Some(PAYER), nonce: Some(nonce), ..Transaction::default() };
        Sighting { transaction: Some(transaction), ..nothing() }
    }

    fn mined(block: u64, has_succeeded: bool) -> Sighting {
        let receipt = Receipt { block: Some(block), has_succeeded: Some(has_succeeded), ..Receipt::default() };
        Sighting { receipt: Some(receipt), ..nothing() }
    }

    #[test]
    fn each_reading_gives_one_fate() {
        let sent = Sent { payer: PAYER, from_block: 10, ..Sent::default() };
        let (with_nonce, until) =
            (|nonce| Sent { nonce, ..sent.clone() }, |deadline| Sent { deadline, ..sent.clone() });
        let batch = |is_pending, has_failed| BatchStatus { is_pending, has_failed, transaction: None };
        let table = [
            ("nothing", sent.clone(), nothing(), Fate::Unseen),
            ("in the pool", sent.clone(), waiting(7), Fate::Pending),
            ("in one node's pool, with its nonce used", sent.clone(), waiting(6), Fate::Dead),
            ("something of the payer's waits", sent.clone(), Sighting { has_queued: true, ..nothing() }, Fate::Pending),
            ("mined", with_nonce(Some(6)), mined(11, true), Fate::Mined),
            ("mined, and now past its deadline", until(Some(1)), mined(20, true), Fate::Mined),
            ("reverted", sent.clone(), mined(11, false), Fate::Reverted),
            ("mined after the head that was read", with_nonce(Some(6)), mined(21, true), Fate::Pending),
            ("an older transaction's hash", sent.clone(), mined(10, false), Fate::Unseen),
            ("its nonce is used", with_nonce(Some(6)), nothing(), Fate::Dead),
            ("its nonce is next", with_nonce(Some(7)), nothing(), Fate::Unseen),
            ("no count", with_nonce(Some(6)), Sighting { mined_count: None, ..nothing() }, Fate::Unseen),
            ("at its deadline", until(Some(5000)), nothing(), Fate::Unseen),
            ("past its deadline", until(Some(4999)), waiting(7), Fate::Dead),
            ("a pending batch", sent.clone(), Sighting { batch: batch(true, false), ..nothing() }, Fate::Pending),
            ("a failed batch", sent.clone(), Sighting { batch: batch(false, true), ..nothing() }, Fate::Dead),
        ];
        for (case, sent, seen, expected) in table {
            assert_eq!(fate(&sent, &seen), expected, "{case}");
        }
    }
}
