use super::script::{field, settled, to_value};
use js_sys::{Map, Promise, Uint8Array};
use leptos::prelude::window;
use paypane_core::ports::{Http, MAX_REPLY_BYTES, Reply, Task};
use paypane_core::value::json::Json;
use wasm_bindgen::JsCast;
use web_sys::{AbortController, ReadableStreamDefaultReader, RequestCache, RequestInit, Response};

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

    fn send_with(&self, url: &str, mut headers: Json, body: Option<String>) -> Task<'static, Option<Reply>> {
        let url = url.to_owned();
        Box::pin(async move {
            let abort = AbortOnDrop(AbortController::new().ok()?);
            let request = RequestInit::new();
            request.set_cache(RequestCache::NoCache);
            request.set_signal(Some(&abort.0.signal()));
            if let Some(body) = body {
                request.set_method("POST");
                headers.insert("content-type", "application/json".into());
                request.set_body(&body.into());
            }
            request.set_headers(&to_value(&headers));
            let download = take_early_reply(&url).unwrap_or_else(|| window().fetch_with_str_and_init(&url, &request));
            let response: Response = settled(download).await.dyn_into().ok()?;
            let header = |name| response.headers().get(name).ok().flatten();
            let (date, age, retry_after) = (header("date"), header("age"), header("retry-after"));
            Some(Reply { status: response.status(), body: read_body(&response).await?, date, age, retry_after })
        })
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
