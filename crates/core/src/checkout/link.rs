//! The only ways into the code that reads the chain and pays. They are pointers, so that a page can show the
//! invoice and connect a wallet while that code is still downloading.

use super::Checkout;
use crate::ports::{Task, all};

pub(super) struct ChainCode {
    /// The argument is whether the payer has been warned of an earlier attempt.
    pub pay: fn(&Checkout, bool) -> Task<'_, ()>,
    pub read_time: fn(&Checkout) -> Task<'_, ()>,
    pub follow: fn(&Checkout) -> Task<'_, ()>,
}

const CHAIN_CODE: ChainCode = ChainCode {
    pay: |checkout, after_warning| Box::pin(checkout.start_payment(after_warning)),
    read_time: Checkout::read_time_from_chain,
    follow: |checkout| {
        Box::pin(async {
            all(vec![Box::pin(checkout.watch_chain()), Box::pin(checkout.survey())]).await;
        })
    },
};

impl Checkout {
    /// Lets a checkout that was made [`Checkout::unlinked`] read the chain and pay.
    pub fn link(&self) {
        self.chain_code.set(Some(&CHAIN_CODE));
        self.wake_waiters();
        // The poller asks the chain for the time where the API gave none.
        if self.state().invoice().is_some() && !self.state().knows_time {
            self.nudge();
        }
    }

    pub(super) async fn follow_chain(&self) {
        self.until(&|_| self.chain_code.get().is_some()).await;
        if let Some(code) = self.chain_code.get() {
            (code.follow)(self).await;
        }
    }
}
