//! Turns a pasted ABI into the config's `router`: a guess, the operator's corrections, and a dry run.

mod abi;
mod guess;
mod trial;

pub use trial::{Trial, try_router};

use super::{Finding, Verdict};
use crate::ports::Ports;
use crate::value::json::Json;
use abi::{Entry, Kind, is_describable};
use alloy_json_abi::Param;
use guess::{PARTS, Part, roles_for};

/// What the operator picks from: `{parts: [{key, label, entries: [{signature, parameters: [{label, roles, guess}]}]}]}`,
/// with the likeliest entry first.
pub fn outline_abi(text: &str) -> Result<Json, Finding> {
    let abi = abi::read(text).map_err(unreadable)?;
    let outline_part = |part: &Part| {
        let outline_entry = |entry: &Entry| {
            let parameter = |(leaf, guess): (&Param, Option<&str>)| {
                let roles = Json::List(roles_for(leaf).into_iter().map(Into::into).collect());
                Json::object([("label", label(leaf).into()), ("roles", roles), ("guess", guess.into())])
            };
            let parameters = entry.leaves().into_iter().zip(part.guess_roles(entry)).map(parameter).collect();
            Json::object([("signature", entry.signature.as_str().into()), ("parameters", Json::List(parameters))])
        };
        let entries = Json::List(part.candidates(&abi).into_iter().map(outline_entry).collect());
        Json::object([("key", part.key.into()), ("label", part.label.into()), ("entries", entries)])
    };
    Ok(Json::object([("parts", Json::List(PARTS.iter().map(outline_part).collect()))]))
}

/// `picks` has `chainId`, perhaps an `address`, and for each part its `entry` and the `roles` of its parameters.
pub async fn try_abi(ports: &Ports, text: &str, picks: &Json) -> Trial {
    let (proposal, mut findings) = match abi::read(text) {
        Ok(abi) => propose(&abi, picks),
        Err(cause) => (Json::Null, vec![unreadable(cause)]),
    };
    if findings.iter().any(|finding| finding.verdict == Verdict::Fail) {
        return Trial { findings, setting: None };
    }
    let trial = try_router(ports, &proposal).await;
    findings.extend(trial.findings);
    Trial { findings, ..trial }
}

fn propose(abi: &[Entry], picks: &Json) -> (Json, Vec<Finding>) {
    let errors = abi.iter().filter(|entry| entry.kind == Kind::Error).map(|error| error.signature.as_str().into());
    let mut proposal = Json::object([
        ("chainId", picks.get("chainId").clone()),
        ("address", picks.get("address").clone()),
        ("errors", Json::List(errors.collect())),
    ]);
    let mut findings = Vec::new();
    for part in &PARTS {
        let mut doubt = |verdict, text: String| findings.push(Finding { verdict, subject: part.label.into(), text });
        let index = picks.get(part.key).get("entry").uint().and_then(|index| usize::try_from(index).ok());
        let Some(entry) = index.and_then(|index| part.candidates(abi).get(index).copied()) else {
            doubt(Verdict::Fail, "The ABI has nothing that could be it.".into());
            continue;
        };
        let roles: Vec<_> = picks.get(part.key).get("roles").items().iter().map(Json::text).collect();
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
        proposal.insert(part.key, entry.named(&mut roles.iter().map(|role| role.unwrap_or("_"))).into());
    }
    (proposal, findings)
}

fn label(parameter: &Param) -> String {
    format!("{} {}", parameter.ty, parameter.name).trim().into()
}

fn unreadable(text: String) -> Finding {
    Finding { verdict: Verdict::Fail, subject: "ABI".into(), text }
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

    fn guessed(text: &str) -> (Json, Vec<Finding>) {
        let (outline, mut picks) = (outline_abi(text).unwrap(), Json::object([]));
        for part in outline.get("parts").items() {
            let parameters = part.get("entries").items()[0].get("parameters").items();
            let roles = Json::List(parameters.iter().map(|parameter| parameter.get("guess").clone()).collect());
            picks.insert(part.get("key").text().unwrap(), Json::object([("entry", 0.into()), ("roles", roles)]));
        }
        propose(&abi::read(text).unwrap(), &picks)
    }

    #[test]
    fn roles_are_guessed_by_name_and_then_by_type() {
        let (proposal, findings) = guessed(ABI);
        let pay = "checkout(address _, address merchant, (uint256 _, uint256 amount, uint16 referrerFeeBps, address token), bytes32 invoiceId)";
        let event = "Paid(bytes32 indexed invoiceId, address merchant, address token, uint256 amount)";
        assert_eq!(
            ["pay", "event", "paid"].map(|key| proposal.get(key).text()),
            [pay, event, "used(bytes32 invoiceId)"].map(Some)
        );
        let unfilled = ["address fee_recipient", "uint256 feeAmount"]
            .map(|name| format!("The page cannot fill {name}, and would send zero."));
        assert_eq!(findings.into_iter().map(|finding| finding.text).collect::<Vec<_>>(), unfilled);
    }

    #[test]
    fn an_abi_is_found_in_an_artifact_and_in_an_explorers_reply() {
        let quoted = Json::from(ABI).write();
        for text in [
            format!("\u{FEFF}{ABI}"),
            format!(r#"{{"abi": {ABI}}}"#),
            format!(r#"{{"output": {{"abi": {ABI}}}}}"#),
            format!(r#"{{"result": {quoted}}}"#),
            format!(r#"{{"result": [{{"ABI": {quoted}}}]}}"#),
        ] {
            assert_eq!(guessed(&text).0, guessed(ABI).0, "{text}");
        }
    }
}
