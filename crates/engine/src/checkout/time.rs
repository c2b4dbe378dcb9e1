//! The server's time, since the device's may be wrong.

use super::{Checkout, Way};
use paypane_base::ports::Task;
use paypane_evm::chain::answer::Head;
use std::cell::Cell;

const CHAIN_TIME_INTERVAL: i64 = 60_000;

#[derive(Default)]
pub(super) struct ServerTime {
    /// Added to the clock.
    offset: Cell<i64>,
    has_date_header: Cell<bool>,
    chain_read_at: Cell<Option<i64>>,
}

impl<W: Way> Checkout<W> {
    /// In Unix milliseconds.
    pub fn now(&self) -> i64 {
        self.ports.clock.now() + self.time.offset.get()
    }

    /// The header is cut to a second, and was written some time after we asked. Within that span our estimate
    /// stands, so that the countdown does not jitter.
    pub(super) fn learn_api_time(&self, date: i64, asked_at: i64) {
        let device = self.ports.clock.now();
        let latest = date + 1000 + (device - asked_at);
        let estimate =
            if self.time.has_date_header.replace(true) { self.now().clamp(date, latest) } else { date + 500 };
        self.time.offset.set(estimate - device);
        self.state_mut().knows_time = true;
    }

    /// For an API whose `Date` header the browser hides from us. Failing that too, the device's clock has to do.
    pub(super) fn read_time_from_chain(&self) -> Task<'_, ()> {
        Box::pin(async {
            let is_recent =
                self.time.chain_read_at.get().is_some_and(|at| self.ports.clock.now() - at < CHAIN_TIME_INTERVAL);
            if self.time.has_date_header.get() || is_recent || self.state().bill().is_none() {
                return;
            }
            let chain = self.state().route().map(|route| route.chain.clone());
            if let Some(chain) = chain
                && let Ok(head) = self.reader(&chain).head().await
            {
                self.learn_chain_time(head);
            }
            self.update(|state| state.knows_time = true);
        })
    }

    pub(super) fn learn_chain_time(&self, head: Head) {
        let now = self.ports.clock.now();
        if !self.time.has_date_header.get() {
            // A head can be old but never early, so after the first it only moves the time forward.
            let is_first = self.time.chain_read_at.replace(Some(now)).is_none();
            self.time.offset.set(if is_first { head.time } else { head.time.max(self.now()) } - now);
            self.update(|state| state.knows_time = true);
        }
    }
}
