//! The command line.

use crate::API_KEY;
use crate::settlement::WEBHOOK_SECRET;
use anyhow::{Context, Result, bail};
use paypane_core::value::link::Link;
use std::path::PathBuf;

pub const HELP: &str = "\
Starts local chains, an invoice API, provider stand-ins and a demo shop, on loopback.

Usage: scripts/demo [options]

  --allow-origin <origin>  Lets your own page embed the checkout and be returned to. May be repeated
  --port <number>          The port of the checkout and its API (default: a free one)
  --webhook-url <url>      Sends each webhook to your own shop too. May be repeated
  --site <folder>          The built site to serve (default: dist)
  --follow-site            Serves each new build of that folder
  --unknown-router         The API names a router whose ABI the site lacks, with past payments to learn it from
  --json                   Prints URLs, config and contract addresses as one line of JSON
";

pub struct Options {
    pub site: PathBuf,
    pub port: u16,
    pub allowed_origins: Vec<String>,
    pub webhook_urls: Vec<String>,
    pub follows_site: bool,
    pub prints_json: bool,
    pub has_unknown_router: bool,
}

impl Options {
    /// `None` when help was asked for.
    pub fn parse(mut arguments: impl Iterator<Item = String>) -> Result<Option<Options>> {
        let mut options = Options {
            site: "dist".into(),
            port: 0,
            allowed_origins: Vec::new(),
            webhook_urls: Vec::new(),
            follows_site: false,
            prints_json: false,
            has_unknown_router: false,
        };
        while let Some(flag) = arguments.next() {
            let mut value = || arguments.next().with_context(|| format!("{flag} needs a value"));
            match flag.as_str() {
                "--help" | "-h" => return Ok(None),
                "--json" => options.prints_json = true,
                "--unknown-router" => options.has_unknown_router = true,
                "--follow-site" => options.follows_site = true,
                "--site" => options.site = value()?.into(),
                "--port" => options.port = value()?.parse().context("--port must be a number up to 65535")?,
                "--allow-origin" => {
                    let link = Link::parse(&value()?).filter(Link::is_secure);
                    let link = link.context("--allow-origin must look like http://localhost:3000, or be https")?;
                    options.allowed_origins.push(link.origin().into());
                }
                "--webhook-url" => {
                    let link = Link::parse(&value()?).filter(Link::is_secure);
                    let link =
                        link.context("--webhook-url must look like http://localhost:3000/webhook, or be https")?;
                    options.webhook_urls.push(link.href());
                }
                _ => bail!("{flag} is not an option; see --help"),
            }
        }
        Ok(Some(options))
    }
}

pub fn greeting(shop: &str, checkout: &str) -> String {
    format!(
        "\nOpen {shop} and buy something. Ctrl-C stops everything.\n\n\
         The checkout and its API are at {checkout}. To make an invoice of your own:\n  \
         curl {checkout}/v1/invoices -H 'X-Api-Key: {API_KEY}' -d '{{\"amountUsd\": \"10\"}}'\n\
         Webhooks are signed with the secret {WEBHOOK_SECRET}"
    )
}
