//! The file that `PAYPANE_LINKS` names: the only source of a link's price.

use crate::complaints::Complaints;
use crate::providers::Pricing;
use paypane_core::value::{hex, json::Json, money::Decimal, source, text};
use std::path::PathBuf;

const VERSION: u64 = 1;
/// Pepay's limit.
const LONGEST_DESCRIPTION: usize = 255;

#[derive(Clone, Debug, PartialEq)]
pub struct Product {
    pub name: String,
    pub amount: Decimal,
    /// A currency's code, or a token's symbol.
    pub currency: String,
    pub description: String,
    pub network: Option<String>,
    pub recipient: Option<String>,
}

pub struct Catalogue {
    path: PathBuf,
    pricing: Pricing,
    complaints: Complaints,
}

impl Catalogue {
    /// Fails on a slip, so that it is seen at the start and not by a payer.
    pub fn open(path: PathBuf, pricing: Pricing) -> Result<Catalogue, String> {
        read(std::fs::read(&path), pricing)?;
        Ok(Catalogue { path, pricing, complaints: Complaints::default() })
    }

    /// Read each time, so that an edit needs no restart. While it has a slip nothing is sold, not even at the old price.
    pub async fn products(&self) -> Option<Vec<Product>> {
        self.complaints.note(read(tokio::fs::read(&self.path).await, self.pricing))
    }
}

fn read(bytes: std::io::Result<Vec<u8>>, pricing: Pricing) -> Result<Vec<Product>, String> {
    let bytes = bytes.map_err(|error| format!("PAYPANE_LINKS cannot be read: {error}"))?;
    parse(&bytes, pricing).map_err(|cause| format!("PAYPANE_LINKS: {cause}"))
}

fn parse(bytes: &[u8], pricing: Pricing) -> Result<Vec<Product>, String> {
    let file = source::parse(bytes)?;
    check_object(&file, "the file", Some(&["version", "links"]))?;
    if file.get_any_case("version").uint() != Some(VERSION) {
        return Err("version must be 1; this relay reads no other".into());
    }
    let links = file.get_any_case("links");
    check_object(links, "links", None)?;
    links.fields().iter().map(|(name, entry)| product(name, entry, pricing)).collect()
}

/// A key that is misspelt or repeated would otherwise be passed over in silence.
fn check_object(value: &Json, place: &str, known: Option<&[&str]>) -> Result<(), String> {
    let Json::Object(fields) = value else { return Err(format!("{place} must be an object: {{ … }}")) };
    let mut seen = std::collections::HashSet::new();
    for (key, _) in fields {
        let shown = text::clean(key, 60);
        if let Some(known) = known.filter(|known| !known.iter().any(|it| it.eq_ignore_ascii_case(key))) {
            return Err(format!("{place} has \"{shown}\", which is not one of its settings: {}", known.join(", ")));
        }
        if !seen.insert(key.to_ascii_lowercase()) {
            return Err(format!("{place} has \"{shown}\" twice"));
        }
    }
    Ok(())
}

fn product(name: &str, entry: &Json, pricing: Pricing) -> Result<Product, String> {
    let place = format!("links.{}", text::clean(name, 60));
    if !text::is_plain_id(name) || name.len() > 64 {
        return Err(format!("{place} must be named with at most 64 ASCII letters, digits, - and _"));
    }
    let (settings, usual_currency, places): (&[_], _, _) = match pricing {
        Pricing::Dollars | Pricing::AnyCurrency => (&["amount", "description", "currency"], "USD", 2),
        Pricing::Token => (&["amount", "description", "currency", "network", "recipient"], "USDC", 6),
    };
    check_object(entry, &place, Some(settings))?;
    let slip = |key: &str, complaint: &str| format!("{place}.{key} {complaint}");
    let word = |key| match entry.get_any_case(key) {
        Json::Null => Ok(None),
        value => value.text().filter(|it| is_word(it)).map(Some).ok_or_else(|| slip(key, "must be one word")),
    };

    // As written, since "1.500" is how many countries write fifteen hundred.
    let written = entry.get_any_case("amount").write();
    let decimals = written.trim_matches('"').split_once('.').map_or(0, |(_, digits)| digits.len());
    let amount = entry.get_any_case("amount").decimal();
    let amount = amount.filter(|it| !it.is_zero() && it.truncated(places) == *it && decimals <= places.into());
    let form = format!("must be above zero and written like \"49.99\": no sign, no comma, at most {places} decimals");
    let description = entry.get_any_case("description").text().map(|it| text::clean(it, usize::MAX));
    let description = description.filter(|it| (1..=LONGEST_DESCRIPTION).contains(&it.chars().count()));
    let currency = word("currency")?.unwrap_or(usual_currency).to_ascii_uppercase();
    if pricing == Pricing::Dollars && currency != usual_currency {
        return Err(slip("currency", "must be USD, the only one that this provider takes"));
    }
    let recipient = word("recipient")?.map(hex::parse_address).transpose().map_err(|cause| slip("recipient", cause))?;
    if pricing == Pricing::Token && word("network")?.is_none() {
        return Err(slip("network", "is missing, and SwiftPay needs it: a network's id, such as \"polygon\""));
    }
    Ok(Product {
        name: name.into(),
        amount: amount.ok_or_else(|| slip("amount", &form))?,
        currency,
        description: description.ok_or_else(|| slip("description", "must be text of 1 to 255 characters"))?,
        network: word("network")?.map(Into::into),
        recipient: recipient.map(hex::checksummed),
    })
}

fn is_word(text: &str) -> bool {
    (1..=64).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte))
}

#[cfg(test)]
mod tests {
    use super::*;

    const RELEASED: &str = include_str!("../../tests/links-v1.json");

    #[test]
    fn version_1_opens_however_an_editor_saved_it() {
        let clean = parse(RELEASED.as_bytes(), Pricing::Dollars).unwrap();
        let kettle = (&*clean[0].name, clean[0].amount.to_string(), &*clean[0].currency, &*clean[0].description);
        assert_eq!(kettle, ("kettle", "49.99".into(), "USD", "Blue kettle"));
        let typed =
            RELEASED.replace("\"amount\": \"49.99\"", "// Sale\r\n\"Amount\": 49.99").replace("e\" }", "e\", }");
        let utf16: Vec<_> = format!("\u{FEFF}{typed}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(parse(&utf16, Pricing::Dollars), Ok(clean));
    }

    #[test]
    fn a_slip_is_named_with_its_place() {
        for (from, to, expected) in [
            ("49.99", "49,99", "links.kettle.amount must"),
            ("49.99", "1.234", "links.kettle.amount must"),
            ("49.99", "1.500", "links.kettle.amount must"),
            ("\"49.99\"", "15.000", "links.kettle.amount must"),
            ("\"amount\"", "\"currency\": \"\", \"amount\"", "links.kettle.currency must be one word"),
            ("49.99", "-5", "links.kettle.amount must"),
            ("49.99", "0", "links.kettle.amount must"),
            ("\"amount\"", "\"price\"", "links.kettle has \"price\""),
            ("\"amount\"", "\"AMOUNT\": 1, \"amount\"", "links.kettle has \"amount\" twice"),
            ("\"amount\"", "\"currency\": \"EUR\", \"amount\"", "links.kettle.currency must be USD"),
            ("Blue kettle", " ", "links.kettle.description must"),
            ("\"kettle\"", "\"blue kettle\"", "links.blue kettle must be named"),
            ("\"version\": 1", "\"version\": 2", "version must be 1"),
            ("\"49.99\",", "\"49.99\"", "line 1 is not valid JSON"),
        ] {
            let cause = parse(RELEASED.replace(from, to).as_bytes(), Pricing::Dollars).unwrap_err();
            assert!(cause.starts_with(expected), "{cause}");
        }
    }
}
