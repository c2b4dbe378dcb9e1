//! The checks before a prompt. They all run side by side, in one round trip.

use super::token_check::TokenCheck;
use super::{Checkout, Draft, Order};
use crate::chain::answer::Head;
use crate::chain::calls::{Call, SignedPermit, word_value};
use crate::chain::funds::{self, Approach, Holding, Reading};
use crate::chain::questions::{Expects, Questions};
use crate::chain::quote::{self, NoQuote, Quoted};
use crate::chain::{revert::Revert, rpc::ReadError};
use crate::ports::{Task, all};
use crate::state::{Api, PayGas, Problem, Step};
use crate::value::{B256, money::Units};

/// Proof that a prompt may open now, and what to put in it.
pub(crate) struct Ready {
    pub draft: Draft,
    pub call: Call,
    pub head: Head,
    pub approach: Approach,
    /// The payer's balance and allowance, as the checks found them.
    pub holding: Holding,
    /// What an approval should set.
    pub allowance: Units,
    /// How the token refused the dry run. Before an approval, it is expected to.
    pub token_revert: Option<Revert>,
    /// The token will not change an allowance that is not zero.
    pub needs_reset: bool,
    pub permit_basis: Option<PermitBasis>,
}

/// What the token says that a permit must be signed over.
#[derive(Clone, Copy)]
pub(crate) struct PermitBasis {
    pub domain_separator: B256,
    pub nonce: u128,
}

impl Checkout {
    pub(super) fn check<'a>(
        &'a self,
        order: &'a Order,
        permit: Option<SignedPermit>,
    ) -> Task<'a, Result<Box<Ready>, Problem>> {
        Box::pin(async move {
            self.update(|state| state.advance(Step::Checking));
            let (chain, token, payer) = (&order.route.chain, &order.token.address, &order.account.address);
            let spender = order.way().find_spender(self, chain).await?;
            self.read_time_from_chain().await;
            let draft = Draft { spender, deadline: self.update(|state| order.deadline(state)), permit };
            let call = order.way().call(order, &draft);

            let mut questions = Questions::default();
            let head = questions.block(None);
            let dry_run = questions.dry_run(&call, payer, Expects::AnyAnswer);
            let gas = questions.gas(&call, payer);
            let funds = funds::ask(&mut questions, payer, spender.as_ref(), &[&order.token]);
            let tokens = TokenCheck::ask(&mut questions, order);
            let check_way = order.way().check(order, &draft, &mut questions);
            let permit_basis = order.token.permit.as_ref().map(|_| {
                [Call::domain_separator(token), Call::nonce(token, payer)].map(|view| questions.optional_word(&view))
            });

            let reader = &self.reader(chain);
            let (mut api, mut answers, mut quote) =
                (Api::Unreachable, Err(ReadError::Unreachable), Err(NoQuote::Unreachable));
            let mut proof = Ok(());
            all(vec![
                Box::pin(async { api = self.read_source().await }),
                Box::pin(async { answers = reader.put(questions).await }),
                Box::pin(async { quote = quote::read(reader, &order.token, order.due, self.now()).await }),
                Box::pin(async { proof = order.way().prove(self, order, draft).await }),
            ])
            .await;

            self.read_journal();
            order.still_stands(&self.state(), 0)?;
            let answers = answers?;
            let head = answers.to(&head)?;
            self.learn_chain_time(head);
            tokens.check_decimals(&answers)?;
            self.update(|state| check_way(&answers, state))?;
            if api != Api::Answering {
                return Err(Problem::ApiUnreachable);
            }
            self.check_price(order, quote)?;
            let funds = funds.read(&answers)?;
            let needs_reset = !funds.needing_reset.is_empty();
            let allowance = self.state().allowance_wanted(&funds.funds, &order.token, order.quote.amount);
            let holding = funds.funds.holding(&order.token).clone();
            let has_allowance = holding.allowance >= Some(order.quote.amount);
            // Only a wallet that fetches funds from elsewhere gets past the next check without them.
            let has_balance = holding.balance >= Some(order.quote.amount);
            // A node may fail a call that the payer cannot fund. The balance check says so in better words.
            let approach = self.check_funds(order, funds, answers.to(&gas))?;
            let token_revert = answers.to(&dry_run)?;
            if let Some(revert) = token_revert.as_ref().filter(|_| has_balance) {
                tokens.check_movable(&answers)?;
                if Some(revert) == chain.router_abi.expired_error() {
                    return Err(Problem::TooLate);
                }
                if order.way().is_stopped_by(revert, has_allowance) {
                    return Err(revert.clone().into());
                }
            }
            // Last, since the checks above say more exactly why a payment would fail.
            proof?;
            let permit_basis = permit_basis.and_then(|[separator, nonce]| {
                Some(PermitBasis { domain_separator: answers.to(&separator)?, nonce: word_value(answers.to(&nonce)?) })
            });
            Ok(Box::new(Ready {
                draft,
                call,
                head,
                approach,
                holding,
                allowance,
                token_revert,
                needs_reset,
                permit_basis,
            }))
        })
    }

    /// The amount that the payer agreed to must still cover the bare price. If not, the new one is shown.
    fn check_price(&self, order: &Order, fresh: Quoted) -> Result<(), Problem> {
        let problem = match &fresh {
            Ok(fresh) if fresh.bare(order.due, &order.token) <= order.quote.amount => return Ok(()),
            Ok(_) => Problem::PriceMoved,
            Err(reason) => (*reason).into(),
        };
        self.update(|state| state.learn_quote(order.token.address, fresh));
        Err(problem)
    }

    fn check_funds(&self, order: &Order, reading: Reading, gas: Option<u128>) -> Result<Approach, Problem> {
        let outlook = self.state().outlook(&reading.funds, &order.route.chain, &order.token, order.quote.amount, gas);
        if outlook.balance.and(reading.funds.holding(&order.token).allowance).is_none() {
            return Err(Problem::ChainUnreachable);
        }
        self.update(|state| {
            if state.account.as_ref().is_some_and(|account| account.address == order.account.address) {
                state.choice.learn_funds(reading);
                state.choice.pay_gas = gas.map(|gas| PayGas { token: order.token.address, gas });
            }
        });
        if outlook.token_shortfall > 0 {
            return Err(Problem::LowBalance(outlook.token_shortfall.into()));
        }
        if outlook.fee_shortfall > 0 && !order.may_lack_gas {
            return Err(Problem::NoGas(outlook.fee_shortfall.into()));
        }
        Ok(outlook.plan)
    }
}

/// For what only the operator can mend.
pub(crate) fn require(holds: bool, complaint: &str) -> Result<(), Problem> {
    if holds { Ok(()) } else { Err(Problem::Misconfigured(complaint.into())) }
}
