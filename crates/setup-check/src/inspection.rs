//! One run of the check: the site's config, the API's list of contracts, and what has been found so far.

use crate::finding::{Finding, Judged, Kind, Verdict};
use paypane_base::config::{Chain, Config, ConfigError, Mistakes};
use paypane_base::json::{self, Value};
use paypane_base::ports::{Ports, Reply};
use paypane_base::value::{Address, hex};
use paypane_evm::chain::rpc::{Endpoints, Reader};
use std::cell::RefCell;

pub(crate) const RPC_STOPPED: &str = "The RPC did not answer. Check rpcUrls, and run the check again.";
pub(crate) const NO_ROUTER: &str = "Neither the config nor the API names a router. Give its address.";
pub(crate) const NO_CHAIN: &str = "Add the router's chain to the config first.";

pub(crate) struct Inspection<'a> {
    pub ports: &'a Ports,
    /// As much of it as could be read.
    pub config: Config,
    pub mistakes: Mistakes,
    /// The mistakes that a default stands in for.
    pub harmless: Vec<ConfigError>,
    /// The API's `GET /v1/config`, or null.
    pub listing: Value,
    /// How far the API's clock is ahead of this device's, if it says.
    pub skew: Option<i64>,
    endpoints: Endpoints,
    findings: RefCell<Vec<Finding>>,
}

impl<'a> Inspection<'a> {
    pub(crate) async fn begin(ports: &'a Ports) -> Result<Inspection<'a>, Finding> {
        let failure = |text: &str| Finding::new(Verdict::Fail, "Config", text);
        let file = ports.get("config.json").await.filter(|reply| reply.status == 200);
        let file = file.ok_or_else(|| failure("config.json could not be downloaded. Put it beside index.html."))?;
        let (config, mistakes, harmless) = Config::read_all(&file.body).map_err(|error| failure(&error.0))?;
        let reply = ports.get(&format!("{}/v1/config", config.api_base_url)).await;
        let skew = reply.as_ref().and_then(Reply::server_time).map(|time| time - ports.clock.now());
        let listing = reply.filter(|reply| reply.status == 200).and_then(|reply| json::parse(&reply.body).ok());
        let (listing, endpoints, findings) = (listing.unwrap_or_default(), Endpoints::default(), RefCell::default());
        Ok(Inspection { ports, config, mistakes, harmless, listing, skew, endpoints, findings })
    }

    pub(crate) fn finish(self) -> Vec<Finding> {
        self.findings.into_inner()
    }

    /// Unix milliseconds.
    pub(crate) fn now(&self) -> i64 {
        self.ports.clock.now() + self.skew.unwrap_or(0)
    }

    pub(crate) fn reader<'r>(&'r self, chain: &'r Chain) -> Reader<'r> {
        Reader::new(self.ports, &self.endpoints, chain, None)
    }

    pub(crate) async fn ask_api(&self, path: &str) -> Option<Reply> {
        self.ports.get(&format!("{}{path}", self.config.api_base_url)).await
    }

    /// `None` only when the API says that it has no such thing.
    pub(crate) async fn look_up(&self, path: &str) -> Result<Option<Value>, String> {
        let reply = self.ask_api(path).await;
        let reply = reply.ok_or("The API did not answer, so nothing is known of this id. Try again.")?;
        match (reply.status, json::parse(&reply.body)) {
            (200, Ok(record)) => Ok(Some(record)),
            (200, Err(fault)) => Err(format!("The API answered, but {fault}.")),
            (400 | 404, _) => Ok(None),
            (status, _) => {
                Err(format!("The API answered with the status {status}, so nothing is known of this id. Try again."))
            }
        }
    }

    /// The one that a payer's page would call.
    pub(crate) fn router_of(&self, chain: &Chain) -> Result<Address, String> {
        paypane_router::router_given(chain, chain.router_named_in(&self.listing))
    }

    /// For a router that is about to be pinned.
    pub(crate) fn warn_unless_watched(&self, chain: &Chain, router: Address) {
        let router_differs_from_api = chain.router_differs_from_api && chain.router_address == Some(router);
        let pinned = Chain { router_address: Some(router), router_differs_from_api, ..chain.clone() };
        if let Err(cause) = self.router_of(&pinned) {
            self.warn("Address", cause);
        }
    }

    pub(crate) fn add(&self, kind: Kind, subject: &str, judged: Judged) {
        let (verdict, text) = judged.unwrap_or_else(|text| (Verdict::Fail, text));
        self.findings.borrow_mut().push(Finding { kind, ..Finding::new(verdict, subject, text) });
    }

    pub(crate) fn report(&self, verdict: Verdict, subject: &str, text: impl Into<String>) {
        self.add(Kind::Plain, subject, Ok((verdict, text.into())));
    }

    pub(crate) fn pass(&self, subject: &str, text: impl Into<String>) {
        self.report(Verdict::Pass, subject, text);
    }

    pub(crate) fn warn(&self, subject: &str, text: impl Into<String>) {
        self.report(Verdict::Warn, subject, text);
    }

    pub(crate) fn fail(&self, subject: &str, text: impl Into<String>) {
        self.report(Verdict::Fail, subject, text);
    }

    pub(crate) fn detail(&self, subject: &str, text: String) {
        self.add(Kind::Detail, subject, Ok((Verdict::Pass, text)));
    }
}

/// The router's address from the form, where it may be left empty.
pub(crate) fn written_address(written: &str) -> Result<Option<Address>, String> {
    let address = Some(written.trim()).filter(|written| !written.is_empty()).map(hex::parse_address).transpose();
    address.or(Err("The address must be 0x and 40 hex digits, with a valid checksum.".into()))
}

/// Whether the API itself says that it has no such thing.
pub(crate) fn is_refusal(reply: &Reply) -> bool {
    matches!(reply.status, 400 | 404) && json::parse(&reply.body).is_ok()
}
