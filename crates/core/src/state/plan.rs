//! What is known of a plan, and of the subscriptions to it that this page knows of.

pub(crate) use crate::invoice::{Label, Terms};

use super::{Approval, Phase, State};
use crate::value::{Address, B256, money::Units};
use std::rc::Rc;

#[derive(Clone, Debug, Default)]
pub(crate) struct PlanFacts {
    pub terms: Option<Rc<Terms>>,
    /// How many payments the payer chose to approve.
    pub payments: Option<u32>,
    /// From this browser's records, the manage link and the chain.
    pub subscriptions: Vec<Subscription>,
    /// What the chain says of each, by its transaction.
    pub findings: Vec<(B256, Finding)>,
    /// Those of every plan, since they share allowances.
    pub approvals: Vec<Approval>,
    pub cancellations: Vec<Cancellation>,
    pub histories: Vec<Rc<History>>,
    /// Whose subscription is shown, in place of the connected account's.
    pub focus: Option<Focus>,
    /// The running step changes an allowance or cancels, and no payment follows it.
    pub is_managing: bool,
    /// The account that has signed the reference, and its signature, so that another try needs no new prompt.
    pub signed_reference: Option<(Address, String)>,
    /// The subscription on show, and its finding. Both are derived from the above.
    pub claim: Option<Box<Subscription>>,
    pub finding: Finding,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Focus {
    /// The manage link's. Its transaction is zero if the link is cut short.
    Link { payer: Address, transaction: B256 },
    /// It has just been made here, and is shown until the wallet moves on from `account`.
    Made { payer: Address, account: Option<Address> },
}

/// Who says that a transaction subscribed, from the least to the most trusted.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(crate) enum Origin {
    #[default]
    Link,
    Chain,
    /// This browser's own attempt.
    Attempt,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Subscription {
    pub transaction: B256,
    pub origin: Origin,
    pub plan_id: String,
    pub chain_id: u64,
    pub payer: Address,
    pub on_chain_id: B256,
    pub token: Address,
    pub amount: Units,
    pub label: Label,
    pub proof: Option<Proof>,
    /// Its id at the manager, once that has been confirmed.
    pub id: Option<u128>,
    /// How many payments its approval covered.
    pub payments: Option<u32>,
    pub wallet: Option<String>,
    /// It has ended or cannot be found, and the payer has put it aside.
    pub is_dismissed: bool,
    /// A released page has taken its share off the allowance.
    pub is_released: bool,
}

/// What the transaction was seen to do. It is kept, since nodes forget old receipts.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Proof {
    pub manager: Address,
    pub block: u64,
    /// The block's time in Unix milliseconds, once that has been read.
    pub time: Option<i64>,
    /// What the payer's transfers in it add up to.
    pub spent: Units,
    /// What the manager's log gives as the id.
    pub likely_id: Option<u128>,
    /// Another of the manager's logs in the transaction leads with the same value.
    pub is_id_repeated: bool,
}

/// One request to a wallet to cancel.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cancellation {
    pub name: String,
    pub plan_id: String,
    pub subscription: B256,
    pub since: i64,
    /// The allowance at the time, and this plan's unused part of it. The manager may forget its charges.
    pub allowance: Units,
    pub unused: Units,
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
    pub proof: Proof,
    /// The head at which it was read.
    pub read_at: u64,
    pub life: Life,
    /// Set while a dry run from the payer can cancel it.
    pub id: Option<u128>,
    pub next_due: Option<i64>,
    /// Counting the first.
    pub charges: Option<u32>,
    pub balance: Units,
    pub allowance: Units,
    pub needs_reset: bool,
}

/// What one account has done with one token and one manager, as far back as the nodes will say.
#[derive(Clone, Debug, Default)]
pub(crate) struct History {
    pub payer: Address,
    pub manager: Address,
    /// The blocks that have been read. It is empty at first.
    pub blocks: std::ops::Range<u64>,
    /// They go back to before the plan was made.
    pub reaches_plan: bool,
    /// The last search came up to the head, and left nothing that could be a subscription unread.
    pub is_current: bool,
    /// A transaction of the account's waits to be mined.
    pub has_queued: bool,
    /// The wallet's node has news of the account that the last search lacked.
    pub is_behind: bool,
    /// At the head of the last search.
    pub allowance: Units,
    /// The one source that it is read from, once the usual ones have fallen short: an RPC's index, or past those the
    /// wallet.
    pub source: Option<usize>,
    /// In their order on chain.
    pub entries: Vec<Entry>,
    pub pace: Pace,
}

/// How a search copes with nodes that cap a query.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Pace {
    /// The most blocks in one query, once a node has refused them all.
    pub span: Option<u64>,
    pub queries_back: u32,
    /// When to ask for all the blocks at once again, in server time.
    pub retry_all_at: i64,
    /// When to ask each source again for logs that are missing.
    pub retry_others_at: i64,
}

/// One transaction in a history.
#[derive(Clone, Debug, Default)]
pub(crate) struct Entry {
    pub transaction: B256,
    pub block: u64,
    pub index: u64,
    /// The values that it logged for the manager's allowance.
    pub approved: Vec<Units>,
    pub spent: Units,
    /// What the manager logged in it. `None` until that has been read.
    pub dealings: Option<Dealings>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Dealings {
    /// The first value of each log, which is documented to be a subscription's id.
    pub ids: Vec<u128>,
    /// Set if it subscribed to this plan.
    pub proof: Option<Proof>,
}

impl Standing {
    /// The transfers add up to the plan's amount.
    pub fn is_as_planned(&self) -> bool {
        self.proof.spent == self.terms.amount
    }
}

impl State {
    /// A link can name any contract, and any contract can log a subscription.
    pub(crate) fn knows_manager(&self, claim: &Subscription, standing: &Standing) -> bool {
        let chain = &standing.terms.chain;
        let named = [chain.subscriptions.manager, self.listing(chain.id).and_then(|listing| listing.contract)];
        claim.origin == Origin::Attempt || named.contains(&Some(standing.proof.manager))
    }

    /// The phase of the subscription on show.
    pub(crate) fn claimed_phase(&self) -> Option<Phase> {
        let claim = self.plan.claim.as_ref()?;
        Some(match &self.plan.finding {
            Finding::Unread => Phase::Loading,
            Finding::Found(standing) => match standing.life {
                _ if !self.knows_manager(claim, standing) => Phase::Error,
                Life::Ended => Phase::Unsubscribed,
                Life::Unknown if claim.origin != Origin::Attempt => Phase::Error,
                _ if standing.is_as_planned() => Phase::Subscribed,
                _ => Phase::Error,
            },
            Finding::Unreachable | Finding::Missing(_) => Phase::Error,
        })
    }
}
