//! What is known of a plan, and of this payer's subscription to it.

use super::{Phase, State};
use crate::config::{Chain, Token};
use crate::value::{Address, B256, json::Json, money::Units};
use std::rc::Rc;

#[derive(Clone, Debug, Default)]
pub(crate) struct PlanFacts {
    pub terms: Option<Rc<Terms>>,
    /// How many payments the payer chose to approve.
    pub payments: Option<u32>,
    /// The stored records of approvals that were asked for.
    pub grants: Vec<Json>,
    pub claim: Option<Box<Claim>>,
    pub finding: Finding,
}

#[derive(Clone, Debug)]
pub(crate) struct Terms {
    pub id: String,
    pub on_chain_id: B256,
    pub chain: Rc<Chain>,
    pub token: Rc<Token>,
    pub amount: Units,
    /// `None` where only the chain vouches for the plan.
    pub months: Option<u32>,
    /// The API's reply, for the stored record.
    pub reply: Json,
}

/// A stored record's or a link's word that a transaction subscribed. The chain has to agree.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Claim {
    pub chain_id: u64,
    pub transaction: B256,
    pub payer: Address,
    pub on_chain_id: B256,
    pub token: Address,
    pub amount: Units,
    /// The subscription's id, once a dry run has confirmed it.
    pub id: Option<u128>,
    /// How many payments this plan has added to the allowance.
    pub payments: Option<u32>,
    /// How many of those are unused, once it has ended.
    pub unused: Option<u32>,
    pub is_stored: bool,
    /// These two are only in a stored record.
    pub wallet: Option<String>,
    pub reply: Json,
}

#[derive(Clone, Debug, Default)]
pub(crate) enum Finding {
    #[default]
    Unread,
    Unreachable,
    /// Since this server time.
    Missing(i64),
    Found(Rc<Standing>),
}

/// A subscription as the chain shows it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Standing {
    pub manager: Address,
    pub block: u64,
    /// The transfers add up to the plan's amount.
    pub is_as_planned: bool,
    /// Set while a dry run from the payer can cancel it.
    pub id: Option<u128>,
    pub has_ended: bool,
    pub next_due: Option<i64>,
    /// Counting the first.
    pub charges: Option<u32>,
    pub balance: Units,
    pub allowance: Units,
    pub needs_reset: bool,
}

impl State {
    /// The phase of a subscription that is claimed, unless another is being made.
    pub(crate) fn claimed_phase(&self) -> Option<Phase> {
        self.plan.claim.as_ref().filter(|_| self.in_flight().next().is_none())?;
        Some(match &self.plan.finding {
            Finding::Unread => Phase::Loading,
            Finding::Found(standing) if standing.has_ended => Phase::Unsubscribed,
            Finding::Found(standing) if standing.is_as_planned => Phase::Subscribed,
            _ => Phase::Error,
        })
    }
}
