//! Checks one invoice or plan as its page would, without paying it, and says what has become of its money.

use crate::clue::{Clue, NOT_AN_ID};
use crate::finding::{Finding, Kind, Verdict};
use crate::inspection::Inspection;
use crate::rehearsal::{Rehearsal, UNKNOWN_ABI, is_unlisted_token, sample_payment};
use crate::token::Attempted;
use crate::trace::{Lead, Sought, moment};
use paypane_base::abi::{revert::Refusal, router::Payment};
use paypane_base::json::{self, Fields, List, Loose, Value};
use paypane_base::ports::Ports;
use paypane_base::value::{Address, B256, hex, text};
use paypane_engine::bill::{Bill, Fault, Route, Status};
use paypane_router::Terms;
use serde::Deserialize;

/// What the check reads of an invoice besides what its page does.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct InvoiceReply {
    kind: Loose<String>,
    merchant_id: Loose<String>,
    merchant_receiving_addresses: Value,
    destinations: List<DestinationReply>,
    transactions: List<TransactionReply>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct DestinationReply {
    network: Loose<String>,
    chain_id: Loose<u64>,
    address: Loose<Address>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct TransactionReply {
    hash: Loose<B256>,
}

struct Invoice {
    bill: Bill,
    /// `None` for a deposit.
    terms: Option<Terms>,
    reply: InvoiceReply,
}

/// `written` is an id or a link, a transaction's hash, or a payer's details for support.
pub async fn inspect(ports: &Ports, written: &str) -> Vec<Finding> {
    let clue = Clue::read(written);
    let Some(id) = &clue.id else { return vec![Finding::new(Verdict::Warn, "Id", NOT_AN_ID)] };
    let inspection = match Inspection::begin(ports).await {
        Ok(inspection) => inspection,
        Err(finding) => return vec![finding],
    };
    if let Some(problem) = &clue.problem {
        inspection.pass("The payer's page", format!("It showed: {problem}."));
    }
    // A wrong id says nothing of the site, so it is no problem of the site's.
    if let Err(cause) = inspection.follow(id, clue.transaction).await {
        inspection.warn(&text::shorten(id), cause);
    }
    inspection.finish()
}

impl Inspection<'_> {
    async fn follow(&self, id: &str, hash: Option<B256>) -> Result<(), String> {
        let mut found = self.find_invoice(id).await;
        if let Some(hash) = hash.filter(|_| !matches!(found, Ok(Some(_)))) {
            match self.trace_transaction(hash).await? {
                Lead::Invoice(id) => found = self.find_invoice(&hex::encode(id.as_slice())).await,
                Lead::Told => return found.map(drop),
                Lead::Unknown => {}
            }
        }
        if let Some(invoice) = found? {
            self.check_invoice(&invoice, hash).await;
        } else if let Some(reply) = self.look_up(&format!("/v1/plans/{id}")).await? {
            self.check_plan(&reply).await;
        } else {
            let hash = if hash.is_some() { ", and no RPC of the config knows such a transaction" } else { "" };
            return Err(format!("The API gives no invoice and no plan of this id{hash}."));
        }
        Ok(())
    }

    async fn find_invoice(&self, id: &str) -> Result<Option<Invoice>, String> {
        let Some(record) = self.look_up(&format!("/v1/invoices/{id}")).await? else { return Ok(None) };
        let reply: InvoiceReply = json::read(&record).unwrap_or_default();
        let read = if reply.kind.get().as_deref() == Some("deposit") {
            paypane_deposit::read_bill(&record, &self.config).map(|bill| (bill, None))
        } else {
            paypane_router::read_invoice(&record, &self.config).map(|(bill, terms)| (bill, Some(terms)))
        };
        let is_it = |(bill, terms): &(Bill, Option<Terms>)| {
            bill.id.eq_ignore_ascii_case(id) || terms.as_ref().is_some_and(|it| id.parse() == Ok(it.on_chain_id))
        };
        let (bill, terms) = read.filter(is_it).ok_or("The API answered with something other than this invoice.")?;
        Ok(Some(Invoice { bill, terms, reply }))
    }

    async fn check_invoice(&self, invoice: &Invoice, given: Option<B256>) {
        let Invoice { bill, terms, reply } = invoice;
        if let Some(Fault::Refused(cause)) = &bill.fault {
            let id = reply.merchant_id.label(64).filter(|id| self.config.refusal_of(id).is_some());
            let advice = id.map_or("If that is yours, add it to payees in config.json.".into(), |id| {
                format!("If you are that merchant, put \"{id}\" as the id in merchants in config.json.")
            });
            return self.fail("Invoice", format!("This site refuses it ({cause}). {advice}"));
        }
        let is_open = bill.status == Status::Open && bill.expires_at.is_none_or(|end| end > self.now());
        let verdict = if is_open || bill.status == Status::Paid { Verdict::Pass } else { Verdict::Warn };
        self.report(verdict, "Invoice", summary(bill));
        let sought = self.sought(invoice, given);
        let has_fitting_keys = terms.is_none() || self.check_network_names(&sought);
        match (&bill.fault, terms) {
            (Some(fault), _) if has_fitting_keys => {
                let verdict = if is_open { Verdict::Fail } else { Verdict::Warn };
                self.report(verdict, "Invoice", format!("This page cannot take it ({}).", fault.cause()));
            }
            (None, Some(terms)) if is_open => {
                for route in bill.routes() {
                    self.try_route(bill, terms, route).await;
                }
            }
            (None, None) if is_open => {
                let text = "It is paid to an address, which leaves nothing to simulate. Try it with a small payment.";
                self.pass("Deposit", text);
            }
            _ => {}
        }
        self.trace_invoice(&sought).await;
    }

    /// Where its money could have gone, also where this page could not have taken it.
    fn sought<'i>(&self, Invoice { bill, terms, reply }: &'i Invoice, given: Option<B256>) -> Sought<'i> {
        let id = terms.as_ref().map(|terms| terms.on_chain_id);
        let mut counted: Vec<_> = reply.transactions.0.iter().filter_map(|it| it.hash.get()).collect();
        counted.extend(bill.transaction.as_ref().and_then(|hash| hash.parse::<B256>().ok()));
        let given = given.filter(|hash| Some(*hash) != id);
        let mut sought = Sought { bill, id, counted, given, payees: Vec::new(), unlisted: Vec::new() };
        let mut place = |name: String, chain_id: Option<u64>, payee: Option<Address>| {
            sought.payees.extend(payee.map(|payee| (chain_id, payee)));
            sought.unlisted.extend(chain_id.zip(payee).is_none().then_some(name));
        };
        for (key, payee) in reply.merchant_receiving_addresses.entries().into_iter().filter(|it| !it.1.is_absent()) {
            let chain = self.config.chains.iter().find(|chain| chain.key.eq_ignore_ascii_case(key));
            place(text::clean(key, 40), chain.map(|chain| chain.id), payee.address());
        }
        for DestinationReply { network, chain_id, address } in &reply.destinations.0 {
            let chain_id = chain_id.get().filter(|id| self.chains_to_search().iter().any(|chain| chain.id == *id));
            place(network.label(40).unwrap_or_default(), chain_id, address.get());
        }
        sought
    }

    /// The config's own `key` is never shown, since people put their API key there.
    fn check_network_names(&self, sought: &Sought) -> bool {
        let mut fits = true;
        for chain in self.config.chains.iter().filter(|it| !sought.is_payable_on(it.id)) {
            let subject = &format!("{}: the network's name", chain.name);
            if sought.unlisted.is_empty() {
                self.warn(subject, "This invoice cannot be paid there, so that chain was not tried with it.");
            } else {
                let text = format!(
                    "The invoice calls its network \"{}\". If that is this chain, put that name as \"key\" in its entry \
                     of chains in config.json. It is not your API key, which never goes in that file.",
                    sought.unlisted.join("\" or \"")
                );
                self.fail(subject, text);
                fits = false;
            }
        }
        fits
    }

    async fn try_route(&self, bill: &Bill, terms: &Terms, route: &Route) {
        let (chain, subject) = (&*route.chain, &route.chain.name);
        match self.dry_run_route(terms, route).await {
            Err(cause) if cause == UNKNOWN_ABI => self.add(Kind::UnknownRouter, subject, Err(cause)),
            Err(cause) => self.fail(subject, cause),
            Ok(None) => self.warn(subject, "The router has already taken a payment with this invoice's id."),
            Ok(router) => {
                let symbols: Vec<_> = route.tokens.iter().map(|token| token.symbol.as_str()).collect();
                self.pass(subject, format!("It pays {}, in {}.", hex::checksummed(route.payee), symbols.join(", ")));
                let (payee, dollars) = (Some(route.payee), bill.amount);
                self.try_tokens(&Attempted { chain, router, terms, payee, dollars, is_made_up: false }, &route.tokens)
                    .await;
            }
        }
    }

    /// Returns the router, unless the invoice's id is used.
    async fn dry_run_route(&self, terms: &Terms, route: &Route) -> Result<Option<Address>, String> {
        let chain = &route.chain;
        self.judge_router(chain).await?;
        let router = self.router_of(chain)?;
        for token in route.tokens.iter().filter(|token| !token.is_swapped()) {
            let Payment { amount, payer, .. } = sample_payment(chain, token);
            let payment = Payment { amount, payer, ..terms.payment_in(chain, token, route.payee) };
            let runs = Rehearsal { reader: self.reader(chain), router }.run(&payment).await?;
            if runs.is_used == Some(true) {
                return Ok(None);
            }
            // The account that asks holds nothing, so a refusal by the token itself is expected.
            let refusal = runs.in_time.filter(|it| it.refusal() == Some(Refusal::BadTerms) || is_unlisted_token(it));
            if let Some(refusal) = refusal.filter(|_| !chain.router_abi.is_learned()) {
                return Err(format!("The router refuses it in {}: {}.", token.symbol, refusal.detail()));
            }
        }
        Ok(Some(router))
    }
}

fn summary(bill: &Bill) -> String {
    let state = match bill.status {
        Status::Open => "open",
        Status::Confirming => "confirming",
        Status::Paid => "paid",
        Status::Expired => "expired",
        Status::Cancelled => "cancelled",
        Status::Draft => "a draft",
        Status::Unknown => "in a state that the page does not know",
    };
    let mut text = bill.id.clone();
    text.extend(bill.order.iter().map(|order| format!(", order {order}")));
    text.extend(bill.description.iter().map(|description| format!(", \"{description}\"")));
    let when = match (bill.paid_at, bill.expires_at) {
        (Some(paid), _) => format!(" It was confirmed at {}.", moment(paid)),
        (None, Some(expiry)) => format!(" Its time ends at {}.", moment(expiry)),
        (None, None) => String::new(),
    };
    format!("{text}. The API says that it is {state}, for {} {}.{when}", bill.amount, bill.currency)
}
