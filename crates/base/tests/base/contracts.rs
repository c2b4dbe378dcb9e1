use crate::{full_config, json};
use alloy_sol_types::{SolCall, SolError, sol};
use paypane_base::abi::calls::{PermitRequest, SignedPermit};
use paypane_base::abi::revert::{Refusal, Revert};
use paypane_base::abi::router::{Payment, RouterAbi, swap_and_pay};
use paypane_base::config::Config;
use paypane_base::json::{Fields, Value};
use paypane_base::value::{Address, B256, hex};

fn vectors() -> Value {
    json(include_str!("../fixtures/router-vectors.json"))
}

fn payment(args: &Value, token: &str, amount: &str) -> Payment {
    Payment {
        invoice_id: args.at("invoiceId").hash().unwrap(),
        token: args.at(token).address().unwrap(),
        amount: args.at(amount).quantity().unwrap(),
        merchant: args.at("merchant").address().unwrap(),
        payer: Address::ZERO,
        referrer: args.at("referrer").address().unwrap(),
        service_fee_bps: args.at("serviceFeeBps").uint().unwrap() as u16,
        referrer_fee_bps: args.at("referrerFeeBps").uint().unwrap() as u16,
        deadline: args.at("deadline").uint().unwrap(),
    }
}

#[test]
fn the_encoder_reproduces_the_published_calldata() {
    let (vectors, abi) = (vectors(), RouterAbi::default());
    let [pay, with_permit, swap] = vectors.at("calls").items() else { panic!("three calls") };
    let calldata = |call: &Value| call.at("calldata").bytes().unwrap();
    let plain = payment(&pay.at("args").items()[0], "token", "amount");
    assert_eq!(abi.pay(&plain), calldata(pay));

    // Ledger's v of 0 is 27.
    let signature = [[0xab; 32].as_slice(), &[0x1c; 32], &[0]].concat();
    let permit = SignedPermit::new(plain.amount, plain.deadline, &signature).unwrap();
    assert_eq!(abi.pay_with_permit(&plain, &permit), calldata(with_permit));
    assert_eq!(SignedPermit::new(1, 1, &[0; 96]), None);

    let args = &swap.at("args").items()[0];
    let (input, dex) = (args.at("inputToken").address().unwrap(), args.at("dexRouter").address().unwrap());
    let (output, most) = (payment(args, "outputToken", "minOutputAmount"), args.at("inputAmount").quantity().unwrap());
    assert_eq!(swap_and_pay(&output, input, most, dex, args.at("dexCalldata").bytes().unwrap()), calldata(swap));
}

#[test]
fn the_log_filter_has_the_published_topics() {
    let expected: Vec<_> = vectors().at("topics").entries().iter().map(|(_, topic)| (*topic).clone()).collect();
    assert_eq!(RouterAbi::default().topics(B256::ZERO).items()[0].items(), expected);
}

#[test]
fn a_described_call_is_encoded_as_solidity_would() {
    sol! {
        struct Funds { address token; uint128 amount; }
        function settle(address merchant, Funds funds, bytes32 id, uint64 deadline);
    }
    let it = payment(&vectors().at("calls").items()[0].at("args").items()[0], "token", "amount");
    let funds = Funds { token: it.token, amount: it.amount };
    let expected = settleCall { merchant: it.merchant, funds, id: it.invoice_id, deadline: it.deadline }.abi_encode();
    assert_eq!(full_config().chains[1].router_abi.pay(&it), expected);
}

#[test]
fn the_shipped_permit_domains_are_the_tokens_own() {
    let config = Config::parse(include_bytes!("../../../../public/config.json")).unwrap();
    let separator = |token: &std::rc::Rc<paypane_base::config::Token>| {
        let (domain, owner, spender) = (token.permit.as_ref().unwrap(), Address::ZERO, Address::ZERO);
        let request = PermitRequest {
            domain,
            chain_id: 42161,
            token: token.address,
            owner,
            spender,
            value: 0,
            nonce: 0,
            deadline: 0,
        };
        hex::encode(request.domain_separator().as_slice())
    };
    let expected = [
        "0x08d11903f8419e68b1b8721bcbe2e9fc68569122a77ef18c216f10b3b5112c78",
        "0x566af68fb471b22d6421762f84aa7bd761c670a2e4d5c8a47d4085d5957b127c",
    ];
    assert_eq!(config.chains[0].tokens.iter().map(separator).collect::<Vec<_>>(), expected);
}

#[test]
fn a_revert_is_found_however_the_node_wraps_it() {
    let data = hex::encode(&alloy_sol_types::Revert::from("already paid").abi_encode());
    for error in [
        format!(r#"{{"code": 3, "message": "execution reverted", "data": "{data}"}}"#),
        format!(r#"{{"code": -32603, "data": {{"originalError": {{"code": 3, "data": "{data}"}}}}}}"#),
        r#"{"code": -32000, "message": "execution reverted: already paid"}"#.into(),
    ] {
        assert_eq!(Revert::in_error(&json(&error)).unwrap().refusal(), Some(Refusal::AlreadyPaid), "{error}");
    }
    assert_eq!(Revert::decode(&[0xd9, 0x3c, 0x06, 0x65]).refusal(), Some(Refusal::Paused));
    assert_eq!(Revert::in_error(&json(r#"{"code": -32005, "message": "rate limited"}"#)), None);
}

#[test]
fn each_clients_form_of_a_revert_is_read() {
    let data = hex::encode(&alloy_sol_types::Revert::from("expired").abi_encode());
    let expired = Revert::Reason("expired".into());
    for (client, error, revert) in [
        (
            "geth, Nitro, Erigon, reth",
            format!(r#"{{"code": 3, "message": "execution reverted: expired", "data": "{data}"}}"#),
            &expired,
        ),
        ("geth with no data", r#"{"code": -32000, "message": "execution reverted"}"#.into(), &Revert::Silent),
        ("Besu", format!(r#"{{"code": -32000, "message": "Execution reverted", "data": "{data}"}}"#), &expired),
        ("Besu in words", r#"{"code": -32000, "message": "Execution reverted: expired"}"#.into(), &expired),
        ("Nethermind", r#"{"code": 3, "message": "execution reverted", "data": "0x"}"#.into(), &Revert::Silent),
        (
            "older Nethermind",
            format!(r#"{{"code": -32015, "message": "VM execution error.", "data": "Reverted {data}"}}"#),
            &expired,
        ),
        (
            "older Nethermind, no data",
            r#"{"code": -32015, "message": "VM execution error", "data": "revert"}"#.into(),
            &Revert::Silent,
        ),
        ("old Solidity", r#"{"code": -32000, "message": "invalid opcode: INVALID"}"#.into(), &Revert::Silent),
    ] {
        assert_eq!(Revert::in_error(&json(&error)).as_ref(), Some(revert), "{client}");
    }
}

#[test]
fn only_a_known_refusal_proves_the_router() {
    let abi = RouterAbi::default();
    assert!(abi.is_proved_by(Some(&Revert::Reason("expired".into()))));
    for answer in [None, Some(&Revert::Silent), Some(&Revert::Reason("hello".into()))] {
        assert!(!abi.is_proved_by(answer), "{answer:?}");
    }
}
