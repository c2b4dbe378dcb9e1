//! The relay's reply: an invoice that is paid by a transfer to an address. `docs/relay.md` gives the form.

use crate::place::{Place, usable_decimals};
use paypane_base::config::Config;
use paypane_base::json::{self, List, Loose, Time, Value};
use paypane_base::value::money::{Decimal, Signed};
use paypane_base::value::{B256, hex, link::Link, text};
use paypane_engine::bill::{Bill, MAX_LIST, MAX_NAME, Status};
use serde::Deserialize;

#[derive(Clone, Debug, Default)]
pub(crate) struct Invoice {
    /// Its networks are left to be filled in, from `places` or from a session's quote.
    pub bill: Bill,
    pub places: Vec<Place>,
    /// In the invoice's currency, unconfirmed amounts included.
    pub received: Decimal,
    pub reply: Reply,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(crate) struct Reply {
    version: Loose<u64>,
    currency: Loose<String>,
    received: Loose<Decimal>,
    destinations: List<Destination>,
    pub lines: List<Line>,
    pub tax: Loose<Signed>,
    pub discount: Loose<Signed>,
    pub transactions: List<Transaction>,
    /// The provider's own page, where it gives no address.
    pub payment_url: Loose<Link>,
    /// When the locked rate ends.
    pub quote_expires_at: Loose<Time>,
    /// The payer picks a token and gets an address through a session of their own.
    pub takes_session: Loose<bool>,
    pub test: Loose<bool>,
    /// The relay could not reach the provider, and this is its last good answer.
    pub stale: Loose<bool>,
    /// Only a router's invoice has these.
    merchant_id: Option<Value>,
    on_chain_invoice_id: Option<Value>,
    merchant_receiving_addresses: Option<Value>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Destination {
    r#type: Loose<String>,
    network: Loose<String>,
    symbol: Loose<String>,
    decimals: Loose<u64>,
    amount: Loose<Decimal>,
    received: Loose<Decimal>,
    address: Loose<String>,
    token_address: Loose<String>,
    explorer_url: Loose<Link>,
    chain_id: Loose<u64>,
    native_symbol: Loose<String>,
    rate: Loose<Decimal>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct Line {
    pub description: Loose<String>,
    pub quantity: Loose<Signed>,
    pub amount: Loose<Signed>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct Transaction {
    pub hash: Loose<String>,
    pub network: Loose<String>,
}

impl Invoice {
    /// `None` when the reply is no invoice at all. A bad field in one becomes its bill's fault.
    pub(crate) fn read(value: &Value, config: &Config) -> Option<Invoice> {
        let (mut bill, mut reply) = (Bill::of_invoice(value)?, json::read::<Reply>(value)?);
        reply.lines.0.truncate(MAX_LIST);
        reply.transactions.0.retain(|it| it.hash.get().is_some_and(|hash| text::is_plain_id(&hash)));
        reply.transactions.0.truncate(MAX_LIST);
        bill.check(reply.version.get() == Some(1), "version");
        bill.check(!reply.quote_expires_at.is_bad(), "quoteExpiresAt");
        bill.currency = reply.currency.label(16).unwrap_or_default();
        // A destination that cannot be used leaves the others, which say for themselves what to send.
        let places: Vec<_> = reply.destinations.0.iter().take(MAX_LIST).filter_map(Destination::place).collect();
        if places.is_empty() {
            bill.check(reply.destinations.0.is_empty(), "destinations");
            bill.check(!bill.amount.is_zero() || bill.status != Status::Open, "amount");
            bill.check(!bill.currency.is_empty(), "currency");
            bill.check(reply.received.get().is_some(), "received");
        }
        // With nothing left to send, an address would only invite a second payment.
        let received = reply.received.get().unwrap_or_default();
        let is_covered = places.iter().any(|place| place.due() == Some(Decimal::ZERO))
            || places.is_empty() && bill.amount.less(received) == Some(Decimal::ZERO);
        if bill.status == Status::Open && bill.fault.is_none() && is_covered {
            bill.status = Status::Confirming;
        }
        let mut invoice = Invoice { bill, places, received, reply };
        if let Some(cause) = invoice.refusal(config) {
            invoice = Invoice { bill: invoice.bill, ..Invoice::default() };
            invoice.bill.disown(cause);
        }
        Some(invoice)
    }

    pub(crate) fn bill_at(&self, places: &[Place], config: &Config) -> Bill {
        let mut bill =
            Bill { networks: places.iter().map(|place| place.to_network(config)).collect(), ..self.bill.clone() };
        bill.check(places.iter().all(Place::is_usable), "destinations");
        if let Some(last) = self.reply.transactions.0.last() {
            bill.transaction = last.hash.get();
            bill.paid_on = places.iter().position(|place| Some(&place.network) == last.network.get().as_ref());
        }
        bill
    }

    /// In the invoice's currency, also where the provider has counted only in the asset.
    pub(crate) fn counted(&self) -> Decimal {
        let in_assets = self.places.iter().filter_map(|it| self.bill.amount.covered(it.received, it.amount, 8));
        in_assets.chain([self.received]).max_by_key(|amount| amount.to_units(8)).unwrap_or_default()
    }

    /// The EVM transactions that the provider has counted. `None` if it names no transaction of any kind.
    pub(crate) fn listed(&self) -> Option<Vec<B256>> {
        let transactions = &self.reply.transactions.0;
        let hashes = transactions.iter().filter_map(|it| it.hash.get()?.parse().ok());
        (!transactions.is_empty()).then(|| hashes.collect())
    }

    /// Why `merchants` does not let this site take it. Calling itself a deposit must not get a reply past that list.
    fn refusal(&self, config: &Config) -> Option<String> {
        let Reply { merchant_id, on_chain_invoice_id, merchant_receiving_addresses, .. } = &self.reply;
        let is_routed =
            merchant_id.is_some() || on_chain_invoice_id.is_some() || merchant_receiving_addresses.is_some();
        if is_routed && !config.takes_any_merchant {
            return Some("merchants: the reply is a router's invoice, and calls itself a deposit".into());
        }
        let payees: Vec<_> = config.merchants.iter().flat_map(|merchant| &merchant.payees).collect();
        let is_listed = |address: &&String| hex::parse_address(address).is_ok_and(|address| payees.contains(&&address));
        match self.places.iter().filter_map(|place| place.address.as_ref()).find(|address| !is_listed(address)) {
            _ if payees.is_empty() => None,
            Some(address) => Some(format!("merchants: {address} is not one of the payees")),
            None => (self.reply.takes_session.is_true() || self.reply.payment_url.get().is_some())
                .then(|| "merchants: the invoice is paid at an address that cannot be held against the payees".into()),
        }
    }
}

impl Destination {
    fn place(&self) -> Option<Place> {
        let place = Place {
            network: self.network.label(MAX_NAME)?,
            symbol: self.symbol.label(16)?,
            decimals: usable_decimals(self.decimals.get()),
            amount: self.amount.get()?,
            received: self.received.get()?,
            address: self.address.get(),
            token_address: self.token_address.get().filter(|address| text::is_plain_id(address)),
            explorer_url: self.explorer_url.get().map(|link| link.href()),
            chain_id: self.chain_id.get(),
            native_symbol: self.native_symbol.label(16),
            is_bitcoin: self.r#type.get().as_deref() == Some("bitcoin"),
            rate: self.rate.get(),
        };
        place.is_usable().then_some(place)
    }
}
