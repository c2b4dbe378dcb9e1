//! Walks back through the router's logs, and keeps the payments that the API confirms.

use super::lesson::Lessons;
use super::sample::{LoggedWords, PaidInvoice, PassedOver, Sample};
use crate::sources::{LogWalk, Sources};
use paypane_base::json::json;
use paypane_base::value::{Address, B256, hex};

/// The search ends at the first pair once it has taught enough, and at the second in any case.
const ENOUGH: Effort = Effort { log_queries: 100, lookups: 50 };
const MOST: Effort = Effort { log_queries: 600, lookups: 250 };
/// Past this many payments, only those of a rare kind are fetched.
const PLENTY: usize = 30;

struct Effort {
    log_queries: u32,
    lookups: u32,
}

pub(super) struct Search<'a> {
    sources: &'a Sources<'a>,
    router: Address,
    /// The merchants that the setting is for.
    wanted: Vec<String>,
    pub samples: Vec<Sample>,
    pub passed_over: Vec<PassedOver>,
    pub blocks_read: u64,
    /// Why it ended early.
    pub stop: Option<String>,
    lookups: u32,
    logs: LogWalk<'a>,
    asked: Vec<B256>,
    /// Which word of an event is the invoice's id, by the event's topic.
    id_places: Vec<(B256, usize)>,
}

/// Blocks that are yet to be read, from `last` down to `floor`.
struct Stretch {
    floor: u64,
    last: u64,
}

impl<'a> Search<'a> {
    pub(super) fn new(sources: &'a Sources<'a>, router: Address, wanted: Vec<String>) -> Search<'a> {
        Search {
            sources,
            router,
            wanted,
            samples: Vec::new(),
            passed_over: Vec::new(),
            blocks_read: 0,
            stop: None,
            lookups: 0,
            logs: LogWalk::new(sources, json!({ "address": router })),
            asked: Vec::new(),
            id_places: Vec::new(),
        }
    }

    pub(super) fn keep(&mut self, id: B256, sample: Result<Sample, PassedOver>) {
        self.asked.push(id);
        match sample {
            Ok(sample) => self.samples.push(sample),
            Err(reason) => self.passed_over.push(reason),
        }
    }

    /// Reads back from the head and, by turns, from `near`, where a merchant's other payments are likely to be.
    pub(super) async fn run(&mut self, near: Option<u64>) {
        self.stop = self.walk(near).await.err();
    }

    async fn walk(&mut self, near: Option<u64>) -> Result<(), String> {
        let head = self.sources.block(None).await?.number;
        let mut stretches = match near
            .map(|block| block + self.sources.reader.chain.max_log_range.min(1000))
            .filter(|block| *block < head)
        {
            Some(block) => vec![Stretch { floor: 0, last: block }, Stretch { floor: block + 1, last: head }],
            None => vec![Stretch { floor: 0, last: head }],
        };
        while !stretches.is_empty() && !self.is_done() {
            let Stretch { floor, last } = stretches.remove(0);
            let (blocks, logs) = self.logs.read(|span| last.saturating_sub(span - 1).max(floor)..=last).await?;
            let first = *blocks.start();
            self.blocks_read += last - first + 1;
            stretches.extend((first > floor).then(|| Stretch { floor, last: first - 1 }));
            for log in logs.iter().rev().filter_map(LoggedWords::of) {
                if !self.is_done_looking_up() {
                    self.look_up(&log).await?;
                }
            }
            self.show_progress();
        }
        Ok(())
    }

    /// Any word that is too long for an address may be the invoice's id.
    async fn look_up(&mut self, log: &LoggedWords) -> Result<(), String> {
        let known_place = self.id_places.iter().find(|(topic, _)| *topic == log.topic).map(|(_, place)| *place);
        let may_be_id = |(place, word): &(usize, &B256)| {
            known_place.map_or(Address::from_word(**word).into_word() != **word, |known| known == *place)
        };
        let candidates: Vec<_> = log.words.iter().enumerate().filter(may_be_id).take(4).collect();
        if let Some((place, _)) = candidates.iter().find(|(_, word)| self.has_kept(word)) {
            self.id_places.extend(known_place.is_none().then_some((log.topic, *place)));
            return Ok(());
        }
        let mut has_asked = false;
        for (place, id) in candidates {
            if self.asked.contains(id) {
                continue;
            }
            (has_asked, self.lookups) = (true, self.lookups + 1);
            self.asked.push(*id);
            self.show_progress();
            let Some(reply) = self.sources.invoice(&hex::encode(id.as_slice())).await? else { continue };
            self.id_places.extend(known_place.is_none().then_some((log.topic, place)));
            match PaidInvoice::read(&reply, self.sources.reader.chain) {
                Ok(invoice) if invoice.on_chain_id != *id => self.keep(*id, Err(PassedOver::Unconfirmed)),
                Ok(invoice) if self.samples.len() >= PLENTY && !self.is_rare(&invoice) => {}
                Ok(invoice) => self.keep(*id, self.sources.sample(&invoice, self.router).await?),
                Err(reason) => self.keep(*id, Err(reason)),
            }
            return Ok(());
        }
        self.passed_over.extend(has_asked.then_some(PassedOver::Unconfirmed));
        Ok(())
    }

    pub(super) fn has_kept(&self, id: &B256) -> bool {
        self.samples.iter().any(|sample| sample.payment.invoice_id == *id)
    }

    fn is_rare(&self, invoice: &PaidInvoice) -> bool {
        let are_few = |is_alike: &dyn Fn(&Sample) -> bool| self.samples.iter().filter(|it| is_alike(it)).count() < 3;
        let is_wanted = self.wanted.iter().any(|id| id.eq_ignore_ascii_case(&invoice.merchant_id));
        is_wanted && are_few(&|sample| sample.merchant_id == invoice.merchant_id)
            || are_few(&|sample| sample.payment.token == invoice.token)
            || invoice.referrer_fee_bps > 0 && are_few(&|sample| sample.payment.referrer_fee_bps > 0)
    }

    fn is_done(&self) -> bool {
        let queries = self.logs.queries;
        self.is_done_looking_up() || queries >= MOST.log_queries || queries >= ENOUGH.log_queries && self.has_enough()
    }

    fn is_done_looking_up(&self) -> bool {
        self.lookups >= MOST.lookups || self.lookups >= ENOUGH.lookups && self.has_enough()
    }

    fn has_enough(&self) -> bool {
        let lessons = Lessons::of(&self.samples);
        lessons.learned.first().is_some_and(|lesson| self.wanted.iter().all(|id| lesson.covers(id)))
    }

    fn show_progress(&self) {
        let (blocks, lookups, found) = (self.blocks_read, self.lookups, self.samples.len());
        (self.sources.on_progress)(&format!(
            "Searching. Blocks read: {blocks}. Ids looked up: {lookups}. Payments found: {found}."
        ));
    }
}
