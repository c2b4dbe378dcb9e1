//! How the way to pay differs from the others, as far as the shared facts and loops must know.

use paypane_base::value::{Address, money::Units};

/// It has no default, since that would be a rule that nobody chose. Each way works out its own from its facts.
#[derive(Clone, Debug)]
pub struct Manner {
    /// The chain turns a second payment down. If not, the stored attempt is all that prevents one.
    pub refuses_repeats: bool,
    /// Money may still come once the bill has closed, with nothing of this payer's in flight.
    pub takes_late_money: bool,
    pub pace: Pace,
    /// What the chosen network takes besides an approval and a call.
    pub takes_batches: bool,
    pub takes_permits: bool,
    pub is_transfer: bool,
    /// The way has something to do before the first prompt that can cost anything.
    pub has_prelude: bool,
    /// What the allowance must be, no more and no less, where it is not simply enough for this payment.
    pub exact_allowance: Option<Units>,
    pub preferred_token: Option<Address>,
}

/// How the API is polled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pace {
    /// It says paid within seconds of the block.
    Quick,
    /// It waits for confirmations.
    Steady,
    /// It never tells of a payment.
    Idle,
}

impl Manner {
    /// Until the way has spoken, nothing is taken for granted.
    pub(super) const STRICTEST: Manner = Manner {
        refuses_repeats: false,
        takes_late_money: true,
        pace: Pace::Steady,
        takes_batches: false,
        takes_permits: false,
        is_transfer: false,
        has_prelude: false,
        exact_allowance: None,
        preferred_token: None,
    };
}
