//! What a payment does next, and the record that goes before it.

use super::{Intent, Way};
use crate::journal::Reach;
use crate::order::Order;
use crate::records::{Approval, Attempt};
use crate::rules::State;
use crate::state::{Checks, Common, Problem};
use paypane_base::abi::calls::{Call, PermitRequest};
use paypane_base::json::Value;
use paypane_base::ports::Storage;
use paypane_base::value::money::{Decimal, Units};
use paypane_evm::chain::funds::Approach;
use paypane_evm::wallet::{Asset, Request};

/// Each is chosen on the readings that cleared it.
pub(super) enum Move {
    Prelude,
    /// For an approval that an earlier page or another tab asked for.
    Await(Approval),
    /// With the typed data and the deadline. `None` if the token would not take it.
    SignPermit(Approval, Option<(Value, u64)>),
    Approve(Approval),
    Send(Attempt, Request),
}

impl Intent for Box<Move> {
    fn label(&self) -> Option<String> {
        self.record()?.label()
    }

    fn store(&self, storage: &dyn Storage, needed: Reach) -> bool {
        self.record().is_none_or(|record| record.store(storage, needed))
    }
}

impl Move {
    fn record(&self) -> Option<&dyn Intent> {
        match self {
            Move::Prelude | Move::Await(_) | Move::SignPermit(_, None) => None,
            Move::SignPermit(approval, _) | Move::Approve(approval) => Some(approval),
            Move::Send(attempt, _) => Some(attempt),
        }
    }
}

pub(super) fn allowance_for(state: &Common, order: &Order) -> Units {
    state.manner.exact_allowance.unwrap_or(order.quote.amount)
}

/// `name` is for the move's record.
pub(super) fn choose_move<W: Way>(
    state: &State<W>,
    order: &Order,
    name: String,
    is_resumed: bool,
) -> Result<Box<Move>, Problem> {
    let (checks, outlook) = (state.checks.last()?, order.outlook(state).ok_or(Problem::Unread)?);
    let (allowance, wanted) = (order.allowance(checks.draft.spender.unwrap_or_default()), allowance_for(state, order));
    let needs_reset = state.choice.needing_reset.contains(&allowance.token) && !state.progress.has_reset;
    let approval = |amount| {
        let mut approval = Approval {
            name: name.clone(),
            amount,
            before: state.choice.funds.as_ref().and_then(|funds| funds.holding(&order.token).allowance).unwrap_or(0),
            wallet: order.account.wallet.clone(),
            invoice_id: order.bill.id.clone(),
            payee: order.route.payee,
            due: order.due,
            since: state.now,
            ..Approval::of(allowance)
        };
        state.own.prepare_approval(state, &mut approval);
        approval
    };
    let attempt = |is_batch| Attempt { name: name.clone(), is_batch, ..new_attempt(state, order, checks) };
    Ok(Box::new(match (outlook.approach, state.earlier_approval(allowance)) {
        _ if state.manner.has_prelude && !state.progress.has_had_prelude => Move::Prelude,
        (Approach::Direct, _) => {
            Move::Send(attempt(false), Request::send(&order.account, allowance.chain_id, &checks.call))
        }
        (_, Some(earlier)) => Move::Await(earlier.clone()),
        // The quote is a new one, and nobody has agreed to approve it.
        _ if is_resumed => {
            return Err(if order.token.floats() { Problem::PriceMoved } else { Problem::ApprovalFailed });
        }
        (Approach::Batch, _) => {
            let amounts = [0, wanted].into_iter().skip((!needs_reset).into());
            let mut calls: Vec<_> = amounts.map(|it| Call::approve(&allowance.token, &allowance.spender, it)).collect();
            calls.push(checks.call.clone());
            let asset = Asset { token: allowance.token, amount: order.quote.amount };
            let to_fetch = Some(asset).filter(|asset| outlook.balance < Some(asset.amount));
            Move::Send(attempt(true), Request::send_batch(&order.account, allowance.chain_id, &calls, to_fetch))
        }
        // A permit reaches the chain only inside the paying call, so no page waits for it.
        (Approach::Permit, _) => {
            Move::SignPermit(Approval { is_dismissed: true, ..approval(wanted) }, permit_for(order, checks))
        }
        (Approach::Approve, _) => Move::Approve(approval(if needs_reset { 0 } else { wanted })),
    }))
}

fn new_attempt<W: Way>(state: &State<W>, order: &Order, checks: &Checks) -> Attempt {
    let settlement = order.settlement();
    let mut attempt = Attempt {
        invoice_id: order.bill.id.clone(),
        chain_id: order.route.chain.id,
        wallet: order.account.wallet.clone(),
        payer: order.account.address,
        payee: order.route.payee,
        token: settlement.token.address,
        amount: settlement.amount,
        shown_amount: Decimal::from_units(settlement.amount, settlement.token.decimals),
        shown_symbol: settlement.token.symbol.clone(),
        started_at: state.now,
        from_block: checks.head.number,
        paid_with: Some(order.token.address).filter(|picked| *picked != settlement.token.address),
        ..Attempt::default()
    };
    state.own.prepare_attempt(state, &mut attempt, &checks.draft);
    attempt
}

fn permit_for(order: &Order, checks: &Checks) -> Option<(Value, u64)> {
    let request = PermitRequest {
        domain: order.token.permit.as_ref()?,
        chain_id: order.route.chain.id,
        token: order.token.address,
        owner: order.account.address,
        spender: checks.draft.spender?,
        value: order.quote.amount,
        nonce: checks.permit_basis?.nonce,
        deadline: checks.draft.deadline,
    };
    (request.domain_separator() == checks.permit_basis?.domain_separator)
        .then(|| (request.typed_data(), request.deadline))
}
