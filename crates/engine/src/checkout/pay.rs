//! The payment, top to bottom. It ends once the wallet has answered; `watch.rs` follows the money from there.

use super::connect::PROMPT_TIMEOUT;
use super::{Checkout, Order, check::Ready};
use crate::chain::funds::Approach;
use crate::ports::{Task, within};
use crate::state::attempt::{Attempt, Stage};
use crate::state::{Phase, Problem, State, Step, Trace};
use crate::value::{json::Json, money::Decimal};
use crate::wallet::error::{Kind, WalletError};
use crate::wallet::{Asset, Prompt, Provider, batch};
use crate::way::{Doubt, Way};
use futures_lite::future;

/// A prompt is not opened with less than this left for it and for each one after it.
pub(crate) const TIME_PER_PROMPT: i64 = 20_000;
/// How often the dry run is repeated, a second apart, while a node still shows the old allowance.
const STALE_NODE_TRIES: u32 = 10;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Start {
    Pressed,
    /// Pressed in spite of what the screen warns of, such as a lack of gas that the wallet may pay.
    Anyway,
    /// Pressed after the warning that an earlier attempt may yet pay.
    Warned,
    /// Pressed before a reload.
    Resumed,
}

/// A paying prompt that the wallet has not answered.
struct Unanswered {
    attempt: Attempt,
    prompt: Prompt,
}

type Outcome = Result<Option<Box<Unanswered>>, Problem>;

impl Checkout {
    pub(super) fn start_payment(&self, start: Start) -> Task<'_, ()> {
        Box::pin(async move {
            self.read_journal();
            let order = self.update(|state| {
                let may_start = match start {
                    Start::Warned => state.is_at_warning(),
                    Start::Pressed | Start::Anyway | Start::Resumed => state.phase() == Phase::Open,
                };
                let mut order = Order::from_screen(state).filter(|_| may_start && state.begin(Step::Checking))?;
                state.choice.token = Some(order.token.address);
                state.is_warned = false;
                let is_warned = matches!(start, Start::Anyway | Start::Warned);
                order.may_lack_gas = start != Start::Pressed;
                order.may_be_forgotten = is_warned && state.is_storage_short;
                order.accepted_doubt = order
                    .way()
                    .doubt(state)
                    .filter(|doubt| is_warned || start == Start::Pressed && *doubt == Doubt::Slight);
                Some(order)
            });
            let Some(order) = order else { return };
            let (result, unanswered) = match self.pay(&order, start).await {
                Ok(unanswered) => (Ok(()), unanswered),
                Err(problem) => (Err(problem), None),
            };
            self.update(|state| state.finish(result));
            self.nudge();
            // The one stale answer worth having: it may bring a hash, or say that nothing was sent.
            if let Some(mut late) = unanswered {
                let answer = late.prompt.as_mut().await;
                self.record_answer(order.way(), &mut late.attempt, answer).ok();
            }
        })
    }

    async fn pay(&self, order: &Order, start: Start) -> Outcome {
        let wallet = &self.provider(&order.account.wallet).ok_or(Problem::Overtaken)?;
        self.lock_invoice().await?;
        if let Some(name) = order.way().contested(order) {
            self.lock_allowance(&name).await?;
        }

        // With no RPC to be had, the checks go through the wallet, which must then be on the chain first.
        let mut checked = self.check(order, None).await;
        if matches!(checked, Ok(_) | Err(Problem::ChainUnreachable)) {
            order.still_stands(&self.state(), TIME_PER_PROMPT)?;
            if self.switch_chain(&order.route.chain, wallet).await? {
                checked = self.check(order, None).await;
            }
        }
        let mut ready = checked?;
        if start == Start::Warned {
            Box::pin(self.rule_out_pending(order)).await?;
        }
        if let Some(prelude) = order.way().prelude(self, order, wallet) {
            self.last_look(order, wallet, 2 * TIME_PER_PROMPT).await?;
            prelude.await?;
            ready = self.check(order, None).await?;
        }
        match self.await_earlier_approval(order, &ready).await? {
            Some(true) => ready = self.check_until_allowed(order).await?,
            Some(false) => ready = self.check(order, None).await?,
            None => {}
        }
        // The quote is a new one, and nobody has agreed to approve it.
        if start == Start::Resumed && ready.approach != Approach::Direct {
            return Err(if order.token.floats() { Problem::PriceMoved } else { Problem::ApprovalFailed });
        }

        if ready.approach != Approach::Direct {
            self.update(|state| {
                (state.progress.allowance, state.progress.is_approved) = (Some(ready.allowance), false)
            });
        }

        // Each approach pays, stops with a problem, or falls to the next. It falls only when nothing can have been sent.
        if ready.approach == Approach::Batch {
            self.show_approach(Approach::Batch);
            match self.send(order, wallet, &ready).await {
                Err(Problem::Wallet(WalletError { kind: Kind::Unsupported, .. })) => {}
                outcome => return outcome,
            }
            ready = self.check(order, None).await?;
        }
        if ready.approach == Approach::Permit {
            self.show_approach(Approach::Permit);
            let permit = self.sign_permit(order, wallet, &ready).await?;
            ready = self.check(order, permit).await?;
            if permit.is_some() && ready.token_revert.is_none() {
                self.update(|state| state.progress.is_approved = true);
                ready.approach = Approach::Direct;
            }
        }
        if ready.approach != Approach::Direct {
            self.show_approach(Approach::Approve);
            if ready.needs_reset {
                self.set_allowance(order, wallet, &ready, 0).await?;
                ready = self.check(order, None).await?;
            }
            self.set_allowance(order, wallet, &ready, ready.allowance).await?;
            ready = self.check_until_allowed(order).await?;
            ready.approach = Approach::Direct;
        }
        match ready.token_revert.take() {
            Some(revert) => Err(revert.into()),
            None => self.send(order, wallet, &ready).await,
        }
    }

    /// The check after an approval, repeated while a node still shows the old allowance.
    async fn check_until_allowed(&self, order: &Order) -> Result<Box<Ready>, Problem> {
        self.update(|state| state.progress.is_approved = true);
        let mut ready = self.check(order, None).await?;
        for _ in 0..STALE_NODE_TRIES {
            if ready.token_revert.is_none() {
                return Ok(ready);
            }
            self.ports.clock.sleep(1000).await;
            ready = self.check(order, None).await?;
        }
        self.update(|state| state.progress.is_approved = false);
        Ok(ready)
    }

    /// Opens the one prompt that can move money: the paying call, alone or at the end of a batch.
    fn send<'a>(&'a self, order: &'a Order, wallet: &'a Provider, ready: &'a Ready) -> Task<'a, Outcome> {
        Box::pin(async move {
            self.last_look(order, wallet, TIME_PER_PROMPT).await?;
            let mut attempt = self.new_attempt(order, ready);
            let begun = self.begin(&attempt, order.reach())?;
            self.update(|state| {
                state.advance(Step::Paying);
                state.learn_attempt(&attempt);
            });
            let mut prompt = if attempt.is_batch {
                let mut calls = ready.approval_calls(order);
                calls.push(ready.call.clone());
                let asset = Asset { token: order.token.address, amount: order.quote.amount };
                let to_fetch = Some(asset).filter(|asset| ready.holding.balance < Some(asset.amount));
                wallet.send_calls(&begun, &order.account, attempt.chain_id, &calls, to_fetch)
            } else {
                wallet.send_transaction(&begun, &order.account, attempt.chain_id, &ready.call)
            };

            // The chain or the API may give the outcome before the wallet does.
            let is_decided = |state: &State| {
                state.is_paid()
                    || state.trace() != Trace::Unused
                    || state.in_flight().all(|known| known.name != attempt.name)
            };
            let decided = async {
                within(&*self.ports.clock, PROMPT_TIMEOUT, self.until(&is_decided)).await;
                None
            };
            match future::or(async { Some(prompt.as_mut().await) }, decided).await {
                Some(answer) => self.record_answer(order.way(), &mut attempt, answer).map(|()| None),
                None => {
                    self.record_stage(&mut attempt, Stage::Unknown);
                    Ok(Some(Box::new(Unanswered { attempt, prompt })))
                }
            }
        })
    }

    pub(super) fn record_answer(
        &self,
        way: &dyn Way,
        attempt: &mut Attempt,
        answer: Result<Json, WalletError>,
    ) -> Result<(), Problem> {
        match answer {
            Ok(answer) => {
                if attempt.is_batch {
                    attempt.batch_id = batch::id_in(&answer);
                } else {
                    attempt.hash = answer.hash();
                }
                attempt.answered_at = Some(self.now());
                self.record_stage(attempt, Stage::Sent);
            }
            Err(error) if way.is_ended_by(&error, attempt) => {
                self.record_stage(attempt, Stage::Ended);
                return Err(error.into());
            }
            Err(error) => {
                self.update(|state| state.progress.wallet_error = Some(error.detail));
                self.record_stage(attempt, Stage::Unknown);
            }
        }
        Ok(())
    }

    fn new_attempt(&self, order: &Order, ready: &Ready) -> Attempt {
        let settlement = order.settlement();
        let mut attempt = Attempt {
            name: self.new_record_name(),
            invoice_id: order.invoice.id.clone(),
            chain_id: order.route.chain.id,
            wallet: order.account.wallet.clone(),
            payer: order.account.address,
            payee: order.route.payee,
            token: settlement.token.address,
            amount: settlement.amount,
            started_at: self.now(),
            from_block: ready.head.number,
            is_batch: ready.approach == Approach::Batch,
            paid_with: Some(order.token.address).filter(|picked| *picked != settlement.token.address),
            payments: order.way().share(&self.state(), 0).map(|share| share.payments),
            ..Attempt::default()
        };
        attempt.set_shown_amount(
            Decimal::from_units(settlement.amount, settlement.token.decimals).of(&settlement.token.symbol),
        );
        order.way().prepare(&mut attempt, order, &ready.draft);
        attempt
    }

    pub(super) fn show_approach(&self, approach: Approach) {
        self.update(|state| state.progress.plan = Some(approach));
    }
}
