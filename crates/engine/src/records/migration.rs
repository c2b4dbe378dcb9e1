//! Rewrites the four older stored formats as today's records. Nothing else knows of them.

use crate::journal::{self, Reach};
use paypane_base::json::{Fields, Value, json};
use paypane_base::ports::Storage;
use paypane_base::value::{Address, hex};

/// From the rest of an old key and its value, to today's keys and values. `None` if it cannot be read.
type Rewrite = fn(&str, Value) -> Option<Vec<(String, Value)>>;

const FORMATS: [(&str, Rewrite); 4] = [
    ("paypane:approval:", approval),
    ("paypane:quote:", quote),
    ("paypane:subscription:", subscription),
    ("paypane:grant:", grant),
];
const QUOTE_LIFETIME: i64 = 300_000;

/// An old cell goes only once all that it held is stored where every tab finds it.
pub fn migrate(storage: &dyn Storage) {
    for (prefix, rewrite) in FORMATS {
        for (key, stored) in storage.entries(prefix) {
            let name = key.strip_prefix(prefix).unwrap_or_default();
            let Some(records) = journal::of_version(&stored, 1).ok().and_then(|old| rewrite(name, old)) else {
                continue;
            };
            let mut is_moved = true;
            for (key, record) in records {
                // One that is there already has been kept up since.
                let known = storage.entries(&key).into_iter().find(|(known, _)| *known == key);
                let text = known.map_or_else(|| journal::versioned(record, 1), |(_, text)| text);
                is_moved &= journal::put(storage, &key, &text) == Reach::EveryTab;
            }
            if is_moved {
                storage.remove(&key);
            }
        }
    }
}

/// There was one cell for each allowance, so its time tells one approval from the next.
fn approval(allowance: &str, old: Value) -> Option<Vec<(String, Value)>> {
    Some(vec![(format!("paypane:act:approval:{allowance}@{}", old.get("since")?.time()?), old)])
}

/// The last quote alone was kept, under the invoice's id.
fn quote(invoice_id: &str, old: Value) -> Option<Vec<(String, Value)>> {
    let expires_at = old.get("expiresAt")?.time()?;
    let received = old.get("receivedBefore").and_then(Fields::decimal).unwrap_or_default();
    let asked_at = expires_at - QUOTE_LIFETIME;
    let quote = with(old, json!({ "expiresAt": expires_at }));
    let record = json!({ "invoiceId": invoice_id, "askedAt": asked_at, "receivedBefore": received, "quote": quote });
    Some(vec![(format!("paypane:act:address:{invoice_id}@{expires_at}"), record)])
}

/// There was one cell for each plan, with the API's whole reply in it.
fn subscription(plan_id: &str, old: Value) -> Option<Vec<(String, Value)>> {
    let key = format!("paypane:act:subscription:{}", hex::encode(old.get("tx")?.hash()?.as_slice()));
    let of_plan = |field| old.get("plan").and_then(|plan| plan.get(field));
    let added = json!({
        "origin": "attempt",
        "planId": plan_id,
        "monthsPerCycle": of_plan("monthsPerCycle"),
        "merchantId": of_plan("merchantId"),
        "externalPlanCode": of_plan("externalPlanCode"),
        "released": old.get("unused").and_then(Fields::uint) == Some(0),
    });
    Some(vec![(key, with(old, added))])
}

/// A note of the approval that was about to be asked for, and of the reset before it. It names no manager, so its
/// spender is zero.
fn grant(allowance: &str, old: Value) -> Option<Vec<(String, Value)>> {
    let parts: Vec<Value> = allowance.split(':').map(Value::from).collect();
    let [chain, payer, token] = &parts[..] else { return None };
    let (kept, amount) = (old.get("base")?.quantity()?.to_string(), old.get("target")?.quantity()?.to_string());
    let key = format!("paypane:act:approval:grant:{allowance}:{kept}:{amount}");
    let approval = json!({
        "chainId": chain.uint()?, "payer": payer, "token": token, "spender": Address::ZERO, "payee": Address::ZERO,
        "amount": amount, "before": kept, "kept": kept, "invoiceId": old.get("plan")?, "due": "0", "since": 1,
        "dismissed": true, "purpose": "subscribe", "payments": old.get("payments")?,
    });
    let reset = (format!("{key}:reset"), with(approval.clone(), json!({ "amount": "0", "since": 0 })));
    let resets = old.get("resets").is_some_and(Fields::is_true);
    Some(resets.then_some(reset).into_iter().chain([(key, approval)]).collect())
}

fn with(mut record: Value, added: Value) -> Value {
    if let (Value::Object(fields), Value::Object(added)) = (&mut record, added) {
        fields.extend(added);
    }
    record
}
