//! Completes the receipt from the chain, which says the same after a reload and on any device.

use super::Checkout;
use crate::ports::backoff;

/// The API may know of a block before our node does.
const TRIES: u32 = 4;

impl Checkout {
    pub(super) async fn read_outlay(&self) {
        let way = self.state().way().cloned();
        let Some(way) = way.filter(|_| self.state().is_paid() && !self.state().launch.is_counter) else { return };
        for failures in 0..TRIES {
            if let Ok(outlay) = way.read_outlay(self).await {
                return self.update(|state| state.outlay = outlay);
            }
            self.ports.clock.sleep(backoff(&*self.ports.clock, 500, failures)).await;
        }
    }
}
