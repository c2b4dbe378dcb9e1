//! `GET /readyz`: whether this copy can take a payment now. It makes no call with the key, so what it knows of the key
//! comes from the calls that payers have caused.

use crate::json;
use crate::links::Catalogue;
use crate::upstream::{Failure, Miss, client_for};
use axum::Router;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;
use axum::routing::get;
use moka::future::Cache;
use reqwest::Client;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// A copy that is not ready gets no payers, and so makes no call that could clear a failure.
const FAILURE_KEPT: Duration = Duration::from_secs(60);
const PROBE_KEPT: Duration = Duration::from_secs(5);

/// How the last call with the key ended, if that was badly.
#[derive(Default)]
pub struct LastCall(Mutex<Option<(Failure, Instant)>>);

impl LastCall {
    pub fn note<T>(&self, outcome: &Result<T, Miss>) {
        let failure = match outcome.as_ref().err().map(|miss| miss.failure) {
            // These say nothing of the key, or of whether the provider is up.
            Some(Failure::Busy(_) | Failure::Crowded) => return,
            Some(failure @ (Failure::KeyRefused | Failure::Down | Failure::TimedOut)) => Some(failure),
            _ => None,
        };
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = failure.map(|failure| (failure, Instant::now()));
    }

    fn failure(&self) -> Option<Failure> {
        let last = *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        last.filter(|(_, at)| at.elapsed() < FAILURE_KEPT).map(|(failure, _)| failure)
    }
}

/// What a payment depends on.
pub struct Needs {
    pub site: Option<PathBuf>,
    pub links: Option<Arc<Catalogue>>,
    pub last_call: Arc<LastCall>,
    /// Something of the provider's that takes no key.
    pub probe_url: String,
}

struct Readiness {
    needs: Needs,
    client: Client,
    probe: Cache<(), Result<(), Failure>>,
}

pub fn routes(needs: Needs) -> Result<Router, String> {
    let (client, probe) = (client_for(&needs.probe_url)?, Cache::builder().time_to_live(PROBE_KEPT).build());
    Ok(Router::new().route("/readyz", get(answer)).with_state(Arc::new(Readiness { needs, client, probe })))
}

async fn answer(State(readiness): State<Arc<Readiness>>) -> Response {
    match readiness.check().await {
        Ok(()) => json(StatusCode::OK, r#"{"status":"ok"}"#),
        Err(cause) => json(StatusCode::SERVICE_UNAVAILABLE, serde_json::json!({ "error": cause }).to_string()),
    }
}

impl Readiness {
    async fn check(&self) -> Result<(), String> {
        if let Some(folder) = &self.needs.site {
            let file = tokio::fs::read(folder.join("config.json")).await;
            let bytes = file.map_err(|error| format!("config.json cannot be read: {error}"))?;
            crate::site::read_config(&bytes)?;
        }
        if let Some(links) = &self.needs.links {
            links.products().await.ok_or("PAYPANE_LINKS has a mistake, which the relay's log names")?;
        }
        if let Some(failure) = self.needs.last_call.failure() {
            return Err(failure.to_string());
        }
        self.probe.get_with((), self.reach_provider()).await.map_err(|failure| failure.to_string())
    }

    async fn reach_provider(&self) -> Result<(), Failure> {
        let reply = self.client.get(&self.needs.probe_url).send().await?;
        if reply.status().is_server_error() { Err(Failure::Down) } else { Ok(()) }
    }
}
