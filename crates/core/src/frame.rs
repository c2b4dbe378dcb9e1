//! The messages that a framed checkout posts to its host page.

use crate::state::{Phase, State};
use crate::value::json::Json;

/// Remembers what the host has been told, so that each event fires once.
#[derive(Default)]
pub struct Announcer {
    told: Vec<&'static str>,
}

impl Announcer {
    pub fn news(&mut self, state: &State) -> Vec<Json> {
        let phase = state.phase();
        let events = [
            ("ready", true),
            ("submitted", state.transaction().is_some() && phase == Phase::Confirming || state.has_submitted()),
            ("paid", phase == Phase::Paid),
            ("expired", phase == Phase::Expired),
            ("error", matches!(phase, Phase::Error | Phase::NotFound)),
        ];
        let mut news = Vec::new();
        for (kind, happened) in events {
            if !happened || self.told.contains(&kind) {
                continue;
            }
            self.told.push(kind);
            let mut message = message(kind, state);
            match kind {
                "submitted" | "paid" => message.insert("txHash", state.transaction().into()),
                "error" => message.insert("code", crate::screen::notice::current(state).map(|n| n.code).into()),
                _ => {}
            }
            news.push(message);
        }
        news
    }
}

pub fn message(kind: &str, state: &State) -> Json {
    Json::object([
        ("source", "paypane".into()),
        ("version", 1.into()),
        ("type", kind.into()),
        ("invoiceId", state.invoice_id().into()),
    ])
}
