//! One approval, from its prompt to the chain showing it. A payment and a plan's upkeep both go through here.

use super::{Checkout, Permit, Way};
use crate::fate::{Fate, fate};
use crate::journal::{self, Record};
use crate::records::{Approval, Attempt, Outcome};
use crate::state::{Common, Problem, Step};
use futures_lite::future;
use paypane_base::abi::calls::Call;
use paypane_base::config::Chain;
use paypane_base::json::Fields;
use paypane_base::ports::{Task, within};
use paypane_evm::chain::questions::Questions;
use paypane_evm::wallet::error::{Kind, Proof};
use paypane_evm::wallet::{Account, Request};

/// How long a node may go on showing the old allowance after the approval is mined.
const STALE_ALLOWANCE: i64 = 15_000;
/// How long an approval gets to show after an error that proves nothing, or once its nonce is used.
const BENEFIT_OF_DOUBT: i64 = 5000;

/// What must go on holding for the wait to make sense.
pub type Premise<'a> = &'a dyn Fn(&Common) -> Result<(), Problem>;

impl<W: Way> Checkout<W> {
    /// Prompts for the approval that the permit is for, and waits until the allowance shows it.
    pub fn approve<'a>(
        &'a self,
        permit: Permit,
        approval: Approval,
        account: &'a Account,
        chain: &'a Chain,
        premise: Premise<'a>,
    ) -> Task<'a, Result<(), Problem>> {
        self.begin_waiting(&approval, Step::Approving);
        let call = Call::approve(&approval.token, &approval.spender, approval.amount);
        let prompt = self.prompt(permit, &account.wallet, Request::send(account, chain.id, &call));
        Box::pin(async move {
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
            let result = future::or(failed, self.await_allowance(chain, premise)).await;
            self.close_approval(approval, &result);
            result
        })
    }

    /// Waits for an earlier approval in place of asking again. Returns whether it landed.
    pub fn await_earlier<'a>(
        &'a self,
        approval: Approval,
        chain: &'a Chain,
        premise: Premise<'a>,
    ) -> Task<'a, Result<bool, Problem>> {
        Box::pin(async move {
            self.begin_waiting(&approval, Step::AwaitingAllowance);
            let refused = async {
                match self
                    .earlier_answer(&approval.wallet, approval.label())
                    .unwrap_or(Box::pin(future::pending()))
                    .await
                {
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

    fn begin_waiting(&self, approval: &Approval, step: Step) {
        self.update(|state| {
            journal::absorb(&mut state.approvals, approval.clone());
            (state.approval, state.progress.approval) = (Some(approval.clone()), approval.hash);
            state.is_approval_inherited = step != Step::Approving;
            state.advance(step);
        });
    }

    /// The allowance on chain decides, not the receipt: a wallet may approve another amount than it was asked to.
    /// A multisig may take hours, so only the premise, the transaction's fate or the payer stops the wait.
    fn await_allowance<'a>(&'a self, chain: &'a Chain, premise: Premise<'a>) -> Task<'a, Result<(), Problem>> {
        Box::pin(async move {
            let (clock, reader) = (&*self.ports.clock, self.reader(chain));
            let (mut over_since, mut wait) = (None, 0);
            let hash_in = |state: &Common| state.approval.as_ref().map(|approval| approval.hash);
            let mut known = hash_in(&self.state());
            loop {
                within(clock, wait, self.until(&|state| hash_in(state) != known || premise(state).is_err())).await;
                known = hash_in(&self.state());
                let approval = self.state().approval.clone().ok_or(Problem::Overtaken)?;
                premise(&self.state())?;
                wait = self.interval_for(&approval);
                let mut questions = Questions::default();
                let allowance = questions.number(&Call::allowance(&approval.token, &approval.payer, &approval.spender));
                let next_nonce = approval.hash.is_none().then(|| questions.pending_count(&approval.payer));
                let Ok(answers) = reader.put(questions).await else { continue };
                let Ok(Some(allowance)) = answers.to(&allowance) else { continue };
                if approval.is_met_by(allowance) {
                    self.amend_approval(|it| it.landed_at = Some(allowance));
                    return Ok(());
                }
                if let Some(next_nonce) = next_nonce {
                    if approval.nonce.is_none() && self.state().step() == Some(Step::Approving) {
                        self.amend_approval(|it| it.nonce = answers.to(&next_nonce).and_then(|it| it.try_into().ok()));
                    }
                    continue;
                }
                let sent = approval.sent();
                let Ok(seen) = self.sight(chain, &sent, None, &|_| false).await else { continue };
                if let Some(nonce) = seen.nonce_of(&sent).filter(|nonce| Some(*nonce) != approval.nonce) {
                    self.amend_approval(|it| it.nonce = Some(nonce));
                }
                let patience = match fate(&sent, &seen) {
                    Fate::Mined => STALE_ALLOWANCE,
                    Fate::Reverted => 0,
                    Fate::Dead => BENEFIT_OF_DOUBT,
                    Fate::Pending | Fate::Unseen => {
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
        self.state_mut().progress.approval = approval.hash;
        self.state_mut().approval = Some(approval.clone());
        self.record_approval(approval);
    }

    fn close_approval(&self, mut approval: Approval, result: &Result<(), Problem>) {
        let latest = self.state_mut().approval.take();
        latest.iter().for_each(|latest| approval.merge(latest));
        match result {
            Ok(()) => approval.outcome = Outcome::Landed,
            Err(Problem::ApprovalFailed) => approval.outcome = Outcome::Failed,
            Err(Problem::Wallet(error)) if error.proof() >= Proof::TurnedDown => approval.outcome = Outcome::Failed,
            // The wallet has failed, or the payer has said that it shows none.
            Err(problem) if matches!(problem, Problem::Wallet(_)) || latest.is_none() => {
                approval.is_dismissed = true;
                self.withdraw(&approval.wallet, approval.label());
            }
            // Only its premise has gone. It may still land, and the next payment from that account waits for it.
            Err(_) => {}
        }
        self.record_approval(approval);
    }

    /// A payment that needed no approval shows that none is worth waiting for.
    pub(super) fn dismiss_approvals_before(&self, attempt: &Attempt) {
        let token = attempt.paid_with.unwrap_or(attempt.token);
        let mut approvals = self.state().approvals.clone();
        approvals.retain(|it| (it.chain_id, it.payer, it.token) == (attempt.chain_id, attempt.payer, token));
        for approval in
            approvals.into_iter().filter(|it| Some(it.spender) == attempt.contract && it.is_awaited(self.now()))
        {
            self.record_approval(Approval { is_dismissed: true, ..approval });
        }
    }

    /// Notes news of an approval, which storage may fail to keep.
    pub fn record_approval(&self, approval: Approval) {
        self.journal().save(&approval);
        self.update(|state| journal::absorb(&mut state.approvals, approval));
    }
}
