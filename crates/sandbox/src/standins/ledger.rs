//! What a stand-in knows of an invoice, whichever service it plays.

use super::{Service, btpay, pepay};
use crate::web::{self, Amount, random_hex};
use paypane_base::value::money::Decimal;
use serde::Deserialize;
use serde_json::Value;

/// Where the shape of a reply was published. They differ.
#[derive(Clone, Copy, Default, Deserialize, PartialEq)]
#[serde(rename_all = "camelCase")]
pub(crate) enum Form {
    Documented,
    /// The service's server, or its client library.
    #[default]
    Real,
    /// The fixtures of SwiftPay's SDK.
    Fixture,
}

#[derive(Clone)]
pub(crate) struct Invoice {
    pub service: Service,
    pub id: String,
    pub number: String,
    pub form: Form,
    pub amount: Decimal,
    pub currency: String,
    pub description: String,
    pub idempotency_key: Option<String>,
    /// The same in what is sent.
    pub asset_amount: Decimal,
    pub address: String,
    pub created_at: i64,
    pub expires_at: i64,
    pub payments: Vec<Payment>,
    /// A status such as `draft` or `cancelled`, in place of the one that the payments give.
    pub closed_as: Option<String>,
    pub fault: String,
    /// The wait in a 429 of Pepay's.
    pub retry_after: String,
    pub reads: u32,
    pub session_calls: u32,
    /// Fields that replace the reply's own.
    pub patch: Value,
    /// BTPay's locked rate, or Pepay's last quote.
    pub quote_expires_at: i64,
    pub quote_time: i64,
    /// BTPay's reads of a quote, or Pepay's new addresses.
    pub quote_calls: u32,
    /// Pepay's, for the payer.
    pub session: String,
    pub signature: String,
    pub quoted_token: Option<pepay::Choice>,
    confirmation_time: i64,
}

#[derive(Clone)]
pub(crate) struct Payment {
    pub amount: Decimal,
    pub hash: String,
    pub network: String,
    pub confirms_at: i64,
}

/// How a test wants an invoice to behave.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(crate) struct Quirks {
    pub amount: Option<Amount>,
    form: Form,
    currency: Option<String>,
    patch: Value,
    lifetime_seconds: Option<u64>,
    quote_seconds: Option<u64>,
    confirm_seconds: Option<u64>,
    /// These two are Pepay's.
    has_older_id: bool,
    retry_after: Option<String>,
}

impl Invoice {
    pub(crate) fn new(service: Service, count: usize, amount: Option<Decimal>, quirks: Quirks) -> Option<Invoice> {
        let (amount, form) = (amount.filter(|amount| !amount.is_zero())?, quirks.form);
        let millis = |seconds: Option<u64>, default| seconds.unwrap_or(default).min(86_400) as i64 * 1000;
        let id = |groups: &[usize]| groups.iter().map(|bytes| random_hex(*bytes)).collect::<Vec<_>>().join("-");
        let is_bitcoin = service == Service::BtPay;
        let quote_time = millis(quirks.quote_seconds, if is_bitcoin { 1800 } else { 300 });
        Some(Invoice {
            service,
            id: match is_bitcoin {
                true => id(if form == Form::Documented { &[4, 4] } else { &[12, 13] }).to_ascii_uppercase(),
                false if quirks.has_older_id => format!("inv_a{}", random_hex(3)),
                false => id(&[4, 2, 2, 2, 6]),
            },
            number: format!("INV-{count:04}"),
            form,
            amount,
            currency: quirks.currency.unwrap_or("USD".into()),
            description: "Pro plan, monthly".into(),
            idempotency_key: None,
            asset_amount: if is_bitcoin { Decimal::from_units(amount.units_at(btpay::rate(), 8)?, 8) } else { amount },
            address: if is_bitcoin { btpay::new_address()? } else { format!("0x{}", random_hex(20)) },
            created_at: web::now(),
            expires_at: web::now() + millis(quirks.lifetime_seconds, 1800),
            payments: Vec::new(),
            closed_as: None,
            fault: String::new(),
            retry_after: quirks.retry_after.unwrap_or("3 seconds".into()),
            reads: 0,
            session_calls: 0,
            patch: quirks.patch,
            quote_expires_at: web::now() + quote_time,
            quote_time,
            quote_calls: 0,
            session: format!("pst_{}", random_hex(16)),
            signature: random_hex(32),
            quoted_token: None,
            confirmation_time: millis(quirks.confirm_seconds, 6),
        })
    }

    /// Like the real BTPay, it also answers to its guessable number.
    pub(crate) fn answers_to(&self, id: &str) -> bool {
        self.id == id || self.service == Service::BtPay && self.number == id
    }

    pub(crate) fn receive(&mut self, amount: Decimal, hash: String, network: &str) {
        let confirms_at = web::now() + self.confirmation_time;
        self.payments.push(Payment { amount, hash, network: network.into(), confirms_at });
    }

    pub(crate) fn seen(&self) -> Decimal {
        total(self.payments.iter())
    }

    pub(crate) fn confirmed(&self) -> Decimal {
        total(self.payments.iter().filter(|payment| payment.is_confirmed()))
    }

    pub(crate) fn is_covered_by(&self, amount: Decimal) -> bool {
        self.asset_amount.less(amount) == Some(Decimal::ZERO)
    }

    /// When the last payment was confirmed, once they cover the invoice.
    pub(crate) fn paid_at(&self) -> Option<i64> {
        let last = self.payments.iter().map(|payment| payment.confirms_at.max(self.created_at)).max();
        last.filter(|_| self.is_covered_by(self.confirmed()))
    }
}

impl Payment {
    pub(crate) fn is_confirmed(&self) -> bool {
        self.confirms_at <= web::now()
    }
}

fn total<'a>(payments: impl Iterator<Item = &'a Payment>) -> Decimal {
    payments.fold(Decimal::ZERO, |sum, payment| sum.plus(payment.amount).unwrap_or(sum))
}
