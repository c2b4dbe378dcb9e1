//! Subscribing to a plan. Nothing is known to stop a repeat, no API confirms it, and one allowance serves all of a
//! payer's plans. Only a plan's own page links this module.

mod allowance;
mod calendar;
mod follow;
mod glance;
mod history;
mod link;
mod manage;
mod offer;
mod records;
mod reference;
mod samples;
mod screen;
mod shares;
mod shown;
mod standing;
mod terms;
#[cfg(test)]
mod tests;
mod trail;

pub use samples::samples;
pub(crate) use terms::{manager_given, read_terms};

use super::{Doubt, ReadAnswers, Source, Trail, Way};
use crate::chain::questions::{DryRun, Expects, Handle, Questions};
use crate::chain::{answer::Answers, calls::Call, funds::Abilities, revert::Revert};
use crate::checkout::{Checkout, Draft, Manage, Order, require};
use crate::config::{Chain, Config};
use crate::invoice::{Invoice, Kind, PlanWay};
use crate::journal::{Journal, absorb};
use crate::launch::Launch;
use crate::ports::{Storage, Task};
use crate::screen::{messages::Messages, notice::Report, parts::Panel, voice::Voice};
use crate::state::attempt::{Attempt, RouterEntry};
use crate::state::plan::{Cancellation, Finding, Focus, Subscription, Terms};
use crate::state::{Allowance, Api, Approval, Problem, Purpose, Share, State};
use crate::value::{Address, B256, json::Json, money::Units};
use crate::wallet::Provider;
use crate::wallet::error::{Proof, WalletError};
use alloy_sol_types::{SolCall, sol};
use std::rc::Rc;

sol! {
    function subscribe(bytes32 planId);
}

/// Words in the reason of a token that lacks an allowance. "STF" is Uniswap's helper's.
const TOKEN_WORDS: [&str; 5] = ["allowance", "transfer", "erc20", "insufficient", "stf"];

/// The first state of a plan's page.
pub fn open(url: &str, config: Rc<Config>) -> State {
    let mut state = State::new(config.clone(), Launch::parse_for(url, &config, true));
    state.source = &Plans;
    reference::read(url, &mut state.launch);
    if let Some(linked) = link::read(url, state.invoice_id().unwrap_or_default()) {
        state.plan.focus = Some(Focus::Link { payer: linked.payer, transaction: linked.transaction });
        state.plan.subscriptions.push(linked);
    }
    shown::derive(&mut state);
    state
}

/// `file` is the language's, from `plan-locales/`.
pub fn add_texts(messages: &mut Messages, file: Option<&[u8]>) {
    messages.add("plan.", &english(), file);
}

pub(crate) fn english() -> Json {
    Json::parse(include_bytes!("../../../../../public/plan-locales/en.json")).unwrap_or_default()
}

#[derive(Debug)]
struct Plans;

impl Source for Plans {
    fn way_of(&self, invoice: &Invoice) -> Option<Rc<dyn Way>> {
        let Kind::Plan(PlanWay(terms)) = &invoice.kind else { return None };
        Some(terms.clone())
    }

    fn read<'a>(&self, checkout: &'a Checkout) -> Task<'a, Api> {
        Box::pin(async { terms::read(checkout).await.err().unwrap_or(Api::Answering) })
    }

    fn trail_of(&self, attempt: &Attempt, chain: &Rc<Chain>) -> Rc<dyn Trail> {
        let on_chain_id = attempt.router_entry().map(|entry| entry.id).unwrap_or_default();
        let Attempt { payee: manager, payer, token, .. } = *attempt;
        Rc::new(trail::PlanTrail { chain: chain.clone(), manager, on_chain_id, payer, token })
    }

    fn follow<'a>(&self, checkout: &'a Checkout) -> Task<'a, ()> {
        Box::pin(follow::run(checkout))
    }

    fn read_records(&self, storage: &dyn Storage, state: &mut State) {
        records::read_all(storage, state);
    }

    fn learn_approval(&self, state: &mut State, approval: Approval) {
        absorb(&mut state.plan.approvals, approval);
    }

    fn derive(&self, state: &mut State) {
        shown::derive(state);
    }

    fn sweep(&self, storage: &dyn Storage, now: i64, needs_room: bool) {
        Journal::<Subscription>::new(storage).sweep(now, needs_room);
        Journal::<Cancellation>::new(storage).sweep(now, needs_room);
    }

    fn manage<'a>(&self, checkout: &'a Checkout, request: Manage) -> Task<'a, ()> {
        Box::pin(manage::run(checkout, request))
    }

    fn amend_screen(&self, voice: &Voice, panel: &mut Panel, report: &mut Option<Report>) {
        screen::amend(voice, panel, report);
    }
}

impl Way for Terms {
    fn find_spender<'a>(&self, checkout: &'a Checkout, chain: &'a Chain) -> Task<'a, Result<Option<Address>, Problem>> {
        Box::pin(async { terms::find_manager(checkout, chain).await.map(Some) })
    }

    fn obstacle(&self, state: &State) -> Option<Problem> {
        let of_manager = || manager_given(&self.chain, state.listing(self.chain.id)?.contract).err();
        reference::obstacle(state).or_else(|| of_manager().map(Problem::Misconfigured))
    }

    fn abilities(&self, _: &Chain, of_wallet: Abilities) -> Abilities {
        of_wallet
    }

    fn allowance_wanted(&self, state: &State, _: Units, current: Units) -> Units {
        allowance::with_share(state, self, current)
    }

    fn lowers_allowance(&self) -> bool {
        true
    }

    fn share(&self, state: &State, current: Units) -> Option<Share> {
        let (payments, kept) = (allowance::payments(state, self), allowance::relied_on(state, self, current));
        Some(Share { purpose: Purpose::Subscribe, payments, kept })
    }

    fn contested(&self, order: &Order) -> Option<String> {
        Some(Allowance::lock_name(self.chain.id, order.account.address, self.token.address))
    }

    fn look_back<'a>(&'a self, checkout: &'a Checkout, order: &'a Order) -> Task<'a, Result<(), Problem>> {
        Box::pin(async {
            let payer = order.account.address;
            let is_read = follow::refresh(checkout, Some(payer)).await;
            let state = checkout.state();
            if state.plan.running().any(|(subscription, _)| subscription.payer == payer) {
                return Err(Problem::Overtaken);
            }
            // A search that failed is a doubt, which the payer may accept. A subscription that is known must be read.
            let is_unread = |it: &Subscription| {
                it.payer == payer
                    && matches!(state.plan.finding_of(it.transaction), Finding::Unread | Finding::Unreachable)
            };
            if !is_read && state.plan.subscriptions.iter().any(is_unread) {
                Err(Problem::ChainUnreachable)
            } else {
                Ok(())
            }
        })
    }

    fn prelude<'a>(
        &'a self,
        checkout: &'a Checkout,
        order: &'a Order,
        wallet: &'a Provider,
    ) -> Option<Task<'a, Result<(), Problem>>> {
        checkout.state().launch.reference.as_ref()?;
        Some(Box::pin(reference::hand_in(checkout, self, order, wallet)))
    }

    fn doubt(&self, state: &State) -> Option<Doubt> {
        let allowance = allowance::of_account(state, self)?;
        let history = state.plan.history_of(allowance.payer, allowance.spender)?;
        // What waits to be mined may be another device's `subscribe`, unless it is an approval of this browser's.
        let is_explained = state.plan.approvals.iter().any(|it| it.allowance == allowance && it.is_awaited(state.now));
        if history.has_queued && !is_explained || history.is_behind {
            return Some(Doubt::Serious);
        }
        // Logs are missing, unless it is only those of this page's own approval, which a node may index late.
        if !history.explains(history.allowance)
            && !history.explains(allowance::relied_on(state, self, history.allowance))
        {
            return Some(Doubt::Serious);
        }
        // A subscription that bills leaves an allowance, until its last approved payment.
        let current = state.choice.funds.as_ref().and_then(|funds| funds.holding(&self.token).allowance);
        let is_unused = current.is_some_and(|current| allowance::relied_on(state, self, current) == 0);
        (!history.rules_out_others()).then_some(if is_unused { Doubt::Slight } else { Doubt::Serious })
    }

    /// The manager's errors are unpublished, so a reason stops it unless it may be the token's want of an allowance.
    fn is_stopped_by(&self, revert: &Revert, has_allowance: bool) -> bool {
        let is_the_tokens = |reason: &str| TOKEN_WORDS.iter().any(|word| reason.to_ascii_lowercase().contains(word));
        has_allowance
            || revert.refusal().is_some()
            || matches!(revert, Revert::Reason(reason) if !is_the_tokens(reason))
    }

    fn check<'a>(&'a self, order: &'a Order, draft: &Draft, questions: &mut Questions) -> ReadAnswers<'a> {
        let proof =
            ManagerProof::ask(questions, draft.spender.unwrap_or_default(), self.on_chain_id, &order.account.address);
        let allowance =
            Call::allowance(&self.token.address, &order.account.address, &draft.spender.unwrap_or_default());
        let allowance = questions.number(&allowance);
        Box::new(move |answers, state| {
            proof.check(answers)?;
            // The allowance can show that an earlier attempt went through before its log has been found.
            let was_charged =
                answers.to(&allowance)?.is_some_and(|now| allowance::is_one_charge_down(state, self, now));
            if was_charged && state.in_flight().next().is_some() { Err(Problem::Uncounted) } else { Ok(()) }
        })
    }

    fn call(&self, _: &Order, draft: &Draft) -> Call {
        subscribe_call(&draft.spender.unwrap_or_default(), self.on_chain_id)
    }

    fn has_same_terms(&self, now: &Invoice) -> bool {
        matches!(&now.kind, Kind::Plan(PlanWay(now)) if now.on_chain_id == self.on_chain_id && now.label.months == self.label.months)
    }

    fn prepare(&self, attempt: &mut Attempt, _: &Order, draft: &Draft) {
        attempt.set_router_entry(RouterEntry { router: draft.spender.unwrap_or_default(), id: self.on_chain_id });
    }

    fn refuses_repeats(&self) -> bool {
        false
    }

    fn is_ended_by(&self, error: &WalletError, attempt: &Attempt) -> bool {
        error.proof() == Proof::NothingSigned || attempt.is_batch && error.refuses_batches()
    }

    fn takes_late_money(&self) -> bool {
        false
    }

    fn settles_quickly(&self) -> bool {
        false
    }
}

fn subscribe_call(manager: &Address, plan_id: B256) -> Call {
    Call::new(manager, subscribeCall { planId: plan_id }.abi_encode())
}

/// What can be proved before an approval: the manager has code, and knows `subscribe`.
pub(crate) struct ManagerProof {
    has_code: Handle<Result<bool, crate::chain::rpc::ReadError>>,
    real_plan: Handle<DryRun>,
    /// Some tokens fail with no reason, as an unknown function does. A plan that does not exist never reaches them.
    no_plan: Handle<DryRun>,
}

impl ManagerProof {
    pub fn ask(questions: &mut Questions, manager: Address, plan_id: B256, from: &Address) -> ManagerProof {
        ManagerProof {
            has_code: questions.has_code(&manager, Expects::Code),
            real_plan: questions.dry_run(&subscribe_call(&manager, plan_id), from, Expects::AnyAnswer),
            no_plan: questions.dry_run(&subscribe_call(&manager, B256::ZERO), from, Expects::RevertWithReason),
        }
    }

    pub fn check(&self, answers: &Answers) -> Result<(), Problem> {
        require(answers.to(&self.has_code)?, "subscriptions.manager: there is no contract at this address")?;
        let knows_it = match answers.to(&self.no_plan)? {
            None => false,
            Some(Revert::Silent) => answers.to(&self.real_plan)? != Some(Revert::Silent),
            Some(_) => true,
        };
        require(knows_it, "subscriptions.manager: the contract does not understand subscribe")
    }
}
