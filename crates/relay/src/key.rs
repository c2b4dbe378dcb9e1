//! The calls with the merchant's key that read no invoice: trying the key, making invoices, and listing subscribers.

use crate::call::{self, client_for};
use crate::failure::{Failure, Miss};
use crate::providers::{MerchantApi, butterpay};
use crate::readiness::LastCall;
use crate::upstream::Upstream;
use crate::wire::Body;
use axum::http::HeaderValue;
use paypane_base::value::text;
use reqwest::{Client, RequestBuilder};
use std::sync::Arc;

pub(crate) struct Key {
    pub api: &'static MerchantApi,
    /// Where the key reads invoices too, these calls come out of the same budget.
    pub reader: Option<Arc<Upstream>>,
    client: Client,
    origin: String,
    credential: HeaderValue,
    last_call: Arc<LastCall>,
}

impl Key {
    pub(crate) fn for_butterpay(
        origin: &str,
        credential: HeaderValue,
        last_call: Arc<LastCall>,
    ) -> Result<Key, String> {
        let client = client_for(origin)?;
        Ok(Key { api: &butterpay::MERCHANT_API, reader: None, client, origin: origin.into(), credential, last_call })
    }

    pub(crate) fn beside(reader: Arc<Upstream>, last_call: Arc<LastCall>) -> Result<Key, String> {
        let account = &reader.account;
        Ok(Key {
            api: &account.provider.merchant,
            client: client_for(&account.upstream)?,
            origin: account.upstream.clone(),
            credential: account.credential.clone(),
            last_call,
            reader: Some(reader),
        })
    }

    /// A route that answers at all has let the key in.
    pub(crate) async fn try_out(&self) -> Result<(), Failure> {
        match self.get(self.api.trial_path).await.map_err(|miss| miss.failure) {
            Ok(_) | Err(Failure::Rejected) => Ok(()),
            Err(failure) => Err(failure),
        }
    }

    pub(crate) async fn get(&self, path: &str) -> Result<Body, Miss> {
        self.send(self.client.get(format!("{}{path}", self.origin))).await
    }

    pub(crate) fn post(&self, path: &str, body: &serde_json::Value) -> RequestBuilder {
        self.client.post(format!("{}{path}", self.origin)).json(body).timeout(call::PATIENCE)
    }

    pub(crate) async fn send(&self, request: RequestBuilder) -> Result<Body, Miss> {
        let request = request.header(self.api.key_header, self.credential.clone());
        let reply = match &self.reader {
            Some(reader) => reader.call_in_budget(request).await,
            None => call::send(request).await,
        };
        self.last_call.note(&reply);
        let key = self.credential.to_str().unwrap_or_default().rsplit(' ').next().unwrap_or_default();
        reply.map_err(|miss| Miss {
            // Here it is the route that is missing, not an invoice.
            failure: if miss.failure == Failure::NotFound { Failure::Rejected } else { miss.failure },
            reason: miss.reason.map(|reason| text::clean(&reason.replace(key, "…"), 200)),
            ..miss
        })
    }
}
