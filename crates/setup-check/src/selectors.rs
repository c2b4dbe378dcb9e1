//! The selectors in a contract's code.

use crate::sources::Sources;
use alloy_primitives::b256;
use paypane_base::json::{Fields, Value, json};
use paypane_base::value::{Address, B256};
use paypane_evm::chain::questions::Expects;

/// Where an ERC-1967 proxy keeps the address of its code.
const IMPLEMENTATION_SLOT: B256 = b256!("360894a13ba1a3210667c828492db98dca3e2076cc3735a920a3ca505d382bbc");
const MAX_SELECTORS: usize = 80;

impl Sources<'_> {
    /// Those of the code behind a proxy, too.
    pub(crate) async fn selectors_in(&self, router: Address) -> Result<Vec<[u8; 4]>, String> {
        let code = self.read("eth_getCode", &[json!(router)]).await?;
        let slot = self.read("eth_getStorageAt", &[json!(router), json!(IMPLEMENTATION_SLOT)]).await?;
        let stored = B256::try_from(slot.as_slice()).ok().map(Address::from_word).filter(|address| !address.is_zero());
        // An ERC-1167 clone is 45 bytes, with the address in them.
        let cloned = pushes(&code).find_map(|bytes| Address::try_from(bytes).ok()).filter(|_| code.len() < 64);
        let behind = match stored.or(cloned) {
            Some(implementation) => self.read("eth_getCode", &[json!(implementation)]).await?,
            None => Vec::new(),
        };
        let mut selectors = Vec::new();
        for selector in pushes(&behind).chain(pushes(&code)).filter_map(|bytes| bytes.try_into().ok()) {
            if selectors.len() < MAX_SELECTORS && !selectors.contains(&selector) {
                selectors.push(selector);
            }
        }
        Ok(selectors)
    }

    async fn read(&self, method: &'static str, params: &[Value]) -> Result<Vec<u8>, String> {
        let params: Vec<Value> = params.iter().cloned().chain(["latest".into()]).collect();
        let (bytes, answers) = self.put(|questions| questions.add(method, params.clone(), Expects::Nothing)).await?;
        Ok(answers.to(&bytes).bytes().unwrap_or_default())
    }
}

/// What each PUSH of some EVM code pushes.
fn pushes(mut code: &[u8]) -> impl Iterator<Item = &[u8]> {
    const PUSH0: u8 = 0x5F;
    std::iter::from_fn(move || {
        let (opcode, rest) = code.split_first()?;
        let (pushed, rest) =
            rest.split_at_checked(opcode.checked_sub(PUSH0).filter(|size| *size <= 32).unwrap_or(0).into())?;
        code = rest;
        Some(pushed)
    })
}
