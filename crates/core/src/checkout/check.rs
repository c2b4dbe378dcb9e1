//! The checks before a prompt. They all run side by side, in one round trip.

use super::{Checkout, order::Order};
use crate::chain::calls::{Call, SignedPermit};
use crate::chain::funds::{self, Funds, Plan};
use crate::chain::quote;
use crate::chain::revert::{Refusal, Revert};
use crate::chain::rpc::{Answer, Head, Reader, Request};
use crate::ports::Task;
use crate::state::{Api, Problem, Trace};
use crate::value::{Address, B256};
use futures_lite::future::zip;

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
    pub approval: Approval,
}

#[derive(Default)]
pub(super) struct Approval {
    /// The token will not change an allowance that is not zero.
    pub needs_reset: bool,
    /// The token's domain separator and the payer's permit nonce.
    pub permit: Option<(B256, u128)>,
}

/// What the contracts say of the call.
struct Findings {
    head: Head,
    is_used: bool,
    dry_run: Option<Revert>,
    gas: Option<u128>,
    approve_reverts: bool,
    permit: Option<(B256, u128)>,
    /// What a deposit address already holds.
    deposited: u128,
}

impl Checkout {
    pub(super) fn check<'a>(
        &'a self,
        order: &'a Order,
        permit: Option<&'a SignedPermit>,
    ) -> Task<'a, Result<Ready, Problem>> {
        Box::pin(async move {
            self.update(|state| state.advance(crate::state::Step::Checking));
            let (chain, token) = (&order.route.chain, &order.token);
            let router = if order.terms.is_some() { Some(self.find_router(chain).await?) } else { None };
            self.read_time_from_chain().await;
            let deadline = self.update(|state| order.deadline(state));
            let call = order.call(router, deadline, permit);

            let reader = &self.reader(chain);
            let funds = funds::read(reader, order.account.address, router, &order.route.tokens);
            let fresh_quote = quote::read(reader, token, order.due, self.now());
            let contracts = ask_contracts(reader, order, router, &call);
            let ((api, findings), (funds, fresh_quote)) =
                zip(zip(self.read_invoice(), contracts), zip(funds, fresh_quote)).await;

            self.read_journal();
            order.still_stands(&self.state(), 0)?;
            let (findings, funds) = (findings?, funds?);
            self.learn_chain_time(findings.head);
            if findings.is_used || findings.dry_run.as_ref().and_then(Revert::refusal) == Some(Refusal::AlreadyPaid) {
                self.update(|state| state.learn_trace(Trace::Used, chain.id));
                return Err(Problem::Overtaken);
            }
            self.check_deposit(order, api, findings.deposited)?;
            if !fresh_quote.as_ref().is_ok_and(|fresh| fresh.needed() <= order.quote.amount) {
                self.update(|state| state.learn_quote(token.address, fresh_quote.clone()));
                return Err(fresh_quote.map_or_else(Problem::from, |_| Problem::PriceMoved));
            }
            let (plan, unbatched) = self.check_funds(order, &funds, findings.gas)?;
            let token_revert = match findings.dry_run {
                Some(revert) if Some(&revert) == chain.router_abi.expired_error() => return Err(Problem::TooLate),
                Some(revert) if revert.refusal().is_some() => return Err(revert.into()),
                other => other,
            };
            let needs_reset = findings.approve_reverts && funds.holding(token.address).allowance != Some(0);
            let approval = Approval { needs_reset, permit: findings.permit };
            Ok(Ready { router, call, deadline, head: findings.head, plan, unbatched, token_revert, approval })
        })
    }

    /// The invoice must have been read just now, and a deposit address must hold nothing that it has not counted.
    fn check_deposit(&self, order: &Order, api: Api, deposited: u128) -> Result<(), Problem> {
        let state = self.state();
        let is_stale = state.invoice().and_then(|invoice| invoice.deposit()).is_some_and(|deposit| deposit.is_stale);
        if api != Api::Answering || is_stale {
            return Err(Problem::ApiUnreachable);
        }
        let counted =
            state.network().and_then(|network| network.destination.as_ref()?.received.to_units(order.token.decimals));
        if counted.is_some_and(|counted| deposited > counted) { Err(Problem::Uncounted) } else { Ok(()) }
    }

    fn check_funds(&self, order: &Order, funds: &Funds, gas: Option<u128>) -> Result<(Plan, Plan), Problem> {
        let mut can = self.state().abilities(&order.route.chain);
        self.update(|state| {
            if state.account.as_ref().is_some_and(|account| account.address == order.account.address) {
                state.choice.funds = Some(funds.clone());
            }
        });
        let outlook = funds.outlook(&order.token, order.quote.amount, can, gas);
        if outlook.balance.and(funds.holding(order.token.address).allowance).is_none() {
            return Err(Problem::ChainUnreachable);
        }
        if outlook.token_shortfall > 0 {
            return Err(Problem::LowBalance(outlook.token_shortfall));
        }
        if outlook.fee_shortfall > 0 {
            return Err(Problem::NoGas(outlook.fee_shortfall));
        }
        can.batches = false;
        Ok((outlook.plan, funds.outlook(&order.token, order.quote.amount, can, gas).plan))
    }
}

async fn ask_contracts(
    reader: &Reader<'_>,
    order: &Order,
    router: Option<Address>,
    call: &Call,
) -> Result<Findings, Problem> {
    let (token, payer, abi) = (&order.token, order.account.address, &order.route.chain.router_abi);
    let settled = order.settlement().0;
    let erc20s: Vec<_> = [token, settled].into_iter().filter(|token| !token.is_native()).collect();
    let mut requests = vec![Request::head(), Request::dry_run(call, payer), Request::gas(call, payer)];
    requests.extend(erc20s.iter().map(|token| Request::call(&Call::decimals(token.address))));
    if let Some((router, terms)) = router.zip(order.terms.as_ref()) {
        // The published router answers a past deadline with "expired" before it looks at any allowance.
        let probe = Call { value: 0, ..order.call(Some(router), 1, None) };
        requests.extend([
            Request::code(router),
            Request::dry_run(&probe, payer),
            Request::call(&Call::new(router, abi.is_paid(terms.on_chain_id, order.route.payee))),
            Request::dry_run(&Call::approve(token.address, router, order.quote.amount), payer),
        ]);
        if token.permit.is_some() {
            requests.extend(
                [Call::domain_separator(token.address), Call::nonce(token.address, payer)].iter().map(Request::call),
            );
        }
    } else {
        requests.push(Request::call(&Call::balance_of(token.address, order.route.payee)));
    }

    let mut answers = reader.ask(requests).await?;
    let (head, dry_run, gas) = (answers.take(), answers.take(), answers.take());
    let mut findings = Findings {
        head: head.head().ok_or(Problem::ChainUnreachable)?,
        is_used: false,
        // A node may fail a call that the payer cannot fund. The balance check then says so in better words.
        dry_run: dry_run.outcome().unwrap_or(Some(Revert::Silent)),
        gas: gas.json().quantity(),
        approve_reverts: false,
        permit: None,
        deposited: 0,
    };
    for token in erc20s {
        let decimals = answered(answers.take())?.number(0);
        require(
            decimals == Some(token.decimals.into()),
            &[&token.symbol, ": its address or decimals do not match the chain"].concat(),
        )?;
    }
    if router.is_none() {
        findings.deposited = answers.take().number(0).ok_or(Problem::ChainUnreachable)?;
        return Ok(findings);
    }
    require(
        answered(answers.take())?.has_code() == Some(true),
        "router.address: there is no contract at this address",
    )?;
    require(
        abi.is_proved_by(answers.take().outcome()?.as_ref()),
        "router: the contract does not understand the pay call",
    )?;
    let is_paid = answered(answers.take())?.number(0);
    require(is_paid.is_some(), "router: the contract does not understand the paid check")?;
    findings.is_used = is_paid != Some(0);
    findings.approve_reverts = answers.take().outcome()?.is_some();
    findings.permit = answers.take().word(0).zip(answers.take().number(0));
    Ok(findings)
}

fn answered(answer: Answer) -> Result<Answer, Problem> {
    if answer == Answer::Failed { Err(Problem::ChainUnreachable) } else { Ok(answer) }
}

fn require(holds: bool, complaint: &str) -> Result<(), Problem> {
    if holds { Ok(()) } else { Err(Problem::Misconfigured(complaint.into())) }
}
