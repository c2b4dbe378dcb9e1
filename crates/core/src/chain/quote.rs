//! How much of a token covers an invoice.

use super::rpc::{ReadError, Reader};
use super::{calls::Call, questions::Questions};
use crate::config::{Feed, Pricing, Token};
use crate::ports::{Task, all};
use crate::value::money::{self, BPS, Decimal, Units};
use std::rc::Rc;

/// How long a market price may be paid at. No call's deadline is later.
pub const QUOTE_LIFETIME: i64 = 180_000;
/// A floating amount is rounded up to this many digits, so that a person can read it.
pub(super) const SHOWN_DIGITS: u8 = 6;
const SEQUENCER_GRACE_SECONDS: u128 = 3600;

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
    pub(crate) fn bare(&self, due: Decimal, token: &Token) -> Units {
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

/// `now` is the server's time in Unix milliseconds.
pub fn read<'a>(reader: &'a Reader, token: &'a Token, due: Decimal, now: i64) -> Task<'a, Quoted> {
    Box::pin(async move {
        match &token.pricing {
            Pricing::Pegged => Quote::pegged(due, token),
            Pricing::Feed { feed, margin_bps } => {
                Quote::at_rate(due, token, price(reader, feed, now).await?, *margin_bps)
            }
            Pricing::Guarded { feed, max_deviation_bps } => {
                let in_bps = price(reader, feed, now).await?.to_units(4).ok_or(NoQuote::OffPeg)?;
                if in_bps.abs_diff(BPS) > (*max_deviation_bps).into() {
                    Err(NoQuote::OffPeg)
                } else {
                    Quote::pegged(due, token)
                }
            }
            Pricing::Swapped => {
                let swap = reader.chain.swap.as_ref().ok_or(NoQuote::NoRoute)?;
                let output = Quote::pegged(due, &swap.settle_in)?.amount;
                let (guard, quote) =
                    (read(reader, &swap.settle_in, due, now), super::swap::quote(reader, swap, token, output));
                all(vec![guard, quote]).await.into_iter().reduce(Result::and).unwrap_or(Err(NoQuote::NoRoute))
            }
        }
    })
}

async fn price(reader: &Reader<'_>, feed: &Feed, now: i64) -> Result<Decimal, NoQuote> {
    let mut questions = Questions::default();
    let round = questions.numbers(&Call::latest_round(&feed.address));
    let decimals = questions.number(&Call::decimals(&feed.address));
    let uptime = reader.chain.sequencer_feed.map(|sequencer| questions.numbers(&Call::latest_round(&sequencer)));
    let answers = reader.put(questions).await?;
    let now = u128::from(now.unsigned_abs() / 1000);
    if let Some(uptime) = uptime {
        let [_, status, since, ..] = *answers.to(&uptime)? else { return Err(NoQuote::BadPrice) };
        if status != 0 || since == 0 || now.saturating_sub(since) <= SEQUENCER_GRACE_SECONDS {
            return Err(NoQuote::BadPrice);
        }
    }
    let [_, price, _, updated_at, ..] = *answers.to(&round)? else { return Err(NoQuote::BadPrice) };
    let decimals = answers.to(&decimals)?.ok_or(NoQuote::BadPrice)?;
    if price == 0 || price == u128::MAX || decimals > 24 || now.abs_diff(updated_at) > feed.max_age_seconds.into() {
        return Err(NoQuote::BadPrice);
    }
    Ok(Decimal::from_units(price, decimals as u8))
}
