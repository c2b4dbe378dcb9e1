//! The messages that a framed checkout posts to its host page.

use crate::launch::Subject;
use crate::screen::{Phase, View, notice, parts::Screen};
use crate::state::{Common, Problem, Step};
use paypane_base::json::{self, Fields, Value, json};

/// Remembers what the host has been told, so that each event fires once.
#[derive(Default)]
pub struct Announcer {
    told: Vec<&'static str>,
    /// The way's own events and their transactions, the latest last. A payer can cancel and subscribe again.
    own: Vec<(&'static str, Option<String>)>,
    /// The last step and notice.
    progress: Option<(&'static str, Option<&'static str>)>,
    is_asked_for_progress: bool,
}

impl Announcer {
    pub fn news(&mut self, view: &View) -> Vec<Value> {
        let (state, phase) = (view.state, view.phase);
        let is_seen = view.transaction().is_some() && phase == Phase::Confirming && view.scene().is_none();
        let events = [
            ("ready", true),
            ("submitted", is_seen || state.has_submitted()),
            ("paid", phase == Phase::Paid),
            ("expired", phase == Phase::Expired),
            ("error", matches!(phase, Phase::Error | Phase::NotFound)),
        ];
        let mut news = Vec::new();
        for (kind, _) in events.into_iter().filter(|(kind, has_happened)| *has_happened && self.is_new(kind)) {
            news.push(match (kind, view.transaction()) {
                ("submitted" | "paid", Some(hash)) => json::with(message(kind, state), "txHash", hash.into()),
                ("error", _) => error(notice::choose(view).map_or("missing", |report| report.title.0), state),
                _ => message(kind, state),
            });
        }
        news.extend(self.own_news(view));
        news
    }

    fn own_news(&mut self, view: &View) -> Option<Value> {
        let (kind, fields) = view.scene()?.message.as_ref()?;
        let event = (*kind, view.transaction());
        if self.own.last() == Some(&event) {
            return None;
        }
        let mut told = message(kind, view.state);
        for (name, value) in fields.entries() {
            // Going to another account and back shows it again, and it is new only once.
            let is_repeat = name == "new" && self.own.contains(&event);
            told = json::with(told, name, if is_repeat { false.into() } else { value.clone() });
        }
        self.own.push(event);
        Some(told)
    }

    /// `progress` repeats, so each host has to ask for it.
    pub fn ask_for_progress(&mut self) {
        self.is_asked_for_progress = true;
    }

    /// `progress`, if the step or the notice on `screen` has changed. Both are fixed words, and name nobody.
    pub fn progress(&mut self, state: &Common, screen: &Screen) -> Option<Value> {
        let (step, code) = (step_of(state, screen.phase), screen.panel.notice.as_ref().map(|notice| notice.code));
        let is_wanted = self.is_asked_for_progress || state.launch.wants_progress;
        (is_wanted && self.progress.replace((step, code)) != Some((step, code)))
            .then(|| json::with(json::with(message("progress", state), "step", step.into()), "code", code.into()))
    }

    /// The cause and its `error`, once, if the config is broken. No host is known to be allowed then, so any may hear it.
    pub fn broken_config<'a>(&mut self, state: &'a Common) -> Option<(&'a str, Value)> {
        let Some(Problem::Misconfigured(cause)) = &state.problem else { return None };
        (state.bill().is_none() && self.is_new("error")).then(|| (cause.as_str(), error("misconfigured", state)))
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
fn step_of(state: &Common, phase: Phase) -> &'static str {
    match (phase, state.step()) {
        (Phase::Open | Phase::Prompting | Phase::Confirming, Some(step)) => match step {
            Step::Connecting => "connecting",
            Step::Checking => "checking",
            Step::Switching => "switching",
            Step::Signing => "signing",
            Step::Approving | Step::AwaitingAllowance => "approving",
            Step::Paying => "paying",
        },
        (Phase::Open, _) if state.account().is_some() => "connected",
        (Phase::Open, _) if state.launch.is_counter || state.route().is_none() => "open",
        (Phase::Open, _) if state.offered_wallets().next().is_none() => "no-wallet",
        (Phase::Open, _) => "choose-wallet",
        (phase, _) => phase.name(),
    }
}

/// Tells the embed's script that its page is not allowed. It would take silence for a frame that never started.
pub fn refusal(state: &Common) -> Option<Value> {
    state.launch.is_awaited.then(|| error("originNotAllowed", state))
}

/// The theme's corners and surface, which the embed's script gives to the frame.
pub fn look(state: &Common, theme_value: impl Fn(&str) -> String) -> Option<Value> {
    let message = state.launch.is_awaited.then(|| message("look", state))?;
    let message = json::with(message, "radius", theme_value("radius-card").into());
    Some(json::with(message, "surface", theme_value("surface").into()))
}

fn error(code: &str, state: &Common) -> Value {
    json::with(message("error", state), "code", code.into())
}

pub fn message(kind: &str, state: &Common) -> Value {
    let id = if state.launch.subject == Subject::Plan { "planId" } else { "invoiceId" };
    json::without_nulls(json!({ "source": "paypane", "version": 1, "type": kind, id: state.id() }))
}
