//! What a wallet granted when it settled.

use paypane_core::value::{hex, json::Json};

pub fn name_of(chain: u64) -> String {
    ["eip155:", &chain.to_string()].concat()
}

/// The account on `chain`, and whether its namespace has `method`. A namespace may be keyed by `eip155` or by a chain.
pub fn account_on<'a>(grant: &'a Json, chain: u64, method: &str) -> Option<(&'a str, bool)> {
    let prefix = name_of(chain) + ":";
    let in_namespace = |(_, namespace): &'a (String, Json)| {
        let account =
            namespace.get("accounts").items().iter().find_map(|account| account.text()?.strip_prefix(&prefix))?;
        Some((account, namespace.get("methods").items().iter().any(|granted| granted.text() == Some(method))))
    };
    let found = || grant.get("namespaces").fields().iter().filter_map(in_namespace);
    found().find(|(_, has_method)| *has_method).or_else(|| found().next())
}

/// As `wallet_getCapabilities` would give them for one chain. They are never asked for: a wallet takes one request
/// at a time, so one that ignored the question would hide the payment behind it.
pub fn capabilities_on(grant: &Json, chain: u64) -> Option<Json> {
    let (account, _) = account_on(grant, chain, "wallet_sendCalls").filter(|(_, batches)| *batches)?;
    let (scoped, name) = (grant.get("scopedProperties"), name_of(chain));
    let written = grant.get("sessionProperties").get("capabilities");
    let by_account = written.text().and_then(|text| Json::parse(text.as_bytes()).ok()).unwrap_or(written.clone());
    let places = [
        scoped.get_any_case(&[&name, ":", account].concat()),
        scoped.get(&name),
        by_account.get_any_case(account).get_any_case(hex::quantity(chain.into()).text()?),
    ];
    places.into_iter().find(|place| !place.is_absent()).cloned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scoped_capabilities_count_only_with_the_method() {
        let capabilities = |method| {
            let namespaces = format!(r#"{{"eip155": {{"accounts": ["eip155:1:0xab"], "methods": ["{method}"]}}}}"#);
            let grant =
                format!(r#"{{"namespaces": {namespaces}, "scopedProperties": {{"eip155:1": {{"atomic": 1}}}}}}"#);
            capabilities_on(&Json::parse(grant.as_bytes()).unwrap(), 1).map(|found| found.write())
        };
        assert_eq!(
            [capabilities("wallet_sendCalls"), capabilities("eth_sign")],
            [Some(r#"{"atomic":1}"#.into()), None]
        );
    }
}
