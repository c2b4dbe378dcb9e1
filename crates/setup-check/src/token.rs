//! One token of the config: whether the chain agrees with what the config says of it, and a trial payment in it.

use crate::dry_payment::{DryPayment, untried};
use crate::finding::{Judged, Kind, Verdict};
use crate::inspection::{Inspection, RPC_STOPPED};
use crate::rehearsal::{ANYONE, Rehearsal, TEN_MINUTES, is_unlisted_token, sample_payment};
use paypane_base::abi::{calls::Call, pay_call::Sale, router::Payment};
use paypane_base::config::{Chain, Pricing, Token, is_dollar, is_other_money};
use paypane_base::value::{Address, money::Decimal};
use paypane_evm::chain::quote::{self, NoQuote, Quote};
use paypane_evm::chain::{proof::Outcome, questions::Questions};
use paypane_router::Terms;
use std::rc::Rc;

/// An invoice to try tokens on: a real one, or a made-up one.
pub(crate) struct Attempted<'a> {
    pub chain: &'a Chain,
    /// `None` where it has failed its own check.
    pub router: Option<Address>,
    pub terms: &'a Terms,
    /// `None` where the router finds the payee by itself, and the config lists none.
    pub payee: Option<Address>,
    pub dollars: Decimal,
    pub is_made_up: bool,
}

/// What came of trying one token.
enum Trial {
    /// The page does not offer it, for this reason.
    Withheld(String),
    Unproved(Judged),
    Proved(Verdict, String),
}

impl Inspection<'_> {
    /// Returns whether the chain agrees with the config well enough for a trial payment.
    pub(crate) async fn check_token(&self, invoice: &Attempted<'_>, token: &Token) -> bool {
        let misfits = if self.is_unlisted(invoice, token).await {
            Err("The router does not list this token, and refuses it. Take it out of tokens.".into())
        } else {
            self.compare_with_chain(invoice.chain, token).await
        };
        let misfits = misfits.unwrap_or_else(|cause| vec![(Verdict::Fail, cause)]);
        for (verdict, text) in &misfits {
            self.report(*verdict, &format!("{}: {}", invoice.chain.name, token.symbol), text);
        }
        misfits.iter().all(|(verdict, _)| *verdict != Verdict::Fail)
    }

    pub(crate) async fn try_tokens(&self, invoice: &Attempted<'_>, tokens: &[Rc<Token>]) {
        let (name, mut withheld) = (&invoice.chain.name, 0);
        for token in tokens {
            let (kind, judged) = match self.try_token(invoice, token).await {
                Ok(Trial::Withheld(cause)) => {
                    withheld += 1;
                    (Kind::Plain, Ok((Verdict::Warn, format!("It is not offered ({cause})."))))
                }
                Ok(Trial::Proved(verdict, text)) if !invoice.is_made_up => (Kind::Proof, Ok((verdict, text))),
                Ok(Trial::Proved(verdict, text)) => (Kind::Simulation, Ok((verdict, text))),
                Ok(Trial::Unproved(judged)) => (Kind::Simulation, judged),
                Err(cause) => (Kind::Plain, Err(cause)),
            };
            self.add(kind, &format!("{name}: {}", token.symbol), judged);
        }
        if withheld > 0 && withheld == tokens.len() {
            self.fail(name, "No token is on offer, so nobody can pay. Each token's warning says why.");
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

        let (mut misfits, mut real_symbol) = (Vec::new(), Some(chain.native_symbol.clone()));
        let mut fail = |text: String| misfits.push((Verdict::Fail, text));
        if let Some((decimals, symbol)) = contract {
            let real = answers.to(&decimals).unwrap_or(None);
            let real = real.ok_or("There is no token at this address on this chain. Fix its address.")?;
            if real != token.decimals.into() {
                fail(format!("The chain says that it has {real} decimals, not {}. Fix decimals.", token.decimals));
            }
            real_symbol = answers.to(&symbol);
        }
        if let Some(real) = real_symbol.as_ref().filter(|real| likeness(real, &token.symbol) == Likeness::Other) {
            fail(format!("The chain calls the token at this address {real}. Fix symbol or address."));
        }
        let symbol = real_symbol.as_ref().unwrap_or(&token.symbol);
        let plainly_other =
            (!token.floats() && is_other_money(symbol)).then(|| "Give it a priceFeed in place of peg".into());
        if let Some(advice) = plainly_other.or_else(|| chain.mispeg(token)) {
            fail(format!("Its peg would take 10 {symbol} for $10, so the page does not take it. {advice}."));
        }
        match token.permit.as_ref().zip(separator.map(|separator| answers.to(&separator))) {
            Some((permit, Some(real))) if real != permit.separator(chain.id, &token.address) => fail(
                "Its permit domain is not the one in the config, so payers approve in place of signing. Fix permit.name \
                 and permit.version."
                    .into(),
            ),
            Some((_, None)) => fail("It has no permit domain, so payers approve in place of signing. Take out permit.".into()),
            _ => {}
        }
        misfits.extend(feed.and_then(|feed| misfit_of_feed(&answers.to(&feed)?, symbol)));
        Ok(misfits)
    }

    /// What the invoice costs in this token, and what a simulation of paying it shows.
    async fn try_token(&self, invoice: &Attempted<'_>, token: &Token) -> Result<Trial, String> {
        let Attempted { chain, terms, dollars, .. } = *invoice;
        let (abi, reader) = (&chain.router_abi, self.reader(chain));
        let now = if self.skew.is_some() { self.now() } else { reader.head().await.or(Err(RPC_STOPPED))?.time };
        let quote = match quote::read(&reader, token, dollars, now).await {
            Err(NoQuote::OffPeg) => return Ok(Trial::Withheld("its feed says that it is off its peg".into())),
            quote => checked_price(quote, token)?,
        };
        let cost =
            format!("${dollars} costs {} {}.", Decimal::from_units(quote.needed(), token.decimals), token.symbol);
        let (settled, amount) = match quote.swap.as_ref().zip(chain.swap.as_ref()) {
            Some((route, swap)) => (&*swap.settle_in, route.output),
            None => (token, quote.amount),
        };
        let (payee, sale) = (invoice.payee.unwrap_or_default(), Sale { merchant_id: &terms.merchant_id, dollars });
        let deadline = now.unsigned_abs() / 1000 + TEN_MINUTES;
        let payment = Payment { amount, payer: ANYONE, deadline, ..terms.payment_in(chain, settled, payee) };
        let unswappable = (token.is_swapped() && !abi.is_published()).then(|| "only the published router swaps".into());
        if let Some(cause) = unswappable.or_else(|| abi.misfit(&payment, sale)) {
            return Ok(Trial::Withheld(cause));
        }
        let doubt = |text: &str| Ok(Trial::Unproved(Ok((Verdict::Warn, format!("{cost} {text}")))));
        let Some(router) = invoice.router else { return Ok(Trial::Unproved(Ok((Verdict::Pass, cost)))) };
        if invoice.payee.is_none() {
            return doubt("It was not simulated, for want of a payee. List payees, or check an open invoice.");
        }
        let shown = |units, token: &Token| format!("{} {}", Decimal::from_units(units, token.decimals), token.symbol);
        let fault = match (DryPayment { router, payment, sale, token, quote: &quote }).run(&reader).await {
            Outcome::Proved { gain, saw_event } => {
                let (paid, gain) = (shown(quote.needed(), token), shown(gain, settled));
                let event = if saw_event { "The event names the invoice" } else { "No RPC can show the event" };
                let text =
                    format!("{cost} In a simulation the payer loses {paid}, and the payee gets {gain}. {event}.");
                return Ok(Trial::Proved(
                    if saw_event || abi.is_published() { Verdict::Pass } else { Verdict::Warn },
                    text,
                ));
            }
            // Learning would have shown whether it takes an id that it does not know.
            Outcome::Reverted(_) if invoice.is_made_up && abi.is_learned() && !abi.refuses_repeats => {
                return doubt("A made-up invoice was refused. The router may take only real ones: check an open one.");
            }
            Outcome::Reverted(revert) => format!("the payment {}", revert.detail()),
            Outcome::Wrong(fault) => fault,
            outcome => return doubt(&format!("It was not simulated: {}.", untried(&outcome))),
        };
        Ok(Trial::Unproved(Err(format!("{cost} In a simulation, {fault}. {}", advice(chain, token)))))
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
            "Its feed prices one {} at ${rate}, so it is another token's. Fix priceFeed.address.",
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
