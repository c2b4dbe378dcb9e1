use crate::json;
use paypane_evm::wallet::Account;
use paypane_evm::wallet::error::{Kind, Proof, WalletError};

#[test]
fn an_error_of_any_shape_is_classified_by_its_innermost_cause() {
    for (thrown, kind) in [
        (r#"{"code": 4001}"#, Kind::Refused),
        (r#"{"code": 5000, "message": "no"}"#, Kind::Refused),
        (r#"{"code": -32603, "data": {"originalError": {"code": "4001"}}}"#, Kind::Refused),
        (r#""User denied transaction signature""#, Kind::Refused),
        (r#"{"code": -32002}"#, Kind::Busy),
        (r#"{"code": -32603, "message": "Please enable Blind signing or Contract data"}"#, Kind::BlindSigning),
        (r#"{"code": -32000, "message": "max fee per gas less than block base fee"}"#, Kind::FeeTooLow),
        (r#"{"code": -32000, "message": "replacement transaction underpriced"}"#, Kind::Unknown),
        (r#"{"code": -32603, "message": "The server rejected the request"}"#, Kind::Unknown),
        (r#"{"code": 4200}"#, Kind::Unsupported),
        ("null", Kind::Unknown),
        ("42", Kind::Unknown),
    ] {
        assert_eq!(WalletError::classify(&json(thrown)).kind, kind, "{thrown}");
    }
}

#[test]
fn only_a_wallet_that_already_batches_is_asked_to() {
    for (capabilities, batches) in [
        (r#"{"0xA4B1": {"atomic": {"status": "supported"}}}"#, true),
        (r#"{"0x0": {"atomic": {"status": "supported"}}}"#, true),
        (r#"{"0xa4b1": {"atomicBatch": {"supported": true}}}"#, true),
        (r#"{"0xa4b1": {"atomic": {"status": "ready"}}}"#, false),
        (r#"{"0x0": {"atomic": {"status": "supported"}}, "0xa4b1": {"atomic": {"status": "unsupported"}}}"#, false),
        (r#"{"0x1": {"atomic": {"status": "supported"}}}"#, false),
    ] {
        assert_eq!(
            Account { capabilities: json(capabilities), ..Account::default() }.batches_on(42161),
            batches,
            "{capabilities}"
        );
    }
}

#[test]
fn the_published_wordings_are_told_apart() {
    let table = [
        (
            Kind::Refused,
            "Canceled|Ledger: User rejected action on device|User refused on device|Transaction was rejected|Operation was rejected|Cancelled by User|user has rejected the request|Ledger device: Condition of use not satisfied (0x6985)",
        ),
        (
            Kind::DeviceNotReady,
            "Ledger: Device is locked|Security conditions not satisfied|App update required|App closed or connection issue|Ethereum app closed|Ethereum app out of date|Device unresponsive|Bluetooth is turned off|Ledger device: Locked device (0x5515)",
        ),
        (Kind::BlindSigning, "Blind signing not supported"),
        (
            Kind::Unsupported,
            "EIP-7702 not supported|the method wallet_sendCalls does not exist / is not available|account upgraded to unsupported contract",
        ),
        (Kind::FeeTooLow, "Gas price below configured minimum|fee cap less than block base fee"),
        (Kind::NotSent, "Upfront cost exceeds account balance|insufficient funds for gas * price + value"),
        (
            Kind::Unknown,
            "context canceled|transaction was replaced (cancelled)|transaction already imported|RPC endpoint not found or unavailable.|Request is being rate limited.|timed out waiting for 0x6985f00d|request rejected by upstream",
        ),
    ];
    for (kind, messages) in table {
        for message in messages.split('|') {
            for thrown in [format!("{message:?}"), format!(r#"{{"code": -32603, "data": {{"message": {message:?}}}}}"#)]
            {
                assert_eq!(WalletError::classify(&json(&thrown)).kind, kind, "{thrown}");
            }
        }
    }
    for (thrown, kind) in [
        (r#"{"code": -32002, "data": {"httpStatus": 504}}"#, Kind::Unknown),
        (r#"{"code": "Failure_ActionCancelled"}"#, Kind::Refused),
    ] {
        assert_eq!(WalletError::classify(&json(thrown)).kind, kind, "{thrown}");
    }
}

#[test]
fn code_5000_is_a_refusal_only_if_its_words_say_so() {
    for (message, kind) in [
        ("User rejected.", Kind::Refused),
        ("Request rejected", Kind::Refused),
        ("Network request failed", Kind::Unknown),
        ("request rejected by upstream", Kind::Unknown),
        ("", Kind::Unknown),
        ("insufficient funds", Kind::NotSent),
    ] {
        let thrown = json(&format!(r#"{{"code": 5000, "message": "{message}"}}"#));
        assert_eq!(WalletError::classify(&thrown).kind, kind, "{message}");
    }
}

#[test]
fn a_transaction_that_a_node_turns_away_was_not_sent() {
    let proof = |code: i32, message: &str| {
        let node = format!(r#"{{"code": {code}, "message": {message:?}}}"#);
        let wrapped = format!(r#"{{"code": -32603, "message": "Internal JSON-RPC error.", "data": {node}}}"#);
        [node, wrapped].map(|thrown| WalletError::classify(&json(&thrown)).proof())
    };
    for (code, message) in [
        // geth and reth
        (-32000, "txpool is full"),
        (-32000, "exceeds block gas limit"),
        (-32000, "invalid sender"),
        (-32000, "oversized data: transaction size 140000, limit 131072"),
        (-32000, "nonce too high: address 0x70997970C51812dc3A010C7d01b50e0d17dc79C8, tx: 9 state: 4"),
        (-32000, "max priority fee per gas higher than max fee per gas"),
        (-32000, "tx fee (1.50 ether) exceeds the configured cap (1.00 ether)"),
        (-32000, "only replay-protected (EIP-155) transactions allowed over RPC"),
        (-32000, "in-flight transaction limit reached for delegated accounts"),
        (-32000, "gapped-nonce tx from delegated accounts"),
        (-32000, "transaction type not supported"),
        // Erigon
        (-32000, "pending sub-pool is full"),
        (-32000, "IntrinsicGas"),
        // Nethermind
        (-32000, "nonce too far in future"),
        (-32000, "failed to recover sender"),
        // Besu, whose codes mean other things in a wallet
        (-32002, "Invalid signature"),
        (-32602, "Invalid transaction type"),
        (-32003, "Intrinsic gas exceeds gas limit"),
        (-32000, "Transaction nonce is too distant from current sender nonce"),
        (-32000, "Wrong chainId"),
    ] {
        assert_eq!(proof(code, message), [Proof::TurnedDown; 2], "{message}");
    }
    // Each of these may follow a broadcast.
    for message in ["already known", "existing txn with same hash", "could not replace existing tx", "node is syncing"]
    {
        assert_eq!(proof(-32000, message), [Proof::Nothing; 2], "{message}");
    }
}
