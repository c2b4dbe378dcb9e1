//! Takes the reading that `fate` judges.

use super::gate::WalletQuestion;
use super::{Checkout, Way};
use crate::fate::{Sent, Sighting};
use paypane_base::config::Chain;
use paypane_base::ports::Task;
use paypane_evm::chain::{answer::Head, mined::Transaction, questions::Questions, rpc::ReadError};
use paypane_evm::wallet::batch::BatchStatus;

impl<W: Way> Checkout<W> {
    /// As of `head`, or with none of the latest block. `is_another` tells a transaction that is not the one meant,
    /// since the hash that a wallet returns is only a hint.
    pub fn sight<'a>(
        &'a self,
        chain: &'a Chain,
        sent: &'a Sent,
        head: Option<Head>,
        is_another: &'a dyn Fn(&Transaction) -> bool,
    ) -> Task<'a, Result<Sighting, ReadError>> {
        Box::pin(async move {
            let mut batch = BatchStatus::default();
            if let Some((wallet, id)) = &sent.batch {
                let status = self.ask_wallet(wallet, WalletQuestion::BatchStatus(id.clone())).await;
                batch = BatchStatus::read(&status.unwrap_or_default());
            }
            let (hash, mut questions) = (sent.hash.or(batch.transaction), Questions::default());
            let count = match head {
                Some(head) => questions.transaction_count(&sent.payer, head.number),
                None => questions.mined_count(&sent.payer),
            };
            let (queued, latest) = (questions.pending_count(&sent.payer), questions.block(None));
            let asked = hash.map(|hash| (questions.receipt(&hash), questions.transaction(&hash)));
            let answers = self.reader(chain).put(questions).await?;
            let (count, latest) = (answers.to(&count), answers.to(&latest));
            let head = head.map_or(latest, Ok)?;
            let is_same_block = latest.is_ok_and(|latest| latest.number == head.number);
            let found = asked.map(|(receipt, transaction)| (answers.to(&receipt), answers.to(&transaction)));
            let (receipt, transaction) =
                found.filter(|(_, it)| !it.as_ref().is_some_and(is_another)).unwrap_or_default();
            Ok(Sighting {
                head,
                hash,
                batch,
                mined_count: count.and_then(|count| count.try_into().ok()),
                has_queued: is_same_block && count.is_some() && answers.to(&queued) > count,
                receipt,
                transaction,
            })
        })
    }
}
