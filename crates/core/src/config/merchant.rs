//! `merchants`: whose invoices may be shown under this site's domain and logo.

use super::{Config, field::Field};
use crate::value::{Address, json::Json};

#[derive(Clone, Debug)]
pub(crate) struct Merchant {
    pub id: String,
    /// Empty for any.
    pub payees: Vec<Address>,
    /// The API gives no names with a plan.
    pub name: Option<String>,
    /// Each plan's name, by its `externalPlanCode`.
    pub plans: Json,
}

impl Config {
    pub(crate) fn merchant(&self, id: &str) -> Option<&Merchant> {
        self.merchants.iter().find(|merchant| merchant.id.eq_ignore_ascii_case(id))
    }

    /// Why this site does not show this merchant's invoices and plans, as a sentence for the operator.
    pub(crate) fn refusal_of(&self, id: &str) -> Option<String> {
        if self.takes_any_merchant || self.merchant(id).is_some() {
            None
        } else if self.merchants.is_empty() {
            Some(format!(
                r#"merchants: none is listed. If this merchant is you, add "merchants": [{{ "id": "{id}" }}]"#
            ))
        } else {
            Some(format!("merchants: \"{id}\" is not listed"))
        }
    }
}

pub(super) fn is_any(list: &Field) -> bool {
    list.value.text().is_some_and(|word| word.eq_ignore_ascii_case("any"))
}

pub(super) fn parse(list: &Field) -> Vec<Merchant> {
    let mut merchants: Vec<Merchant> = Vec::new();
    if list.value.text().is_some() {
        list.require(is_any(list), r#"must be a list, such as [{ "id": "mer_yours" }], or "any""#);
        return merchants;
    }
    list.each_item(&mut |entry| {
        entry.only(&["id", "payees", "name", "plans"]);
        let (id, listed, mut payees) = (entry.get("id").string(), entry.get("payees"), Vec::new());
        listed.each_item(&mut |payee| payees.push(payee.address()));
        listed.require(!listed.is_given() || !payees.is_empty(), "must list an address, or be left out");
        entry.require(!merchants.iter().any(|other| other.id.eq_ignore_ascii_case(&id)), "repeats an earlier id");
        let (name, plans) = (entry.optional("name", |it| it.string()), entry.get("plans"));
        plans.each_entry(&mut |_, name| drop(name.string()));
        merchants.push(Merchant { id, payees, name, plans: plans.value.clone() });
    });
    list.require(!list.is_given() || !merchants.is_empty(), r#"must list a merchant, or be "any""#);
    merchants
}
