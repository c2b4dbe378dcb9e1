//! What is read of the chain for one prompt of one order.

use super::problem::TokenBlock;
use paypane_base::abi::calls::{Call, SignedPermit};
use paypane_base::abi::revert::Revert;
use paypane_base::value::{Address, B256};
use paypane_evm::chain::{answer::Head, quote::Quoted};

/// The parts of the paying call that are settled anew for each prompt.
#[derive(Clone, Copy, Debug, Default)]
pub struct Draft {
    pub spender: Option<Address>,
    /// Unix seconds.
    pub deadline: u64,
    pub permit: Option<SignedPermit>,
}

/// The payer's funds are read with them, and go into the picker's.
#[derive(Clone, Debug)]
pub struct Checks {
    pub draft: Draft,
    pub call: Call,
    pub head: Head,
    pub quote: Quoted,
    /// How the paying call fails as things stand. Before an approval, it is expected to.
    pub revert: Option<Revert>,
    pub token_block: Option<TokenBlock>,
    pub permit_basis: Option<PermitBasis>,
}

/// What the token says that a permit must be signed over.
#[derive(Clone, Copy, Debug)]
pub struct PermitBasis {
    pub domain_separator: B256,
    pub nonce: u128,
}
