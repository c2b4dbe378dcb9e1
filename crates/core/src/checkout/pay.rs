//! The payment, top to bottom. It ends once the wallet has answered; `watch.rs` follows the money from there.

use super::connect::PROMPT_TIMEOUT;
use super::{Checkout, check::Ready, order::Order};
use crate::chain::calls::Call;
use crate::chain::funds::Plan;
use crate::ports::{Task, within};
use crate::state::attempt::{Attempt, Stage};
use crate::state::{Phase, Problem, State, Step, Trace};
use crate::value::json::Json;
use crate::value::money::Decimal;
use crate::wallet::error::{Kind, WalletError};
use crate::wallet::{Prompt, Provider};
use futures_lite::future;

/// A prompt is not opened with less than this left for it and for each one after it.
pub(super) const TIME_PER_PROMPT: i64 = 20_000;
/// How often the dry run is repeated, a second apart, while a node still shows the old allowance.
const STALE_NODE_TRIES: u32 = 10;

/// A paying prompt that the wallet has not answered.
struct Unanswered {
    attempt: Attempt,
    prompt: Prompt,
    is_batch: bool,
}

type Outcome = Result<Option<Box<Unanswered>>, Problem>;

impl Checkout {
    pub(super) async fn start_payment(&self, after_warning: bool) {
        self.read_journal();
        let order = self.update(|state| {
            let may_start =
                if after_warning { state.is_warned && state.may_try_again() } else { state.phase() == Phase::Open };
            let order = Order::from_screen(state).filter(|_| may_start && state.begin(Step::Checking))?;
            (state.choice.token, state.is_warned) = (Some(order.token.address), false);
            Some(Box::new(order))
        });
        let Some(order) = order else { return };
        let (result, unanswered) = match self.pay(&order).await {
            Ok(unanswered) => (Ok(()), unanswered),
            Err(problem) => (Err(problem), None),
        };
        self.update(|state| state.finish(result));
        self.nudge();
        // The one stale answer worth having: it may bring a hash, or say that nothing was sent.
        if let Some(mut late) = unanswered {
            let answer = late.prompt.as_mut().await;
            self.record_answer(&mut late.attempt, answer, late.is_batch).ok();
        }
    }

    async fn pay(&self, order: &Order) -> Outcome {
        let wallet = &self.provider(&order.account.wallet).ok_or(Problem::Overtaken)?;
        if self.lock.borrow().is_none() {
            let lock = self.ports.storage.lock(&["paypane:pay:", &order.invoice_id].concat()).await;
            self.lock.replace(Some(lock.ok_or(Problem::OtherTab)?));
        }

        // With no RPC to be had, the checks go through the wallet, which must then be on the chain first.
        let mut checked = self.check(order, None).await;
        if matches!(checked, Ok(_) | Err(Problem::ChainUnreachable)) {
            order.still_stands(&self.state(), TIME_PER_PROMPT)?;
            if self.switch_chain(order, wallet).await? {
                checked = self.check(order, None).await;
            }
        }
        let mut ready = checked?;
        let mut plan = ready.plan;

        // Each plan pays, stops with a problem, or falls to the next. It falls only when nothing can have been sent.
        if plan == Plan::Batch {
            self.show_plan(plan);
            let calls = ready.approvals(order).iter().map(|approval| approval.call(order)).collect();
            match self.send(order, wallet, &ready, Some(calls)).await {
                Err(Problem::Wallet(WalletError { kind: Kind::Unsupported, .. })) => {}
                outcome => return outcome,
            }
            self.update(|state| state.account.as_mut().map(|account| account.capabilities = Json::Null));
            ready = self.check(order, None).await?;
            plan = ready.unbatched;
        }
        if plan == Plan::Permit {
            self.show_plan(plan);
            if let Some(permit) = self.sign_permit(order, wallet, &ready).await? {
                ready = self.check(order, Some(&permit)).await?;
                if ready.token_revert.is_none() {
                    self.update(|state| state.progress.is_approved = true);
                    return self.send(order, wallet, &ready, None).await;
                }
            }
            plan = Plan::Approve;
        }
        self.show_plan(plan);
        if plan == Plan::Approve {
            for approval in &ready.approvals(order) {
                self.set_allowance(order, wallet, approval).await?;
            }
            self.update(|state| state.progress.is_approved = true);
            for _ in 0..STALE_NODE_TRIES {
                ready = self.check(order, None).await?;
                if ready.token_revert.is_none() {
                    break;
                }
                self.ports.clock.sleep(1000).await;
            }
        }
        match ready.token_revert.take() {
            Some(revert) => Err(revert.into()),
            None => self.send(order, wallet, &ready, None).await,
        }
    }

    /// Opens the one prompt that can move money: the paying call alone, or at the end of `batch`.
    fn send<'a>(
        &'a self,
        order: &'a Order,
        wallet: &'a Provider,
        ready: &'a Ready,
        batch: Option<Vec<Call>>,
    ) -> Task<'a, Outcome> {
        Box::pin(async move {
            self.last_look(order, wallet, TIME_PER_PROMPT).await?;
            let mut attempt = self.new_attempt(order, ready);
            self.update(|state| state.advance(Step::Paying));
            // Stored before the prompt opens, so that no crash can lose it.
            if !self.record(&attempt) && attempt.routed.is_none() {
                self.record_stage(&mut attempt, Stage::Ended);
                return Err(Problem::NoStorage);
            }
            let (chain_id, is_batch) = (order.route.chain.id, batch.is_some());
            let mut prompt = match batch {
                Some(mut calls) => {
                    calls.push(ready.call.clone());
                    wallet.send_calls(&order.account, chain_id, &calls)
                }
                None => wallet.send_transaction(&order.account, chain_id, &ready.call),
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
                Some(answer) => self.record_answer(&mut attempt, answer, is_batch).map(|()| None),
                None => {
                    self.record_stage(&mut attempt, Stage::Unknown);
                    Ok(Some(Box::new(Unanswered { attempt, prompt, is_batch })))
                }
            }
        })
    }

    fn record_answer(
        &self,
        attempt: &mut Attempt,
        answer: Result<Json, WalletError>,
        is_batch: bool,
    ) -> Result<(), Problem> {
        let mut result = Ok(());
        match answer {
            Ok(answer) if is_batch => {
                // Older wallets answer with the bare id. Either way it is not a transaction hash.
                attempt.batch_id = answer.get("id").text().or(answer.text()).map(Into::into);
                attempt.stage = Stage::Sent;
            }
            Ok(answer) => (attempt.hash, attempt.stage) = (answer.hash(), Stage::Sent),
            Err(error) if error.kind == Kind::Unknown => attempt.stage = Stage::Unknown,
            Err(error) => (result, attempt.stage) = (Err(error.into()), Stage::Ended),
        }
        self.record(attempt);
        result
    }

    fn new_attempt(&self, order: &Order, ready: &Ready) -> Attempt {
        let (token, amount) = order.settlement();
        let has_deadline = ready.router.is_some() && order.route.chain.router_abi.has_deadline();
        Attempt {
            name: format!("{}-{}", self.now(), self.ports.clock.random()),
            invoice_id: order.invoice_id.clone(),
            routed: ready.router.zip(order.terms.as_ref().map(|terms| terms.on_chain_id)),
            chain_id: order.route.chain.id,
            wallet: order.account.wallet.clone(),
            payer: order.account.address,
            payee: order.route.payee,
            token: token.address,
            amount,
            shown: (Decimal::from_units(amount, token.decimals), token.symbol.clone()),
            started_at: self.now(),
            deadline: has_deadline.then_some(ready.deadline as i64 * 1000),
            from_block: ready.head.number,
            ..Attempt::default()
        }
    }

    fn show_plan(&self, plan: Plan) {
        self.update(|state| state.progress.plan = Some(plan));
    }
}
