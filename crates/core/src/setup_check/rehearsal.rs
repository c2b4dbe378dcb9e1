//! Dry runs of a router's pay call, from an account that holds nothing.

use super::RPC_STOPPED;
use crate::chain::calls::Call;
use crate::chain::questions::{DryRun, Expects, Handle, Questions};
use crate::chain::revert::Revert;
use crate::chain::router::Payment;
use crate::chain::rpc::Reader;
use crate::config::{Chain, Token};
use crate::value::{Address, B256};

pub(super) const ANYONE: Address = Address::with_last_byte(0xAA);
pub(super) const UNUSED_ID: B256 = B256::repeat_byte(0xAA);
pub(super) const TEN_MINUTES: u64 = 600;

pub(super) struct Rehearsal<'a> {
    pub reader: Reader<'a>,
    pub router: Address,
}

/// How the router answers the same payment at three deadlines. `None` where it would take it.
pub(super) struct Runs {
    pub long_late: Option<Revert>,
    pub just_late: Option<Revert>,
    pub in_time: Option<Revert>,
    /// `None` where the paid check is not understood.
    pub is_used: Option<bool>,
}

/// One whole token, for an invoice that nobody has.
pub(super) fn sample_payment(chain: &Chain, token: &Token) -> Payment {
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
pub(super) fn plainest_token(chain: &Chain) -> Token {
    let token = chain.tokens.iter().find(|token| !token.floats()).or(chain.tokens.first());
    token.map(|token| Token::clone(token)).unwrap_or_default()
}

impl Rehearsal<'_> {
    /// The error is a sentence for the operator.
    pub async fn run(&self, payment: &Payment) -> Result<Runs, String> {
        let (abi, router) = (&self.reader.chain.router_abi, &self.router);
        let now = self.reader.head().await.or(Err(RPC_STOPPED))?.time.unsigned_abs() / 1000;
        let mut questions = Questions::default();
        let has_code = questions.has_code(router, Expects::Code);
        let mut run_at = |deadline, expects| {
            questions.dry_run(&Call::new(router, abi.pay(&Payment { deadline, ..payment.clone() })), &ANYONE, expects)
        };
        let long_late = run_at(1, abi.late_call_expectation());
        let just_late = run_at(now.saturating_sub(TEN_MINUTES), Expects::AnyAnswer);
        let in_time = run_at(now + TEN_MINUTES, Expects::AnyAnswer);
        let paid_check = abi.paid_check(&payment.invoice_id, &payment.merchant);
        let is_used = paid_check.map(|data| questions.number(&Call::new(router, data)));
        let answers = self.reader.put(questions).await.or(Err(RPC_STOPPED))?;
        if !answers.to(&has_code).or(Err(RPC_STOPPED))? {
            return Err("There is no contract at the router's address on this chain. Mend router.address.".into());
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
