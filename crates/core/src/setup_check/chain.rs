//! One chain of the config: its RPCs, its router and its tokens.

use super::rehearsal::{Rehearsal, plainest_token, sample_payment};
use super::{Inspection, UNKNOWN_ABI, Verdict};
use crate::chain::calls::Call;
use crate::chain::questions::Questions;
use crate::chain::quote::{self, NoQuote};
use crate::chain::revert::{Refusal, Revert};
use crate::chain::rpc::ReadError;
use crate::config::{Chain, Token};
use crate::value::{Address, hex, json::Json, link::Link, money::Decimal};

const PUBLIC_ARBITRUM_RPC: &str = "https://arb1.arbitrum.io";
/// How routers other than the published one word their refusal of a token.
const UNLISTED_WORDS: [&str; 5] = ["not allowed", "not supported", "unsupported", "whitelist", "not accepted"];

impl Inspection<'_> {
    pub(super) async fn chain(&mut self, chain: &Chain, listing: &Json, now: Option<i64>) {
        let Some(chain_time) = self.rpcs(chain).await else { return };
        let outcome = self.router(chain, listing).await;
        let router = chain.router_given(chain.router_named_in(listing)).ok().filter(|_| outcome.is_ok());
        self.conclude(&format!("{}: router", chain.name), outcome);
        self.report_simulators(chain, if chain.router_abi.is_learned() { Verdict::Fail } else { Verdict::Warn }).await;
        for token in &chain.tokens {
            let outcome = self.token(chain, token, router, now.unwrap_or(chain_time)).await;
            self.conclude(&format!("{}: {}", chain.name, token.symbol), outcome);
        }
    }

    /// Returns the chain's time, if any of them answers.
    async fn rpcs(&mut self, chain: &Chain) -> Option<i64> {
        let mut time = None;
        for (index, url) in chain.rpc_urls.iter().enumerate() {
            let subject = &format!("{}: rpcUrls[{index}]", chain.name);
            let alone = Chain { rpc_urls: vec![url.clone()], ..chain.clone() };
            let answer = self.reader(&alone).head().await;
            let outcome = match &answer {
                Ok(_) => Ok((Verdict::Pass, format!("It answers, on chain {}.", chain.id))),
                Err(ReadError::WrongChain) => Err(format!("It is not on chain {}. Mend chainId or the URL.", chain.id)),
                Err(ReadError::Unreachable) => {
                    Err("No reply. Check the URL, its CORS setting, and connect-src in your Content-Security-Policy."
                        .into())
                }
            };
            self.conclude(subject, outcome);
            if index == 0 && Link::parse(url).is_some_and(|link| link.origin() == PUBLIC_ARBITRUM_RPC) {
                let text = "Arbitrum's public RPC is rate-limited, and is not meant for production. Put an RPC of your \
                    own or of a provider first.";
                self.report(Verdict::Warn, subject, text);
            }
            time = time.or(answer.ok().map(|head| head.time));
        }
        time
    }

    pub(super) async fn router(&self, chain: &Chain, listing: &Json) -> Result<(Verdict, String), String> {
        let (abi, router) = (&chain.router_abi, chain.router_given(chain.router_named_in(listing))?);
        let rehearsal = Rehearsal { reader: self.reader(chain), router };
        let runs = rehearsal.run(&sample_payment(chain, &plainest_token(chain))).await?;
        if [&runs.long_late, &runs.in_time].into_iter().flatten().any(|it| it.refusal() == Some(Refusal::Paused)) {
            return Err("The router is paused, so no payment can go through until its owner lifts that.".into());
        }
        if !abi.is_learned() && !abi.is_proved_by(runs.long_late.as_ref()) {
            return Err(UNKNOWN_ABI.into());
        }
        runs.is_used.ok_or("The contract does not understand the paid check. Describe it in router.paid.")?;
        let address = hex::checksummed(router);
        Ok(match abi.expired_error() {
            _ if abi.is_learned() => (
                Verdict::Pass,
                format!("{address} was learned, so each payment is simulated first. Check an open invoice to see one."),
            ),
            Some(_) => (Verdict::Pass, format!("{address} understands the pay call.")),
            None => {
                let advice = " has a function with this signature, but nothing proves that it means what the config says. \
                    Give router.pay a deadline, and set router.expiredError.";
                (Verdict::Warn, format!("{address}{advice}"))
            }
        })
    }

    async fn token(
        &self,
        chain: &Chain,
        token: &Token,
        router: Option<Address>,
        now: i64,
    ) -> Result<(Verdict, String), String> {
        if !token.is_native() {
            self.token_contract(chain, token).await?;
        }
        let abi = &chain.router_abi;
        let is_unlearned = if token.is_native() {
            abi.native.is_none()
        } else {
            token.is_swapped() || !abi.pay.only.takes(&token.address)
        };
        if abi.is_learned() && is_unlearned {
            return Ok((Verdict::Warn, "The router was not learned for this token, so it is not offered.".into()));
        }
        // A swapped token never reaches the router's list: the one that it settles in does.
        if let Some(router) = router.filter(|_| !token.is_swapped()) {
            let runs = Rehearsal { reader: self.reader(chain), router }.run(&sample_payment(chain, token)).await?;
            if runs.in_time.as_ref().is_some_and(is_unlisted_token) {
                return Err("The router does not list this token, and refuses it. Take it out of tokens.".into());
            }
        }
        let (verdict, text) = match quote::read(&self.reader(chain), token, Decimal::from_units(10, 0), now).await {
            Ok(_) => (Verdict::Pass, "Its decimals match, and it can be quoted."),
            Err(NoQuote::NoRoute) => (Verdict::Warn, "No swap route was found. Check swap.quoter, feeTiers and via."),
            Err(NoQuote::OffPeg) => (Verdict::Warn, "Its feed says that it is off its peg, so it is not offered now."),
            Err(_) => (Verdict::Warn, "It has no usable price. Check priceFeed, maxAgeSeconds and sequencerFeed."),
        };
        Ok((verdict, text.into()))
    }

    async fn token_contract(&self, chain: &Chain, token: &Token) -> Result<(), String> {
        let mut questions = Questions::default();
        let decimals = questions.number(&Call::decimals(&token.address));
        let separator = questions.optional_word(&Call::domain_separator(&token.address));
        let answers = self.reader(chain).put(questions).await.or(Err(super::RPC_STOPPED))?;
        let decimals = answers.to(&decimals).unwrap_or(None);
        let real = decimals.ok_or("There is no token at this address on this chain. Mend its address.")?;
        if real != token.decimals.into() {
            return Err(format!("The chain says that it has {real} decimals, not {}. Mend decimals.", token.decimals));
        }
        let Some(permit) = &token.permit else { return Ok(()) };
        match answers.to(&separator) {
            Some(real) if real == permit.separator(chain.id, &token.address) => Ok(()),
            Some(_) => Err("Its permit domain is not the one in the config, so payers approve in place of signing. \
                Mend permit.name and permit.version."
                .into()),
            None => Err("It has no permit domain, so payers approve in place of signing. Take out permit.".into()),
        }
    }
}

pub(super) fn is_unlisted_token(revert: &Revert) -> bool {
    let says_so = |reason: &str| reason.contains("token") && UNLISTED_WORDS.iter().any(|words| reason.contains(words));
    matches!(revert, Revert::Reason(reason) if says_so(&reason.to_ascii_lowercase()))
}
