//! One token of the config: whether the chain agrees with what the config says of it, and a trial payment in it.

use super::dry_payment::{DryPayment, Tried};
use super::rehearsal::{ANYONE, Rehearsal, TEN_MINUTES, sample_payment};
use super::{Inspection, RPC_STOPPED, Verdict};
use crate::abi::pay_call::Sale;
use crate::chain::calls::Call;
use crate::chain::proof::Outcome;
use crate::chain::questions::Questions;
use crate::chain::quote::{self, NoQuote, Quote};
use crate::chain::{revert::Revert, router::Payment};
use crate::config::{Chain, Pricing, Token, is_dollar, is_other_money};
use crate::invoice::RouterTerms;
use crate::value::{Address, money::Decimal};
use std::rc::Rc;

/// How routers other than the published one word their refusal of a token.
const UNLISTED_WORDS: &[&str] = &["not allowed", "not supported", "unsupported", "whitelist", "not accepted"];

/// An invoice to try tokens on: a real one, or a made-up one.
pub(super) struct Attempted<'a> {
    pub chain: &'a Chain,
    /// `None` where it has failed its own check.
    pub router: Option<Address>,
    pub terms: &'a RouterTerms,
    /// `None` where the router finds the payee by itself, and the config lists none.
    pub payee: Option<Address>,
    pub dollars: Decimal,
    pub is_made_up: bool,
    /// Unix milliseconds.
    pub now: i64,
}

impl Inspection<'_> {
    pub(super) async fn token(&mut self, invoice: &Attempted<'_>, token: &Token) {
        let subject = &format!("{}: {}", invoice.chain.name, token.symbol);
        let slips =
            self.compare_with_chain(invoice.chain, token).await.unwrap_or_else(|cause| vec![(Verdict::Fail, cause)]);
        let is_sound = slips.iter().all(|(verdict, _)| *verdict != Verdict::Fail);
        let unlisted = self.is_unlisted(invoice, token).await;
        if unlisted {
            return self.report(
                Verdict::Fail,
                subject,
                "The router does not list this token, and refuses it. Take it out of tokens.",
            );
        }
        for (verdict, text) in slips {
            self.report(verdict, subject, &text);
        }
        if is_sound {
            let outcome = self.trial_payment(invoice, token).await;
            self.conclude(subject, outcome);
        }
    }

    /// A swapped token never reaches the router's list: the one that it settles in does.
    async fn is_unlisted(&self, invoice: &Attempted<'_>, token: &Token) -> bool {
        let Some(router) = invoice.router.filter(|_| !token.is_swapped()) else { return false };
        let runs =
            Rehearsal { reader: self.reader(invoice.chain), router }.run(&sample_payment(invoice.chain, token)).await;
        runs.is_ok_and(|runs| runs.in_time.as_ref().is_some_and(is_unlisted_token))
    }

    async fn compare_with_chain(&self, chain: &Chain, token: &Token) -> Result<Vec<(Verdict, String)>, String> {
        let mut questions = Questions::default();
        let contract = (!token.is_native()).then(|| {
            let decimals = questions.number(&Call::decimals(&token.address));
            (decimals, questions.optional_text(&Call::symbol(&token.address)))
        });
        let separator = token.permit.as_ref().map(|_| questions.optional_word(&Call::domain_separator(&token.address)));
        let feed = match token.pricing {
            Pricing::Guarded { feed, .. } | Pricing::Feed { feed, .. } => {
                Some(questions.optional_text(&Call::description(&feed.address)))
            }
            Pricing::Pegged | Pricing::Swapped => None,
        };
        let answers = self.reader(chain).put(questions).await.or(Err(RPC_STOPPED))?;

        let (mut slips, mut real_symbol) = (Vec::new(), Some(chain.native_symbol.clone()));
        let mut fail = |text: String| slips.push((Verdict::Fail, text));
        if let Some((decimals, symbol)) = contract {
            let real = answers.to(&decimals).unwrap_or(None);
            let real = real.ok_or("There is no token at this address on this chain. Mend its address.")?;
            if real != token.decimals.into() {
                fail(format!("The chain says that it has {real} decimals, not {}. Mend decimals.", token.decimals));
            }
            real_symbol = answers.to(&symbol);
        }
        if let Some(real) = real_symbol.as_ref().filter(|real| likeness(real, &token.symbol) == Likeness::Other) {
            fail(format!("The chain calls the token at this address {real}. Mend symbol or address."));
        }
        let symbol = real_symbol.as_ref().unwrap_or(&token.symbol);
        let plainly_other =
            (!token.floats() && is_other_money(symbol)).then(|| "Give it a priceFeed in place of peg".into());
        if let Some(advice) = plainly_other.or_else(|| chain.mispeg(token)) {
            fail(format!("Its peg would take 10 {symbol} for $10, so the page does not take it. {advice}."));
        }
        match token.permit.as_ref().zip(separator.map(|separator| answers.to(&separator))) {
            Some((permit, Some(real))) if real != permit.separator(chain.id, &token.address) => fail(
                "Its permit domain is not the one in the config, so payers approve in place of signing. Mend permit.name \
                 and permit.version."
                    .into(),
            ),
            Some((_, None)) => fail("It has no permit domain, so payers approve in place of signing. Take out permit.".into()),
            _ => {}
        }
        slips.extend(feed.and_then(|feed| misfit_of_feed(&answers.to(&feed)?, symbol)));
        Ok(slips)
    }

    /// What the invoice costs in this token, and what a simulation of paying it shows.
    pub(super) async fn trial_payment(
        &self,
        invoice: &Attempted<'_>,
        token: &Token,
    ) -> Result<(Verdict, String), String> {
        let Attempted { chain, terms, dollars, .. } = *invoice;
        let (abi, reader) = (&chain.router_abi, self.reader(chain));
        let quote = match quote::read(&reader, token, dollars, invoice.now).await {
            Err(NoQuote::OffPeg) => {
                return Ok((Verdict::Warn, "Its feed says that it is off its peg, so it is not offered now.".into()));
            }
            quote => checked_price(quote, token)?,
        };
        let cost =
            format!("${dollars} costs {} {}.", Decimal::from_units(quote.needed(), token.decimals), token.symbol);
        let (settled, amount) = match quote.swap.as_ref().zip(chain.swap.as_ref()) {
            Some((route, swap)) => (&*swap.settle_in, route.output),
            None => (token, quote.amount),
        };
        let (payee, sale) = (invoice.payee.unwrap_or_default(), Sale { merchant_id: &terms.merchant_id, dollars });
        let deadline = invoice.now.unsigned_abs() / 1000 + TEN_MINUTES;
        let payment = Payment { amount, payer: ANYONE, deadline, ..terms.payment_in(chain, settled, payee) };
        let unswappable = (token.is_swapped() && !abi.is_published()).then(|| "only the published router swaps".into());
        if let Some(cause) = unswappable.or_else(|| abi.misfit(&payment, sale)) {
            return Ok((Verdict::Warn, format!("It is not offered ({cause}).")));
        }
        let Some(router) = invoice.router else { return Ok((Verdict::Pass, cost)) };
        if invoice.payee.is_none() {
            return Ok((
                Verdict::Warn,
                format!("{cost} It was not simulated, for want of a payee. List payees, or check an open invoice."),
            ));
        }
        let dry = DryPayment { router, payment, sale, token, quote: &quote };
        let tried = dry.run(&reader).await;
        // Learning would have shown whether it takes an id that it does not know.
        let may_know_invoices = invoice.is_made_up && abi.is_learned() && !abi.refuses_repeats;
        match dry.conclusion(&tried, chain) {
            Ok((verdict, text)) => Ok((verdict, format!("{cost} {text}"))),
            Err(text) if may_know_invoices && matches!(tried, Tried::Ran(Outcome::Reverted(_))) => {
                Ok((Verdict::Warn, format!("{cost} {text} The router may take only real invoices: check an open one.")))
            }
            Err(text) => Err(format!("{cost} {text} {}", advice(chain, token))),
        }
    }
}

fn advice(chain: &Chain, token: &Token) -> &'static str {
    if token.is_swapped() {
        "Check swap.router."
    } else if token.is_native() {
        "If the router takes no native coin, take it out of tokens."
    } else if chain.router_abi.is_published() {
        "Check router.event and router.serviceFeeBps."
    } else {
        "Check router.pay, router.event and router.serviceFeeBps."
    }
}

/// A feed with no description may still be another token's, which shows when a dollar's price is not near a dollar.
fn checked_price(quote: Result<Rc<Quote>, NoQuote>, token: &Token) -> Result<Rc<Quote>, String> {
    let quote = quote.map_err(|reason| match reason {
        NoQuote::NoRoute => "No swap route was found. Check swap.quoter, feeTiers and via.",
        NoQuote::Unreachable => RPC_STOPPED,
        _ => "It has no usable price. Check priceFeed, maxAgeSeconds and sequencerFeed.",
    })?;
    let Some(rate) = quote.rate else { return Ok(quote) };
    let is_at_par = rate.to_units(2).is_some_and(|cents| cents.abs_diff(100) <= 2);
    let is_coin = ["ETH", "BTC"].iter().any(|end| token.symbol.to_ascii_uppercase().ends_with(end));
    let is_far_off = rate.to_units(0).is_none_or(|dollars| dollars > 2);
    if is_coin && is_at_par || is_dollar(&token.symbol) && is_far_off {
        return Err(format!(
            "Its feed prices one {} at ${rate}, so it is another token's. Mend priceFeed.address.",
            token.symbol
        ));
    }
    Ok(quote)
}

/// Chainlink describes a feed as "ETH / USD".
fn misfit_of_feed(description: &str, symbol: &str) -> Option<(Verdict, String)> {
    let (base, unit) = description.split_once('/')?;
    let verdict = match likeness(base, symbol) {
        _ if !is_dollar(unit) => Verdict::Fail,
        Likeness::Same => return None,
        Likeness::Akin => Verdict::Warn,
        Likeness::Other => Verdict::Fail,
    };
    Some((
        verdict,
        format!(
            "Its feed calls itself \"{description}\", and should price {symbol} in dollars. Check priceFeed.address."
        ),
    ))
}

#[derive(Debug, PartialEq)]
enum Likeness {
    Same,
    /// One holds the other, as `cbBTC` does `BTC`.
    Akin,
    Other,
}

/// `USDC.e` is `USDC`, `USD₮0` is `USDT`, and `WETH` is `ETH`.
fn likeness(one: &str, other: &str) -> Likeness {
    let [one, other] = [one, other].map(|symbol| {
        let bare = symbol.trim().split('.').next().unwrap_or_default().replace('₮', "T").to_ascii_uppercase();
        bare.trim_end_matches('0').to_owned()
    });
    if one == other || one.strip_prefix('W') == Some(&other) || other.strip_prefix('W') == Some(&one) {
        Likeness::Same
    } else if one.contains(&other) || other.contains(&one) {
        Likeness::Akin
    } else {
        Likeness::Other
    }
}

pub(super) fn is_unlisted_token(revert: &Revert) -> bool {
    let says_so = |reason: &str| reason.contains("token") && UNLISTED_WORDS.iter().any(|words| reason.contains(words));
    matches!(revert, Revert::Reason(reason) if says_so(&reason.to_ascii_lowercase()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_feed_must_price_its_token_in_dollars() {
        let verdict = |description, symbol| misfit_of_feed(description, symbol).map(|(verdict, _)| verdict);
        for (description, symbol) in [("ETH / USD", "WETH"), ("USDT / USD", "USD₮0"), ("USDC / USD", "USDC.e")] {
            assert_eq!(verdict(description, symbol), None, "{symbol}");
        }
        assert_eq!(verdict("ETH / USD", "wstETH"), Some(Verdict::Warn));
        assert_eq!([verdict("USDC / USD", "USDT"), verdict("ETH / BTC", "ETH")], [Some(Verdict::Fail); 2]);
    }
}
