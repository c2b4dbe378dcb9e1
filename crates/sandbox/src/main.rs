//! A real local stack for trying and testing Paypane: two chains, the invoice API, stand-ins for the deposit
//! providers, a relay for each, and a demo shop. Everything listens on loopback.

mod api;
mod chain;
mod history;
mod manager;
mod merchant;
mod options;
mod plans;
mod settlement;
mod shop;
mod site;
mod standins;
mod subscriptions;
mod triggers;
mod vendor;
mod web;
mod webhooks;

use anyhow::{Context, Result, anyhow};
use clap::Parser;
use options::Options;
use serde_json::json;
use standins::Service;
use std::path::Path;
use std::sync::Arc;
use web::Server;

/// The key of the invoice API and of every stand-in.
const API_KEY: &str = "sandbox-key";
const ORDERS_PASSWORD: &str = "sandbox";
const MERCHANT_ID: &str = "mer_sandbox";
const MERCHANT_NAME: &str = "Acme Store";

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    let options = Options::parse();
    paypane_relay::log_to_stderr();
    tokio::select! {
        result = run(options) => result,
        () = paypane_relay::stop_signal() => Ok(()),
    }
}

async fn run(options: Options) -> Result<()> {
    let (checkout, shop, services) =
        (Server::bind(options.port).await?, Server::bind(0).await?, Server::bind(0).await?);
    let chain::Started { mut node, chains, pairing_url } = chain::start(&options).await?;
    let own_origins = options.allowed_origins.iter().map(|url| url.origin().ascii_serialization());
    let origins: Vec<_> = own_origins.chain([shop.url.clone()]).collect();
    let mut config = site::config(&chains, &checkout.url, &pairing_url, &origins);
    let vendor = if options.has_unknown_router { Some(Server::bind(0).await?) } else { None };
    if let Some(vendor) = &vendor {
        web::extend(&mut config, json!({ "fallbackUrl": format!("{}/pay/{{id}}", vendor.url) }));
    }
    let site = site::copy(&options.site, &config, &chains)?;

    if options.follows_site {
        tokio::spawn(site::follow(options.site.clone(), site.path().into(), config.clone(), chains.clone()));
    }

    let data = tempfile::Builder::new().prefix("paypane-data-").tempdir()?;
    let mut relays = Vec::new();
    for service in Service::ALL {
        relays.push((service, start_relay(service.name(), &services.url, site.path(), data.path(), None).await?));
    }
    let mut description = json!({
        "shop": shop.url,
        "checkout": checkout.url,
        "standIns": services.url,
        "relays": relays.iter().map(|(service, url)| (service.name(), url.as_str())).collect::<serde_json::Value>(),
        "apiKey": API_KEY,
        "webhookSecret": webhooks::SECRET,
        "config": config,
        "chains": chains.iter().map(|chain| &chain.description).collect::<Vec<_>>(),
    });
    let mut greeting = options::greeting(&shop.url, &checkout.url);

    let (checkout_url, services_url) = (checkout.url.clone(), services.url.clone());
    let own_shops = options.webhook_urls.iter().map(ToString::to_string).collect();
    let receivers = webhooks::Receivers { demo_shop: format!("{}/webhook", shop.url), own_shops };
    let api = Arc::new(api::Api::new(chains.clone(), &checkout.url, receivers));
    let standins = Arc::new(standins::StandIns::new(chains.clone()));
    tokio::spawn(settlement::watch(api.clone()));
    tokio::spawn(manager::watch(api.clone()));
    tokio::spawn(standins::watch_transfers(standins.clone()));
    checkout.serve(api::routes(api.clone()).merge(paypane_relay::site(site.path().into())));
    services.serve(standins::routes(standins));

    let file = options.links.clone().map_or_else(|| site::add_demo_links(site.path(), data.path()), Ok)?;
    let links = start_relay("butterpay", &checkout_url, site.path(), data.path(), Some(&file)).await?;
    greeting.push_str(&format!(
        "\n\nPayment links are at {links}/buy/<name>, and their orders at {links}/orders, with the password {ORDERS_PASSWORD}"
    ));
    web::extend(&mut description, json!({ "links": links, "ordersPassword": ORDERS_PASSWORD }));
    let demo_links = options.links.is_none().then_some(links.as_str());
    shop.serve(shop::routes(shop::Shop::new(chains, &checkout_url, &services_url, relays), &pairing_url, demo_links));

    if let Some((chain, vendor)) = api.chains.first().zip(vendor) {
        let paid = history::make(&api, chain, &checkout_url).await?;
        web::extend(&mut description, json!({ "paidInvoices": paid, "vendor": vendor.url }));
        vendor.serve(vendor::routes(api.clone()));
        greeting.push_str(&format!(
            "\n\nThe site cannot pay this router yet, so it sends customers to a stand-in of the provider's page.\n\
             Pay twice there, learn the router from those ids at {checkout_url}/check.html#learn and paste the setting into\n  {}",
            site.path().join("config.json").display()
        ));
    }

    println!("{}", if options.prints_json { description.to_string() } else { greeting });
    // Waiting would close its input, which is its cue to stop.
    let _input = node.stdin.take();
    let status = node.wait().await.context("cannot wait for the chains")?;
    Err(anyhow!("the chains stopped: {status}"))
}

/// Returns its URL.
async fn start_relay(provider: &str, upstream: &str, site: &Path, data: &Path, links: Option<&Path>) -> Result<String> {
    let settings = paypane_relay::Settings::read(|name| match name {
        "PAYPANE_PROVIDER" => Some(provider.into()),
        "PAYPANE_UPSTREAM" => Some(upstream.into()),
        "PAYPANE_API_KEY" => Some(API_KEY.into()),
        "PAYPANE_MERCHANT_NAME" => Some(MERCHANT_NAME.into()),
        "PAYPANE_SITE" => site.to_str().map(Into::into),
        "PAYPANE_DATA" => data.join(provider).to_str().map(Into::into),
        "PAYPANE_ORDERS_PASSWORD" => Some(ORDERS_PASSWORD.into()),
        "PAYPANE_LINKS" => links?.to_str().map(Into::into),
        _ => None,
    });
    let relay = Server::bind(0).await?;
    let url = relay.url.clone();
    let app = paypane_relay::app(settings.map_err(|cause| anyhow!(cause))?).await;
    relay.serve(app.map_err(|cause| anyhow!(cause))?);
    Ok(url)
}
