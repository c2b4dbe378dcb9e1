//! Letting the spender take the order's amount, by a transaction or by a signature. Neither moves money.

use super::allowance::Signer;
use super::check::{PermitBasis, Ready};
use super::{Checkout, Order, pay::TIME_PER_PROMPT};
use crate::chain::calls::{Call, PermitRequest, SignedPermit};
use crate::chain::funds::Approach;
use crate::journal::Reach;
use crate::state::{Allowance, Approval, Problem, State, Step};
use crate::value::money::Units;
use crate::wallet::Provider;

impl Ready {
    /// For the spender alone.
    pub fn approval_calls(&self, order: &Order) -> Vec<Call> {
        let amounts = [0, self.allowance].into_iter().skip((!self.needs_reset).into());
        amounts.filter_map(|amount| Some(Call::approve(&order.token.address, &self.draft.spender?, amount))).collect()
    }
}

impl Checkout {
    pub(super) async fn set_allowance(
        &self,
        order: &Order,
        wallet: &Provider,
        ready: &Ready,
        amount: Units,
    ) -> Result<(), Problem> {
        self.last_look(order, wallet, 2 * TIME_PER_PROMPT).await?;
        let signer = Signer { wallet, account: &order.account, chain: &order.route.chain };
        let approval = self.new_approval(order, ready, amount);
        self.approve(approval, signer, order.reach(), &|state| order.still_stands(state, 0)).await
    }

    /// Waits for an approval that an earlier page asked for. Returns whether it landed, or `None` if there was none.
    pub(super) async fn await_earlier_approval(&self, order: &Order, ready: &Ready) -> Result<Option<bool>, Problem> {
        let Some(approval) = self.earlier_approval(allowance_of(order, ready)) else { return Ok(None) };
        if ready.approach == Approach::Direct {
            self.settle_approval(Approval { is_dismissed: true, ..approval });
            return Ok(None);
        }
        self.show_approach(Approach::Approve);
        self.await_earlier(approval, &order.route.chain, &|state| order.still_stands(state, 0)).await.map(Some)
    }

    /// After a reload, goes on with a payment whose approval was on its way, if it is still the one agreed to.
    pub(super) async fn resume(&self) {
        self.until(&|state| state.is_payable() && state.knows_time).await;
        let id = self.state().invoice_id().unwrap_or_default().to_owned();
        let is_ours = |approval: &Approval| approval.invoice_id == id && approval.leads_to_payment();
        let awaited = || self.awaited_approvals(&id).into_iter().rfind(is_ours).filter(|_| !self.has_chosen.get());
        let Some(approval) = awaited() else { return };
        let Allowance { chain_id, payer, token, .. } = approval.allowance;
        self.update(|state| {
            let network = state.invoice().and_then(|invoice| invoice.network_index(chain_id));
            state.pick_network(network.unwrap_or_default());
            state.choice.token = Some(token);
            state.report(Problem::ApprovalPending);
        });
        self.nudge();
        self.until(&|_| self.provider(&approval.wallet).is_some()).await;
        self.reconnect(&approval.wallet).await;
        let is_agreed = |state: &State| {
            let is_same = |order: Box<Order>| {
                let is_same_sum = order.due == approval.due && order.route.payee == approval.payee;
                is_same_sum && order.token.address == token && order.account.address == payer
            };
            state.choice.funds.is_some() && Order::from_screen(state).is_some_and(is_same) && state.step().is_none()
        };
        self.until(&|state| self.has_chosen.get() || is_agreed(state)).await;
        if awaited().is_some() {
            self.start_payment(super::pay::Start::Resumed).await;
        }
    }

    fn new_approval(&self, order: &Order, ready: &Ready, amount: Units) -> Approval {
        Approval {
            name: self.new_record_name(),
            allowance: allowance_of(order, ready),
            amount,
            before: ready.holding.allowance.unwrap_or(0),
            wallet: order.account.wallet.clone(),
            invoice_id: order.invoice.id.clone(),
            payee: order.route.payee,
            due: order.due,
            since: self.now(),
            share: order.way().share(&self.state(), ready.holding.allowance.unwrap_or(0)),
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
        // A permit reaches the chain only inside the paying call, so no page waits for it.
        let begun =
            self.begin(&Approval { is_dismissed: true, ..self.new_approval(order, ready, value) }, Reach::ThisPage)?;
        self.update(|state| state.advance(Step::Signing));
        match self.await_prompt(wallet.sign_permit(&begun, &order.account, &request)).await {
            Ok(signature) => Ok(signature.bytes().and_then(|bytes| SignedPermit::new(value, deadline, &bytes))),
            Err(error) if error.awaits_payer() => Err(error.into()),
            Err(_) => Ok(None),
        }
    }
}

fn allowance_of(order: &Order, ready: &Ready) -> Allowance {
    Allowance {
        chain_id: order.route.chain.id,
        payer: order.account.address,
        token: order.token.address,
        spender: ready.draft.spender.unwrap_or_default(),
    }
}
