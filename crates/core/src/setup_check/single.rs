//! Checks one invoice or plan as its page would, without paying it, and says what has become of its money.

use super::clue::Clue;
use super::rehearsal::{Rehearsal, sample_payment};
use super::token::{Attempted, is_unlisted_token};
use super::trace::{Lead, status_of};
use super::{Finding, Inspection, RPC_STOPPED, Verdict};
use crate::chain::{revert::Refusal, router::Payment};
use crate::config::Config;
use crate::invoice::{Invoice, Route, RouterTerms, Status};
use crate::ports::Ports;
use crate::value::{hex, json::Json, reply, text};
use crate::way::subscription::read_terms;

/// `written` is an id or a link, a transaction's hash, or a payer's details for support.
pub async fn inspect(ports: &Ports, written: &str) -> Vec<Finding> {
    let (mut inspection, clue) = (Inspection::new(ports), Clue::read(written));
    let Some(id) = &clue.id else {
        inspection.report(Verdict::Fail, "Id", "An id has only letters, digits, _ and -.");
        return inspection.findings;
    };
    if let Some(config) = inspection.read_config().await {
        inspection.report_mistakes();
        if let Some(problem) = &clue.problem {
            inspection.report(Verdict::Pass, "The payer's page", &format!("It showed: {problem}."));
        }
        if let Err(cause) = inspection.single(&config, id, &clue).await {
            inspection.report(Verdict::Fail, &text::shorten(id), &cause);
        }
    }
    inspection.findings
}

impl Inspection<'_> {
    async fn single(&mut self, config: &Config, id: &str, clue: &Clue) -> Result<(), String> {
        let mut found = self.find_invoice(config, id).await;
        if let Some(hash) = clue.transaction.filter(|_| !matches!(found, Ok(Some(_)))) {
            match self.trace_transaction(config, hash).await {
                Lead::Invoice(id) => found = self.find_invoice(config, &hex::encode(id.as_slice())).await,
                Lead::Told => return found.map(drop),
                Lead::Unknown => {}
            }
        }
        if let Some((invoice, _)) = found? {
            let is_the_id = |hash: &_| invoice.terms().is_some_and(|terms| terms.on_chain_id == *hash);
            if self.invoice(config, &invoice).await {
                self.trace_invoice(config, &invoice, clue.transaction.filter(|hash| !is_the_id(hash))).await;
            }
        } else if let Some(reply) = self.look_up(config, &format!("/v1/plans/{id}")).await? {
            self.plan(config, &reply).await;
        } else {
            let hash =
                if clue.transaction.is_some() { ", and no chain of the config has such a transaction" } else { "" };
            return Err(format!("The API gives no invoice and no plan of this id{hash}."));
        }
        Ok(())
    }

    /// `None` only when the API says that it has no such thing.
    async fn look_up(&self, config: &Config, path: &str) -> Result<Option<Json>, String> {
        let reply = self.ports.get(&format!("{}{path}", config.api_base_url)).await;
        let reply = reply.ok_or("The API did not answer, so nothing is known of this id. Try again.")?;
        match (reply.status, reply::parse(&reply.body)) {
            (200, Ok(json)) => Ok(Some(json)),
            (200, Err(fault)) => Err(format!("The API answered, but {fault}.")),
            (400 | 404, _) => Ok(None),
            (status, _) => {
                Err(format!("The API answered with the status {status}, so nothing is known of this id. Try again."))
            }
        }
    }

    async fn find_invoice(&self, config: &Config, id: &str) -> Result<Option<(Invoice, Json)>, String> {
        let Some(reply) = self.look_up(config, &format!("/v1/invoices/{id}")).await? else { return Ok(None) };
        let invoice = Invoice::parse(&reply, config).filter(|invoice| invoice.answers_to(id));
        Ok(Some((invoice.ok_or("The API answered with something other than this invoice.")?, reply)))
    }

    /// Only a real invoice shows whether these two settings are right.
    pub(super) async fn keys_and_merchants(&mut self, config: &Config, written: &str) {
        const SUBJECT: &str = "key and merchants";
        let found = match Clue::read(written).id {
            _ if config.chains.is_empty() => return,
            Some(id) => self.find_invoice(config, &id).await.unwrap_or(None),
            None => None,
        };
        let Some((invoice, reply)) = found else {
            let text = "They were not tried, and if either is wrong no invoice can be paid. Make an invoice, and open \
                check.html?invoice=<its id>.";
            return self.report(Verdict::Warn, SUBJECT, text);
        };
        let keys = reply.get("merchantReceivingAddresses").fields().iter().map(|(key, _)| text::clean(key, 40));
        let (_, spare): (Vec<_>, Vec<_>) =
            keys.partition(|key| config.chains.iter().any(|it| it.key.eq_ignore_ascii_case(key)));
        let is_keyless = |key: &&str| {
            invoice.terms().is_some() && reply.get("merchantReceivingAddresses").get_any_case(key).is_absent()
        };
        let untried: Vec<_> = config.chains.iter().map(|chain| chain.key.as_str()).filter(is_keyless).collect();
        let outcome = match invoice.fault() {
            Some(cause) => Err(cause),
            None if untried.is_empty() => Ok((Verdict::Pass, format!("They fit {}.", invoice.id))),
            None if spare.is_empty() => Ok((
                Verdict::Warn,
                format!(
                    "{} names no payee under \"{}\", so that key was not tried.",
                    invoice.id,
                    untried.join("\", \"")
                ),
            )),
            None => Err(format!(
                "chains[].key: the invoice has \"{}\", and the config has \"{}\".",
                spare.join("\", \""),
                untried.join("\", \"")
            )),
        };
        self.conclude(SUBJECT, outcome);
    }

    /// Returns whether its money is worth looking for.
    async fn invoice(&mut self, config: &Config, invoice: &Invoice) -> bool {
        if let Some(cause) = invoice.fault() {
            self.report(Verdict::Fail, "Invoice", &cause);
            return false;
        }
        let is_well = matches!(invoice.status, Status::Open | Status::Paid);
        self.report(if is_well { Verdict::Pass } else { Verdict::Warn }, "Invoice", &status_of(invoice));
        let listing = self.listing(config).await;
        for network in invoice.networks.iter().filter(|_| invoice.status == Status::Open) {
            let outcome = match (invoice.terms(), &network.route) {
                (Some(terms), Some(route)) => self.pay_open_invoice(invoice, terms, route, &listing).await,
                (None, Some(_)) => Ok((Verdict::Pass, "A wallet can pay its address.".into())),
                (_, None) => Ok((Verdict::Pass, "It is paid by address, with no wallet button.".into())),
            };
            self.conclude(&network.name, outcome);
        }
        true
    }

    async fn pay_open_invoice(
        &mut self,
        invoice: &Invoice,
        terms: &RouterTerms,
        route: &Route,
        listing: &Json,
    ) -> Result<(Verdict, String), String> {
        let (chain, outcome) = (&route.chain, self.route(terms, route, listing).await?);
        let attempted = Attempted {
            chain,
            router: Some(chain.router_given(chain.router_named_in(listing))?),
            terms,
            payee: Some(route.payee),
            dollars: invoice.amount,
            is_made_up: false,
            now: self.reader(chain).head().await.or(Err(RPC_STOPPED))?.time,
        };
        for token in &route.tokens {
            let outcome = self.trial_payment(&attempted, token).await;
            self.conclude(&format!("{}: {}", chain.name, token.symbol), outcome);
        }
        Ok(outcome)
    }

    async fn route(&self, terms: &RouterTerms, route: &Route, listing: &Json) -> Result<(Verdict, String), String> {
        let chain = &route.chain;
        self.router(chain, listing).await?;
        let router = chain.router_given(chain.router_named_in(listing))?;
        for token in route.tokens.iter().filter(|token| !token.is_swapped()) {
            let Payment { amount, payer, .. } = sample_payment(chain, token);
            let payment = Payment { amount, payer, ..terms.payment_in(chain, token, route.payee) };
            let runs = Rehearsal { reader: self.reader(chain), router }.run(&payment).await?;
            if runs.is_used == Some(true) {
                return Err("The router has already taken a payment with this invoice's id.".into());
            }
            // The account that asks holds nothing, so a refusal by the token itself is expected.
            let refusal = runs.in_time.filter(|it| it.refusal() == Some(Refusal::BadTerms) || is_unlisted_token(it));
            if let Some(refusal) = refusal.filter(|_| !chain.router_abi.is_learned()) {
                return Err(format!("The router refuses it in {}: {}.", token.symbol, refusal.detail()));
            }
        }
        let symbols: Vec<_> = route.tokens.iter().map(|token| token.symbol.as_str()).collect();
        Ok((Verdict::Pass, format!("It pays {}, in {}.", hex::checksummed(route.payee), symbols.join(", "))))
    }

    async fn plan(&mut self, config: &Config, reply: &Json) {
        let terms = match read_terms(reply, config) {
            Ok(terms) => terms,
            Err(cause) => return self.report(Verdict::Fail, "Plan", &cause),
        };
        let amount = crate::value::money::Decimal::from_units(terms.amount, terms.token.decimals);
        if reply.get("active").is_true() {
            self.report(Verdict::Pass, "Plan", &format!("It is active, at {amount} {} a time.", terms.token.symbol));
        } else {
            self.report(Verdict::Warn, "Plan", "It is not active, so nobody can subscribe.");
        }
        let outcome = self.manager(&terms.chain, &self.listing(config).await, terms.on_chain_id).await;
        self.conclude(&terms.chain.name, outcome);
    }
}
