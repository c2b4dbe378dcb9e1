//! The command line.

use crate::API_KEY;
use crate::webhooks::SECRET;
use clap::Parser;
use std::path::PathBuf;
use url::{Host, Url};

/// Starts local chains, an invoice API, provider stand-ins and a demo shop, on loopback.
#[derive(Parser)]
#[command(name = "paypane demo", bin_name = "paypane demo", args_override_self = true)]
pub(crate) struct Options {
    /// Lets your own page embed the checkout and be returned to. May be repeated
    #[arg(long = "allow-origin", value_name = "origin", value_parser = secure_url)]
    pub allowed_origins: Vec<Url>,
    /// The port of the checkout and its API (default: a free one)
    #[arg(long, value_name = "number", default_value_t = 0, hide_default_value = true)]
    pub port: u16,
    /// Sends each webhook to your own shop too. May be repeated
    #[arg(long = "webhook-url", value_name = "url", value_parser = secure_url)]
    pub webhook_urls: Vec<Url>,
    /// Sells the payment links of this file, in place of the demo's
    #[arg(long, value_name = "file")]
    pub links: Option<PathBuf>,
    /// The built site to serve (default: Paypane's own)
    #[arg(long, value_name = "folder", default_value = "dist", hide_default_value = true)]
    pub site: PathBuf,
    /// Serves each new build of that folder
    #[arg(long = "follow-site")]
    pub follows_site: bool,
    /// The API names a router whose ABI the site lacks, with past payments and a stand-in of the vendor's page
    #[arg(long = "unknown-router")]
    pub has_unknown_router: bool,
    /// The page reads the chains through a node with the limits of a hosted one
    #[arg(long = "rpc", value_name = "profile", value_parser = ["open", "metered", "nitro", "pruned", "free"])]
    pub rpc_profile: Option<String>,
    /// Prints URLs, config and contract addresses as one line of JSON
    #[arg(long = "json")]
    pub prints_json: bool,
    /// The script that starts the chains, and the Node.js that runs it. The package has its own.
    #[arg(long, hide = true, default_value = "crates/sandbox/chain/start.js")]
    pub chain_script: PathBuf,
    #[arg(long, hide = true, default_value = "node")]
    pub node: PathBuf,
}

fn secure_url(text: &str) -> Result<Url, &'static str> {
    let is_loopback = |url: &Url| match url.host() {
        Some(Host::Domain(name)) => name == "localhost" || name.ends_with(".localhost"),
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    };
    let url = Url::parse(text).ok().filter(|url| url.scheme() == "https" || url.scheme() == "http" && is_loopback(url));
    url.ok_or("it must start like http://localhost:3000, or be https")
}

pub(crate) fn greeting(shop: &str, checkout: &str) -> String {
    format!(
        "\nOpen {shop} and buy something. Ctrl-C stops everything.\n\n\
         The checkout and its API are at {checkout}. To make an invoice of your own:\n  \
         curl {checkout}/v1/invoices -H 'X-Api-Key: {API_KEY}' -d '{{\"amountUsd\": \"10\"}}'\n\
         Webhooks are signed with the secret {SECRET}"
    )
}
