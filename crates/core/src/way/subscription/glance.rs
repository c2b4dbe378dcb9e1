//! An account and its allowance as the RPC and the wallet's own node show them. Either may lag.

use crate::chain::questions::{Handle, Questions, Returned};
use crate::chain::rpc::{ReadError, Reader};
use crate::chain::{answer::Answers, answer::Head, calls::Call};
use crate::state::Allowance;
use crate::value::money::Units;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Glance {
    pub head: u64,
    pub mined: Option<u128>,
    pub pending: Option<u128>,
    pub allowance: Units,
}

pub(super) struct Asked {
    head: Handle<Result<Head, ReadError>>,
    mined: Handle<Option<u128>>,
    pending: Handle<Option<u128>>,
    allowance: Handle<Returned<Units>>,
}

impl Asked {
    pub fn read(&self, answers: &Answers) -> Result<Glance, ReadError> {
        Ok(Glance {
            head: answers.to(&self.head)?.number,
            mined: answers.to(&self.mined),
            pending: answers.to(&self.pending),
            allowance: answers.to(&self.allowance)?.ok_or(ReadError::Unreachable)?,
        })
    }
}

impl Glance {
    pub fn ask(questions: &mut Questions, of: Allowance) -> Asked {
        Asked {
            head: questions.block(None),
            mined: questions.mined_count(&of.payer),
            pending: questions.pending_count(&of.payer),
            allowance: questions.number(&Call::allowance(&of.token, &of.payer, &of.spender)),
        }
    }

    /// `None` if the wallet cannot read this chain.
    pub async fn of_wallet(reader: &Reader<'_>, of: Allowance) -> Option<Glance> {
        let mut questions = Questions::default();
        let asked = Glance::ask(&mut questions, of);
        asked.read(&reader.put_to_wallet(questions).await?).ok()
    }

    /// Heads differ all the time, so only news of this account counts. A smart account's nonce brings none.
    pub fn is_behind(&self, wallet: Option<Glance>) -> bool {
        wallet.is_some_and(|it| {
            self.mined.is_some() && it.mined > self.mined || it.head > self.head && it.allowance != self.allowance
        })
    }

    /// Whether either node knows of a transaction that neither shows as mined.
    pub fn has_queued(&self, wallet: Option<Glance>) -> bool {
        let wallet = wallet.unwrap_or_default();
        let mined = self.mined.max(wallet.mined);
        mined.is_some() && self.pending.max(wallet.pending) > mined
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn glance(head: u64, mined: u128, pending: u128, allowance: Units) -> Glance {
        Glance { head, mined: Some(mined), pending: Some(pending), allowance }
    }

    #[test]
    fn a_node_is_behind_only_if_the_wallet_has_news_of_the_account() {
        let is_behind = |wallet| glance(10, 3, 3, 50).is_behind(Some(wallet));
        assert_eq!([glance(11, 4, 4, 50), glance(11, 3, 3, 170)].map(is_behind), [true; 2]);
        assert_eq!([glance(99, 3, 3, 50), glance(9, 2, 2, 0)].map(is_behind), [false; 2]);
    }

    #[test]
    fn a_queued_transaction_counts_whichever_node_shows_it() {
        assert!(glance(10, 3, 4, 0).has_queued(None));
        assert!(glance(10, 3, 3, 0).has_queued(Some(glance(10, 3, 4, 0))));
        assert!(!glance(10, 3, 3, 0).has_queued(Some(glance(9, 2, 3, 0))));
    }
}
