//! A chain's `router`: how a router other than the published one is called.

use super::field::{Field, Mistakes};
use crate::abi::pay_call::{INVOICE_FIELDS, Limits, Registration, invoice_field};
use crate::abi::router::RouterAbi;
use crate::abi::signature::{merchant_word_number, parse_word};
use crate::json::{Fields, Value};

pub const MAX_FEE_BPS: u64 = 500;

/// A `router` that is not in a config yet.
pub fn read_router(setting: &Value) -> Result<RouterAbi, String> {
    let mistakes = Mistakes::default();
    let abi = parse(&Field::root(setting, &[], &mistakes));
    mistakes.errors().into_iter().next().map_or(Ok(abi), |mistake| Err(mistake.0))
}

pub(super) fn parse(router: &Field) -> RouterAbi {
    router.only(&[
        "address",
        "differsFromApi",
        "serviceFeeBps",
        "pay",
        "event",
        "paid",
        "expiredError",
        "refusesRepeats",
        "only",
        "native",
        "merchants",
    ]);
    let (mut abi, native) = (RouterAbi::default(), router.get("native"));
    native.only(&["pay", "event", "only"]);
    let mut describe = |field: Field, read: fn(&mut RouterAbi, &str) -> Result<(), String>| {
        if field.is_given()
            && let Err(complaint) = read(&mut abi, field.text())
        {
            field.refuse(&complaint);
        }
    };
    describe(router.get("pay"), RouterAbi::describe_pay);
    describe(router.get("event"), RouterAbi::describe_event);
    describe(router.get("paid"), RouterAbi::describe_paid);
    describe(native.get("pay"), RouterAbi::describe_native_pay);
    describe(native.get("event"), RouterAbi::describe_native_event);
    describe(router.get("expiredError"), RouterAbi::describe_expired_error);
    router.get("event").require(!abi.is_learned() || router.get("event").is_given(), "is missing");
    native.get("pay").require(!native.is_given() || abi.native.is_some(), "is missing");

    abi.pay.only = limits(&router.get("only"));
    if let Some(call) = &mut abi.native {
        call.only = limits(&native.get("only"));
    }
    if router.get("refusesRepeats").is_given() {
        abi.refuses_repeats = router.get("refusesRepeats").flag();
    }
    router.get("merchants").each_entry(&mut |id, entry| abi.registrations.push(registration(id, entry)));
    abi
}

fn limits(field: &Field) -> Limits {
    field.only(&["merchants", "tokens", "serviceFeeBps", "referrerFeeBps", "invoice"]);
    let mut limits = Limits {
        service_fee_bps: rate(&field.get("serviceFeeBps")),
        referrer_fee_bps: rate(&field.get("referrerFeeBps")),
        ..Limits::default()
    };
    field.get("merchants").each_item(&mut |id| limits.merchants.push(id.string()));
    field.get("tokens").each_item(&mut |token| limits.tokens.push(token.address()));
    let invoice = field.get("invoice");
    invoice.only(&INVOICE_FIELDS);
    for (written, _) in invoice.value.entries() {
        let name = INVOICE_FIELDS.into_iter().find(|name| name.eq_ignore_ascii_case(written));
        limits.invoice.extend(name.map(|name| (name, invoice_field(invoice.value, name))));
    }
    limits
}

fn registration(id: &str, entry: &Field) -> Registration {
    let mut registration = Registration { merchant_id: id.into(), ..Registration::default() };
    entry.each_entry(&mut |name, value| match (merchant_word_number(name), value.value.text().and_then(parse_word)) {
        (Some(number), Some(word)) => registration.words.push((number, word)),
        (Some(_), None) => value.refuse("must be a whole number, or 0x and up to 64 hex digits"),
        (None, _) if name.eq_ignore_ascii_case("serviceFeeBps") => registration.service_fee_bps = rate(value),
        (None, _) => {
            value.refuse("is not a setting; the settings here are: serviceFeeBps merchantWord1 merchantWord2 …")
        }
    });
    registration
}

fn rate(field: &Field) -> Option<u16> {
    field.is_given().then(|| field.number(0, MAX_FEE_BPS) as u16)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::json;

    #[test]
    fn only_the_published_router_is_assumed_to_refuse_a_second_payment() {
        let refuses = |settings: &str| {
            read_router(&json::parse(format!("{{{settings}}}").as_bytes()).unwrap()).unwrap().refuses_repeats
        };
        let described = r#""pay": "settle(address merchant, address token, uint256 amount, bytes32 invoiceId)""#;
        assert!(refuses("") && !refuses(described));
        assert!(refuses(&format!(r#"{described}, "refusesRepeats": true"#)));
    }
}
