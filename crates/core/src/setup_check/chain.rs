//! One chain of the config: its RPCs, its router and its tokens.

use super::rehearsal::{Rehearsal, UNUSED_ID, plainest_token, sample_payment};
use super::token::Attempted;
use super::{Inspection, UNKNOWN_ABI, Verdict};
use crate::abi::signature::Role;
use crate::chain::revert::Refusal;
use crate::chain::rpc::ReadError;
use crate::config::{Chain, Config};
use crate::invoice::RouterTerms;
use crate::value::{hex, json::Json, link::Link, money::Decimal};

const PUBLIC_ARBITRUM_RPC: &str = "https://arb1.arbitrum.io";

impl Inspection<'_> {
    /// A part with a mistake at its `path` in the config has been named already, and is not tried.
    pub(super) async fn chain(&mut self, config: &Config, path: &str, chain: &Chain, listing: &Json, now: Option<i64>) {
        let is_sound = |inspection: &Self, part: &str| !inspection.mistakes.touch(&format!("{path}.{part}"));
        if !is_sound(self, "chainId") || !is_sound(self, "rpcUrls") {
            return;
        }
        let Some(chain_time) = self.rpcs(chain).await else { return };
        let mut router = None;
        if is_sound(self, "router") {
            let outcome = self.router(chain, listing).await;
            router = chain.router_given(chain.router_named_in(listing)).ok().filter(|_| outcome.is_ok());
            self.conclude(&format!("{}: router", chain.name), outcome);
        }
        self.report_simulators(chain, if chain.router_abi.is_learned() { Verdict::Fail } else { Verdict::Warn }).await;

        let abi = &chain.router_abi;
        let merchant =
            config.merchants.iter().find(|it| abi.registration(&it.id).is_some()).or(config.merchants.first());
        let learned_for = abi.pay.only.merchants.first().or(abi.registrations.first().map(|it| &it.merchant_id));
        let merchant_id = merchant.map(|merchant| &merchant.id).or(learned_for).cloned().unwrap_or_default();
        let made_up_payee =
            abi.pay.signature.has(Role::Merchant).then(|| sample_payment(chain, &plainest_token(chain)).merchant);
        let invoice = Attempted {
            chain,
            router,
            terms: &RouterTerms { on_chain_id: UNUSED_ID, merchant_id, ..RouterTerms::default() },
            payee: merchant.and_then(|merchant| merchant.payees.first().copied()).or(made_up_payee),
            dollars: Decimal::from_units(10, 0),
            is_made_up: true,
            now: now.unwrap_or(chain_time),
        };
        for (index, token) in chain.tokens.iter().enumerate() {
            if is_sound(self, &format!("tokens[{index}]")) && (!token.is_swapped() || is_sound(self, "swap")) {
                self.token(&invoice, token).await;
            }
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
            _ if abi.is_learned() => {
                (Verdict::Pass, format!("{address} was learned, so each payment is simulated first."))
            }
            Some(_) => (Verdict::Pass, format!("{address} understands the pay call.")),
            None => {
                let advice = " has a function with this signature, but nothing proves that it means what the config says. \
                    Give router.pay a deadline, and set router.expiredError.";
                (Verdict::Warn, format!("{address}{advice}"))
            }
        })
    }
}
