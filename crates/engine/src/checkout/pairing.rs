//! The wallet behind WalletConnect. It is one more wallet, whose session and answers outlive the page.

use super::{Checkout, Way};
use crate::records::{Attempt, Stage};
use paypane_base::json::{self, Loose, Value};
use paypane_base::ports::{Task, Wallet, all};
use paypane_evm::wallet::PAIRED;
use serde::Deserialize;
use std::rc::Rc;

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct ClientStatus {
    uri: Loose<String>,
    wake: Loose<String>,
    is_offline: Loose<bool>,
}

impl<W: Way> Checkout<W> {
    /// Nothing is asked of it until the payer pairs, unless an earlier page left a session.
    pub async fn add_pairing(&self, wallet: Rc<dyn Wallet>, has_session: bool) {
        self.keys.add_wallet(PAIRED.into(), wallet);
        if has_session {
            self.until(&|state| state.knows_time && state.bill().is_some()).await;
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
        let Some(answer) = self.earlier_answer(PAIRED, &attempt.name) else { return };
        if let Err(problem) = self.record_answer(&mut attempt, answer.await, false) {
            self.update(|state| state.report(problem));
        }
        self.nudge();
    }

    pub async fn pairing_changed(&self, status: Value) {
        let ClientStatus { uri, wake, is_offline } = json::read(&status).unwrap_or_default();
        self.update(|state| {
            let pairing = &mut state.pairing;
            (pairing.uri, pairing.wake, pairing.is_offline) = (uri.get(), wake.get(), is_offline.is_true());
        });
        self.wallet_changed(PAIRED).await;
    }
}
