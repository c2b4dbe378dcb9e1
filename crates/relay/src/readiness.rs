//! `GET /readyz`: whether this copy can take a payment now.

use crate::call::client_for;
use crate::failure::{Failure, Miss};
use crate::key::Key;
use crate::links::Catalogue;
use crate::site::Site;
use crate::store::Store;
use crate::{log, reply};
use axum::Router;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;
use axum::routing::get;
use moka::future::Cache;
use reqwest::Client;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// A copy that is not ready gets no payers, and so makes no call that could clear a failure.
const FAILURE_KEPT: Duration = Duration::from_secs(60);
const PROBE_KEPT: Duration = Duration::from_secs(5);

/// What the calls with the key have shown.
#[derive(Default)]
pub(crate) struct LastCall(Mutex<Lessons>);

#[derive(Default)]
struct Lessons {
    is_key_accepted: bool,
    outage: Option<(Failure, Instant)>,
}

impl LastCall {
    pub(crate) fn note<T>(&self, outcome: &Result<T, Miss>) {
        let mut known = self.lessons();
        match outcome.as_ref().err().map(|miss| miss.failure) {
            // These say nothing of the key, or of whether the provider is up.
            Some(Failure::Busy(_) | Failure::Crowded) => {}
            Some(failure @ (Failure::Down | Failure::TimedOut)) => known.outage = Some((failure, Instant::now())),
            other => *known = Lessons { is_key_accepted: other != Some(Failure::KeyRefused), outage: None },
        }
    }

    fn outage(&self) -> Option<Failure> {
        self.lessons().outage.filter(|(_, at)| at.elapsed() < FAILURE_KEPT).map(|(failure, _)| failure)
    }

    fn lessons(&self) -> MutexGuard<'_, Lessons> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// What a payment depends on.
pub(crate) struct Needs {
    pub site: Option<Arc<Site>>,
    pub links: Option<Arc<Catalogue>>,
    pub store: Option<Store>,
    pub key: Option<Arc<Key>>,
    pub last_call: Arc<LastCall>,
    /// Something of the provider's that takes no key.
    pub probe_url: String,
}

struct Readiness {
    needs: Needs,
    client: Client,
    probe: Cache<(), Result<(), Failure>>,
    trial: Cache<(), Result<(), Failure>>,
}

/// Also begins to try the key, so that the log names a wrong one at the start.
pub(crate) fn routes(needs: Needs) -> Result<Router, String> {
    let brief = || Cache::builder().time_to_live(PROBE_KEPT).build();
    let readiness =
        Arc::new(Readiness { client: client_for(&needs.probe_url)?, needs, probe: brief(), trial: brief() });
    let at_start = readiness.clone();
    tokio::spawn(async move { at_start.check_key().await });
    Ok(Router::new().route("/readyz", get(answer)).with_state(readiness))
}

async fn answer(State(readiness): State<Arc<Readiness>>) -> Response {
    match readiness.check().await {
        Ok(()) => reply::healthy(),
        Err(cause) => reply::json(StatusCode::SERVICE_UNAVAILABLE, serde_json::json!({ "error": cause })),
    }
}

impl Readiness {
    async fn check(&self) -> Result<(), String> {
        if let Some(site) = &self.needs.site {
            site.config.get().await?;
        }
        if let Some(links) = &self.needs.links {
            links.get().await.or(Err("PAYPANE_LINKS has a mistake, which the relay's log names"))?;
        }
        self.check_services().await.map_err(|failure| failure.to_string())
    }

    async fn check_services(&self) -> Result<(), Failure> {
        if let Some(store) = &self.needs.store {
            store.ping().await?;
        }
        self.check_key().await?;
        match self.needs.last_call.outage() {
            Some(failure) => Err(failure),
            None => self.probe.get_with((), self.reach_provider()).await,
        }
    }

    /// Once the provider has accepted the key, this makes no call until it refuses it.
    async fn check_key(&self) -> Result<(), Failure> {
        let is_accepted = self.needs.last_call.lessons().is_key_accepted;
        match &self.needs.key {
            Some(key) if !is_accepted => {
                self.trial.get_with((), async { key.try_out().await.inspect_err(log::failure) }).await?;
                self.trial.invalidate(&()).await;
                Ok(())
            }
            _ => Ok(()),
        }
    }

    async fn reach_provider(&self) -> Result<(), Failure> {
        let reply = self.client.get(&self.needs.probe_url).send().await?;
        if reply.status().is_server_error() { Err(Failure::Down) } else { Ok(()) }
    }
}
