//! `merchants`: whose invoices may be shown under this site's domain and logo.

use super::{Config, field::Field};
use crate::value::Address;

#[derive(Clone, Debug)]
pub(crate) struct Merchant {
    pub id: String,
    /// Empty for any.
    pub payees: Vec<Address>,
}

impl Config {
    pub(crate) fn merchant(&self, id: &str) -> Option<&Merchant> {
        self.merchants.iter().find(|merchant| merchant.id.eq_ignore_ascii_case(id))
    }
}

pub(super) fn parse(list: &Field) -> Vec<Merchant> {
    let mut merchants: Vec<Merchant> = Vec::new();
    list.each_item(&mut |entry| {
        entry.only("id payees");
        let (id, listed, mut payees) = (entry.get("id").string(), entry.get("payees"), Vec::new());
        listed.each_item(&mut |payee| payees.push(payee.address()));
        listed.require(!listed.is_given() || !payees.is_empty(), "must list an address, or be left out");
        entry.require(!merchants.iter().any(|other| other.id.eq_ignore_ascii_case(&id)), "repeats an earlier id");
        merchants.push(Merchant { id, payees });
    });
    list.require(!list.is_given() || !merchants.is_empty(), "must list a merchant, or be left out");
    merchants
}
