//! One approval, from its record to the chain showing it. A payment and a plan's upkeep both go through here.

use super::Checkout;
use crate::chain::{calls::Call, questions::Questions};
use crate::config::Chain;
use crate::journal::{Reach, Record};
use crate::ports::{Task, within};
use crate::state::{Allowance, Approval, Outcome, Problem, State, Step};
use crate::value::hex;
use crate::wallet::error::{Kind, Proof};
use crate::wallet::{Account, Provider};
use futures_lite::future;

/// How long a node may go on showing the old allowance after the approval is mined.
const STALE_ALLOWANCE: i64 = 15_000;
/// How long an approval gets to show after an error that proves nothing, or once its nonce is used.
const BENEFIT_OF_DOUBT: i64 = 5000;

/// What must go on holding for the wait to make sense.
pub(crate) type Premise<'a> = &'a dyn Fn(&State) -> Result<(), Problem>;

/// Who is asked, and where.
#[derive(Clone, Copy)]
pub(crate) struct Signer<'a> {
    pub wallet: &'a Provider,
    pub account: &'a Account,
    pub chain: &'a Chain,
}

impl Checkout {
    pub(crate) fn approve<'a>(
        &'a self,
        approval: Approval,
        signer: Signer<'a>,
        needed: Reach,
        premise: Premise<'a>,
    ) -> Task<'a, Result<(), Problem>> {
        Box::pin(async move {
            let begun = self.begin(&approval, needed)?;
            self.update_with_journal(|state| {
                state.await_approval(&approval, false);
                state.advance(Step::Approving);
            });
            let call = Call::approve(&approval.allowance.token, &approval.allowance.spender, approval.amount);
            let prompt = signer.wallet.send_transaction(&begun, signer.account, signer.chain.id, &call);
            let failed = async {
                match prompt.await {
                    Ok(answer) => {
                        self.amend_approval(|it| (it.hash, it.since) = (answer.hash(), self.now()));
                        self.update(|state| state.advance(Step::AwaitingAllowance));
                        future::pending().await
                    }
                    Err(error) => {
                        if error.kind == Kind::Unknown {
                            self.ports.clock.sleep(BENEFIT_OF_DOUBT).await;
                        }
                        Err(error.into())
                    }
                }
            };
            let result = future::or(failed, self.await_allowance(signer.chain, premise)).await;
            self.close_approval(approval, &result);
            result
        })
    }

    /// The latest approval of this allowance that an earlier page or another tab has left unsettled.
    pub(crate) fn earlier_approval(&self, allowance: Allowance) -> Option<Approval> {
        let mut approvals = self.awaited_approvals(&hex::encode(allowance.payer.as_slice()));
        approvals.retain(|approval| approval.allowance == allowance);
        approvals.pop()
    }

    /// Those that mention `word`, the latest last.
    pub(super) fn awaited_approvals(&self, word: &str) -> Vec<Approval> {
        let mut approvals = self.journal::<Approval>().find(word).records;
        approvals.retain(|approval| approval.is_awaited(self.now()));
        approvals.sort_by_key(|approval| approval.since);
        approvals
    }

    /// Waits for it in place of asking again. Returns whether it landed.
    pub(crate) fn await_earlier<'a>(
        &'a self,
        approval: Approval,
        chain: &'a Chain,
        premise: Premise<'a>,
    ) -> Task<'a, Result<bool, Problem>> {
        Box::pin(async move {
            self.update(|state| {
                state.await_approval(&approval, true);
                state.advance(Step::AwaitingAllowance);
            });
            let refused = async {
                let earlier = self.provider(&approval.wallet).and_then(|it| it.earlier_answer(approval.label()));
                match earlier.unwrap_or(Box::pin(future::pending())).await {
                    Err(error) if error.kind == Kind::Refused => return Err(error.into()),
                    Ok(answer) => self.amend_approval(|it| it.hash = it.hash.or(answer.hash())),
                    Err(_) => {}
                }
                future::pending().await
            };
            let result = future::or(refused, self.await_allowance(chain, premise)).await;
            self.close_approval(approval, &result);
            match result {
                // It may have landed and been spent long ago. The checks that follow tell what is needed now.
                Err(Problem::ApprovalFailed) => Ok(false),
                result => result.map(|()| true),
            }
        })
    }

    /// The allowance on chain decides, not the receipt: a wallet may approve another amount than it was asked to.
    /// A multisig may take hours, so only the premise, the use of its nonce or the payer stops the wait.
    fn await_allowance<'a>(&'a self, chain: &'a Chain, premise: Premise<'a>) -> Task<'a, Result<(), Problem>> {
        Box::pin(async move {
            let (clock, reader) = (&*self.ports.clock, self.reader(chain));
            let (mut over_since, mut wait) = (None, 0);
            let hash_in = |state: &State| state.approval.as_ref().map(|approval| approval.hash);
            let mut known = hash_in(&self.state());
            loop {
                within(clock, wait, self.until(&|state| hash_in(state) != known)).await;
                known = hash_in(&self.state());
                let approval = self.state().approval.clone().ok_or(Problem::ApprovalPending)?;
                premise(&self.state())?;
                wait = self.interval_for(&approval);
                let Allowance { payer, token, spender, .. } = approval.allowance;
                let mut questions = Questions::default();
                let allowance = questions.number(&Call::allowance(&token, &payer, &spender));
                let sent = approval.hash.map(|hash| (questions.receipt(&hash), questions.transaction(&hash)));
                let count =
                    if sent.is_some() { questions.mined_count(&payer) } else { questions.pending_count(&payer) };
                let Ok(answers) = reader.put(questions).await else { continue };
                let Ok(Some(allowance)) = answers.to(&allowance) else { continue };
                if approval.is_met_by(allowance) {
                    self.amend_approval(|it| it.landed_at = Some(allowance));
                    return Ok(());
                }
                let count = answers.to(&count).and_then(|count| u64::try_from(count).ok());
                let Some((receipt, transaction)) = sent.map(|(a, b)| (answers.to(&a), answers.to(&b))) else {
                    if approval.nonce.is_none() && self.state().step() == Some(Step::Approving) {
                        self.amend_approval(|it| it.nonce = count);
                    }
                    continue;
                };
                let shown = transaction.as_ref().and_then(|it| it.nonce_of(payer));
                if shown.is_some() && shown != approval.nonce {
                    self.amend_approval(|it| it.nonce = shown);
                }
                let is_replaced = transaction.is_none_or(|it| it.block.is_none() && shown.is_some())
                    && shown.or(approval.nonce).zip(count).is_some_and(|(nonce, count)| count > nonce);
                let patience = match receipt.and_then(|receipt| receipt.has_succeeded) {
                    Some(true) => STALE_ALLOWANCE,
                    Some(false) => 0,
                    None if is_replaced => BENEFIT_OF_DOUBT,
                    None => {
                        over_since = None;
                        continue;
                    }
                };
                if clock.now() - *over_since.get_or_insert(clock.now()) >= patience {
                    return Err(Problem::ApprovalFailed);
                }
            }
        })
    }

    /// Most approvals land within seconds of the wallet's answer.
    fn interval_for(&self, approval: &Approval) -> i64 {
        match self.now() - approval.since {
            ..5000 if approval.hash.is_some() => 150,
            ..60_000 if approval.hash.is_some() => 1000,
            _ => 3000,
        }
    }

    fn amend_approval(&self, change: impl FnOnce(&mut Approval)) {
        let Some(mut approval) = self.state().approval.clone() else { return };
        change(&mut approval);
        self.journal().save(&approval);
        self.update(|state| {
            state.progress.approval = approval.hash;
            state.approval = Some(approval);
        });
    }

    fn close_approval(&self, mut approval: Approval, result: &Result<(), Problem>) {
        if let Some(latest) = &self.state().approval {
            approval.merge(latest);
        }
        match result {
            Ok(()) => approval.outcome = Outcome::Landed,
            // Only its invoice has left it behind. It may still land, and the next invoice waits for it.
            Err(Problem::Overtaken | Problem::InvoiceChanged | Problem::TooLate) => {}
            Err(Problem::ApprovalFailed) => approval.outcome = Outcome::Failed,
            Err(Problem::Wallet(error)) if error.proof() == Proof::NothingSigned => approval.outcome = Outcome::Failed,
            Err(_) => {
                approval.is_dismissed = true;
                if let Some(provider) = self.provider(&approval.wallet) {
                    provider.wallet.withdraw(approval.label());
                }
            }
        }
        self.settle_approval(approval);
        self.update(|state| state.approval = None);
    }

    pub(crate) fn settle_approval(&self, approval: Approval) {
        self.journal().save(&approval);
        self.update(|state| state.source.learn_approval(state, approval));
    }
}
