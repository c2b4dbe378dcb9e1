//! How much of a token covers an invoice.

use super::questions::Questions;
use super::rpc::Reader;
use paypane_base::abi::calls::Call;
use paypane_base::config::{Feed, Pricing, Token};
use paypane_base::ports::{Task, all};
use paypane_base::value::money::{BPS, Decimal};

pub use super::price::{NoQuote, QUOTE_LIFETIME, Quote, Quoted, SwapQuote};

const SEQUENCER_GRACE_SECONDS: u128 = 3600;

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
