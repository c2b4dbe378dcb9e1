//! A chain's `subscriptions`: the manager, and what its maker has not published of it.

use super::field::Field;
use crate::abi::signature::{Role, Signature};
use crate::value::Address;

#[derive(Clone, Debug, Default)]
pub struct Subscriptions {
    /// `None` when the API names it.
    pub manager: Option<Address>,
    pub event: Option<Signature>,
    pub next_due: Option<Signature>,
    pub active: Option<Signature>,
}

pub(super) fn parse(field: &Field) -> Subscriptions {
    field.only(&["manager", "event", "nextDue", "active"]);
    let signature = |key, roles: &[Role]| {
        let field = field.get(key);
        let parsed = field.is_given().then(|| Signature::of_subscription(field.text(), roles))?;
        let signature = parsed.map_err(|complaint| field.refuse(&complaint)).ok()?;
        field.require(key == "event" || signature.slots.len() == 1, "may take only subId");
        Some(signature)
    };
    Subscriptions {
        manager: field.get("manager").optional_address(),
        event: signature("event", &[Role::SubscriptionId, Role::PlanId, Role::Payer]),
        next_due: signature("nextDue", &[Role::SubscriptionId]),
        active: signature("active", &[Role::SubscriptionId]),
    }
}
