//! `merchants`: whose invoices may be shown under this site's domain and logo.

use super::{Config, field::Field};
use crate::json::Value;
use crate::value::Address;

#[derive(Clone, Debug)]
pub struct Merchant {
    pub id: String,
    /// Empty for any.
    pub payees: Vec<Address>,
    /// The API gives no names with a plan.
    pub name: Option<String>,
    /// Each plan's name, by its `externalPlanCode`.
    pub plans: Value,
}

impl Config {
    pub fn merchant(&self, id: &str) -> Option<&Merchant> {
        self.merchants.iter().find(|merchant| merchant.id.eq_ignore_ascii_case(id))
    }
}

pub(super) fn parse(list: &Field) -> Vec<Merchant> {
    let mut merchants: Vec<Merchant> = Vec::new();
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
    list.require(!list.is_given() || !merchants.is_empty(), "must list a merchant, or be left out");
    merchants
}
