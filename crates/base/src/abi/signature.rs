//! Solidity signatures whose parameter names say which known value goes in each place.

use super::calls::word;
use crate::value::{B256, hex};
use alloy_primitives::keccak256;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    InvoiceId,
    Token,
    Amount,
    Merchant,
    Payer,
    Referrer,
    ServiceFeeBps,
    ReferrerFeeBps,
    Deadline,
    ServiceFee,
    ReferrerFee,
    /// The amount less the service fee.
    MerchantNet,
    /// The invoice's price in dollars, with this many decimals.
    Dollars(u8),
    /// One of the values that the config keeps for each merchant.
    MerchantWord(u8),
    Fixed(B256),
    PlanId,
    SubscriptionId,
    /// Sent as zero, and ignored in an event.
    Unused,
}

struct Parameter {
    role: Role,
    name: &'static str,
    kind: &'static str,
    /// For a number, the fewest bits that always hold it.
    least_bits: u16,
}

const ROLES: &[Parameter] = &[
    Parameter { role: Role::InvoiceId, name: "invoiceId", kind: "bytes32", least_bits: 0 },
    Parameter { role: Role::Token, name: "token", kind: "address", least_bits: 0 },
    Parameter { role: Role::Amount, name: "amount", kind: "uint", least_bits: 128 },
    Parameter { role: Role::Merchant, name: "merchant", kind: "address", least_bits: 0 },
    Parameter { role: Role::Payer, name: "payer", kind: "address", least_bits: 0 },
    Parameter { role: Role::Referrer, name: "referrer", kind: "address", least_bits: 0 },
    Parameter { role: Role::ServiceFeeBps, name: "serviceFeeBps", kind: "uint", least_bits: 16 },
    Parameter { role: Role::ReferrerFeeBps, name: "referrerFeeBps", kind: "uint", least_bits: 16 },
    Parameter { role: Role::Deadline, name: "deadline", kind: "uint", least_bits: 32 },
    Parameter { role: Role::ServiceFee, name: "serviceFee", kind: "uint", least_bits: 128 },
    Parameter { role: Role::ReferrerFee, name: "referrerFee", kind: "uint", least_bits: 128 },
    Parameter { role: Role::MerchantNet, name: "merchantNet", kind: "uint", least_bits: 128 },
];

const SUBSCRIPTION_ROLES: [Parameter; 3] = [
    Parameter { role: Role::SubscriptionId, name: "subId", kind: "uint", least_bits: 8 },
    Parameter { role: Role::PlanId, name: "planId", kind: "bytes32", least_bits: 0 },
    Parameter { role: Role::Payer, name: "subscriber", kind: "address", least_bits: 0 },
];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Signature {
    /// An event's topic. A function's selector is its first four bytes.
    pub hash: B256,
    /// One for each word, since tuples of static types are encoded flat.
    pub slots: Vec<Slot>,
    /// The length of the selector or topic that stands in place of a name, where one does.
    pub hash_bytes_given: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slot {
    pub role: Role,
    pub is_indexed: bool,
}

impl Signature {
    /// The error continues a sentence that begins with the field's name.
    pub fn parse(text: &str, required: &[Role]) -> Result<Signature, String> {
        Signature::parse_among(text, required, ROLES)
    }

    pub fn of_subscription(text: &str, required: &[Role]) -> Result<Signature, String> {
        Signature::parse_among(text, required, &SUBSCRIPTION_ROLES)
    }

    fn parse_among(text: &str, required: &[Role], roles: &[Parameter]) -> Result<Signature, String> {
        let shape = || "must look like name(type value, …), with balanced brackets".to_owned();
        let text = ["function ", "event "].iter().find_map(|keyword| text.strip_prefix(keyword)).unwrap_or(text);
        let (name, mut rest) = text.split_once('(').ok_or_else(shape)?;
        let name = name.trim();
        if !crate::value::text::is_plain_id(name) {
            return Err(shape());
        }
        let mut canonical = format!("{name}(");
        let (mut slots, mut depth) = (Vec::new(), 1);
        while depth > 0 {
            let (parameter, after) =
                rest.split_at_checked(rest.find(['(', ')', ',']).ok_or_else(shape)?).ok_or_else(shape)?;
            let (mark, after) = after.split_at_checked(1).ok_or_else(shape)?;
            let words: Vec<&str> = parameter.split_ascii_whitespace().collect();
            match (words.as_slice(), mark) {
                ([] | ["tuple"], "(") if !canonical.ends_with(')') => depth += 1,
                (_, "(") => return Err(shape()),
                // A tuple's own name says nothing.
                (words, _) if canonical.ends_with(')') && !words.contains(&"indexed") => {}
                ([], ")") if slots.is_empty() && depth == 1 => {}
                ([kind, names @ ..], _) if !canonical.ends_with(')') => {
                    let kind = if *kind == "uint" { "uint256" } else { kind };
                    let (is_indexed, name) = match names {
                        ["indexed", name @ ..] => (true, name),
                        name => (false, name),
                    };
                    slots.push(Slot { role: role(kind, &name.join(" "), roles)?, is_indexed });
                    canonical.push_str(kind);
                }
                _ => return Err(shape()),
            }
            depth -= i32::from(mark == ")");
            canonical.push_str(mark);
            rest = after;
        }
        if !rest.trim().is_empty() {
            return Err("must end at its closing bracket".into());
        }
        let given = hex::decode(name).filter(|bytes| bytes.len() <= 32);
        let hash = given.as_deref().map_or_else(|| keccak256(canonical.as_str()), B256::right_padding_from);
        let signature = Signature { hash, slots, hash_bytes_given: given.map(|bytes| bytes.len()) };
        signature.require_among(required, roles)?;
        Ok(signature)
    }

    pub fn require(&self, required: &[Role]) -> Result<(), String> {
        self.require_among(required, ROLES)
    }

    fn require_among(&self, required: &[Role], roles: &[Parameter]) -> Result<(), String> {
        match roles.iter().find(|known| required.contains(&known.role) && !self.has(known.role)) {
            Some(missing) => Err(format!("needs a parameter named {}", missing.name)),
            None => Ok(()),
        }
    }

    pub fn has(&self, role: Role) -> bool {
        self.slots.iter().any(|slot| slot.role == role)
    }

    /// The value in the place of `role`, if a log with these topics is this event.
    pub fn read(&self, topics: &[B256], data: &[B256], role: Role) -> Option<B256> {
        let (mut topics, mut data) = (topics.iter(), data.iter());
        topics.next().filter(|name| **name == self.hash)?;
        let mut values =
            self.slots.iter().map(|slot| (slot.role, if slot.is_indexed { topics.next() } else { data.next() }));
        values.find(|(known, _)| *known == role)?.1.copied()
    }

    pub fn selector(&self) -> [u8; 4] {
        let [a, b, c, d, ..] = self.hash.0;
        [a, b, c, d]
    }
}

fn role(kind: &str, name: &str, roles: &[Parameter]) -> Result<Role, String> {
    let size = |prefix| kind.strip_prefix(prefix).and_then(|size: &str| size.parse::<u16>().ok());
    let bits = size("uint").filter(|bits| bits % 8 == 0 && (8..=256).contains(bits));
    let is_static = bits.is_some() || matches!(size("bytes"), Some(1..=32)) || kind == "address" || kind == "bool";
    if !is_static {
        return Err(format!("has the type {kind}; only address, bool, uintN and bytesN can be described"));
    }
    if name.starts_with('_') {
        return Ok(Role::Unused);
    }
    if let Some(role) = numbered_role(name) {
        return Ok(role);
    }
    let Some(Parameter { role, kind: needed, least_bits, .. }) =
        roles.iter().find(|it| it.name.eq_ignore_ascii_case(name))
    else {
        let known = roles.iter().map(|known| known.name).collect::<Vec<_>>().join(", ");
        return Err(format!("has a parameter named \"{name}\"; use one of {known}, or _ for an unused one"));
    };
    match bits {
        Some(bits) if *needed == "uint" && bits >= *least_bits => Ok(*role),
        _ if *needed == "uint" => Err(format!("needs {name} to be uint{least_bits} or wider")),
        _ if *needed == kind => Ok(*role),
        _ => Err(format!("needs {name} to be {needed}")),
    }
}

/// `merchantWord1`, `usd2`, or a value that is sent as it stands.
fn numbered_role(name: &str) -> Option<Role> {
    let decimals = || name.to_ascii_lowercase().strip_prefix("usd")?.parse().ok().filter(|decimals| *decimals <= 18);
    (merchant_word_number(name).map(Role::MerchantWord))
        .or_else(|| decimals().map(Role::Dollars))
        .or_else(|| parse_word(name).map(Role::Fixed))
}

pub fn merchant_word_number(name: &str) -> Option<u8> {
    name.to_ascii_lowercase().strip_prefix("merchantword")?.parse().ok()
}

/// A whole number, or up to 32 bytes of hex.
pub fn parse_word(text: &str) -> Option<B256> {
    let long = || hex::decode(text).filter(|bytes| (1..=32).contains(&bytes.len()));
    hex::parse_quantity(text).map(word).or_else(|| Some(B256::left_padding_from(&long()?)))
}

impl Role {
    /// Its type and name in a signature, for a role that has one name.
    pub fn declaration(self) -> Option<(&'static str, &'static str)> {
        let known = ROLES.iter().find(|known| known.role == self)?;
        Some((if known.kind == "uint" { "uint256" } else { known.kind }, known.name))
    }
}
