//! One of a router's paying functions: what goes in each of its words, and which payments it is known to be right for.

use super::calls::{join_words, word};
use super::signature::{Role, Signature};
use crate::json::{Fields, Value};
use crate::value::money::{self, Decimal, Units};
use crate::value::{Address, B256};

/// The merchant's side of a payment.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Payment {
    pub invoice_id: B256,
    pub token: Address,
    pub amount: Units,
    pub merchant: Address,
    pub payer: Address,
    pub referrer: Address,
    pub service_fee_bps: u16,
    pub referrer_fee_bps: u16,
    /// Unix seconds.
    pub deadline: u64,
}

/// What a merchant may put in an invoice, and a word of a call could be made from.
pub const INVOICE_FIELDS: [&str; 5] = ["amount", "merchantOrderId", "description", "tokenAddress", "redirectUrl"];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct PayCall {
    pub signature: Signature,
    pub only: Limits,
}

/// A learned call is right for payments like those that it was learned from. An empty list is no limit.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Limits {
    pub merchants: Vec<String>,
    pub tokens: Vec<Address>,
    pub service_fee_bps: Option<u16>,
    /// Zero means that there is no referrer at all.
    pub referrer_fee_bps: Option<u16>,
    /// Some of [`INVOICE_FIELDS`], each with the value that it must have.
    pub invoice: Vec<(&'static str, String)>,
}

/// What a router keeps for one merchant, and no invoice says.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Registration {
    pub merchant_id: String,
    /// By the number in `merchantWord1`.
    pub words: Vec<(u8, B256)>,
    pub service_fee_bps: Option<u16>,
}

/// What a call may say of an invoice besides its [`Payment`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Sale<'a> {
    pub merchant_id: &'a str,
    pub dollars: Decimal,
}

/// One of [`INVOICE_FIELDS`], in a form that can be compared. Empty where the invoice has none.
pub fn invoice_field(invoice: &Value, name: &str) -> String {
    let field = invoice.at_any_case(name);
    match name {
        "amount" => field.decimal().or(invoice.at("amountUsd").decimal()).map(|amount| amount.to_string()),
        // Not trimmed, since a hash of it would not be.
        _ => field.as_str().or(field.text()).map(Into::into),
    }
    .unwrap_or_default()
}

impl Limits {
    pub fn takes(&self, token: &Address) -> bool {
        self.tokens.is_empty() || self.tokens.contains(token)
    }
}

impl Registration {
    pub fn word(&self, number: u8) -> Option<B256> {
        self.words.iter().find(|(known, _)| *known == number).map(|(_, word)| *word)
    }
}

impl PayCall {
    /// Why it is not known to be right for this payment, as the end of a sentence that begins "it was not learned".
    pub fn misfit(&self, payment: &Payment, sale: Sale, registration: Option<&Registration>) -> Option<String> {
        let Limits { merchants, service_fee_bps, referrer_fee_bps, .. } = &self.only;
        let lacks_word = |role| match role {
            Role::MerchantWord(number) => registration.and_then(|it| it.word(number)).is_none(),
            _ => false,
        };
        let is_stranger =
            !merchants.is_empty() && !merchants.iter().any(|id| id.eq_ignore_ascii_case(sale.merchant_id));
        let fits_referrer = |bps| bps == payment.referrer_fee_bps && (bps > 0 || payment.referrer.is_zero());
        if is_stranger || self.signature.slots.iter().any(|slot| lacks_word(slot.role)) {
            Some(format!("for the merchant \"{}\"", sale.merchant_id))
        } else if service_fee_bps.is_some_and(|bps| bps != payment.service_fee_bps) {
            Some(format!("for a fee of {} bps", payment.service_fee_bps))
        } else if !referrer_fee_bps.is_none_or(fits_referrer) {
            Some(format!("for a referrer's fee of {} bps", payment.referrer_fee_bps))
        } else if !self.only.takes(&payment.token) {
            Some("for these tokens".into())
        } else {
            None
        }
    }
}

impl Role {
    /// `None` for a role that a payment does not settle.
    pub fn value(self, payment: &Payment, sale: Sale, registration: Option<&Registration>) -> Option<B256> {
        let share = |bps| money::share(payment.amount, bps);
        Some(match self {
            Role::InvoiceId => payment.invoice_id,
            Role::Token => payment.token.into_word(),
            Role::Amount => word(payment.amount),
            Role::Merchant => payment.merchant.into_word(),
            Role::Payer => payment.payer.into_word(),
            Role::Referrer => payment.referrer.into_word(),
            Role::ServiceFeeBps => word(payment.service_fee_bps.into()),
            Role::ReferrerFeeBps => word(payment.referrer_fee_bps.into()),
            Role::Deadline => word(payment.deadline.into()),
            Role::ServiceFee => word(share(payment.service_fee_bps)?),
            Role::ReferrerFee => word(share(payment.referrer_fee_bps)?),
            Role::MerchantNet => word(payment.amount.checked_sub(share(payment.service_fee_bps)?)?),
            Role::Dollars(decimals) => word(sale.dollars.to_units(decimals)?),
            Role::MerchantWord(number) => registration?.word(number)?,
            Role::Fixed(value) => value,
            Role::Unused | Role::PlanId | Role::SubscriptionId => return None,
        })
    }
}

impl Signature {
    pub fn encode(&self, payment: &Payment, sale: Sale, registration: Option<&Registration>) -> Vec<u8> {
        let values = self.slots.iter().map(|slot| slot.role.value(payment, sale, registration).unwrap_or_default());
        join_words(&self.selector(), &values.collect::<Vec<_>>())
    }
}
