//! The messages that a framed checkout posts to its host page.

use crate::screen::parts::Screen;
use crate::state::{Phase, Problem, State, Step, plan::Focus};
use crate::value::{B256, hex, json::Json};

/// Remembers what the host has been told, so that each event fires once.
#[derive(Default)]
pub struct Announcer {
    told: Vec<&'static str>,
    /// The subscription's last event, and its transaction. A payer can cancel and subscribe again.
    subscription: Option<(Phase, Option<String>)>,
    made: Option<B256>,
    /// The last step and notice.
    progress: Option<(&'static str, Option<&'static str>)>,
    is_asked_for_progress: bool,
}

impl Announcer {
    /// `ready`, unless it has been told.
    pub fn greeting(&mut self, state: &State) -> Option<Json> {
        self.is_new("ready").then(|| message("ready", state))
    }

    pub fn news(&mut self, state: &State) -> Vec<Json> {
        let phase = state.phase();
        let events = [
            ("submitted", state.transaction().is_some() && phase == Phase::Confirming || state.has_submitted()),
            ("paid", phase == Phase::Paid),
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
                "error" => {
                    message.insert("code", crate::screen::notice::choose(state).map_or("missing", |it| it.code).into())
                }
                _ => {}
            }
            news.push(message);
        }
        news.extend(self.subscription_news(state));
        news
    }

    fn subscription_news(&mut self, state: &State) -> Option<Json> {
        let (claim, phase) = (state.plan.claim.as_ref()?, state.phase());
        let event = Some((phase, state.transaction()));
        if !matches!(phase, Phase::Subscribed | Phase::Unsubscribed) || self.subscription == event {
            return None;
        }
        self.subscription = event;
        let mut message = message(phase.name(), state);
        message.insert("payer", hex::checksummed(claim.payer).into());
        message.insert("txHash", state.transaction().into());
        if phase == Phase::Subscribed {
            let is_counted = state.attempts().iter().any(|attempt| attempt.counted == Some(claim.transaction));
            let is_made_here = matches!(state.plan.focus, Some(Focus::Made { .. })) && is_counted;
            // Going to another account and back shows it again, and it is new only once.
            let is_new = is_made_here && self.made.replace(claim.transaction) != Some(claim.transaction);
            message.insert("new", Json::Bool(is_new));
        }
        Some(message)
    }

    /// A host that was written before there was `progress` hears just what it did, so each host has to ask.
    pub fn ask_for_progress(&mut self) {
        self.is_asked_for_progress = true;
    }

    /// `progress`, if the step or the notice on `screen` has changed. Both are fixed words, and name nobody.
    pub fn progress(&mut self, state: &State, screen: &Screen) -> Option<Json> {
        let (step, code) = (step_of(state), screen.panel.notice.as_ref().map(|notice| notice.code));
        let is_wanted = self.is_asked_for_progress || state.launch.wants_progress;
        if !is_wanted || self.progress.replace((step, code)) == Some((step, code)) {
            return None;
        }
        let mut message = message("progress", state);
        message.insert("step", step.into());
        // `insert` would leave a null out.
        Some(Json::Object([message.fields(), &[("code".into(), code.into())]].concat()))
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

/// `data-state`, with `open` and `prompting` told apart by what the payer is at.
fn step_of(state: &State) -> &'static str {
    match (state.phase(), state.step()) {
        (Phase::Open | Phase::Prompting | Phase::Confirming, Some(step)) => match step {
            Step::Connecting => "connecting",
            Step::Checking => "checking",
            Step::Switching => "switching",
            Step::Signing => "signing",
            Step::Approving | Step::AwaitingAllowance => "approving",
            Step::Paying => "paying",
        },
        (Phase::Open, _) if state.account.is_some() => "connected",
        (Phase::Open, _) if state.launch.is_counter || state.route().is_none() => "open",
        (Phase::Open, _) if state.offered_wallets().next().is_none() => "no-wallet",
        (Phase::Open, _) => "choose-wallet",
        (phase, _) => phase.name(),
    }
}

/// Tells the embed's script that its page is not allowed. It would take silence for a frame that never started.
pub fn refusal(state: &State) -> Option<Json> {
    state.launch.is_awaited.then(|| error("originNotAllowed", state))
}

/// The theme's corners and surface, for the modal that the embed's script has put around the frame.
pub fn look(state: &State, theme_value: impl Fn(&str) -> String) -> Option<Json> {
    let mut message = (state.launch.is_modal && state.launch.is_awaited).then(|| message("look", state))?;
    message.insert("radius", theme_value("radius-card").into());
    message.insert("surface", theme_value("surface").into());
    Some(message)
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
