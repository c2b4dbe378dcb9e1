//! The invoice API's reply, in each of the forms that its documents give.

use super::{Invoice, Network, Route, Status};
use crate::abi::{pay_call::Sale, router::Payment};
use crate::config::{Chain, Config, MAX_FEE_BPS, Token};
use crate::value::{Address, B256, hex, json::Json, text};

const DEFAULT_LIFETIME: i64 = 30 * 60_000;

/// What the router is told besides token, amount and payee.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct RouterTerms {
    pub on_chain_id: B256,
    /// Wins over the config's.
    pub service_fee_bps: Option<u16>,
    pub referrer: Address,
    pub referrer_fee_bps: u16,
    pub preferred_token: Option<Address>,
    pub(crate) merchant_id: String,
    /// Unix milliseconds.
    pub(crate) created_at: Option<i64>,
    /// One of its routers is not known to refuse a second payment.
    pub(crate) can_be_paid_twice: bool,
    /// Who paid, and whether the API says that they did so with no swap.
    pub(crate) payer: Option<Address>,
    pub(crate) was_paid_directly: bool,
}

impl RouterTerms {
    /// The parts of a payment in `token` that the invoice alone settles.
    pub(crate) fn payment_in(&self, chain: &Chain, token: &Token, payee: Address) -> Payment {
        Payment {
            invoice_id: self.on_chain_id,
            token: token.address,
            merchant: payee,
            referrer: self.referrer,
            service_fee_bps: self.service_fee_bps.unwrap_or_else(|| chain.usual_fee_of(&self.merchant_id)),
            referrer_fee_bps: self.referrer_fee_bps,
            ..Payment::default()
        }
    }

    pub(crate) fn sale(&self, invoice: &Invoice) -> Sale<'_> {
        Sale { merchant_id: &self.merchant_id, dollars: invoice.amount }
    }
}

pub(super) fn parse(json: &Json, config: &Config, invoice: &mut Invoice) -> RouterTerms {
    invoice.currency = "USD".into();
    invoice.check(!invoice.amount.is_zero(), "amount");
    invoice.expires_at = invoice.expires_at.or(json.get("createdAt").time().map(|time| time + DEFAULT_LIFETIME));
    invoice.check(invoice.expires_at.is_some(), "createdAt");

    let on_chain_id = json.get("onChainInvoiceId").hash().or(json.get("invoiceId").hash()).unwrap_or_default();
    invoice.check(!on_chain_id.is_zero(), "onChainInvoiceId");
    let is_paid = invoice.status == Status::Paid;
    let mut terms = RouterTerms {
        on_chain_id,
        service_fee_bps: fee(json, "serviceFeeBps", invoice),
        referrer: optional_address(json, "referrerAddress", invoice).unwrap_or_default(),
        referrer_fee_bps: fee(json, "referrerFeeBps", invoice).unwrap_or(0),
        preferred_token: json.get("tokenAddress").address(),
        merchant_id: json.get("merchantId").label(64).unwrap_or_default(),
        created_at: json.get("createdAt").time(),
        can_be_paid_twice: false,
        payer: json.get("payerAddress").address().filter(|payer| is_paid && !payer.is_zero()),
        was_paid_directly: is_paid && matches!(json.get("paymentMethod").text(), Some("APPROVE" | "NATIVE")),
    };
    invoice.check(terms.referrer_fee_bps == 0 || !terms.referrer.is_zero(), "referrerAddress");

    let restriction =
        if config.restrict_to_invoice_token { optional_address(json, "tokenAddress", invoice) } else { None };
    let (mut has_payee, mut withheld) = (false, None);
    for chain in &config.chains {
        let Some(payee) = json.get("merchantReceivingAddresses").get_any_case(&chain.key).text() else { continue };
        // The other networks can still be paid on.
        let Ok(payee) = hex::parse_address(payee) else { continue };
        has_payee = true;
        let (abi, mut tokens) = (&chain.router_abi, Vec::new());
        for token in chain.tokens.iter().filter(|token| is_taken(chain, token, restriction)) {
            let payment = terms.payment_in(chain, token, payee);
            invoice.check(abi.is_learned() || payment.referrer_fee_bps <= payment.service_fee_bps, "referrerFeeBps");
            match chain.mispeg(settled_in(chain, token)).or_else(|| abi.misfit(&payment, terms.sale(invoice))) {
                Some(cause) => withheld = withheld.or(Some(cause)),
                None => tokens.push(token.clone()),
            }
        }
        terms.can_be_paid_twice |= !abi.refuses_repeats;
        if tokens.is_empty() {
            continue;
        }
        let named = json.get("chain").text().unwrap_or_default();
        let paid_in = chain.tokens.iter().find(|token| Some(token.address) == json.get("token").address());
        if named.eq_ignore_ascii_case(&chain.key) || named.eq_ignore_ascii_case(&chain.name) {
            invoice.paid_on = Some(invoice.networks.len());
        }
        let is_native = json.get("token").address() == Some(hex::NATIVE);
        let symbol = paid_in.map(|token| &token.symbol).or(is_native.then_some(&chain.native_symbol));
        invoice.paid_in = invoice.paid_in.take().or(symbol.cloned());
        invoice.networks.push(Network::on(Route { chain: chain.clone(), payee, tokens }));
    }
    if !has_payee && invoice.flaw.is_none() {
        invoice.misfit = unmatched_keys(json.get("merchantReceivingAddresses"), config);
    }
    if invoice.networks.is_empty() && invoice.flaw.is_none() {
        invoice.misfit = invoice.misfit.take().or(withheld);
    }
    invoice.check(has_payee, "merchantReceivingAddresses");
    invoice.check(!invoice.networks.is_empty(), "tokenAddress");
    if invoice.paid_in.is_none() {
        let named = json.get("token").label(64).filter(|token| token != "USD");
        invoice.paid_in = named.map(|token| text::shorten(&token));
    }
    check_merchant(&terms.merchant_id, config, invoice);
    terms
}

/// The invoice can be paid, but only under keys that no configured chain has.
fn unmatched_keys(payees: &Json, config: &Config) -> Option<String> {
    let mut keys = String::new();
    for (key, _) in payees.fields().iter().filter(|(_, payee)| payee.address().is_some()).take(20) {
        keys.push_str(&format!(" \"{}\"", text::clean(key, 40)));
    }
    let is_matched = config.chains.iter().any(|chain| !payees.get_any_case(&chain.key).is_absent());
    (!is_matched && !keys.is_empty()).then(|| format!("chains[].key: none is among the invoice's keys:{keys}"))
}

fn check_merchant(id: &str, config: &Config, invoice: &mut Invoice) {
    if let Some(cause) = config.refusal_of(id) {
        return invoice.disown(cause);
    }
    let Some(merchant) = config.merchant(id) else { return };
    let mut payees = invoice.networks.iter().filter_map(|network| Some(network.route.as_ref()?.payee));
    if let Some(payee) = payees.find(|payee| !merchant.payees.is_empty() && !merchant.payees.contains(payee)) {
        invoice.refusal = Some(format!("merchants: {} is not one of the payees", hex::checksummed(payee)));
        invoice.check(false, "merchantReceivingAddresses");
    }
}

/// A swapped token meets a restriction through the token that it settles in.
fn is_taken(chain: &Chain, token: &Token, restriction: Option<Address>) -> bool {
    restriction.is_none_or(|only| only == settled_in(chain, token).address)
        && (!token.is_swapped() || chain.router_abi.is_published())
}

fn settled_in<'a>(chain: &'a Chain, token: &'a Token) -> &'a Token {
    chain.swap.as_ref().filter(|_| token.is_swapped()).map_or(token, |swap| &swap.settle_in)
}

fn fee(json: &Json, field: &'static str, invoice: &mut Invoice) -> Option<u16> {
    let bps = json.get(field).uint().filter(|bps| *bps <= MAX_FEE_BPS);
    invoice.check(bps.is_some() || json.get(field).is_absent(), field);
    bps.map(|bps| bps as u16)
}

fn optional_address(json: &Json, field: &'static str, invoice: &mut Invoice) -> Option<Address> {
    let value = json.get(field);
    let address = value.text().and_then(|text| hex::parse_address(text).ok());
    invoice.check(address.is_some() || value.is_absent() || value.address() == Some(Address::ZERO), field);
    address
}
