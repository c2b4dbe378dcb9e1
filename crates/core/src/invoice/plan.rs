//! A subscription plan, as far as it says what is to be paid.

use crate::config::{Chain, Token};
use crate::value::{B256, money::Units};
use std::rc::Rc;

#[derive(Clone, Debug)]
pub(crate) struct Terms {
    pub id: String,
    pub on_chain_id: B256,
    pub chain: Rc<Chain>,
    pub token: Rc<Token>,
    pub amount: Units,
    pub label: Label,
    /// Unix milliseconds. Nobody subscribed before then.
    pub created_at: Option<i64>,
}

/// What only the API can say of a plan. It is empty where only the chain vouches for one.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Label {
    pub months: Option<u32>,
    pub merchant_id: Option<String>,
    pub code: Option<String>,
}
