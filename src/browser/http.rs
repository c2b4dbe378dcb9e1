use gloo_net::http::Request;
use paypane_core::ports::{Http, MAX_REPLY_BYTES, Reply, Task};
use wasm_bindgen::prelude::*;
use web_sys::{AbortController, RequestCache};

#[wasm_bindgen(raw_module = "./js/http.js")]
extern "C" {
    #[wasm_bindgen(js_name = takeEarlyReply)]
    fn take_early_reply(url: &str) -> Option<js_sys::Promise>;
    #[wasm_bindgen(js_name = readBody)]
    fn read_body(response: &web_sys::Response, limit: usize) -> js_sys::Promise;
}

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
        let url = url.to_owned();
        Box::pin(async move {
            let abort = AbortOnDrop(AbortController::new().ok()?);
            let response: web_sys::Response = match take_early_reply(&url) {
                Some(early) => super::settled(early).await.dyn_into().ok()?,
                None => {
                    let builder = if body.is_some() { Request::post(&url) } else { Request::get(&url) };
                    let builder = builder.cache(RequestCache::NoCache).abort_signal(Some(&abort.0.signal()));
                    let request = match body {
                        Some(body) => builder.header("content-type", "application/json").body(body),
                        None => builder.build(),
                    };
                    request.ok()?.send().await.ok()?.into()
                }
            };
            let bytes: js_sys::Uint8Array =
                super::settled(read_body(&response, MAX_REPLY_BYTES)).await.dyn_into().ok()?;
            let header = |name| response.headers().get(name).ok().flatten();
            let (date, age, retry_after) = (header("date"), header("age"), header("retry-after"));
            Some(Reply { status: response.status(), body: bytes.to_vec(), date, age, retry_after })
        })
    }
}
