//! The file that `PAYPANE_LINKS` names: the only source of a link's price.

use crate::providers::Pricing;
use crate::setting::{self, Setting};
use crate::settings::secure_url;
use crate::site;
use crate::watched::Watched;
use jiff::civil::Date;
use paypane_base::value::{hex, money::Decimal, text};
use std::collections::BTreeMap;
use std::path::PathBuf;
use url::{Position, Url};

const VERSION: Decimal = Decimal::ONE;
/// These are Pepay's limits.
pub(crate) const LONGEST_DESCRIPTION: usize = 255;
const USUAL_MAX: u128 = 1_000_000;
const LARGEST_QUANTITY: u32 = 10_000;

const SETTINGS: [&str; 12] = [
    "amount",
    "description",
    "currency",
    "min",
    "max",
    "presets",
    "quantity",
    "ask",
    "image",
    "successUrl",
    "once",
    "due",
];

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Product {
    pub name: String,
    pub description: String,
    pub price: Price,
    /// A currency's code, or a token's symbol.
    pub currency: String,
    /// The most decimals that an amount may have.
    pub places: u8,
    pub asks: Vec<Detail>,
    /// These two are a whole URL, or a path from the site's root.
    pub image: Option<String>,
    pub success_url: Option<String>,
    pub is_bill: bool,
    pub due: Option<Date>,
    pub network: Option<String>,
    pub recipient: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Price {
    /// For one, of which a payer may take `most`.
    Fixed {
        amount: Decimal,
        most: u32,
    },
    Chosen {
        min: Decimal,
        max: Decimal,
        presets: Vec<Decimal>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Detail {
    Email,
    Name,
    Address,
    Note,
}

impl Product {
    /// What its orders are stored under.
    pub(crate) fn key(&self) -> String {
        self.name.to_ascii_lowercase()
    }

    pub(crate) fn total(&self, quantity: u32) -> Option<Decimal> {
        let Price::Fixed { amount, .. } = self.price else { return None };
        amount.times(Decimal::from_units(quantity.into(), 0), self.places)
    }

    /// Whether a payer may choose this amount.
    pub(crate) fn takes(&self, amount: Decimal) -> bool {
        let Price::Chosen { min, max, .. } = self.price else { return false };
        amount.truncated(self.places) == amount && is_in_order(min, amount) && is_in_order(amount, max)
    }

    pub(crate) fn can_be_till(&self) -> bool {
        matches!(self.price, Price::Chosen { .. })
    }

    pub(crate) fn has_form(&self) -> bool {
        !matches!(self.price, Price::Fixed { most: 1, .. }) || !self.asks.is_empty()
    }
}

impl Detail {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Detail::Email => "email",
            Detail::Name => "name",
            Detail::Address => "address",
            Detail::Note => "note",
        }
    }

    pub(crate) fn has_lines(self) -> bool {
        matches!(self, Detail::Address | Detail::Note)
    }

    pub(crate) fn longest(self) -> usize {
        if self.has_lines() { 1000 } else { 254 }
    }

    fn parse(text: &str) -> Option<Detail> {
        let name = text.to_ascii_lowercase().replace('-', "");
        [Detail::Email, Detail::Name, Detail::Address, Detail::Note].into_iter().find(|detail| detail.name() == name)
    }
}

/// By name, in lower case. While the file has a mistake nothing is sold, not even at the old price.
pub(crate) type Catalogue = Watched<BTreeMap<String, Product>>;

/// `can_show_details` says whether the owner could ever read what a buyer enters.
pub(crate) fn catalogue(path: PathBuf, pricing: Pricing, can_show_details: bool) -> Catalogue {
    let read =
        move |bytes: &[u8]| parse(bytes, pricing, can_show_details).map_err(|cause| format!("PAYPANE_LINKS: {cause}"));
    Watched::new("PAYPANE_LINKS", path, read)
}

pub(crate) fn parse(
    bytes: &[u8],
    pricing: Pricing,
    can_show_details: bool,
) -> Result<BTreeMap<String, Product>, String> {
    let text = setting::decode(bytes)?;
    let file = setting::parse(&text)?;
    let file = Setting::root(&file);
    file.only(&["version", "links"])?;
    file.get("version")
        .required("must be 1; this relay reads no other", |it| Decimal::parse(it).filter(|it| *it == VERSION))?;
    let mut products = BTreeMap::new();
    for (name, entry) in file.get("links").entries()? {
        let product = product(name, &entry, pricing)?;
        if !product.asks.is_empty() && !can_show_details {
            return Err(entry
                .get("ask")
                .mistake("needs PAYPANE_ORDERS_PASSWORD, or you could not read what buyers enter"));
        }
        products.insert(product.key(), product);
    }
    Ok(products)
}

fn product(name: &str, entry: &Setting, pricing: Pricing) -> Result<Product, String> {
    if !text::is_plain_id(name) || name.len() > 64 {
        return Err(entry.mistake("must be named with at most 64 ASCII letters, digits, - and _"));
    }
    let (own_settings, usual_currency, places): (&[_], _, _) = match pricing {
        Pricing::Dollars | Pricing::AnyCurrency => (&[], "USD", 2),
        Pricing::Token => (&["network", "recipient"], "USDC", 6),
    };
    entry.only(&[&SETTINGS, own_settings].concat())?;
    let word = |key| entry.get(key).optional("must be one word", |it| is_word(it).then_some(it));
    let place = |key| entry.get(key).optional("must be an https:// URL, or a path on the site", url_or_path);
    let recipient = word("recipient")?.map(hex::parse_address).transpose();
    let product = Product {
        name: name.into(),
        description: entry.get("description").required("must be text of 1 to 255 characters", |it| {
            Some(text::clean(it, usize::MAX)).filter(|it| (1..=LONGEST_DESCRIPTION).contains(&it.chars().count()))
        })?,
        price: price(entry, places)?,
        currency: word("currency")?.unwrap_or(usual_currency).to_ascii_uppercase(),
        places,
        asks: asks(&entry.get("ask"))?,
        image: place("image")?,
        success_url: place("successUrl")?,
        is_bill: entry.get("once").flag()?,
        due: entry.get("due").optional("must be a date, written like \"2027-01-14\"", |it| it.parse().ok())?,
        network: word("network")?.map(Into::into),
        recipient: recipient.map_err(|cause| entry.get("recipient").mistake(cause))?.map(hex::checksummed),
    };
    let require = |holds: bool, key, complaint| if holds { Ok(()) } else { Err(entry.get(key).mistake(complaint)) };
    require(
        pricing != Pricing::Dollars || product.currency == "USD",
        "currency",
        "must be USD, the only one that this provider takes",
    )?;
    let has_network = pricing != Pricing::Token || product.network.is_some();
    require(has_network, "network", "is missing, and SwiftPay needs it: a network's id, such as \"polygon\"")?;
    let has_one_total = matches!(product.price, Price::Fixed { most: 1, .. });
    require(!product.is_bill || has_one_total, "once", "makes a bill, which needs an amount and has no quantity")?;
    let shared = "cannot go with \"once\": all visitors share a bill's order, so the details might not be the payer's";
    require(!product.is_bill || product.asks.is_empty(), "ask", shared)?;
    require(product.due.is_none() || product.is_bill, "due", "is for a bill: add \"once\": true")?;
    Ok(product)
}

fn price(entry: &Setting, places: u8) -> Result<Price, String> {
    let refuse = |keys: &[&str], complaint| match keys.iter().map(|key| entry.get(key)).find(Setting::is_given) {
        Some(setting) => Err(setting.mistake(complaint)),
        None => Ok(()),
    };
    // A null is a mistake here: taken as absent, it would let the payer name the price.
    if entry.get("amount").value.is_some() {
        refuse(&["min", "max", "presets"], "is for a link with no amount")?;
        return Ok(Price::Fixed { amount: amount(&entry.get("amount"), places)?, most: most(&entry.get("quantity"))? });
    }
    refuse(&["quantity"], "needs an amount for each")?;
    let bound = |key, usual| if entry.get(key).is_given() { amount(&entry.get(key), places) } else { Ok(usual) };
    let (min, max) = (bound("min", Decimal::from_units(1, 2))?, bound("max", Decimal::from_units(USUAL_MAX, 0))?);
    if !is_in_order(min, max) {
        return Err(entry.get("min").mistake(&format!("must not be above max, which is {max}")));
    }
    let preset = |preset: &Setting| match amount(preset, places)? {
        amount if is_in_order(min, amount) && is_in_order(amount, max) => Ok(amount),
        _ => Err(preset.mistake(&format!("must be from {min} to {max}"))),
    };
    Ok(Price::Chosen { min, max, presets: entry.get("presets").items()?.iter().map(preset).collect::<Result<_, _>>()? })
}

fn most(quantity: &Setting) -> Result<u32, String> {
    if !quantity.is_given() {
        return Ok(1);
    }
    quantity.only(&["max"])?;
    let form = format!("must be a whole number from 1 to {LARGEST_QUANTITY}");
    quantity.get("max").required(&form, |it| it.parse().ok().filter(|most| (1..=LARGEST_QUANTITY).contains(most)))
}

fn asks(list: &Setting) -> Result<Vec<Detail>, String> {
    let mut details = Vec::new();
    for item in list.items()? {
        let detail = item.required("must be email, name, address or note", Detail::parse)?;
        if !details.contains(&detail) {
            details.push(detail);
        }
    }
    Ok(details)
}

fn url_or_path(text: &str) -> Option<String> {
    let site = Url::parse("https://site.invalid/").ok()?;
    let url = site.join(text).ok().filter(|_| !text.is_empty() && !begins_with_host(text))?;
    match url.origin() == site.origin() {
        true => Some(url[Position::BeforePath..].into()).filter(|path: &String| !path.starts_with("//")),
        false => secure_url(text).map(Into::into),
    }
}

/// `shop.example.com/thanks` lacks its scheme, and as a path would lead nowhere. `thanks.html` is a file of the site.
fn begins_with_host(text: &str) -> bool {
    let path = text.split(['?', '#']).next().unwrap_or_default().to_ascii_lowercase();
    let first = path.split('/').next().unwrap_or_default();
    first.trim_matches('.').contains('.') && !(first == path && site::is_public(first))
}

fn is_in_order(smaller: Decimal, larger: Decimal) -> bool {
    smaller.less(larger) == Some(Decimal::ZERO)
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
        let clean = parse(RELEASED.as_bytes(), Pricing::Dollars, false).unwrap();
        let kettle = &clean["kettle"];
        let kettle = (&*kettle.name, kettle.total(1).unwrap().to_string(), &*kettle.currency, &*kettle.description);
        assert_eq!(kettle, ("kettle", "49.99".into(), "USD", "Blue kettle"));
        let typed =
            RELEASED.replace("\"amount\": \"49.99\"", "// Sale\r\n\"Amount\": 49.99").replace("e\" }", "e\", }");
        let utf16: Vec<_> = format!("\u{FEFF}{typed}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(parse(&utf16, Pricing::Dollars, false), Ok(clean));
    }

    #[test]
    fn a_path_on_the_site_needs_no_slash_before_it() {
        let paths = ["Mug.v2.JPG", "./img/mug.png", "thanks", "thanks.html?from=a.b", "/v1.2/mug.png"];
        assert_eq!(
            paths.map(|path| url_or_path(path).unwrap()),
            ["/Mug.v2.JPG", "/img/mug.png", "/thanks", "/thanks.html?from=a.b", "/v1.2/mug.png"]
        );
    }

    #[test]
    fn a_mistake_is_named_with_its_place() {
        for (from, to, expected) in [
            ("49.99", "49,99", "links.kettle.amount must"),
            ("49.99", "1.234", "links.kettle.amount must"),
            ("49.99", "1.500", "links.kettle.amount must"),
            ("\"49.99\"", "15.000", "links.kettle.amount must"),
            ("\"amount\"", "\"currency\": \"\", \"amount\"", "links.kettle.currency must be one word"),
            ("\"49.99\"", "null", "links.kettle.amount must"),
            ("\"amount\"", r#""min": 1, "amount""#, "links.kettle.min is for a link with no amount"),
            ("\"amount\"", r#""presets": [5, 60], "max""#, "links.kettle.presets.2 must be from 0.01 to 49.99"),
            ("\"amount\"", r#""max": 5, "min""#, "links.kettle.min must not be above max"),
            ("\"amount\"", r#""once": true, "min""#, "links.kettle.once makes a bill"),
            ("\"amount\"", r#""once": true, "ask": ["name"], "amount""#, "links.kettle.ask cannot go with \"once\""),
            ("\"amount\"", r#""due": "2027-01-14", "amount""#, "links.kettle.due is for a bill"),
            ("\"amount\"", r#""once": true, "due": "01/02/2027", "amount""#, "links.kettle.due must be a date"),
            ("\"amount\"", r#""quantity": 5, "amount""#, "links.kettle.quantity must be an object"),
            ("\"amount\"", r#""ask": ["phone"], "amount""#, "links.kettle.ask.1 must be email"),
            ("\"amount\"", r#""ask": ["E-mail"], "amount""#, "links.kettle.ask needs PAYPANE_ORDERS_PASSWORD"),
            ("\"amount\"", r#""successUrl": "javascript:x", "amount""#, "links.kettle.successUrl must be"),
            ("\"amount\"", r#""image": "//a.example/b.png", "amount""#, "links.kettle.image must be"),
            ("\"amount\"", r#""successUrl": "shop.example.com/thanks", "amount""#, "links.kettle.successUrl must be"),
            ("\"amount\"", r#""successUrl": "Example.com?a=b.html", "amount""#, "links.kettle.successUrl must be"),
            ("\"amount\"", r#""image": "cdn.example.com/b.png", "amount""#, "links.kettle.image must be"),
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
            let cause = parse(RELEASED.replace(from, to).as_bytes(), Pricing::Dollars, false).unwrap_err();
            assert!(cause.starts_with(expected), "{cause}");
        }
    }
}
