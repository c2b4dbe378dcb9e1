//! Holds one subscription against the chain: whether it was made, whether it still runs, and what it has to go on.

use super::trail::Trail;
use crate::records::{Origin, Proof, Subscription};
use crate::terms::Terms;
use alloy_primitives::U256;
use alloy_sol_types::{SolCall, SolEvent, sol};
use paypane_base::abi::calls::{Call, join_words, word};
use paypane_base::abi::revert::{Refusal, Revert};
use paypane_base::abi::signature::Signature;
use paypane_base::json::json;
use paypane_base::value::{Address, B256, money::Units, time};
use paypane_evm::chain::questions::{Expects, Questions};
use paypane_evm::chain::rpc::{ReadError, Reader};
use paypane_evm::chain::{answer::Head, funds};
use std::rc::Rc;

sol! {
    function subscriberCancel(uint256 subId);
    // Only the names of these two are published. With other types the manager simply has neither.
    function nextDueAt(uint256 subId);
    event ExpiredByFailure(uint256 indexed subId);
}

const MOST_CHARGES: u32 = 1200;
/// A proof that is younger may yet be undone by a reorganisation, so it is read again.
pub(crate) const FINAL_AFTER: i64 = 120_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Life {
    Running,
    /// No source confirms its id.
    Unknown,
    Ended,
}

/// A subscription as the chain now shows it.
#[derive(Clone, Debug)]
pub(crate) struct Standing {
    /// Its own, whatever the API says of the plan today.
    pub terms: Rc<Terms>,
    pub payer: Address,
    pub manager: Address,
    pub id: Option<u128>,
    /// `None` where the API gave the id, and the logs have not given the transaction.
    pub record: Option<Subscription>,
    /// The head at which it was read.
    pub read_at: u64,
    pub life: Life,
    /// A dry run from the payer can cancel it.
    pub can_cancel: bool,
    /// Whether a failed charge ended it, where that could be asked.
    pub has_failed: Option<bool>,
    pub next_due: Option<i64>,
    pub balance: Units,
    pub allowance: Units,
    pub needs_reset: bool,
}

impl Standing {
    pub(crate) fn trail(&self) -> Trail {
        Trail::of(&self.terms, self.payer, self.manager)
    }

    pub(crate) fn transaction(&self) -> Option<B256> {
        Some(self.record.as_ref()?.transaction)
    }

    pub(crate) fn is_made_here(&self) -> bool {
        self.record.as_ref().is_some_and(|record| record.origin == Origin::Attempt)
    }

    pub(crate) fn proof(&self) -> Option<Proof> {
        self.record.as_ref()?.proof
    }

    /// The transfers add up to the plan's amount.
    pub(crate) fn is_as_planned(&self) -> bool {
        self.proof().is_none_or(|proof| proof.spent == self.terms.amount)
    }

    /// One that was taken up again keeps its id.
    pub(crate) fn is_same(&self, other: &Standing) -> bool {
        (self.payer, self.manager, self.id) == (other.payer, other.manager, other.id)
            && (self.id.is_some() || self.transaction() == other.transaction())
    }
}

pub(crate) fn cancel_call(manager: &Address, id: u128) -> Call {
    Call::new(manager, subscriberCancelCall { subId: U256::from(id) }.abi_encode())
}

/// What the subscription's transaction did. `None` when the chain does not bear it out. The manager is whichever the
/// transaction went to, since the API may name another by now.
pub(crate) async fn prove(
    reader: &Reader<'_>,
    terms: &Terms,
    subscription: &Subscription,
) -> Result<Option<Proof>, ReadError> {
    let mut questions = Questions::default();
    let (head, receipt) = (questions.block(None), questions.mined_receipt(&subscription.transaction));
    let transaction = questions.mined_transaction(&subscription.transaction);
    let answers = reader.put(questions).await?;
    let (head, transaction) = (answers.to(&head)?, answers.to(&transaction));
    let receipt = answers.to(&receipt).unwrap_or_default();
    let Some(block) = receipt.block else {
        let is_behind = subscription.proof.is_some_and(|known| head.number < known.block);
        return if is_behind { Err(ReadError::Unreachable) } else { Ok(None) };
    };
    let writers = receipt.logs.iter().map(|log| log.address).filter(|address| *address != terms.token.address);
    let managers = subscription.proof.map(|proof| proof.manager).into_iter().chain(writers);
    let trails: Vec<_> = managers.map(|manager| Trail::of(terms, subscription.payer, manager)).collect();
    let prove = |trail: &Trail, call| trail.prove(block, &receipt.logs, trail.spent_in(&receipt.logs), call);
    let by_log = trails.iter().find_map(|trail| prove(trail, None));
    let proof = by_log.or_else(|| trails.iter().find_map(|trail| prove(trail, transaction.as_ref())));
    Ok(proof.filter(|proof| subscription.origin != Origin::Link || proof.spent == terms.amount))
}

/// With no `record`, the id is the API's word.
pub(crate) async fn read(
    reader: &Reader<'_>,
    terms: Rc<Terms>,
    (payer, manager, id): (Address, Address, Option<u128>),
    mut record: Option<Subscription>,
) -> Result<Standing, ReadError> {
    let (proof, described) = (record.as_ref().and_then(|it| it.proof), &terms.chain.subscriptions);
    let cancel = cancel_call(&manager, id.unwrap_or(0));
    let view = |selector: [u8; 4]| Call::new(&manager, join_words(&selector, &[word(id.unwrap_or(0))]));
    let mut questions = Questions::default();
    let head = questions.block(None);
    // Its first block is asked for only until its time is known, since nodes prune old blocks.
    let first = proof.filter(|proof| proof.time.is_none()).map(|proof| questions.block(Some(proof.block)));
    let dry_run = questions.dry_run(&cancel, &payer, Expects::AnyAnswer);
    let was_confirmed = id.is_some() && record.as_ref().is_none_or(|it| it.id == id);
    let first_dry_run = proof.filter(|_| !was_confirmed).map(|it| questions.dry_run_at(&cancel, &payer, it.block));
    let due = questions
        .number_or_revert(&view(described.next_due.as_ref().map_or(nextDueAtCall::SELECTOR, Signature::selector)));
    let active = described.active.as_ref().map(|active| questions.number(&view(active.selector())));
    let funds = funds::ask(&mut questions, &payer, Some(&manager), &[&terms.token]);
    let answers = reader.put(questions).await?;

    let (head, reading) = (answers.to(&head)?, funds.read(&answers)?);
    let start = match (first, proof) {
        (Some(first), _) => answers.to(&first)?,
        // A node that has not reached that block would refuse the cancellation.
        (None, Some(proof)) if head.number < proof.block => return Err(ReadError::Unreachable),
        (None, Some(Proof { block, time: Some(time), .. })) => Head { number: block, time, ..head },
        (None, _) => head,
    };
    let (mut refusal, holding) = (answers.to(&dry_run)?, reading.funds.holding(&terms.token));
    // Behind one URL, the node that ran it may be another, which has not seen a new subscription yet.
    if refusal.is_some() && head.time - start.time < FINAL_AFTER {
        let mut questions = Questions::default();
        let again = questions.dry_run_at(&cancel, &payer, head.number.max(start.number));
        refusal = reader.put(questions).await?.to(&again)?;
    }
    let can_cancel = id.is_some() && refusal.is_none();
    let was_cancellable = was_confirmed || id.is_some() && first_dry_run.is_some_and(|it| answers.to(&it) == Ok(None));
    let is_repeated = id.is_some() && proof.is_some_and(|it| it.is_id_repeated) && refusal != Some(Revert::Silent);
    let is_confirmed = can_cancel || was_cancellable || is_repeated;
    let life = match active.map(|active| answers.to(&active)).transpose()?.flatten().filter(|_| id.is_some()) {
        Some(0) => Life::Ended,
        Some(_) => Life::Running,
        None if can_cancel => Life::Running,
        None if is_confirmed && !is_pause(refusal.as_ref()) => Life::Ended,
        None => Life::Unknown,
    };
    let due = answers.to(&due).unwrap_or(None).and_then(|seconds| i64::try_from(seconds).ok()?.checked_mul(1000));
    let plausible = proof.map_or(0, |_| start.time) + 1..time::add_months(start.time, MOST_CHARGES);
    let by_calendar = proof.and(terms.label.months).and_then(|months| {
        (1..MOST_CHARGES).map(|charges| time::add_months(start.time, charges * months)).find(|date| *date > head.time)
    });
    if let Some(record) = &mut record {
        record.proof = proof.map(|proof| Proof { time: Some(start.time), ..proof });
        record.id = id.filter(|_| can_cancel).or(record.id.filter(|_| was_confirmed));
    }
    Ok(Standing {
        next_due: due.filter(|due| is_confirmed && plausible.contains(due)).or(by_calendar),
        balance: holding.balance.ok_or(ReadError::Unreachable)?,
        allowance: holding.allowance.ok_or(ReadError::Unreachable)?,
        needs_reset: !reading.needing_reset.is_empty(),
        read_at: head.number,
        has_failed: None,
        terms,
        payer,
        manager,
        id,
        record,
        life,
        can_cancel,
    })
}

/// A paused manager refuses everyone, which says nothing of a subscription.
fn is_pause(refusal: Option<&Revert>) -> bool {
    refusal.and_then(Revert::refusal) == Some(Refusal::Paused)
}

pub(crate) async fn has_failed(reader: &Reader<'_>, standing: &Standing) -> Option<bool> {
    let (topics, mut questions) = ([ExpiredByFailure::SIGNATURE_HASH, word(standing.id?)], Questions::default());
    let filter = json!({ "address": standing.manager, "topics": topics });
    let asked = questions.logs(filter, standing.proof()?.block, standing.read_at);
    Some(reader.put(questions).await.ok()?.to(&asked)?.iter().any(|log| log.topics == topics))
}

/// Whether any of these subscriptions of the payer's runs, at the block that they were read up to.
pub(crate) async fn any_runs(reader: &Reader<'_>, of: &Trail, ids: &[u128], block: u64) -> Option<bool> {
    let mut questions = Questions::default();
    let ask = |id: &u128| questions.dry_run_at(&cancel_call(&of.manager, *id), &of.payer, block);
    let asked: Vec<_> = ids.iter().map(ask).collect();
    let answers = reader.put(questions).await.ok()?;
    let refusals = asked.iter().map(|asked| answers.to(asked).ok()).collect::<Option<Vec<_>>>()?;
    refusals.iter().all(|it| !is_pause(it.as_ref())).then(|| refusals.iter().any(Option::is_none))
}
