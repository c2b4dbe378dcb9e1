//! The page's reader of `config.json`, for the `paypane` command, which has only Node.

use paypane_base::config::Config;
use paypane_base::json::{self, Fields, Value, json};
use wasm_bindgen::prelude::*;

fn main() {}

/// The cause as `error`; or what the command needs of the config, and as `warnings` the mistakes that stop no payment.
#[wasm_bindgen(js_name = readConfig)]
pub fn read_config(file: &[u8]) -> String {
    let (config, warnings) = match Config::parse_leniently(file) {
        Ok(read) => read,
        Err(error) => return json::write(&json!({ "error": error.0 })),
    };
    let mispegged =
        config.chains.iter().flat_map(|chain| chain.tokens.iter().filter(|token| chain.mispeg(token).is_some()));
    let pictures = [&config.branding.logo, &config.branding.favicon].into_iter().flatten();
    json::write(&json::without_nulls(json!({
        "allowedOrigins": config.allowed_origins,
        "apiBaseUrl": config.api_base_url,
        "rpcUrls": list(config.chains.iter().flat_map(|chain| &chain.rpc_urls)),
        "pairingUrl": config.pairing_settings().unwrap_or_default().at("relayUrl"),
        "referenceUrl": config.reference_url,
        "pictures": list(pictures),
        "mispegged": list(mispegged.map(|token| &token.symbol)),
        "warnings": list(warnings.iter().map(|warning| &warning.0)),
    })))
}

fn list<'a>(texts: impl Iterator<Item = &'a String>) -> Value {
    Value::Array(texts.map(|text| text.as_str().into()).collect())
}
