//! Searches each chain, and reports the answer with the transactions behind it.

use super::find::{Finder, Found};
use super::movement::{Kind, Movement};
use super::sought::Sought;
use super::whereabouts::{Case, answer, unmoved};
use crate::inspection::Inspection;
use paypane_base::config::{Chain, is_dollar};
use paypane_base::value::{B256, hex, money::Units};
use paypane_engine::bill::Bill;
use paypane_evm::chain::quote;
use std::rc::Rc;

const WHERE: &str = "Where the money is";

/// What was learned of a transaction that came with no invoice.
pub(crate) enum Lead {
    /// It paid the invoice with this on-chain id.
    Invoice(B256),
    Told,
    Unknown,
}

impl Inspection<'_> {
    pub(crate) fn chains_to_search(&self) -> Vec<&Rc<Chain>> {
        let chains = &self.config.chains;
        let others = self.config.funding.look_at.iter().filter(|other| chains.iter().all(|it| it.id != other.id));
        chains.iter().chain(others).collect()
    }

    fn finder<'f>(&'f self, chain: &'f Rc<Chain>) -> Finder<'f> {
        let mut routers: Vec<_> =
            chain.router_address.into_iter().chain(chain.router_named_in(&self.listing)).collect();
        routers.dedup();
        Finder { sources: self.sources(chain), chain, routers }
    }

    pub(crate) async fn trace_transaction(&self, hash: B256) -> Result<Lead, String> {
        let mut lead = Ok(Lead::Unknown);
        for chain in self.chains_to_search() {
            let movements = self.finder(chain).transaction(hash).await.unwrap_or_else(|cause| {
                lead = Err(format!("Cannot tell: {} could not be searched. {cause}", chain.name));
                Vec::new()
            });
            let is_ours = |it: &&Movement| {
                self.config.merchants.iter().flat_map(|merchant| &merchant.payees).any(|payee| it.payee == Some(*payee))
            };
            let Some(movement) = movements.iter().find(is_ours).or(movements.first()) else { continue };
            let payee = movement.payee.map_or("its payee".into(), hex::checksummed);
            let sentence = if let Kind::Routed { ids, .. } = &movement.kind {
                for id in ids {
                    if self.look_up(&format!("/v1/invoices/{id}")).await?.is_some() {
                        return Ok(Lead::Invoice(*id));
                    }
                }
                format!("The money is with {payee}, under an id that the API gives no invoice for.")
            } else if let Some(fate) = unmoved(movement) {
                format!("This transaction {fate}.")
            } else {
                let whose = if is_ours(&movement) { ", one of your payees" } else { "" };
                format!("The money is with {payee}{whose}: it came by a plain transfer, which names no invoice.")
            };
            self.warn(WHERE, sentence);
            self.report_movement(movement);
            return Ok(Lead::Told);
        }
        lead
    }

    pub(crate) async fn trace_invoice(&self, sought: &Sought<'_>) {
        let mut found = Found::default();
        for chain in self.chains_to_search() {
            if let Err(cause) = self.finder(chain).search(sought, &mut found).await {
                found.gaps.push(format!("{} could not be searched. {cause}", chain.name));
            }
            let is_payable = sought.id.is_some() && sought.is_payable_on(chain.id);
            if is_payable && self.finder(chain).routers.is_empty() {
                found.gaps.push(format!("The router on {} is not known.", chain.name));
            }
        }
        let Found { movements, mut gaps } = found;
        gaps.extend(sought.unlisted.iter().map(|name| format!("The invoice's network \"{name}\" was not searched.")));
        for (is_gap, gap) in [
            (sought.payees.is_empty(), "The invoice gives no address to look at."),
            (sought.since().is_none(), "The invoice does not say when it was made."),
            (
                sought.given.is_some_and(|hash| movements.iter().all(|movement| movement.hash != hash)),
                "No RPC of the config knows the payer's transaction: it was never sent, was replaced, or is on another \
                 chain.",
            ),
        ] {
            gaps.extend(is_gap.then(|| gap.into()));
        }
        let mut cases = Vec::new();
        for movement in &movements {
            let chain = &movement.chain;
            let is_watched = match (&movement.kind, chain.router_named_in(&self.listing)) {
                (Kind::Routed { router, .. }, Some(named)) => *router == named || chain.router_differs_from_api,
                _ => true,
            };
            cases.push(Case { sought, movement, due: self.due_in(sought.bill, movement).await, is_watched });
        }
        cases.retain(Case::matters);
        cases.sort_by_key(Case::rank);
        let (verdict, text) = answer(sought, &cases, &gaps);
        self.report(verdict, WHERE, text);
        for case in cases {
            self.report_movement(case.movement);
        }
    }

    fn report_movement(&self, movement: &Movement) {
        self.pass(&format!("A real transaction on {}", movement.chain.name), movement.facts());
    }

    async fn due_in(&self, bill: &Bill, movement: &Movement) -> Option<Units> {
        let token = movement.known_token()?;
        if !is_dollar(&bill.currency) {
            None
        } else if is_dollar(&token.symbol) || token.is_dollar {
            bill.amount.to_units(token.decimals)
        } else {
            let quote = quote::read(&self.reader(&movement.chain), token, bill.amount, self.now()).await;
            Some(quote.ok().filter(|_| token.floats())?.bare(bill.amount, token))
        }
    }
}
