//! What is proved before a prompt: the manager knows `subscribe`, and it takes what the button says.

use super::trail::{Trail, subscribe_call};
use crate::terms::Terms;
use alloy_primitives::U256;
use alloy_sol_types::SolCall;
use paypane_base::abi::calls::{Call, approveCall, word_value};
use paypane_base::abi::revert::Revert;
use paypane_base::json::Value;
use paypane_base::value::{Address, B256, money::Decimal};
use paypane_evm::chain::answer::Answers;
use paypane_evm::chain::proof::Outcome;
use paypane_evm::chain::questions::{DryRun, Expects, Handle, Questions};
use paypane_evm::chain::rpc::ReadError;
use paypane_evm::chain::simulate::{Run, Script};

pub struct ManagerCheck {
    has_code: Handle<Result<bool, ReadError>>,
    real_plan: Handle<DryRun>,
    /// Some tokens fail with no reason, as an unknown function does. A plan that does not exist never reaches them.
    no_plan: Handle<DryRun>,
}

impl ManagerCheck {
    pub fn ask(questions: &mut Questions, manager: Address, plan_id: B256, from: &Address) -> ManagerCheck {
        ManagerCheck {
            has_code: questions.has_code(&manager, Expects::Code),
            real_plan: questions.dry_run(&subscribe_call(&manager, plan_id), from, Expects::AnyAnswer),
            no_plan: questions.dry_run(&subscribe_call(&manager, B256::ZERO), from, Expects::RevertWithReason),
        }
    }

    /// What is wrong with it, in a sentence for the site's owner.
    pub fn fault(&self, answers: &Answers) -> Result<Option<&'static str>, ReadError> {
        if !answers.to(&self.has_code)? {
            return Ok(Some("subscriptions.manager: there is no contract at this address"));
        }
        let knows_it = match answers.to(&self.no_plan)? {
            None => false,
            Some(Revert::Silent) => answers.to(&self.real_plan)? != Some(Revert::Silent),
            Some(_) => true,
        };
        Ok((!knows_it).then_some("subscriptions.manager: the contract does not understand subscribe"))
    }
}

/// The approval has no limit, so that a manager which takes too much is seen to.
pub(crate) fn first_charge(trail: &Trail, pretence: Value) -> Script {
    let approve = |amount| Call::new(&trail.token, approveCall { spender: trail.manager, amount }.abi_encode());
    let balance = Call::balance_of(&trail.token, &trail.payer);
    let calls = vec![balance.clone(), approve(U256::ZERO), approve(U256::MAX), trail.call(), balance];
    Script { from: trail.payer, calls, pretence }
}

pub(crate) fn judge(terms: &Terms, trail: &Trail, run: &Run) -> Outcome {
    let [Ok(Some(held)), _, _, subscribed, Ok(Some(holds))] = run.results.as_slice() else {
        return Outcome::CannotSimulate;
    };
    let (held, holds) = (word_value(*held), word_value(*holds));
    match subscribed {
        _ if held < terms.amount => return Outcome::Unfunded(terms.amount - held),
        Err(revert) => return Outcome::Reverted(revert.clone()),
        Ok(_) => {}
    }
    // A merchant who tries their own plan gets most of it back, which only the logs show.
    let taken = held.saturating_sub(holds).max(run.logs.as_ref().map_or(0, |logs| trail.spent_in(logs)));
    let shown = |units| format!("{} {}", Decimal::from_units(units, terms.token.decimals), terms.token.symbol);
    if taken != terms.amount {
        Outcome::Wrong(format!("the manager would take {}, not {}", shown(taken), shown(terms.amount)))
    } else if run.logs.as_ref().is_some_and(|logs| logs.iter().all(|log| log.address != trail.manager)) {
        Outcome::Wrong("the manager would log no subscription".into())
    } else {
        Outcome::Proved { gain: taken, saw_event: run.logs.is_some() }
    }
}
