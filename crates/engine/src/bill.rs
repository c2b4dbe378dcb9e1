//! What the payer is asked to pay now, and where. Each way to pay makes one from its API's reply.

use paypane_base::config::{Chain, Token};
use paypane_base::json::{self, Loose, Time, Value};
use paypane_base::value::{Address, hex, link::Link, money::Decimal, text};
use serde::Deserialize;
use std::rc::Rc;

/// Longer names are cut, in characters.
pub const MAX_NAME: usize = 120;
pub const MAX_DESCRIPTION: usize = 1000;
/// Longer lists are cut.
pub const MAX_LIST: usize = 200;

#[derive(Clone, Debug, Default)]
pub struct Bill {
    pub id: String,
    pub status: Status,
    pub merchant: Option<String>,
    pub description: Option<String>,
    pub order: Option<String>,
    pub amount: Decimal,
    /// An ISO 4217 code, or a token's symbol.
    pub currency: String,
    /// Unix milliseconds.
    pub created_at: Option<i64>,
    pub expires_at: Option<i64>,
    pub paid_at: Option<i64>,
    pub redirect_url: Option<Link>,
    /// The transaction, and the index of its network, once the service knows them.
    pub transaction: Option<String>,
    pub paid_on: Option<usize>,
    pub fault: Option<Fault>,
    pub networks: Vec<Network>,
    /// Whatever else goes into the paying call. A payment stops when this changes.
    pub terms: Vec<u8>,
}

/// Why a bill cannot be paid.
#[derive(Clone, Debug, PartialEq)]
pub enum Fault {
    /// The config's `merchants` does not let this site take it.
    Refused(String),
    /// The setting to fix.
    Misfit(String),
    /// The reply's field that is missing or not valid.
    Flaw(&'static str),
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
    /// What is still to send and its symbol, where the service asks for one asset here.
    pub asked: Option<(Decimal, String)>,
}

#[derive(Clone, Debug)]
pub struct Route {
    pub chain: Rc<Chain>,
    pub payee: Address,
    pub tokens: Vec<Rc<Token>>,
}

/// The fields that the invoice API's reply and the relay's share.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct InvoiceReply {
    id: Loose<String>,
    status: Loose<String>,
    merchant_name: Loose<String>,
    description: Loose<String>,
    merchant_order_id: Loose<String>,
    amount: Loose<Decimal>,
    amount_usd: Loose<Decimal>,
    created_at: Loose<Time>,
    expires_at: Loose<Time>,
    confirmed_at: Loose<Time>,
    redirect_url: Loose<Link>,
    tx_hash: Loose<String>,
}

impl Bill {
    /// As much as any invoice's reply says. `None` when it is no invoice at all.
    pub fn of_invoice(reply: &Value) -> Option<Bill> {
        let reply: InvoiceReply = json::read(reply)?;
        let time = |field: &Loose<Time>| field.get().map(|Time(millis)| millis);
        let amount = if reply.amount.is_absent() { &reply.amount_usd } else { &reply.amount };
        let mut bill = Bill {
            id: reply.id.get().filter(|id| text::is_plain_id(id))?,
            status: Status::parse(&reply.status.get().unwrap_or_default()),
            merchant: reply.merchant_name.label(MAX_NAME),
            description: reply.description.label(MAX_DESCRIPTION),
            order: reply.merchant_order_id.label(MAX_NAME),
            amount: amount.get().unwrap_or_default(),
            created_at: time(&reply.created_at),
            expires_at: time(&reply.expires_at),
            paid_at: time(&reply.confirmed_at),
            redirect_url: reply.redirect_url.get(),
            transaction: reply.tx_hash.get().filter(|hash| text::is_plain_id(hash)),
            ..Bill::default()
        };
        bill.check(!reply.expires_at.is_bad(), "expiresAt");
        Some(bill)
    }

    /// The first fault stands.
    pub fn check(&mut self, holds: bool, field: &'static str) {
        if !holds {
            self.fault.get_or_insert(Fault::Flaw(field));
        }
    }

    /// Nothing of another merchant's is shown: not its name, its amount, nor that it is paid.
    pub fn disown(&mut self, cause: String) {
        *self = Bill { id: self.id.clone(), fault: Some(Fault::Refused(cause)), ..Bill::default() };
    }

    pub fn is_refused(&self) -> bool {
        matches!(self.fault, Some(Fault::Refused(_)))
    }

    pub fn routes(&self) -> impl Iterator<Item = &Rc<Route>> {
        self.networks.iter().filter_map(|network| network.route.as_ref())
    }

    pub fn route_on(&self, chain_id: u64) -> Option<&Rc<Route>> {
        self.routes().find(|route| route.chain.id == chain_id)
    }

    pub fn network_of(&self, chain_id: u64) -> Option<&Network> {
        self.networks.get(self.network_index(chain_id)?)
    }

    pub fn network_index(&self, chain_id: u64) -> Option<usize> {
        self.networks.iter().position(|network| network.route.as_ref().is_some_and(|route| route.chain.id == chain_id))
    }

    /// What is still to be paid on `network`, before any conversion.
    pub fn due(&self, network: &Network) -> Decimal {
        network.asked.as_ref().map_or(self.amount, |(due, _)| *due)
    }
}

impl Fault {
    /// A sentence for the operator.
    pub fn cause(&self) -> String {
        match self {
            Fault::Refused(cause) | Fault::Misfit(cause) => cause.clone(),
            Fault::Flaw(field) => format!("invoice: {field} is missing or not valid"),
        }
    }
}

impl Network {
    /// Its name in `icons/logos.css`: the chain's id, where it has one.
    pub fn logo(&self) -> String {
        self.route.as_ref().map_or_else(|| logo_of_network(&self.name), |route| route.chain.id.to_string())
    }

    pub fn link_to(&self, transaction: &str) -> Option<String> {
        Some(format!("{}{transaction}", self.transaction_url.as_ref()?))
    }

    pub fn on(route: Route) -> Network {
        let (name, transaction_url) = (route.chain.name.clone(), transaction_url(route.chain.explorer_url.as_deref()));
        Network { name, transaction_url, route: Some(Rc::new(route)), asked: None }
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

pub fn transaction_url(explorer: Option<&str>) -> Option<String> {
    explorer.map(|explorer| format!("{}/tx/", explorer.trim_end_matches('/')))
}

/// For a network with no chain id. "Solana Mainnet" has Solana's.
pub fn logo_of_network(name: &str) -> String {
    name.split([' ', '-', '_']).next().unwrap_or_default().to_ascii_lowercase()
}

pub fn logo_of_token(chain: &Chain, token: &Token) -> String {
    format!("{}:{}", chain.id, hex::encode(token.address.as_slice()))
}
