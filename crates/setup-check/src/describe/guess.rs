//! Guesses, from names and types, which entries of an ABI are the router's and what each parameter is for.

use super::abi::{Entry, Kind, is_describable};
use alloy_json_abi::Param;

struct Clue {
    role: &'static str,
    kind: &'static str,
    /// Given the parameter's name in lower case, with no `_`.
    is_named: fn(&str) -> bool,
}

/// In the order in which they are tried: "referrerFee" is no referrer, and "feeAmount" no amount.
const CLUES: [Clue; 9] = [
    Clue {
        role: "invoiceId",
        kind: "bytes32",
        is_named: |it| it == "id" || has(it, &["invoice", "order", "payment", "ref"]),
    },
    Clue {
        role: "referrerFeeBps",
        kind: "uint",
        is_named: |it| has(it, REFERRERS) && has(it, &["bps", "rate", "basis"]),
    },
    Clue { role: "serviceFeeBps", kind: "uint", is_named: |it| has(it, &["bps", "feerate", "basis"]) },
    Clue {
        role: "deadline",
        kind: "uint",
        is_named: |it| has(it, &["deadline", "expir", "until", "before", "validto"]),
    },
    Clue {
        role: "amount",
        kind: "uint",
        is_named: |it| {
            has(it, &["amount", "gross", "value", "price", "total"])
                && !has(it, &["fee", "net", "received", "min", "max", "input"])
        },
    },
    Clue { role: "token", kind: "address", is_named: |it| has(it, &["token", "asset", "currency", "coin"]) },
    Clue { role: "referrer", kind: "address", is_named: |it| has(it, REFERRERS) },
    Clue { role: "payer", kind: "address", is_named: |it| has(it, &["payer", "from", "sender", "buyer", "customer"]) },
    Clue { role: "merchant", kind: "address", is_named: |it| it == "to" || has(it, PAYEES) && !it.contains("fee") },
];
const REFERRERS: &[&str] = &["referr", "affiliate", "partner"];
const PAYEES: &[&str] = &["merchant", "payee", "recipient", "receiver", "seller", "beneficiary"];
const ESSENTIAL: &[&str] = &["invoiceId", "token", "amount", "merchant"];

/// One of the three entries that the config describes.
pub(super) struct Part {
    pub key: &'static str,
    pub label: &'static str,
    pub kind: Kind,
    words: &'static [&'static str],
    needs: &'static [&'static str],
    /// These go by type alone where no name says.
    by_type: &'static [&'static str],
}

pub(super) const PARTS: [Part; 3] = [
    Part {
        key: "pay",
        label: "Pay call",
        kind: Kind::Call,
        words: &["pay", "settle", "checkout"],
        needs: ESSENTIAL,
        by_type: ESSENTIAL,
    },
    Part {
        key: "event",
        label: "Event",
        kind: Kind::Event,
        words: &["pay", "paid", "settle"],
        needs: ESSENTIAL,
        by_type: ESSENTIAL,
    },
    Part {
        key: "paid",
        label: "Paid check",
        kind: Kind::View,
        words: &["paid", "settled", "used", "processed"],
        needs: &["invoiceId"],
        // A mapping's keys have no names, and the only address that can be one is the merchant's.
        by_type: &["invoiceId", "merchant"],
    },
];

fn has(name: &str, words: &[&str]) -> bool {
    words.iter().any(|word| name.contains(word))
}

/// The roles that its type allows.
pub(super) fn roles_for(parameter: &Param) -> Vec<&'static str> {
    let fits = |clue: &&Clue| parameter.ty == clue.kind || clue.kind == "uint" && parameter.ty.starts_with("uint");
    CLUES.iter().filter(fits).map(|clue| clue.role).collect()
}

impl Part {
    /// For each of the entry's leaves.
    pub(super) fn guess_roles(&self, entry: &Entry) -> Vec<Option<&'static str>> {
        let leaves = entry.leaves();
        let mut roles = vec![None; leaves.len()];
        let by_name = CLUES.iter().map(|clue| (clue.role, clue.is_named));
        let by_type = self.by_type.iter().map(|role| (*role, (|_| true) as fn(&str) -> bool));
        for (role, is_named) in by_name.chain(by_type) {
            let fits = |leaf: &Param| {
                roles_for(leaf).contains(&role) && is_named(&leaf.name.to_ascii_lowercase().replace('_', ""))
            };
            if !roles.contains(&Some(role))
                && let Some((place, _)) =
                    roles.iter_mut().zip(&leaves).find(|(given, leaf)| given.is_none() && fits(leaf))
            {
                *place = Some(role);
            }
        }
        roles
    }

    /// The likeliest first.
    pub(super) fn candidates<'a>(&self, abi: &'a [Entry]) -> Vec<&'a Entry> {
        let demerit = |entry: &&Entry| {
            let roles = self.guess_roles(entry);
            let missing = self.needs.iter().filter(|role| !roles.contains(&Some(role))).count();
            let is_misnamed = !has(&entry.name.to_ascii_lowercase(), self.words);
            let is_unfillable = !entry.leaves().into_iter().all(is_describable);
            let spare = roles.iter().filter(|role| role.is_none()).count();
            40 * missing + 16 * usize::from(is_misnamed) + 8 * usize::from(is_unfillable) + spare
        };
        let mut entries: Vec<_> = abi.iter().filter(|entry| entry.kind == self.kind).collect();
        entries.sort_by_cached_key(demerit);
        entries
    }
}
