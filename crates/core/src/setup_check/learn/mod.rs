//! Learns a router whose ABI nobody has from the payments that it has taken. The operator accepts the result: a payer's
//! page never learns by itself.
//!
//! `search` finds payments, and `sample` reads each. `call` and `event` explain their words, `experiments` tries the
//! lesson on the router, and `setting` writes it.

mod call;
mod column;
mod event;
mod experiments;
mod lesson;
mod paid_view;
mod report;
mod sample;
mod search;
mod setting;
#[cfg(test)]
mod tests;
mod wrappers;

pub use setting::Meaning;

use super::dry_payment::Tried;
use super::{Finding, Inspection, UNKNOWN_ABI, Verdict, clue::Clue, sources::Sources};
use crate::abi::signature::Role;
use crate::chain::{proof::Outcome, revert::Revert};
use crate::config::{Chain, Config};
use crate::ports::Ports;
use crate::value::{Address, hex, json::Json};
use lesson::{Lesson, Lessons};
use sample::{PaidInvoice, PassedOver, Sample};
use search::Search;

/// What the operator gave. Each may be left out.
#[derive(Clone, Copy, Default)]
pub struct LearningRequest<'a> {
    /// A paid invoice's id, or its link.
    pub invoice: &'a str,
    pub chain_id: Option<u64>,
    pub address: &'a str,
}

#[derive(Default)]
pub struct Learned {
    pub findings: Vec<Finding>,
    /// The chain that was searched.
    pub chain_id: Option<u64>,
    /// The `router` setting, unless a word of the call is in doubt.
    pub setting: Option<Json>,
    pub meanings: Vec<Meaning>,
}

pub async fn learn_router(ports: &Ports, request: LearningRequest<'_>, on_progress: &dyn Fn(&str)) -> Learned {
    let (mut inspection, mut learned) = (Inspection::new(ports), Learned::default());
    on_progress("Reading the config…");
    if let Some(config) = inspection.read_config().await {
        for cause in inspection.learn(&config, request, on_progress, &mut learned).await.err().unwrap_or_default() {
            inspection.report(Verdict::Fail, "Not learned", &cause);
        }
    }
    Learned { findings: inspection.findings, ..learned }
}

/// Sentences for the operator.
type Refusal = Vec<String>;

fn refusal(cause: impl Into<String>) -> Refusal {
    vec![cause.into()]
}

impl Inspection<'_> {
    async fn learn(
        &mut self,
        config: &Config,
        request: LearningRequest<'_>,
        on_progress: &dyn Fn(&str),
        learned: &mut Learned,
    ) -> Result<(), Refusal> {
        let (ports, endpoints, listing) = (self.ports, Default::default(), self.listing(config).await);
        let sources_on = |chain| Sources { reader: super::reader(ports, &endpoints, chain), config, on_progress };
        let chains: Vec<&Chain> = config
            .chains
            .iter()
            .map(|chain| &**chain)
            .filter(|chain| request.chain_id.is_none_or(|id| id == chain.id))
            .collect();
        let (chain, start) = match request.invoice.trim() {
            "" => (self.likeliest_chain(&chains, &listing).await?, None),
            written => {
                let (chain, start) =
                    find_start(written, chains.iter().map(|chain| sources_on(chain)).collect()).await?;
                (chain, Some(start))
            }
        };
        learned.chain_id = Some(chain.id);
        let router = router_to_learn(chain, &listing, request.address, start.as_ref())?;
        self.warn_unless_watched(chain, &listing, router);

        let mut wanted: Vec<_> = config.merchants.iter().map(|merchant| merchant.id.clone()).collect();
        wanted.extend(
            start.iter().map(|start| start.invoice.merchant_id.clone()).filter(|id| config.merchant(id).is_none()),
        );
        let sources = sources_on(chain);
        let mut search = Search::new(&sources, router, wanted.clone());
        let mut near = None;
        if let Some(Start { invoice, mined }) = &start {
            let sample = Sample::read(invoice, mined, router, chain);
            if let Err(reason @ PassedOver::OtherContract(_)) = sample {
                return Err(refusal(format!(
                    "{} {}, not by the router. Give that address, or another invoice.",
                    invoice.id,
                    reason.reason()
                )));
            }
            near = Some(mined.block);
            search.keep(invoice.on_chain_id, sample);
        }
        search.run(near).await;
        if search.samples.is_empty() {
            let advice = "Give a plain paid invoice's id, or pay one on the provider's own page and try again.";
            return Err(refusal(format!("{} {advice}", search.summary())));
        }
        self.report(if search.stop.is_some() { Verdict::Warn } else { Verdict::Pass }, "Payments", &search.summary());

        let (lesson, results) = self.choose_lesson(&sources, &search.samples, router).await?;
        self.report_lesson(&lesson, &results, chain, &wanted);
        self.report_simulators(chain, Verdict::Warn).await;
        // The invoice that was given is the operator's word that its merchant is wanted.
        let listed = if wanted.len() > config.merchants.len() { &Config::default() } else { config };
        learned.setting = Some(lesson.setting(router, chain, listed));
        learned.meanings = lesson.meanings(&chain.native_symbol);
        Ok(())
    }

    /// The first whose router does not speak the configured ABI, else the first that was learned before.
    async fn likeliest_chain<'c>(&self, chains: &[&'c Chain], listing: &Json) -> Result<&'c Chain, Refusal> {
        for chain in chains.iter().filter(|_| chains.len() > 1) {
            if self.router(chain, listing).await.is_err_and(|cause| cause == UNKNOWN_ABI) {
                return Ok(chain);
            }
        }
        let likeliest = chains.iter().find(|chain| chain.router_abi.is_learned()).or(chains.first());
        likeliest.copied().ok_or(refusal("Add the router's chain to the config first."))
    }

    /// The first function that the router is seen to take, else the first that it may still have.
    async fn choose_lesson(
        &mut self,
        sources: &Sources<'_>,
        samples: &[Sample],
        router: Address,
    ) -> Result<(Lesson, experiments::Results), Refusal> {
        let Lessons { learned, mut complaints } = Lessons::of(samples);
        let newest = samples.iter().filter(|sample| !sample.is_native()).map(|sample| sample.block).max();
        let (has_rivals, mut best) = (learned.len() > 1 || !complaints.is_empty(), None);
        for mut lesson in learned.into_iter().take(4) {
            let mut results = sources.try_out(&mut lesson, router).await.map_err(refusal)?;
            if let Some(fault) =
                lesson.native.as_ref().zip(results.native.as_ref()).and_then(|(it, tried)| fault_of(it, tried))
            {
                (lesson.native, results.native, lesson.native_complaints) = (None, None, vec![fault]);
            }
            let is_newest = newest.is_none_or(|newest| lesson.pay.samples.iter().any(|sample| sample.block == newest));
            // An upgrade may have taken an older function away.
            let answers = matches!(&results.pay, Tried::Ran(Outcome::Reverted(revert)) if *revert != Revert::Silent);
            if let Some(fault) = fault_of(&lesson.pay, &results.pay) {
                complaints.push(fault);
            } else if results.pay.gain().is_some() {
                best = Some((lesson, results));
                break;
            } else if is_newest || answers || !has_rivals {
                best = best.or(Some((lesson, results)));
            }
        }
        let Some(best) = best else {
            complaints
                .extend(complaints.is_empty().then(|| "The router no longer takes the calls that were found.".into()));
            return Err(complaints);
        };
        for complaint in complaints {
            self.report(Verdict::Warn, "Another function was passed over", &complaint);
        }
        Ok(best)
    }
}

/// A router that finds the payee by the invoice's id can do nothing right with a made-up one.
fn fault_of(function: &lesson::Function, tried: &Tried) -> Option<String> {
    let names_payee = function.layout.roles.iter().any(|role| matches!(role, Role::Merchant | Role::MerchantWord(_)));
    let Tried::Ran(Outcome::Wrong(fault)) = tried else { return None };
    names_payee.then(|| format!("In a simulation of the call {}, {fault}.", hex::encode(&function.layout.selector)))
}

/// The invoice that the operator gave, and its transaction.
struct Start {
    invoice: PaidInvoice,
    mined: sample::Mined,
}

async fn find_start<'a>(written: &str, chains: Vec<Sources<'a>>) -> Result<(&'a Chain, Start), Refusal> {
    let id = Clue::read(written).id.ok_or(refusal("An id has only letters, digits, _ and -."))?;
    let first = chains.first().ok_or(refusal("Add the router's chain to the config first."))?;
    let reply = first.invoice(&id).await.map_err(refusal)?.ok_or(refusal(format!("The API has no invoice {id}.")))?;
    let mut reason = PassedOver::NoPayee;
    for sources in chains {
        match PaidInvoice::read(&reply, sources.reader.chain) {
            Ok(invoice) => match sources.mined(&invoice).await.map_err(refusal)? {
                Some(mined) => return Ok((sources.reader.chain, Start { invoice, mined })),
                None => reason = PassedOver::NotOnChain,
            },
            Err(PassedOver::NoPayee) => {}
            Err(PassedOver::Unconfirmed) => {
                return Err(refusal(format!("{id} is not paid, so it has no payment to learn from.")));
            }
            Err(other) => reason = other,
        }
    }
    Err(refusal(format!("{id} {}. Give another paid invoice, or learn from the router's logs.", reason.reason())))
}

/// The API's router comes before a pin, which is most often the published router's.
fn router_to_learn(chain: &Chain, listing: &Json, written: &str, start: Option<&Start>) -> Result<Address, Refusal> {
    if let Some(address) = super::written_address(written).map_err(refusal)? {
        return Ok(address);
    }
    let pinned = chain.router_address;
    let logged = start.and_then(|it| Some(it.mined.logs_naming(&it.invoice.on_chain_id).last()?.0));
    let router =
        pinned.filter(|_| chain.router_differs_from_api).or(chain.router_named_in(listing)).or(pinned).or(logged);
    router.ok_or(refusal(super::NO_ROUTER))
}
