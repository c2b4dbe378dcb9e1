//! Passes on the public routes of an API that takes no key, so that the page can read them from its own origin.

use crate::call::{bounded_body, client_for, place_for_a_call};
use crate::failure::Failure;
use crate::{log, reply};
use axum::Router;
use axum::extract::State;
use axum::http::{StatusCode, Uri, header};
use axum::response::Response;
use axum::routing::get;
use paypane_base::value::text;
use reqwest::Client;

#[derive(Clone)]
struct Api {
    client: Client,
    origin: String,
}

pub(crate) fn routes(origin: String) -> Result<Router, String> {
    let handler = get(async |State(api): State<Api>, uri: Uri| api.pass_on(uri.path()).await.inspect_err(log::failure));
    Ok(Router::new()
        .route("/v1/config", handler.clone())
        .route("/v1/invoices/{id}", handler.clone())
        .route("/v1/plans/{id}", handler)
        .with_state(Api { client: client_for(&origin)?, origin }))
}

impl Api {
    /// Nothing of the payer's request but its path goes on, and nothing of the reply but its JSON and its times.
    async fn pass_on(&self, path: &str) -> Result<Response, Failure> {
        if !path.rsplit('/').next().is_some_and(text::is_plain_id) {
            return Err(Failure::NotFound);
        }
        let _place = place_for_a_call().await?;
        let reply =
            self.client.get(format!("{}{path}", self.origin)).header("accept", "application/json").send().await?;
        if reply.status().is_redirection() {
            return Err(Failure::Down);
        }
        let (status, headers) = (reply.status(), reply.headers().clone());
        // Those two are about the id, which anyone can get wrong.
        if !status.is_success() && !matches!(status, StatusCode::NOT_FOUND | StatusCode::BAD_REQUEST) {
            log::recurring(format!("the provider answered {status}"));
        }
        let mut response = reply::written(status, bounded_body(reply).await?);
        for name in [header::DATE, header::AGE, header::RETRY_AFTER] {
            response.headers_mut().extend(headers.get(&name).map(|value| (name.clone(), value.clone())));
        }
        Ok(response)
    }
}
