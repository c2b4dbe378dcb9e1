use crate::{INVOICE, decimal, full_config, json};
use paypane_core::config::Config;
use paypane_core::invoice::{Invoice, Status};
use paypane_core::value::json::Json;

/// The documented reply, with `changes` in place of its own fields.
fn parse_under(config: &Config, changes: &str) -> Invoice {
    let fields = [json(&format!("{{{changes}}}")).fields(), json(INVOICE).fields()].concat();
    Invoice::parse(&Json::Object(fields), config).unwrap()
}

fn parse(changes: &str) -> Invoice {
    parse_under(&full_config(), changes)
}

#[test]
fn the_documented_reply_is_payable_for_thirty_minutes() {
    let invoice = parse(r#""newField": [1]"#);
    assert_eq!((invoice.status, invoice.flaw, invoice.amount), (Status::Open, None, decimal("10")));
    assert_eq!(invoice.expires_at, Some(1_777_961_469_500 + 1_800_000));
    assert_eq!(parse(r#""expiresAt": "2026-05-05T06:11:10Z""#).expires_at, Some(1_777_961_470_000));
    assert_eq!(parse(r#""amount": null, "amountUsd": 12.5"#).amount, decimal("12.5"));
    assert!(invoice.answers_to("0x38E0290DFFBDCE828672B58CF0EC1F34D06B82581BCA186AC73E8F4C65437333"));
    assert!(!invoice.answers_to("inv_other"));
}

#[test]
fn only_the_word_paid_is_paid() {
    let statuses = ["paid", "Expired", "FAILED", "UNPAID", "PAID_PARTLY", ""]
        .map(|word| parse(&format!(r#""status": "{word}""#)).status);
    assert_eq!(
        statuses,
        [Status::Paid, Status::Expired, Status::Cancelled, Status::Unknown, Status::Unknown, Status::Unknown]
    );
}

#[test]
fn the_paid_token_is_a_symbol_in_every_form() {
    let forms = ["0xaf88d065e77c8cc2239327c5edb3a432268e5831", "0xEeeeeEeeeEeEeeEeEeEeeEEEeeeeEeeeeeeeEEeE", "USDT"];
    assert_eq!(forms.map(|token| parse(&format!(r#""token": "{token}""#)).paid_in.unwrap()), ["USDC", "ETH", "USDT"]);
}

#[test]
fn a_bad_field_makes_the_invoice_unpayable_and_is_named() {
    for (field, value) in [
        ("amount", r#""0""#),
        ("amount", r#""-5""#),
        ("amount", r#""1,000""#),
        ("onChainInvoiceId", r#""0x38""#),
        ("merchantReceivingAddresses", "{}"),
        ("merchantReceivingAddresses", r#"{"arbitrum": "0xMerchantReceivingAddress"}"#),
        ("merchantReceivingAddresses", r#"{"arbitrum": "0x0000000000000000000000000000000000000000"}"#),
        ("serviceFeeBps", "501"),
        ("serviceFeeBps", "0.5"),
        ("referrerAddress", r#""nobody""#),
        ("expiresAt", r#""soon""#),
        ("createdAt", "null"),
    ] {
        assert_eq!(parse(&format!(r#""{field}": {value}"#)).flaw, Some(field), "{value}");
    }
    let greedy = r#""referrerAddress": "0x90F79bf6EB2c4f870365E785982E1f101E93b906", "referrerFeeBps": 81"#;
    assert_eq!(parse(greedy).flaw, Some("referrerFeeBps"));
}

#[test]
fn the_invoices_token_is_a_restriction_only_when_the_config_says_so() {
    let preferring = r#""tokenAddress": "0xaf88d065e77c8cC2239327C5EDb3A432268e5831""#;
    let offered = |invoice: Invoice| {
        invoice.networks[0].route.as_ref().unwrap().tokens.iter().map(|t| t.symbol.clone()).collect::<Vec<_>>()
    };
    let mut config = full_config();
    assert_eq!(offered(parse_under(&config, preferring)), ["USDC", "ETH", "ARB"]);
    config.restrict_to_invoice_token = true;
    assert_eq!(offered(parse_under(&config, preferring)), ["USDC", "ARB"]);
}

#[test]
fn merchant_text_is_cleaned_and_links_are_http_only() {
    let invoice = parse(&format!(
        r#""merchantName": "A\u202Eb\u0000c", "description": "{}", "redirectUrl": "javascript:x""#,
        "é".repeat(5000)
    ));
    assert_eq!((invoice.merchant.as_deref(), invoice.redirect_url), (Some("Abc"), None));
    assert_eq!(invoice.description.unwrap().chars().count(), 1001);
}

#[test]
fn a_deposit_asks_for_what_is_left_and_for_nothing_once_it_is_covered() {
    let deposit = |received: &str, address: &str| {
        let to = format!(
            r#"{{"type": "bitcoin", "network": "Bitcoin", "symbol": "BTC", "decimals": 8, "address": "{address}", "amount": "0.002", "received": "{received}"}}"#
        );
        parse(&format!(
            r#""kind": "deposit", "version": 1, "currency": "EUR", "received": "1", "destinations": [{to}]"#
        ))
    };
    let code = deposit("0.0005", "bc1q").networks[0].destination.as_ref().unwrap().payment_code();
    assert_eq!(code.as_deref(), Some("bitcoin:bc1q?amount=0.0015"));
    assert_eq!(deposit("0.003", "bc1q").status, Status::Confirming);
    assert_eq!(deposit("0", "bc1q?amount=9").flaw, Some("destinations"));
}

#[test]
fn bad_data_that_is_only_shown_leaves_the_invoice_payable() {
    let shown =
        r#""merchantName": 7, "description": [], "confirmedAt": "never", "txHash": "<b>", "token": {}, "chain": 1"#;
    assert_eq!(parse(shown).flaw, None);
    let payees =
        r#""merchantReceivingAddresses": {"arbitrum": "0x90F79bf6EB2c4f870365E785982E1f101E93b906", "other": "soon"}"#;
    assert_eq!((parse(payees).flaw, parse(payees).networks.len()), (None, 1));
    let to = r#"{"network": "Bitcoin", "symbol": "BTC", "address": "bc1q", "amount": "0.002", "received": "0", "rate": "high"}"#;
    let deposit = parse(&format!(
        r#""kind": "deposit", "version": 1, "amount": "?", "tax": "x", "lines": [{{"amount": []}}], "destinations": [{{}}, {to}]"#
    ));
    assert_eq!((deposit.flaw, deposit.status, deposit.networks.len()), (None, Status::Open, 1));
}

#[test]
fn only_a_listed_merchants_invoice_to_a_listed_payee_is_taken() {
    let (own, other) = ("0x90F79bf6EB2c4f870365E785982E1f101E93b906", "0x70997970C51812dc3A010C7d01b50e0d17dc79C8");
    let merchants = format!(r#""merchants": [{{"id": "mer_a", "payees": ["{own}"]}}, {{"id": "mer_b"}}], "chains""#);
    let config = Config::parse(crate::CONFIG.replacen("\"chains\"", &merchants, 1).as_bytes()).unwrap();
    let parse = |id: &str, payee: &str, status: &str| {
        parse_under(
            &config,
            &format!(
                r#""merchantId": {id}, "status": "{status}", "merchantReceivingAddresses": {{"arbitrum": "{payee}"}}"#
            ),
        )
    };
    assert_eq!([parse("\"mer_a\"", own, "PENDING").flaw, parse("\"mer_b\"", other, "PENDING").flaw], [None, None]);
    let to_other = parse("\"mer_a\"", other, "PENDING");
    assert!(to_other.flaw.is_some() && to_other.refusal.unwrap().contains(other));
    for id in ["\"mer_c\"", "null"] {
        let foreign = parse(id, own, "PAID");
        assert_eq!((foreign.status, foreign.merchant, foreign.networks.len()), (Status::Unknown, None, 0));
    }
}

#[test]
fn with_no_merchants_a_routers_invoice_is_refused_with_the_line_to_add() {
    let unlisted = Config::parse(crate::CONFIG.as_bytes()).unwrap();
    let refused = parse_under(&unlisted, r#""merchantId": "mer_a""#);
    assert!(refused.refusal.unwrap().contains(r#"add "merchants": [{ "id": "mer_a" }]"#));
    assert_eq!((refused.status, refused.merchant, refused.networks.len()), (Status::Unknown, None, 0));
    assert!(parse_under(&unlisted, r#""kind": "deposit", "version": 1"#).refusal.is_some());
    assert_eq!(parse(r#""merchantId": "mer_a""#).flaw, None);
}

#[test]
fn a_key_that_no_chain_has_blames_the_config_and_a_bad_address_the_invoice() {
    let with_payees = |payees: &str| parse(&format!(r#""merchantReceivingAddresses": {payees}"#)).misfit;
    let payee = "0x90F79bf6EB2c4f870365E785982E1f101E93b906";
    let cause = with_payees(&format!(r#"{{"arbitrum-one": "{payee}", "base": "{payee}"}}"#));
    assert_eq!(cause.unwrap(), r#"chains[].key: none is among the invoice's keys: "arbitrum-one" "base""#);
    assert_eq!([with_payees("{}"), with_payees(&format!(r#"{{"arbitrum": "0x1", "base": "{payee}"}}"#))], [None, None]);
}

#[test]
fn calling_itself_a_deposit_gets_no_reply_past_the_merchants() {
    let (own, other) = ("0x90F79bf6EB2c4f870365E785982E1f101E93b906", "0x70997970C51812dc3A010C7d01b50e0d17dc79C8");
    let is_taken = |merchant: &str, address: &str, more: &str| {
        let config = Config::parse(format!(r#"{{"version": 1, "merchants": [{merchant}]}}"#).as_bytes()).unwrap();
        let to =
            format!(r#"{{"network": "a", "symbol": "b", "address": "{address}", "amount": "1", "received": "0"}}"#);
        let reply = format!(r#"{{"id": "a", "kind": "deposit", "version": 1, "destinations": [{to}] {more}}}"#);
        Invoice::parse(&json(&reply), &config).unwrap().refusal.is_none()
    };
    let (with_payees, bare) = (&format!(r#"{{"id": "mer_a", "payees": ["{own}"]}}"#), r#"{"id": "mer_a"}"#);
    assert!(is_taken(with_payees, own, "") && is_taken(bare, other, ""));
    assert!(!is_taken(with_payees, other, "") && !is_taken(with_payees, "bc1q", ""));
    assert!(!is_taken(with_payees, own, r#", "takesSession": true"#));
    assert!(!is_taken(bare, other, r#", "merchantId": "mer_a""#));
}
