#![cfg(test)]

use paypane_base::config::Config;
use paypane_base::json::{self, Fields, Value};
use paypane_base::value::money::Decimal;
use paypane_engine::bill::{Bill, Fault, Status};
use paypane_router::{Terms, read_invoice};

const CONFIG: &str = include_str!("../../base/tests/fixtures/config-v1.json");

fn config_with(merchants: &str) -> Config {
    Config::parse(CONFIG.replacen("\"chains\"", &format!(r#"{merchants} "chains""#), 1).as_bytes()).unwrap()
}

fn full_config() -> Config {
    config_with(r#""merchants": "any","#)
}

fn decimal(text: &str) -> Decimal {
    Decimal::parse(text).unwrap()
}

/// The documented reply, with `changes` in place of its own fields.
fn read(config: &Config, changes: &str) -> (Bill, Terms) {
    let (reply, changes) =
        (json::parse(include_bytes!("invoice.json")), json::parse(format!("{{{changes}}}").as_bytes()));
    let with = |reply, (key, value): (&str, &Value)| json::with(reply, key, value.clone());
    read_invoice(&changes.unwrap().entries().into_iter().fold(reply.unwrap(), with), config).unwrap()
}

fn parse_under(config: &Config, changes: &str) -> Bill {
    read(config, changes).0
}

fn parse(changes: &str) -> Bill {
    parse_under(&full_config(), changes)
}

#[test]
fn with_no_merchants_every_invoice_is_refused_and_the_cause_names_the_line() {
    let bill = parse_under(&config_with(""), r#""merchantId": "mer_a""#);
    assert!(
        matches!(&bill.fault, Some(Fault::Refused(cause)) if cause.contains(r#""merchants": [{ "id": "#)),
        "{:?}",
        bill.fault
    );
    assert_eq!((bill.merchant, bill.networks.len()), (None, 0));
}

#[test]
fn no_odd_field_panics_or_changes_who_is_paid() {
    let (config, payee) = (full_config(), parse("").routes().next().unwrap().payee);
    for (field, _) in
        json::parse(include_bytes!("invoice.json")).unwrap().entries().into_iter().filter(|(field, _)| *field != "id")
    {
        for odd in
            ["null", "-1", "1e400", "[[]]", "{}", "true", r#""\u0000""#, "99999999999999999999999999999999999999999"]
        {
            assert!(parse_under(&config, &format!(r#""{field}": {odd}"#)).routes().all(|route| route.payee == payee));
        }
    }
}

#[test]
fn the_documented_reply_is_payable_for_thirty_minutes() {
    let invoice = parse(r#""newField": [1]"#);
    assert_eq!((invoice.status, invoice.fault, invoice.amount), (Status::Open, None, decimal("10")));
    assert_eq!(invoice.expires_at, Some(1_777_961_469_500 + 1_800_000));
    assert_eq!(parse(r#""expiresAt": "2026-05-05T06:11:10Z""#).expires_at, Some(1_777_961_470_000));
    assert_eq!(parse(r#""amount": null, "amountUsd": 12.5"#).amount, decimal("12.5"));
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
    assert_eq!(
        forms.map(|token| read(&full_config(), &format!(r#""token": "{token}""#)).1.paid_in.unwrap()),
        ["USDC", "ETH", "USDT"]
    );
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
        assert_eq!(parse(&format!(r#""{field}": {value}"#)).fault, Some(Fault::Flaw(field)), "{value}");
    }
    let greedy = r#""referrerAddress": "0x90F79bf6EB2c4f870365E785982E1f101E93b906", "referrerFeeBps": 81"#;
    assert_eq!(parse(greedy).fault, Some(Fault::Flaw("referrerFeeBps")));
}

#[test]
fn the_invoices_token_is_a_restriction_only_when_the_config_says_so() {
    let preferring = r#""tokenAddress": "0xaf88d065e77c8cC2239327C5EDb3A432268e5831""#;
    let offered = |invoice: Bill| {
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
fn bad_data_that_is_only_shown_leaves_the_invoice_payable() {
    let shown =
        r#""merchantName": 7, "description": [], "confirmedAt": "never", "txHash": "<b>", "token": {}, "chain": 1"#;
    assert_eq!(parse(shown).fault, None);
    let payees =
        r#""merchantReceivingAddresses": {"arbitrum": "0x90F79bf6EB2c4f870365E785982E1f101E93b906", "other": "soon"}"#;
    assert_eq!((parse(payees).fault, parse(payees).networks.len()), (None, 1));
}

#[test]
fn only_a_listed_merchants_invoice_to_a_listed_payee_is_taken() {
    let (own, other) = ("0x90F79bf6EB2c4f870365E785982E1f101E93b906", "0x70997970C51812dc3A010C7d01b50e0d17dc79C8");
    let merchants = format!(r#""merchants": [{{"id": "mer_a", "payees": ["{own}"]}}, {{"id": "mer_b"}}],"#);
    let config = config_with(&merchants);
    let parse = |id: &str, payee: &str, status: &str| {
        parse_under(
            &config,
            &format!(
                r#""merchantId": {id}, "status": "{status}", "merchantReceivingAddresses": {{"arbitrum": "{payee}"}}"#
            ),
        )
    };
    assert_eq!([parse("\"mer_a\"", own, "PENDING").fault, parse("\"mer_b\"", other, "PENDING").fault], [None, None]);
    let to_other = parse("\"mer_a\"", other, "PENDING");
    assert!(to_other.is_refused() && to_other.fault.unwrap().cause().contains(other));
    for id in ["\"mer_c\"", "null"] {
        let foreign = parse(id, own, "PAID");
        assert_eq!((foreign.status, foreign.merchant, foreign.networks.len()), (Status::Unknown, None, 0));
    }
}

#[test]
fn a_key_that_no_chain_has_blames_the_config_and_a_bad_address_the_invoice() {
    let with_payees = |payees: &str| {
        parse(&format!(r#""merchantReceivingAddresses": {payees}"#))
            .fault
            .filter(|fault| matches!(fault, Fault::Misfit(_)))
    };
    let payee = "0x90F79bf6EB2c4f870365E785982E1f101E93b906";
    let cause = with_payees(&format!(r#"{{"arbitrum-one": "{payee}", "base": "{payee}"}}"#));
    assert_eq!(cause.unwrap().cause(), r#"chains[].key: none is among the invoice's keys: "arbitrum-one" "base""#);
    assert_eq!([with_payees("{}"), with_payees(&format!(r#"{{"arbitrum": "0x1", "base": "{payee}"}}"#))], [None, None]);
}
