//! One chain of the config: its RPCs, its router, its fee and its tokens.

use crate::finding::{Kind, Verdict};
use crate::inspection::Inspection;
use crate::limits::Limits;
use crate::rehearsal::{UNKNOWN_ABI, UNUSED_ID, plainest_token, sample_payment};
use crate::token::Attempted;
use paypane_base::abi::signature::Role;
use paypane_base::config::Chain;
use paypane_base::json::{self, Fields};
use paypane_base::value::{Address, hex, money::Decimal};
use paypane_router::Terms;

/// ButterPay's, unless it has agreed another with the merchant.
const USUAL_FEE_BPS: u16 = 80;
/// A fee above this is taken for a mistake.
const HIGH_FEE_BPS: u16 = 200;

impl Inspection<'_> {
    /// A part with a mistake at its `path` in the config has been named already, and is not tried.
    pub(crate) async fn check_chain(&self, path: &str, chain: &Chain) -> Vec<Limits> {
        let is_sound = |part: &str| !self.mistakes.touch(&format!("{path}.{part}"));
        let limits = if is_sound("chainId") && is_sound("rpcUrls") { self.check_rpcs(chain).await } else { Vec::new() };
        if limits.is_empty() {
            return limits;
        }
        let router = if is_sound("router") { self.check_router(chain).await } else { None };
        let (abi, merchants) = (&chain.router_abi, &self.config.merchants);
        let merchant = merchants.iter().find(|it| abi.registration(&it.id).is_some()).or(merchants.first());
        let learned_for = abi.pay.only.merchants.first().or(abi.registrations.first().map(|it| &it.merchant_id));
        let merchant_id = merchant.map(|merchant| &merchant.id).or(learned_for).cloned().unwrap_or_default();
        self.check_fee(chain, chain.usual_fee_of(&merchant_id));
        let made_up_payee =
            abi.pay.signature.has(Role::Merchant).then(|| sample_payment(chain, &plainest_token(chain)).merchant);
        let invoice = Attempted {
            chain,
            router,
            terms: &Terms { on_chain_id: UNUSED_ID, merchant_id, ..Terms::default() },
            payee: merchant.and_then(|merchant| merchant.payees.first().copied()).or(made_up_payee),
            dollars: Decimal::from_units(10, 0),
            is_made_up: true,
        };
        let mut tokens = Vec::new();
        for (index, token) in chain.tokens.iter().enumerate() {
            if is_sound(&format!("tokens[{index}]"))
                && (!token.is_swapped() || is_sound("swap"))
                && self.check_token(&invoice, token).await
            {
                tokens.push(token.clone());
            }
        }
        self.try_tokens(&invoice, &tokens).await;
        limits
    }

    /// Returns its address, if the page can call it.
    async fn check_router(&self, chain: &Chain) -> Option<Address> {
        let subject = &format!("{}: router", chain.name);
        if self.lists_no_routers() && chain.router_address.is_none() {
            let text = "GET /v1/config lists none, so only a relay's deposit invoices can be paid. For a router's \
                invoices, proxy that path to the API, or set router.address.";
            self.warn(subject, text);
            return None;
        }
        let judged = self.judge_router(chain).await;
        let (router, abi) = (self.router_of(chain).ok(), &chain.router_abi);
        let paid_check = abi.paid_check(&UNUSED_ID, &Address::ZERO);
        let shown = |address: Option<Address>| address.map_or("none".into(), hex::checksummed);
        let facts = format!(
            "Chain {}. Pinned: {}. The API's: {}. The config's pay call: {}, paid check: {}, topics: {}.",
            chain.id,
            shown(chain.router_address),
            shown(chain.router_named_in(&self.listing)),
            hex::encode(&abi.pay.signature.selector()),
            paid_check.as_ref().and_then(|data| data.get(..4)).map_or("none".into(), hex::encode),
            abi.topics(UNUSED_ID).items().first().map(json::write).unwrap_or_default(),
        );
        self.detail(subject, facts);
        if let Some(router) = router.filter(|_| judged.as_ref().is_err_and(|cause| cause == UNKNOWN_ABI)) {
            let meanwhile = if self.config.fallback_url.is_some() {
                "Until then customers are sent to fallbackUrl, so no sale is lost. Once two have paid there, learn \
                 it from the ids of those invoices."
            } else {
                "Until then nobody can pay: set fallbackUrl, so that customers are sent to the provider's own page."
            };
            self.add(Kind::UnknownRouter, subject, Err(format!("{UNKNOWN_ABI} {meanwhile}")));
            let selectors = self.sources(chain).selectors_in(router).await.unwrap_or_default();
            let selectors: Vec<_> = selectors.iter().map(|selector| hex::encode(selector)).collect();
            self.detail(subject, format!("Selectors in its code: {}.", selectors.join(" ")));
            return None;
        }
        if !abi.pay.only.invoice.is_empty() {
            let fields: Vec<_> = abi.pay.only.invoice.iter().map(|(field, _)| *field).collect();
            let text = format!(
                "It is learned only for invoices with the same {} as those that it was learned from. Learn it again \
                 with a paid invoice that differs there.",
                fields.join(", ")
            );
            self.warn(subject, text);
        }
        let router = router.filter(|_| judged.is_ok());
        self.add(Kind::Plain, subject, judged);
        router
    }

    /// A router that is told its fee takes whatever it is told, so no simulation shows a wrong one.
    fn check_fee(&self, chain: &Chain, bps: u16) {
        let roles = [Role::ServiceFeeBps, Role::ServiceFee, Role::MerchantNet];
        if bps != USUAL_FEE_BPS && roles.into_iter().any(|role| chain.router_abi.pay.signature.has(role)) {
            let text = format!(
                "The page tells the router to keep {}% of each payment, and ButterPay's usual fee is 0.8%. Set \
                 router.serviceFeeBps to your own rate in hundredths of a per cent, such as {USUAL_FEE_BPS}.",
                Decimal::from_units(bps.into(), 2)
            );
            let verdict = if bps > HIGH_FEE_BPS { Verdict::Fail } else { Verdict::Warn };
            self.report(verdict, &format!("{}: fee", chain.name), text);
        }
    }
}
