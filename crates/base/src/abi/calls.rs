//! Contract calls with a fixed ABI. The router's `pay` can be described in the config: see `router.rs`.

use crate::json::{self, Value, json};
use crate::value::{Address, B256, hex, money::Units};
use alloy_primitives::{U256, keccak256};
use alloy_sol_types::{SolCall, sol};

sol! {
    function approve(address spender, uint256 amount);
    function transfer(address to, uint256 amount);
    function balanceOf(address owner);
    function allowance(address owner, address spender);
    function decimals();
    function symbol();
    function description();
    function nonces(address owner);
    function DOMAIN_SEPARATOR();
    function paused();
    function latestRoundData();
    event Transfer(address indexed from, address indexed to, uint256 amount);
}

#[derive(Clone, Debug, PartialEq)]
pub struct Call {
    pub to: Address,
    pub data: Vec<u8>,
    pub value: Units,
}

impl Call {
    pub fn new(to: &Address, data: Vec<u8>) -> Call {
        Call { to: *to, data, value: 0 }
    }

    pub fn approve(token: &Address, spender: &Address, amount: Units) -> Call {
        Call::new(token, approveCall { spender: *spender, amount: U256::from(amount) }.abi_encode())
    }

    pub fn transfer(token: &Address, to: &Address, amount: Units) -> Call {
        Call::new(token, transferCall { to: *to, amount: U256::from(amount) }.abi_encode())
    }

    pub fn balance_of(token: &Address, owner: &Address) -> Call {
        Call::view(token, balanceOfCall::SELECTOR, &[owner])
    }

    pub fn allowance(token: &Address, owner: &Address, spender: &Address) -> Call {
        Call::view(token, allowanceCall::SELECTOR, &[owner, spender])
    }

    pub fn nonce(token: &Address, owner: &Address) -> Call {
        Call::view(token, noncesCall::SELECTOR, &[owner])
    }

    pub fn decimals(contract: &Address) -> Call {
        Call::view(contract, decimalsCall::SELECTOR, &[])
    }

    pub fn symbol(token: &Address) -> Call {
        Call::view(token, symbolCall::SELECTOR, &[])
    }

    pub fn description(feed: &Address) -> Call {
        Call::view(feed, descriptionCall::SELECTOR, &[])
    }

    pub fn domain_separator(token: &Address) -> Call {
        Call::view(token, DOMAIN_SEPARATORCall::SELECTOR, &[])
    }

    pub fn paused(token: &Address) -> Call {
        Call::view(token, pausedCall::SELECTOR, &[])
    }

    pub fn latest_round(feed: &Address) -> Call {
        Call::view(feed, latestRoundDataCall::SELECTOR, &[])
    }

    fn view(contract: &Address, selector: [u8; 4], arguments: &[&Address]) -> Call {
        let mut data = selector.to_vec();
        arguments.iter().for_each(|address| data.extend_from_slice(address.into_word().as_slice()));
        Call::new(contract, data)
    }

    /// The transaction object of JSON-RPC. Gas and fees are left to the wallet.
    pub fn to_json(&self, from: Option<&str>) -> Value {
        json::without_nulls(json!({
            "from": from,
            "to": self.to,
            "data": hex::encode(&self.data),
            "value": hex::quantity(self.value),
        }))
    }
}

/// A number as one ABI word.
pub fn word(value: u128) -> B256 {
    B256::left_padding_from(&value.to_be_bytes())
}

/// The number in an ABI word. One too large for 128 bits, or negative, reads as `u128::MAX`.
pub fn word_value(word: B256) -> u128 {
    U256::from_be_bytes(word.0).saturating_to()
}

pub fn words(bytes: &[u8]) -> Vec<B256> {
    bytes.as_chunks().0.iter().map(|word| B256::new(*word)).collect()
}

/// An ABI-encoded `string`, made safe to show.
pub fn text_in(encoded: &[u8]) -> Option<String> {
    let length = usize::try_from(word_value(*words(encoded).get(1)?)).ok()?;
    Some(crate::value::text::clean(std::str::from_utf8(encoded.get(64..)?.get(..length)?).ok()?, 200))
}

pub fn join_words(start: &[u8], words: &[B256]) -> Vec<u8> {
    let mut bytes = start.to_vec();
    words.iter().for_each(|word| bytes.extend_from_slice(word.as_slice()));
    bytes
}

/// The token's EIP-712 domain.
#[derive(Clone, Debug, PartialEq)]
pub struct Permit {
    pub name: String,
    pub version: String,
}

/// An ERC-2612 permit for a wallet to sign.
pub struct PermitRequest<'a> {
    pub domain: &'a Permit,
    pub chain_id: u64,
    pub token: Address,
    pub owner: Address,
    pub spender: Address,
    pub value: Units,
    pub nonce: u128,
    /// Unix seconds.
    pub deadline: u64,
}

impl Permit {
    pub fn separator(&self, chain_id: u64, token: &Address) -> B256 {
        let fields = [
            keccak256("EIP712Domain(string name,string version,uint256 chainId,address verifyingContract)"),
            keccak256(self.name.as_str()),
            keccak256(self.version.as_str()),
            word(chain_id.into()),
            token.into_word(),
        ];
        keccak256(join_words(&[], &fields))
    }
}

impl PermitRequest<'_> {
    pub fn domain_separator(&self) -> B256 {
        self.domain.separator(self.chain_id, &self.token)
    }

    pub fn typed_data(&self) -> Value {
        let members = |list: &[(&str, &str)]| {
            let member = |(kind, name): (&str, &str)| json!({ "name": name, "type": kind });
            Value::Array(list.iter().copied().map(member).collect())
        };
        let types = json!({
            "EIP712Domain": members(&[
                    ("string", "name"),
                    ("string", "version"),
                    ("uint256", "chainId"),
                    ("address", "verifyingContract"),
                ]),
            "Permit": members(&[
                    ("address", "owner"),
                    ("address", "spender"),
                    ("uint256", "value"),
                    ("uint256", "nonce"),
                    ("uint256", "deadline"),
                ]),
        });
        let domain = json!({
            "name": self.domain.name,
            "version": self.domain.version,
            "chainId": self.chain_id,
            "verifyingContract": self.token,
        });
        let message = json!({
            "owner": self.owner,
            "spender": self.spender,
            "value": self.value.to_string(),
            "nonce": self.nonce.to_string(),
            "deadline": self.deadline.to_string(),
        });
        json!({ "types": types, "primaryType": "Permit", "domain": domain, "message": message })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SignedPermit {
    pub value: Units,
    pub deadline: u64,
    pub v: u8,
    pub r: B256,
    pub s: B256,
}

impl SignedPermit {
    /// `None` unless the signature is a plain 65-byte one.
    pub fn new(value: Units, deadline: u64, signature: &[u8]) -> Option<SignedPermit> {
        let ([r, s], [v]) = signature.as_chunks() else { return None };
        // Ledger gives v as 0 or 1.
        let v = if *v < 2 { v + 27 } else { *v };
        Some(SignedPermit { value, deadline, v, r: B256::new(*r), s: B256::new(*s) })
    }
}
