//! Makes up a balance, for a simulation by an account that does not hold it.

use super::simulate::Script;
use super::{proof::Outcome, rpc::Reader};
use alloy_primitives::{b256, keccak256};
use paypane_base::abi::calls::{Call, join_words, word, word_value};
use paypane_base::config::Token;
use paypane_base::json::{self, Value, json};
use paypane_base::value::{Address, B256, hex, money::Units};

/// Where OpenZeppelin 5's upgradeable token keeps its balances.
const NAMESPACED_BALANCES: B256 = b256!("52c63247e1f47db19d5ce0460030c497f067ca4cebf71ba98eeadabe20bace00");
/// The first marker that is written to a slot, to see whether `balanceOf` reads it.
const FIRST_MARKER: u128 = 0x5107_0000;

/// The override that gives `owner` this much. A token's slot is found by marking each likely one, and reading it back.
/// `Unfunded` means that it is none of those.
pub async fn fund(reader: &Reader<'_>, token: &Token, owner: Address, amount: Units) -> Result<Value, Outcome> {
    let overriding = |address: Address, account| json::with(Value::Null, &hex::encode(address.as_slice()), account);
    if token.is_native() {
        return Ok(overriding(owner, json!({ "balance": hex::quantity(amount) })));
    }
    let storing = |values: &[(B256, u128)]| {
        let mut slots = Value::Null;
        for (slot, value) in values {
            slots = json::with(slots, &hex::encode(slot.as_slice()), hex::encode(word(*value).as_slice()).into());
        }
        overriding(token.address, json::with(Value::Null, "stateDiff", slots))
    };
    // Upgradeable contracts leave gaps of 50 slots, and Vyper hashes the slot before the key.
    let mappings = (0..=20).chain([51, 101, 151, 201]).map(word).chain([NAMESPACED_BALANCES]);
    let pairs =
        mappings.map(|slot| [owner.into_word(), slot]).chain((0..=10).map(|slot| [word(slot), owner.into_word()]));
    let marked: Vec<_> = pairs.map(|pair| keccak256(join_words(&[], &pair))).zip(FIRST_MARKER..).collect();
    let script =
        Script { from: owner, calls: vec![Call::balance_of(&token.address, &owner)], pretence: storing(&marked) };
    let mut failure = Outcome::Unreachable;
    for url in &reader.chain.rpc_urls {
        let Some(runs) = reader.simulate(Some(url), &script).await else { continue };
        failure = Outcome::CannotSimulate;
        if let Some(result) = runs.first().and_then(|run| run.results.first()) {
            let read = result.clone().ok().flatten().map(word_value);
            let (slot, _) = marked.iter().find(|(_, marker)| Some(*marker) == read).ok_or(Outcome::Unfunded(amount))?;
            return Ok(storing(&[(*slot, amount)]));
        }
    }
    Err(failure)
}
