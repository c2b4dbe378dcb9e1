//! What a payer has entered, checked against the link. The total is computed here and nowhere else.

use super::file::{Detail, Price, Product};
use super::typed::{self, Typed};
use crate::orders::Buyer;
use crate::wire::Scalar;
use paypane_base::value::{money::Decimal, text};
use serde::{Deserialize, Serialize};

const LONGEST_REFERENCE: usize = 200;

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(crate) struct Entries {
    amount: Scalar,
    quantity: Scalar,
    email: Scalar,
    name: Scalar,
    address: Scalar,
    note: Scalar,
    reference: Scalar,
    /// A customer at a till is not asked for details.
    is_till: bool,
}

#[derive(Debug)]
pub(crate) struct Choice {
    pub quantity: u32,
    pub total: Decimal,
    pub buyer: Buyer,
    pub reference: Option<String>,
}

#[derive(Debug, PartialEq, Serialize)]
pub(crate) struct Mistake {
    pub field: &'static str,
    /// What an ambiguous amount may mean.
    pub options: Vec<String>,
}

impl Mistake {
    fn at(field: &'static str) -> Mistake {
        Mistake { field, options: Vec::new() }
    }
}

impl Entries {
    pub(crate) fn check(&self, product: &Product) -> Result<Choice, Mistake> {
        let (quantity, total) = match &product.price {
            Price::Fixed { most, .. } => {
                let quantity = self.quantity(*most).ok_or(Mistake::at("quantity"))?;
                (quantity, product.total(quantity).ok_or(Mistake::at("quantity"))?)
            }
            Price::Chosen { .. } => (1, self.amount(product)?),
        };
        let is_asked = |detail| product.asks.contains(&detail) && !(self.is_till && product.can_be_till());
        let detail = |detail, entry| if is_asked(detail) { read_detail(detail, entry) } else { Ok(None) };
        let buyer = Buyer {
            email: detail(Detail::Email, &self.email)?,
            name: detail(Detail::Name, &self.name)?,
            address: detail(Detail::Address, &self.address)?,
            note: detail(Detail::Note, &self.note)?,
        };
        let reference = self.reference.label(usize::MAX);
        if reference.as_ref().is_some_and(|it| it.chars().count() > LONGEST_REFERENCE) {
            return Err(Mistake::at("reference"));
        }
        Ok(Choice { quantity, total, buyer, reference })
    }

    pub(crate) fn has_reference(&self) -> bool {
        self.reference.label(usize::MAX).is_some()
    }

    fn quantity(&self, most: u32) -> Option<u32> {
        let Some(entry) = self.quantity.text().filter(|_| most > 1) else { return Some(1) };
        entry.parse().ok().filter(|quantity| (1..=most).contains(quantity))
    }

    fn amount(&self, product: &Product) -> Result<Decimal, Mistake> {
        match typed::read(self.amount.text().unwrap_or_default(), &product.currency) {
            Typed::Sure(amount) if product.takes(amount) => Ok(amount),
            Typed::Ambiguous(readings) => {
                let options = readings.into_iter().filter(|amount| product.takes(*amount)).map(typed::unambiguous);
                Err(Mistake { field: "amount", options: options.collect() })
            }
            _ => Err(Mistake::at("amount")),
        }
    }
}

/// Text that is too long is refused, since a cut address would lose a parcel.
fn read_detail(detail: Detail, entry: &Scalar) -> Result<Option<String>, Mistake> {
    let lines = entry.text().unwrap_or_default().lines().map(|line| text::clean(line, usize::MAX));
    let text =
        lines.filter(|line| !line.is_empty()).collect::<Vec<_>>().join(if detail.has_lines() { "\n" } else { " " });
    let is_good = match detail {
        Detail::Email => text.split_once('@').is_some_and(|(user, host)| {
            !user.is_empty() && host.trim_matches('.').contains('.') && !host.contains('@') && !text.contains(' ')
        }),
        Detail::Name | Detail::Address => !text.is_empty(),
        Detail::Note => true,
    };
    if is_good && text.chars().count() <= detail.longest() {
        Ok(Some(text).filter(|text| !text.is_empty()))
    } else {
        Err(Mistake::at(detail.name()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::providers::Pricing;

    fn check(link: &str, entries: &str) -> Result<Choice, Mistake> {
        let file = format!(r#"{{"version": 1, "links": {{"a": {{"description": "A", {link}}}}}}}"#);
        let products = super::super::file::parse(file.as_bytes(), Pricing::Dollars, true).unwrap();
        serde_json::from_str::<Entries>(entries).unwrap().check(&products["a"])
    }

    #[test]
    fn the_total_comes_from_the_file() {
        let mug = r#""amount": "26.10", "quantity": {"max": 5}"#;
        assert_eq!(check(mug, r#"{"quantity": "3", "amount": "1"}"#).unwrap().total.to_string(), "78.3");
        for quantity in ["0", "6", "-1", "1.5", "4294967297"] {
            assert_eq!(check(mug, &format!(r#"{{"quantity": {quantity}}}"#)).unwrap_err().field, "quantity");
        }
        let plain = check(r#""amount": 5"#, r#"{"quantity": 3, "email": "a@b.example"}"#).unwrap();
        assert_eq!((plain.total.to_string(), plain.buyer), ("5".into(), Buyer::default()));
    }

    #[test]
    fn a_chosen_amount_keeps_to_its_bounds_and_is_asked_about_even_if_one_reading_fits() {
        let tip = |amount| check(r#""min": 1, "max": 100"#, &format!(r#"{{"amount": "{amount}"}}"#));
        assert_eq!(["1", "100,00"].map(|amount| tip(amount).unwrap().total.to_string()), ["1", "100"]);
        for amount in ["0.99", "100.01", "5.0001", ""] {
            assert_eq!(tip(amount).unwrap_err(), Mistake::at("amount"));
        }
        assert_eq!(tip("1,500").unwrap_err().options, ["1.50"]);
    }

    #[test]
    fn details_are_required_but_for_the_note_and_a_till_flag_skips_none_of_a_priced_link() {
        let link = r#""amount": 5, "ask": ["email", "address", "note"]"#;
        let buyer = check(link, r#"{"email": " a@b.example ", "address": "1 Quay\r\n\r\nPort\u0000"}"#).unwrap().buyer;
        assert_eq!(buyer.details(), ["a@b.example", "", "1 Quay\nPort", ""]);
        assert_eq!(check(link, r#"{"email": "a@b", "address": "x"}"#).unwrap_err().field, "email");
        assert_eq!(check(link, r#"{"email": "a@b.example", "isTill": true}"#).unwrap_err().field, "address");
    }
}
