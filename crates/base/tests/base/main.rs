#![cfg(test)]

mod amounts;
mod config;
mod contracts;
mod links;
mod properties;
mod replies;

use paypane_base::{config::Config, json::Value, value::money::Decimal};

const CONFIG: &str = include_str!("../fixtures/config-v1.json");

fn json(text: &str) -> Value {
    paypane_base::json::parse(text.as_bytes()).unwrap()
}

fn full_config() -> Config {
    Config::parse(CONFIG.as_bytes()).unwrap()
}

fn decimal(text: &str) -> Decimal {
    Decimal::parse(text).unwrap()
}
