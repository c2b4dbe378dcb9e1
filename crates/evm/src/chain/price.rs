//! An amount of a token that covers an invoice, or why there is none.

use super::answer::ReadError;
use paypane_base::config::Token;
use paypane_base::value::money::{self, Decimal, Units};
use std::rc::Rc;

/// How long a market price may be paid at. No call's deadline is later.
pub const QUOTE_LIFETIME: i64 = 180_000;
/// A floating amount is rounded up to this many digits, so that a person can read it.
pub(super) const SHOWN_DIGITS: u8 = 6;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Quote {
    /// The most that leaves the wallet: what is approved and sent.
    pub amount: Units,
    /// The price of one token, where it comes from a feed.
    pub rate: Option<Decimal>,
    pub swap: Option<SwapQuote>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct SwapQuote {
    /// What the swap should take; the rest of `amount` comes back.
    pub expected: Units,
    /// What the merchant's side gets.
    pub output: Units,
    /// Uniswap's packed path, from the output back to the input.
    pub path: Vec<u8>,
    pub has_high_impact: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NoQuote {
    Loading,
    Unreachable,
    /// Stale, zero, negative, or from a sequencer that is down or just back.
    BadPrice,
    OffPeg,
    NoRoute,
    TooLarge,
}

impl std::fmt::Display for NoQuote {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(match self {
            NoQuote::Loading => "the price has not been read yet",
            NoQuote::Unreachable => "no RPC gave the price",
            NoQuote::BadPrice => "the feed has no price that can be trusted",
            NoQuote::OffPeg => "the token is off its peg",
            NoQuote::NoRoute => "there is no route for the swap",
            NoQuote::TooLarge => "the amount is too large",
        })
    }
}

impl std::error::Error for NoQuote {}

pub type Quoted = Result<Rc<Quote>, NoQuote>;

impl Quote {
    pub fn pegged(due: Decimal, token: &Token) -> Quoted {
        Ok(Quote { amount: due.to_units(token.decimals).ok_or(NoQuote::TooLarge)?, ..Quote::default() }.into())
    }

    pub fn at_rate(due: Decimal, token: &Token, rate: Decimal, margin_bps: u16) -> Quoted {
        let amount = due.units_at(rate, token.decimals).and_then(|exact| money::add_bps(exact, margin_bps));
        let amount = amount.and_then(|amount| money::round_up_to_digits(amount, SHOWN_DIGITS));
        Ok(Quote { amount: amount.ok_or(NoQuote::TooLarge)?, rate: Some(rate), swap: None }.into())
    }

    /// The least that covers `due` at this price: the amount less its margin or its room for slippage.
    pub fn bare(&self, due: Decimal, token: &Token) -> Units {
        self.rate.and_then(|rate| due.units_at(rate, token.decimals)).unwrap_or(self.needed())
    }

    /// What is expected to leave the wallet.
    pub fn needed(&self) -> Units {
        self.swap.as_ref().map_or(self.amount, |swap| swap.expected)
    }
}

impl From<ReadError> for NoQuote {
    fn from(_: ReadError) -> NoQuote {
        NoQuote::Unreachable
    }
}
