//! The checks before a prompt. They all run side by side, in one round trip.

use super::{Checkout, order::Order};
use crate::chain::answer::{Answer, Answers, Head};
use crate::chain::batch::Batch;
use crate::chain::calls::{Call, SignedPermit};
use crate::chain::funds::{self, Funds, Plan};
use crate::chain::quote::{self, NoQuote, Quoted};
use crate::chain::revert::{Refusal, Revert};
use crate::chain::rpc::ReadError;
use crate::config::Token;
use crate::ports::{Task, all};
use crate::state::{Api, Problem, Step, Trace};
use crate::value::{Address, B256};
use std::rc::Rc;

/// Proof that a prompt may open now, and what to put in it.
pub(super) struct Ready {
    /// `None` for a plain transfer.
    pub router: Option<Address>,
    pub call: Call,
    /// Unix seconds.
    pub deadline: u64,
    pub head: Head,
    pub plan: Plan,
    /// The plan if the wallet turns out not to batch.
    pub unbatched: Plan,
    /// How the token refused the dry run. Before an approval, it is expected to.
    pub token_revert: Option<Revert>,
    /// The token will not change an allowance that is not zero.
    pub needs_reset: bool,
    /// The token's domain separator and the payer's permit nonce.
    pub permit: Option<(B256, u128)>,
}

impl Checkout {
    pub(super) fn check<'a>(
        &'a self,
        order: &'a Order,
        permit: Option<&'a SignedPermit>,
    ) -> Task<'a, Result<Box<Ready>, Problem>> {
        Box::pin(async move {
            self.update(|state| state.advance(Step::Checking));
            let chain = &order.route.chain;
            let router = if order.terms.is_some() { Some(self.find_router(chain).await?) } else { None };
            self.read_time_from_chain().await;
            let deadline = self.update(|state| order.deadline(state));
            let call = order.call(router.as_ref(), deadline, permit);
            let mut ready = Box::new(Ready::unchecked(router, call, deadline));

            let (reader, mut api, mut quote) = (&self.reader(chain), Api::Unreachable, Err(NoQuote::Unreachable));
            let (mut answers, mut funds) = (Err(ReadError::Unreachable), Err(ReadError::Unreachable));
            let asked = reader.ask(&mut questions(order, &ready));
            let counted = funds::read(reader, &order.account.address, router.as_ref(), &order.route.tokens);
            all(vec![
                Box::pin(async { api = self.read_invoice().await }),
                Box::pin(async { answers = asked.await }),
                Box::pin(async { funds = counted.await }),
                Box::pin(async { quote = quote::read(reader, &order.token, order.due, self.now()).await }),
            ])
            .await;

            self.read_journal();
            order.still_stands(&self.state(), 0)?;
            let (answers, funds) = (answers?, funds?);
            let (head, dry_run, gas) = (answers.take(), answers.take(), answers.take().json().quantity());
            ready.head = head.head().ok_or(Problem::ChainUnreachable)?;
            self.learn_chain_time(ready.head);
            // A node may fail a call that the payer cannot fund. The balance check then says so in better words.
            let revert = dry_run.outcome().unwrap_or(Some(&Revert::Silent));
            check_decimals(order, &answers)?;
            let deposited =
                if router.is_some() { 0 } else { answers.take().number(0).ok_or(ReadError::Unreachable)? };
            let is_used = router.is_some() && check_router(order, &answers, &funds, &mut ready)?;
            if is_used || revert.and_then(Revert::refusal) == Some(Refusal::AlreadyPaid) {
                self.update(|state| state.learn_trace(Trace::Used, chain.id));
                return Err(Problem::Overtaken);
            }
            self.check_invoice(order, api, deposited)?;
            self.check_price(order, quote)?;
            (ready.plan, ready.unbatched) = self.check_funds(order, funds, gas)?;
            match revert {
                Some(_) if revert == chain.router_abi.expired_error() => return Err(Problem::TooLate),
                Some(revert) if revert.refusal().is_some() => return Err(revert.clone().into()),
                _ => ready.token_revert = revert.cloned(),
            }
            Ok(ready)
        })
    }

    /// The amount that the payer agreed to must still be enough. If not, the new one is shown.
    fn check_price(&self, order: &Order, fresh: Quoted) -> Result<(), Problem> {
        let problem = match &fresh {
            Ok(fresh) if fresh.needed() <= order.quote.amount => return Ok(()),
            Ok(_) => Problem::PriceMoved,
            Err(reason) => (*reason).into(),
        };
        self.update(|state| state.learn_quote(order.token.address, fresh));
        Err(problem)
    }

    /// The invoice must have been read just now, and a deposit address must hold nothing that it has not counted.
    fn check_invoice(&self, order: &Order, api: Api, deposited: u128) -> Result<(), Problem> {
        let state = self.state();
        let is_stale = state.invoice().and_then(|invoice| invoice.deposit()).is_some_and(|deposit| deposit.is_stale);
        if api != Api::Answering || is_stale {
            return Err(Problem::ApiUnreachable);
        }
        let counted =
            state.network().and_then(|network| network.destination.as_ref()?.received.to_units(order.token.decimals));
        if counted.is_some_and(|counted| deposited > counted) { Err(Problem::Uncounted) } else { Ok(()) }
    }

    fn check_funds(&self, order: &Order, funds: Rc<Funds>, gas: Option<u128>) -> Result<(Plan, Plan), Problem> {
        let mut can = self.state().abilities(&order.route.chain);
        self.update(|state| {
            if state.account.as_ref().is_some_and(|account| account.address == order.account.address) {
                state.choice.funds = Some(funds.clone());
            }
        });
        let outlook = funds.outlook(&order.token, order.quote.amount, can, gas);
        if outlook.balance.and(funds.holding(&order.token).allowance).is_none() {
            return Err(Problem::ChainUnreachable);
        }
        if outlook.token_shortfall > 0 {
            return Err(Problem::LowBalance(outlook.token_shortfall.into()));
        }
        if outlook.fee_shortfall > 0 {
            return Err(Problem::NoGas(outlook.fee_shortfall.into()));
        }
        can.batches = false;
        Ok((outlook.plan, funds.outlook(&order.token, order.quote.amount, can, gas).plan))
    }
}

impl Ready {
    fn unchecked(router: Option<Address>, call: Call, deadline: u64) -> Ready {
        let (head, plan) = (Head { number: 0, time: 0 }, Plan::Direct);
        Ready {
            router,
            call,
            deadline,
            head,
            plan,
            unbatched: plan,
            token_revert: None,
            needs_reset: false,
            permit: None,
        }
    }
}

/// In the order in which `check` takes their answers.
fn questions(order: &Order, ready: &Ready) -> Batch {
    let (token, payer, payee) = (&order.token.address, &order.account.address, &order.route.payee);
    let mut batch = Batch::default();
    batch.block(None).dry_run(&ready.call, payer).gas(&ready.call, payer);
    for token in erc20s(order) {
        batch.call(Call::decimals(&token.address));
    }
    let (Some(router), Some(terms)) = (&ready.router, &order.terms) else {
        batch.call(Call::balance_of(token, payee));
        return batch;
    };
    // The published router answers a past deadline with "expired" before it looks at any allowance.
    let mut probe = order.call(Some(router), 1, None);
    probe.value = 0;
    let is_paid = Call::new(router, order.route.chain.router_abi.is_paid(&terms.on_chain_id, payee));
    batch.code(router).dry_run(&probe, payer).call(is_paid);
    batch.dry_run(&Call::approve(token, router, order.quote.amount), payer);
    if order.token.permit.is_some() {
        batch.call(Call::domain_separator(token)).call(Call::nonce(token, payer));
    }
    batch
}

fn erc20s(order: &Order) -> impl Iterator<Item = &Token> {
    [&order.token, order.settlement().0].into_iter().filter(|token| !token.is_native())
}

fn check_decimals(order: &Order, answers: &Answers) -> Result<(), Problem> {
    for token in erc20s(order) {
        let is_right = answered(answers.take())?.number(0) == Some(token.decimals.into());
        require(is_right, &[&token.symbol, ": its address or decimals do not match the chain"].concat())?;
    }
    Ok(())
}

/// Proves the router, and notes how it can be approved. Returns whether the invoice's id is used.
fn check_router(order: &Order, answers: &Answers, funds: &Funds, ready: &mut Ready) -> Result<bool, Problem> {
    let has_code = answered(answers.take())?.has_code() == Some(true);
    require(has_code, "router.address: there is no contract at this address")?;
    let is_proved = order.route.chain.router_abi.is_proved_by(answers.take().outcome()?);
    require(is_proved, "router: the contract does not understand the pay call")?;
    let is_paid = answered(answers.take())?.number(0);
    require(is_paid.is_some(), "router: the contract does not understand the paid check")?;
    ready.needs_reset = answers.take().outcome()?.is_some() && funds.holding(&order.token).allowance != Some(0);
    ready.permit = answers.take().word(0).zip(answers.take().number(0));
    Ok(is_paid != Some(0))
}

fn answered(answer: &Answer) -> Result<&Answer, ReadError> {
    answer.outcome().map(|_| answer)
}

fn require(holds: bool, complaint: &str) -> Result<(), Problem> {
    if holds { Ok(()) } else { Err(Problem::Misconfigured(complaint.into())) }
}
