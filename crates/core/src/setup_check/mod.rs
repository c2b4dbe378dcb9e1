//! Tells an operator what is wrong with a deployment, and how to mend it. It only reads.

mod chain;
mod clue;
mod describe;
mod dry_payment;
mod learn;
mod plans;
mod rehearsal;
mod single;
mod site;
mod sources;
mod token;
mod trace;

pub use describe::{Trial, outline_abi, try_abi, try_router};
pub use learn::{Learned, LearningRequest, Meaning, learn_router};
pub use single::inspect;

use crate::chain::rpc::{Endpoints, Reader};
use crate::config::{Chain, Config, ConfigError, Mistakes};
use crate::ports::{Ports, Reply};
use crate::value::{Address, hex, json::Json, reply};

const RPC_STOPPED: &str = "The RPC did not answer. Check rpcUrls, and run the check again.";
const NO_ROUTER: &str = "Neither the config nor the API names a router. Give its address.";
const UNKNOWN_ABI: &str = "The contract does not understand the pay call. Learn its call from its payments. Or paste \
    its ABI below, or pin a router that understands it.";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Pass,
    Warn,
    Fail,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    pub verdict: Verdict,
    pub subject: String,
    pub text: String,
}

impl Finding {
    /// Whether learning the router is the first thing to try.
    pub fn calls_for_learning(&self) -> bool {
        self.text == UNKNOWN_ABI
    }
}

struct Inspection<'a> {
    ports: &'a Ports,
    endpoints: Endpoints,
    findings: Vec<Finding>,
    /// What is wrong in the config, and what in it is left out for a slip.
    mistakes: Mistakes,
    slips: Vec<ConfigError>,
}

/// Checks the config, the languages, the API, and each chain's RPCs, router and tokens, and what plans need.
pub async fn run(ports: &Ports) -> Vec<Finding> {
    run_with_invoice(ports, "").await
}

/// The same, with an invoice's id or link at hand to try `key` and `merchants` on.
pub async fn run_with_invoice(ports: &Ports, invoice: &str) -> Vec<Finding> {
    let mut inspection = Inspection::new(ports);
    if let Some(config) = inspection.config().await {
        let english = crate::wording::english();
        inspection.leftovers(&config);
        inspection.pictures(&config).await;
        inspection.languages(&config, "locales/", &english).await;
        for (tag, texts) in config.text.fields() {
            inspection.placeholders(&format!("text.{tag}"), texts, &english.over(&crate::plans::english()));
        }
        let now = inspection.api(&config).await;
        let listing = inspection.listing(&config).await;
        for (index, chain) in config.chains.iter().enumerate() {
            inspection.chain(&config, &format!(".chains[{index}]"), chain, &listing, now).await;
        }
        inspection.keys_and_merchants(&config, invoice).await;
        inspection.plans(&config, &listing).await;
    }
    inspection.findings
}

/// What the check page's own script needs of the config, however many mistakes that has.
pub fn outline_config(file: &[u8]) -> Json {
    let config = Config::read_all(file).map(|(config, ..)| config).unwrap_or_default();
    let chains = config.chains.iter().map(|it| Json::object([("id", it.id.into()), ("name", it.name.as_str().into())]));
    let origins =
        config.allowed_origins.iter().filter(|origin| !origin.is_empty()).map(|origin| origin.as_str().into());
    Json::object([
        ("chains", Json::List(chains.collect())),
        ("pairing", config.pairing_settings().into()),
        ("allowedOrigins", Json::List(origins.collect())),
    ])
}

/// The symbols of the tokens that the page does not offer, since their peg does not hold.
pub fn mispegged_tokens(config: &Config) -> impl Iterator<Item = &String> {
    let tokens =
        config.chains.iter().flat_map(|chain| chain.tokens.iter().filter(|token| chain.mispeg(token).is_some()));
    tokens.map(|token| &token.symbol)
}

impl Inspection<'_> {
    fn new(ports: &Ports) -> Inspection<'_> {
        Inspection {
            ports,
            endpoints: Endpoints::default(),
            findings: Vec::new(),
            mistakes: Mistakes::default(),
            slips: Vec::new(),
        }
    }

    fn reader<'a>(&'a self, chain: &'a Chain) -> Reader<'a> {
        reader(self.ports, &self.endpoints, chain)
    }

    /// For a router that is about to be pinned.
    fn warn_unless_watched(&mut self, chain: &Chain, listing: &Json, router: Address) {
        let router_differs_from_api = chain.router_differs_from_api && chain.router_address == Some(router);
        let pinned = Chain { router_address: Some(router), router_differs_from_api, ..chain.clone() };
        if let Err(cause) = pinned.router_given(chain.router_named_in(listing)) {
            self.report(Verdict::Warn, "Address", &cause);
        }
    }

    /// An error is a failure.
    fn conclude(&mut self, subject: &str, outcome: Result<(Verdict, String), String>) {
        let (verdict, text) = outcome.unwrap_or_else(|text| (Verdict::Fail, text));
        self.report(verdict, subject, &text);
    }

    fn report(&mut self, verdict: Verdict, subject: &str, text: &str) {
        self.findings.push(Finding { verdict, subject: subject.into(), text: text.into() });
    }

    /// As much of it as can be read.
    async fn read_config(&mut self) -> Option<Config> {
        let Some(reply) = self.ports.get("config.json").await.filter(|reply| reply.status == 200) else {
            self.report(Verdict::Fail, "Config", "config.json could not be downloaded. Put it beside index.html.");
            return None;
        };
        let read = Config::read_all(&reply.body).map_err(|error| self.report(Verdict::Fail, "Config", &error.0));
        let config;
        (config, self.mistakes, self.slips) = read.ok()?;
        Some(config)
    }

    fn report_mistakes(&mut self) {
        for mistake in self.mistakes.errors() {
            self.report(Verdict::Fail, "Config", &mistake.0);
        }
    }

    async fn config(&mut self) -> Option<Config> {
        let config = self.read_config().await?;
        self.report_mistakes();
        for slip in std::mem::take(&mut self.slips) {
            self.report(Verdict::Warn, "Config", &format!("{slip}. The default is used in its place."));
        }
        if self.findings.is_empty() {
            self.report(Verdict::Pass, "Config", "config.json is valid.");
        }
        if config.chains.is_empty() {
            self.report(Verdict::Warn, "Config", "It lists no chains, so only a relay's deposit invoices can be paid.");
        }
        if config.allowed_origins.is_empty() {
            self.report(
                Verdict::Warn,
                "Config",
                "allowedOrigins is empty, so no other site gets messages or redirects. Add your shop's origin.",
            );
        }
        if config.takes_any_merchant {
            let text = "merchants is \"any\", so anyone with an account at the API can have their invoice shown under \
                this domain and logo.";
            self.report(Verdict::Warn, "Config", text);
        } else if config.merchants.is_empty() && !config.chains.is_empty() {
            let text = "merchants is missing, so only a relay's deposit invoices can be paid. For a router's invoices \
                and for plans, add \"merchants\": [{ \"id\": \"mer_yours\" }] with your merchant id.";
            self.report(Verdict::Warn, "Config", text);
        }
        Some(config)
    }

    /// Asks for an invoice that does not exist, which a working API says in JSON. Returns the server's time.
    async fn api(&mut self, config: &Config) -> Option<i64> {
        let reply = self.ports.get(&format!("{}/v1/invoices/inv_setupcheck", config.api_base_url)).await;
        let (verdict, text) = match &reply {
            None if config.api_base_url.starts_with("http") => (
                Verdict::Fail,
                "No reply that this page may read. Either apiBaseUrl is wrong, the API does not allow this origin (CORS), \
                 or connect-src in your Content-Security-Policy leaves it out. Proxy /v1/ from this host and leave apiBaseUrl empty.",
            ),
            None => (Verdict::Fail, "No reply from /v1/ on this host. Check the proxy to the API."),
            Some(reply) if reply.status >= 500 => (
                Verdict::Fail,
                "The API, or the proxy to it, answers with a server error. Check its address and its logs.",
            ),
            Some(reply) if matches!(reply.status, 400 | 404) && Json::parse(&reply.body).is_ok() => {
                (Verdict::Pass, "The invoice API answers.")
            }
            Some(_) => (
                Verdict::Fail,
                "Something other than the invoice API answers at /v1/invoices/. Proxy that path to the API, or set apiBaseUrl.",
            ),
        };
        self.report(verdict, "API", text);
        let time = reply.as_ref().and_then(Reply::server_time);
        if verdict == Verdict::Pass && time.is_none() {
            self.report(Verdict::Warn, "API", "Its Date header is hidden, so the countdown goes by the chain. Send Access-Control-Expose-Headers: Date, Age, Retry-After.");
        }
        time
    }

    /// The API's `GET /v1/config`, or null.
    async fn listing(&self, config: &Config) -> Json {
        self.record(config, "/v1/config").await.unwrap_or_default()
    }

    async fn record(&self, config: &Config, path: &str) -> Option<Json> {
        let reply = self.ports.get(&format!("{}{path}", config.api_base_url)).await?;
        reply::parse(&reply.body).ok().filter(|_| reply.status == 200)
    }
}

fn reader<'a>(ports: &'a Ports, endpoints: &'a Endpoints, chain: &'a Chain) -> Reader<'a> {
    Reader { ports, endpoints, chain, wallet: None }
}

/// The router's address from the form, where it may be left empty.
fn written_address(written: &str) -> Result<Option<Address>, String> {
    let written = Some(written.trim()).filter(|written| !written.is_empty());
    written
        .map(hex::parse_address)
        .transpose()
        .or(Err("The address must be 0x and 40 hex digits, with a valid checksum.".into()))
}
