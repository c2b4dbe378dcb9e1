//! Letting the router take the order's amount, by a transaction or by a signature. Neither moves money.

use super::connect::PROMPT_TIMEOUT;
use super::{Checkout, check::Ready, order::Order, pay::TIME_PER_PROMPT};
use crate::chain::batch::Batch;
use crate::chain::calls::{Call, PermitRequest, SignedPermit};
use crate::ports::{Task, within};
use crate::state::{Problem, Step};
use crate::value::{Address, B256, money::Units};
use crate::wallet::{Provider, error::Kind};
use futures_lite::future;
use std::cell::Cell;

/// How long a node may go on showing the old allowance after the approval is mined.
const STALE_ALLOWANCE: i64 = 15_000;
const MINING_TIMEOUT: i64 = 120_000;

impl Ready {
    /// The allowances to set, in order. Never more than the quote, and for the router alone.
    pub fn approvals(&self, order: &Order) -> Vec<Approval> {
        let amounts = [0, order.quote.amount].into_iter().skip((!self.needs_reset).into());
        amounts.filter_map(|amount| Some(Approval { spender: self.router?, amount })).collect()
    }
}

pub(super) struct Approval {
    spender: Address,
    amount: Units,
}

impl Approval {
    pub fn call(&self, order: &Order) -> Call {
        Call::approve(&order.token.address, &self.spender, self.amount)
    }
}

impl Checkout {
    pub(super) fn set_allowance<'a>(
        &'a self,
        order: &'a Order,
        wallet: &'a Provider,
        approval: &'a Approval,
    ) -> Task<'a, Result<(), Problem>> {
        Box::pin(async move {
            self.last_look(order, wallet, 2 * TIME_PER_PROMPT).await?;
            self.update(|state| state.advance(Step::Approving));
            let prompt = wallet.send_transaction(&order.account, order.route.chain.id, &approval.call(order));
            let (clock, hash) = (&*self.ports.clock, Cell::new(None));
            let give_up = async {
                match within(clock, PROMPT_TIMEOUT, prompt).await {
                    Some(Ok(answer)) => hash.set(answer.hash()),
                    Some(Err(error)) => {
                        // It may have gone out all the same.
                        if error.kind == Kind::Unknown {
                            clock.sleep(STALE_ALLOWANCE / 3).await;
                        }
                        return Err(error.into());
                    }
                    None => return Err(Problem::ApprovalPending),
                }
                self.update(|state| {
                    state.progress.approval = hash.get();
                    state.advance(Step::AwaitingAllowance);
                });
                clock.sleep(MINING_TIMEOUT).await;
                Err(Problem::ApprovalPending)
            };
            future::or(give_up, self.await_allowance(order, approval, &hash)).await
        })
    }

    /// The allowance on chain decides, not the receipt: a wallet may approve another amount than it was asked to.
    async fn await_allowance(
        &self,
        order: &Order,
        approval: &Approval,
        hash: &Cell<Option<B256>>,
    ) -> Result<(), Problem> {
        let (clock, reader) = (&*self.ports.clock, self.reader(&order.route.chain));
        let mut mined_at = None;
        loop {
            if hash.get().is_some() {
                clock.sleep(700).await;
            } else {
                within(clock, 3000, self.until(&|_| hash.get().is_some())).await;
            }
            order.still_stands(&self.state(), 0)?;
            let mut batch = Batch::default();
            batch.call(Call::allowance(&order.token.address, &order.account.address, &approval.spender));
            if let Some(hash) = hash.get() {
                batch.about_transaction("eth_getTransactionReceipt", &hash);
            }
            let Ok(answers) = reader.ask(&mut batch).await else { continue };
            let (Some(allowed), status) = (answers.take().number(0), answers.take().json().get("status").uint()) else {
                continue;
            };
            if allowed == approval.amount || approval.amount > 0 && allowed > approval.amount {
                return Ok(());
            }
            if status == Some(0)
                || status.is_some() && clock.now() - *mined_at.get_or_insert(clock.now()) > STALE_ALLOWANCE
            {
                return Err(Problem::ApprovalFailed);
            }
        }
    }

    /// `None` means that a permit will not work here, and that an approval is the way.
    pub(super) async fn sign_permit(
        &self,
        order: &Order,
        wallet: &Provider,
        ready: &Ready,
    ) -> Result<Option<SignedPermit>, Problem> {
        let (Some(domain), Some(spender), Some((separator, nonce))) = (&order.token.permit, ready.router, ready.permit)
        else {
            return Ok(None);
        };
        let (value, deadline) = (order.quote.amount, ready.deadline);
        let (chain_id, token, owner) = (order.route.chain.id, order.token.address, order.account.address);
        let request = PermitRequest { domain, chain_id, token, owner, spender, value, nonce, deadline };
        if request.domain_separator() != separator {
            return Ok(None);
        }
        self.last_look(order, wallet, 2 * TIME_PER_PROMPT).await?;
        self.update(|state| state.advance(Step::Signing));
        let params = vec![order.account.written.as_str().into(), request.typed_data().write().into()];
        match self.await_prompt(wallet.prompt("eth_signTypedData_v4", params)).await {
            Ok(signature) => Ok(signature.bytes().and_then(|bytes| SignedPermit::new(value, deadline, &bytes))),
            Err(error) if matches!(error.kind, Kind::Refused | Kind::Busy) => Err(error.into()),
            Err(_) => Ok(None),
        }
    }
}
