//! Reads invoices from a provider that needs a secret key, and serves their public part; or passes on the routes of
//! an API that needs none. See `docs/relay.md`.

mod allowance;
mod budget;
mod call;
mod chores;
mod client;
mod failure;
mod invoice;
mod invoices;
mod key;
mod limit;
mod links;
mod log;
mod orders;
mod page_name;
mod pay_page;
mod pepay;
mod providers;
mod public;
mod readiness;
mod reply;
mod setting;
mod settings;
mod site;
mod store;
mod subscribers;
mod tables;
mod time;
mod upstream;
mod wait;
mod watched;
mod wire;

pub use chores::Chores;
pub use log::log_to_stderr;
pub use settings::{HELP, Settings};
pub use site::site;

use axum::Router;
use axum::routing::{any, get};
use failure::Failure;
use invoices::Invoices;
use key::Key;
use links::Means;
use orders::Reader;
use pay_page::PayPage;
use readiness::{LastCall, Needs};
use settings::Service;
use site::Site;
use std::sync::Arc;
use store::Store;
use upstream::Upstream;

/// The relay's routes, and the site's if the settings name one.
pub async fn app(settings: Settings) -> Result<Router, String> {
    app_with(settings, &Chores::default()).await
}

/// The same, for a server that waits for `chores` before it stops.
pub async fn app_with(settings: Settings, chores: &Chores) -> Result<Router, String> {
    let (last_call, site) = (Arc::new(LastCall::default()), settings.site.map(Site::new));
    let store = match &settings.store {
        Some(location) => Some(Store::open(location, settings.service.source()).await?),
        None => None,
    };
    let (api, key, reader, probe_url) = match settings.service {
        Service::Public { origin, credential } => {
            let key = credential.map(|credential| Key::for_butterpay(&origin, credential, last_call.clone()));
            let key = key.transpose()?.map(Arc::new);
            let api = public::routes(origin.clone())?.merge(key.clone().map(subscribers::routes).unwrap_or_default());
            (api, key, Reader::public(&origin)?, format!("{origin}/v1/config"))
        }
        Service::Keyed(account) => {
            let (origin, takes_session) = (account.upstream.clone(), account.provider.takes_session);
            let invoices = Arc::new(Invoices::new(Upstream::new(account, last_call.clone())?));
            let key = Key::beside(invoices.upstream.clone(), last_call.clone())?;
            let sessions = store.clone().filter(|_| takes_session);
            let sessions = sessions.map(|store| pepay::routes(invoices.clone(), store, chores.clone()));
            let api = invoices::routes(invoices.clone()).merge(sessions.unwrap_or_default());
            (api, Some(Arc::new(key)), Reader::Keyed(invoices), origin)
        }
    };
    let catalogue = settings.links.as_ref().map(|links| links.catalogue.clone());
    let mut app = api
        .clone()
        .route("/v1/{*other}", any(async || Failure::NotFound))
        .route("/healthz", get(async || reply::healthy()));
    if let (Some(links), Some(key), Some(store)) = (settings.links, key.clone(), store.clone()) {
        app = app.merge(
            links::routes(links, Means { site: site.clone(), key, reader, store, chores: chores.clone() }).await?,
        );
    }
    if let Some(site) = site.clone() {
        app = app.merge(site::with_invoices(PayPage { site, api, links: catalogue.clone() }, settings.own_files).await);
    }
    let readiness = readiness::routes(Needs { site, links: catalogue, store, key, last_call, probe_url })?;
    Ok(page_name::in_any_case(app.merge(readiness)))
}

/// Resolves at Ctrl-C or SIGTERM.
pub async fn stop_signal() {
    #[cfg(unix)]
    if let Ok(mut terminate) = tokio::signal::unix::signal(tokio::signal::unix::SignalKind::terminate()) {
        return tokio::select! {
            _ = terminate.recv() => {}
            _ = tokio::signal::ctrl_c() => {}
        };
    }
    tokio::signal::ctrl_c().await.ok();
}
