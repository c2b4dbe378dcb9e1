//! Tells an operator what is wrong with a deployment, and how to mend it. It only reads.

use crate::chain::calls::Call;
use crate::chain::questions::{Expects, Questions};
use crate::chain::quote::{self, NoQuote};
use crate::chain::router::Payment;
use crate::chain::rpc::{Endpoints, ReadError, Reader};
use crate::config::{Chain, Config};
use crate::ports::{Ports, Reply};
use crate::value::{Address, B256, hex, json::Json, money::Decimal, source};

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

struct Inspection<'a> {
    ports: &'a Ports,
    findings: Vec<Finding>,
}

/// Checks the config, the languages, the API, and each chain's RPCs, router and tokens.
pub async fn run(ports: &Ports) -> Vec<Finding> {
    let mut inspection = Inspection { ports, findings: Vec::new() };
    if let Some(config) = inspection.config().await {
        inspection.languages(&config).await;
        let now = inspection.api(&config).await;
        for chain in &config.chains {
            inspection.chain(&config, chain, now).await;
        }
    }
    inspection.findings
}

impl Inspection<'_> {
    fn report(&mut self, verdict: Verdict, subject: &str, text: &str) {
        self.findings.push(Finding { verdict, subject: subject.into(), text: text.into() });
    }

    async fn config(&mut self) -> Option<Config> {
        let Some(reply) = self.ports.get("config.json").await.filter(|reply| reply.status == 200) else {
            self.report(Verdict::Fail, "Config", "config.json could not be downloaded. Put it beside index.html.");
            return None;
        };
        let config = Config::parse(&reply.body).map_err(|error| self.report(Verdict::Fail, "Config", &error.0)).ok()?;
        self.report(Verdict::Pass, "Config", "config.json is valid.");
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
        if config.merchants.is_empty() && !config.chains.is_empty() {
            let text = "merchants is missing, so anyone with an account at the API can have their invoice shown under \
                this domain and logo. List your merchant id and your payees.";
            self.report(Verdict::Warn, "Config", text);
        }
        Some(config)
    }

    /// A payer just gets English in place of a broken file, so this is where its cause is named.
    async fn languages(&mut self, config: &Config) {
        for (tag, _) in config.languages() {
            let path = ["locales/", tag, ".json"].concat();
            let cause = match self.ports.get(&path).await.filter(|reply| reply.status == 200) {
                Some(reply) => source::parse(&reply.body).err(),
                None => Some("it could not be downloaded".into()),
            };
            if let Some(cause) = cause {
                self.report(Verdict::Warn, &path, &format!("Payers get English, since {cause}."));
            }
        }
    }

    /// Asks for an invoice that does not exist, which a working API says in JSON. Returns the server's time.
    async fn api(&mut self, config: &Config) -> Option<i64> {
        let reply = self.ports.get(&[&config.api_base_url, "/v1/invoices/inv_setupcheck"].concat()).await;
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
            self.report(Verdict::Warn, "API", "Its Date header is hidden, so the countdown goes by the chain. Send Access-Control-Expose-Headers: Date, Retry-After.");
        }
        time
    }

    async fn chain(&mut self, config: &Config, chain: &Chain, now: Option<i64>) {
        let (ports, endpoints) = (self.ports, &Endpoints::default());
        let mut head = None;
        for (index, url) in chain.rpc_urls.iter().enumerate() {
            let alone = Chain { rpc_urls: vec![url.clone()], ..chain.clone() };
            let answer = Reader { ports, endpoints, chain: &alone, wallet: None }.head().await;
            let (verdict, text) = match &answer {
                Ok(_) => (Verdict::Pass, format!("It answers, on chain {}.", chain.id)),
                Err(ReadError::WrongChain) => {
                    (Verdict::Fail, format!("It is not on chain {}. Mend chainId or the URL.", chain.id))
                }
                Err(ReadError::Unreachable) => (
                    Verdict::Fail,
                    "No reply. Check the URL, its CORS setting, and connect-src in your Content-Security-Policy."
                        .into(),
                ),
            };
            self.report(verdict, &format!("{}: rpcUrls[{index}]", chain.name), &text);
            head = head.or(answer.ok());
        }
        let Some(head) = head else { return };
        let reader = &Reader { ports, endpoints, chain, wallet: None };
        let (verdict, text) = self.router(config, reader).await.unwrap_or_else(|text| (Verdict::Fail, text));
        self.report(verdict, &[&chain.name, ": router"].concat(), &text);
        for token in &chain.tokens {
            let mut questions = Questions::default();
            let decimals = questions.number(&Call::decimals(&token.address));
            let decimals = match reader.put(questions).await {
                _ if token.is_native() => Some(18),
                answers => answers.and_then(|answers| answers.to(&decimals)).unwrap_or(None),
            };
            let quote = quote::read(reader, token, Decimal::from_units(10, 0), now.unwrap_or(head.time)).await;
            let (verdict, text) = match (decimals, quote) {
                (None, _) => {
                    (Verdict::Fail, "There is no token at this address on this chain. Mend its address.".into())
                }
                (Some(real), _) if real != token.decimals.into() => (
                    Verdict::Fail,
                    format!("The chain says that it has {real} decimals, not {}. Mend decimals.", token.decimals),
                ),
                (_, Err(NoQuote::NoRoute)) => {
                    (Verdict::Warn, "No swap route was found. Check swap.quoter, feeTiers and via.".into())
                }
                (_, Err(NoQuote::OffPeg)) => {
                    (Verdict::Warn, "Its feed says that it is off its peg, so it is not offered now.".into())
                }
                (_, Err(_)) => {
                    (Verdict::Warn, "It has no usable price. Check priceFeed, maxAgeSeconds and sequencerFeed.".into())
                }
                (_, Ok(_)) => (Verdict::Pass, "Its decimals match, and it can be quoted.".into()),
            };
            self.report(verdict, &[&chain.name, ": ", &token.symbol].concat(), &text);
        }
    }

    async fn router(&self, config: &Config, reader: &Reader<'_>) -> Result<(Verdict, String), String> {
        let (chain, abi) = (reader.chain, &reader.chain.router_abi);
        let reply = self.ports.get(&[&config.api_base_url, "/v1/config"].concat()).await;
        let router =
            chain.router_given(reply.and_then(|reply| chain.router_named_in(&Json::parse(&reply.body).ok()?)))?;
        let anyone = Address::with_last_byte(0xAA);
        let token =
            chain.tokens.iter().find(|token| !token.floats()).or(chain.tokens.first()).map(|token| token.address);
        let invoice_id = B256::repeat_byte(0xAA);
        let payment = Payment {
            invoice_id,
            token: token.unwrap_or_default(),
            amount: 1,
            merchant: anyone,
            deadline: 1,
            ..Payment::default()
        };
        let mut questions = Questions::default();
        let has_code = questions.has_code(&router, Expects::Code);
        let late_run = questions.dry_run(&Call::new(&router, abi.pay(&payment)), &anyone, abi.late_call_expectation());
        let is_used = questions.number(&Call::new(&router, abi.is_paid(&invoice_id, &anyone)));
        let unreachable = "The RPC stopped answering. Run the check again.";
        let answers = reader.put(questions).await.or(Err(unreachable))?;
        if !answers.to(&has_code).or(Err(unreachable))? {
            return Err("There is no contract at the router's address on this chain. Mend router.address.".into());
        }
        if !abi.is_proved_by(answers.to(&late_run).or(Err(unreachable))?.as_ref()) {
            return Err("The contract does not understand the pay call. Pin a router that does, or describe its ABI in router.pay.".into());
        }
        answers
            .to(&is_used)
            .unwrap_or(None)
            .ok_or("The contract does not understand the paid check. Describe it in router.paid.")?;
        let address = hex::checksummed(router);
        Ok(match abi.expired_error() {
            Some(_) => (Verdict::Pass, [&address, " understands the pay call."].concat()),
            None => {
                let advice = " has a function with this signature, but nothing proves that it means what the config says. \
                    Give router.pay a deadline, and set router.expiredError.";
                (Verdict::Warn, [&address, advice].concat())
            }
        })
    }
}
