//! What the chain says of subscriptions.

pub(crate) mod glance;
pub(crate) mod history;
pub(crate) mod proof;
pub(crate) mod search;
pub(crate) mod standing;
pub(crate) mod trail;
