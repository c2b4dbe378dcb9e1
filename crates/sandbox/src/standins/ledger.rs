//! What a stand-in knows of an invoice, whichever service it plays.

use super::{Service, btpay};
use crate::web::{self, random_hex};
use paypane_core::value::{json::Json, money::Decimal};

/// Where the shape of a reply was published. They differ.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Documented,
    /// The service's server, or its client library.
    Real,
    /// The fixtures of SwiftPay's SDK.
    Fixture,
}

#[derive(Clone)]
pub struct Invoice {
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
    pub patch: serde_json::Value,
    /// BTPay's locked rate, or Pepay's last quote.
    pub quote_expires_at: i64,
    pub quote_time: i64,
    /// BTPay's reads of a quote, or Pepay's new addresses.
    pub quote_calls: u32,
    /// Pepay's, for the payer.
    pub session: String,
    pub signature: String,
    pub quoted_token: Option<Json>,
    confirmation_time: i64,
}

#[derive(Clone)]
pub struct Payment {
    pub amount: Decimal,
    pub hash: String,
    pub network: String,
    pub confirms_at: i64,
}

impl Invoice {
    /// Takes `amount`, and optionally `form`, `currency`, `patch`, `lifetimeSeconds`, `quoteSeconds`, `confirmSeconds`,
    /// and for Pepay `hasOlderId` and `retryAfter`.
    pub fn new(service: Service, count: usize, body: &Json) -> Option<Invoice> {
        let amount = body.get("amount").decimal().filter(|amount| !amount.is_zero())?;
        let form = match body.get("form").text() {
            Some("documented") => Form::Documented,
            Some("fixture") => Form::Fixture,
            _ => Form::Real,
        };
        let millis = |field, default| body.get(field).uint().unwrap_or(default).min(86_400) as i64 * 1000;
        let id = |groups: &[usize]| groups.iter().map(|bytes| random_hex(*bytes)).collect::<Vec<_>>().join("-");
        let is_bitcoin = service == Service::BtPay;
        let quote_time = millis("quoteSeconds", if is_bitcoin { 1800 } else { 300 });
        Some(Invoice {
            service,
            id: match is_bitcoin {
                true => id(if form == Form::Documented { &[4, 4] } else { &[12, 13] }).to_ascii_uppercase(),
                false if body.get("hasOlderId").is_true() => format!("inv_a{}", random_hex(3)),
                false => id(&[4, 2, 2, 2, 6]),
            },
            number: format!("INV-{count:04}"),
            form,
            amount,
            currency: body.get("currency").text().unwrap_or("USD").into(),
            description: "Pro plan, monthly".into(),
            idempotency_key: None,
            asset_amount: if is_bitcoin { Decimal::from_units(amount.units_at(btpay::rate(), 8)?, 8) } else { amount },
            address: if is_bitcoin { btpay::new_address()? } else { format!("0x{}", random_hex(20)) },
            created_at: web::now(),
            expires_at: web::now() + millis("lifetimeSeconds", 1800),
            payments: Vec::new(),
            closed_as: None,
            fault: String::new(),
            retry_after: body.get("retryAfter").text().unwrap_or("3 seconds").into(),
            reads: 0,
            session_calls: 0,
            patch: web::to_value(body.get("patch")),
            quote_expires_at: web::now() + quote_time,
            quote_time,
            quote_calls: 0,
            session: format!("pst_{}", random_hex(16)),
            signature: random_hex(32),
            quoted_token: None,
            confirmation_time: millis("confirmSeconds", 6),
        })
    }

    /// Like the real BTPay, it also answers to its guessable number.
    pub fn answers_to(&self, id: &str) -> bool {
        self.id == id || self.service == Service::BtPay && self.number == id
    }

    pub fn receive(&mut self, amount: Decimal, hash: String, network: &str) {
        let confirms_at = web::now() + self.confirmation_time;
        self.payments.push(Payment { amount, hash, network: network.into(), confirms_at });
    }

    pub fn seen(&self) -> Decimal {
        total(self.payments.iter())
    }

    pub fn confirmed(&self) -> Decimal {
        total(self.payments.iter().filter(|payment| payment.is_confirmed()))
    }

    pub fn is_covered_by(&self, amount: Decimal) -> bool {
        self.asset_amount.less(amount) == Some(Decimal::ZERO)
    }

    /// When the last payment was confirmed, once they cover the invoice.
    pub fn paid_at(&self) -> Option<i64> {
        let last = self.payments.iter().map(|payment| payment.confirms_at.max(self.created_at)).max();
        last.filter(|_| self.is_covered_by(self.confirmed()))
    }
}

impl Payment {
    pub fn is_confirmed(&self) -> bool {
        self.confirms_at <= web::now()
    }
}

fn total<'a>(payments: impl Iterator<Item = &'a Payment>) -> Decimal {
    payments.fold(Decimal::ZERO, |sum, payment| sum.plus(payment.amount).unwrap_or(sum))
}
