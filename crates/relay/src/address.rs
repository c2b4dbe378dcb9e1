//! The one live address of each Pepay invoice. Asking Pepay for an address may replace the last, and money sent to a
//! replaced one is not credited. So every device gets the same quote while it holds, and calls go one at a time.

use crate::invoice::Time;
use crate::session::Quote;
use crate::upstream::{Failure, Miss, TIMEOUT};
use moka::future::Cache;
use paypane_core::value::money::Decimal;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::Mutex;
use tokio::time::timeout;

/// Longer than a quote lasts.
const REMEMBERED: Duration = Duration::from_secs(3600);
/// With the call that may follow, this is inside the 20 seconds that the page waits.
const LONGEST_TURN: Duration = Duration::from_secs(11);

/// What a quote was made for. It is given again only for the same.
#[derive(PartialEq)]
pub struct Terms {
    pub token_id: String,
    pub network: String,
    pub received: Option<Decimal>,
    pub locked_address: Option<String>,
}

struct Live {
    terms: Terms,
    quote: Quote,
}

/// By invoice. Only a proved session makes an entry, and none is dropped for room while a payer may be looking at it.
#[derive(Clone)]
pub struct Addresses(Cache<String, Arc<Mutex<Option<Live>>>>);

impl Addresses {
    /// How long a call is listened for. The payer hears of a timeout sooner, but a call that landed after the next
    /// one would replace an address that is on a screen.
    pub const PATIENCE: Duration = Duration::from_secs(15);

    pub fn new() -> Addresses {
        Addresses(Cache::builder().time_to_idle(REMEMBERED).build())
    }

    /// `replace` is run only if there is no live quote on these terms.
    pub async fn get(
        &self,
        invoice_id: &str,
        terms: Terms,
        replace: impl Future<Output = Result<Quote, Miss>> + Send + 'static,
    ) -> Result<Quote, Failure> {
        let slot = self.0.get_with_by_ref(invoice_id, async { Arc::default() }).await;
        let mut live = timeout(LONGEST_TURN, slot.lock_owned()).await.or(Err(Failure::Busy(TIMEOUT)))?;
        if let Some(live) = live.as_ref().filter(|live| live.terms == terms && live.quote.expires_at > Time::now()) {
            return Ok(live.quote.clone());
        }
        // A task of its own, so that the outcome is noted even if the payer hangs up.
        let call = tokio::spawn(async move {
            let earlier = live.take();
            let outcome = replace.await;
            *live = match &outcome {
                Ok(quote) => Some(Live { terms, quote: quote.clone() }),
                Err(miss) => earlier.filter(|_| !miss.may_have_acted),
            };
            outcome.map_err(|miss| miss.failure)
        });
        timeout(TIMEOUT, call).await.or(Err(Failure::TimedOut))?.unwrap_or(Err(Failure::Down))
    }
}
