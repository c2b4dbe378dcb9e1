#![cfg(test)]

mod amounts;
mod batches;
mod hosted;
mod limits;
mod proofs;
mod wallets;

use paypane_base::{config::Config, json::Value};

const CONFIG: &str = include_str!("../../../base/tests/fixtures/config-v1.json");

fn json(text: &str) -> Value {
    paypane_base::json::parse(text.as_bytes()).unwrap()
}

fn full_config() -> Config {
    Config::parse(CONFIG.as_bytes()).unwrap()
}
