//! Reads a contract's ABI, and writes its entries as the config's signatures.

use alloy_json_abi::{AbiItem, Param, StateMutability};
use paypane_base::json::{self, Fields, Value, json};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Call,
    View,
    Event,
    Error,
}

pub(super) struct Entry {
    pub kind: Kind,
    pub name: String,
    /// With types alone.
    pub signature: String,
    /// Each with whether it is indexed.
    inputs: Vec<(Param, bool)>,
}

/// Takes the bare list, a block explorer's API reply, or a compiler's artifact.
pub(super) fn read(text: &str) -> Result<Vec<Entry>, String> {
    let parse = |text: &str| {
        let text = text.trim_start_matches('\u{FEFF}');
        serde_json::from_str::<Value>(text).map_err(|cause| format!("This is not an ABI in JSON: {cause}"))
    };
    let file = parse(text)?;
    let explored = file.at("result").items().first().map_or(&Value::Null, |contract| contract.at("ABI"));
    let places = [file.at("abi"), file.at("output").at("abi"), explored, file.at("result")];
    let list = match places.into_iter().find(|place| !place.is_absent()).unwrap_or(&file) {
        Value::String(quoted) => parse(quoted)?,
        list => list.clone(),
    };
    let entries: Vec<_> = list.items().iter().filter_map(Entry::read).collect();
    if entries.is_empty() {
        return Err("This names no function. If the contract is a proxy, paste the ABI of its implementation.".into());
    }
    Ok(entries)
}

impl Entry {
    /// One at a time, so that an odd entry spoils no other.
    fn read(entry: &Value) -> Option<Entry> {
        let usual = json!({ "type": "function", "outputs": [], "anonymous": false });
        let whole =
            entry.entries().into_iter().fold(usual, |whole, (key, field)| json::with(whole, key, field.clone()));
        let plain = |inputs: &[Param]| inputs.iter().map(|input| (input.clone(), false)).collect();
        Some(match serde_json::from_str(&json::write(&whole)).ok()? {
            AbiItem::Function(it) => {
                let is_view = matches!(it.state_mutability, StateMutability::View | StateMutability::Pure);
                let kind = if is_view { Kind::View } else { Kind::Call };
                Entry { kind, name: it.name.clone(), signature: it.signature(), inputs: plain(&it.inputs) }
            }
            AbiItem::Error(it) => {
                Entry { kind: Kind::Error, name: it.name.clone(), signature: it.signature(), inputs: plain(&it.inputs) }
            }
            AbiItem::Event(it) => {
                let inputs = it.inputs.iter().map(|input| {
                    let (ty, name, components) = (input.ty.clone(), input.name.clone(), input.components.clone());
                    (Param { ty, name, components, internal_type: None }, input.indexed)
                });
                Entry { kind: Kind::Event, name: it.name.clone(), signature: it.signature(), inputs: inputs.collect() }
            }
            _ => return None,
        })
    }

    /// Each parameter in the order of its encoding, with structs opened.
    pub(super) fn leaves(&self) -> Vec<&Param> {
        fn open(parameter: &Param) -> Vec<&Param> {
            if parameter.ty == "tuple" { parameter.components.iter().flat_map(open).collect() } else { vec![parameter] }
        }
        self.inputs.iter().flat_map(|(input, _)| open(input)).collect()
    }

    /// The signature with these names for its leaves.
    pub(super) fn named(&self, names: &mut dyn Iterator<Item = &str>) -> String {
        fn write(parameter: &Param, is_indexed: bool, names: &mut dyn Iterator<Item = &str>) -> String {
            let indexed = if is_indexed { " indexed" } else { "" };
            if parameter.ty != "tuple" {
                return format!("{}{indexed} {}", parameter.ty, names.next().unwrap_or("_"));
            }
            let parts: Vec<_> = parameter.components.iter().map(|part| write(part, false, names)).collect();
            format!("({}){indexed}", parts.join(", "))
        }
        let inputs: Vec<_> = self.inputs.iter().map(|(input, is_indexed)| write(input, *is_indexed, names)).collect();
        format!("{}({})", self.name, inputs.join(", "))
    }
}

pub(super) fn is_describable(parameter: &Param) -> bool {
    let size =
        |prefix| parameter.ty.strip_prefix(prefix).filter(|size: &&str| size.bytes().all(|b| b.is_ascii_digit()));
    matches!(parameter.ty.as_str(), "address" | "bool")
        || size("uint").is_some()
        || size("bytes").is_some_and(|it| !it.is_empty())
}
