//! Writes a lesson as the config's `router`, and as a list of what each word means.

use super::lesson::{Function, Lesson};
use super::sample::Sample;
use super::words::{distinct, literal, meaning_of, name_of, signature};
use paypane_base::abi::{pay_call::Limits, signature::Role};
use paypane_base::config::{Chain, Config};
use paypane_base::json::{self, Fields, Value, json};
use paypane_base::value::{Address, hex};
use serde::Serialize;

/// One word of the setting, for the owner.
#[derive(Clone, Debug, PartialEq, Serialize)]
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
    pub(super) fn setting(&self, router: Address, chain: &Chain, config: &Config) -> Value {
        let samples: Vec<_> = self.functions().flat_map(|function| &function.samples).collect();
        let usual_fee = commonest_fee(samples.iter().copied()).unwrap_or(chain.service_fee_bps);
        let native = self.native.as_ref().map(|native| {
            let event = (native.event.topic != self.pay.event.topic).then(|| native.event_signature());
            pruned(json!({ "pay": native.call_signature(), "event": event, "only": native.limits() }))
        });
        pruned(json!({
            "address": hex::checksummed(router),
            "differsFromApi": (chain.router_differs_from_api && chain.router_address == Some(router)).then_some(true),
            "pay": self.pay.call_signature(),
            "event": self.pay.event_signature(),
            "paid": self.paid,
            "expiredError": self.expired_error,
            "refusesRepeats": self.refuses_repeats,
            "serviceFeeBps": usual_fee,
            "only": self.pay.limits(),
            "native": native,
            "merchants": self.merchants(&samples, usual_fee, config),
        }))
    }

    /// Where the config lists merchants, the others' values would only be clutter.
    fn merchants(&self, samples: &[&Sample], usual_fee: u16, config: &Config) -> Value {
        let mut merchants = Value::Null;
        let is_wanted = |id: &&str| !id.is_empty() && (config.merchants.is_empty() || config.merchant(id).is_some());
        for id in distinct(samples.iter().map(|sample| sample.merchant_id.as_str()).filter(is_wanted)) {
            let own_fee = commonest_fee(samples.iter().copied().filter(|sample| sample.merchant_id == id));
            let mut entry = json!({ "serviceFeeBps": own_fee.filter(|bps| *bps != usual_fee) });
            for (number, value) in self.registry.iter().filter(|it| it.merchant_id == id).flat_map(|it| &it.words) {
                entry = json::with(entry, &name_of(Role::MerchantWord(*number)), literal(*value).into());
            }
            merchants = json::with(merchants, id, pruned(entry));
        }
        pruned(merchants)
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

    fn limits(&self) -> Value {
        let Limits { merchants, tokens, service_fee_bps, referrer_fee_bps, invoice } = self.layout.limits();
        let tokens: Vec<_> = tokens.into_iter().map(hex::checksummed).collect();
        pruned(json!({
            "merchants": (!merchants.is_empty()).then_some(merchants),
            "tokens": (!tokens.is_empty()).then_some(tokens),
            "serviceFeeBps": service_fee_bps,
            "referrerFeeBps": referrer_fee_bps,
            "invoice": (!invoice.is_empty()).then(|| invoice.into_iter().collect::<Value>()),
        }))
    }
}

/// Among invoices that state none, and of two as common the newer. One payer may have sent another rate than the merchant's.
fn commonest_fee<'a>(samples: impl Iterator<Item = &'a Sample>) -> Option<u16> {
    let rates: Vec<_> = samples.filter(|it| !it.states_fee).map(|it| (it.payment.service_fee_bps, it.block)).collect();
    let count = |rate| rates.iter().filter(|(other, _)| *other == rate).count();
    rates.iter().max_by_key(|(rate, block)| (count(*rate), *block)).map(|(rate, _)| *rate)
}

/// Less its null fields, and null if that leaves none.
fn pruned(object: Value) -> Value {
    Some(json::without_nulls(object)).filter(|object| !object.entries().is_empty()).unwrap_or_default()
}
