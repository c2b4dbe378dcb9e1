//! An invoice as the page understands it, whichever service it came from.

mod deposit;
mod offer;
mod plan;
mod routed;

pub use deposit::{Deposit, Destination, Line, Transfer};
pub(crate) use offer::{AddressQuote, Offer, OfferedToken};
pub(crate) use plan::{Label, Terms};
pub use routed::RouterTerms;

use crate::config::{Chain, Config, Token};
use crate::value::{Address, json::Json, link::Link, money::Decimal, text};
use std::rc::Rc;

/// Longer names are cut, in characters.
pub const MAX_NAME: usize = 120;
const MAX_DESCRIPTION: usize = 1000;
/// Longer lists are cut.
pub const MAX_LIST: usize = 200;

#[derive(Clone, Debug, Default)]
pub struct Invoice {
    pub id: String,
    pub status: Status,
    pub merchant: Option<String>,
    pub description: Option<String>,
    pub order: Option<String>,
    pub amount: Decimal,
    /// An ISO 4217 code, or a token's symbol.
    pub currency: String,
    /// Unix milliseconds.
    pub expires_at: Option<i64>,
    pub paid_at: Option<i64>,
    pub redirect_url: Option<Link>,
    /// The symbol of what the merchant was paid in, and the transaction, once the service knows them.
    pub paid_in: Option<String>,
    pub transaction: Option<String>,
    pub paid_on: Option<usize>,
    /// The field that makes this invoice unpayable.
    pub flaw: Option<&'static str>,
    /// Why the config's `merchants` does not let this site take it.
    pub refusal: Option<String>,
    /// The setting to mend, where the flaw is rather the config's.
    pub misfit: Option<String>,
    pub networks: Vec<Network>,
    pub kind: Kind,
}

#[derive(Clone, Debug)]
pub enum Kind {
    /// Paid by a call to the router.
    Routed(RouterTerms),
    /// Paid by a transfer to an address.
    Deposit(Deposit),
    /// The first payment of a subscription.
    Plan(PlanWay),
}

/// A plan's terms. Only a plan's page knows the way to pay them.
#[derive(Clone, Debug)]
pub struct PlanWay(pub(crate) Rc<Terms>);

impl Default for Kind {
    fn default() -> Kind {
        Kind::Routed(RouterTerms::default())
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Status {
    Open,
    /// The service has seen the whole amount, but it is not final.
    Confirming,
    Paid,
    Expired,
    Cancelled,
    Draft,
    #[default]
    Unknown,
}

#[derive(Clone, Debug, Default)]
pub struct Network {
    pub name: String,
    /// Ends where a transaction's hash goes.
    pub transaction_url: Option<String>,
    /// Present where an injected wallet can pay.
    pub route: Option<Rc<Route>>,
    /// Present where any wallet can pay by a transfer.
    pub destination: Option<Destination>,
}

#[derive(Clone, Debug)]
pub struct Route {
    pub chain: Rc<Chain>,
    pub payee: Address,
    pub tokens: Vec<Rc<Token>>,
}

impl Invoice {
    /// `None` when the reply is not an invoice at all. A bad field in one becomes its `flaw`.
    pub fn parse(json: &Json, config: &Config) -> Option<Invoice> {
        let mut invoice = Invoice {
            id: json.get("id").text().filter(|id| text::is_plain_id(id))?.into(),
            status: Status::parse(json.get("status").text().unwrap_or_default()),
            merchant: json.get("merchantName").label(MAX_NAME),
            description: json.get("description").label(MAX_DESCRIPTION),
            order: json.get("merchantOrderId").label(MAX_NAME),
            expires_at: json.get("expiresAt").time(),
            paid_at: json.get("confirmedAt").time(),
            redirect_url: json.get("redirectUrl").link(),
            transaction: json.get("txHash").text().filter(|hash| text::is_plain_id(hash)).map(Into::into),
            ..Invoice::default()
        };
        let amount = if json.get("amount").is_absent() { json.get("amountUsd") } else { json.get("amount") };
        invoice.amount = amount.decimal().unwrap_or_default();
        invoice.check(invoice.expires_at.is_some() || json.get("expiresAt").is_absent(), "expiresAt");
        invoice.kind = if json.get("kind").text() == Some("deposit") {
            Kind::Deposit(deposit::parse(json, config, &mut invoice))
        } else {
            Kind::Routed(routed::parse(json, config, &mut invoice))
        };
        if let Some(cause) = deposit::refusal(json, config, &invoice) {
            invoice.disown(cause);
        }
        Some(invoice)
    }

    /// Nothing of another merchant's is shown: not its name, its amount, nor that it is paid.
    pub(crate) fn disown(&mut self, cause: String) {
        *self = Invoice { id: self.id.clone(), refusal: Some(cause), flaw: Some("merchantId"), ..Invoice::default() };
    }

    /// Why it cannot be paid, as a sentence for the operator.
    pub(crate) fn fault(&self) -> Option<String> {
        let bad_field = || Some(format!("invoice: {} is missing or not valid", self.flaw?));
        self.refusal.clone().or_else(|| self.misfit.clone()).or_else(bad_field)
    }

    fn check(&mut self, holds: bool, field: &'static str) {
        if !holds {
            self.flaw.get_or_insert(field);
        }
    }

    pub fn terms(&self) -> Option<&RouterTerms> {
        if let Kind::Routed(terms) = &self.kind { Some(terms) } else { None }
    }

    pub fn deposit(&self) -> Option<&Deposit> {
        if let Kind::Deposit(deposit) = &self.kind { Some(deposit) } else { None }
    }

    /// Whether `id`, of either kind, names this invoice. A cache or a proxy may answer with another one.
    pub fn answers_to(&self, id: &str) -> bool {
        let on_chain_id = self.terms().map(|terms| terms.on_chain_id);
        self.id.eq_ignore_ascii_case(id) || on_chain_id.is_some() && on_chain_id == Json::from(id).hash()
    }

    pub fn network_of(&self, chain_id: u64) -> Option<&Network> {
        self.networks.get(self.network_index(chain_id)?)
    }

    pub(crate) fn network_index(&self, chain_id: u64) -> Option<usize> {
        self.networks.iter().position(|network| network.route.as_ref().is_some_and(|route| route.chain.id == chain_id))
    }

    /// What is still to be paid on `network`, before any conversion.
    pub fn due(&self, network: &Network) -> Decimal {
        network.destination.as_ref().map_or(self.amount, |destination| destination.due)
    }
}

impl Network {
    pub(crate) fn on(route: Route) -> Network {
        let (name, transaction_url) = (route.chain.name.clone(), transaction_url(route.chain.explorer_url.as_deref()));
        Network { name, transaction_url, route: Some(Rc::new(route)), destination: None }
    }
}

impl Status {
    fn parse(text: &str) -> Status {
        match text.to_ascii_lowercase().as_str() {
            "pending" => Status::Open,
            "confirming" => Status::Confirming,
            "paid" => Status::Paid,
            "expired" => Status::Expired,
            "failed" | "cancelled" => Status::Cancelled,
            "draft" => Status::Draft,
            _ => Status::Unknown,
        }
    }

    pub fn is_closed(self) -> bool {
        matches!(self, Status::Expired | Status::Cancelled)
    }
}

fn transaction_url(explorer: Option<&str>) -> Option<String> {
    explorer.map(|explorer| format!("{}/tx/", explorer.trim_end_matches('/')))
}
