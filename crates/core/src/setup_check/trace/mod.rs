//! Answers "I paid and got nothing": what the API says, what the chains show, and where the money is.

mod find;
mod movement;
mod whereabouts;

use super::sources::Sources;
use super::{Inspection, Verdict};
use crate::chain::quote;
use crate::config::{Chain, Config, is_dollar};
use crate::invoice::{Invoice, Status};
use crate::value::money::Units;
use crate::value::{Address, B256, hex, json::Json};
use find::Finder;
use movement::{Kind, Movement, moment};
use std::rc::Rc;
use whereabouts::{Case, unmoved};

const WHERE: &str = "Where the money is";

/// What was learned of a transaction that came with no invoice.
pub(super) enum Lead {
    /// It paid the invoice with this on-chain id.
    Invoice(B256),
    Told,
    Unknown,
}

impl Inspection<'_> {
    /// Every chain that the config can read, and that answers now.
    async fn readable_chains<'c>(&mut self, config: &'c Config) -> Vec<&'c Rc<Chain>> {
        let mut chains: Vec<&Rc<Chain>> = Vec::new();
        for chain in config.chains.iter().chain(&config.funding.look_at) {
            if chains.iter().any(|known| known.id == chain.id) {
                continue;
            }
            match self.reader(chain).head().await {
                Ok(_) => chains.push(chain),
                Err(cause) => self.report(Verdict::Warn, &chain.name, &format!("It was not searched: {cause}.")),
            }
        }
        chains
    }

    fn finder<'f>(&'f self, config: &'f Config, chain: &'f Rc<Chain>, listing: &Json) -> Finder<'f> {
        let mut routers: Vec<_> = chain.router_address.into_iter().chain(chain.router_named_in(listing)).collect();
        routers.dedup();
        Finder { sources: Sources { reader: self.reader(chain), config, on_progress: &|_| {} }, chain, routers }
    }

    pub(super) async fn trace_transaction(&mut self, config: &Config, hash: B256) -> Lead {
        let listing = self.listing(config).await;
        for chain in self.readable_chains(config).await {
            let movements = self.finder(config, chain, &listing).transaction(hash).await.unwrap_or_default();
            let payees: Vec<_> = config.merchants.iter().flat_map(|merchant| &merchant.payees).collect();
            let is_ours = |movement: &&Movement| movement.payee.is_some_and(|payee| payees.contains(&&payee));
            let Some(movement) = movements.iter().find(is_ours).or(movements.first()) else { continue };
            let payee = movement.payee.map_or("its payee".into(), hex::checksummed);
            let sentence = match movement.kind {
                Kind::Routed { id, .. } if self.record(config, &format!("/v1/invoices/{}", hex::encode(id.as_slice()))).await.is_some() => {
                    return Lead::Invoice(id);
                }
                Kind::Routed { .. } => format!("The money is with {payee}, under an id that the API gives no invoice for."),
                _ => unmoved(movement).map(Into::into).unwrap_or_else(|| {
                    let whose = if is_ours(&movement) { ", one of your payees" } else { "" };
                    format!("The money is with {payee}{whose}: it came by a plain transfer, which skips the router and names no invoice.")
                }),
            };
            self.report(Verdict::Warn, WHERE, &sentence);
            self.report(Verdict::Pass, &format!("On {}", chain.name), &movement.facts());
            return Lead::Told;
        }
        Lead::Unknown
    }

    /// `given` is a transaction that the payer says is theirs.
    pub(super) async fn trace_invoice(&mut self, config: &Config, invoice: &Invoice, given: Option<B256>) {
        let listing = self.listing(config).await;
        let payees: Vec<_> =
            invoice.networks.iter().filter_map(|network| Some(network.route.as_ref()?.payee)).collect();
        let counted = invoice.transaction.as_deref().and_then(|hash| Json::from(hash).hash());
        let (mut movements, mut used_on, mut gaps) = (Vec::new(), None, Vec::new());
        let chains = self.readable_chains(config).await;
        for chain in &chains {
            let finder = self.finder(config, chain, &listing);
            for hash in given.into_iter().chain(counted) {
                movements.extend(finder.transaction(hash).await.unwrap_or_default());
            }
            match finder.search(invoice, &payees).await {
                Ok(found) => {
                    movements.extend(found.movements);
                    used_on = used_on.or(found.is_used.then_some(&chain.name));
                    gaps.extend(
                        found.read_until.map(|time| format!("{} was read only up to {}.", chain.name, moment(time))),
                    );
                }
                Err(cause) => gaps.push(format!("{} was not read to the end. {cause}", chain.name)),
            }
        }
        let mut cases = Vec::new();
        for movement in &movements {
            let is_watched =
                !matches!(movement.kind, Kind::Routed { router, .. } if !watches(&movement.chain, &listing, router));
            let due = self.due_in(invoice, movement).await;
            cases.push(Case { movement, due, is_watched, was_given: Some(movement.hash) == given });
        }
        // What the payer points at comes first, unless it moved nothing and something else did.
        cases.sort_by_key(|case| {
            (
                !(case.was_given && case.movement.has_moved_money()),
                Some(case.movement.hash) != counted,
                case.rank(&payees),
            )
        });
        let names = chains.iter().map(|chain| chain.name.as_str()).collect::<Vec<_>>().join(" or ");
        let sentence = match (cases.first(), used_on) {
            (Some(case), _) => case.sentence(invoice, &payees),
            (None, Some(chain)) => format!(
                "The router on {chain} has taken a payment with this id, which was not found: ask the payer for its hash."
            ),
            (None, None) if invoice.status == Status::Paid => {
                "The API says that it is paid, in a transaction that no RPC of the config shows.".into()
            }
            (None, None) if chains.is_empty() || payees.is_empty() => {
                "No chain of the config could be searched for it: look up its address at a block explorer.".into()
            }
            (None, None) => format!(
                "No payment was found on {names}, so the money is most likely still with the payer: ask for the transaction's hash."
            ),
        };
        let is_settled = cases.first().map_or(invoice.status == Status::Open && used_on.is_none(), |case| {
            invoice.status == Status::Paid && Some(case.movement.hash) == counted
        });
        self.report(if is_settled { Verdict::Pass } else { Verdict::Warn }, WHERE, &sentence);
        let mut shown = Vec::new();
        for Case { movement, .. } in cases {
            if !shown.contains(&movement.hash) {
                shown.push(movement.hash);
                self.report(Verdict::Pass, &format!("On {}", movement.chain.name), &movement.facts());
            }
        }
        if given.is_some_and(|hash| !shown.contains(&hash)) {
            gaps.push("No chain of the config knows the payer's transaction. It was never sent, was replaced, or is on another chain.".into());
        }
        for gap in gaps {
            self.report(Verdict::Warn, "Not found", &gap);
        }
    }

    async fn due_in(&self, invoice: &Invoice, movement: &Movement) -> Option<Units> {
        let (token, reader) = (movement.known_token()?, self.reader(&movement.chain));
        if let Some(destination) =
            invoice.network_of(movement.chain.id).and_then(|network| network.destination.as_ref())
        {
            return destination.due.plus(destination.received)?.to_units(token.decimals);
        }
        if is_dollar(&token.symbol) || !token.floats() && invoice.network_of(movement.chain.id).is_some() {
            return invoice.amount.to_units(token.decimals);
        }
        let now = reader.head().await.ok()?.time;
        let quote = quote::read(&reader, token, invoice.amount, now).await.ok().filter(|_| token.floats())?;
        Some(quote.bare(invoice.amount, token))
    }
}

fn watches(chain: &Chain, listing: &Json, router: Address) -> bool {
    chain.router_differs_from_api || chain.router_named_in(listing).is_none_or(|named| named == router)
}

pub(super) fn status_of(invoice: &Invoice) -> String {
    let state = match invoice.status {
        Status::Open => "open",
        Status::Confirming => "confirming",
        Status::Paid => "paid",
        Status::Expired => "expired",
        Status::Cancelled => "cancelled",
        Status::Draft => "a draft",
        Status::Unknown => "in a state that the page does not know",
    };
    let when = match (invoice.paid_at, invoice.expires_at) {
        (Some(paid), _) => format!(" It was confirmed at {}.", moment(paid)),
        (None, Some(expiry)) => format!(" Its time ends at {}.", moment(expiry)),
        (None, None) => String::new(),
    };
    format!("The API says that it is {state}, for {} {}.{when}", invoice.amount, invoice.currency)
}
