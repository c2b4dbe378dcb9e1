//! The file that `PAYPANE_LINKS` names: the only source of a link's price.

use super::json::{self, Setting};
use crate::providers::Pricing;
use crate::watched::Watched;
use paypane_base::value::{hex, money::Decimal, text};
use std::collections::BTreeMap;
use std::path::PathBuf;

const VERSION: Decimal = Decimal::ONE;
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

/// By name, in lower case. While the file has a mistake nothing is sold, not even at the old price.
pub type Catalogue = Watched<BTreeMap<String, Product>>;

pub fn catalogue(path: PathBuf, pricing: Pricing) -> Catalogue {
    Watched::new("PAYPANE_LINKS", path, move |bytes| {
        parse(bytes, pricing).map_err(|cause| format!("PAYPANE_LINKS: {cause}"))
    })
}

fn parse(bytes: &[u8], pricing: Pricing) -> Result<BTreeMap<String, Product>, String> {
    let text = json::decode(bytes)?;
    let file = json::parse(&text)?;
    let file = Setting::root(&file);
    file.only(&["version", "links"])?;
    file.get("version")
        .required("must be 1; this relay reads no other", |it| Decimal::parse(it).filter(|it| *it == VERSION))?;
    let links = file.get("links").entries()?;
    links.iter().map(|(name, entry)| Ok((name.to_ascii_lowercase(), product(name, entry, pricing)?))).collect()
}

fn product(name: &str, entry: &Setting, pricing: Pricing) -> Result<Product, String> {
    if !text::is_plain_id(name) || name.len() > 64 {
        return Err(entry.mistake("must be named with at most 64 ASCII letters, digits, - and _"));
    }
    let (settings, usual_currency, places): (&[_], _, _) = match pricing {
        Pricing::Dollars | Pricing::AnyCurrency => (&["amount", "description", "currency"], "USD", 2),
        Pricing::Token => (&["amount", "description", "currency", "network", "recipient"], "USDC", 6),
    };
    entry.only(settings)?;
    let word = |key| entry.get(key).optional("must be one word", |it| is_word(it).then_some(it));
    let currency = word("currency")?.unwrap_or(usual_currency).to_ascii_uppercase();
    if pricing == Pricing::Dollars && currency != usual_currency {
        return Err(entry.get("currency").mistake("must be USD, the only one that this provider takes"));
    }
    if pricing == Pricing::Token && word("network")?.is_none() {
        return Err(entry
            .get("network")
            .mistake("is missing, and SwiftPay needs it: a network's id, such as \"polygon\""));
    }
    let recipient = word("recipient")?.map(hex::parse_address).transpose();
    Ok(Product {
        name: name.into(),
        amount: amount(&entry.get("amount"), places)?,
        currency,
        description: entry.get("description").required("must be text of 1 to 255 characters", |it| {
            Some(text::clean(it, usize::MAX)).filter(|it| (1..=LONGEST_DESCRIPTION).contains(&it.chars().count()))
        })?,
        network: word("network")?.map(Into::into),
        recipient: recipient.map_err(|cause| entry.get("recipient").mistake(cause))?.map(hex::checksummed),
    })
}

fn amount(setting: &Setting, places: u8) -> Result<Decimal, String> {
    let form = format!("must be above zero and written like \"49.99\": no sign, no comma, at most {places} decimals");
    setting.required(&form, |written| {
        // As written, since "1.500" is how many countries write fifteen hundred.
        let decimals = written.split_once('.').map_or(0, |(_, digits)| digits.len());
        Decimal::parse(written).filter(|it| !it.is_zero() && it.truncated(places) == *it && decimals <= places.into())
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
        let kettle = &clean["kettle"];
        let kettle = (&*kettle.name, kettle.amount.to_string(), &*kettle.currency, &*kettle.description);
        assert_eq!(kettle, ("kettle", "49.99".into(), "USD", "Blue kettle"));
        let typed =
            RELEASED.replace("\"amount\": \"49.99\"", "// Sale\r\n\"Amount\": 49.99").replace("e\" }", "e\", }");
        let utf16: Vec<_> = format!("\u{FEFF}{typed}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(parse(&utf16, Pricing::Dollars), Ok(clean));
    }

    #[test]
    fn a_mistake_is_named_with_its_place() {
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
