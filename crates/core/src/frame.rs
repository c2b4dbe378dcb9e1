//! The messages that a framed checkout posts to its host page.

use crate::state::{Phase, Problem, State};
use crate::value::{hex, json::Json};

/// Remembers what the host has been told, so that each event fires once.
#[derive(Default)]
pub struct Announcer {
    told: Vec<&'static str>,
    /// The transaction of the last subscription that was told.
    subscription: Option<String>,
}

impl Announcer {
    /// `ready`, unless it has been told.
    pub fn greeting(&mut self, state: &State) -> Option<Json> {
        self.is_new("ready").then(|| message("ready", state))
    }

    pub fn news(&mut self, state: &State) -> Vec<Json> {
        let phase = state.phase();
        // A payer can cancel and subscribe again, and the shop must hear of each.
        if phase == Phase::Subscribed && self.subscription != state.transaction() {
            self.subscription = state.transaction();
            self.told.retain(|kind| *kind != "subscribed");
        }
        let events = [
            ("submitted", state.transaction().is_some() && phase == Phase::Confirming || state.has_submitted()),
            ("paid", phase == Phase::Paid),
            ("subscribed", phase == Phase::Subscribed),
            ("expired", phase == Phase::Expired),
            ("error", matches!(phase, Phase::Error | Phase::NotFound)),
        ];
        let mut news = Vec::from_iter(self.greeting(state));
        for (kind, happened) in events {
            if !happened || !self.is_new(kind) {
                continue;
            }
            let mut message = message(kind, state);
            match kind {
                "submitted" | "paid" => message.insert("txHash", state.transaction().into()),
                "subscribed" => {
                    message
                        .insert("payer", state.plan.claim.as_ref().map(|claim| hex::checksummed(claim.payer)).into());
                    message.insert("txHash", state.transaction().into());
                }
                "error" => {
                    message.insert("code", crate::screen::notice::choose(state).map_or("missing", |it| it.code).into())
                }
                _ => {}
            }
            news.push(message);
        }
        news
    }

    /// The cause and its `error`, once, if the config is broken. No host is known to be allowed then, so any may hear it.
    pub fn broken_config<'a>(&mut self, state: &'a State) -> Option<(&'a str, Json)> {
        let Some(Problem::Misconfigured(cause)) = &state.problem else { return None };
        (state.invoice().is_none() && self.is_new("error")).then(|| (cause.as_str(), error("misconfigured", state)))
    }

    fn is_new(&mut self, kind: &'static str) -> bool {
        let is_new = !self.told.contains(&kind);
        if is_new {
            self.told.push(kind);
        }
        is_new
    }
}

/// Tells the embed's script that its page is not allowed. It would take silence for a frame that never started.
pub fn refusal(state: &State) -> Option<Json> {
    state.launch.is_awaited.then(|| error("originNotAllowed", state))
}

fn error(code: &str, state: &State) -> Json {
    let mut message = message("error", state);
    message.insert("code", code.into());
    message
}

pub fn message(kind: &str, state: &State) -> Json {
    Json::object([
        ("source", "paypane".into()),
        ("version", 1.into()),
        ("type", kind.into()),
        (if state.launch.is_plan { "planId" } else { "invoiceId" }, state.invoice_id().into()),
    ])
}
