//! What `check.html` calls. Each answer is JSON.

use paypane_base::json::{self, json};
use paypane_page::browser::ports;
use paypane_setup_check::{self as check, Finding, LearningRequest, Readiness};
use wasm_bindgen::prelude::*;

#[wasm_bindgen(js_name = checkSite)]
pub async fn check_site() -> String {
    json::write(&json!(check::check_site(&ports()).await))
}

#[wasm_bindgen(js_name = inspectId)]
pub async fn inspect_id(id: &str) -> String {
    json::write(&json!(check::inspect(&ports(), id).await))
}

#[wasm_bindgen]
pub fn readiness(findings: &str) -> String {
    let findings: Option<Vec<Finding>> = json::parse(findings.as_bytes()).ok().and_then(|list| json::read(&list));
    json::write(&json!(findings.map_or(Readiness::NotReady, |findings| Readiness::of(&findings))))
}

#[wasm_bindgen(js_name = outlineAbi)]
pub fn outline_abi(abi: &str) -> String {
    json::write(&check::outline_abi(abi).unwrap_or_else(|refusal| json!({ "findings": [refusal] })))
}

#[wasm_bindgen(js_name = tryAbi)]
pub async fn try_abi(abi: &str, picks: &str) -> String {
    json::write(&json!(check::try_abi(&ports(), abi, &json::parse(picks.as_bytes()).unwrap_or_default()).await))
}

#[wasm_bindgen(js_name = learnRouter)]
pub async fn learn_router(invoices: &str, chain_id: &str, address: &str, on_progress: &js_sys::Function) -> String {
    let request = LearningRequest { invoices, chain_id: chain_id.parse().ok(), address };
    let show_progress = |text: &str| drop(on_progress.call1(&JsValue::NULL, &text.into()));
    json::write(&json!(check::learn_router(&ports(), request, &show_progress).await))
}

#[wasm_bindgen(js_name = outlineConfig)]
pub fn outline_config(file: &[u8]) -> String {
    json::write(&check::outline_config(file))
}
