//! The core through its public items. Whole payments under faults are in `crates/simulation`.

#![cfg(test)]

mod amounts;
mod batches;
mod calm;
mod compat;
mod config;
mod contracts;
mod invoices;
mod launch;
mod properties;
mod replies;
mod screens;
mod stored;
mod wallets;

use paypane_core::config::Config;
use paypane_core::value::{json::Json, money::Decimal};

const CONFIG: &str = include_str!("../fixtures/config-v1.json");
const INVOICE: &str = include_str!("../fixtures/invoice.json");

fn json(text: &str) -> Json {
    Json::parse(text.as_bytes()).unwrap()
}

fn full_config() -> Config {
    let vouched = CONFIG.replace(r#""peg": "USD" }"#, r#""peg": "USD", "isDollar": true }"#);
    Config::parse(vouched.replacen(r#""chains""#, r#""merchants": "any", "chains""#, 1).as_bytes()).unwrap()
}

fn decimal(text: &str) -> Decimal {
    Decimal::parse(text).unwrap()
}
