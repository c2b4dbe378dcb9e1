//! The payment, top to bottom. It ends once the wallet has answered; `watch.rs` follows the money from there.

use super::connect::PROMPT_TIMEOUT;
use super::moves::{Move, allowance_for, choose_move};
use super::{Checkout, Permit, Prompt, QueueAsked, Way};
use crate::journal::Reach;
use crate::order::Order;
use crate::records::{Approval, Attempt, Stage};
use crate::rules::{Act, State};
use crate::state::{Common, Problem, Queue, Risk, Step, Trace};
use futures_lite::future;
use paypane_base::abi::calls::SignedPermit;
use paypane_base::json::{Fields, Value};
use paypane_base::ports::{Task, within};
use paypane_base::value::money::Units;
use paypane_evm::chain::{funds::Approach, questions::Expects, questions::Questions};
use paypane_evm::wallet::error::{Kind, Proof, WalletError};
use paypane_evm::wallet::{PAIRED, Request, batch};

/// For a transaction to get from the wallet's node to the page's.
const TIME_TO_SPREAD: i64 = 2500;
/// How often the checks are repeated, a second apart, while a node still shows the old allowance.
const STALE_NODE_TRIES: u32 = 10;
/// A reading that fails is tried again for this long before the payer is told.
const PATIENCE_FOR_READINGS: i64 = 4000;

/// A paying prompt that the wallet has not answered.
struct Unanswered {
    attempt: Attempt,
    prompt: Prompt,
}

type Outcome = Result<Option<Box<Unanswered>>, Problem>;
/// A move that has passed the gate.
type Cleared = (Permit, Box<Move>);

impl<W: Way> Checkout<W> {
    /// A payment that `is_resumed` was pressed for before a reload.
    pub(super) fn start_payment(&self, waived: Vec<Risk>, is_resumed: bool) -> Task<'_, ()> {
        Box::pin(async move {
            let Some(order) = Order::from_screen(&self.state()) else { return };
            // Where the chain would take a second payment, the records are all that stops one.
            let reach = match self.state().manner.refuses_repeats {
                true => Reach::ThisPage,
                false if waived.contains(&Risk::ThisTabOnly) => Reach::ThisTab,
                false => Reach::EveryTab,
            };
            if !self.state_mut().begin(Step::Checking, waived) {
                return;
            }
            self.update(|state| (state.choice.token, state.warned) = (Some(order.token.address), None));
            let (result, unanswered) = match self.pay(&order, reach, is_resumed).await {
                Ok(unanswered) => (Ok(()), unanswered),
                Err(problem) => (Err(problem), None),
            };
            self.state_mut().finish(result);
            self.nudge();
            // The one stale answer worth having: it may bring a hash, or say that nothing was sent.
            if let Some(mut late) = unanswered {
                let answer = late.prompt.as_mut().await;
                self.state_mut().open_prompts -= 1;
                self.record_answer(&mut late.attempt, answer, false).ok();
            }
        })
    }

    /// Each move pays, stops with a problem, or leads to the next. It leads on only when nothing can have been sent.
    async fn pay(&self, order: &Order, reach: Reach, is_resumed: bool) -> Outcome {
        let (wallet, premise) = (&order.account.wallet, &|state: &Common| order.still_stands(state));
        let (mut may_switch, mut cleared) = (true, None);
        loop {
            let (permit, next) = match cleared.take() {
                Some(cleared) => cleared,
                None => self.next_move(order, reach, is_resumed, std::mem::take(&mut may_switch)).await?,
            };
            match *next {
                Move::Prelude => {
                    W::prelude(self, order, permit).await?;
                    self.state_mut().progress.has_had_prelude = true;
                }
                Move::Await(approval) => {
                    let is_the_one = self.show_approach(order, Approach::Approve) == approval.amount;
                    let has_landed = self.await_earlier(approval, &order.route.chain, premise).await?;
                    self.state_mut().progress.is_approved = has_landed && is_the_one;
                }
                Move::SignPermit(_, None) => self.state_mut().progress.has_tried_permit = true,
                Move::SignPermit(_, Some((typed_data, deadline))) => {
                    self.show_approach(order, Approach::Permit);
                    self.update(|state| state.advance(Step::Signing));
                    let prompt = self.prompt(permit, wallet, Request::sign(&order.account, &typed_data));
                    let signature = match self.await_prompt(prompt).await {
                        Err(error) if error.awaits_payer() => return Err(error.into()),
                        answer => answer.ok().and_then(|signature| signature.bytes()),
                    };
                    let progress = &mut self.state_mut().progress;
                    progress.permit = signature.and_then(|it| SignedPermit::new(order.quote.amount, deadline, &it));
                    (progress.has_tried_permit, progress.is_approved) = (true, progress.permit.is_some());
                }
                Move::Approve(approval) => cleared = self.approve_and_pass(permit, approval, order, reach).await?,
                Move::Send(attempt, request) => {
                    let is_batch = attempt.is_batch;
                    if is_batch {
                        self.show_approach(order, Approach::Batch);
                    }
                    match self.send(permit, attempt, request).await {
                        Err(Problem::Wallet(WalletError { kind: Kind::Unsupported, .. })) if is_batch => {}
                        outcome => return outcome,
                    }
                }
            }
        }
    }

    /// On a quick chain an approval is mined by the time that the wallet answers, so the gate is tried once beside the
    /// first look at the allowance. That counts only if the allowance has shown by the time that the gate decides.
    fn approve_and_pass<'a>(
        &'a self,
        permit: Permit,
        approval: Approval,
        order: &'a Order,
        reach: Reach,
    ) -> Task<'a, Result<Option<Cleared>, Problem>> {
        Box::pin(async move {
            let (is_reset, premise) = (approval.amount == 0, &|state: &Common| order.still_stands(state));
            self.show_approach(order, Approach::Approve);
            let approving = async {
                self.approve(permit, approval, &order.account, &order.route.chain, premise).await?;
                self.update(|state| {
                    (state.progress.has_reset, state.progress.is_approved) = (true, !is_reset);
                    state.advance(Step::Checking);
                });
                Ok(())
            };
            let passing = async {
                if is_reset {
                    return Ok(None);
                }
                self.until(&|state| state.step() != Some(Step::Approving)).await;
                let choose = |state: &State<W>| match state.progress.is_approved {
                    true => choose_move(state, order, self.new_record_name(), false),
                    false => Err(Problem::Unread),
                };
                Ok(self.pass(&Act::Pay(Some(order)), reach, choose).await.ok())
            };
            future::try_zip(approving, passing).await.map(|((), cleared)| cleared)
        })
    }

    /// Passes the gate, and tries again where the page itself can lift the hold.
    fn next_move<'a>(
        &'a self,
        order: &'a Order,
        reach: Reach,
        is_resumed: bool,
        mut may_switch: bool,
    ) -> Task<'a, Result<Cleared, Problem>> {
        Box::pin(async move {
            let (clock, act) = (&*self.ports.clock, Act::Pay(Some(order)));
            let (patient_until, mut stale_tries) = (clock.now() + PATIENCE_FOR_READINGS, 0);
            loop {
                self.update(|state| state.advance(Step::Checking));
                let choose = |state: &State<W>| choose_move(state, order, self.new_record_name(), is_resumed);
                let problem = match self.pass(&act, reach, choose).await {
                    Ok(passed) => return Ok(passed),
                    Err(problem) => problem,
                };
                let is_of_chain = matches!(problem, Problem::WrongChain | Problem::ChainUnreachable);
                // With no RPC to be had, the readings go through the wallet, which must then be on the chain first.
                if is_of_chain
                    && std::mem::take(&mut may_switch)
                    && self.switch_chain(&order.route.chain, &order.account.wallet).await?
                {
                    continue;
                }
                let is_of_token = matches!(&problem, Problem::Refused(revert) if revert.refusal().is_none());
                let is_approved = self.state().progress.is_approved;
                if is_of_token && self.state_mut().progress.permit.take().is_some() {
                    self.state_mut().progress.is_approved = false;
                    continue;
                } else if is_of_token && is_approved && stale_tries < STALE_NODE_TRIES {
                    stale_tries += 1;
                } else if !problem.yields_to_a_press() || problem == Problem::WrongChain || clock.now() > patient_until
                {
                    self.state_mut().progress.is_approved &= !is_of_token;
                    return Err(problem);
                }
                clock.sleep(1000).await;
            }
        })
    }

    /// Opens the one prompt that can move money: the paying call, alone or at the end of a batch.
    fn send(&self, permit: Permit, mut attempt: Attempt, request: Request) -> Task<'_, Outcome> {
        self.update(|state| {
            state.advance(Step::Paying);
            state.learn_attempt(&attempt);
            state.open_prompts += 1;
        });
        let mut prompt = self.prompt(permit, &attempt.wallet, request);
        self.dismiss_approvals_before(&attempt);
        let queue = self.state().choice.queues.iter().find(|queue| queue.chain_id == attempt.chain_id).copied();
        Box::pin(async move {
            // The chain or the API may give the outcome before the wallet does.
            let is_decided = |state: &State<W>| {
                state.is_paid()
                    || state.trace() != Trace::Unused
                    || state.in_flight().all(|known| known.name != attempt.name)
            };
            let decided = async {
                within(&*self.ports.clock, PROMPT_TIMEOUT, self.until(&is_decided)).await;
                None
            };
            let Some(answer) = future::or(async { Some(prompt.as_mut().await) }, decided).await else {
                self.record_stage(&mut attempt, Stage::Unknown);
                return Ok(Some(Box::new(Unanswered { attempt, prompt })));
            };
            self.state_mut().open_prompts -= 1;
            let is_in_doubt = answer.as_ref().is_err_and(|error| error.proof() == Proof::TurnedDown)
                && !self.state().manner.refuses_repeats;
            let has_sent_nothing = is_in_doubt && self.has_sent_nothing_since(queue, &attempt).await == Some(true);
            self.record_answer(&mut attempt, answer, has_sent_nothing).map(|()| None)
        })
    }

    /// The count of an account with code says nothing, since another may send its calls.
    async fn has_sent_nothing_since(&self, before: Option<Queue>, attempt: &Attempt) -> Option<bool> {
        let (before, chain) = (before?, self.state().chain(attempt.chain_id).cloned()?);
        self.ports.clock.sleep(TIME_TO_SPREAD).await;
        let mut questions = Questions::default();
        let count = QueueAsked::ask(&mut questions, &attempt.payer);
        let has_code = questions.has_code(&attempt.payer, Expects::AnyAnswer);
        let answers = self.reader(&chain).put(questions).await.ok()?;
        let now = count.read(&answers, chain.id).ok()?;
        Some(!answers.to(&has_code).ok()? && now.pending.max(now.mined) <= before.pending.max(before.mined))
    }

    /// A wallet that tries twice can pass on a node's refusal after a broadcast. So where a second payment would be
    /// taken, those words end an attempt only if the account `has_sent_nothing`.
    pub(super) fn record_answer(
        &self,
        attempt: &mut Attempt,
        answer: Result<Value, WalletError>,
        has_sent_nothing: bool,
    ) -> Result<(), Problem> {
        let takes_words = has_sent_nothing || self.state().manner.refuses_repeats;
        let enough = if takes_words { Proof::TurnedDown } else { Proof::NothingSigned };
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
            Err(error) if error.proof() >= enough || attempt.is_batch && error.refuses_batches() => {
                self.record_stage(attempt, Stage::Ended);
                return Err(error.into());
            }
            Err(error) => {
                self.state_mut().progress.wallet_error = Some(error.detail);
                // A paired wallet's error may be the connection's, with the prompt still open on the phone.
                attempt.answered_at = (attempt.wallet != PAIRED).then(|| self.now());
                self.record_stage(attempt, Stage::Unknown);
            }
        }
        Ok(())
    }

    /// Returns the allowance that it leads to.
    fn show_approach(&self, order: &Order, approach: Approach) -> Units {
        self.update(|state| {
            let allowance = allowance_for(state, order);
            (state.progress.approach, state.progress.allowance) = (Some(approach), Some(allowance));
            allowance
        })
    }

    /// After a reload, goes on with a payment whose approval was on its way, if it is still the one agreed to.
    pub(super) async fn resume(&self) {
        self.until(&|state| state.is_payable()).await;
        let left = || self.state().left_approval().filter(|_| !self.has_chosen.get()).cloned();
        let Some(approval) = left() else { return };
        self.choose(|state| {
            let network = state.bill().and_then(|bill| bill.network_index(approval.chain_id));
            state.pick_network(network.unwrap_or_default());
            state.choice.token = Some(approval.token);
        });
        self.until(&|_| self.has_wallet(&approval.wallet)).await;
        self.reconnect(&approval.wallet).await;
        let is_same = |order: Box<Order>| {
            let is_same_sum = order.due == approval.due && order.route.payee == approval.payee;
            is_same_sum && order.token.address == approval.token && order.account.address == approval.payer
        };
        let is_agreed = |state: &Common| {
            state.choice.funds.is_some() && state.step().is_none() && Order::from_screen(state).is_some_and(is_same)
        };
        self.until(&|state| self.has_chosen.get() || is_agreed(state)).await;
        if left().is_some() {
            // The approval was pressed for with the gas that there is.
            self.start_payment(vec![Risk::NoGas], true).await;
        }
    }
}
