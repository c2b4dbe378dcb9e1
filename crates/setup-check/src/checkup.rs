//! The check of a whole site, which needs no invoice.

use crate::finding::{Finding, Kind, Verdict};
use crate::inspection::{Inspection, is_refusal};
use paypane_base::config::Config;
use paypane_base::json::{Fields, Value, json};
use paypane_base::ports::Ports;

/// The merchant ids in the docs' examples.
const EXAMPLE_MERCHANTS: &[&str] = &["mer_yours", "mer_123"];

pub async fn check_site(ports: &Ports) -> Vec<Finding> {
    let inspection = match Inspection::begin(ports).await {
        Ok(inspection) => inspection,
        Err(finding) => return vec![finding],
    };
    inspection.detail("Paypane", env!("CARGO_PKG_VERSION").into());
    inspection.check_config();
    inspection.check_host().await;
    inspection.check_wording().await;
    inspection.check_api().await;
    let mut measured = Vec::new();
    for (index, chain) in inspection.config.chains.iter().enumerate() {
        measured.push((&**chain, inspection.check_chain(&format!(".chains[{index}]"), chain).await));
    }
    inspection.check_plans(&measured).await;
    inspection.finish()
}

/// What the check page's own script needs of the config, however many mistakes that has.
pub fn outline_config(file: &[u8]) -> Value {
    let config = Config::read_all(file).map(|(config, ..)| config).unwrap_or_default();
    json!({
        "chains": config.chains.iter().map(|chain| json!({ "id": chain.id, "name": chain.name })).collect::<Value>(),
        "pairing": config.pairing_settings(),
        "allowedOrigins": config.allowed_origins.iter().filter(|origin| !origin.is_empty()).collect::<Vec<_>>(),
    })
}

impl Inspection<'_> {
    /// As a relay for deposits does, whose invoices need no chains, no merchants and no router.
    pub(crate) fn lists_no_routers(&self) -> bool {
        self.listing.at("chains").is_absent()
    }

    fn check_config(&self) {
        let (config, mistakes) = (&self.config, self.mistakes.errors());
        if mistakes.is_empty() && self.harmless.is_empty() {
            self.pass("Config", "config.json is valid.");
        }
        for mistake in mistakes {
            self.fail("Config", mistake.0);
        }
        for mistake in &self.harmless {
            self.warn("Config", format!("{mistake}. The default is used in its place."));
        }
        let if_needed = if self.lists_no_routers() { Verdict::Warn } else { Verdict::Fail };
        if config.chains.is_empty() {
            let text = "chains is missing, so only a relay's deposit invoices can be paid. Copy the chain's entry \
                from the config.json that Paypane ships.";
            self.report(if_needed, "Config", text);
        } else if config.merchants.is_empty() && !config.takes_any_merchant {
            let text = "merchants is missing, so only a relay's deposit invoices can be paid. For a router's invoices \
                and for plans, add \"merchants\": [{ \"id\": \"mer_yours\" }] with your merchant id.";
            self.report(if_needed, "Config", text);
        }
        if config.takes_any_merchant {
            let text = "merchants is \"any\", so anyone with an account at the API can have their invoice shown under \
                this domain and logo.";
            self.warn("Config", text);
        }
        if config.allowed_origins.is_empty() {
            let text = "allowedOrigins is empty, so no other site gets messages or redirects. Add your shop's origin.";
            self.warn("Config", text);
        }
        for id in EXAMPLE_MERCHANTS.iter().filter(|id| config.merchant(id).is_some()) {
            self.fail("merchants", format!("{id} is the docs' example. Put your own merchant id there."));
        }
        for origin in config.allowed_origins.iter().filter(|origin| origin.ends_with(".example.com")) {
            self.fail("allowedOrigins", format!("{origin} is the docs' example. Put your shop's origin there."));
        }
    }

    /// Asks for an invoice that does not exist, which a working API says in JSON.
    async fn check_api(&self) {
        let reply = self.ask_api("/v1/invoices/inv_setupcheck").await;
        let judged = match &reply {
            None if self.config.api_base_url.starts_with("http") => {
                Err("No reply that this page may read. Either apiBaseUrl is wrong, the API does not allow this origin \
                 (CORS), or connect-src in your Content-Security-Policy leaves it out. Proxy /v1/ from this host and \
                 leave apiBaseUrl empty.")
            }
            None => Err("No reply from /v1/ on this host. Check the proxy to the API."),
            Some(reply) if reply.status >= 500 => {
                Err("The API, or the proxy to it, answers with a server error. Check its address and its logs.")
            }
            Some(reply) if !is_refusal(reply) => Err(
                "Something other than the invoice API answers at /v1/invoices/. Proxy that path to the API, or set \
                 apiBaseUrl.",
            ),
            Some(reply) if reply.server_time().is_none() => Ok((
                Verdict::Warn,
                "Its Date header is hidden, so the countdown goes by the chain. Send Access-Control-Expose-Headers: \
                 Date, Age, Retry-After.",
            )),
            Some(_) => Ok((Verdict::Pass, "The invoice API answers.")),
        };
        self.add(Kind::Plain, "API", judged.map(|(verdict, text)| (verdict, text.into())).map_err(Into::into));
    }
}
