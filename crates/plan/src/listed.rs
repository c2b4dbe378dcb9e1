//! The second witness: an account's entries in the merchant's list of subscriptions, which the relay gives.

use paypane_base::json::{self, Loose};
use paypane_base::ports::Reply;
use paypane_base::value::{Address, hex};
use serde::Deserialize;

#[derive(Deserialize)]
struct SubscriberReply {
    account: Address,
    subscriptions: Vec<Listed>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct Listed {
    #[serde(rename = "onChainSubId")]
    pub id: Loose<u128>,
    pub status: Loose<String>,
}

pub fn path(plan_id: &str, account: Address) -> String {
    format!("/v1/plans/{plan_id}/subscribers/{}", hex::encode(account.as_slice()))
}

/// Only a reply that names the account is a witness. A host with no such route may answer anything.
pub fn read(reply: &Reply, account: Address) -> Option<Vec<Listed>> {
    let read: SubscriberReply = json::read(&json::parse(&reply.body).ok()?)?;
    (reply.status == 200 && read.account == account).then_some(read.subscriptions)
}

impl Listed {
    fn is(&self, status: &str) -> bool {
        self.status.get().is_some_and(|own| own.eq_ignore_ascii_case(status))
    }

    pub(crate) fn has_failed(&self) -> bool {
        self.is("EXPIRED_BY_FAILURE")
    }

    /// A status that is not published may bill.
    pub(crate) fn has_ended(&self) -> bool {
        self.is("CANCELLED") || self.has_failed() || self.is("INACTIVATED_BY_PLAN_CLOSED")
    }
}
