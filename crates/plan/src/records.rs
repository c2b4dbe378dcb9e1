//! What a plan's page keeps in the journal, beside the engine's attempts and approvals.

use crate::terms::{Label, Terms};
use paypane_base::json::{Loose, units};
use paypane_base::value::{Address, B256, hex, money::Units, time::DAY};
use paypane_engine::bill::MAX_NAME;
use paypane_engine::fate::Sent;
use paypane_engine::journal::Record;
use serde::{Deserialize, Deserializer, Serialize};

/// Times and blocks are added to, and storage can hold anything.
const LARGEST: i64 = 1 << 53;

/// Who says that a transaction subscribed, from the least to the most trusted.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Origin {
    #[default]
    Link,
    Chain,
    /// This browser's own attempt.
    Attempt,
}

/// `paypane:act:subscription:<transaction>`
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Subscription {
    #[serde(default)]
    pub origin: Origin,
    #[serde(default)]
    pub plan_id: String,
    #[serde(rename = "chain", deserialize_with = "chain_id")]
    pub chain_id: u64,
    #[serde(rename = "tx")]
    pub transaction: B256,
    pub payer: Address,
    #[serde(rename = "terms")]
    pub on_chain_id: B256,
    #[serde(rename = "in")]
    pub token: Address,
    #[serde(with = "units")]
    pub amount: Units,
    #[serde(default, deserialize_with = "months")]
    pub months_per_cycle: Option<u32>,
    #[serde(default, deserialize_with = "name")]
    pub merchant_id: Option<String>,
    #[serde(default, deserialize_with = "name")]
    pub external_plan_code: Option<String>,
    pub proof: Option<Proof>,
    /// Its id at the manager, once that has been confirmed.
    #[serde(default, rename = "sub", with = "units::option")]
    pub id: Option<u128>,
    pub wallet: Option<String>,
    /// It has ended or cannot be confirmed, and the payer has put it aside.
    #[serde(default, rename = "dismissed")]
    pub is_dismissed: bool,
}

/// What the transaction was seen to do. It is kept, since nodes forget old receipts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Proof {
    pub manager: Address,
    pub block: u64,
    /// The block's, once that has been read.
    pub time: Option<i64>,
    /// What the payer's transfers in it add up to.
    #[serde(with = "units")]
    pub spent: Units,
    /// What the manager's log gives as the id.
    #[serde(default, rename = "id", with = "units::option")]
    pub likely_id: Option<u128>,
    /// Another of the manager's logs in the transaction leads with the same value.
    #[serde(default, rename = "repeated")]
    pub is_id_repeated: bool,
}

/// `paypane:act:cancel:*`: one request to a wallet to cancel.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Cancellation {
    #[serde(skip)]
    pub name: String,
    pub plan_id: String,
    /// The transaction that subscribed, or zero where only the `id` is known.
    pub subscription: B256,
    #[serde(default, rename = "sub", with = "units::option")]
    pub id: Option<u128>,
    pub since: i64,
    pub hash: Option<B256>,
    pub nonce: Option<u64>,
    /// Nothing more will come of it.
    #[serde(default, rename = "over")]
    pub is_over: bool,
}

/// `paypane:act:reference:<plan>:<account>`: the reference that the shop last took for an account.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Handover {
    pub plan_id: String,
    pub account: Address,
    pub reference: String,
    pub since: i64,
}

impl Subscription {
    /// One that was found on chain.
    pub(crate) fn of(terms: &Terms, payer: Address, transaction: B256) -> Subscription {
        let found = Subscription {
            origin: Origin::Chain,
            plan_id: terms.id.clone(),
            chain_id: terms.chain.id,
            transaction,
            payer,
            on_chain_id: terms.on_chain_id,
            token: terms.token.address,
            amount: terms.amount,
            ..Subscription::default()
        };
        found.labelled(terms.label.clone())
    }

    pub(crate) fn label(&self) -> Label {
        Label {
            months: self.months_per_cycle,
            merchant_id: self.merchant_id.clone(),
            code: self.external_plan_code.clone(),
        }
    }

    pub(crate) fn labelled(self, Label { months, merchant_id, code }: Label) -> Subscription {
        Subscription { months_per_cycle: months, merchant_id, external_plan_code: code, ..self }
    }
}

impl Record for Subscription {
    const PREFIX: &str = "paypane:act:subscription:";
    const VERSION: u64 = 1;

    fn name(&self) -> String {
        hex::encode(self.transaction.as_slice())
    }

    fn named(self, _: &str) -> Subscription {
        let is_sane =
            |proof: &Proof| proof.block < LARGEST as u64 && proof.time.is_none_or(|it| (0..LARGEST).contains(&it));
        Subscription { proof: self.proof.filter(is_sane), ..self }
    }

    fn merge(&mut self, other: &Subscription) {
        self.is_dismissed |= other.is_dismissed;
        match (self.origin, other.origin) {
            (Origin::Chain | Origin::Attempt, Origin::Link) => return,
            // What a link says gives way to what was seen.
            (Origin::Link, Origin::Chain | Origin::Attempt) => {
                *self = Subscription { is_dismissed: self.is_dismissed, ..other.clone() };
            }
            (Origin::Chain, Origin::Attempt) => (self.origin, self.amount) = (other.origin, other.amount),
            _ => {}
        }
        if self.months_per_cycle.is_none() {
            *self = std::mem::take(self).labelled(other.label());
        }
        self.proof = self.proof.filter(|proof| proof.time.is_some()).or(other.proof).or(self.proof);
        self.id = self.id.or(other.id);
        self.wallet = self.wallet.take().or_else(|| other.wallet.clone());
    }

    /// It bills until it is cancelled.
    fn keep_until(&self, _: bool) -> i64 {
        i64::MAX
    }
}

impl Cancellation {
    pub(crate) fn sent(&self, payer: Address) -> Sent {
        Sent { payer, hash: self.hash, nonce: self.nonce, ..Sent::default() }
    }
}

impl Record for Cancellation {
    const PREFIX: &str = "paypane:act:cancel:";
    const VERSION: u64 = 1;

    fn name(&self) -> String {
        self.name.clone()
    }

    fn named(self, name: &str) -> Cancellation {
        Cancellation { name: name.into(), since: self.since.clamp(0, LARGEST), ..self }
    }

    fn merge(&mut self, other: &Cancellation) {
        self.since = self.since.max(other.since);
        self.hash = self.hash.or(other.hash);
        self.nonce = self.nonce.or(other.nonce);
        self.is_over |= other.is_over;
    }

    /// After a day, the subscription's own state is all that is said.
    fn keep_until(&self, _: bool) -> i64 {
        self.since + DAY
    }
}

impl Record for Handover {
    const PREFIX: &str = "paypane:act:reference:";
    const VERSION: u64 = 1;

    fn name(&self) -> String {
        format!("{}:{}", self.plan_id, hex::encode(self.account.as_slice()))
    }

    fn named(self, _: &str) -> Handover {
        self
    }

    fn merge(&mut self, other: &Handover) {
        if other.since > self.since {
            *self = other.clone();
        }
    }

    fn keep_until(&self, needs_room: bool) -> i64 {
        if needs_room { 0 } else { i64::MAX }
    }
}

// A migrated record has these fields as the API or a link gave them.

fn chain_id<'de, D: Deserializer<'de>>(input: D) -> Result<u64, D::Error> {
    Ok(units::deserialize(input)?.try_into().unwrap_or(0))
}

fn months<'de, D: Deserializer<'de>>(input: D) -> Result<Option<u32>, D::Error> {
    Ok(Label::months_in(&Loose::deserialize(input)?))
}

fn name<'de, D: Deserializer<'de>>(input: D) -> Result<Option<String>, D::Error> {
    Ok(Loose::<String>::deserialize(input)?.label(MAX_NAME))
}
