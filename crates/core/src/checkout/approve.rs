//! Letting the spender take the order's amount, by a transaction or by a signature. Neither moves money.

use super::check::{PermitBasis, Ready};
use super::{Checkout, Order, pay::TIME_PER_PROMPT};
use crate::chain::calls::{Call, PermitRequest, SignedPermit};
use crate::chain::{funds::Plan, questions::Questions};
use crate::ports::{Task, within};
use crate::state::{Approval, Problem, State, Step};
use crate::value::money::Units;
use crate::wallet::{Provider, error::Kind};
use futures_lite::future;

/// How long a node may go on showing the old allowance after the approval is mined.
const STALE_ALLOWANCE: i64 = 15_000;
/// How long an approval gets to show after an error that proves nothing.
const BENEFIT_OF_DOUBT: i64 = 5000;

impl Ready {
    /// For the spender alone.
    pub fn approval_calls(&self, order: &Order) -> Vec<Call> {
        let amounts = [0, self.allowance].into_iter().skip((!self.needs_reset).into());
        amounts.filter_map(|amount| Some(Call::approve(&order.token.address, &self.draft.spender?, amount))).collect()
    }
}

impl Checkout {
    pub(super) fn set_allowance<'a>(
        &'a self,
        order: &'a Order,
        wallet: &'a Provider,
        ready: &'a Ready,
        amount: Units,
    ) -> Task<'a, Result<(), Problem>> {
        Box::pin(async move {
            self.last_look(order, wallet, 2 * TIME_PER_PROMPT).await?;
            let approval = Approval { amount, ..self.new_approval(order, ready) };
            self.record_approval(&approval);
            self.update(|state| state.advance(Step::Approving));
            let call = Call::approve(&approval.token, &approval.spender, amount);
            let prompt = wallet.send_transaction(&approval.name(), &order.account, approval.chain_id, &call);
            let failed = async {
                match prompt.await {
                    Ok(answer) => {
                        self.record_approval(&Approval { hash: answer.hash(), since: self.now(), ..approval.clone() });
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
            let result = future::or(failed, self.await_allowance(order)).await;
            self.close_approval(&approval, &result);
            result
        })
    }

    /// Waits for an approval that an earlier page asked for, in place of asking again. Returns whether there was one.
    pub(super) async fn await_earlier_approval(&self, order: &Order, ready: &Ready) -> Result<bool, Problem> {
        let name = self.new_approval(order, ready).name();
        let Some(approval) = self.stored_approvals().into_iter().find(|stored| stored.name() == name) else {
            return Ok(false);
        };
        if ready.plan == Plan::Direct {
            self.close_approval(&approval, &Ok(()));
            return Ok(false);
        }
        self.update(|state| {
            state.approval = Some(approval.clone());
            state.progress.plan = Some(Plan::Approve);
            state.advance(Step::AwaitingAllowance);
        });
        let refused = async {
            let earlier = self.provider(&approval.wallet).and_then(|wallet| wallet.earlier_answer(&name));
            match earlier.unwrap_or(Box::pin(future::pending())).await {
                Err(error) if error.kind == Kind::Refused => Err(error.into()),
                _ => future::pending().await,
            }
        };
        let result = future::or(refused, self.await_allowance(order)).await;
        self.close_approval(&approval, &result);
        // It may have landed and been spent long ago. The checks that follow tell what is needed now.
        result.or_else(|problem| if problem == Problem::ApprovalFailed { Ok(()) } else { Err(problem) }).map(|()| true)
    }

    /// The allowance on chain decides, not the receipt: a wallet may approve another amount than it was asked to.
    /// A multisig may take hours, so only the invoice's end or the payer stops the wait.
    fn await_allowance<'a>(&'a self, order: &'a Order) -> Task<'a, Result<(), Problem>> {
        Box::pin(async {
            let (clock, reader) = (&*self.ports.clock, self.reader(&order.route.chain));
            let (mut mined_at, mut known) = (None, self.state().approval.clone());
            loop {
                let wait = known.as_ref().map_or(0, |approval| self.interval_for(approval));
                within(clock, wait, self.until(&|state| state.approval != known)).await;
                known = self.state().approval.clone();
                let approval = known.as_ref().ok_or(Problem::ApprovalPending)?;
                order.still_stands(&self.state(), 0)?;
                let mut questions = Questions::default();
                let allowance = questions.number(&Call::allowance(&approval.token, &approval.payer, &approval.spender));
                let receipt = approval.hash.map(|hash| questions.receipt(&hash));
                let Ok(answers) = reader.put(questions).await else { continue };
                let Ok(Some(allowance)) = answers.to(&allowance) else { continue };
                if approval.is_met_by(allowance) {
                    return Ok(());
                }
                match receipt.and_then(|receipt| answers.to(&receipt).get("status").uint()) {
                    None => {}
                    Some(1..) if clock.now() - *mined_at.get_or_insert(clock.now()) <= STALE_ALLOWANCE => {}
                    Some(_) => return Err(Problem::ApprovalFailed),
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

    /// After a reload, goes on with a payment whose approval was on its way, if it is still the one agreed to.
    pub(super) async fn resume(&self) {
        self.until(&|state| state.is_payable() && state.knows_time).await;
        let is_ours = |approval: &Approval| self.state().invoice_id() == Some(&approval.invoice_id);
        let Some(approval) = self.stored_approvals().into_iter().find(is_ours).filter(|_| !self.has_chosen.get())
        else {
            return;
        };
        self.update(|state| {
            let network = state.invoice().and_then(|invoice| invoice.network_index(approval.chain_id));
            state.pick_network(network.unwrap_or_default());
            state.choice.token = Some(approval.token);
            state.report(Problem::ApprovalPending);
        });
        self.nudge();
        self.until(&|_| self.provider(&approval.wallet).is_some()).await;
        self.reconnect(&approval.wallet).await;
        let is_agreed = |state: &State| {
            let is_same = |order: Box<Order>| {
                let is_same_sum = order.due == approval.due && order.route.payee == approval.payee;
                is_same_sum && order.token.address == approval.token && order.account.address == approval.payer
            };
            state.choice.funds.is_some() && Order::from_screen(state).is_some_and(is_same) && state.step().is_none()
        };
        self.until(&|state| self.has_chosen.get() || is_agreed(state)).await;
        if !self.has_chosen.get() && self.stored_approvals().iter().any(is_ours) {
            self.start_payment(super::pay::Start::Resumed).await;
        }
    }

    fn new_approval(&self, order: &Order, ready: &Ready) -> Approval {
        Approval {
            chain_id: order.route.chain.id,
            payer: order.account.address,
            token: order.token.address,
            spender: ready.draft.spender.unwrap_or_default(),
            wallet: order.account.wallet.clone(),
            invoice_id: order.invoice.id.clone(),
            payee: order.route.payee,
            due: order.due,
            since: self.now(),
            ..Approval::default()
        }
    }

    /// `None` means that a permit will not work here, and that an approval is the way.
    pub(super) async fn sign_permit(
        &self,
        order: &Order,
        wallet: &Provider,
        ready: &Ready,
    ) -> Result<Option<SignedPermit>, Problem> {
        let (Some(domain), Some(spender), Some(PermitBasis { domain_separator, nonce })) =
            (&order.token.permit, ready.draft.spender, ready.permit_basis)
        else {
            return Ok(None);
        };
        let (value, deadline) = (order.quote.amount, ready.draft.deadline);
        let (chain_id, token, owner) = (order.route.chain.id, order.token.address, order.account.address);
        let request = PermitRequest { domain, chain_id, token, owner, spender, value, nonce, deadline };
        if request.domain_separator() != domain_separator {
            return Ok(None);
        }
        self.last_look(order, wallet, 2 * TIME_PER_PROMPT).await?;
        self.update(|state| state.advance(Step::Signing));
        let params = vec![order.account.written.as_str().into(), request.typed_data().write().into()];
        match self.await_prompt(wallet.prompt("eth_signTypedData_v4", params)).await {
            Ok(signature) => Ok(signature.bytes().and_then(|bytes| SignedPermit::new(value, deadline, &bytes))),
            Err(error) if error.awaits_payer() => Err(error.into()),
            Err(_) => Ok(None),
        }
    }
}
