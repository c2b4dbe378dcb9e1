//! An account and its allowance as the RPC and the wallet's own node show them. Either may lag.

use super::trail::Trail;
use paypane_base::abi::calls::Call;
use paypane_base::value::money::Units;
use paypane_evm::chain::answer::{Answers, Head};
use paypane_evm::chain::questions::{Handle, Questions, Returned};
use paypane_evm::chain::rpc::{ReadError, Reader};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Glance {
    pub head: u64,
    pub time: i64,
    pub mined: Option<u128>,
    pub pending: Option<u128>,
    pub allowance: Units,
    /// The wallet's node has news of the account that this one lacks.
    pub is_behind: bool,
}

pub(crate) struct Asked {
    head: Handle<Result<Head, ReadError>>,
    mined: Handle<Option<u128>>,
    pending: Handle<Option<u128>>,
    allowance: Handle<Returned<Units>>,
}

impl Asked {
    pub(crate) fn read(&self, answers: &Answers) -> Result<Glance, ReadError> {
        let head = answers.to(&self.head)?;
        Ok(Glance {
            head: head.number,
            time: head.time,
            mined: answers.to(&self.mined),
            pending: answers.to(&self.pending),
            allowance: answers.to(&self.allowance)?.ok_or(ReadError::Unreachable)?,
            is_behind: false,
        })
    }
}

impl Glance {
    pub(crate) fn ask(questions: &mut Questions, of: &Trail) -> Asked {
        Asked {
            head: questions.block(None),
            mined: questions.mined_count(&of.payer),
            pending: questions.pending_count(&of.payer),
            allowance: questions.number(&Call::allowance(&of.token, &of.payer, &of.manager)),
        }
    }

    /// `None` if the wallet cannot read this chain.
    pub(crate) async fn of_wallet(reader: &Reader<'_>, of: &Trail) -> Option<Glance> {
        let mut questions = Questions::default();
        let asked = Glance::ask(&mut questions, of);
        asked.read(&reader.put_to_wallet(questions).await?).ok()
    }

    /// With what the wallet's node adds. Heads differ all the time, so only news of this account counts.
    pub(crate) fn beside(self, wallet: Option<Glance>) -> Glance {
        let Some(wallet) = wallet else { return self };
        let has_later_nonce = self.mined.is_some() && wallet.mined > self.mined;
        Glance {
            // A smart account's nonce brings no news, so the allowance is compared too.
            is_behind: has_later_nonce || wallet.head > self.head && wallet.allowance != self.allowance,
            mined: self.mined.max(wallet.mined),
            pending: self.pending.max(wallet.pending),
            ..self
        }
    }

    /// Whether a transaction of the account's waits to be mined.
    pub(crate) fn has_queued(&self) -> bool {
        self.mined.is_some() && self.pending > self.mined
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn glance(head: u64, mined: u128, pending: u128, allowance: Units) -> Glance {
        Glance { head, mined: Some(mined), pending: Some(pending), allowance, ..Glance::default() }
    }

    #[test]
    fn a_node_is_behind_only_if_the_wallet_has_news_of_the_account() {
        let is_behind = |wallet| glance(10, 3, 3, 50).beside(Some(wallet)).is_behind;
        assert_eq!([glance(11, 4, 4, 50), glance(11, 3, 3, 170)].map(is_behind), [true; 2]);
        assert_eq!([glance(99, 3, 3, 50), glance(9, 2, 2, 0)].map(is_behind), [false; 2]);
    }

    #[test]
    fn a_queued_transaction_counts_whichever_node_shows_it() {
        assert!(glance(10, 3, 4, 0).has_queued());
        assert!(glance(10, 3, 3, 0).beside(Some(glance(10, 3, 4, 0))).has_queued());
        assert!(!glance(10, 3, 3, 0).beside(Some(glance(9, 2, 3, 0))).has_queued());
    }
}
