//! A real local stack for trying and testing Paypane: two chains, the invoice API, stand-ins for the deposit
//! providers, a relay for each, and a demo shop. Everything listens on loopback.

mod api;
mod chain;
mod history;
mod options;
mod plans;
mod settlement;
mod shop;
mod site;
mod standins;
mod web;

use anyhow::{Context, Result, anyhow};
use options::Options;
use serde_json::json;
use standins::Service;
use std::sync::Arc;
use web::Server;

/// The key of the invoice API and of every stand-in.
const API_KEY: &str = "sandbox-key";
const MERCHANT_ID: &str = "mer_sandbox";
const MERCHANT_NAME: &str = "Acme Store";

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    let Some(options) = Options::parse(std::env::args().skip(1))? else {
        print!("{}", options::HELP);
        return Ok(());
    };
    tokio::select! {
        result = run(options) => result,
        () = paypane_relay::stop_signal() => Ok(()),
    }
}

async fn run(options: Options) -> Result<()> {
    let (checkout, shop, services) =
        (Server::bind(options.port).await?, Server::bind(0).await?, Server::bind(0).await?);
    let chain::Started { mut node, chains, pairing_url } = chain::start(options.has_unknown_router).await?;
    let origins = [options.allowed_origins, vec![shop.url.clone()]].concat();
    let config = site::config(&chains, &checkout.url, &pairing_url, &origins);
    let site = site::copy(&options.site, &config, &chains)?;

    if options.follows_site {
        tokio::spawn(site::follow(options.site.clone(), site.path().into(), config.clone(), chains.clone()));
    }

    let mut relays = Vec::new();
    for service in Service::ALL {
        let relay = Server::bind(0).await?;
        relays.push((service, relay.url.clone()));
        let settings = paypane_relay::Settings::read(|name| match name {
            "PAYPANE_PROVIDER" => Some(service.name().into()),
            "PAYPANE_UPSTREAM" => Some(services.url.clone()),
            "PAYPANE_API_KEY" => Some(API_KEY.into()),
            "PAYPANE_MERCHANT_NAME" => Some(MERCHANT_NAME.into()),
            "PAYPANE_SITE" => site.path().to_str().map(Into::into),
            _ => None,
        });
        relay.serve(settings.and_then(paypane_relay::app).map_err(|cause| anyhow!(cause))?);
    }
    let mut description = json!({
        "shop": shop.url,
        "checkout": checkout.url,
        "standIns": services.url,
        "relays": relays.iter().map(|(service, url)| (service.name(), url.as_str())).collect::<serde_json::Value>(),
        "apiKey": API_KEY,
        "webhookSecret": settlement::WEBHOOK_SECRET,
        "config": config,
        "chains": chains.iter().map(|chain| web::to_value(&chain.description)).collect::<Vec<_>>(),
    });
    let mut greeting = options::greeting(&shop.url, &checkout.url);

    let checkout_url = checkout.url.clone();
    let webhook_urls = [options.webhook_urls, vec![format!("{}/webhook", shop.url)]].concat();
    let api = Arc::new(api::Api::new(chains.clone(), &checkout.url, webhook_urls));
    let standins = Arc::new(standins::StandIns::new(chains.clone()));
    tokio::spawn(settlement::watch(api.clone()));
    tokio::spawn(plans::watch(api.clone()));
    tokio::spawn(standins::watch_transfers(standins.clone()));
    shop.serve(shop::routes(shop::Shop::new(chains, &checkout.url, &services.url, relays), &pairing_url));
    checkout.serve(api::routes(api.clone()).merge(paypane_relay::site(site.path().into())));
    services.serve(standins::routes(standins));

    if let Some(chain) = api.chains.first().filter(|_| options.has_unknown_router) {
        let paid = history::make(&api, chain, &checkout_url).await?;
        web::extend(&mut description, json!({ "paidInvoices": paid }));
        greeting.push_str(&format!(
            "\n\nThe site cannot pay this router yet. Learn it at {checkout_url}/check.html?learn and paste the setting into\n  {}",
            site.path().join("config.json").display()
        ));
    }

    println!("{}", if options.prints_json { description.to_string() } else { greeting });
    // Waiting would close its input, which is its cue to stop.
    let _input = node.stdin.take();
    let status = node.wait().await.context("cannot wait for the chains")?;
    Err(anyhow!("the chains stopped: {status}"))
}
