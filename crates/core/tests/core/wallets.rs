use crate::json;
use paypane_core::wallet::Account;
use paypane_core::wallet::error::{Kind, WalletError};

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
