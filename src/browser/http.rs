use super::script::{field, settled};
use gloo_net::http::{Request, Response};
use js_sys::{Map, Promise, Uint8Array};
use leptos::prelude::window;
use paypane_core::ports::{Http, MAX_REPLY_BYTES, Reply, Task};
use paypane_core::value::json::Json;
use wasm_bindgen::JsCast;
use web_sys::{AbortController, AbortSignal, ReadableStreamDefaultReader, RequestCache, RequestRedirect};

pub struct Fetch;

/// Frees the connection when the core stops waiting.
struct AbortOnDrop(AbortController);

impl Drop for AbortOnDrop {
    fn drop(&mut self) {
        self.0.abort();
    }
}

impl Http for Fetch {
    fn send(&self, url: &str, body: Option<String>) -> Task<'static, Option<Reply>> {
        self.send_with(url, Json::object([]), body)
    }

    fn send_with(&self, url: &str, headers: Json, body: Option<String>) -> Task<'static, Option<Reply>> {
        fetch(url.into(), headers, body, RequestRedirect::Follow)
    }

    fn deliver(&self, url: &str, body: String) -> Task<'static, Option<Reply>> {
        fetch(url.into(), Json::object([]), Some(body), RequestRedirect::Error)
    }
}

fn fetch(url: String, headers: Json, body: Option<String>, redirect: RequestRedirect) -> Task<'static, Option<Reply>> {
    Box::pin(async move {
        let abort = AbortOnDrop(AbortController::new().ok()?);
        let response = match take_early_reply(&url) {
            Some(early) => settled(early).await.dyn_into::<web_sys::Response>().ok()?.into(),
            None => request(&url, &headers, body, redirect, &abort.0.signal())?.send().await.ok()?,
        };
        let header = |name| response.headers().get(name);
        let (date, age, retry_after) = (header("date"), header("age"), header("retry-after"));
        Some(Reply { status: response.status(), body: read_body(&response).await?, date, age, retry_after })
    })
}

fn request(
    url: &str,
    headers: &Json,
    body: Option<String>,
    redirect: RequestRedirect,
    signal: &AbortSignal,
) -> Option<Request> {
    let mut request = if body.is_some() { Request::post(url) } else { Request::get(url) };
    for (name, value) in headers.fields() {
        request = request.header(name, value.text()?);
    }
    let request = request.cache(RequestCache::NoCache).redirect(redirect).abort_signal(Some(signal));
    match body {
        Some(body) => request.header("content-type", "application/json").body(body).ok(),
        None => request.build().ok(),
    }
}

/// A download that `early.js` began before the wasm arrived. Each is handed over once.
fn take_early_reply(url: &str) -> Option<Promise> {
    let replies: Map = field(&window(), "paypaneEarly").dyn_into().ok()?;
    let reply = replies.get(&url.into()).dyn_into().ok();
    replies.delete(&url.into());
    reply
}

/// Stops reading once the body is too long to be used.
async fn read_body(response: &Response) -> Option<Vec<u8>> {
    let mut body = Vec::new();
    let Some(stream) = response.body() else { return Some(body) };
    let reader: ReadableStreamDefaultReader = stream.get_reader().unchecked_into();
    while body.len() <= MAX_REPLY_BYTES {
        let next = settled(reader.read()).await;
        if field(&next, "done").is_truthy() {
            break;
        }
        body.extend(field(&next, "value").dyn_into::<Uint8Array>().ok()?.to_vec());
    }
    Some(body)
}
