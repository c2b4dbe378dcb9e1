//! Dry runs of a router's pay call, from an account that holds nothing.

use crate::finding::{Judged, Verdict};
use crate::inspection::{Inspection, RPC_STOPPED};
use paypane_base::abi::{calls::Call, revert::Refusal, revert::Revert, router::Payment};
use paypane_base::config::{Chain, Token};
use paypane_base::value::{Address, B256, hex};
use paypane_evm::chain::questions::{DryRun, Expects, Handle, Questions};
use paypane_evm::chain::rpc::Reader;

pub(crate) const ANYONE: Address = Address::with_last_byte(0xAA);
pub(crate) const UNUSED_ID: B256 = B256::repeat_byte(0xAA);
pub(crate) const TEN_MINUTES: u64 = 600;
pub(crate) const UNKNOWN_ABI: &str =
    "The contract does not understand the pay call. Learn its call from its payments, or paste its ABI below.";
/// How routers other than the published one word their refusal of a token.
const UNLISTED_WORDS: &[&str] = &["not allowed", "not supported", "unsupported", "whitelist", "not accepted"];

pub(crate) struct Rehearsal<'a> {
    pub reader: Reader<'a>,
    pub router: Address,
}

/// How the router answers the same payment at three deadlines. `None` where it would take it.
pub(crate) struct Runs {
    pub long_late: Option<Revert>,
    pub just_late: Option<Revert>,
    pub in_time: Option<Revert>,
    /// `None` where the paid check is not understood.
    pub is_used: Option<bool>,
}

/// One whole token, for an invoice that nobody has.
pub(crate) fn sample_payment(chain: &Chain, token: &Token) -> Payment {
    Payment {
        invoice_id: UNUSED_ID,
        token: token.address,
        amount: 10_u128.saturating_pow(token.decimals.into()),
        merchant: Address::with_last_byte(0xBB),
        payer: ANYONE,
        service_fee_bps: chain.service_fee_bps,
        ..Payment::default()
    }
}

/// The token that a router is most likely to take.
pub(crate) fn plainest_token(chain: &Chain) -> Token {
    let token = chain.tokens.iter().find(|token| !token.floats()).or(chain.tokens.first());
    token.map(|token| Token::clone(token)).unwrap_or_default()
}

pub(crate) fn is_unlisted_token(revert: &Revert) -> bool {
    let says_so = |reason: &str| reason.contains("token") && UNLISTED_WORDS.iter().any(|words| reason.contains(words));
    matches!(revert, Revert::Reason(reason) if says_so(&reason.to_ascii_lowercase()))
}

impl Inspection<'_> {
    pub(crate) async fn judge_router(&self, chain: &Chain) -> Judged {
        let (abi, router) = (&chain.router_abi, self.router_of(chain)?);
        let rehearsal = Rehearsal { reader: self.reader(chain), router };
        let runs = rehearsal.run(&sample_payment(chain, &plainest_token(chain))).await?;
        if [&runs.long_late, &runs.in_time].into_iter().flatten().any(|it| it.refusal() == Some(Refusal::Paused)) {
            return Err("The router is paused, so no payment can go through until its owner lifts that.".into());
        }
        if !abi.is_learned() && !abi.is_proved_by(runs.long_late.as_ref()) {
            return Err(UNKNOWN_ABI.into());
        }
        runs.is_used.ok_or("The contract does not understand the paid check. Describe it in router.paid.")?;
        let (verdict, text) = match abi.expired_error() {
            _ if abi.is_learned() => (Verdict::Pass, "was learned from its payments."),
            Some(_) => (Verdict::Pass, "understands the pay call."),
            None => (
                Verdict::Warn,
                "has a function with this signature, but nothing proves that it means what the config says. Give \
                 router.pay a deadline, and set router.expiredError.",
            ),
        };
        Ok((verdict, format!("{} {text}", hex::checksummed(router))))
    }
}

impl Rehearsal<'_> {
    /// The error is a sentence for the owner.
    pub(crate) async fn run(&self, payment: &Payment) -> Result<Runs, String> {
        let (abi, router) = (&self.reader.chain.router_abi, &self.router);
        let now = self.reader.head().await.or(Err(RPC_STOPPED))?.time.unsigned_abs() / 1000;
        let mut questions = Questions::default();
        let has_code = questions.has_code(router, Expects::Code);
        let mut run_at = |deadline, expects| {
            questions.dry_run(&Call::new(router, abi.pay(&Payment { deadline, ..payment.clone() })), &ANYONE, expects)
        };
        let long_late =
            run_at(1, if abi.expired_error().is_some() { Expects::RevertWithReason } else { Expects::AnyAnswer });
        let just_late = run_at(now.saturating_sub(TEN_MINUTES), Expects::AnyAnswer);
        let in_time = run_at(now + TEN_MINUTES, Expects::AnyAnswer);
        let paid_check = abi.paid_check(&payment.invoice_id, &payment.merchant);
        let is_used = paid_check.map(|data| questions.number(&Call::new(router, data)));
        let answers = self.reader.put(questions).await.or(Err(RPC_STOPPED))?;
        if !answers.to(&has_code).or(Err(RPC_STOPPED))? {
            return Err("There is no contract at the router's address on this chain. Fix router.address.".into());
        }
        let outcome = |run: &Handle<DryRun>| answers.to(run).or(Err(RPC_STOPPED));
        Ok(Runs {
            long_late: outcome(&long_late)?,
            just_late: outcome(&just_late)?,
            in_time: outcome(&in_time)?,
            is_used: is_used.map_or(Some(false), |record| answers.to(&record).unwrap_or(None).map(|word| word != 0)),
        })
    }
}
