//! The wallet behind WalletConnect. It is one more wallet, whose session and answers outlive the page.

use super::Checkout;
use crate::ports::{Task, Wallet, all};
use crate::state::attempt::{Attempt, Stage};
use crate::value::json::Json;
use crate::wallet::PAIRED;
use std::rc::Rc;

impl Checkout {
    /// Nothing is asked of it until the payer pairs, unless an earlier page left a session.
    pub async fn add_pairing(&self, wallet: Rc<dyn Wallet>, has_session: bool) {
        self.wallets.borrow_mut().push((PAIRED.into(), wallet));
        if has_session {
            self.until(&|state| state.knows_time && state.invoice().is_some()).await;
            let is_unanswered = |it: &&Attempt| it.wallet == PAIRED && it.stage <= Stage::Unknown;
            let attempts: Vec<_> = self.state().in_flight().filter(is_unanswered).cloned().collect();
            let mut tasks: Vec<Task<()>> = vec![Box::pin(self.reconnect(PAIRED))];
            for attempt in attempts {
                tasks.push(Box::pin(self.take_earlier_answer(attempt)));
            }
            all(tasks).await;
        }
    }

    async fn take_earlier_answer(&self, mut attempt: Attempt) {
        let Some(answer) = self.provider(PAIRED).and_then(|wallet| wallet.earlier_answer(&attempt.name)) else {
            return;
        };
        let (answer, way) = (answer.await, self.state().way().cloned());
        if let Some(Err(problem)) = way.map(|way| self.record_answer(&*way, &mut attempt, answer)) {
            self.update(|state| state.report(problem));
        }
        self.nudge();
    }

    /// `status` is the client's: `uri`, `wake` and `isOffline`.
    pub async fn pairing_changed(&self, status: Json) {
        self.update(|state| {
            state.pairing.uri = status.get("uri").text().map(Into::into);
            state.pairing.wake = status.get("wake").text().map(Into::into);
            state.pairing.is_offline = status.get("isOffline").is_true();
        });
        self.wallet_changed(PAIRED).await;
    }
}
