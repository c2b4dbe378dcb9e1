//! The stored forms of a subscription and of a cancellation, and what released pages stored in their place.

use super::terms::read_label;
use crate::checkout::Checkout;
use crate::journal::{Journal, Record, Unreadable, absorb, flag};
use crate::ports::Storage;
use crate::state::plan::{Cancellation, Label, Origin, Proof, Subscription};
use crate::state::{Allowance, Approval, Purpose, Share, State};
use crate::value::json::Json;

const VERSION: u64 = 1;
/// Followed by the chain, the payer and the token.
const RELEASED_GRANT_PREFIX: &str = "paypane:grant:";
const ORIGINS: [(Origin, &str); 3] = [(Origin::Link, "link"), (Origin::Chain, "chain"), (Origin::Attempt, "attempt")];

/// The fields that a record and a manage link share.
pub(super) fn read_shared(json: &Json) -> Option<Subscription> {
    Some(Subscription {
        chain_id: json.get("chain").uint()?,
        transaction: json.get("tx").hash()?,
        payer: json.get("payer").address()?,
        on_chain_id: json.get("terms").hash()?,
        token: json.get("in").address()?,
        amount: json.get("amount").quantity().filter(|units| *units > 0)?,
        id: json.get("sub").quantity(),
        payments: json.get("covers").uint().and_then(|count| count.try_into().ok()),
        wallet: json.get("wallet").text().map(Into::into),
        ..Subscription::default()
    })
}

pub(super) fn to_json(subscription: &Subscription) -> Json {
    let proof = subscription.proof.map(|proof| {
        Json::object([
            ("manager", proof.manager.into()),
            ("block", proof.block.into()),
            ("time", proof.time.map(i64::unsigned_abs).into()),
            ("spent", proof.spent.to_string().into()),
            ("id", proof.likely_id.map(|id| id.to_string()).into()),
            ("repeated", flag(proof.is_id_repeated)),
        ])
    });
    let origin = ORIGINS.iter().find(|(origin, _)| *origin == subscription.origin).map(|(_, word)| *word);
    Json::object([
        ("version", VERSION.into()),
        ("origin", origin.into()),
        ("planId", subscription.plan_id.as_str().into()),
        ("chain", subscription.chain_id.into()),
        ("tx", subscription.transaction.into()),
        ("payer", subscription.payer.into()),
        ("terms", subscription.on_chain_id.into()),
        ("in", subscription.token.into()),
        ("amount", subscription.amount.to_string().into()),
        ("monthsPerCycle", subscription.label.months.map(u64::from).into()),
        ("merchantId", subscription.label.merchant_id.as_deref().into()),
        ("externalPlanCode", subscription.label.code.as_deref().into()),
        ("proof", proof.into()),
        ("sub", subscription.id.map(|id| id.to_string()).into()),
        ("covers", subscription.payments.map(u64::from).into()),
        ("wallet", subscription.wallet.as_deref().into()),
        ("dismissed", flag(subscription.is_dismissed)),
        ("released", flag(subscription.is_released)),
    ])
}

fn read_proof(json: &Json) -> Option<Proof> {
    Some(Proof {
        manager: json.get("manager").address()?,
        block: json.get("block").uint().filter(|block| *block < 1 << 53)?,
        time: json.get("time").time(),
        spent: json.get("spent").quantity()?,
        likely_id: json.get("id").quantity(),
        is_id_repeated: json.get("repeated").is_true(),
    })
}

impl Record for Subscription {
    const PREFIX: &str = "paypane:act:subscription:";
    const RELEASED_PREFIX: Option<&str> = Some("paypane:subscription:");

    fn name(&self) -> String {
        self.transaction.to_string()
    }

    fn write(&self) -> String {
        to_json(self).write()
    }

    fn read(_: &str, stored: &str) -> Result<Subscription, Unreadable> {
        let json = Unreadable::check(stored, VERSION)?;
        let origin = ORIGINS.iter().find(|(_, word)| Some(*word) == json.get("origin").text());
        Ok(Subscription {
            origin: origin.map_or(Origin::Link, |(origin, _)| *origin),
            plan_id: json.get("planId").text().unwrap_or_default().into(),
            label: read_label(&json),
            proof: read_proof(json.get("proof")),
            is_dismissed: json.get("dismissed").is_true(),
            is_released: json.get("released").is_true(),
            ..read_shared(&json).ok_or(Unreadable::Rubbish)?
        })
    }

    /// That page had one cell for each plan, with the API's whole reply in it.
    fn import(plan_id: &str, stored: &str) -> Result<Subscription, Unreadable> {
        let json = Unreadable::check(stored, VERSION)?;
        Ok(Subscription {
            origin: Origin::Attempt,
            plan_id: plan_id.into(),
            label: read_label(json.get("plan")),
            is_released: json.get("unused").uint() == Some(0),
            ..read_shared(&json).ok_or(Unreadable::Rubbish)?
        })
    }

    fn merge(&mut self, other: &Subscription) {
        // What a link says gives way to what was seen.
        if self.origin == Origin::Link && other.origin != Origin::Link {
            *self = Subscription { is_dismissed: self.is_dismissed, ..other.clone() };
        } else if other.origin == Origin::Link && self.origin != Origin::Link {
            self.is_dismissed |= other.is_dismissed;
            return;
        } else if other.origin > self.origin {
            (self.origin, self.amount) = (other.origin, other.amount);
        }
        if self.label == Label::default() {
            self.label = other.label.clone();
        }
        self.proof = self.proof.filter(|proof| proof.time.is_some()).or(other.proof).or(self.proof);
        self.id = self.id.or(other.id);
        self.payments = self.payments.or(other.payments);
        self.wallet = self.wallet.take().or_else(|| other.wallet.clone());
        self.is_dismissed |= other.is_dismissed;
        self.is_released |= other.is_released;
    }

    /// It bills until it is cancelled.
    fn keep_until(&self) -> i64 {
        i64::MAX
    }
}

impl Record for Cancellation {
    const PREFIX: &str = "paypane:act:cancel:";

    fn name(&self) -> String {
        self.name.clone()
    }

    fn write(&self) -> String {
        let record = Json::object([
            ("version", VERSION.into()),
            ("planId", self.plan_id.as_str().into()),
            ("subscription", self.subscription.into()),
            ("since", self.since.unsigned_abs().into()),
            ("allowance", self.allowance.to_string().into()),
            ("unused", self.unused.to_string().into()),
        ]);
        record.write()
    }

    fn read(name: &str, stored: &str) -> Result<Cancellation, Unreadable> {
        let json = Unreadable::check(stored, VERSION)?;
        let read = || {
            Some(Cancellation {
                name: name.into(),
                plan_id: json.get("planId").text()?.into(),
                subscription: json.get("subscription").hash()?,
                since: json.get("since").time()?,
                allowance: json.get("allowance").quantity()?,
                unused: json.get("unused").quantity()?,
            })
        };
        read().ok_or(Unreadable::Rubbish)
    }

    /// The chain says what became of it, so it never changes.
    fn merge(&mut self, _: &Cancellation) {}

    fn keep_until(&self) -> i64 {
        self.since + 365 * crate::value::time::DAY
    }
}

/// A released page's note of the approval that it was about to ask for, and of the reset before it. It names no
/// manager, so it is taken to be of whichever there is.
fn import_grant(key: &str, stored: &str) -> Option<Vec<Approval>> {
    let json = Unreadable::check(stored, VERSION).ok()?;
    let parts: Vec<_> = key.strip_prefix(RELEASED_GRANT_PREFIX)?.split(':').map(Json::from).collect();
    let [chain, payer, token] = &parts[..] else { return None };
    let (kept, amount) = (json.get("base").quantity()?, json.get("target").quantity()?);
    let payments = json.get("payments").uint()?.try_into().ok()?;
    let approval = Approval {
        name: format!("grant:{}:{kept}:{amount}", key.strip_prefix(RELEASED_GRANT_PREFIX)?),
        allowance: Allowance {
            chain_id: chain.uint()?,
            payer: payer.address()?,
            token: token.address()?,
            ..Allowance::default()
        },
        amount,
        before: kept,
        invoice_id: json.get("plan").text()?.into(),
        is_dismissed: true,
        share: Some(Share { purpose: Purpose::Subscribe, payments, kept }),
        ..Approval::default()
    };
    let reset = Approval { name: format!("{}:reset", approval.name), amount: 0, ..approval.clone() };
    Some(json.get("resets").is_true().then_some(reset).into_iter().chain([approval]).collect())
}

pub(super) fn read_all(storage: &dyn Storage, state: &mut State) {
    let id = state.invoice_id().unwrap_or_default().to_owned();
    let on_chain_id = state.plan.terms.as_ref().map(|terms| terms.on_chain_id).or(Json::from(id.as_str()).hash());
    let is_this_plans = |it: &Subscription| it.plan_id.eq_ignore_ascii_case(&id) || Some(it.on_chain_id) == on_chain_id;
    let plan = &mut state.plan;
    for subscription in Journal::<Subscription>::new(storage).find("planId").records {
        if is_this_plans(&subscription) {
            absorb(&mut plan.subscriptions, subscription);
        }
    }
    for cancellation in Journal::<Cancellation>::new(storage).find(&id).records {
        absorb(&mut plan.cancellations, cancellation);
    }
    let grants = storage.entries(RELEASED_GRANT_PREFIX);
    let grants = grants.iter().filter_map(|(key, stored)| import_grant(key, stored)).flatten();
    for approval in Journal::<Approval>::new(storage).find("purpose").records.into_iter().chain(grants) {
        absorb(&mut plan.approvals, approval);
    }
    plan.approvals.sort_by_key(|approval| approval.since);
}

/// Notes news of a subscription. Someone else's, seen through their link, is not stored. Returns whether it was.
pub(super) fn keep(checkout: &Checkout, subscription: Subscription) -> bool {
    let is_connected = checkout.state().account.as_ref().is_some_and(|it| it.address == subscription.payer);
    let is_ours = subscription.origin == Origin::Attempt || is_connected && subscription.proof.is_some();
    let is_stored = is_ours && checkout.journal().save(&subscription) > crate::journal::Reach::ThisPage;
    let subscriptions = &mut checkout.state_mut().plan.subscriptions;
    match subscriptions.iter_mut().find(|known| known.transaction == subscription.transaction) {
        // The newer proof stands, since a reorganisation can move a transaction.
        Some(known) => {
            let earlier = std::mem::replace(known, subscription);
            known.merge(&earlier);
        }
        None => subscriptions.push(subscription),
    }
    is_stored
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_released_pages_subscription_is_imported_whole_however_long_the_plans_reply() {
        let reply = format!(r#""plan":{{"monthsPerCycle":3,"merchantId":"mer_1","note":"{}","#, "x".repeat(30_000));
        let cell = include_str!("subscription-v1.json").replace(r#""plan":{"#, &reply);
        let imported = Subscription::import("pln_1", &cell).unwrap();
        let (written, cell) = (to_json(&imported), Json::parse(cell.as_bytes()).unwrap());
        for field in ["chain", "tx", "payer", "terms", "in", "amount", "sub", "covers", "wallet"] {
            assert_eq!(written.get(field), cell.get(field), "{field}");
        }
        assert_eq!((imported.label.months, imported.origin, imported.is_released), (Some(3), Origin::Attempt, false));
        assert!(imported.write().len() < 1000);
    }

    #[test]
    fn a_released_pages_grant_is_a_reset_and_an_approval() {
        let key = format!("paypane:grant:1:0x{}:0x{}", "11".repeat(20), "22".repeat(20));
        let cell = r#"{"version":1,"plan":"pln_1","payments":4,"base":"5","target":"45","resets":true}"#;
        let gist: Vec<_> = import_grant(&key, cell).unwrap().iter().map(|it| (it.amount, it.share.unwrap())).collect();
        let share = Share { purpose: Purpose::Subscribe, payments: 4, kept: 5 };
        assert_eq!(gist, [(0, share), (45, share)]);
    }

    #[test]
    fn version_1_of_each_opens_whole() {
        let stored = include_str!("act-subscription-v1.json").trim();
        assert_eq!(Subscription::read("", stored).unwrap().write(), stored);
        let stored = include_str!("act-cancel-v1.json").trim();
        assert_eq!(Cancellation::read("", stored).unwrap().write(), stored);
    }
}
