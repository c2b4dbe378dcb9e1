//! Writes a lesson as the config's `router`, and as a list of what each word means.

use super::call::distinct;
use super::column::meaning_of;
use super::lesson::{Function, Lesson};
use super::sample::Sample;
use crate::abi::calls::word_value;
use crate::abi::pay_call::Limits;
use crate::abi::signature::Role;
use crate::config::{Chain, Config};
use crate::value::{Address, B256, hex, json::Json};

/// One word of the setting, for the operator.
#[derive(Clone, Debug, PartialEq)]
pub struct Meaning {
    /// Its call or event.
    pub part: String,
    /// From 1.
    pub word: usize,
    /// As the setting writes it.
    pub name: String,
    pub text: String,
}

impl Lesson {
    pub(super) fn setting(&self, router: Address, chain: &Chain, config: &Config) -> Json {
        let samples: Vec<_> = self.functions().flat_map(|function| &function.samples).collect();
        let usual_fee = commonest_fee(samples.iter().copied()).unwrap_or(chain.service_fee_bps);
        let native = self.native.as_ref().map(|native| {
            let event = (native.event.topic != self.pay.event.topic).then(|| native.event_signature());
            Json::object([("pay", native.call_signature().into()), ("event", event.into()), ("only", native.limits())])
        });
        let differs_from_api = chain.router_differs_from_api && chain.router_address == Some(router);
        Json::object([
            ("address", hex::checksummed(router).into()),
            ("differsFromApi", differs_from_api.then_some(Json::Bool(true)).into()),
            ("pay", self.pay.call_signature().into()),
            ("event", self.pay.event_signature().into()),
            ("paid", self.paid.clone().into()),
            ("expiredError", self.expired_error.clone().into()),
            ("refusesRepeats", Json::Bool(self.refuses_repeats)),
            ("serviceFeeBps", u64::from(usual_fee).into()),
            ("only", self.pay.limits()),
            ("native", native.into()),
            ("merchants", self.merchants(&samples, usual_fee, config)),
        ])
    }

    /// Where the config lists merchants, the others' values would only be clutter.
    fn merchants(&self, samples: &[&Sample], usual_fee: u16, config: &Config) -> Json {
        let mut merchants = Json::object([]);
        let is_wanted = |id: &&str| !id.is_empty() && (config.merchants.is_empty() || config.merchant(id).is_some());
        for id in distinct(samples.iter().map(|sample| sample.merchant_id.as_str()).filter(is_wanted)) {
            let own_fee = commonest_fee(samples.iter().copied().filter(|sample| sample.merchant_id == id));
            let mut entry =
                Json::object([("serviceFeeBps", own_fee.filter(|bps| *bps != usual_fee).map(u64::from).into())]);
            for (number, value) in self.registry.iter().filter(|it| it.merchant_id == id).flat_map(|it| &it.words) {
                entry.insert(&name_of(Role::MerchantWord(*number)), literal(*value).into());
            }
            merchants.insert(id, unless_empty(entry));
        }
        unless_empty(merchants)
    }

    pub(super) fn meanings(&self, coin: &str) -> Vec<Meaning> {
        let mut parts = vec![("Pay call".to_owned(), &self.pay.layout.roles), ("Event".into(), &self.pay.event.roles)];
        if let Some(native) = &self.native {
            parts.push((format!("Pay call in {coin}"), &native.layout.roles));
            let has_own_event = native.event.topic != self.pay.event.topic;
            parts.extend(has_own_event.then(|| (format!("Event in {coin}"), &native.event.roles)));
        }
        let mut meanings = Vec::new();
        for (part, roles) in parts {
            for (word, role) in (1..).zip(roles) {
                meanings.push(Meaning { part: part.clone(), word, name: name_of(*role), text: meaning_of(*role) });
            }
        }
        meanings
    }
}

impl Function {
    fn call_signature(&self) -> String {
        signature(&self.layout.selector, &self.layout.roles, 0)
    }

    fn event_signature(&self) -> String {
        signature(self.event.topic.as_slice(), &self.event.roles, self.event.indexed)
    }

    fn limits(&self) -> Json {
        let Limits { merchants, tokens, service_fee_bps, referrer_fee_bps } = self.layout.limits();
        let list = |items: Vec<Json>| if items.is_empty() { Json::Null } else { Json::List(items) };
        unless_empty(Json::object([
            ("merchants", list(merchants.into_iter().map(Into::into).collect())),
            ("tokens", list(tokens.into_iter().map(|token| hex::checksummed(token).into()).collect())),
            ("serviceFeeBps", service_fee_bps.map(u64::from).into()),
            ("referrerFeeBps", referrer_fee_bps.map(u64::from).into()),
        ]))
    }
}

/// The real types are unknown, and do not matter: the hash is given, and each value fills one word.
pub(super) fn signature(hash: &[u8], roles: &[Role], indexed: usize) -> String {
    let parameter = |(index, role): (usize, &Role)| {
        let kind = role.declaration().map_or("uint256", |(kind, _)| kind);
        format!("{kind}{} {}", if index < indexed { " indexed" } else { "" }, name_of(*role))
    };
    format!("{}({})", hex::encode(hash), roles.iter().enumerate().map(parameter).collect::<Vec<_>>().join(", "))
}

fn name_of(role: Role) -> String {
    match role {
        Role::Dollars(decimals) => format!("usd{decimals}"),
        Role::MerchantWord(number) => format!("merchantWord{number}"),
        Role::Fixed(value) => literal(value),
        _ => role.declaration().map_or("_", |(_, name)| name).into(),
    }
}

/// A small number in decimal, and anything else in hex.
pub(super) fn literal(value: B256) -> String {
    match u64::try_from(word_value(value)) {
        Ok(number) => number.to_string(),
        Err(_) if Address::from_word(value).into_word() == value => hex::encode(Address::from_word(value).as_slice()),
        Err(_) => hex::encode(value.as_slice()),
    }
}

/// Among invoices that state none, and of two as common the newer. One payer may have sent another rate than the merchant's.
fn commonest_fee<'a>(samples: impl Iterator<Item = &'a Sample>) -> Option<u16> {
    let rates: Vec<_> = samples.filter(|it| !it.states_fee).map(|it| (it.payment.service_fee_bps, it.block)).collect();
    let count = |rate| rates.iter().filter(|(other, _)| *other == rate).count();
    rates.iter().max_by_key(|(rate, block)| (count(*rate), *block)).map(|(rate, _)| *rate)
}

fn unless_empty(object: Json) -> Json {
    if object.fields().is_empty() { Json::Null } else { object }
}
