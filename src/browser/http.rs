use super::script::{field, settled};
use gloo_net::http::{self, Response};
use js_sys::{Map, Promise, Uint8Array};
use leptos::prelude::window;
use paypane_base::ports::{Http, MAX_REPLY_BYTES, Reply, Request, Task};
use wasm_bindgen::JsCast;
use web_sys::{AbortController, AbortSignal, ReadableStreamDefaultReader, RequestCache, RequestRedirect};

pub(crate) struct Fetch;

/// Frees the connection when its caller stops waiting.
struct AbortOnDrop(AbortController);

impl Drop for AbortOnDrop {
    fn drop(&mut self) {
        self.0.abort();
    }
}

impl Http for Fetch {
    fn send(&self, request: Request) -> Task<'static, Option<Reply>> {
        Box::pin(async move {
            let abort = AbortOnDrop(AbortController::new().ok()?);
            let response = match take_early_reply(&request.url) {
                Some(early) => settled(early).await.dyn_into::<web_sys::Response>().ok()?.into(),
                None => build(request, &abort.0.signal())?.send().await.ok()?,
            };
            let header = |name| response.headers().get(name);
            let (date, age, retry_after) = (header("date"), header("age"), header("retry-after"));
            Some(Reply { status: response.status(), body: read_body(&response).await?, date, age, retry_after })
        })
    }
}

fn build(Request { url, headers, body, follows_redirects }: Request, signal: &AbortSignal) -> Option<http::Request> {
    let mut request = if body.is_some() { http::Request::post(&url) } else { http::Request::get(&url) };
    for (name, value) in &headers {
        request = request.header(name, value);
    }
    let redirect = if follows_redirects { RequestRedirect::Follow } else { RequestRedirect::Error };
    let request = request.redirect(redirect).abort_signal(Some(signal));
    match body {
        // No cache answers a POST, and in any mode but the default Chromium sends a preflight before each one.
        Some(body) => request.header("content-type", "application/json").body(body).ok(),
        None => request.cache(RequestCache::NoCache).build().ok(),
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
