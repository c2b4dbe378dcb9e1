//! Finds the router's call in a transaction, also where a smart account has wrapped it.

use paypane_base::abi::calls::{word_value, words};
use paypane_base::value::{Address, B256, money::Units};
use paypane_evm::chain::mined::Transaction;

const MAX_WORDS: usize = 64;

pub(super) struct RouterCall {
    pub selector: [u8; 4],
    /// Bytes past the last whole word are left out: wallets add a tag there.
    pub words: Vec<B256>,
    /// `None` where the wrapper does not say.
    pub value: Option<Units>,
    /// `None` for a wrapped call, whose transaction comes from an owner or a bundler.
    pub sender: Option<Address>,
}

/// Where a wrapper keeps a call's parts, in bytes before the call's data.
struct Shape {
    target: usize,
    value: Option<usize>,
    length: usize,
    length_bytes: usize,
    /// How much of what the length counts comes before the data.
    header: usize,
}

const SHAPES: [Shape; 5] = [
    // `execute(to, value, data)` of ERC-4337 accounts, and each call of an ERC-7579 or ERC-7821 batch.
    Shape { target: 116, value: Some(96), length: 32, length_bytes: 32, header: 0 },
    // A Safe's `execTransaction`, whose head has ten words.
    Shape { target: 340, value: Some(320), length: 32, length_bytes: 32, header: 0 },
    // A Safe's `multiSend`, which packs its calls.
    Shape { target: 84, value: Some(64), length: 32, length_bytes: 32, header: 0 },
    // A single ERC-7579 call, packed into one `bytes`.
    Shape { target: 52, value: Some(32), length: 84, length_bytes: 32, header: 52 },
    // A packed batch with short lengths and no values.
    Shape { target: 24, value: None, length: 4, length_bytes: 4, header: 0 },
];

/// The call to `router` that has `id` as one of its words.
pub(super) fn router_call(transaction: &Transaction, router: Address, id: &B256) -> Option<RouterCall> {
    let input = &transaction.input.as_ref()?.0;
    if transaction.to == Some(router) {
        let sender = transaction.from?;
        return read(input, Some(transaction.value), Some(sender), id);
    }
    let targets = input.windows(20).enumerate().filter(|(_, bytes)| *bytes == router.as_slice());
    targets.flat_map(|(at, _)| SHAPES.iter().map(move |shape| (at + shape.target, shape))).find_map(|(start, shape)| {
        let number = |before: usize, bytes: usize| {
            let from = start.checked_sub(before)?;
            Some(word_value(B256::left_padding_from(input.get(from..from + bytes)?)))
        };
        let length = usize::try_from(number(shape.length, shape.length_bytes)?).ok()?.checked_sub(shape.header)?;
        let data = input.get(start..start.checked_add(length)?).filter(|data| data.len() % 32 == 4)?;
        read(data, shape.value.and_then(|before| number(before, 32)), None, id)
    })
}

fn read(data: &[u8], value: Option<Units>, sender: Option<Address>, id: &B256) -> Option<RouterCall> {
    let (selector, body) = data.split_first_chunk()?;
    let words = words(body);
    (words.contains(id) && words.len() <= MAX_WORDS).then_some(RouterCall { selector: *selector, words, value, sender })
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloy_primitives::{Bytes, U256};
    use alloy_sol_types::{SolCall, SolValue, sol};
    use paypane_evm::chain::mined::Calldata;

    sol! {
        function pay(uint256 amount, bytes32 id);
        function execute(address to, uint256 value, bytes data);
        function executeMode(bytes32 mode, bytes executions);
        function multiSend(bytes calls);
        function execTransaction(
            address to, uint256 value, bytes data, uint8 operation, uint256 safeGas, uint256 baseGas,
            uint256 gasPrice, address gasToken, address refundTo, bytes signatures
        );
        struct Operation { address sender; uint256 nonce; bytes initCode; bytes callData; bytes signature; }
        function handleOps(Operation[] operations, address beneficiary);
    }

    const ROUTER: Address = Address::repeat_byte(0x11);
    const OTHER: Address = Address::repeat_byte(0x22);
    const ID: B256 = B256::repeat_byte(0x33);

    fn in_safe(to: Address, value: U256, data: Bytes) -> Vec<u8> {
        let (none, nobody) = (U256::ZERO, Address::ZERO);
        execTransactionCall::new((to, value, data, 0, none, none, none, nobody, nobody, [7; 65].into())).abi_encode()
    }

    /// Each kind of wrapper around a payment of 5 wei to `to`. The batches pay another invoice first.
    fn wrapped(to: Address) -> [Vec<u8>; 5] {
        let [other, data] =
            [B256::repeat_byte(4), ID].map(|id| Bytes::from(payCall::new((U256::from(9), id)).abi_encode()));
        let value = U256::from(5);
        let packed = |data: &Bytes| ([0u8; 1], to, value, U256::from(data.len()), data.clone());
        let send = |(_, to, value, length, data): ([u8; 1], _, _, _, _)| {
            [vec![0], <(Address, U256, U256, Bytes)>::abi_encode_packed(&(to, value, length, data))].concat()
        };
        let calls = [send(packed(&other)), send(packed(&data))].concat();
        let account_call = executeCall::new((to, value, data.clone())).abi_encode();
        let operation = Operation {
            sender: OTHER,
            nonce: value,
            initCode: Bytes::new(),
            callData: account_call.into(),
            signature: Bytes::new(),
        };
        let batch = vec![(to, value, other), (to, value, data.clone())].abi_encode();
        [
            in_safe(to, value, data.clone()),
            in_safe(OTHER, U256::ZERO, multiSendCall::new((calls.into(),)).abi_encode().into()),
            handleOpsCall::new((vec![operation], OTHER)).abi_encode(),
            executeModeCall::new((B256::ZERO, batch.into())).abi_encode(),
            executeModeCall::new((B256::ZERO, (to, value, data).abi_encode_packed().into())).abi_encode(),
        ]
    }

    fn found_in(input: &[u8]) -> Option<RouterCall> {
        router_call(
            &Transaction { to: Some(OTHER), input: Some(Calldata(input.into())), ..Transaction::default() },
            ROUTER,
            &ID,
        )
    }

    #[test]
    fn the_call_is_found_in_each_wrapper() {
        for (index, input) in wrapped(ROUTER).iter().enumerate() {
            let call = found_in(input).unwrap_or_else(|| panic!("wrapper {index}"));
            let words = vec![B256::with_last_byte(9), ID];
            assert_eq!((call.selector, call.words, call.value, call.sender), (payCall::SELECTOR, words, Some(5), None));
        }
    }

    #[test]
    fn a_call_to_another_contract_is_not_the_routers() {
        assert!(wrapped(OTHER).iter().all(|input| found_in(input).is_none()));
    }
}
