//! What the owner picks from, and the signatures that their picks make.

use super::abi::{self, Entry, Kind, is_describable};
use super::guess::{PARTS, Part, roles_for};
use crate::finding::{Finding, Verdict};
use alloy_json_abi::Param;
use paypane_base::json::{Fields, List, Loose, Value, json};
use serde::Deserialize;

/// What the owner picks from: `{parts: [{key, label, entries: [{signature, parameters: [{label, roles, guess}]}]}]}`,
/// with the likeliest entry first.
pub fn outline_abi(text: &str) -> Result<Value, Finding> {
    let abi = abi::read(text).map_err(unreadable)?;
    let outline_part = |part: &Part| {
        let outline_entry = |entry: &Entry| {
            let parameter = |(leaf, guess)| json!({ "label": label(leaf), "roles": roles_for(leaf), "guess": guess });
            let parameters: Value = entry.leaves().into_iter().zip(part.guess_roles(entry)).map(parameter).collect();
            json!({ "signature": entry.signature, "parameters": parameters })
        };
        let entries: Value = part.candidates(&abi).into_iter().map(outline_entry).collect();
        json!({ "key": part.key, "label": part.label, "entries": entries })
    };
    Ok(json!({ "parts": PARTS.iter().map(outline_part).collect::<Value>() }))
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Pick {
    entry: Loose<u64>,
    /// For each of its parameters.
    roles: List<Loose<String>>,
}

#[derive(Debug, Default, PartialEq)]
pub(super) struct Proposal {
    /// The pay call, the event and the paid check.
    pub signatures: [String; 3],
    /// The signature of each of the ABI's errors.
    pub errors: Vec<String>,
    pub findings: Vec<Finding>,
}

/// `picks` has a [`Pick`] under each part's key.
pub(super) fn propose(text: &str, picks: &Value) -> Proposal {
    let abi = &match abi::read(text) {
        Ok(abi) => abi,
        Err(cause) => return Proposal { findings: vec![unreadable(cause)], ..Proposal::default() },
    };
    let errors = abi.iter().filter(|entry| entry.kind == Kind::Error).map(|error| error.signature.clone()).collect();
    let Proposal { mut signatures, mut findings, .. } = Proposal::default();
    for (part, signature) in PARTS.iter().zip(&mut signatures) {
        let pick: Pick = paypane_base::json::read(picks.at(part.key)).unwrap_or_default();
        let mut doubt = |verdict, text: String| findings.push(Finding::new(verdict, part.label, text));
        let index = pick.entry.get().and_then(|index| usize::try_from(index).ok());
        let Some(entry) = index.and_then(|index| part.candidates(abi).get(index).copied()) else {
            doubt(Verdict::Fail, "The ABI has nothing that could be it.".into());
            continue;
        };
        let roles: Vec<_> = pick.roles.0.iter().map(Loose::get).collect();
        for (leaf, role) in entry.leaves().into_iter().zip(&roles) {
            let (name, is_read) = (label(leaf), part.kind == Kind::Event);
            match role {
                _ if !is_describable(leaf) => {
                    let verb = if is_read { "read" } else { "fill" };
                    doubt(
                        Verdict::Fail,
                        format!(
                            "The page cannot {verb} {name}: it knows only addresses, whole numbers and fixed bytes."
                        ),
                    );
                }
                Some(taken) if roles.iter().filter(|other| *other == role).count() > 1 => {
                    doubt(Verdict::Fail, format!("{name} shares {taken} with another parameter."));
                }
                None if !is_read => doubt(Verdict::Warn, format!("The page cannot fill {name}, and would send zero.")),
                _ => {}
            }
        }
        *signature = entry.named(&mut roles.iter().map(|role| role.as_deref().unwrap_or("_")));
    }
    Proposal { signatures, errors, findings }
}

fn label(parameter: &Param) -> String {
    format!("{} {}", parameter.ty, parameter.name).trim().into()
}

fn unreadable(text: String) -> Finding {
    Finding::new(Verdict::Fail, "ABI", text)
}

#[cfg(test)]
mod tests {
    use super::*;

    const ABI: &str = r#"[
        {"type": "constructor", "inputs": []},
        {"name": "payOut", "inputs": [{"name": "to", "type": "address"}], "gas": 21000},
        {"type": "function", "name": "checkout", "stateMutability": "payable", "outputs": [], "inputs": [
            {"name": "fee_recipient", "type": "address"}, {"name": "seller", "type": "address"},
            {"name": "o", "type": "tuple", "components": [
                {"name": "feeAmount", "type": "uint256"}, {"name": "gross", "type": "uint256"},
                {"name": "partnerBps", "type": "uint16"}, {"name": "asset", "type": "address"}]},
            {"name": "", "type": "bytes32"}]},
        {"type": "event", "name": "Paid", "inputs": [
            {"name": "id", "type": "bytes32", "indexed": true}, {"name": "to", "type": "address"},
            {"name": "coin", "type": "address"}, {"name": "total", "type": "uint256"}]},
        {"type": "function", "name": "used", "constant": true, "inputs": [{"name": "", "type": "bytes32"}]}
    ]"#;

    fn guessed(text: &str) -> Proposal {
        let mut picks = json!({});
        for part in outline_abi(text).unwrap()["parts"].items() {
            let roles: Value = part["entries"][0]["parameters"].items().iter().map(|it| it["guess"].clone()).collect();
            picks[part["key"].text().unwrap()] = json!({ "entry": 0, "roles": roles });
        }
        propose(text, &picks)
    }

    #[test]
    fn roles_are_guessed_by_name_and_then_by_type() {
        let Proposal { signatures, findings, .. } = guessed(ABI);
        let pay = "checkout(address _, address merchant, (uint256 _, uint256 amount, uint16 referrerFeeBps, address token), bytes32 invoiceId)";
        let event = "Paid(bytes32 indexed invoiceId, address merchant, address token, uint256 amount)";
        assert_eq!(signatures, [pay, event, "used(bytes32 invoiceId)"]);
        let unfilled = ["address fee_recipient", "uint256 feeAmount"]
            .map(|name| format!("The page cannot fill {name}, and would send zero."));
        assert_eq!(findings.into_iter().map(|finding| finding.text).collect::<Vec<_>>(), unfilled);
    }

    #[test]
    fn an_abi_is_found_in_an_artifact_and_in_an_explorers_reply() {
        let quoted = json!(ABI);
        for text in [
            format!("\u{FEFF}{ABI}"),
            format!(r#"{{"abi": {ABI}}}"#),
            format!(r#"{{"output": {{"abi": {ABI}}}}}"#),
            format!(r#"{{"result": {quoted}}}"#),
            format!(r#"{{"result": [{{"ABI": {quoted}}}]}}"#),
        ] {
            assert_eq!(guessed(&text), guessed(ABI), "{text}");
        }
    }
}
