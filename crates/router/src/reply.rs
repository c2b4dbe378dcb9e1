//! The invoice API's reply, in each of the forms that its documents give.

use paypane_base::abi::{pay_call::Sale, router::Payment};
use paypane_base::config::{Chain, Config, MAX_FEE_BPS, Token};
use paypane_base::json::{self, Fields, Loose, Value};
use paypane_base::value::{Address, B256, hex, text};
use paypane_engine::bill::{Bill, Fault, Network, Route, Status};
use serde::Deserialize;

const DEFAULT_LIFETIME: i64 = 30 * 60_000;

/// What the router is told besides token, amount and payee, and what the API says of the payment once it is made.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Terms {
    pub on_chain_id: B256,
    /// Wins over the config's.
    pub service_fee_bps: Option<u16>,
    pub referrer: Address,
    pub referrer_fee_bps: u16,
    pub merchant_id: String,
    pub preferred_token: Option<Address>,
    pub payer: Option<Address>,
    /// The symbol of what the merchant got, and whether there was no swap.
    pub paid_in: Option<String>,
    pub was_paid_directly: bool,
}

/// The addresses that money depends on stay text, since their checksums are checked.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Reply {
    on_chain_invoice_id: Loose<B256>,
    invoice_id: Loose<B256>,
    merchant_id: Loose<String>,
    service_fee_bps: Loose<u64>,
    referrer_address: Loose<String>,
    referrer_fee_bps: Loose<u64>,
    token_address: Loose<String>,
    chain: Loose<String>,
    token: Loose<String>,
    payer_address: Loose<Address>,
    payment_method: Loose<String>,
}

impl Terms {
    /// The parts of a payment in `token` that the invoice alone settles.
    pub fn payment_in(&self, chain: &Chain, token: &Token, payee: Address) -> Payment {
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

    pub fn sale(&self, bill: &Bill) -> Sale<'_> {
        Sale { merchant_id: &self.merchant_id, dollars: bill.amount }
    }

    fn agreed_part(&self) -> Vec<u8> {
        let [fee, cut] = [self.service_fee_bps.unwrap_or(u16::MAX), self.referrer_fee_bps].map(u16::to_be_bytes);
        [self.on_chain_id.as_slice(), self.referrer.as_slice(), &fee, &cut, self.merchant_id.as_bytes()].concat()
    }
}

/// `None` when the reply is not an invoice at all. A bad field in one becomes its `fault`.
pub fn read_invoice(value: &Value, config: &Config) -> Option<(Bill, Terms)> {
    let (mut bill, reply): (_, Reply) = (Bill::of_invoice(value)?, json::read(value)?);
    bill.currency = "USD".into();
    bill.check(!bill.amount.is_zero(), "amount");
    bill.expires_at = bill.expires_at.or(bill.created_at.map(|time| time + DEFAULT_LIFETIME));
    bill.check(bill.expires_at.is_some(), "createdAt");
    let on_chain_id = reply.on_chain_invoice_id.get().or(reply.invoice_id.get()).unwrap_or_default();
    bill.check(!on_chain_id.is_zero(), "onChainInvoiceId");
    let is_paid = bill.status == Status::Paid;
    let terms = Terms {
        on_chain_id,
        service_fee_bps: fee(&reply.service_fee_bps, "serviceFeeBps", &mut bill),
        referrer: optional_address(&reply.referrer_address, "referrerAddress", &mut bill).unwrap_or_default(),
        referrer_fee_bps: fee(&reply.referrer_fee_bps, "referrerFeeBps", &mut bill).unwrap_or(0),
        merchant_id: reply.merchant_id.label(64).unwrap_or_default(),
        preferred_token: any_address(&reply.token_address),
        payer: reply.payer_address.get().filter(|payer| is_paid && !payer.is_zero()),
        paid_in: paid_in(&reply, config),
        was_paid_directly: is_paid && matches!(reply.payment_method.get().as_deref(), Some("APPROVE" | "NATIVE")),
    };
    bill.check(terms.referrer_fee_bps == 0 || !terms.referrer.is_zero(), "referrerAddress");
    bill.terms = terms.agreed_part();
    add_networks(&mut bill, &terms, &reply, value, config);
    check_merchant(&terms.merchant_id, config, &mut bill);
    Some((bill, terms))
}

fn add_networks(bill: &mut Bill, terms: &Terms, reply: &Reply, value: &Value, config: &Config) {
    let is_restricted = config.restrict_to_invoice_token;
    let only = is_restricted.then(|| optional_address(&reply.token_address, "tokenAddress", bill)).flatten();
    let (payees, paid_on) = (value.at("merchantReceivingAddresses"), reply.chain.get().unwrap_or_default());
    let (mut has_payee, mut withheld) = (false, None);
    for chain in &config.chains {
        // With a bad one, the other networks can still be paid on.
        let Some(Ok(payee)) = payees.at_any_case(&chain.key).text().map(hex::parse_address) else { continue };
        has_payee = true;
        let (abi, mut tokens) = (&chain.router_abi, Vec::new());
        for token in chain.tokens.iter().filter(|token| is_taken(chain, token, only)) {
            let payment = terms.payment_in(chain, token, payee);
            bill.check(abi.is_learned() || payment.referrer_fee_bps <= payment.service_fee_bps, "referrerFeeBps");
            let unlearned = || abi.misfit(&payment, terms.sale(bill)).or_else(|| abi.unlike(value, &token.address));
            match chain.mispeg(settled_in(chain, token)).or_else(unlearned) {
                Some(cause) => withheld = withheld.or(Some(cause)),
                None => tokens.push(token.clone()),
            }
        }
        if tokens.is_empty() {
            continue;
        }
        if paid_on.eq_ignore_ascii_case(&chain.key) || paid_on.eq_ignore_ascii_case(&chain.name) {
            bill.paid_on = Some(bill.networks.len());
        }
        bill.networks.push(Network::on(Route { chain: chain.clone(), payee, tokens }));
    }
    if bill.networks.is_empty() && bill.fault.is_none() {
        bill.fault = withheld.or_else(|| unmatched_keys(payees, config)).map(Fault::Misfit);
    }
    bill.check(has_payee, "merchantReceivingAddresses");
    bill.check(!bill.networks.is_empty(), "tokenAddress");
}

/// The API gives an address, the native coin's stand-in, or a symbol.
fn paid_in(reply: &Reply, config: &Config) -> Option<String> {
    let address = any_address(&reply.token);
    let named_chain = reply.chain.get().and_then(|name| config.chain_called(&name));
    let symbol = named_chain.into_iter().chain(&config.chains).find_map(|chain| {
        let token = chain.tokens.iter().find(|token| Some(token.address) == address);
        token.map(|token| &token.symbol).or((address == Some(hex::NATIVE)).then_some(&chain.native_symbol))
    });
    symbol.cloned().or_else(|| reply.token.label(64).filter(|token| token != "USD").map(|token| text::shorten(&token)))
}

/// The invoice can be paid, but only under keys that no configured chain has.
fn unmatched_keys(payees: &Value, config: &Config) -> Option<String> {
    let mut keys = String::new();
    for (key, _) in payees.entries().into_iter().filter(|(_, payee)| payee.address().is_some()).take(20) {
        keys.push_str(&format!(" \"{}\"", text::clean(key, 40)));
    }
    let is_matched = config.chains.iter().any(|chain| !payees.at_any_case(&chain.key).is_absent());
    (!is_matched && !keys.is_empty()).then(|| format!("chains[].key: none is among the invoice's keys:{keys}"))
}

fn check_merchant(id: &str, config: &Config, bill: &mut Bill) {
    if let Some(cause) = config.refusal_of(id) {
        return bill.disown(cause);
    }
    let listed = config.merchant(id).map_or(&[][..], |merchant| &merchant.payees);
    let stranger = bill.routes().map(|route| route.payee).find(|payee| !listed.is_empty() && !listed.contains(payee));
    if let Some(payee) = stranger {
        bill.fault = Some(Fault::Refused(format!("merchants: {} is not one of the payees", hex::checksummed(payee))));
    }
}

/// A swapped token meets a restriction through the token that it settles in.
fn is_taken(chain: &Chain, token: &Token, only: Option<Address>) -> bool {
    only.is_none_or(|only| only == settled_in(chain, token).address)
        && (!token.is_swapped() || chain.router_abi.is_published())
}

fn settled_in<'a>(chain: &'a Chain, token: &'a Token) -> &'a Token {
    chain.swap.as_ref().filter(|_| token.is_swapped()).map_or(token, |swap| &swap.settle_in)
}

fn fee(given: &Loose<u64>, field: &'static str, bill: &mut Bill) -> Option<u16> {
    let bps = given.get().filter(|bps| *bps <= MAX_FEE_BPS);
    bill.check(bps.is_some() || given.is_absent(), field);
    bps.map(|bps| bps as u16)
}

fn any_address(given: &Loose<String>) -> Option<Address> {
    Value::from(given.get()?).address()
}

fn optional_address(given: &Loose<String>, field: &'static str, bill: &mut Bill) -> Option<Address> {
    let address = given.get().and_then(|text| hex::parse_address(&text).ok());
    bill.check(address.is_some() || given.is_absent() || any_address(given) == Some(Address::ZERO), field);
    address
}
