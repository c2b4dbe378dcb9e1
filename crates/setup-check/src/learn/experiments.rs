//! Tries a lesson on the router itself, with a made-up payer. That shows what no past payment does: what it refuses.

use super::lesson::{Function, Lesson};
use super::sample::Sample;
use crate::dry_payment::{DryPayment, gain_in};
use crate::rehearsal::{ANYONE, TEN_MINUTES, UNUSED_ID};
use crate::sources::Sources;
use paypane_base::abi::{revert::Revert, router::Payment, signature::Role};
use paypane_base::config::{self, Chain, Config, MAX_FEE_BPS, Token};
use paypane_base::value::{Address, hex, money};
use paypane_evm::chain::{proof::Outcome, quote::Quote, rpc::Reader};

/// How far a rate is moved to see whether the money follows, in bps.
const NUDGE: u16 = 7;

/// What came of simulating the lesson's own calls.
pub(super) struct Results {
    pub pay: Outcome,
    pub native: Option<Outcome>,
}

/// What one function was seen to do.
struct Conduct {
    tried: Outcome,
    refuses_repeats: bool,
    /// `None` if it has no deadline.
    late_call: Option<Option<Revert>>,
}

struct Bench<'a> {
    reader: Reader<'a>,
    router: Address,
    now: u64,
}

impl Sources<'_> {
    /// Adds to the lesson what the router shows.
    pub(super) async fn try_out(&self, lesson: &mut Lesson, router: Address) -> Result<Results, String> {
        (self.on_progress)("Simulating payments…");
        let setting = lesson.setting(router, self.reader.chain, &Config::default());
        let chain = Chain { router_abi: config::read_router(&setting)?, ..self.reader.chain.clone() };
        let now = self.block(None).await?.time.unsigned_abs() / 1000;
        let bench = Bench { reader: self.inspection.reader(&chain), router, now };
        let mut conducts = Vec::new();
        for function in std::iter::once(&mut lesson.pay).chain(&mut lesson.native) {
            conducts.extend(bench.examine(function).await);
        }
        lesson.refuses_repeats = !conducts.is_empty() && conducts.iter().all(|conduct| conduct.refuses_repeats);
        let late_calls: Vec<_> = conducts.iter().filter_map(|conduct| conduct.late_call.clone()).collect();
        let refusal =
            late_calls.first().filter(|first| late_calls.iter().all(|other| other == *first)).cloned().flatten();
        lesson.expired_error =
            refusal.filter(|_| lesson.pay.layout.roles.contains(&Role::Deadline)).and_then(as_setting);

        (self.on_progress)("Looking for a paid check…");
        let mut results = conducts.into_iter().map(|conduct| conduct.tried);
        let results = Results { pay: results.next().unwrap_or(Outcome::Unreachable), native: results.next() };
        let paid: Vec<_> = lesson.functions().flat_map(|function| function.samples.iter().take(4)).collect();
        let paid = self.find_paid_view(router, &paid, gain_in(&results.pay).is_some()).await?;
        lesson.paid = paid;
        Ok(results)
    }
}

impl Bench<'_> {
    async fn examine(&self, function: &mut Function) -> Option<Conduct> {
        let is_configured = |sample: &&Sample| self.token(sample.payment.token).is_some();
        let sample = function.samples.iter().find(is_configured).or(function.samples.first())?.clone();
        let usual = Payment {
            invoice_id: UNUSED_ID,
            payer: ANYONE,
            deadline: self.now + TEN_MINUTES,
            ..sample.payment.clone()
        };
        let tried = self.pay(&sample, usual.clone()).await;
        let refusal_of = async |payment| match self.pay(&sample, payment).await {
            outcome if tried == outcome => None,
            Outcome::Reverted(revert) => Some(revert),
            _ => None,
        };
        let mut conduct = Conduct { tried: tried.clone(), refuses_repeats: false, late_call: None };
        if function.layout.roles.contains(&Role::Deadline) {
            conduct.late_call =
                Some(refusal_of(Payment { deadline: self.now.saturating_sub(TEN_MINUTES), ..usual.clone() }).await);
        }
        self.widen_tokens(function, &sample, &usual).await;
        let Some(gain) = gain_in(&tried) else { return Some(conduct) };
        // It must refuse the very same payment, and the id from another payer for another amount.
        let again =
            Payment { invoice_id: sample.payment.invoice_id, amount: usual.amount.saturating_add(1), ..usual.clone() };
        let same = Payment { deadline: usual.deadline, ..sample.payment.clone() };
        conduct.refuses_repeats = refusal_of(again).await.is_some() && refusal_of(same).await.is_some();

        let (layout, share) = (&mut function.layout, |bps| money::share(usual.amount, bps).unwrap_or(0));
        let moves_by =
            |change: u128, one: u16, other: u16| change > 1 && change.abs_diff(share(one).abs_diff(share(other))) <= 1;
        if let Some(rate) = layout.service_fee_bps.filter(|rate| *rate > 0) {
            let other = if u64::from(rate + NUDGE) <= MAX_FEE_BPS { rate + NUDGE } else { rate - NUDGE };
            let changed = self.gain(&sample, Payment { service_fee_bps: other, ..usual.clone() }).await;
            layout.service_fee_bps.take_if(|_| changed.is_some_and(|it| moves_by(it.abs_diff(gain), rate, other)));
        }
        if let Some(rate) = layout.referrer_fee_bps.filter(|rate| *rate > 0) {
            // With the payee as the referrer, the cut shows in the payee's gain.
            let at = |referrer_fee_bps| Payment { referrer: usual.merchant, referrer_fee_bps, ..usual.clone() };
            let gains = self.gain(&sample, at(rate)).await.zip(self.gain(&sample, at(rate / 2)).await);
            layout
                .referrer_fee_bps
                .take_if(|_| gains.is_some_and(|(one, other)| moves_by(one.abs_diff(other), rate, rate / 2)));
        }
        Some(conduct)
    }

    /// Where a word may be the amount or the price, they agree in any token with the decimals that were seen. If it is
    /// the only such word, a payment in a token with other decimals tells which it is. Where a word may follow the
    /// token, each must be seen to pay.
    async fn widen_tokens(&self, function: &mut Function, sample: &Sample, usual: &Payment) {
        let (layout, Some(seen)) = (&mut function.layout, self.token(usual.token)) else { return };
        if layout.tokens.is_empty() || sample.is_native() || !layout.roles.contains(&Role::Token) {
            return;
        }
        let amounts = layout.roles.iter().filter(|role| matches!(role, Role::Amount | Role::MerchantNet)).count();
        for token in self.reader.chain.tokens.iter().filter(|token| !token.is_native() && !token.is_swapped()) {
            let is_alike = token.decimals == seen.decimals;
            let amount = sample.dollars.to_units(token.decimals).unwrap_or(0);
            let pays =
                async || self.gain(sample, Payment { token: token.address, amount, ..usual.clone() }).await.is_some();
            if layout.tokens.contains(&token.address) || !is_alike && amounts != 1 {
                continue;
            }
            if is_alike && !layout.may_follow_token || pays().await {
                layout.tokens.push(token.address);
                if !is_alike && !layout.may_follow_token {
                    return layout.tokens.clear();
                }
            }
        }
    }

    async fn gain(&self, sample: &Sample, payment: Payment) -> Option<u128> {
        gain_in(&self.pay(sample, payment).await)
    }

    fn token(&self, address: Address) -> Option<Token> {
        self.reader.chain.tokens.iter().find(|token| token.address == address).map(|token| Token::clone(token))
    }

    async fn pay(&self, sample: &Sample, payment: Payment) -> Outcome {
        let unlisted = || Token { symbol: "units".into(), address: payment.token, ..Token::default() };
        let token = &self.token(payment.token).unwrap_or_else(unlisted);
        let quote = &Quote { amount: payment.amount, ..Quote::default() };
        DryPayment { router: self.router, payment, sale: sample.sale(), token, quote }.run(&self.reader).await
    }
}

/// A refusal with no reason cannot be told from a token's own.
fn as_setting(refusal: Revert) -> Option<String> {
    match refusal {
        Revert::Custom(selector) => Some(hex::encode(&selector)),
        Revert::Reason(reason) => {
            Some(reason).filter(|it| !it.is_empty() && !it.ends_with(')') && !it.starts_with("0x"))
        }
        Revert::Silent => None,
    }
}
