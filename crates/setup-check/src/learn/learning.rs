//! From the owner's request to a setting.

use super::experiments::Results;
use super::lesson::{Function, Lesson, Lessons};
use super::sample::{Mined, PaidInvoice, PassedOver, Sample};
use super::search::Search;
use super::setting::Meaning;
use super::words::distinct;
use crate::clue::{Clue, NOT_AN_ID};
use crate::dry_payment::gain_in;
use crate::finding::{Finding, Verdict};
use crate::inspection::{Inspection, NO_CHAIN, NO_ROUTER, written_address};
use crate::rehearsal::UNKNOWN_ABI;
use crate::sources::Sources;
use paypane_base::abi::{revert::Revert, signature::Role};
use paypane_base::config::{Chain, Config};
use paypane_base::json::Value;
use paypane_base::ports::Ports;
use paypane_base::value::{Address, hex, text};
use paypane_evm::chain::proof::Outcome;
use serde::Serialize;

/// With the waits between them, about a minute.
const TRIES: u32 = 7;
/// A search may make hundreds of queries.
const PAUSE: i64 = 100;
const MAX_INVOICES: usize = 50;

/// What the owner gave. Each may be left out.
#[derive(Clone, Copy, Default)]
pub struct LearningRequest<'a> {
    /// Paid invoices' ids or links, with spaces or commas between them. With two or more, no logs are searched.
    pub invoices: &'a str,
    pub chain_id: Option<u64>,
    pub address: &'a str,
}

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Learned {
    pub findings: Vec<Finding>,
    /// The chain that was searched.
    pub chain_id: Option<u64>,
    /// The `router` setting, unless a word of the call is in doubt.
    pub setting: Option<Value>,
    pub meanings: Vec<Meaning>,
}

pub async fn learn_router(ports: &Ports, request: LearningRequest<'_>, on_progress: &dyn Fn(&str)) -> Learned {
    on_progress("Reading the config…");
    let mut learned = Learned::default();
    let inspection = match Inspection::begin(ports).await {
        Ok(inspection) => inspection,
        Err(finding) => return Learned { findings: vec![finding], ..learned },
    };
    for cause in inspection.learn(request, on_progress, &mut learned).await.err().unwrap_or_default() {
        inspection.fail("Not learned", cause);
    }
    Learned { findings: inspection.finish(), ..learned }
}

/// Sentences for the owner.
type Refusal = Vec<String>;

fn refusal(cause: impl Into<String>) -> Refusal {
    vec![cause.into()]
}

impl Inspection<'_> {
    async fn learn(
        &self,
        request: LearningRequest<'_>,
        on_progress: &dyn Fn(&str),
        learned: &mut Learned,
    ) -> Result<(), Refusal> {
        let (config, sources_on) =
            (&self.config, |chain| Sources { tries: TRIES, pause: PAUSE, on_progress, ..self.sources(chain) });
        let chains = config.chains.iter().map(|chain| &**chain);
        let mut chains: Vec<_> = chains.filter(|chain| request.chain_id.is_none_or(|id| id == chain.id)).collect();
        let written = request.invoices.split(|letter: char| letter.is_whitespace() || ",;".contains(letter));
        let written = distinct(written.filter(|written| !written.is_empty()).take(MAX_INVOICES));
        let (mut starts, mut complaints) = (Vec::new(), Vec::new());
        for written in &written {
            match find_start(written, chains.iter().map(|chain| sources_on(chain)).collect()).await {
                // The first payment settles the chain.
                Ok((chain, start)) => {
                    chains = vec![chain];
                    starts.push(start);
                }
                Err(complaint) => complaints.push(complaint),
            }
        }
        if starts.is_empty() && !complaints.is_empty() {
            return Err(complaints);
        }
        complaints.into_iter().for_each(|complaint| self.warn("Left out", complaint));
        let chain = self.likeliest_chain(&chains).await?;
        learned.chain_id = Some(chain.id);
        let router = router_to_learn(chain, &self.listing, request.address, starts.first())?;
        self.warn_unless_watched(chain, router);
        self.detail("Learning", format!("Chain {}, router {}.", chain.id, hex::checksummed(router)));

        let listed = config.merchants.iter().map(|merchant| merchant.id.clone());
        let given = starts.iter().map(|start| start.invoice.merchant_id.clone());
        let wanted = distinct(listed.chain(given.filter(|id| config.merchant(id).is_none())));
        let sources = sources_on(chain);
        let mut search = Search::new(&sources, router, wanted.clone());
        for Start { invoice, mined } in &starts {
            let sample = Sample::read(invoice, mined, router, chain);
            if let Err(reason @ PassedOver::OtherContract(_)) = sample {
                let (id, reason) = (&invoice.id, reason.reason());
                return Err(refusal(format!(
                    "{id} {reason}, not by the router. Give that address, or another invoice."
                )));
            }
            if !search.has_kept(&invoice.on_chain_id) {
                search.keep(invoice.on_chain_id, sample);
            }
        }
        if written.len() < 2 {
            search.run(starts.first().map(|start| start.mined.block)).await;
        }
        self.report_samples(&search.samples);
        if search.samples.is_empty() {
            let advice = "Give the ids of two invoices that were paid on the provider's own page.";
            return Err(refusal(format!("{} {advice}", search.summary())));
        }
        self.report(if search.stop.is_some() { Verdict::Warn } else { Verdict::Pass }, "Payments", search.summary());

        let (lesson, results) = self.choose_lesson(&sources, &search.samples, router).await?;
        self.report_lesson(&lesson, &results, chain, &wanted);
        // The invoice that was given is the owner's word that its merchant is wanted.
        let listed = if wanted.len() > config.merchants.len() { &Config::default() } else { config };
        learned.setting = Some(lesson.setting(router, chain, listed));
        learned.meanings = lesson.meanings(&chain.native_symbol);
        Ok(())
    }

    /// The first whose router does not speak the configured ABI, else the first that was learned before.
    async fn likeliest_chain<'c>(&self, chains: &[&'c Chain]) -> Result<&'c Chain, Refusal> {
        for chain in chains.iter().filter(|_| chains.len() > 1) {
            if self.judge_router(chain).await.is_err_and(|cause| cause == UNKNOWN_ABI) {
                return Ok(chain);
            }
        }
        let likeliest = chains.iter().find(|chain| chain.router_abi.is_learned()).or(chains.first());
        likeliest.copied().ok_or(refusal(NO_CHAIN))
    }

    /// The first function that the router is seen to take, else the first that it may still have.
    async fn choose_lesson(
        &self,
        sources: &Sources<'_>,
        samples: &[Sample],
        router: Address,
    ) -> Result<(Lesson, Results), Refusal> {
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
            let answers = matches!(&results.pay, Outcome::Reverted(revert) if *revert != Revert::Silent);
            if let Some(fault) = fault_of(&lesson.pay, &results.pay) {
                complaints.push(fault);
            } else if gain_in(&results.pay).is_some() {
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
            self.warn("Another function was passed over", &complaint);
        }
        Ok(best)
    }
}

/// A router that finds the payee by the invoice's id can do nothing right with a made-up one.
fn fault_of(function: &Function, tried: &Outcome) -> Option<String> {
    let names_payee = function.layout.roles.iter().any(|role| matches!(role, Role::Merchant | Role::MerchantWord(_)));
    let Outcome::Wrong(fault) = tried else { return None };
    names_payee.then(|| format!("In a simulation of the call {}, {fault}.", hex::encode(&function.layout.selector)))
}

/// An invoice that the owner gave, and its transaction.
struct Start {
    invoice: PaidInvoice,
    mined: Mined,
}

async fn find_start<'a>(written: &str, chains: Vec<Sources<'a>>) -> Result<(&'a Chain, Start), String> {
    let id = Clue::read(written).id.ok_or_else(|| format!("\"{}\" is no id. {NOT_AN_ID}", text::clean(written, 40)))?;
    let reply = chains.first().ok_or(NO_CHAIN)?.invoice(&id).await?.ok_or(format!("The API has no invoice {id}."))?;
    let mut reason = PassedOver::NoPayee;
    for sources in chains {
        match PaidInvoice::read(&reply, sources.reader.chain) {
            Ok(invoice) => match sources.mined(&invoice).await? {
                Some(mined) => return Ok((sources.reader.chain, Start { invoice, mined })),
                None => reason = PassedOver::NotOnChain,
            },
            Err(PassedOver::NoPayee) => {}
            Err(PassedOver::Unconfirmed) => {
                return Err(format!("{id} is not paid, so it has no payment to learn from."));
            }
            Err(other) => reason = other,
        }
    }
    Err(format!("{id} {}. Give another paid invoice.", reason.reason()))
}

/// The API's router comes before a pin, which is most often the published router's.
fn router_to_learn(chain: &Chain, listing: &Value, written: &str, start: Option<&Start>) -> Result<Address, Refusal> {
    if let Some(address) = written_address(written).map_err(refusal)? {
        return Ok(address);
    }
    let pinned = chain.router_address;
    let logged = start.and_then(|it| Some(it.mined.logs_naming(&it.invoice.on_chain_id).last()?.0));
    let router =
        pinned.filter(|_| chain.router_differs_from_api).or(chain.router_named_in(listing)).or(pinned).or(logged);
    router.ok_or(refusal(NO_ROUTER))
}
