//! Checks one invoice or plan as its page would, without paying it.

use super::chain::is_unlisted_token;
use super::dry_payment::DryPayment;
use super::rehearsal::{ANYONE, Rehearsal, TEN_MINUTES, sample_payment};
use super::{Finding, Inspection, RPC_STOPPED, Verdict};
use crate::chain::{quote, revert::Refusal, router::Payment};
use crate::config::{Config, Token};
use crate::invoice::{Invoice, Route, RouterTerms, Status};
use crate::ports::Ports;
use crate::value::{hex, json::Json, text};
use crate::way::subscription::read_terms;

/// `written` is an id, or a link that ends in one.
pub async fn inspect(ports: &Ports, written: &str) -> Vec<Finding> {
    let mut inspection = Inspection::new(ports);
    let Some(id) = id_in(written) else {
        inspection.report(Verdict::Fail, "Id", "An id has only letters, digits, _ and -.");
        return inspection.findings;
    };
    if let Some(config) = inspection.read_config().await {
        inspection.single(&config, &id).await;
    }
    inspection.findings
}

pub(super) fn id_in(written: &str) -> Option<String> {
    let path = written.split('#').next().unwrap_or_default().trim().trim_end_matches('/');
    Some(crate::launch::bare_id(path.rsplit(['/', '=']).next().unwrap_or_default())).filter(|id| text::is_plain_id(id))
}

impl Inspection<'_> {
    async fn single(&mut self, config: &Config, id: &str) {
        let reply = self.record(config, &format!("/v1/invoices/{id}")).await;
        if let Some(invoice) = reply.and_then(|reply| Invoice::parse(&reply, config)).filter(|it| it.answers_to(id)) {
            self.invoice(config, &invoice).await;
        } else if let Some(reply) = self.record(config, &format!("/v1/plans/{id}")).await {
            self.plan(config, &reply).await;
        } else {
            self.report(Verdict::Fail, id, "The API gives no invoice and no plan of this id.");
        }
    }

    async fn invoice(&mut self, config: &Config, invoice: &Invoice) {
        if let Some(cause) = invoice.fault() {
            return self.report(Verdict::Fail, "Invoice", &cause);
        }
        if invoice.status != Status::Open {
            let state = if invoice.status == Status::Paid { "It is paid" } else { "It is not open" };
            return self.report(Verdict::Warn, "Invoice", &format!("{state}, so there is nothing to pay."));
        }
        self.report(Verdict::Pass, "Invoice", &format!("It is open, for {} {}.", invoice.amount, invoice.currency));
        let listing = self.listing(config).await;
        for network in &invoice.networks {
            let outcome = match (invoice.terms().zip(network.route.as_ref()), &network.destination) {
                (Some((terms, route)), _) => self.route(terms, route, &listing).await,
                (None, Some(_)) if network.route.is_some() => {
                    Ok((Verdict::Pass, "A wallet can pay its address.".into()))
                }
                (None, _) => Ok((Verdict::Pass, "It is paid by address, with no wallet button.".into())),
            };
            let is_sound = outcome.is_ok();
            self.conclude(&network.name, outcome);
            if let Some((terms, route)) = invoice.terms().zip(network.route.as_ref()).filter(|_| is_sound) {
                for token in &route.tokens {
                    let outcome = self.simulate(invoice, terms, route, token, &listing).await;
                    self.conclude(&format!("{}: {}", network.name, token.symbol), outcome);
                }
            }
        }
    }

    async fn simulate(
        &self,
        invoice: &Invoice,
        terms: &RouterTerms,
        route: &Route,
        token: &Token,
        listing: &Json,
    ) -> Result<(Verdict, String), String> {
        let (chain, reader) = (&route.chain, self.reader(&route.chain));
        let now = reader.head().await.or(Err(RPC_STOPPED))?.time;
        let Ok(quote) = quote::read(&reader, token, invoice.amount, now).await else {
            return Ok((Verdict::Warn, "It has no price now, so it is not offered.".into()));
        };
        let (settled, amount) = match quote.swap.as_ref().zip(chain.swap.as_ref()) {
            Some((route, swap)) => (&*swap.settle_in, route.output),
            None => (token, quote.amount),
        };
        let deadline = now.unsigned_abs() / 1000 + TEN_MINUTES;
        let payment = Payment { amount, payer: ANYONE, deadline, ..terms.payment_in(chain, settled, route.payee) };
        let router = chain.router_given(chain.router_named_in(listing))?;
        let dry = DryPayment { router, payment, sale: terms.sale(invoice), token, quote: &quote };
        dry.conclusion(&dry.run(&reader).await, chain)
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
