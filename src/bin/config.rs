//! The page's reader of `config.json`, for the `paypane` command, which has only Node.

use paypane_core::config::Config;
use paypane_core::setup_check::mispegged_tokens;
use paypane_core::value::{json::Json, source};
use wasm_bindgen::prelude::*;

fn main() {}

/// The cause as `error`; or what the command needs of the config, and the whole `file` as plain JSON.
#[wasm_bindgen(js_name = readConfig)]
pub fn read_config(file: &[u8]) -> String {
    let config = match Config::parse(file) {
        Ok(config) => config,
        Err(error) => return Json::object([("error", error.0.into())]).write(),
    };
    let pictures = [&config.branding.logo, &config.branding.favicon].into_iter().flatten();
    Json::object([
        ("allowedOrigins", list(config.allowed_origins.iter())),
        ("apiBaseUrl", config.api_base_url.as_str().into()),
        ("rpcUrls", list(config.chains.iter().flat_map(|chain| &chain.rpc_urls))),
        ("pairingUrl", config.pairing_settings().unwrap_or_default().get("relayUrl").clone()),
        ("referenceUrl", config.reference_url.as_deref().into()),
        ("pictures", list(pictures)),
        ("mispegged", list(mispegged_tokens(&config))),
        ("file", source::parse(file).unwrap_or_default()),
    ])
    .write()
}

fn list<'a>(texts: impl Iterator<Item = &'a String>) -> Json {
    Json::List(texts.map(|text| text.as_str().into()).collect())
}
