//! How many invoices links may make, so that a flood of them leaves the provider's limit to people who are paying.

use crate::allowance::Allowance;
use moka::future::Cache;
use std::net::IpAddr;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

pub struct Limits {
    per_minute: u32,
    in_all: Mutex<Allowance>,
    /// Each may have half of the whole.
    by_client: Cache<IpAddr, Arc<Mutex<Allowance>>>,
}

impl Limits {
    pub fn new(per_minute: u32) -> Limits {
        let by_client = Cache::builder().max_capacity(50_000).time_to_idle(Duration::from_secs(120)).build();
        Limits { per_minute, in_all: allowance(per_minute), by_client }
    }

    /// Takes one invoice from both limits or from neither, and then says when to ask again.
    pub async fn take(&self, client: IpAddr) -> Result<(), Duration> {
        let own = self.by_client.get_with(client, async { Arc::new(allowance(self.per_minute / 2)) }).await;
        let mut own = own.lock().unwrap_or_else(PoisonError::into_inner);
        let mut in_all = self.in_all.lock().unwrap_or_else(PoisonError::into_inner);
        let now = Instant::now();
        let wait = own.wait(now).max(in_all.wait(now));
        if wait.is_zero() && own.take(now) && in_all.take(now) { Ok(()) } else { Err(wait) }
    }
}

/// People follow a link that has just been posted all at once, so half of a minute's share may go at once.
fn allowance(per_minute: u32) -> Mutex<Allowance> {
    Mutex::new(Allowance::with_burst(per_minute, per_minute / 2, Instant::now()))
}
