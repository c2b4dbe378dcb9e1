//! What a wallet granted when it settled.

use paypane_base::json::{self, Fields, Value};
use paypane_base::value::hex;

pub(crate) fn name_of(chain: u64) -> String {
    format!("eip155:{chain}")
}

/// One granted account on one chain.
pub(crate) struct Granted<'a> {
    pub chain: u64,
    pub address: &'a str,
    namespace: &'a Value,
}

impl Granted<'_> {
    fn has(&self, method: &str) -> bool {
        self.namespace.at("methods").items().iter().any(|granted| granted.text() == Some(method))
    }
}

/// A namespace may be keyed by `eip155` or by a chain.
pub(crate) fn accounts(grant: &Value) -> impl Iterator<Item = Granted<'_>> {
    grant.at("namespaces").entries().into_iter().flat_map(|(_, namespace)| {
        namespace.at("accounts").items().iter().filter_map(move |account| {
            let (chain, address) = account.text()?.strip_prefix("eip155:")?.split_once(':')?;
            Some(Granted { chain: chain.parse().ok()?, address, namespace })
        })
    })
}

/// The picked account if it is granted on `chain`, else the first that is.
pub(crate) fn account_on<'a>(grant: &'a Value, chain: u64, picked: Option<&str>) -> Option<&'a str> {
    let on_chain = || accounts(grant).filter(move |it| it.chain == chain).map(|it| it.address);
    on_chain().find(|address| picked.is_some_and(|it| it.eq_ignore_ascii_case(address))).or_else(|| on_chain().next())
}

pub(crate) fn allows(grant: &Value, chain: u64, method: &str) -> bool {
    accounts(grant).any(|it| it.chain == chain && it.has(method))
}

/// As `wallet_getCapabilities` would give them for one chain. They are never asked for: a wallet takes one request
/// at a time, so one that ignored the question would hide the payment behind it.
pub(crate) fn capabilities_on(grant: &Value, chain: u64, account: &str) -> Option<Value> {
    // With no way to ask what became of a batch, one that failed would be waited for.
    if !["wallet_sendCalls", "wallet_getCallsStatus"].iter().all(|method| allows(grant, chain, method)) {
        return None;
    }
    let (scoped, name) = (grant.at("scopedProperties"), name_of(chain));
    let written = grant.at("sessionProperties").at("capabilities");
    let by_account = written.text().and_then(|text| json::parse(text.as_bytes()).ok()).unwrap_or(written.clone());
    let places = [
        scoped.at_any_case(&format!("{name}:{account}")),
        scoped.at(&name),
        by_account.at_any_case(account).at_any_case(&hex::quantity(chain.into())),
    ];
    places.into_iter().find(|place| !place.is_absent()).cloned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scoped_capabilities_count_only_with_both_methods_of_a_batch() {
        let capabilities = |method| {
            let namespaces = format!(
                r#"{{"eip155": {{"accounts": ["eip155:1:0xab"], "methods": ["wallet_sendCalls", "{method}"]}}}}"#
            );
            let grant =
                format!(r#"{{"namespaces": {namespaces}, "scopedProperties": {{"eip155:1": {{"atomic": 1}}}}}}"#);
            capabilities_on(&json::parse(grant.as_bytes()).unwrap(), 1, "0xab").map(|found| json::write(&found))
        };
        assert_eq!(
            [capabilities("wallet_getCallsStatus"), capabilities("eth_sign")],
            [Some(r#"{"atomic":1}"#.into()), None]
        );
    }
}
