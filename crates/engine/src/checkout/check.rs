//! Reads what every way to pay checks before a prompt. It all runs side by side, in one round trip.

use super::token_check::TokenCheck;
use super::{Checkout, Way};
use crate::order::Order;
use crate::state::{Checks, Draft, PayGas, PermitBasis, Problem, Queue, Stamp};
use futures_lite::future;
use paypane_base::abi::calls::{Call, word_value};
use paypane_base::json::{Fields, Value, json};
use paypane_base::ports::{Task, within};
use paypane_base::value::Address;
use paypane_evm::chain::questions::{Expects, Handle, Questions};
use paypane_evm::chain::{answer::Answers, funds, quote, rpc::ReadError};
use std::rc::Rc;

/// A wallet need not have a node, so a prompt waits no longer for its word.
const PATIENCE_FOR_WALLETS_NODE: i64 = 1500;

pub struct QueueAsked {
    pending: Handle<Value>,
    mined: Handle<Value>,
}

impl QueueAsked {
    /// In this order, so that a block between the two does not look like a transaction that waits.
    pub fn ask(questions: &mut Questions, account: &Address) -> QueueAsked {
        let mut count =
            |at| questions.add("eth_getTransactionCount", vec![json!(account), json!(at)], Expects::Something);
        QueueAsked { pending: count("pending"), mined: count("latest") }
    }

    pub fn read(&self, answers: &Answers, chain_id: u64) -> Result<Queue, ReadError> {
        let count = |asked| answers.to::<Value>(asked).uint().ok_or(ReadError::Unreachable);
        Ok(Queue { chain_id, pending: count(&self.pending)?, mined: count(&self.mined)? })
    }
}

impl<W: Way> Checkout<W> {
    /// The parts of the paying call as they stand now.
    pub fn draft(&self, order: &Order) -> Result<Draft, Problem> {
        let mut state = self.state_mut();
        state.now = self.now();
        order.still_stands(&state)?;
        let spender = state.own.spender(&state, &order.route.chain)?;
        Ok(Draft { spender, deadline: order.deadline(&state), permit: state.progress.permit })
    }

    pub(super) fn check<'a>(&'a self, order: &'a Order, began: Stamp) -> Task<'a, ()> {
        Box::pin(async move {
            let result = self.read_checks(order, began).await;
            self.state_mut().checks.learn(began, result.map(Rc::new));
        })
    }

    async fn read_checks(&self, order: &Order, began: Stamp) -> Result<Checks, Problem> {
        let (chain, token, payer) = (&order.route.chain, &order.token.address, &order.account.address);
        let draft = self.draft(order)?;
        let call = self.state().own.call(order, &draft);
        let mut questions = Questions::default();
        let head = questions.block(None);
        let dry_run = questions.dry_run(&call, payer, Expects::AnyAnswer);
        let gas = questions.gas(&call, payer);
        let funds = funds::ask(&mut questions, payer, draft.spender.as_ref(), &[&order.token]);
        let queue = QueueAsked::ask(&mut questions, payer);
        let is_priced_in_dollars = !self.state().manner.is_transfer && order.bill.currency == "USD";
        let tokens = TokenCheck::ask(&mut questions, order, is_priced_in_dollars);
        let permit_basis = order.token.permit.as_ref().filter(|_| self.state().manner.takes_permits).map(|_| {
            [Call::domain_separator(token), Call::nonce(token, payer)].map(|view| questions.optional_word(&view))
        });
        let mut of_wallet = Questions::default();
        let wallets_count = of_wallet.mined_count(payer);

        let reader = &self.reader(chain);
        let wallets = within(&*self.ports.clock, PATIENCE_FOR_WALLETS_NODE, Box::pin(reader.put_to_wallet(of_wallet)));
        let quote = quote::read(reader, &order.token, order.due, self.now());
        let ((answers, quote), wallets) = future::zip(future::zip(reader.put(questions), quote), wallets).await;

        let answers = answers?;
        let head = answers.to(&head)?;
        self.learn_chain_time(head);
        tokens.check_decimals(&answers)?;
        let (funds, queue) = (funds.read(&answers)?, queue.read(&answers, chain.id)?);
        let holding = funds.funds.holding(&order.token).clone();
        // An RPC that is behind the wallet's node has not seen the account's last transaction, which may be a payment.
        let is_behind = wallets.flatten().and_then(|answers| answers.to(&wallets_count)) > Some(queue.mined.into());
        if is_behind || holding.balance.and(holding.allowance).is_none() {
            return Err(Problem::ChainUnreachable);
        }
        self.update(|state| {
            if order.still_stands(state).is_ok() && state.choice.learn_funds(funds, began) {
                state.choice.learn_queue(queue);
                state.choice.pay_gas = answers.to(&gas).map(|gas| PayGas { token: *token, gas });
                // The amount on screen moves only once it no longer covers the price.
                if !quote.as_ref().is_ok_and(|now| now.bare(order.due, &order.token) <= order.quote.amount) {
                    state.learn_quote(*token, quote.clone());
                }
            }
        });

        let revert = answers.to(&dry_run)?;
        let is_tried = revert.is_some() && holding.balance >= Some(order.quote.amount);
        let token_block = if is_tried { tokens.block(&answers)? } else { None };
        let permit_basis = permit_basis.and_then(|[separator, nonce]| {
            Some(PermitBasis { domain_separator: answers.to(&separator)?, nonce: word_value(answers.to(&nonce)?) })
        });
        Ok(Checks { draft, call, head, quote, revert, token_block, permit_basis })
    }
}
