//! Measures each RPC of a chain, and says what that allows.

use crate::finding::Verdict;
use crate::inspection::Inspection;
use crate::rehearsal::{ANYONE, UNUSED_ID};
use crate::sources::Sources;
use paypane_base::config::Chain;
use paypane_base::json::{Value, json};
use paypane_base::ports::within;
use paypane_base::value::{link::Link, time::DAY};
use paypane_evm::chain::answer::Head;
use paypane_evm::chain::questions::Questions;
use paypane_evm::chain::rpc::ReadError;
use paypane_evm::chain::simulate::Script;

const PUBLIC_ARBITRUM_RPC: &str = "https://arb1.arbitrum.io";
/// The caps that hosted nodes have, in blocks.
const USUAL_RANGES: [u64; 9] = [1, 5, 10, 100, 500, 1000, 2000, 5000, 10_000];
/// With fewer blocks to a query, an invoice's half hour on Arbitrum takes more queries than a payer can wait for.
const SEARCHABLE_RANGE: u64 = 500;
const AGES_IN_DAYS: [i64; 4] = [1, 7, 30, 365];
const PATIENCE: i64 = 5000;
/// The pace of the chain is taken over this many blocks.
const PACED_BLOCKS: u64 = 1000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// The most blocks in a log query, as far as `maxLogRange`. Zero if it gives no logs.
    log_range: u64,
    history: History,
    simulation: Simulation,
}

/// How far back it has blocks and their logs.
#[derive(Clone, Copy, Debug, PartialEq)]
enum History {
    Whole,
    /// At least so many, which may be none.
    Days(i64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Simulation {
    WithEvent,
    ByOverride,
    Unable,
    Unanswered,
}

impl Limits {
    pub(crate) fn can_search(&self) -> bool {
        self.log_range >= SEARCHABLE_RANGE
    }
}

impl Inspection<'_> {
    /// Returns the limits of those that answer.
    pub(crate) async fn check_rpcs(&self, chain: &Chain) -> Vec<Limits> {
        let mut measured = Vec::new();
        for (index, url) in chain.rpc_urls.iter().enumerate() {
            // Never by its URL, which may hold a key.
            let subject = &format!("{}: rpcUrls[{index}]", chain.name);
            if index == 0 && Link::parse(url).is_some_and(|link| link.origin() == PUBLIC_ARBITRUM_RPC) {
                let text = "Arbitrum's public RPC is rate-limited, and is not meant for production. Put an RPC of your \
                    own or of a provider first.";
                self.warn(subject, text);
            }
            match self.measure(chain, url).await {
                Ok(limits) => {
                    let is_whole = limits.can_search() && limits.simulation != Simulation::Unable;
                    self.report(
                        if is_whole { Verdict::Pass } else { Verdict::Warn },
                        subject,
                        describe(&limits, chain),
                    );
                    measured.push(limits);
                }
                Err(ReadError::WrongChain) => {
                    self.fail(subject, format!("It is not on chain {}. Fix chainId or the URL.", chain.id));
                }
                Err(ReadError::Unreachable) => self.fail(
                    subject,
                    "No reply. Check the URL, its CORS setting, and connect-src in your Content-Security-Policy.",
                ),
            }
        }
        let subject = &format!("{}: rpcUrls", chain.name);
        if !measured.is_empty() && measured.iter().all(|limits| limits.simulation == Simulation::Unable) {
            let text = "No RPC can simulate a payment, and the page opens no wallet prompt without that. Add an RPC \
                that has eth_simulateV1, or that heeds state overrides in eth_call.";
            self.fail(subject, text);
        }
        if !measured.is_empty() && !chain.router_abi.has_paid_check() && !measured.iter().any(Limits::can_search) {
            let text = format!(
                "This RPC will not do. The router has no paid check, so the page must search its logs before each \
                 payment. Add an RPC that gives at least {SEARCHABLE_RANGE} blocks of logs at once, and set \
                 maxLogRange no lower."
            );
            self.fail(subject, text);
        }
        measured
    }

    /// Whether this RPC gives the logs from then until now in so many queries.
    pub(crate) async fn gives_logs_since(&self, chain: &Chain, url: &str, time: i64, queries: u32) -> bool {
        let alone = Chain { rpc_urls: vec![url.into()], ..chain.clone() };
        let Ok(head) = self.reader(&alone).head().await else { return false };
        let probe = Probe { head, sources: self.sources(&alone) };
        let blocks = ((head.time - time).max(0) / probe.block_millis().await).unsigned_abs().min(head.number);
        let first = head.number - blocks;
        probe.keeps(first, first + blocks / u64::from(queries)).await
    }

    async fn measure(&self, chain: &Chain, url: &str) -> Result<Limits, ReadError> {
        let alone = Chain { rpc_urls: vec![url.into()], ..chain.clone() };
        let probe = Probe { head: self.reader(&alone).head().await?, sources: self.sources(&alone) };
        let script = Script { from: ANYONE, calls: Vec::new(), pretence: Value::Null };
        let simulation = match probe.sources.reader.simulate(Some(url), &script).await.as_deref() {
            None => Simulation::Unanswered,
            Some([]) => Simulation::Unable,
            Some([run, ..]) if run.logs.is_some() => Simulation::WithEvent,
            Some(_) => Simulation::ByOverride,
        };
        Ok(Limits { log_range: probe.log_range().await, history: probe.history().await, simulation })
    }
}

struct Probe<'a> {
    sources: Sources<'a>,
    head: Head,
}

impl Probe<'_> {
    async fn log_range(&self) -> u64 {
        let takes = async |range: u64| {
            let first = (self.head.number + 1).saturating_sub(range);
            // Twice, since a busy node's refusal looks the same.
            self.has_logs(first, self.head.number).await || self.has_logs(first, self.head.number).await
        };
        let wanted = self.sources.reader.chain.max_log_range;
        if takes(wanted).await {
            return wanted;
        }
        let mut most = 0;
        for range in USUAL_RANGES.into_iter().filter(|range| *range < wanted) {
            if !takes(range).await {
                break;
            }
            most = range;
        }
        most
    }

    async fn block_millis(&self) -> i64 {
        let older =
            self.sources.block_if_kept(self.head.number.saturating_sub(PACED_BLOCKS)).await.unwrap_or(self.head);
        let blocks = i64::try_from(self.head.number.saturating_sub(older.number)).unwrap_or(0);
        (self.head.time - older.time).checked_div(blocks).unwrap_or(0).max(1)
    }

    /// The nearest first, since a node may never answer for logs that are past its index.
    async fn history(&self) -> History {
        let (keeps, block_millis) = (async |number| self.keeps(number, number).await, self.block_millis().await);
        let mut kept = 0;
        for days in AGES_IN_DAYS {
            let Some(number) = self.head.number.checked_sub((days * DAY / block_millis).unsigned_abs()) else { break };
            if !keeps(number).await {
                return History::Days(kept);
            }
            kept = days;
        }
        if keeps(self.head.number.min(1)).await { History::Whole } else { History::Days(kept) }
    }

    async fn keeps(&self, first: u64, last: u64) -> bool {
        let both = async { self.sources.block_if_kept(first).await.is_some() && self.has_logs(first, last).await };
        within(&*self.sources.reader.ports.clock, PATIENCE, Box::pin(both)).await == Some(true)
    }

    async fn has_logs(&self, first: u64, last: u64) -> bool {
        let mut questions = Questions::default();
        let logs = questions.logs(json!({ "address": ANYONE, "topics": [UNUSED_ID] }), first, last);
        self.sources.reader.put(questions).await.is_ok_and(|answers| answers.to(&logs).is_some())
    }
}

fn describe(limits: &Limits, chain: &Chain) -> String {
    let simulation = match limits.simulation {
        Simulation::WithEvent => "It can simulate a payment, with its event.",
        Simulation::ByOverride => "It can simulate a payment by a state override, which shows no event.",
        Simulation::Unable => "It cannot simulate a payment.",
        Simulation::Unanswered => "It did not say whether it can simulate a payment.",
    };
    let logs = match limits.log_range {
        0 => "It gives no logs".into(),
        range if range < chain.max_log_range => {
            format!("It gives {range} blocks of logs at once (set maxLogRange to that)")
        }
        range => format!("It gives {range} blocks of logs at once"),
    };
    let history = match limits.history {
        History::Whole => "back to the first block".into(),
        History::Days(0) => "and has none from a day ago".into(),
        History::Days(1) => "back at least a day".into(),
        History::Days(days) => format!("back at least {days} days"),
    };
    let allows = if limits.can_search() {
        "That is enough to search for a payment, and to learn a router from its recent ones."
    } else {
        "That is too few to search. Learn a router from invoice ids, and trace a payment by its hash. A router needs \
         a paid check, and a plan the relay's list of subscribers."
    };
    format!("{simulation} {logs}, {history}. {allows}")
}
