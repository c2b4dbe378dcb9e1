//! The relay's reply: an invoice that is paid by a transfer to an address. `docs/relay.md` gives the form.

use super::{Invoice, MAX_LIST, MAX_NAME, Network, Route, Status, transaction_url};
use crate::config::{Chain, Config, Token};
use crate::value::{hex, json::Json, link::Link, money::Decimal, money::Signed, text};
use std::rc::Rc;

#[derive(Clone, Debug, Default)]
pub struct Deposit {
    /// In the invoice's currency, unconfirmed amounts included.
    pub received: Decimal,
    pub lines: Vec<Line>,
    pub tax: Decimal,
    pub discount: Decimal,
    pub transfers: Vec<Transfer>,
    /// The provider's own page, where it gives no address.
    pub payment_url: Option<Link>,
    pub is_test: bool,
    /// The relay could not reach the provider, and this is its last good answer.
    pub is_stale: bool,
    pub(crate) is_tax_negative: bool,
    pub(crate) is_discount_negative: bool,
    /// When the locked rate ends, in Unix milliseconds.
    pub(crate) quote_expires_at: Option<i64>,
    /// The payer picks a token and gets an address through a session of their own.
    pub(crate) takes_session: bool,
}

#[derive(Clone, Debug)]
pub struct Line {
    pub description: String,
    pub quantity: Decimal,
    pub amount: Decimal,
    pub(crate) is_quantity_negative: bool,
    pub(crate) is_credit: bool,
}

#[derive(Clone, Debug)]
pub struct Transfer {
    pub hash: String,
    pub network: Option<usize>,
}

#[derive(Clone, Debug, Default)]
pub struct Destination {
    /// Absent once the invoice can take no more.
    pub address: Option<String>,
    pub symbol: String,
    pub token_address: Option<String>,
    pub is_bitcoin: bool,
    /// In the asset, unconfirmed amounts included.
    pub received: Decimal,
    /// In the asset, rounded up to its unit.
    pub due: Decimal,
    /// The locked price of one coin, in the invoice's currency.
    pub rate: Option<Decimal>,
}

impl Destination {
    /// BIP-21 for Bitcoin. Elsewhere the bare address, since some wallets misread token URIs.
    pub fn payment_code(&self) -> Option<String> {
        let address = self.address.as_ref()?;
        Some(if self.is_bitcoin { format!("bitcoin:{address}?amount={}", self.due) } else { address.clone() })
    }
}

pub(super) fn parse(json: &Json, config: &Config, invoice: &mut Invoice) -> Deposit {
    invoice.check(json.get("version").uint() == Some(1), "version");
    invoice.currency = json.get("currency").label(16).unwrap_or_default();
    // A destination that cannot be used leaves the others, which say for themselves what to send.
    let destinations = json.get("destinations").items();
    invoice.networks =
        destinations.iter().take(MAX_LIST).filter_map(|entry| Place::read(entry)?.into_network(config)).collect();
    if invoice.networks.is_empty() {
        invoice.check(destinations.is_empty(), "destinations");
        invoice.check(!invoice.amount.is_zero() || invoice.status != Status::Open, "amount");
        invoice.check(!invoice.currency.is_empty(), "currency");
        invoice.check(json.get("received").decimal().is_some(), "received");
    }
    let [tax, discount] = ["tax", "discount"].map(|field| json.get(field).signed().unwrap_or_default());
    let mut deposit = Deposit {
        received: json.get("received").decimal().unwrap_or_default(),
        tax: tax.size,
        is_tax_negative: tax.is_negative,
        discount: discount.size,
        is_discount_negative: discount.is_negative,
        quote_expires_at: json.get("quoteExpiresAt").time(),
        takes_session: json.get("takesSession").is_true(),
        payment_url: json.get("paymentUrl").link(),
        is_test: json.get("test").is_true(),
        is_stale: json.get("stale").is_true(),
        ..Deposit::default()
    };
    for line in json.get("lines").items().iter().take(MAX_LIST) {
        let quantity = line.get("quantity").signed().unwrap_or(Decimal::ONE.into());
        let Signed { size: amount, is_negative: is_credit } = line.get("amount").signed().unwrap_or_default();
        deposit.lines.push(Line {
            description: line.get("description").label(MAX_NAME).unwrap_or_default(),
            quantity: quantity.size,
            is_quantity_negative: quantity.is_negative,
            amount,
            is_credit,
        });
    }
    for transfer in json.get("transactions").items().iter().take(MAX_LIST) {
        let Some(hash) = transfer.get("hash").text().filter(|hash| text::is_plain_id(hash)) else { continue };
        let network = invoice.networks.iter().position(|n| Some(n.name.as_str()) == transfer.get("network").text());
        deposit.transfers.push(Transfer { hash: hash.into(), network });
    }
    if let Some(last) = deposit.transfers.last() {
        (invoice.transaction, invoice.paid_on) = (Some(last.hash.clone()), last.network);
    }
    // With nothing left to send, an address would only invite a second payment.
    let mut dues = invoice.networks.iter().map(|network| invoice.due(network));
    let covered = invoice.amount.less(deposit.received) == Some(Decimal::ZERO) && invoice.networks.is_empty();
    if invoice.status == Status::Open && invoice.flaw.is_none() && (covered || dues.any(Decimal::is_zero)) {
        invoice.status = Status::Confirming;
    }
    deposit
}

/// Why `merchants` does not let this site take it. Calling itself a deposit must not get a reply past that list.
pub(super) fn refusal(json: &Json, config: &Config, invoice: &Invoice) -> Option<String> {
    let deposit = invoice.deposit().filter(|_| !config.takes_any_merchant)?;
    let routers_fields = ["merchantId", "onChainInvoiceId", "merchantReceivingAddresses"];
    if routers_fields.iter().any(|field| !json.get(field).is_absent()) {
        return Some("merchants: the reply is a router's invoice, and calls itself a deposit".into());
    }
    let payees: Vec<_> = config.merchants.iter().flat_map(|merchant| &merchant.payees).collect();
    if payees.is_empty() {
        return None;
    }
    let is_listed = |address: &&String| hex::parse_address(address).is_ok_and(|address| payees.contains(&&address));
    let mut addresses = invoice.networks.iter().filter_map(|network| network.destination.as_ref()?.address.as_ref());
    match addresses.find(|address| !is_listed(address)) {
        Some(address) => Some(format!("merchants: {address} is not one of the payees")),
        None if deposit.takes_session || deposit.payment_url.is_some() => {
            Some("merchants: the invoice is paid at an address that cannot be held against the payees".into())
        }
        None => None,
    }
}

/// Where and what to send, as it was given.
#[derive(Default)]
pub(super) struct Place {
    pub network: String,
    pub symbol: String,
    pub decimals: Option<u64>,
    pub amount: Decimal,
    pub received: Decimal,
    pub address: Option<String>,
    pub token_address: Option<String>,
    pub explorer_url: Option<String>,
    pub chain_id: Option<u64>,
    pub native_symbol: Option<String>,
    pub is_bitcoin: bool,
    pub rate: Option<Decimal>,
}

impl Place {
    fn read(json: &Json) -> Option<Place> {
        Some(Place {
            network: json.get("network").label(MAX_NAME)?,
            symbol: json.get("symbol").label(16)?,
            decimals: json.get("decimals").uint(),
            amount: json.get("amount").decimal()?,
            received: json.get("received").decimal()?,
            address: json.get("address").text().map(Into::into),
            token_address: json.get("tokenAddress").text().map(Into::into),
            explorer_url: json.get("explorerUrl").link().map(|link| link.href()),
            chain_id: json.get("chainId").uint(),
            native_symbol: json.get("nativeSymbol").label(16),
            is_bitcoin: json.get("type").text() == Some("bitcoin"),
            rate: json.get("rate").decimal(),
        })
    }

    /// `None` if it cannot be used.
    pub fn into_network(self, config: &Config) -> Option<Network> {
        let is_bad = |address: &str| {
            !text::is_plain_id(address) || self.chain_id.is_some() && hex::parse_address(address).is_err()
        };
        if self.amount.is_zero() || self.address.as_deref().is_some_and(is_bad) {
            return None;
        }
        let due = self.amount.less(self.received)?;
        let due = match self.usable_decimals() {
            Some(decimals) => Decimal::from_units(due.to_units(decimals)?, decimals),
            None => due,
        };
        Some(Network {
            transaction_url: transaction_url(self.explorer_url.as_deref()),
            route: self.route(config).map(Rc::new),
            name: self.network,
            destination: Some(Destination {
                address: self.address,
                token_address: self.token_address.filter(|address| text::is_plain_id(address)),
                is_bitcoin: self.is_bitcoin,
                received: self.received,
                due,
                rate: self.rate,
                symbol: self.symbol,
            }),
        })
    }

    fn usable_decimals(&self) -> Option<u8> {
        self.decimals.filter(|decimals| *decimals <= 24).map(|decimals| decimals as u8)
    }

    fn route(&self, config: &Config) -> Option<Route> {
        let (id, payee) = (self.chain_id?, hex::parse_address(self.address.as_ref()?).ok()?);
        let address = hex::parse_address(self.token_address.as_ref()?).ok().filter(|token| *token != hex::NATIVE)?;
        let configured = config.chains.iter().find(|chain| chain.id == id);
        let icon = configured.and_then(|chain| chain.tokens.iter().find(|t| t.address == address)?.icon.clone());
        // A chain that the config lacks is read through the wallet alone.
        let (name, native_symbol) = (self.network.clone(), self.native_symbol.clone().unwrap_or("ETH".into()));
        let bare = || Rc::new(Chain { id, name, native_symbol, max_log_range: 10_000, ..Chain::default() });
        let (symbol, decimals) = (self.symbol.clone(), self.usable_decimals()?);
        let token = Token { symbol, address, decimals, icon, ..Token::default() };
        Some(Route { chain: configured.cloned().unwrap_or_else(bare), payee, tokens: vec![Rc::new(token)] })
    }
}
