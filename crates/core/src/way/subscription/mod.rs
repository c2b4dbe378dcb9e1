//! Subscribing to a plan. Nothing is known to stop a repeat, no API confirms it, and one allowance serves all of a
//! payer's plans. Only a plan's own page links this module.

mod allowance;
mod claim;
mod manage;
mod samples;
mod screen;
mod standing;
mod terms;
#[cfg(test)]
mod tests;
mod trail;

pub use samples::samples;
pub(crate) use terms::{manager_given, read_terms};

use super::{Source, Trail, Verdict, Way};
use crate::chain::questions::{DryRun, Expects, Handle, Questions};
use crate::chain::{answer::Answers, calls::Call, funds::Abilities, revert::Revert};
use crate::checkout::{Checkout, Draft, Manage, Order, Ready, require};
use crate::config::{Chain, Config};
use crate::invoice::{Invoice, Kind};
use crate::launch::Launch;
use crate::ports::{Storage, Task};
use crate::screen::{messages::Messages, notice::Report, parts::Panel, voice::Voice};
use crate::state::attempt::{Attempt, RouterEntry};
use crate::state::{Api, Problem, State, plan::Terms};
use crate::value::{Address, B256, json::Json, money::Units};
use crate::wallet::error::{self, Proof, WalletError};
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
    state.plan.claim = claim::in_link(url);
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
    fn read<'a>(&self, checkout: &'a Checkout) -> Task<'a, Api> {
        Box::pin(async { terms::read(checkout).await.err().unwrap_or(Api::Answering) })
    }

    fn trail_of(&self, attempt: &Attempt, chain: &Rc<Chain>) -> Rc<dyn Trail> {
        let on_chain_id = attempt.router_entry().map(|entry| entry.id).unwrap_or_default();
        Rc::new(trail::ManagerLog { chain: chain.clone(), manager: attempt.payee, on_chain_id, payer: attempt.payer })
    }

    fn follow<'a>(&self, checkout: &'a Checkout) -> Task<'a, ()> {
        Box::pin(standing::follow(checkout))
    }

    fn read_records(&self, storage: &dyn Storage, state: &mut State) {
        claim::read_stored(storage, state);
        allowance::read_grants(storage, state);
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
        manager_given(&self.chain, state.listing(self.chain.id)?.contract).err().map(Problem::Misconfigured)
    }

    fn abilities(&self, _: &Chain, of_wallet: Abilities) -> Abilities {
        of_wallet
    }

    fn allowance_wanted(&self, state: &State, _: Units, current: Units) -> Units {
        allowance::with_share(state, self, current)
    }

    fn note_approval(&self, checkout: &Checkout, order: &Order, ready: &Ready) {
        let current = checkout.state().choice.funds.as_ref().and_then(|funds| funds.holding(&self.token).allowance);
        let base = allowance::standing(&checkout.state(), self, current.unwrap_or(0));
        allowance::note(checkout, self, order.account.address, base, ready.allowance, ready.needs_reset);
    }

    /// The manager's errors are unpublished, so a reason stops it unless it may be the token's want of an allowance.
    fn is_stopped_by(&self, revert: &Revert, has_allowance: bool) -> bool {
        let is_the_tokens = |reason: &str| TOKEN_WORDS.iter().any(|word| reason.to_ascii_lowercase().contains(word));
        has_allowance
            || revert.refusal().is_some()
            || matches!(revert, Revert::Reason(reason) if !is_the_tokens(reason))
    }

    fn check<'a>(&'a self, order: &'a Order, draft: &Draft, questions: &mut Questions) -> Verdict<'a> {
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
        matches!(&now.kind, Kind::Plan(now) if now.on_chain_id == self.on_chain_id && now.months == self.months)
    }

    fn prepare(&self, attempt: &mut Attempt, _: &Order, draft: &Draft) {
        attempt.set_router_entry(RouterEntry { router: draft.spender.unwrap_or_default(), id: self.on_chain_id });
    }

    fn refuses_repeats(&self) -> bool {
        false
    }

    fn is_ended_by(&self, error: &WalletError, attempt: &Attempt) -> bool {
        error.proof() == Proof::NothingSigned || attempt.is_batch && error.kind == error::Kind::Unsupported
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
